"""The truck's way between two places: along the job's roads, or else estimated.

The roads are cut into short steps, and steps that nearly touch are joined, so a track that stops
just short of a road still meets it. Dijkstra's search finds the shortest way along them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import lengths
from planner.model.job import FieldJob

Position = tuple[float, float]  # longitude, latitude

ROAD_FACTOR = 1.3  # by road, against the straight line
ROAD_M_S = 40 / 3.6
STEP_M = 10.0
JOINED_M = 7.5  # two roads that cross have steps nearer than this
FARTHEST_FROM_ROAD_M = 250.0
EARTH = pyproj.Geod(ellps="WGS84")


@dataclass(frozen=True, eq=False)
class Drive:
    way: np.ndarray  # rows of (longitude, latitude)
    length_m: float
    is_by_road: bool

    @property
    def seconds(self) -> float:
        return self.length_m / ROAD_M_S


class Drives:
    """The drives between every two of some places, which are known by their indices."""

    def __init__(self, roads: Sequence[BaseGeometry], places: Sequence[Position]) -> None:
        self._places = np.array(places)
        lons, lats = (np.tile(degrees, (len(places), 1)) for degrees in self._places.T)
        self.straight_m = EARTH.inv(lons, lats, lons.T, lats.T)[2]
        self._by_road_m = self._along(roads) if roads else np.full(lons.shape, np.inf)
        self.lengths_m = np.where(
            np.isfinite(self._by_road_m), self._by_road_m, ROAD_FACTOR * self.straight_m
        )

    def between(self, start: int, end: int) -> Drive:
        way, is_by_road = self._places[[start, end]], np.isfinite(self._by_road_m[start, end])
        if is_by_road:
            steps = [self._nearest[end]]
            while steps[-1] != self._nearest[start]:
                steps.append(self._previous[start, steps[-1]])
            way = np.vstack([way[0], self._projection.degrees(self._steps[steps[::-1]]), way[1]])
        return Drive(way, float(self.lengths_m[start, end]), bool(is_by_road))

    def _along(self, roads: Sequence[BaseGeometry]) -> np.ndarray:
        """Return the distances by road between the places.

        A distance is inf where no road joins two places, or they are nearer each other than the
        road.
        """
        self._projection = Projection.around(shapely.multipoints(self._places))
        lines = shapely.segmentize(shapely.transform(roads, self._projection.metres), STEP_M)
        self._steps, line = shapely.get_coordinates(lines, return_index=True)
        tree, first = scipy.spatial.KDTree(self._steps), np.flatnonzero(line[1:] == line[:-1])
        touching = tree.query_pairs(JOINED_M, output_type="ndarray")
        one, other = np.unique(np.vstack([np.column_stack([first, first + 1]), touching]), axis=0).T
        # A sparse graph takes a length of zero for no link at all.
        link_m = np.maximum(lengths(self._steps[one] - self._steps[other]), 1e-6)
        graph = scipy.sparse.csr_array((link_m, (one, other)), shape=(len(line), len(line)))
        off_m, self._nearest = tree.query(self._projection.metres(self._places))
        from_places_m, self._previous = scipy.sparse.csgraph.dijkstra(
            graph, directed=False, indices=self._nearest, return_predecessors=True
        )
        off_m[off_m > FARTHEST_FROM_ROAD_M] = np.inf
        ends_m = off_m[:, None] + off_m
        return np.where(ends_m < self.straight_m, ends_m + from_places_m[:, self._nearest], np.inf)


def roads_of(field_jobs: Iterable[FieldJob]) -> tuple[BaseGeometry, ...]:
    """Return the roads and tracks that any of these fields has, in degrees."""
    marks = (mark for field_job in field_jobs for mark in field_job.field.marked("road", "stand"))
    parts = shapely.get_parts(list(dict.fromkeys(mark.geometry for mark in marks)) or None)
    return tuple(parts[shapely.get_dimensions(parts) == 1])


@lru_cache(maxsize=4)  # a page asks at every click
def drives_among(roads: tuple[BaseGeometry, ...], places: tuple[Position, ...]) -> Drives:
    return Drives(roads, places)
