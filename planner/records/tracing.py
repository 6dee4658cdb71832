"""Lay a log's track over a plan, to find what was sprayed.

Ground counts as sprayed where the track follows a planned run in automatic flight and, if the
log records the pump, while it was on. Wherever else the pump ran is spray off the plan.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import shapely

from planner.geometry.shapes import expand_ranges, lengths
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.records.logs.log import Log
from planner.records.matching import OFF, match
from planner.records.pump_output import pump_drive
from planner.records.stretches import Stretch, merge_stretches, progress_at_points

NEAR_M = 100  # a flight that comes no nearer to the field or its routes is another field's
STEP_M = 1.0
LEAST_TOLERANCE_M = 2.0  # ArduCopter strays up to 1.6 m at corners
LANE_END_M = 2.5  # rounded off at a corner, or left dry while the drone gathers speed
SILENCE_S = 3.0
SHORTEST_SPILL_S = 2.0  # less is the pump's or the log's lag
PAUSE_S = 0.8  # a sprayer flickers at its least speed


@dataclass(frozen=True, eq=False)
class Trace:
    """An armed drone's track near the field, in steps of a metre or less."""

    times_s: np.ndarray
    points: np.ndarray
    flight: np.ndarray  # counts up each time that the drone is armed
    automatic: np.ndarray
    heard: np.ndarray  # false where the track bridges a long silence in the log
    sortie: np.ndarray  # the index of the sortie being followed in automatic flight, or OFF
    place: np.ndarray  # on that sortie, as in `Match`
    working: np.ndarray  # on one of its runs, or at one of its bursts
    drive: np.ndarray  # of the pump: zero where off, and NaN if the log does not record it

    def __getitem__(self, chosen: np.ndarray) -> Trace:
        return Trace(*(getattr(self, column.name)[chosen] for column in fields(self)))

    @cached_property
    def steps_s(self) -> np.ndarray:
        """The seconds from each point to the next, capped so that a gap adds little."""
        return np.diff(self.times_s, append=self.times_s[-1]).clip(max=PAUSE_S)

    def spills(self) -> list[np.ndarray]:
        """Return the indices of the points in each spell when the pump ran off the plan."""
        running = np.flatnonzero((self.drive > 0) & self.heard & ~self.working)
        paused = np.diff(self.times_s[running]) > PAUSE_S
        stretches = np.split(running, np.flatnonzero(paused) + 1)
        return [spell for spell in stretches if self.steps_s[spell].sum() >= SHORTEST_SPILL_S]

    def sprayed(self, sortie: Sortie) -> list[Stretch]:
        """Return the stretches of `sortie` that were sprayed. The trace must follow no other."""
        is_spraying, along = (
            self.working & self.heard & (self.drive != 0),
            progress_at_points(sortie),
        )
        if sortie.bursts.any():
            ends = along[np.unique(self.place[is_spraying].round().astype(int))]
            return merge_stretches(np.column_stack([ends - 1 / sortie.bursts.sum(), ends]).clip(0))
        slack = LANE_END_M / sortie.legs_m[sortie.pumping].sum()
        places = np.interp(self.place, np.arange(len(along)), along)
        steps = np.sort(np.column_stack([places[:-1], places[1:]]))[
            is_spraying[:-1] & is_spraying[1:]
        ]
        found = merge_stretches(steps[steps[:, 1] - steps[:, 0] < 4 * slack], 2 * slack)
        lane_ends = along[np.flatnonzero(np.diff(sortie.pumping)) + 1]

        def snapped(end: float) -> float:
            nearest = lane_ends[abs(lane_ends - end).argmin()]
            return nearest if abs(nearest - end) <= slack else end

        return merge_stretches((snapped(start), snapped(end)) for start, end in found)


def trace(plan: Plan, log: Log) -> Trace | None:
    """Return the log's flights near the field, matched to the plan, or None if it has none."""
    times_s, points, heard = _resampled(plan, log)
    armed = log.armed.at(times_s) > 0
    flight = np.cumsum(np.diff(armed, prepend=False) & armed)
    routes = shapely.multilinestrings([shapely.LineString(sortie.track) for sortie in plan.sorties])
    ground = shapely.GeometryCollection([plan.ground.field, routes]).convex_hull.buffer(NEAR_M)
    near = shapely.contains_xy(ground, *points.T)
    if not near.any():
        return None
    kept = armed & np.isin(flight, flight[near & armed])
    if kept.sum() < 2:  # it stood by the field, and flew elsewhere
        return None
    times_s, points, flight, heard = times_s[kept], points[kept], flight[kept], heard[kept]
    automatic = log.automatic.at(times_s) > 0

    tolerance_m = max(LEAST_TOLERANCE_M, plan.settings.spray_radius_m / 2)
    sortie, place = np.full(len(points), OFF), np.zeros(len(points))
    for number in np.unique(flight[automatic]):
        own = automatic & (flight == number)
        sortie[own], place[own] = match(points[own], plan.sorties, tolerance_m)
    working = np.zeros(len(points), dtype=bool)
    for index in np.unique(sortie[sortie != OFF]):
        own, planned = sortie == index, plan.sorties[index]
        nearest = place[own].round().astype(int)
        at_point = lengths(points[own] - planned.track[nearest]) < LEAST_TOLERANCE_M
        on_run = np.append(planned.pumping, False)[place[own].astype(int)]
        working[own] = on_run | (at_point & planned.bursts[nearest])

    drive = pump_drive(
        log, plan.settings, times_s, spraying=working, in_transit=(sortie != OFF) & ~working
    )
    return Trace(
        times_s=times_s,
        points=points,
        flight=flight,
        automatic=automatic,
        heard=heard,
        sortie=sortie,
        place=place,
        working=working,
        drive=drive,
    )


def by_sortie(whole: Trace) -> list[tuple[int, Trace]]:
    """Split a trace into parts, each with the index of the sortie that it follows.

    A part ends where the drone disarms or begins another sortie. Points off the plan belong to the
    sortie that was last followed. A flight that follows none has the index OFF.
    """
    parts = []
    for flight in (whole[whole.flight == number] for number in np.unique(whole.flight)):
        following = np.flatnonzero(flight.sortie != OFF)
        owners = flight.sortie
        if len(following):
            latest = np.searchsorted(following, np.arange(len(owners)), "right") - 1
            owners = owners[following[latest.clip(0)]]
        parts += [(int(index), flight[owners == index]) for index in dict.fromkeys(owners)]
    return parts


def _resampled(plan: Plan, log: Log) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the track's times and points in short steps, and whether the log heard each."""
    points = plan.ground.projection.metres(log.lon_lat)
    steps_m, steps_s = lengths(np.diff(points, axis=0)), np.diff(log.times_s)
    # Across a silence, only a steady pace shows that the drone flew straight on.
    steady = (steps_s <= SILENCE_S) | (steps_m / steps_s > plan.settings.speed_m_s / 2)
    steady &= steps_m < 10 * NEAR_M
    pieces = np.where(steady, np.maximum(np.ceil(steps_m / STEP_M), np.ceil(steps_s / 0.25)), 1)
    step, piece = expand_ranges(np.zeros(len(pieces), dtype=int), pieces.astype(int))
    times_s = np.append(log.times_s[step] + steps_s[step] * piece / pieces[step], log.times_s[-1])
    placed = np.column_stack([np.interp(times_s, log.times_s, axis) for axis in points.T])
    return times_s, placed, np.append(steady[step], True)
