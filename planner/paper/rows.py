"""Lattice waypoints as straight rows, to fly from end to end."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.geometry.shapes import rotation

LONGEST_HOP = 1.6  # spacings


@dataclass(frozen=True, eq=False)
class Rows:
    """Each waypoint's row, and its place along the row."""

    row: np.ndarray
    along: np.ndarray

    @classmethod
    def of(cls, on_lattice: np.ndarray, angle: float, spacing_m: float) -> Rows:
        """Return the lattice's rows in the direction `angle`."""
        along, across = ((on_lattice - on_lattice[0]) @ rotation(angle) / spacing_m).T
        return cls(np.round(across / (math.sqrt(3) / 2)).astype(int), along)

    def unbroken(
        self, nodes: np.ndarray, distance: np.ndarray, spacing_m: float
    ) -> list[list[int]]:
        """Return the nodes in rows, cut wherever a waypoint is missing or a way is blocked."""
        if not len(nodes):
            return []
        ranked = nodes[np.lexsort((self.along[nodes], self.row[nodes]))]
        is_far = distance[ranked[:-1], ranked[1:]] > LONGEST_HOP * spacing_m
        cuts = np.flatnonzero((np.diff(self.row[ranked]) != 0) | is_far) + 1
        order = ranked.tolist()
        return [order[first:last] for first, last in pairwise([0, *cuts.tolist(), len(order)])]
