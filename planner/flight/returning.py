"""Finds how high a return to launch must fly. It goes straight home, and ignores the fence."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.flight.heights import uses_rangefinder
from planner.geometry.shapes import filled, lengths
from planner.ground.relief import Relief
from planner.ground.survey import mark_shapes
from planner.model.plan import Plan

# The height assumed for an obstacle that has none, by its shape's dimension: a point may be a tall
# tree, a line a high-voltage wire, and an area a wood. Holes in the field, and the ground beyond
# it, count as areas.
CAUTIOUS_HEIGHTS_M = (30.0, 45.0, 35.0)
ABOVE_M = 5.0  # over the highest thing, for the error of a barometer and of a height given
COARSE_MODEL_M = 10.0  # added if the ground model is too coarse to fly by
BESIDE_M = 5.0  # room beyond the rotors, for the drone to brake and turn for home
OFF_FIELD_M = 2.0  # a way home that leaves the field by less meets nothing that the lanes do not
LOWEST_M = 15  # ArduCopter's own default
LEGAL_CEILING_M = 120  # in the EU and, as 400 ft, in the US
FENCE_SPARE_M = 10
MOST_SAMPLES = 250_000


class ReturnHeight(NamedTuple):
    """A height above the launch site, or above the ground if the drone uses a rangefinder."""

    metres: int
    is_assumed: bool  # it rests on an obstacle whose height nobody gave


_cached_heights: WeakKeyDictionary[Plan, ReturnHeight] = WeakKeyDictionary()


def return_height(plan: Plan) -> ReturnHeight:
    """The height that clears the ground and every obstacle between any sortie and its site."""
    if plan not in _cached_heights:
        top_m, is_assumed = max(_tops(plan))
        metres = math.ceil(round(top_m + ABOVE_M, 2))
        _cached_heights[plan] = ReturnHeight(
            max(metres, LOWEST_M), is_assumed and metres > LOWEST_M
        )
    return _cached_heights[plan]


def _tops(plan: Plan) -> Iterator[tuple[float, bool]]:
    """The height of each thing under a way home, and whether that height is assumed."""
    settings, ground, terrain = plan.settings, plan.ground, plan.field.terrain
    relief, doubt_m = None, 0.0
    if terrain and not uses_rangefinder(plan):
        relief = Relief(terrain, ground, plan.field.name)
        doubt_m = COARSE_MODEL_M if terrain.is_coarse else 0.0
    outline = filled(ground.field)
    woods = [mark for mark in plan.field.marked("no_ferry") if mark.geometry.area]
    marks, usual_m = [*plan.field.marked("obstacle"), *woods], settings.obstacle_height_m
    obstacles = [(outline.difference(ground.field), usual_m, 2)]
    for mark, shape in zip(marks, mark_shapes(marks, ground.projection), strict=True):
        # The height that the operator gives to their own obstacles says nothing of a map's.
        is_usual = mark.height_m is None and not mark.source
        obstacles.append(
            (shape, usual_m if is_usual else mark.height_m, _tallest_dimension(mark.geometry))
        )
    for site in {sortie.site for sortie in plan.sorties}:
        tracks = [
            shapely.multipoints(sortie.track) for sortie in plan.sorties if sortie.site == site
        ]
        ways = shapely.union_all(shapely.buffer(shapely.convex_hull(tracks), 0.01, quad_segs=1))
        swept = ways.buffer(settings.span_m / 2 + BESIDE_M, quad_segs=4)
        beyond = (ways.difference(outline.buffer(OFF_FIELD_M)), usual_m, 2)
        yield doubt_m + _rise_m(swept, plan.sites[site], relief), False
        for shape, given_m, dimensions in (*obstacles, beyond):
            if swept.intersects(shape):
                height_m = CAUTIOUS_HEIGHTS_M[dimensions] if given_m is None else given_m
                foot_m = doubt_m + _rise_m(swept.intersection(shape), plan.sites[site], relief)
                yield foot_m + height_m, given_m is None


def _tallest_dimension(geometry: BaseGeometry) -> int:
    """The dimension (0 point, 1 line, 2 area) of the shape's part that is assumed tallest."""
    found = shapely.get_dimensions(shapely.get_parts(geometry)).clip(0).tolist()
    return max(found, key=CAUTIOUS_HEIGHTS_M.__getitem__, default=0)


def _rise_m(area: BaseGeometry, site: np.ndarray, relief: Relief | None) -> float:
    """How far the highest ground in an area is above the site."""
    if not relief:
        return 0.0
    west, south, east, north = area.bounds
    step_m = max(relief.cell_m, math.sqrt((east - west) * (north - south) / MOST_SAMPLES))
    grid = np.mgrid[west:east:step_m, south:north:step_m].reshape(2, -1).T
    edge = shapely.get_coordinates(shapely.segmentize(area, step_m))
    rises_m = relief.at(np.vstack([edge, grid[shapely.contains_xy(area, *grid.T)]]))
    rises_m = rises_m - relief.at(site[None])
    if np.isnan(rises_m).all():  # beyond the model: as high as the field's highest ground
        return max(float(np.nan_to_num(relief.range_m[1] - relief.at(site[None])[0])), 0)
    return float(np.nanmax(rises_m))


def fence_radius_m(plan: Plan) -> int:
    """Return the radius of a circle round its site that holds any of the plan's sorties."""
    reach_m = max(lengths(sortie.track - sortie.track[0]).max() for sortie in plan.sorties)
    return max(30, 10 * math.ceil((reach_m + FENCE_SPARE_M) / 10))
