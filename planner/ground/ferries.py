"""Ferries: straight flights from a launch site outside a field to the field's edge.

A ferry is clear if it keeps the drone's clearance from every obstacle and from all that is marked
`no_ferry`. A place gets the shortest clear one: to the nearest point of the field if it can, or
else to one of many points along the edge. Wires may cut a field into parts that no flight joins.
A ferry leads to one part, and every part needs a site.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, filled, grown, lengths, nearest_points, polygons
from planner.ground.airspace import Airspace
from planner.ground.flight_region import (
    SMOOTHING_M,
    FlightRegion,
    clearance_m,
    inset_m,
    inside_edge,
)
from planner.ground.survey import survey
from planner.model.field import Field
from planner.model.ground import Ground
from planner.model.limits import LONGEST_FERRY_M
from planner.model.settings import Settings
from planner.model.stage_settings import Margins, WindBuffer

LANDFALL_STEP_M = 8.0
ROUNDING_M = 0.5  # kept off the longest ferry, so that it is within the limit on any projection
NO_PART = -1


@dataclass(frozen=True, eq=False)
class Ferries:
    """One ferry for each of several places. A place in the field has a ferry of no length."""

    places: np.ndarray
    landfalls: np.ndarray  # where each meets the field; NaN where there is no clear ferry
    parts: np.ndarray  # which of `Access.parts` each leads to; NO_PART where there is none

    @property
    def are_clear(self) -> np.ndarray:
        return self.parts != NO_PART

    @property
    def lengths_m(self) -> np.ndarray:
        """Each ferry's length, which is infinite where there is no clear ferry."""
        return np.where(self.are_clear, lengths(self.landfalls - self.places), np.inf)

    @property
    def lines(self) -> np.ndarray:
        """A LineString from each place, or None where it has no ferry or needs none."""
        lines = np.full(len(self.places), None)
        is_flown = self.are_clear & (self.lengths_m > 0)
        lines[is_flown] = _lines(self.places[is_flown], self.landfalls[is_flown])
        return lines

    def are_needed(self, slack_m: float = 0) -> np.ndarray:
        """Whether each ferry is worth keeping.

        One is not if another place reaches its landfall as soon, within `slack_m`. Every ferry's
        corridor adds corners to the airspace, so those that cannot be best are left out.
        """
        ferry_m, is_needed = self.lengths_m, np.zeros(len(self.places), dtype=bool)
        is_beaten = ~self.are_clear
        for place in np.argsort(ferry_m, kind="stable"):
            if not is_beaten[place]:
                is_needed[place] = True
                by_this_m = ferry_m[place] + lengths(self.landfalls - self.landfalls[place])
                is_beaten |= (self.parts == self.parts[place]) & (by_this_m <= ferry_m + slack_m)
        return is_needed

    def only(self, chosen: np.ndarray) -> Ferries:
        return Ferries(self.places[chosen], self.landfalls[chosen], self.parts[chosen])


class Access:
    """The ways into one field, in metres on `ground.projection`."""

    def __init__(self, ground: Ground, margins: Margins, shortcut_m: float = 0) -> None:
        """Shortcuts, where they are allowed, go as far as `shortcut_m` beyond the field's hull."""
        self.ground, self.keep_m = ground, clearance_m(margins) + SMOOTHING_M
        self._barriers = shapely.STRtree(polygons(ground.no_fly) + polygons(ground.no_ferry))
        self.edge = outline = inside_edge(ground, inset_m(margins))
        if margins.shortcuts and not margins.edge_margin_m:
            hull = outline.convex_hull.buffer(shortcut_m, quad_segs=2)
            outline = areal(hull.difference(grown(ground.no_ferry, self.keep_m)).union(outline))
        self.region = FlightRegion.within(outline, ground, margins, near_only=True)
        self._links = [] if margins.edge_margin_m else self.region.links(self._is_short_and_clear)
        joined = polygons(self.region.with_corridors(self._links))
        # Each is the air over ground that one site can serve.
        self.parts = [part for part in joined if part.intersection(ground.wanted).area > 0]
        self._inside = areal(shapely.MultiPolygon(self.parts).intersection(self.region.region))
        shapely.prepare(self._inside)

    def are_clear(self, shapes: np.ndarray) -> np.ndarray:
        """Whether each point or line keeps its distance from all that a ferry must avoid."""
        is_clear = np.ones(len(shapes), dtype=bool)
        is_clear[self._barriers.query(shapes, "dwithin", self.keep_m)[0]] = False
        return is_clear

    def ferries(self, places: np.ndarray, longest_m: float = LONGEST_FERRY_M) -> Ferries:
        """The shortest clear ferry from each of these (x, y), where it has one."""
        places, longest_m = np.reshape(places, (-1, 2)).astype(float), longest_m - ROUNDING_M
        landfalls, parts = np.full(places.shape, np.nan), np.full(len(places), NO_PART)
        if not self.parts:
            return Ferries(places, landfalls, parts)
        points = shapely.points(places)
        is_inside = shapely.intersects(self._inside, points)
        landfalls[is_inside] = places[is_inside]
        near = np.flatnonzero(~is_inside & shapely.dwithin(self._inside, points, longest_m))
        near = near[self.are_clear(points[near])]
        nearest = nearest_points(self._inside, places[near])
        is_clear = self.are_clear(_lines(places[near], nearest))
        landfalls[near[is_clear]] = nearest[is_clear]
        landfalls[near[~is_clear]] = self._other_landfalls(places[near[~is_clear]], longest_m)
        found = np.isfinite(landfalls[:, 0])
        parts[found] = shapely.STRtree(self.parts).nearest(shapely.points(landfalls[found]))
        return Ferries(places, landfalls, parts)

    def airspace(self, ferries: Ferries) -> Airspace:
        """The field's own air, with a narrow corridor along each ferry."""
        ways = [line for line in ferries.lines if line is not None]
        return Airspace(self.region.with_corridors(ways + self._links))

    def _is_short_and_clear(self, link: BaseGeometry) -> bool:
        return bool(link.length <= LONGEST_FERRY_M and self.are_clear(np.array([link]))[0])

    def _other_landfalls(self, places: np.ndarray, longest_m: float) -> np.ndarray:
        """For each place, the nearest point of the edge with a clear way to it, or NaN."""
        landfalls = np.full(places.shape, np.nan)
        if not len(places):
            return landfalls
        rings = [piece.exterior for piece in polygons(self._inside)]
        edge = np.vstack([spaced_along(ring, LANDFALL_STEP_M) for ring in rings])
        edge = edge[self.are_clear(shapely.points(edge))]
        apart_m = scipy.spatial.distance.cdist(places, edge)
        place, landfall = np.nonzero(apart_m <= longest_m)
        lines = _lines(places[place], edge[landfall])
        # Most of these cross a barrier, which is far quicker to find than a near miss.
        is_open = np.ones(len(lines), dtype=bool)
        for barriers in (self.ground.no_ferry, self.ground.no_fly):
            shapely.prepare(barriers)
            is_open[is_open] = ~shapely.intersects(barriers, lines[is_open])
        is_open[is_open] = self.are_clear(lines[is_open])
        place, landfall = place[is_open], landfall[is_open]
        shortest_first = np.argsort(apart_m[place, landfall], kind="stable")
        served, first = np.unique(place[shortest_first], return_index=True)
        landfalls[served] = edge[landfall[shortest_first[first]]]
        return landfalls


def plain_ferries(region: FlightRegion, places: np.ndarray) -> Ferries:
    """The ferries into a field with no surroundings. They avoid obstacles, and have any length."""
    landfalls, parts = np.full(places.shape, np.nan), np.full(len(places), NO_PART)
    for number, place in enumerate(places):
        if way := region.way_in(place):
            landfalls[number] = way.coords[-1]
    found = np.isfinite(landfalls[:, 0])
    parts[found] = shapely.STRtree(polygons(region.region)).nearest(
        shapely.points(landfalls[found])
    )
    return Ferries(places, landfalls, parts)


def access_to(field: Field, settings: Settings) -> Access:
    """The ways into a field. A plan of the field finds the same ferry from the same place."""
    ground = survey(field, settings.setback_m, WindBuffer.of(settings))
    return Access(ground, Margins.of(settings))


def reach_field_within(
    field: BaseGeometry, places: np.ndarray, points: np.ndarray, longest_m: float
) -> np.ndarray:
    """Places × points of the field: whether the straight way meets it within this distance."""
    outline = filled(field)
    shapely.prepare(outline)
    starts, ends = np.broadcast_arrays(places[:, None], points)
    ways_m = lengths(ends - starts)
    is_reached = (ways_m <= longest_m) | shapely.intersects_xy(outline, *places.T)[:, None]
    starts, ends, ways_m = starts[~is_reached], ends[~is_reached], ways_m[~is_reached, None]
    ferries = _lines(starts, starts + (ends - starts) * longest_m / ways_m)
    is_reached[~is_reached] = shapely.intersects(outline, ferries)
    return is_reached


def spaced_along(line: BaseGeometry, step_m: float) -> np.ndarray:
    """Points along a line, about `step_m` apart. There is always at least one."""
    count = max(round(line.length / step_m), 1)
    shares = (np.arange(count) + 0.5) / count
    return shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))


def _lines(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.stack([starts, ends], axis=1))
