"""Simplify an outline by growing it, so that it still holds all that it held.

Each step removes one corner. It either bridges a concave corner, or drops an edge and extends its
two neighbours until they meet. The step that adds the least area is taken first.
"""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import cross, rings


class Enclosure:
    """A ring that can lose corners. It grows only `within` a bound, and clear of a route."""

    def __init__(self, shape: BaseGeometry, within: BaseGeometry) -> None:
        self.ring, self._within = rings(shape)[0], within
        shapely.prepare(within)
        self.keep_from(shapely.Point(), 0)

    def keep_from(self, route: BaseGeometry, gap_m: float) -> None:
        """From now on, grow no nearer to the route than `gap_m`."""
        self._route, self._gap_m, self._refused = route, gap_m, set[bytes]()
        self._next: tuple[float, np.ndarray] | None = None

    @property
    def step(self) -> tuple[float, np.ndarray]:
        """The least area added by losing a corner (inf if none can go), and the ring after that."""
        self._next = self._next or self._cheapest()
        return self._next

    def drop_corner(self) -> None:
        self.ring, self._next = self.step[1], None

    def _cheapest(self) -> tuple[float, np.ndarray]:
        """Return the allowed step that adds the least area, as that area and the new ring."""
        ring = self.ring
        before, after, beyond = (np.roll(ring, shift, axis=0) for shift in (1, -1, -2))
        arriving, edge, leaving = ring - before, after - ring, beyond - after
        turn = cross(arriving, edge)
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = cross(edge, leaving) / cross(arriving, leaving)
            apex = ring + reach[:, None] * arriving
        can_extend = (turn > 0) & (np.roll(turn, -1) > 0) & (reach > 0) & np.isfinite(reach)
        added_m2 = np.select([turn <= 0, can_extend], [-turn / 2, reach * turn / 2], np.inf)
        possible = np.isfinite(added_m2).sum() if len(ring) > 3 else 0
        for k in np.argsort(added_m2)[:possible]:
            new_edges = np.array(
                [ring[k], apex[k], after[k]] if can_extend[k] else [before[k], after[k]]
            )
            if new_edges.tobytes() in self._refused:
                continue
            added = shapely.multipoints([ring[k], *new_edges]).convex_hull
            if self._within.covers(added) and not self._route.dwithin(added, self._gap_m):
                fewer = np.delete(ring, k, axis=0)
                if can_extend[k]:
                    fewer[k % len(fewer)] = apex[k]
                if shapely.Polygon(fewer).is_valid:
                    return float(added_m2[k]), fewer
            else:
                self._refused.add(new_edges.tobytes())
        return np.inf, ring


def reduce_corners(enclosures: list[Enclosure], corners: int) -> None:
    """Drop the corners that add least area, until this many are left in all or none can go."""
    while enclosures and sum(len(enclosure.ring) for enclosure in enclosures) > corners:
        cheapest = min(enclosures, key=lambda enclosure: enclosure.step[0])
        if np.isinf(cheapest.step[0]):
            return
        cheapest.drop_corner()
