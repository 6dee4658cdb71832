"""PX4's own mission items: the actuator that drives the pump, the gates and the waits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from planner.autopilots.px4 import pace
from planner.flight.flow import CUTS_M
from planner.missions.mission import TAKE_OFF, WAYPOINT, MissionWriter, action, set_speed
from planner.model.autopilot import Course, MissionItem
from planner.model.plan import Plan
from planner.model.sortie import Sortie

SET_ACTUATOR, GATE = 187, 4501
# PX4 takes a waypoint as reached this far from it, and also brakes if it is this far off its track.
ACCEPTANCE_M, GATED_ACCEPTANCE_M = 0.5, 2.5


class Px4Mission(MissionWriter):
    yaw = None  # 0 would turn the drone north
    # With a narrow radius, it would pump on while it edged back to the spot.
    hold_acceptance_m = GATED_ACCEPTANCE_M

    def __init__(self, plan: Plan, sortie: Sortie, full_l_min: float) -> None:
        super().__init__(plan, sortie, full_l_min)
        self._is_gated, self._settles = pace.is_gated(self.course), pace.settles(self.course)

    def opening(self) -> list[MissionItem]:
        # It refuses an actuator command before the take-off.
        return [self.go(TAKE_OFF, 0), self.set_pump(0)]

    def set_pump(self, output: float) -> MissionItem:
        # Sets 5 and 6 travel as integers, which cannot say "leave as it is": so they are set off.
        levels: list[float | None] = [None, None, None, None, -1, -1]
        levels[self.settings.pump_actuator - 1] = round(2 * output - 1, 4)
        return action(SET_ACTUATOR, *levels)

    def wait_for(self, leg: int, along_m: float) -> MissionItem:
        start, end = self.course.places[leg : leg + 2]
        place = start + (end - start) * along_m / self.legs_m[leg]
        position = self.projection.positions(place[None, :2])[0].round(8).tolist()
        return MissionItem(GATE, self.frame, (0, 0, 0, 0, *position, round(float(place[2]), 2)))

    def needs_speed(self, is_between_lanes: bool) -> bool:
        return True  # the leg's last step may have set a lower one

    def arrival(self, leg: int) -> Iterator[MissionItem]:
        if self._is_gated[leg]:
            yield self.wait_for(leg, self.legs_m[leg] - pace.GATE_M)
        acceptance_m = GATED_ACCEPTANCE_M if self._is_gated[leg] else ACCEPTANCE_M
        settle_s = pace.SETTLE_S if self._settles[leg] else 0
        is_spraying = self.course.pumping[leg]
        yield self.go(WAYPOINT, leg + 1, 0 if is_spraying else settle_s, acceptance_m)
        if is_spraying and settle_s:
            yield self.set_pump(0)
            yield self.go(WAYPOINT, leg + 1, settle_s, self.hold_acceptance_m)

    def stepped(self, leg: int) -> Iterator[MissionItem]:
        yield from super().stepped(leg)
        assert self.steps
        steps, own = self.steps, np.flatnonzero(self.steps.legs == leg)
        if len(own) > 1 and (last_m := steps.to_m[own[-1]] - steps.from_m[own[-1]]) < CUTS_M[1]:
            # The drone has slowed for the last step anyway. With its speed written, the output and
            # the speed in force at the waypoint give the dose, for any program that checks it.
            yield set_speed(last_m / steps.seconds[own[-1]])


def extra_items(course: Course) -> int:
    """Return the most items that its gates, speeds and waits add to a mission."""
    lanes = np.sum(course.pumping[1:] & ~course.pumping[:-1])
    # On a leg that sprays: the speed of its last step, and the lane's own again.
    speeds = 2 * course.pumping.sum() - lanes
    waits = 2 * np.sum(pace.settles(course) & course.pumping)  # pump off, and hold
    return int(pace.is_gated(course).sum() + speeds + waits)
