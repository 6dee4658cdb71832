"""One flight, from a launch site back to it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planner.geometry.airspace import Airspace
from planner.geometry.shapes import lengths

TURN_DEGREES = 30
SAME_PLACE_M = 1e-6


@dataclass(frozen=True, eq=False)
class Sortie:
    """`track` is in local metres. Its first and last points are the site, and never spray."""

    site: int  # index into the plan's sites
    track: np.ndarray  # (n, 2), detours included
    bursts: np.ndarray  # (n,) true where the drone stops and sprays a disc
    pumping: np.ndarray  # (n − 1,) true for the legs flown with the pump on

    @property
    def legs_m(self) -> np.ndarray:
        return lengths(np.diff(self.track, axis=0))

    @property
    def distance_m(self) -> float:
        return float(self.legs_m.sum())

    @property
    def spots(self) -> np.ndarray:
        """Where the bursts are."""
        return self.track[self.bursts]

    @property
    def runs(self) -> np.ndarray:
        """The pump-on legs as [start, end], shape (n, 2, 2)."""
        return np.stack([self.track[:-1], self.track[1:]], axis=1)[self.pumping]

    @property
    def working(self) -> tuple[int, int]:
        """The first and last points of the track that spray. Before and after is transit."""
        spraying = self.bursts | np.append(self.pumping, False) | np.append(False, self.pumping)
        first, last = np.flatnonzero(spraying)[[0, -1]]
        return int(first), int(last)

    @property
    def turns(self) -> int:
        return count_turns(self.track)


def count_turns(track: np.ndarray) -> int:
    """Changes of heading sharp enough to slow a drone."""
    steps = np.diff(track[:, 0] + 1j * track[:, 1])
    steps = steps[abs(steps) > 0.05]
    return int((abs(np.angle(steps[1:] / steps[:-1], deg=True)) > TURN_DEGREES).sum())


def fly(site: int, launch: np.ndarray, work: np.ndarray, airspace: Airspace) -> Sortie:
    """The sortie that does `work` in order: waypoints (n, 2), or runs (n, 2, 2)."""
    stops = np.vstack([launch, work.reshape(-1, 2), launch])
    bursts, pumping = np.zeros((2, len(stops)), dtype=bool)  # pumping: on the leg that leaves
    if work.ndim == 2:
        bursts[1:-1] = True
    else:
        pumping[1:-1:2] = True
        repeated = np.append(lengths(np.diff(stops, axis=0)) < SAME_PLACE_M, False) & ~pumping
        repeated[[0, -2]] = False
        stops, bursts, pumping = stops[~repeated], bursts[~repeated], pumping[~repeated]
    detours = airspace.detours(stops)
    if detours:
        places = np.repeat(list(detours), [len(corners) for corners in detours.values()]) + 1
        stops = np.insert(stops, places, np.vstack(list(detours.values())), axis=0)
        bursts, pumping = np.insert(bursts, places, False), np.insert(pumping, places, False)
    return Sortie(site, stops, bursts, pumping[:-1])
