"""What an autopilot answers for. Other code asks it, and never asks which one it is."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import NamedTuple

import numpy as np

from planner.model.findings import Finding
from planner.model.flown_by import AUTOPILOTS, DEFAULT_AUTOPILOT, IDEAL, OWN_LANES
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone, Margins

INT8, INT16, INT32, FLOAT = 2, 4, 6, 9  # MAVLink's parameter types


class Course(NamedTuple):
    """A sortie as an autopilot's waypoints. Leg k runs from waypoint k to waypoint k + 1."""

    points: np.ndarray  # each waypoint's index in the track
    places: np.ndarray  # east, north and height
    stops: np.ndarray  # true at a burst
    top_m_s: np.ndarray  # on each leg
    pumping: np.ndarray  # on each leg


class LegProgress(NamedTuple):
    """When the drone passes points along each leg. Each array has a row for each leg.

    `metres` is the level distance from the leg's start, and `seconds` the time since that start.
    """

    metres: np.ndarray
    seconds: np.ndarray


class MissionItem(NamedTuple):
    """One mission item: a command, its frame and its seven parameters.

    The parameters end in latitude, longitude and height. None means "leave as it is".
    """

    command: int
    frame: int
    parameters: tuple[float | None, ...]


class FenceMemory(NamedTuple):
    """The room that an autopilot has for a fence, and how much of it each part takes."""

    size: int
    polygon: int
    corner: int
    circle: int


class Parameter(NamedTuple):
    name: str
    value: float
    kind: int = FLOAT


class Parameters(NamedTuple):
    """What one release of an autopilot must be set to."""

    aircraft: list[Parameter]  # set once: the same for all of a drone's jobs
    job: list[Parameter]


class OwnChecks(NamedTuple):
    """The parts of the checklist that differ between autopilots."""

    stopping: Finding  # how to stop the pump when a mission is interrupted
    set_up: Finding  # how to wire the pump and load the parameters
    pump_control: Finding  # where the pump is run from, for the bucket test
    of_return: tuple[Finding, ...] = ()  # what else a return to launch needs


@dataclass(frozen=True, kw_only=True)
class Autopilot:
    """An autopilot's limits, pace, missions, parameters and warnings."""

    name: str
    mavlink_type: int  # its number in MAV_AUTOPILOT

    # Limits.
    item_limit: int  # in one mission
    fence_memory: FenceMemory
    stray_m: float = 0  # the least clearance that it needs, whatever the plan asks
    wide_fence_gaps_m: tuple[float, ...] = ()  # between route and fence, tried before the usual
    least_acceleration_m_s2: float = 0
    follows_rangefinder: bool = False

    # Pace. The first two take a height, and the others a course and an acceleration.
    take_off_s: Callable[[float], float]
    landing_s: Callable[[float], float]
    leg_seconds: Callable[[Course, float], np.ndarray]  # without the hold for a burst
    leg_progress: Callable[[Course, float], LegProgress]

    # What it uses beyond the usual, where the mission sets the pump's flow.
    extra_litres: Callable[[Sortie, Drone], float] = lambda sortie, drone: 0
    extra_items: Callable[[Course], int] = lambda course: 0
    extra_lane_items: int = 0  # an estimate of those, for one long, straight lane

    # Files. A mission is written for a sortie, given the pump's full flow in L/min.
    mission: Callable[[Plan, Sortie, float], Iterable[MissionItem]]
    parameters: Callable[[Plan], dict[str, Parameters]]  # by the name of the release
    # If it has a sprayer that follows the ground speed: the parameter that sets its rate.
    sprayer_rate: Callable[[Plan], Parameter] | None = None

    # Findings. The checks are given the share of the pump's full output that the plan needs.
    checks: Callable[[Plan, float], OwnChecks]
    dangers: Callable[[Plan], list[Finding]] = lambda plan: []  # of flying its missions
    uneven_dose: Callable[[Plan], list[Finding]] = lambda plan: []

    def acceleration_m_s2(self, drone: Drone) -> float:
        """The acceleration that it is given: the one asked for, or its own least if more."""
        return max(drone.acceleration_m_s2, self.least_acceleration_m_s2)


@cache
def autopilot_named(key: str) -> Autopilot:
    """The autopilot for a value of the setting. It is loaded when it is first asked for."""
    autopilot: Autopilot = import_module(f"planner.autopilots.{key}").AUTOPILOT
    return autopilot


def autopilot_of(settings: Settings | Drone | Margins) -> Autopilot:
    """The autopilot that missions are written for: the drone's own, or else the default."""
    return autopilot_named(settings.autopilot or DEFAULT_AUTOPILOT)


def flown_by_labels() -> dict[str, str]:
    """The user's words for each way in which a drone may be flown."""
    names = {key: autopilot_named(key).name for key in AUTOPILOTS}
    return names | {OWN_LANES: "Its own lanes (DJI, XAG)", IDEAL: "The paper's ideal"}
