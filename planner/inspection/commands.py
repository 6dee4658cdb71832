"""A mission's items, carried out one by one as its autopilot would."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np

from planner.inspection.dialects import (
    DELAY,
    DISTANCE,
    GATE,
    SET_ACTUATOR,
    SET_SERVO,
    SPRAYER,
    dialect_of,
)
from planner.inspection.faults import AGAIN, AT_ITEM, Rule, fault
from planner.inspection.flights import SAME_PLACE_M, CheckedFlight, Stretch
from planner.inspection.mission_files import COMPLEX_ITEM, Item, Mission
from planner.inspection.scene import Scene
from planner.model.findings import Finding

WAYPOINT, LAND, TAKE_OFF, CHANGE_SPEED = 16, 21, 22, 178
CAMERA_COMMANDS = (200, 202, 203, 205, 206, 530, 531, 532, 1000, 1001, 2000, 2001, 2500, 2501)
COMMAND_NAMES = {
    COMPLEX_ITEM: "A survey or scan",
    20: "A return to launch",
    82: "A spline waypoint",
    177: "A jump",
}
FRAMES_ABOVE_HOME, FRAMES_ABOVE_GROUND, FRAME_MISSION = (3, 6), (10, 11), 2
SERVO_OFF_US, SERVO_RANGE_US = 1000, 1000
WIDEST_ACCEPTANCE_M = 2.5
ON_LEG_M = 0.25  # a gate lies this near its leg, and at least this far before the leg's end
BRAKED_M = 6.0  # this near a waypoint with a gate, PX4 is braking whatever speed it is given
JERK_S = 1.0  # an autopilot takes about this much longer over a leg than the reference clock


def waypoints_of(mission: Mission, scene: Scene) -> tuple[list[int], np.ndarray]:
    """The numbers of home and of the items that fly somewhere, and their places in metres."""
    moves = (WAYPOINT, LAND, TAKE_OFF)
    numbers = [k for k, item in enumerate(mission.items) if k == 0 or item.command in moves]
    positions = np.array([mission.items[number].parameters[4:6] for number in numbers])
    # A blank position means "here". A blank home is wherever the mission starts.
    is_given = positions.any(axis=1) & ~np.isnan(positions).any(axis=1)
    latest = np.maximum.accumulate(np.where(is_given, np.arange(len(numbers)), is_given.argmax()))
    return numbers, scene.projection.metres(positions[latest, ::-1])


class MissionRun:
    """Carries out one mission.

    `flight` is what the mission does, or None if it lacks a take-off or a landing. `faults` lists
    what cannot be flown as it is written.
    """

    def __init__(self, mission: Mission, scene: Scene, sortie: int) -> None:
        self.faults: list[Finding] = []
        self._mission, self._scene, self._settings = mission, scene, scene.settings
        commands = {item.command for item in mission.items}
        self.dialect = dialect_of(commands, scene.settings, mission.firmware_type)
        self._speed_m_s: float | None = None
        self._early_m = 0.0  # the farthest from a waypoint that PX4 goes on to the next item
        self._output, self._is_sprayer_on, self._is_pump_set = 0.0, False, False
        numbers, points = waypoints_of(mission, scene)
        self._numbers, self._points = numbers, points
        self.home = points[0]
        self.flight = self._flown(sortie) if self._check_items() else None

    def _check_items(self) -> bool:
        """Note any unfit items, and say whether the mission takes off, flies and lands."""
        items, limit = self._mission.items, self.dialect.item_limit
        if len(items) > limit:
            wrong = "{autopilot} holds {limit} items, and {items:,} are written, running out"
            remedy = "plan again for this autopilot"
            self._add_fault(Rule.ITEMS, limit, wrong, remedy, limit=limit, items=len(items))
        known = (WAYPOINT, LAND, TAKE_OFF, CHANGE_SPEED, *self.dialect.commands)
        for number, item in enumerate(items[1:], 1):
            if item.command not in known + CAMERA_COMMANDS:
                name = COMMAND_NAMES.get(item.command, f"Command {item.command}")
                wrong = "{command} cannot be checked for {autopilot}"
                self._add_fault(Rule.COMMAND, number, wrong, "remove it", command=name)
            elif self.dialect.needs_auto_continue and not item.continues:
                self._add_fault(Rule.COMMAND, number, "The mission stops", "let the item continue")
        moves = [items[number].command for number in self._numbers[1:]]
        if moves != [TAKE_OFF, *[WAYPOINT] * (len(moves) - 2), LAND]:
            wrong = "The mission is not one take-off, waypoints and one landing. It ends"
            self._add_fault(Rule.COMMAND, len(items) - 1, wrong, AGAIN)
            return False
        return True

    def _flown(self, sortie: int) -> CheckedFlight:
        items, numbers, points = self._mission.items, self._numbers[1:], self._points[1:]
        self._on_the_ground(range(1, numbers[0]))
        heights_m, holds_s = [self._height_m(numbers[0], 0)], [0.0]
        speeds, stretches = [], []
        for leg, (previous, number) in enumerate(pairwise(numbers)):
            heights_m.append(self._height_m(number, heights_m[-1]))
            holds_s.append(self._hold_s(items[number]))
            start, end = points[leg], points[leg + 1]
            speed_m_s, own = self._leg(leg, range(previous + 1, number), start, end, holds_s[-1])
            speeds.append(speed_m_s)
            stretches += own
        if self._output or self._is_sprayer_on:
            self._add_fault(
                Rule.PUMP, numbers[-1], "The pump is on for the landing", "switch it off"
            )
        self._on_the_ground(range(numbers[-1] + 1, len(items)))
        return CheckedFlight(
            scene=self._scene,
            sortie=sortie,
            file=self._mission.file,
            points=points,
            heights_m=np.array(heights_m),
            holds_s=np.array(holds_s),
            speeds_m_s=np.array(speeds),
            items=tuple(numbers),
            stretches=tuple(stretches),
            acceptance_m=self._early_m,
            dialect=self.dialect,
        )

    def _on_the_ground(self, numbers: range) -> None:
        """Carry out items that come before the take-off or after the landing."""
        for number in numbers:
            command = self._mission.items[number].command
            if command == SET_ACTUATOR and number < self._numbers[1]:
                wrong = "{autopilot} refuses a pump command before the take-off"
                self._add_fault(Rule.COMMAND, number, wrong, "move it after the take-off")
            if command != CHANGE_SPEED:
                self._carry_out(number)
            if self._output or self._is_sprayer_on:
                self._add_fault(Rule.PUMP, number, "The pump runs on the ground", "switch it off")

    def _leg(
        self, leg: int, numbers: range, start: np.ndarray, end: np.ndarray, hold_s: float
    ) -> tuple[float, list[Stretch]]:
        """Carry out the items between two waypoints. A condition holds back those after it.

        Returns the speed at which the leg is begun, and its stretches with the pump on.
        """
        length_m, along_m, waited_s = math.dist(start, end), 0.0, 0.0
        # The pump's output, the sprayer's state and the speed, by metres along the leg.
        states = {0.0: (self._output, self._is_sprayer_on, self._speed_m_s)}
        for number in numbers:
            command, _, (amount, *_), _ = self._mission.items[number]
            is_known = command in self.dialect.commands
            if command in (DELAY, DISTANCE) and is_known:
                metres, seconds = self._leg_timing(length_m)
                if command == DELAY:
                    waited_s += max(0, amount)
                    along_m = float(np.interp(waited_s, seconds, metres))
                else:
                    along_m = max(along_m, length_m - max(0, amount))
                    waited_s = max(waited_s, float(np.interp(along_m, metres, seconds)))
                if waited_s > seconds[-1] + JERK_S + hold_s:
                    break  # on reaching the waypoint, ArduPilot drops what is still waiting
            elif command == GATE and is_known:
                along_m = max(along_m, self._gate_m(number, start, end))
            elif command == CHANGE_SPEED and (waited_s or 0 < along_m < length_m - BRAKED_M):
                wrong = "A speed that waits for a condition cannot be checked"
                self._add_fault(Rule.COMMAND, number, wrong, "set it at a waypoint")
            elif command != CHANGE_SPEED or leg or not self.dialect.drops_first_speed:
                self._carry_out(number)
                states[along_m] = (self._output, self._is_sprayer_on, self._speed_m_s)
        if length_m > SAME_PLACE_M:
            self._check_ready(numbers.stop)
        to_go_m = length_m - along_m
        self._early_m = max(self._early_m, min(self._acceptance_m(numbers.stop), to_go_m))
        places = [start + (end - start) * at_m / max(length_m, 1e-9) for at_m in states]
        holds_s = [0.0] * (len(states) - 1) + [hold_s]
        planned_m_s = self._settings.speed_m_s
        stretches = [
            Stretch(
                leg,
                *ends,
                hold_s=held_s,
                output=output or None,
                is_stepped=len(states) > 1,
                speed_m_s=speed_m_s or planned_m_s,
            )
            for ends, held_s, (output, is_sprayer_on, speed_m_s) in zip(
                pairwise([*places, end]), holds_s, states.values(), strict=True
            )
            if output or is_sprayer_on
        ]
        _, _, first_m_s = states[0]
        return first_m_s or planned_m_s, stretches

    def _gate_m(self, number: int, start: np.ndarray, end: np.ndarray) -> float:
        """How far along its leg a gate is. PX4 waits for ever at one that it does not pass."""
        _, frame, parameters, _ = self._mission.items[number]
        gate = self._scene.projection.metres(np.array([parameters[5:3:-1]]))[0]
        length_m = max(math.dist(start, end), 1e-9)
        along_m = float((gate - start) @ (end - start)) / length_m
        is_beside = math.dist(gate, start + (end - start) * along_m / length_m) <= ON_LEG_M
        if frame in FRAMES_ABOVE_HOME and is_beside and -ON_LEG_M <= along_m <= length_m - ON_LEG_M:
            return along_m
        wrong = "A gate is not on the way to its waypoint"
        self._add_fault(Rule.COMMAND, number, wrong, f"move it with its waypoints, or {AGAIN}")
        return 0

    def _leg_timing(self, length_m: float) -> tuple[np.ndarray, np.ndarray]:
        """Metres along a leg flown from rest to rest, and the seconds at which each is passed."""
        metres = length_m * (1 - np.cos(np.linspace(0, np.pi, 65))) / 2
        to_end_m = np.minimum(metres, length_m - metres)
        speeds = np.sqrt(2 * self._settings.acceleration_m_s2 * to_end_m)
        speeds = np.clip(speeds, 1e-9, self._speed_m_s or self._settings.speed_m_s)
        return metres, np.append(0, (2 * np.diff(metres) / (speeds[1:] + speeds[:-1])).cumsum())

    def _check_ready(self, number: int) -> None:
        """Note a fault if the drone sets off before its speed and its pump have been set."""
        if self._speed_m_s is None:
            self._add_fault(Rule.SPEED, number, "No speed has taken effect", AGAIN)
            self._speed_m_s = self._settings.speed_m_s
        if not self._is_pump_set:
            self._add_fault(Rule.PUMP, number, "The pump has not been switched off", AGAIN)
            self._is_pump_set = True

    def _carry_out(self, number: int) -> None:
        """Apply one item that sets the speed or the pump."""
        command, frame, parameters, _ = self._mission.items[number]
        settings = self._settings
        needs_frame = self.dialect.needs_mission_frame and command in (CHANGE_SPEED, SET_ACTUATOR)
        if needs_frame and frame != FRAME_MISSION:
            wrong = "{autopilot} refuses frame {frame} for a command"
            self._add_fault(Rule.COMMAND, number, wrong, AGAIN, frame=frame)
        if command == CHANGE_SPEED:
            kind, speed_m_s = parameters[:2]
            top_m_s = max(settings.speed_m_s, settings.transit_speed_m_s or 0)
            if kind not in (0, 1) or not 0 < speed_m_s <= top_m_s + 0.01:
                wrong = "The speed is not a ground speed of up to {top_m_s:g} m/s"
                self._add_fault(
                    Rule.SPEED, number, wrong, "put the planned speed back", top_m_s=top_m_s
                )
            if kind in (0, 1) and speed_m_s > 0:
                self._speed_m_s = speed_m_s
        elif command == SPRAYER:
            self._is_sprayer_on, self._is_pump_set = parameters[0] != 0, True
        elif command == SET_SERVO:
            output = (parameters[1] - SERVO_OFF_US) / SERVO_RANGE_US
            self._set_outputs(number, {parameters[0]: output}, "servo", settings.pump_servo)
        elif command == SET_ACTUATOR:
            sets = enumerate(parameters[:4], 6 * int(np.nan_to_num(parameters[6])) + 1)
            outputs = {
                float(actuator): (level + 1) / 2
                for actuator, level in sets
                if not math.isnan(level)
            }
            self._set_outputs(number, outputs, "actuator", settings.pump_actuator)

    def _set_outputs(self, number: int, outputs: dict[float, float], kind: str, pump: int) -> None:
        """Set the pump's output, and note a fault for any other output that the item drives."""
        for other in outputs.keys() - {pump}:
            wrong = "The pump is on {kind} {pump}, but {kind} {other:g} is driven"
            remedy = f"correct the item, or give the pump's own output{{@pump_{kind}}}"
            self._add_fault(Rule.PUMP, number, wrong, remedy, kind=kind, pump=pump, other=other)
        if pump in outputs:
            self._output, self._is_pump_set = max(0.0, outputs[pump]), True

    def _height_m(self, number: int, present_m: float) -> float:
        command, frame, parameters, _ = self._mission.items[number]
        if command == LAND:  # the drone flies level to the place, and then comes down
            return present_m
        if (
            self._settings.rangefinder
            and self.dialect.follows_rangefinder
            and not self._scene.relief
        ):
            frames, meaning = FRAMES_ABOVE_GROUND, "above the ground"
        else:
            frames, meaning = FRAMES_ABOVE_HOME, "above the launch site"
        if frame not in frames and not (command == TAKE_OFF and frame in FRAMES_ABOVE_HOME):
            wrong = f"The plan's heights are {meaning}, but frame {{frame}} is written"
            self._add_fault(Rule.HEIGHT, number, wrong, f"use frame {frames[0]}", frame=frame)
        if math.isnan(parameters[6]):
            self._add_fault(Rule.HEIGHT, number, "No height is written", AGAIN)
            return present_m
        return (
            present_m if self.dialect.stays_at_zero_height and not parameters[6] else parameters[6]
        )

    def _hold_s(self, item: Item) -> float:
        hold_s = item.parameters[0] if item.command == WAYPOINT and item.parameters[0] > 0 else 0
        return math.floor(hold_s) if self.dialect.holds_whole_seconds else hold_s

    def _acceptance_m(self, number: int) -> float:
        command, _, (_, acceptance_m, *_), _ = self._mission.items[number]
        if not (self.dialect.takes_acceptance_radius and command == WAYPOINT and acceptance_m > 0):
            return 0
        if acceptance_m > WIDEST_ACCEPTANCE_M:
            wrong = "An acceptance radius of {radius_m:g} m cuts the corner"
            remedy = "put the exported radius back"
            self._add_fault(Rule.CLEARANCE, number, wrong, remedy, radius_m=acceptance_m)
        return min(acceptance_m, WIDEST_ACCEPTANCE_M)

    def _add_fault(self, rule: Rule, number: int, wrong: str, remedy: str, **figures: Any) -> None:
        """Note a fault at this item."""
        point = self._points[np.searchsorted(self._numbers, number, side="right") - 1]
        figures |= {
            "item": number,
            "position": self._scene.position(point),
            "autopilot": self.dialect.name,
        }
        self.faults.append(fault(rule, self._mission.file, wrong + AT_ITEM, remedy, **figures))
