"""A field and its marks in local metres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner import limits
from planner.errors import PlanningError
from planner.geometry.field import SITE_MARKS, Field, Mark, MarkKind
from planner.geometry.projection import Projection
from planner.geometry.shapes import areal, filled, grown

# The width given to points and lines that have none of their own.
DEFAULT_RADIUS_M: dict[MarkKind, float] = {
    "obstacle": 5.0,
    "no_spray": 5.0,
    "target": 2.0,
    "forbidden": 15.0,
}
OUTSIDE_M = 1500  # a setback also protects what lies beyond the edge, farther than any drift


@dataclass(frozen=True, eq=False)
class Ground:
    projection: Projection
    field: BaseGeometry
    obstacles: BaseGeometry
    no_fly: BaseGeometry  # holes and obstacles
    crop: BaseGeometry  # the field less its obstacles; spray elsewhere is overspray
    target: BaseGeometry  # the crop, or its weed patches: what coverage is a share of
    keep_off: BaseGeometry  # no-spray zones and the setback
    wanted: BaseGeometry  # the part of the target that routes try to spray
    patches: tuple[tuple[BaseGeometry, float], ...]  # weed patches and their weights
    site_marks: dict[MarkKind, list[BaseGeometry]]

    def worth(self, points: np.ndarray) -> np.ndarray:
        """The weight of the ground at each point: 0 off the patches, 1 where there are none."""
        if not self.patches:
            return np.ones(len(points))
        shapes, weights = zip(*self.patches, strict=True)
        patch, point = shapely.STRtree(shapely.points(points)).query(shapes, "intersects")
        worth = np.zeros(len(points))
        np.maximum.at(worth, point, np.array(weights)[patch])
        return worth


def mark_shape(mark: Mark, projection: Projection) -> BaseGeometry:
    """A mark in metres. Points and lines of the kinds that need an area are widened to one."""
    shape = shapely.make_valid(projection.to_metres(shapely.force_2d(mark.geometry)))
    if mark.kind not in DEFAULT_RADIUS_M:
        return shape
    radius_m = mark.radius_m or DEFAULT_RADIUS_M[mark.kind]
    parts = shapely.get_parts(shape)
    return areal(
        shapely.union_all([part if part.area else grown(part, radius_m) for part in parts])
    )


def survey(field: Field, setback_m: float) -> Ground:
    """Project a field and work out what may be sprayed."""
    _check_size(field)
    projection = Projection.around(field.boundary)
    outline = areal(shapely.make_valid(projection.to_metres(field.boundary)))

    def shapes(*kinds: MarkKind) -> list[BaseGeometry]:
        return [mark_shape(mark, projection) for mark in field.marked(*kinds)]

    obstacles = areal(shapely.union_all(shapes("obstacle")))
    crop = areal(outline.difference(obstacles))
    zones = shapes("no_spray")
    if setback_m:
        inner = grown(outline, -setback_m)
        zones.append(outline.envelope.buffer(OUTSIDE_M, join_style="mitre").difference(inner))
    keep_off = areal(shapely.union_all(zones))
    clipped = [areal(shape.intersection(crop)) for shape in shapes("target")]
    patches = tuple(
        (shape, mark.weight)
        for shape, mark in zip(clipped, field.marked("target"), strict=True)
        if shape.area and mark.weight > 0
    )
    if clipped and not patches:
        raise PlanningError(
            f"No weed patch lies in {field.name}: choose the field they belong to, or remove them."
        )
    target = areal(shapely.union_all([shape for shape, _ in patches])) if patches else crop
    wanted = areal(target.difference(keep_off))
    if wanted.area < 0.01:
        raise PlanningError(
            f"Nothing is left to spray in {field.name}: reduce the setback, "
            "or remove an obstacle or no-spray zone."
        )
    no_fly = areal(filled(outline).difference(outline).union(obstacles))
    site_marks = {kind: shapes(kind) for kind in SITE_MARKS}
    return Ground(
        projection, outline, obstacles, no_fly, crop, target, keep_off, wanted, patches, site_marks
    )


def _check_size(field: Field) -> None:
    shapes = [field.boundary, *(mark.geometry for mark in field.marks)]
    lon_lat = shapely.get_coordinates(shapes)
    if not field.boundary.area or not (np.abs(lon_lat) <= [540, 90]).all():
        raise PlanningError(
            f"{field.name} is not an area in degrees: give a polygon of longitudes and latitudes."
        )
    counts = shapely.get_num_coordinates(shapes)
    if max(counts[0], counts[1:].sum()) > limits.MAX_VERTICES:
        raise PlanningError(
            f"{field.name} or its marks have more than {limits.MAX_VERTICES:,} corners: "
            "simplify the outlines."
        )
    outline = Projection.around(field.boundary).metres(lon_lat[: counts[0]])
    if np.ptp(outline, axis=0).max() > limits.MAX_SPAN_M:
        raise PlanningError(
            f"{field.name} is more than {limits.MAX_SPAN_M / 1000:g} km across: "
            "split it into smaller fields, or check its coordinate system."
        )
