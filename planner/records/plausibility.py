"""Doubt a log whose readings no real flight gives.

Taken as true, such readings would leave sprayed ground to be sprayed again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from planner.geometry.shapes import lengths
from planner.model.errors import Question, doubt
from planner.model.findings import danger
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
    """Raise a doubt if the track often jumps, or arming or the mode often flickers."""
    steps_m = lengths(np.diff(plan.ground.projection.metres(log.lon_lat), axis=0))
    jumps = np.count_nonzero((steps_m > JUMP_M) & (steps_m > JUMP_M_S * np.diff(log.times_s)))
    if jumps > MOST_JUMPS:
        wording = (
            "{log}: its track jumps {jumps} times, as when two drones share one system number."
        )
        raise _doubt("track_jumps", wording, log=log.name, jumps=jumps)
    for signal, words in (
        (log.armed, "stops its motors and starts them again"),
        (log.automatic, "leaves its mission and resumes it"),
    ):
        if (breaks := _brief_breaks(signal)) > MOST_BRIEF_BREAKS:
            wording = (
                "{log} says that the drone {does} within {brief_s:g} s, {breaks} times. "
                "Another device's messages may be mixed with the drone's."
            )
            raise _doubt(
                "flickers", wording, log=log.name, does=words, brief_s=BRIEF_S, breaks=breaks
            )


def check_flights(flights: Sequence[Flown]) -> None:
    """Raise a doubt if one file reads as too many flights of one sortie."""
    counts = Counter(flight.sortie for flight in flights if flight.stretches)
    for sortie, count in counts.most_common(1):
        if count > MOST_FLIGHTS_A_SORTIE:
            wording = "{log} reads as {count} flights of sortie {sortie}."
            raise _doubt("many_flights", wording, log=flights[0].log, count=count, sortie=sortie)


def _doubt(kind: str, wording: str, **figures: object) -> Question:
    return doubt(danger(kind, wording, REMEDY, **figures), "trust_logs")


def _brief_breaks(signal: Signal) -> int:
    """Return how often the signal goes off and soon comes on again."""
    is_on = signal.values > 0
    changes = np.flatnonzero(np.diff(is_on)) + 1
    is_brief = np.diff(signal.times_s[changes]) < BRIEF_S
    return int(np.count_nonzero(is_brief & ~is_on[changes[:-1]]))
