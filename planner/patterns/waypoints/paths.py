"""Short, straight paths through lattice nodes: their rows, warm starts and refinement."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.geometry.shapes import rotation
from planner.model.sortie import TURN_DEGREES
from planner.routing import sequencing

NEIGHBOURS = 7
STRAIGHT = math.radians(TURN_DEGREES - 1)  # a sharper bend is a turn
GAIN = 1e-6  # metres; a move that saves less is not made
# Rows, which are flown from end to end.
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


def straight_rows(on_lattice: np.ndarray, angle: float, spacing_m: float) -> Rows:
    """Return the lattice's straight rows in one direction, with nothing left out."""
    along, across = _in_spacings(on_lattice, angle, spacing_m)
    row = np.round(across / (math.sqrt(3) / 2)).astype(int)
    return Rows(row - row.min(), along)


def thinned_rows(on_lattice: np.ndarray, angle: float, spacing_m: float, share: float) -> Rows:
    """Return zigzag rows, leaving out single columns that hold about `share` of the waypoints.

    A lattice's columns cross its straight rows, half a spacing apart. Within a column no two
    waypoints are neighbours, so leaving one out leaves only small gaps, which the neighbours partly
    spray. Two columns side by side make a zigzag of ordinary hops. So a sortie can be thinned by up
    to a third, evenly, and still fly no farther than one spacing a waypoint.
    """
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


class PathSearch:
    """Local search on one sortie's nodes. A path's two ends never move.

    A turn costs `turn_m` metres, which settles the many ties between lattice paths.
    """

    def __init__(self, points: np.ndarray, distance: np.ndarray, turn_m: float) -> None:
        self.distance, self._turn_m = distance, turn_m
        self._cost = distance.tolist()
        self._place = (points[:, 0] + 1j * points[:, 1]).tolist()
        count = min(NEIGHBOURS + 1, len(points))
        near = np.argpartition(distance, count - 1, axis=1)[:, :count]
        apart = np.take_along_axis(distance, near, axis=1)
        self._near = np.take_along_axis(near, np.lexsort((near, apart)), axis=1)[:, 1:].tolist()
        apart.sort()
        self._nearest_m = apart[:, 1].tolist()
        self._hop_m = (apart[:, min(2, count - 1)] + GAIN).tolist()  # any longer leg is long
        self._bends: dict[tuple[int, int, int], float] = {}

    def with_turn_cost(self, turn_m: float) -> PathSearch:
        other = copy(self)
        other._turn_m, other._bends = turn_m, {}
        return other

    def length_m(self, path: Sequence[int]) -> float:
        return sum(self._cost[a][b] for a, b in pairwise(path))

    def cost(self, path: Sequence[int]) -> float:
        """Return the path's length with the price of its turns, in metres."""
        return self.length_m(path) + self._turning(path)

    def through_rows(self, rows: list[list[int]], start: int, finish: int) -> list[int]:
        """Return a path from `start` to `finish` that flies each row from end to end."""
        ends = [*(row[end] for row in rows for end in (0, -1)), start, finish]
        cost = self.distance[np.ix_(ends, ends)].tolist()
        first, last = len(ends) - 2, len(ends) - 1
        nearest = sequencing.nearest_first(range(len(rows)), cost, first)
        order = sequencing.two_opt(nearest, cost, first, last)
        return [
            start,
            *(node for end in order for node in rows[end // 2][:: -1 if end % 2 else 1]),
            finish,
        ]

    def refine(self, path: list[int]) -> list[int]:
        """Return the path after 2-opt and moves of up to three nodes, until neither helps."""
        # Doubled ends give every move two neighbours on each side to look at.
        path = [path[0], *path, path[-1]]
        index = {node: i for i, node in enumerate(path[2:-2], 2)}
        waiting = deque(node for node, i in index.items() if self._has_long_leg(path, i))
        queued = set(waiting)
        while waiting:
            node = waiting.popleft()
            queued.remove(node)
            i = index[node]
            if not (self._has_long_leg(path, i) or self._turning(path[i - 1 : i + 2])):
                continue  # a move that pays removes a long leg or a turn, and is found from there
            near = [index[other] for other in self._near[node] if other in index]
            near += (1, len(path) - 2)  # the two ends
            change = self._reversal(path, i, near) or self._relocation(path, i, near)
            if change:
                first, stretch, touched = change
                path[first : first + len(stretch)] = stretch
                index.update(zip(stretch, range(first, first + len(stretch)), strict=True))
                fresh = [
                    neighbour
                    for neighbour in dict.fromkeys([node, *touched])
                    if neighbour in index and neighbour not in queued
                ]
                waiting.extend(fresh)
                queued.update(fresh)
        return path[1:-1]

    def _has_long_leg(self, path: list[int], at: int) -> bool:
        """Return whether the node at `at` has a long leg. The search starts at such nodes."""
        from_node, hop_m = self._cost[path[at]], self._hop_m[path[at]]
        return from_node[path[at - 1]] > hop_m or from_node[path[at + 1]] > hop_m

    def _reversal(
        self, path: list[int], at: int, near: list[int]
    ) -> tuple[int, list[int], list[int]] | None:
        """Return a 2-opt move that joins the node at `at` to one nearby, if one pays.

        A move is where it starts in the path, the new stretch, and the nodes to look at again.
        """
        cost, slack, last_leg = self._cost, 2 * self._turn_m, len(path) - 3
        for other in near:
            low, high = (at, other) if at < other else (other, at)
            if high - low < 2:
                continue
            for i, j in ((low, high), (low - 1, high - 1)):
                if i < 1 or j > last_leg:
                    continue
                a, b, c, d = path[i], path[i + 1], path[j], path[j + 1]
                added = cost[a][c] + cost[b][d] - cost[a][b] - cost[c][d]
                if added >= slack:
                    continue
                before, after = path[i - 1 : i + 3], path[j - 1 : j + 3]
                added -= self._turning(before) + self._turning(after)
                if (
                    added < -GAIN
                    and added
                    + self._turning((before[0], a, c, after[0]))
                    + self._turning((before[3], b, d, after[3]))
                    < -GAIN
                ):
                    return i + 1, path[j:i:-1], before + after
        return None

    def _relocation(
        self, path: list[int], at: int, near: list[int]
    ) -> tuple[int, list[int], list[int]] | None:
        """Return a move that puts up to three nodes at `at` beside one nearby, if one pays."""
        cost, slack, last_leg = self._cost, 2 * self._turn_m, len(path) - 3
        legs = [
            (cost[path[k]][path[k + 1]], k, path[k], path[k + 1])
            for k in {*near, *(other - 1 for other in near)}
            if 1 <= k <= last_leg and not at - 3 < k < at + 2
        ]
        legs.sort(reverse=True)
        for i, j in ((at, at), (at, at + 1), (at - 1, at), (at, at + 2), (at - 2, at)):
            if i < 2 or j > last_leg:
                continue
            first, last = cost[path[i]], cost[path[j]]
            saved = first[path[i - 1]] + last[path[j + 1]] - cost[path[i - 1]][path[j + 1]]
            if saved < GAIN and j > i:
                continue
            too_short_m = self._nearest_m[path[i]] + self._nearest_m[path[j]] - saved - slack
            for leg_m, k, left, right in legs:
                if leg_m <= too_short_m:
                    break
                forward, backward = first[left] + last[right], last[left] + first[right]
                added = (forward if forward < backward else backward) - leg_m - saved
                if added >= slack or i - 3 < k < j + 2:
                    continue
                hole, gap = path[i - 2 : j + 3], path[k - 1 : k + 3]
                moved = hole[2:-2] if forward < backward else hole[-3:1:-1]
                added -= self._turning(hole) + self._turning(gap)
                if (
                    added < -GAIN
                    and added
                    + self._turning(hole[:2] + hole[-2:])
                    + self._turning(gap[:2] + moved + gap[2:])
                    < -GAIN
                ):
                    if k < i:
                        return k + 1, moved + path[k + 1 : i], hole + gap
                    return i, path[j + 1 : k + 1] + moved, hole + gap
        return None

    def _turning(self, path: Sequence[int]) -> float:
        """Return the price of the path's turns, in metres."""
        total, bends = 0.0, self._bends
        if not self._turn_m:
            return total
        for k in range(2, len(path)):
            corner = path[k - 2], path[k - 1], path[k]
            bend = bends.get(corner)
            if bend is None:
                a, b, c = self._place[corner[0]], self._place[corner[1]], self._place[corner[2]]
                change = (c - b) * (b - a).conjugate()
                sharp = bool(change) and abs(math.atan2(change.imag, change.real)) > STRAIGHT
                bend = bends[corner] = self._turn_m if sharp else 0.0
            total += bend
        return total
