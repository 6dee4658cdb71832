"""One flight, from a launch site back to it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planner.geometry.shapes import lengths

TURN_DEGREES = 30


@dataclass(frozen=True, eq=False)
class Sortie:
    """One flight's route in local metres. `track` starts and ends at the site, with no spray."""

    site: int  # index into the plan's sites
    track: np.ndarray  # (n, 2), detours included
    bursts: np.ndarray  # (n,) true where the drone stops and sprays a disc
    pumping: np.ndarray  # (n − 1,) true for the legs flown with the pump on
    rates_l_ha: np.ndarray | None = None  # (n,) of each burst or leaving leg, where they vary
    rise_m: np.ndarray | None = None  # (n,) of the ground above the site; None flies level
    block: int | None = None  # index into the plan's blocks, where it has any

    @property
    def legs_m(self) -> np.ndarray:
        return lengths(np.diff(self.track, axis=0))

    @property
    def slopes_m(self) -> np.ndarray:
        """The legs' lengths, climbs and descents included."""
        return self.legs_m if self.rise_m is None else np.hypot(self.legs_m, np.diff(self.rise_m))

    @property
    def distance_m(self) -> float:
        return float(self.legs_m.sum())

    @property
    def spots(self) -> np.ndarray:
        """The positions of the bursts, shape (n, 2)."""
        return self.track[self.bursts]

    @property
    def runs(self) -> np.ndarray:
        """The pump-on legs as [start, end], shape (n, 2, 2)."""
        return np.stack([self.track[:-1], self.track[1:]], axis=1)[self.pumping]

    @property
    def spraying_span(self) -> tuple[int, int]:
        """The indices of the first and last points that spray. Outside them is transit."""
        spraying = self.bursts | np.append(self.pumping, False) | np.append(False, self.pumping)
        first, last = np.flatnonzero(spraying)[[0, -1]]
        return int(first), int(last)

    @property
    def turns(self) -> int:
        return count_turns(self.track)


def count_turns(track: np.ndarray) -> int:
    """The number of changes of heading that are sharp enough to slow a drone."""
    steps = np.diff(track[:, 0] + 1j * track[:, 1])
    steps = steps[abs(steps) > 0.05]
    return int((abs(np.angle(steps[1:] / steps[:-1], deg=True)) > TURN_DEGREES).sum())
