"""ArduPilot's own mission items."""

from __future__ import annotations

from planner.flight.flow import pulse_us
from planner.missions.mission import TAKE_OFF, WAYPOINT, MissionWriter, action
from planner.model.autopilot import MissionItem

WITHIN_DISTANCE, SET_SERVO, SPRAYER = 114, 183, 216


class ArduPilotMission(MissionWriter):
    def opening(self) -> list[MissionItem]:
        # The waypoint is there because it drops a change of speed straight after the take-off.
        return [self.set_pump(0), self.go(TAKE_OFF, 0), self.go(WAYPOINT, 0)]

    def set_pump(self, output: float) -> MissionItem:
        if self.sets_flow:
            return action(SET_SERVO, self.settings.pump_servo, pulse_us(output))
        return action(SPRAYER, int(output > 0))

    def wait_for(self, leg: int, along_m: float) -> MissionItem:
        return action(WITHIN_DISTANCE, round(float(self.legs_m[leg] - along_m), 2))
