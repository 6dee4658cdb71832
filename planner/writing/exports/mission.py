"""One sortie as MAVLink mission items, for ArduPilot or PX4."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from planner.flight import pump
from planner.flight.autopilot import has_constant_flow
from planner.flight.flow import flows_l_min
from planner.flight.heights import way
from planner.flight.load import ITEM_LIMITS
from planner.flight.timing import top_speeds_m_s, transit_speed_m_s
from planner.model.errors import PlanningError
from planner.model.flown_by import AUTOPILOT_NAMES, DEFAULT_AUTOPILOT
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.sortie import Sortie

WAYPOINT, LAND, TAKE_OFF = 16, 21, 22
CHANGE_SPEED, SET_SERVO, SET_ACTUATOR, SPRAYER = 178, 183, 187, 216
FRAME_GLOBAL, FRAME_MISSION, FRAME_ABOVE_HOME, FRAME_TERRAIN = 0, 2, 3, 10
SERVO_OFF_US, SERVO_FULL_US = 1000, 2000
# PX4 otherwise takes a waypoint as reached, and switches the pump, metres before it.
ACCEPTANCE_M = 0.5


class Item(NamedTuple):
    """Seven parameters, ending in latitude, longitude and height. None means "leave as it is"."""

    command: int
    frame: int
    parameters: tuple[float | None, ...]


def autopilot_of(plan: Plan) -> str:
    return plan.settings.autopilot or DEFAULT_AUTOPILOT


def has_heights(plan: Plan) -> bool:
    return plan.sorties[0].rise_m is not None


def uses_rangefinder(plan: Plan) -> bool:
    return plan.settings.rangefinder and plan.settings.autopilot != "px4" and not has_heights(plan)


def greatest_flow_l_min(plan: Plan) -> float:
    """What the pump must give at the set output. Lesser flows take their share of that."""
    drone = plan.settings.drone
    return max(float(flows_l_min(sortie, drone).max()) for sortie in plan.sorties)


def mission_items(plan: Plan, index: int, greatest_l_min: float) -> list[Item]:
    """Home, then everything from take-off to landing, for the autopilot in the plan's settings."""
    items, autopilot = list(_items(plan, plan.sorties[index], greatest_l_min)), autopilot_of(plan)
    if len(items) > ITEM_LIMITS[autopilot]:
        name = AUTOPILOT_NAMES[autopilot]
        raise PlanningError(
            f"Sortie {index + 1} needs {len(items):,} mission items and {name} holds "
            f"{ITEM_LIMITS[autopilot]}: plan again for {name} (--autopilot {autopilot}), which "
            "makes shorter sorties" + (", or use lanes." if len(plan.sorties[index].spots) else ".")
        )
    return items


def _items(plan: Plan, sortie: Sortie, greatest_l_min: float) -> Iterator[Item]:
    settings, drone, (first, last) = plan.settings, plan.settings.drone, sortie.working
    px4, is_direct = settings.autopilot == "px4", has_constant_flow(sortie, drone)
    positions = plan.ground.projection.positions(sortie.track).round(8).tolist()
    frame = FRAME_TERRAIN if uses_rangefinder(plan) else FRAME_ABOVE_HOME
    speeds, shares = top_speeds_m_s(sortie, drone), flows_l_min(sortie, drone) / greatest_l_min
    holds_s = pump.burst_seconds(drone, pump.rates_l_ha(sortie, drone))

    def go(command: int, point: int, height_m: float, hold_s: int = 0) -> Item:
        acceptance_m = ACCEPTANCE_M if px4 and command == WAYPOINT else 0
        yaw = None if px4 else 0  # on PX4, 0 would turn the drone north
        # ArduCopter takes a height of exactly 0, met below the site, as "stay as high as now".
        height_m = 0 if command == LAND else round(height_m, 2) or 0.01
        return Item(command, frame, (hold_s, acceptance_m, 0, yaw, *positions[point], height_m))

    def pump_at(share: float) -> Item:
        return _pump(float(share), settings) if is_direct else _do(SPRAYER, int(share > 0))

    flown = list(zip(*(each.tolist() for each in way(sortie, drone)), strict=True))
    outward, working, homeward = flown[: first + 1], flown[first + 1 : last + 2], flown[last + 2 :]
    yield Item(WAYPOINT, FRAME_GLOBAL, (0, 0, 0, 0, *positions[0], 0))
    if px4:  # it refuses an actuator command before the take-off
        yield from (go(TAKE_OFF, *outward[0]), pump_at(0))
    else:  # it drops a change of speed straight after the take-off
        yield from (pump_at(0), go(TAKE_OFF, *outward[0]), go(WAYPOINT, *outward[0]))
    yield _speed(transit_speed_m_s(drone))
    yield from (go(WAYPOINT, *each) for each in outward[1:])
    pumped = pump_at(0)
    for point, height_m in working:
        # A DO item runs once the waypoint before it is reached.
        yield go(WAYPOINT, point, height_m)
        if point == first or (point < last and speeds[point] != speeds[point - 1]):
            yield _speed(speeds[point])
        wanted = pump_at(shares[point])
        if sortie.bursts[point]:
            yield from (wanted, go(WAYPOINT, point, height_m, int(holds_s[point])), pump_at(0))
        elif wanted != pumped:
            yield (pumped := wanted)
    yield from (go(WAYPOINT, *homeward[0]), _speed(transit_speed_m_s(drone)))
    yield from (go(WAYPOINT, *each) for each in homeward[1:])
    yield go(LAND, -1, 0)._replace(frame=FRAME_ABOVE_HOME)


def _do(command: int, *parameters: float | None) -> Item:
    return Item(command, FRAME_MISSION, (*parameters, *[0] * (7 - len(parameters))))


def _speed(speed_m_s: float) -> Item:
    return _do(CHANGE_SPEED, 1, round(float(speed_m_s), 3), -1)


def _pump(share: float, settings: Settings) -> Item:
    """The pump at this share of its set output."""
    output = share and max(share * settings.pump_output_pct / 100, 0.001)
    if settings.autopilot == "px4":
        levels = (
            round(2 * output - 1, 4) if k == settings.pump_actuator else None for k in range(1, 7)
        )
        return _do(SET_ACTUATOR, *levels)
    pulse_us = round(SERVO_OFF_US + output * (SERVO_FULL_US - SERVO_OFF_US))
    return _do(SET_SERVO, settings.pump_servo, pulse_us)
