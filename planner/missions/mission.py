"""Write one sortie as MAVLink mission items. Each autopilot adds its own commands."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from planner.flight import pump
from planner.flight.flow import (
    flows_l_min,
    full_flow_l_min,
    pump_steps,
)
from planner.flight.heights import uses_rangefinder
from planner.flight.timing import course_of, transit_speed_m_s
from planner.geometry.shapes import lengths
from planner.model.autopilot import MissionItem, autopilot_of
from planner.model.errors import refusal
from planner.model.plan import Plan
from planner.model.sortie import Sortie

WAYPOINT, LAND, TAKE_OFF, CHANGE_SPEED = 16, 21, 22, 178
FRAME_GLOBAL, FRAME_MISSION, FRAME_ABOVE_HOME, FRAME_TERRAIN = 0, 2, 3, 10
LEAST_OUTPUT = 0.001  # one microsecond, so that a running pump is never written as off


def mission_items(plan: Plan, index: int, greatest_l_min: float) -> list[MissionItem]:
    """Return a sortie's items for the plan's autopilot: home, then take-off to landing."""
    autopilot, sortie = autopilot_of(plan.settings), plan.sorties[index]
    items = list(autopilot.mission(plan, sortie, full_flow_l_min(plan.settings, greatest_l_min)))
    if len(items) > autopilot.item_limit:
        raise refusal(
            "too_many_items",
            "Sortie {sortie} needs {items:,} mission items and {autopilot} holds {limit}:",
            "plan again for {autopilot}{@autopilot:{key}}, which makes shorter sorties"
            + (", or use lanes." if len(sortie.spots) else "."),
            sortie=index + 1,
            items=len(items),
            autopilot=autopilot.name,
            limit=autopilot.item_limit,
            key=plan.settings.autopilot,
        )
    return items


class MissionWriter(ABC):
    """One sortie's mission items, in the order that every autopilot shares.

    Items that do something, such as set the pump or the speed, run once the waypoint or the place
    before them is reached.
    """

    yaw: float | None = 0  # what a waypoint must say to leave the heading to the autopilot
    hold_acceptance_m: float = 0  # the acceptance radius of a hold; 0 is the autopilot's own

    def __init__(self, plan: Plan, sortie: Sortie, full_l_min: float) -> None:
        self.settings, self._sortie, self._full_l_min = plan.settings, sortie, full_l_min
        self.projection, drone = plan.ground.projection, plan.settings.drone
        self.frame = FRAME_TERRAIN if uses_rangefinder(plan) else FRAME_ABOVE_HOME
        self.course = course = course_of(sortie, drone)
        self.legs_m = lengths(np.diff(course.places, axis=0))
        self.sets_flow = pump.has_constant_flow(sortie, drone)
        is_stepped = self.sets_flow and course.pumping.any()
        self.steps = pump_steps(sortie, course, drone) if is_stepped else None
        self._positions = self.projection.positions(course.places[:, :2]).round(8).tolist()
        self._flows_l_min = flows_l_min(sortie, drone)[course.points]
        self._holds_s = pump.burst_seconds(drone, pump.rates_l_ha(sortie, drone))[course.points]

    @abstractmethod
    def opening(self) -> list[MissionItem]:
        """Return the items that take off and switch the pump off, before any speed is set."""

    @abstractmethod
    def set_pump(self, output: float) -> MissionItem:
        """Return the item that sets the pump to this share of its full output."""

    @abstractmethod
    def wait_for(self, leg: int, along_m: float) -> MissionItem:
        """Return an item that holds back the next ones until the drone is this far along."""

    def __iter__(self) -> Iterator[MissionItem]:
        course, (first, last) = self.course, self._sortie.spraying_span
        # The legs on which the drone comes down to its work, and climbs away from it.
        descent, climb = np.searchsorted(course.points, (first, last + 1)) - (0, 2)
        transit = set_speed(transit_speed_m_s(self.settings.drone))
        yield MissionItem(WAYPOINT, FRAME_GLOBAL, (0, 0, 0, 0, *self._positions[0], 0))
        yield from (*self.opening(), transit)
        for leg, top_m_s in enumerate(course.top_m_s):
            has_sprayed = leg > 0 and course.pumping[leg - 1]
            is_lane_over = has_sprayed and not course.pumping[leg]
            if is_lane_over:
                yield self.set_pump(0)
            if leg == descent or (has_sprayed and self.needs_speed(is_lane_over and leg != climb)):
                yield set_speed(top_m_s)
            if course.pumping[leg] and self.sets_flow:
                yield from self.stepped(leg)
            elif course.pumping[leg] and not has_sprayed:
                yield self._set_flow(self._flows_l_min[leg])
            yield from self.arrival(leg)
            if course.stops[leg + 1]:  # a burst
                yield self._set_flow(self._flows_l_min[leg + 1])
                yield self.go(
                    WAYPOINT, leg + 1, int(self._holds_s[leg + 1]), self.hold_acceptance_m
                )
                yield self.set_pump(0)
            if leg == climb:
                yield transit
        yield MissionItem(LAND, FRAME_ABOVE_HOME, (*self.go(LAND, -1).parameters[:6], 0))

    def needs_speed(self, is_between_lanes: bool) -> bool:
        """Whether the speed is set again after a leg that sprayed.

        A pause resets the speed, and a stepped pump relies on it: so each lane sets its own.
        """
        return is_between_lanes and self.sets_flow

    def arrival(self, leg: int) -> Iterator[MissionItem]:
        """Yield the items that bring the drone to the end of a leg."""
        yield self.go(WAYPOINT, leg + 1)

    def stepped(self, leg: int) -> Iterator[MissionItem]:
        """Yield the pump's outputs along a leg, which follow the speed and the rate map."""
        assert self.steps
        steps, flows_l_min = self.steps, self.steps.flows_l_min
        for step in np.flatnonzero(steps.legs == leg):
            if steps.from_m[step]:
                yield self.wait_for(leg, steps.from_m[step])
            yield self._set_flow(flows_l_min[step])

    def go(
        self, command: int, waypoint: int, hold_s: float = 0, acceptance_m: float = 0
    ) -> MissionItem:
        """Return a navigation command to one of the course's waypoints."""
        # ArduCopter takes a height of exactly 0, met below the site, as "stay as high as now".
        height_m = round(float(self.course.places[waypoint, 2]), 2) or 0.01
        options = (hold_s, acceptance_m, 0, self.yaw)
        return MissionItem(command, self.frame, (*options, *self._positions[waypoint], height_m))

    def _set_flow(self, flow_l_min: float) -> MissionItem:
        output = max(float(flow_l_min) / self._full_l_min, LEAST_OUTPUT) if flow_l_min else 0
        return self.set_pump(output)


def action(command: int, *parameters: float | None) -> MissionItem:
    """Return a command that has no position, with its missing parameters as zeros."""
    return MissionItem(command, FRAME_MISSION, (*parameters, *[0] * (7 - len(parameters))))


def set_speed(speed_m_s: float) -> MissionItem:
    return action(CHANGE_SPEED, 1, round(float(speed_m_s), 3), -1)
