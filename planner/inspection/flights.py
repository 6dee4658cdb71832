"""A flight as legs in metres, and the clocks that time it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import expand_ranges, lengths
from planner.inspection.dialects import Dialect
from planner.inspection.faults import AT_ITEM, Rule, fault
from planner.inspection.scene import Scene
from planner.model.findings import Finding
from planner.model.settings import Settings

SAME_PLACE_M = 0.03
CLIMB_M_S, DESCENT_M_S, LANDING_M_S = 2.5, 1.5, 0.5
SLOW_LANDING_M = 10.0  # below this the drone sinks at the landing speed
REFERENCE_TAKE_OFF_S = REFERENCE_LANDING_S = 10.0


class Stretch(NamedTuple):
    """A leg, or part of one, flown with the pump on. A burst has a hold and no length."""

    leg: int
    start: np.ndarray
    end: np.ndarray
    hold_s: float
    output: float | None  # of a servo or an actuator, from 0 to 1; None for ArduPilot's sprayer
    is_stepped: bool  # the output changes along this leg
    speed_m_s: float  # as written


@dataclass(frozen=True, eq=False)
class CheckedFlight:
    """One flight in metres, from above the take-off to above the landing.

    Leg k runs from point k to point k + 1.
    """

    scene: Scene
    sortie: int  # index into the plan's sorties
    file: str
    points: np.ndarray
    heights_m: np.ndarray
    holds_s: np.ndarray  # at each point
    speeds_m_s: np.ndarray  # on each leg
    items: tuple[int, ...] = ()  # each point's number in the mission
    stretches: tuple[Stretch, ...] = ()
    acceptance_m: float = 0  # how far before a waypoint PX4 takes it as reached
    dialect: Dialect | None = None  # of its mission, if it was read from one

    @property
    def stray_m(self) -> float:
        """The least clearance that its mission needs, whatever the plan asks."""
        return self.dialect.stray_m if self.dialect else 0

    @cached_property
    def legs_m(self) -> np.ndarray:
        return lengths(np.diff(self.points, axis=0))

    @cached_property
    def lines(self) -> np.ndarray:
        return lines_between(self.points[:-1], self.points[1:])

    @cached_property
    def slopes_m(self) -> np.ndarray:
        """The legs' lengths along the slope. Going straight up or down counts as none."""
        return np.where(self.legs_m > SAME_PLACE_M, np.hypot(self.legs_m, self._climbs_m), 0)

    @property
    def landing_s(self) -> float:
        if not (self.items or self.scene.settings.autopilot):  # no autopilot flies it
            return REFERENCE_LANDING_S
        height_m = max(float(self.heights_m[-1]), 0)
        slow_m = min(height_m, SLOW_LANDING_M)
        return (height_m - slow_m) / DESCENT_M_S + slow_m / LANDING_M_S

    @property
    def climbing_s(self) -> np.ndarray:
        """The least time that each leg's change of height takes."""
        return np.maximum(self._climbs_m / CLIMB_M_S, -self._climbs_m / DESCENT_M_S)

    @property
    def _climbs_m(self) -> np.ndarray:
        return np.diff(self.heights_m)

    def fault(
        self,
        rule: Rule,
        leg: int | np.intp,
        place: np.ndarray | BaseGeometry,
        wrong: str,
        remedy: str,
        **figures: Any,
    ) -> Finding:
        """A fault on this leg, which is named by the item that it flies to."""
        figures |= {"item": self.items[leg + 1], "position": self.scene.position(place)}
        return fault(rule, self.file, wrong + AT_ITEM, remedy, **figures)

    def reference_s(self, top_m_s: np.ndarray, acceleration: float) -> np.ndarray:
        """Each leg's seconds on the reference clock, which ignores heights.

        The drone speeds up and brakes evenly, slows for each corner by its angle, and stops for
        each hold.
        """
        legs_m = self.legs_m
        headings = np.diff(self.points, axis=0) / np.maximum(legs_m, 1e-9)[:, None]
        cosines = (headings[1:] * headings[:-1]).sum(axis=1)
        bends_m = (legs_m[1:] + legs_m[:-1]) / np.sqrt(np.maximum(8 * (1 - cosines), 1e-18))
        corners = np.minimum(top_m_s[1:], top_m_s[:-1]) * np.maximum(cosines, 0)
        passing = np.pad(np.minimum(corners, np.sqrt(acceleration * bends_m)), 1)
        passing[self.holds_s > 0] = 0
        # No point is passed faster than the drone can reach from, or brake to, any other.
        gains = 2 * acceleration * np.append(0, legs_m.cumsum())
        reached = np.minimum.accumulate(passing**2 - gains) + gains
        stopped = np.minimum.accumulate((passing**2 + gains)[::-1])[::-1] - gains
        squares = np.maximum(np.minimum(reached, stopped), 0)
        ends = (squares[1:] + squares[:-1]) / 2
        peaks = np.maximum(np.minimum(top_m_s, np.sqrt(acceleration * legs_m + ends)), 1e-9)
        ramps_s = (2 * peaks - np.sqrt(squares[1:]) - np.sqrt(squares[:-1])) / acceleration
        return ramps_s + (legs_m - (peaks**2 - ends) / acceleration) / peaks

    @property
    def least_s(self) -> float:
        """The least time in the air. Climbs count only in a plan made for an autopilot."""
        flying_s = self.reference_s(self.speeds_m_s, self.scene.settings.acceleration_m_s2).sum()
        seconds = REFERENCE_TAKE_OFF_S + flying_s + REFERENCE_LANDING_S
        if self.scene.settings.autopilot:
            flying_s = np.maximum(self.legs_m / self.speeds_m_s, self.climbing_s).sum()
            seconds = max(seconds, self.heights_m[0] / CLIMB_M_S + flying_s + self.landing_s)
        return float(seconds + self.holds_s.sum())


def as_planned(scene: Scene, index: int, file: str) -> CheckedFlight:
    """The flight that the plan describes, for a sortie whose mission is not among the files."""
    settings, sortie = scene.settings, scene.plan.sorties[index]
    rates, (first, last) = planned_rates_l_ha(scene, index), sortie.spraying_span
    speeds = np.full(len(sortie.pumping), settings.transit_speed_m_s or settings.speed_m_s)
    speeds[first:last] = settings.speed_m_s
    if sortie.pumping.any() and settings.autopilot:  # a lane and the turn into it have one speed
        turns = np.cumsum(np.append(False, sortie.pumping[:-1] & ~sortie.pumping[1:]))
        highest = np.zeros(turns[-1] + 1)
        np.maximum.at(highest, turns, np.where(sortie.pumping, rates[:-1], 0))
        speeds[first:last] = lane_speeds_m_s(settings, highest[turns[first:last]])
    elif sortie.pumping.any():  # a lane's speed holds until the next lane sets its own
        lanes = np.maximum.accumulate(np.where(sortie.pumping, np.arange(len(speeds)), 0))
        speeds[first:last] = lane_speeds_m_s(settings, rates[lanes[first:last]])
    # The drone descends at the first point that sprays and climbs at the last, so each comes twice.
    way = np.sort(np.append(np.arange(len(rates)), (first, last)))
    heights_m = np.full(len(way), max(settings.transit_height_m, settings.height_m))
    heights_m[first + 1 : last + 2] = settings.height_m
    if sortie.rise_m is not None:
        heights_m += sortie.rise_m[way]
    holds_s = np.where(sortie.bursts, burst_seconds(settings, rates), 0)[way]
    holds_s[[first, last + 2]] = 0
    if sortie.block is not None:  # a controller's estimate is level, and has no such stops
        way = np.unique(way)
        heights_m, holds_s = np.full(len(way), settings.height_m), np.zeros(len(way))
    points, is_run = sortie.track[way], sortie.pumping[way[:-1]] & (np.diff(way) > 0)
    pump_on = partial(Stretch, output=None, is_stepped=False)
    runs = [
        pump_on(leg, points[leg], points[leg + 1], hold_s=0, speed_m_s=speeds[way[leg]])
        for leg in np.flatnonzero(is_run).tolist()
    ]
    bursts = [
        pump_on(point - 1, points[point], points[point], hold_s=holds_s[point], speed_m_s=0)
        for point in np.flatnonzero(holds_s).tolist()
    ]
    return CheckedFlight(
        scene=scene,
        sortie=index,
        file=file,
        points=points,
        heights_m=heights_m,
        holds_s=holds_s,
        speeds_m_s=speeds[way[:-1]],
        items=tuple((way + 1).tolist()),
        stretches=(*runs, *bursts),
    )


def planned_rates_l_ha(scene: Scene, index: int) -> np.ndarray:
    """The rate at each point of a sortie's track, for its burst or the leg that leaves it."""
    sortie = scene.plan.sorties[index]
    if sortie.rates_l_ha is None:
        return np.full(len(sortie.track), scene.settings.rate_l_ha)
    return sortie.rates_l_ha


def litres_per_metre(settings: Settings, rates_l_ha: np.ndarray) -> np.ndarray:
    return rates_l_ha * 2 * settings.spray_radius_m / 10_000


def burst_litres(settings: Settings, rates_l_ha: np.ndarray) -> np.ndarray:
    return rates_l_ha * np.pi * settings.spray_radius_m**2 / 10_000


def lane_speeds_m_s(settings: Settings, rates_l_ha: np.ndarray) -> np.ndarray:
    """The spraying speed, or less where the pump cannot keep up."""
    most_l_s = (settings.max_flow_l_min or np.inf) / 60
    return np.minimum(settings.speed_m_s, most_l_s / litres_per_metre(settings, rates_l_ha))


def burst_seconds(settings: Settings, rates_l_ha: np.ndarray) -> np.ndarray:
    """The burst's length, or the whole seconds that the pump needs if those are more."""
    most_l_s = (settings.max_flow_l_min or np.inf) / 60
    needed_s = np.ceil(burst_litres(settings, rates_l_ha) / most_l_s - 1e-9)
    return np.maximum(settings.burst_s, needed_s)


def lines_between(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A Shapely line for each pair, or a point where the two are the same."""
    lines = shapely.linestrings(np.stack([starts, ends], axis=1))
    return np.where((starts == ends).all(axis=1), shapely.points(starts), lines)


def sampled(starts: np.ndarray, ends: np.ndarray, step_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Points along each line, both ends included, and the index of each one's line.

    A third column, such as a height, is carried along.
    """
    steps = np.clip(np.ceil(lengths(ends - starts) / step_m), 2, 20_000).astype(int)
    line, step = expand_ranges(np.zeros_like(steps), steps + 1)
    return starts[line] + (step / steps[line])[:, None] * (ends - starts)[line], line
