"""Shortest flights inside a region with holes and concave edges.

A shortest path bends only at the region's reflex corners, so distances come from a
visibility graph of those corners.
"""

from __future__ import annotations

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import cross, edges, expand_ranges, lengths, rings

# Walls stand this far outside the region, so a leg along its edge touches none.
WALL_GAP_M = 0.01
SAME_CORNER_M = 0.001
TANGENT_SLACK = 0.02  # the sine of the angle by which a leg may miss being tangent to a corner
FEW_PAIRS = 5000  # with more pairs of points, it pays to sift the walls first
PAIRS_AT_ONCE = 1_000_000  # bounds the memory used


def reflex_corners(region: BaseGeometry) -> np.ndarray:
    """Each corner that points into the region, as [before, corner, after]."""
    triples = []
    for ring in rings(region):
        # Overlays can leave a corner as two points a hair apart, with no direction between them.
        distinct = ring[lengths(ring - np.roll(ring, 1, 0)) > SAME_CORNER_M]
        triples.append(np.stack([np.roll(distinct, 1, 0), distinct, np.roll(distinct, -1, 0)], 1))
    corners = np.concatenate(triples) if triples else np.empty((0, 3, 2))
    return corners[cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 1]) < -1e-9]


class Airspace:
    """Distances and detours within `region`. With no way between, the distance is inf."""

    def __init__(self, region: BaseGeometry) -> None:
        self.region = region
        self._walled = region.buffer(WALL_GAP_M, join_style="mitre", mitre_limit=2)
        self._walls = edges(self._walled)
        triples = reflex_corners(region)
        self._corners = triples[:, 1]
        sides = triples[:, ::2] - triples[:, 1:2]
        self._sides = sides / lengths(sides)[..., None]
        legs = self._legs_to_corners(self._corners)
        legs = np.maximum(legs, legs.T)
        graph = scipy.sparse.csr_array(np.where(np.isfinite(legs), legs, 0))
        self._between, self._previous = scipy.sparse.csgraph.shortest_path(
            graph, return_predecessors=True
        )

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Whether each point lies in the airspace."""
        shapely.prepare(self._walled)
        return shapely.contains_xy(self._walled, *points.T)

    def holds(self, track: np.ndarray) -> bool:
        """Whether the whole of a track lies in the airspace."""
        shapely.prepare(self._walled)
        return bool(self._walled.covers(shapely.linestrings(track)))

    def distances(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Flying distance from every source to every target."""
        distance = scipy.spatial.distance.cdist(sources, targets)
        hidden = ~self._visible(sources, targets)
        rows, columns = np.flatnonzero(hidden.any(axis=1)), np.flatnonzero(hidden.any(axis=0))
        if not len(rows):
            return distance
        outward = self._legs_to_corners(sources[rows])
        to_corner = _min_plus(outward, self._between)
        pieces = 1 + len(columns) * len(self._corners) // (4 * PAIRS_AT_ONCE)
        for some in np.array_split(columns, pieces):
            block = np.ix_(rows, some)
            is_same = sources is targets and np.array_equal(rows, some)
            inward = outward if is_same else self._legs_to_corners(targets[some])
            around = _min_plus(inward, to_corner.T).T
            distance[block] = np.where(hidden[block], around, distance[block])
        return distance

    def detours(self, stops: np.ndarray) -> dict[int, np.ndarray]:
        """The corners to fly by, for each leg from stop k to stop k + 1 that needs any."""
        if len(stops) < 2 or self.holds(stops):
            return {}
        legs = shapely.linestrings(np.stack([stops[:-1], stops[1:]], axis=1))
        moving = lengths(np.diff(stops, axis=0)) > 0
        blocked = np.flatnonzero(moving & ~shapely.covers(self._walled, legs))
        if not len(blocked):
            return {}
        outward = self._legs_to_corners(stops[blocked])
        inward = self._legs_to_corners(stops[blocked + 1])
        return {
            int(leg): self._way_round(*ends)
            for leg, *ends in zip(blocked, outward, inward, strict=True)
        }

    def track(self, stops: np.ndarray) -> np.ndarray:
        """The shortest track through the stops in order, with the corners of any detours."""
        detours = self.detours(stops)
        places = [leg + 1 for leg, corners in detours.items() for _ in corners]
        return np.insert(
            stops.astype(float), places, np.vstack([np.empty((0, 2)), *detours.values()]), axis=0
        )

    def _way_round(self, outward: np.ndarray, inward: np.ndarray) -> np.ndarray:
        """The corners of the shortest detour, given each end's distances to all the corners."""
        firsts, lasts = np.flatnonzero(np.isfinite(outward)), np.flatnonzero(np.isfinite(inward))
        total = outward[firsts, None] + self._between[np.ix_(firsts, lasts)] + inward[lasts]
        if not np.isfinite(total).any():
            raise LookupError("no way between two points of the airspace")
        first, last = np.unravel_index(total.argmin(), total.shape)
        way = [lasts[last]]
        while way[-1] != firsts[first]:
            way.append(self._previous[firsts[first], way[-1]])
        return self._corners[way[::-1]]

    def _legs_to_corners(self, points: np.ndarray) -> np.ndarray:
        """Straight distances (points × corners); inf where no shortest path could use the leg."""
        towards = self._corners - points[:, None]
        distance = lengths(towards)
        towards /= np.maximum(distance, 1e-9)[..., None]
        before, after = cross(towards, self._sides[:, 0]), cross(towards, self._sides[:, 1])
        cuts_corner = (before * after < 0) & (np.minimum(abs(before), abs(after)) > TANGENT_SLACK)
        return np.where(self._sees_corners(points) & ~cuts_corner, distance, np.inf)

    def _sees_corners(self, points: np.ndarray) -> np.ndarray:
        """Whether each point has a clear line to each corner (points × corners).

        Every source is tested against every wall, so the smaller set is taken as the sources.
        """
        if len(points) >= len(self._corners):
            return self._visible(self._corners, points).T
        # A wall hides only what lies behind it from inside.
        return self._visible(points, self._corners) & self.contains(points)[:, None]

    def _visible(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Whether each source has a clear line to each target (sources × targets)."""
        visible = np.ones((len(sources), len(targets)), dtype=bool)
        if not visible.size:
            return visible
        both = np.concatenate([sources, targets])
        near = (self._walls.max(axis=1) >= both.min(axis=0)) & (
            self._walls.min(axis=1) <= both.max(axis=0)
        )
        walls = self._walls[near.all(axis=1)]
        if visible.size > FEW_PAIRS:
            # Only a wall that enters the points' hull can stand between two of them.
            hull = shapely.linestrings(both).convex_hull
            shapely.prepare(hull)
            walls = walls[shapely.intersects(hull, shapely.linestrings(walls))]
        if len(walls):
            count = max(1, PAIRS_AT_ONCE // (len(targets) + len(walls)))
            for first in range(0, len(sources), count):
                source, target = _hidden(sources[first : first + count], targets, walls)
                visible[first + source, target] = False
        return visible


def _hidden(
    sources: np.ndarray, targets: np.ndarray, walls: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the sources and targets, in pairs, that have a wall between them.

    With the targets sorted by their bearing from a source, each wall can hide only one range of
    them.
    """
    bearing = np.arctan2(targets[:, 1] - sources[:, 1:], targets[:, 0] - sources[:, :1])
    order = np.argsort(bearing, axis=1)
    # Lifting each source's bearings above the last one's lets one search serve them all.
    lift = 8.0 * np.arange(len(sources))
    ranked = (np.take_along_axis(bearing, order, axis=1) + lift[:, None]).ravel()
    ends = walls - sources[:, None, None]
    source, wall = np.nonzero(cross(ends[:, :, 0], ends[:, :, 1]) > 0)
    facing = ends[source, wall]
    low, high = (np.arctan2(facing[..., 1], facing[..., 0]) + lift[source, None]).T
    first, last = np.searchsorted(ranked, low - 1e-10), np.searchsorted(ranked, high + 1e-10)
    wraps = low - high > 1
    count = np.maximum(last - first + np.where(wraps, len(targets), 0), 0)
    shade, rank = expand_ranges(first, count)
    source, wall = source[shade], wall[shade]
    target = order[source, rank % len(targets)]
    start, along = walls[:, 0], walls[:, 1] - walls[:, 0]
    side = along[wall, 0] * targets[target, 1] - along[wall, 1] * targets[target, 0]
    behind = side < cross(along, start)[wall]
    return source[behind], target[behind]


def _min_plus(legs: np.ndarray, onward: np.ndarray) -> np.ndarray:
    """result[i, j] = min over c of legs[i, c] + onward[c, j], where most legs are inf."""
    best = np.full((len(legs), onward.shape[1]), np.inf)
    usable = np.isfinite(legs)
    for corner in np.flatnonzero(usable.any(axis=0)):
        rows = np.flatnonzero(usable[:, corner])
        best[rows] = np.minimum(best[rows], legs[rows, corner, None] + onward[corner])
    return best
