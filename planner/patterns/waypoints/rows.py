"""Lattice waypoints as rows to fly from end to end: straight, or zigzags with gaps between.

A lattice's columns cross its straight rows, half a spacing apart. Within a column no two waypoints
are neighbours, so leaving one out leaves only small gaps, which the neighbours partly spray. Two
columns side by side make a zigzag of ordinary hops. So a sortie can be thinned by up to a third,
evenly, and still fly no farther than one spacing a waypoint.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.geometry.shapes import rotation

LEFT_OUT = -1
LONGEST_HOP = 1.6  # spacings


@dataclass(frozen=True, eq=False)
class Rows:
    """Each waypoint's row, or LEFT_OUT, and its place along the row."""

    row: np.ndarray
    along: np.ndarray

    @property
    def kept(self) -> np.ndarray:
        return np.flatnonzero(self.row != LEFT_OUT)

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


def straight(on_lattice: np.ndarray, angle: float, spacing_m: float) -> Rows:
    """Return the lattice's straight rows in one direction, with nothing left out."""
    along, across = _in_spacings(on_lattice, angle, spacing_m)
    row = np.round(across / (math.sqrt(3) / 2)).astype(int)
    return Rows(row - row.min(), along)


def thinned(on_lattice: np.ndarray, angle: float, spacing_m: float, share: float) -> Rows:
    """Return zigzag rows, leaving out single columns that hold about `share` of the waypoints."""
    along, across = _in_spacings(on_lattice, angle, spacing_m)
    column = np.round(2 * along).astype(int)
    column -= column.min()
    sizes = np.bincount(column)
    rows, row, width, owed = [], 0, 0, 0.0
    for size in sizes.tolist():
        owed += share * size
        if width == 2:
            row, width = row + 1, 0
            if owed >= size / 2:
                owed -= size
                rows.append(LEFT_OUT)
                continue
        rows.append(row)
        width += 1
    return Rows(np.array(rows)[column], across)


def _in_spacings(on_lattice: np.ndarray, angle: float, spacing_m: float) -> np.ndarray:
    """Return each waypoint's place along and across the direction `angle`, in spacings."""
    return ((on_lattice - on_lattice[0]) @ rotation(angle) / spacing_m).T
