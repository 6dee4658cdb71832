"""Projects a field and its marks into metres, and works out what is to be sprayed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal, filled, grown
from planner.ground.wind_buffer import upwind_of
from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.field import SITE_MARKS, Field, Mark, MarkKind
from planner.model.ground import Ground
from planner.model.stage_settings import WindBuffer

# The width given to points and lines that have none of their own.
DEFAULT_RADIUS_M: dict[MarkKind, float] = {
    "obstacle": 5.0,
    "no_spray": 5.0,
    "target": 2.0,
    "forbidden": 15.0,
    "sprayed": 3.0,
    "no_ferry": 5.0,
}
HAIRLINE_M = 0.005
OUTSIDE_M = 1500  # a setback also protects what lies beyond the edge, farther than any drift


def mark_shape(mark: Mark, projection: Projection) -> BaseGeometry:
    """A mark in metres. Points and lines of the kinds that need an area are widened to one."""
    return mark_shapes([mark], projection)[0]


def mark_shapes(marks: Sequence[Mark], projection: Projection) -> list[BaseGeometry]:
    """The `mark_shape` of each mark. Projecting many at once is far quicker."""
    drawn = np.array([mark.geometry for mark in marks], dtype=object)
    shapes = shapely.make_valid(projection.to_metres(shapely.force_2d(drawn)))
    return [_widened(shape, mark) for shape, mark in zip(shapes, marks, strict=True)]


def _widened(shape: BaseGeometry, mark: Mark) -> BaseGeometry:
    if mark.kind not in DEFAULT_RADIUS_M or (mark.source and shape.geom_type == "Polygon"):
        return shape
    radius_m = mark.radius_m or DEFAULT_RADIUS_M[mark.kind]
    parts = shapely.get_parts(shape)
    return areal(
        shapely.union_all([part if part.area else grown(part, radius_m) for part in parts])
    )


def survey(field: Field, setback_m: float, buffer: WindBuffer | None = None) -> Ground:
    """Project a field and work out what may be sprayed."""
    _check_size(field)
    projection = Projection.around(field.boundary)
    outline = areal(shapely.make_valid(projection.to_metres(field.boundary)))

    def shapes(*kinds: MarkKind) -> list[BaseGeometry]:
        return mark_shapes(field.marked(*kinds), projection)

    obstacles = areal(shapely.union_all(shapes("obstacle")))
    crop = areal(outline.difference(obstacles))
    zones = shapes("no_spray")
    upwind = upwind_of(areal(shapely.union_all(zones)), buffer) if buffer else shapely.Polygon()
    if setback_m:
        inner = grown(outline, -setback_m)
        zones.append(outline.envelope.buffer(OUTSIDE_M, join_style="mitre").difference(inner))
    keep_off = areal(shapely.union_all(zones))
    targets = [mark for mark in field.marked("target") if mark.weight and mark.rate_l_ha != 0]
    clipped = [(areal(mark_shape(mark, projection).intersection(crop)), mark) for mark in targets]
    if field.marked("target") and not any(shape.area for shape, _ in clipped):
        raise PlanningError(
            f"No weed patch or rate zone lies in {field.name}: choose the field they belong to, "
            "or remove them."
        )
    sprayed, sprayed_runs = sprayed_ground(field.marked("sprayed"), projection)
    if not sprayed.is_empty:
        clipped = [
            (_unsprayed_part(shape, sprayed), mark)
            for shape, mark in clipped or [(crop, Mark("target", field.boundary))]
        ]
        if not any(shape.area for shape, _ in clipped):
            raise PlanningError(f"All of {field.name} is already sprayed: nothing is left to plan.")
    patches = tuple((shape, mark.weight) for shape, mark in clipped if shape.area)
    rates = tuple(
        (shape, mark.rate_l_ha) for shape, mark in clipped if shape.area and mark.rate_l_ha
    )
    if 0 < len(rates) < len(patches):
        raise PlanningError(
            f"{field.name} has both a rate map and weed patches with no rate: remove one of them."
        )
    target = areal(shapely.union_all([shape for shape, _ in patches])) if patches else crop
    wanted = areal(target.difference(keep_off))
    if wanted.area < 0.01:
        raise PlanningError(
            f"Nothing is left to spray in {field.name}: reduce the setback, "
            "or remove an obstacle or no-spray zone."
        )
    waiting = shapely.Polygon()
    if not upwind.is_empty:
        waiting, wanted = areal(wanted.intersection(upwind)), areal(wanted.difference(upwind))
        keep_off = areal(keep_off.union(upwind))
        if wanted.area < 0.01:
            raise PlanningError(
                f"All that is left of {field.name} lies within the downwind buffer: enter a wind "
                "that blows away from the no-spray zone, and wait for it."
            )
    site_marks = {kind: shapes(kind) for kind in (*SITE_MARKS, "truck", "stop")}
    tracks = []
    if field.mapped is not None:
        stands = list(zip(site_marks["stand"], field.marked("stand"), strict=True))
        tracks = [shape for shape, mark in stands if mark.source]
        site_marks["stand"] = [shape for shape, mark in stands if not mark.source]
    return Ground(
        projection=projection,
        field=outline,
        obstacles=obstacles,
        no_fly=areal(filled(outline).difference(outline).union(obstacles)),
        crop=crop,
        target=target,
        keep_off=keep_off,
        wanted=wanted,
        waiting=waiting,
        patches=patches,
        site_marks=site_marks,
        rates=rates,
        sprayed=sprayed,
        sprayed_runs=sprayed_runs,
        is_spotty=bool(targets) and not rates,
        no_ferry=areal(shapely.union_all(shapes("no_ferry"))),
        tracks=shapely.GeometryCollection(tracks),
        has_ferries=field.mapped is not None or bool(field.marked("stop", "no_ferry")),
    )


def sprayed_ground(
    marks: Iterable[Mark], projection: Projection
) -> tuple[BaseGeometry, np.ndarray]:
    """The ground sprayed earlier, and its runs. Their strips have flat ends, as a plan's do."""
    shapes, runs = [], [np.empty((0, 2, 2))]
    for mark in marks:
        radius_m = mark.radius_m or DEFAULT_RADIUS_M["sprayed"]
        for part in shapely.get_parts(projection.to_metres(shapely.force_2d(mark.geometry))):
            if part.geom_type == "LineString":
                points = shapely.get_coordinates(part)
                runs.append(np.stack([points[:-1], points[1:]], axis=1))
                shapes += [
                    *shapely.buffer(shapely.linestrings(runs[-1]), radius_m, cap_style="flat")
                ]
            else:
                shapes.append(shapely.make_valid(part) if part.area else part.buffer(radius_m))
    return areal(shapely.union_all(shapes, grid_size=1e-4)), np.concatenate(runs)


def _unsprayed_part(shape: BaseGeometry, sprayed: BaseGeometry) -> BaseGeometry:
    """The unsprayed part of a shape, without the hairlines that rounding leaves between strips."""
    return areal(shape.difference(sprayed.buffer(HAIRLINE_M, join_style="mitre", mitre_limit=2)))


def _check_size(field: Field) -> None:
    """Raise PlanningError if the field is not in degrees, or is too large or too detailed."""
    shapes = [field.boundary, *(mark.geometry for mark in field.marks if mark.kind != "road")]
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
