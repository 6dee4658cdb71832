"""Write one sortie as MAVLink mission items, for ArduPilot or PX4."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.flight import pump, px4
from planner.flight.autopilot import has_constant_flow
from planner.flight.flow import CUTS_M, flows_l_min, pump_steps
from planner.flight.heights import uses_rangefinder
from planner.flight.load import ITEM_LIMITS
from planner.flight.timing import course_of, transit_speed_m_s
from planner.geometry.shapes import lengths
from planner.model.errors import PlanningError
from planner.model.flown_by import AUTOPILOT_NAMES, DEFAULT_AUTOPILOT
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.sortie import Sortie

WAYPOINT, LAND, TAKE_OFF = 16, 21, 22
WITHIN_DISTANCE, GATE = 114, 4501
CHANGE_SPEED, SET_SERVO, SET_ACTUATOR, SPRAYER = 178, 183, 187, 216
FRAME_GLOBAL, FRAME_MISSION, FRAME_ABOVE_HOME, FRAME_TERRAIN = 0, 2, 3, 10
SERVO_OFF_US, SERVO_FULL_US = 1000, 2000
LEAST_OUTPUT = 0.001  # one microsecond, so that a running pump is never written as off
# PX4 takes a waypoint as reached this far from it, and also brakes if it is this far off its track.
ACCEPTANCE_M, GATED_ACCEPTANCE_M = 0.5, 2.5


class Item(NamedTuple):
    """One mission item: a command, its frame and its seven parameters.

    The parameters end in latitude, longitude and height. None means "leave as it is".
    """

    command: int
    frame: int
    parameters: tuple[float | None, ...]


def autopilot_of(plan: Plan) -> str:
    return plan.settings.autopilot or DEFAULT_AUTOPILOT


def greatest_flow_l_min(plan: Plan) -> float:
    """Return the greatest flow that any of the plan's missions asks of the pump."""
    drone = plan.settings.drone
    return max(float(flows_l_min(sortie, drone).max()) for sortie in plan.sorties)


def full_flow_l_min(settings: Settings, greatest_l_min: float) -> float:
    """Return the pump's flow at full output. It is taken to give less in proportion.

    That is the drone's greatest flow, unless the pilot has measured the output at which the pump
    gives the plan's greatest, or the drone's is not known.
    """
    if settings.max_flow_l_min and settings.pump_output_pct == 100:
        return settings.max_flow_l_min
    return greatest_l_min * 100 / settings.pump_output_pct


def pulse_us(output: float) -> int:
    """Return the servo pulse for a share of the pump's full output."""
    return round(SERVO_OFF_US + output * (SERVO_FULL_US - SERVO_OFF_US))


def mission_items(plan: Plan, index: int, greatest_l_min: float) -> list[Item]:
    """Return a sortie's items for the plan's autopilot: home, then take-off to landing."""
    full_l_min, autopilot = full_flow_l_min(plan.settings, greatest_l_min), autopilot_of(plan)
    items = list(_Mission(plan, plan.sorties[index], full_l_min).items())
    if len(items) > ITEM_LIMITS[autopilot]:
        name = AUTOPILOT_NAMES[autopilot]
        raise PlanningError(
            f"Sortie {index + 1} needs {len(items):,} mission items and {name} holds "
            f"{ITEM_LIMITS[autopilot]}: plan again for {name} (--autopilot {autopilot}), which "
            "makes shorter sorties" + (", or use lanes." if len(plan.sorties[index].spots) else ".")
        )
    return items


class _Mission:
    """Builds one sortie's mission items.

    Items that do something, such as set the pump or the speed, run once the waypoint, the gate or
    the distance before them is reached.
    """

    def __init__(self, plan: Plan, sortie: Sortie, full_l_min: float) -> None:
        self._settings, self._sortie, self._full_l_min = plan.settings, sortie, full_l_min
        self._drone = drone = plan.settings.drone
        self._projection, self._is_px4 = plan.ground.projection, drone.autopilot == "px4"
        self._frame = FRAME_TERRAIN if uses_rangefinder(plan) else FRAME_ABOVE_HOME
        self._course = course = course_of(sortie, drone)
        self._positions = self._projection.positions(course.places[:, :2]).round(8).tolist()
        self._legs_m = lengths(np.diff(course.places, axis=0))
        self._is_gated = px4.is_gated(course.places, course.stops) & self._is_px4
        self._settles = px4.settles(course.places, course.pumping) & self._is_px4
        self._is_direct = has_constant_flow(sortie, drone)
        is_stepped = self._is_direct and course.pumping.any()
        self._steps = pump_steps(sortie, course, drone) if is_stepped else None
        self._flows_l_min = flows_l_min(sortie, drone)[course.points]
        self._holds_s = pump.burst_seconds(drone, pump.rates_l_ha(sortie, drone))[course.points]

    def items(self) -> Iterator[Item]:
        course, (first, last) = self._course, self._sortie.spraying_span
        # The legs on which the drone comes down to its work, and climbs away from it.
        descent, climb = np.searchsorted(course.points, (first, last + 1)) - (0, 2)
        transit = _speed(transit_speed_m_s(self._drone))
        yield Item(WAYPOINT, FRAME_GLOBAL, (0, 0, 0, 0, *self._positions[0], 0))
        if self._is_px4:  # it refuses an actuator command before the take-off
            yield from (self._go(TAKE_OFF, 0), self._pump(0), transit)
        else:  # it drops a change of speed straight after the take-off
            yield from (self._pump(0), self._go(TAKE_OFF, 0), self._go(WAYPOINT, 0), transit)
        for leg, top_m_s in enumerate(course.top_m_s):
            has_sprayed = leg > 0 and course.pumping[leg - 1]
            if has_sprayed and not course.pumping[leg]:
                yield self._pump(0)
            # A pause resets the speed, and a stepped pump relies on it: so each lane sets its own.
            is_lane_over = has_sprayed and not course.pumping[leg] and leg != climb
            is_reset = has_sprayed if self._is_px4 else is_lane_over and self._is_direct
            if leg == descent or is_reset:
                yield _speed(top_m_s)
            if course.pumping[leg] and self._is_direct:
                yield from self._stepped(leg)
            elif course.pumping[leg] and not has_sprayed:
                yield self._pump(self._flows_l_min[leg])
            yield from self._arrival(leg)
            if leg == climb:
                yield transit
        landing = self._go(LAND, -1)
        yield Item(LAND, FRAME_ABOVE_HOME, (*landing.parameters[:6], 0))

    def _arrival(self, leg: int) -> Iterator[Item]:
        """Yield the items that bring the drone to the end of a leg, and any burst there."""
        if self._is_gated[leg]:
            yield self._at(leg, self._legs_m[leg] - px4.GATE_M)
        acceptance_m = GATED_ACCEPTANCE_M if self._is_gated[leg] else ACCEPTANCE_M
        settle_s = px4.SETTLE_S if self._settles[leg] else 0
        is_spraying = self._course.pumping[leg]
        yield self._go(WAYPOINT, leg + 1, acceptance_m, hold_s=0 if is_spraying else settle_s)
        if is_spraying and settle_s:
            yield self._pump(0)
            yield self._go(WAYPOINT, leg + 1, GATED_ACCEPTANCE_M, hold_s=settle_s)
        if self._course.stops[leg + 1]:
            # With a narrow radius, PX4 would pump on while it edged back to the spot.
            yield self._pump(self._flows_l_min[leg + 1])
            hold_s = int(self._holds_s[leg + 1])
            yield self._go(WAYPOINT, leg + 1, GATED_ACCEPTANCE_M, hold_s=hold_s)
            yield self._pump(0)

    def _stepped(self, leg: int) -> Iterator[Item]:
        """Yield the pump's outputs along a leg, which follow the speed and the rate map."""
        assert self._steps
        steps, flows = self._steps, self._steps.flows_l_min
        own = np.flatnonzero(steps.legs == leg)
        for step in own:
            if steps.from_m[step]:
                yield self._at(leg, steps.from_m[step])
            yield self._pump(flows[step])
        if self._is_px4 and len(own) > 1 and steps.to_m[step] - steps.from_m[step] < CUTS_M[1]:
            # The drone has slowed for the last step anyway. With its speed written, the output and
            # the speed in force at the waypoint give the dose, for any program that checks it.
            yield _speed((steps.to_m[step] - steps.from_m[step]) / steps.seconds[step])

    def _at(self, leg: int, along_m: float) -> Item:
        """Return an item that holds back the next ones until the drone is this far along."""
        if not self._is_px4:
            return _do(WITHIN_DISTANCE, round(float(self._legs_m[leg] - along_m), 2))
        start, end = self._course.places[leg : leg + 2]
        place = start + (end - start) * along_m / self._legs_m[leg]
        position = self._projection.positions(place[None, :2])[0].round(8).tolist()
        return Item(GATE, self._frame, (0, 0, 0, 0, *position, round(float(place[2]), 2)))

    def _go(self, command: int, waypoint: int, acceptance_m: float = 0, hold_s: float = 0) -> Item:
        """Return a navigation command to one of the course's waypoints."""
        # ArduCopter takes a height of exactly 0, met below the site, as "stay as high as now".
        height_m = round(float(self._course.places[waypoint, 2]), 2) or 0.01
        # On PX4, a yaw of 0 would turn the drone north.
        options = (hold_s, acceptance_m, 0, None) if self._is_px4 else (hold_s, 0, 0, 0)
        return Item(command, self._frame, (*options, *self._positions[waypoint], height_m))

    def _pump(self, flow_l_min: float) -> Item:
        """Return the item that sets the pump to this flow. Zero switches it off."""
        if not self._is_direct:
            return _do(SPRAYER, int(flow_l_min > 0))
        output = max(float(flow_l_min) / self._full_l_min, LEAST_OUTPUT) if flow_l_min else 0
        if not self._is_px4:
            return _do(SET_SERVO, self._settings.pump_servo, pulse_us(output))
        # Sets 5 and 6 travel as integers, which cannot say "leave as it is": so they are set off.
        levels: list[float | None] = [None, None, None, None, -1, -1]
        levels[self._settings.pump_actuator - 1] = round(2 * output - 1, 4)
        return _do(SET_ACTUATOR, *levels)


def _do(command: int, *parameters: float | None) -> Item:
    """Return a command that has no position, with its missing parameters as zeros."""
    return Item(command, FRAME_MISSION, (*parameters, *[0] * (7 - len(parameters))))


def _speed(speed_m_s: float) -> Item:
    return _do(CHANGE_SPEED, 1, round(float(speed_m_s), 3), -1)
