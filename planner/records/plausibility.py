"""Refuse a log whose readings no real flight gives.

Taken as true, such readings would leave sprayed ground to be sprayed again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from planner.geometry.shapes import lengths
from planner.model.errors import ImplausibleError
from planner.model.flown import Flown
from planner.model.plan import Plan
from planner.records.logs.log import Log, Signal

BRIEF_S = 3.0  # nobody lands and takes off again, or leaves a mission and resumes it, so quickly
MOST_BRIEF_BREAKS = 5
MOST_FLIGHTS_A_SORTIE = 8
JUMP_M, JUMP_M_S = 20.0, 100.0  # a step of the track that is both so long and so quick
MOST_JUMPS = 10
REMEDY = "Use the drone's own log, or tick the sorties that were flown."


def check_readings(plan: Plan, log: Log) -> None:
    """Raise ImplausibleError if the track often jumps, or arming or the mode often flickers."""
    steps_m = lengths(np.diff(plan.ground.projection.metres(log.lon_lat), axis=0))
    jumps = np.count_nonzero((steps_m > JUMP_M) & (steps_m > JUMP_M_S * np.diff(log.times_s)))
    if jumps > MOST_JUMPS:
        raise ImplausibleError(
            f"{log.name}: its track jumps {jumps} times, as when two drones share one system "
            f"number. {REMEDY}"
        )
    for signal, words in (
        (log.armed, "stops its motors and starts them again"),
        (log.automatic, "leaves its mission and resumes it"),
    ):
        if (breaks := _brief_breaks(signal)) > MOST_BRIEF_BREAKS:
            raise ImplausibleError(
                f"{log.name} says that the drone {words} within {BRIEF_S:g} s, {breaks} times. "
                f"Another device's messages may be mixed with the drone's. {REMEDY}"
            )


def check_flights(flights: Sequence[Flown]) -> None:
    """Raise ImplausibleError if one file reads as too many flights of one sortie."""
    counts = Counter(flight.sortie for flight in flights if flight.stretches)
    for sortie, count in counts.most_common(1):
        if count > MOST_FLIGHTS_A_SORTIE:
            raise ImplausibleError(
                f"{flights[0].log} reads as {count} flights of sortie {sortie}. {REMEDY}"
            )


def _brief_breaks(signal: Signal) -> int:
    """Return how often the signal goes off and soon comes on again."""
    is_on = signal.values > 0
    changes = np.flatnonzero(np.diff(is_on)) + 1
    is_brief = np.diff(signal.times_s[changes]) < BRIEF_S
    return int(np.count_nonzero(is_brief & ~is_on[changes[:-1]]))
