"""Shapes within fields: which are obstacles, and which field each obstacle belongs to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, polygons
from planner.model.field import Field, Mark
from planner.reading.boundaries.layer import Role

OVERLAP = 0.1  # of a shape: less is a shared edge, drawn twice
_WHOLLY = 0.95  # of a shape: a pond drawn by hand may overshoot the edge
_DIVIDED = 0.8  # of a field: shapes that cover this much are its parts, or its copy
_POND = 0.15  # of an outline of cells: a larger shape in it is the boundary
_RANKS: dict[Role | None, int] = {"cell": 1, "guide": 2}
_REACH_DEGREES = 0.002  # about 200 m
_KIND_WORDS = {"obstacle": "Obstacles", "no_spray": "No-spray zones"}


def inner_shapes(areas: Sequence[BaseGeometry], roles: Sequence[Role | None]) -> set[int]:
    """The indices of the areas that are obstacles within a larger one.

    An area that is named as a pond or the like need only reach into the larger one.
    """
    within: dict[int, list[int]] = {}
    for inner, outer, share in overlaps(areas):
        role = roles[inner]
        if (role is None and share >= _WHOLLY) or (role == "feature" and share > OVERLAP):
            within.setdefault(outer, []).append(inner)
    found = set()
    for outer, inners in within.items():
        covered = shapely.union_all([areas[k] for k in inners])
        hosts = [part for part in polygons(areas[outer]) if part.intersection(covered).area]
        most = _DIVIDED * shapely.area(hosts).sum()
        is_divided = covered.intersection(areas[outer]).area >= most
        is_pond = {k: roles[k] == "feature" and areas[k].area < most for k in inners}
        found |= {k for k in inners if is_pond[k] or not is_divided}
    return found


def superseded_outlines(areas: Sequence[BaseGeometry], roles: Sequence[Role | None]) -> set[int]:
    """The indices of outlines of cells and of headlands for which the file has a true boundary."""
    order = [
        (_RANKS.get(role, 0), -area.area, k)
        for k, (role, area) in enumerate(zip(roles, areas, strict=True))
    ]
    tree, found = shapely.STRtree(areas), set()
    for k, area in enumerate(areas):
        if roles[k] not in _RANKS:
            continue
        surer = [
            other
            for other in tree.query(area)
            if order[other] < order[k] and roles[other] != "feature"
        ]
        shared = shapely.area(shapely.intersection(area, [areas[other] for other in surer]))
        # A grid of cells may reach far beyond the boundary within it.
        holds_field = roles[k] == "cell" and any(
            part > areas[other].area / 2 and (roles[other] == "field" or part > _POND * area.area)
            for other, part in zip(surer, shared, strict=True)
        )
        if holds_field or shared.sum() > area.area / 2:
            found.add(k)
    return found


def overlaps(areas: Sequence[BaseGeometry]) -> list[tuple[int, int, float]]:
    """For each pair of areas that meet: the smaller's index, the larger's, and the share inside."""
    shapes = np.array(areas, dtype=object)
    sizes = shapely.area(shapes)
    pairs = shapely.STRtree(shapes).query(shapes, "intersects")
    inner, outer = pairs[:, (sizes[pairs[0]] < sizes[pairs[1]]) & (sizes[pairs[0]] > 0)]
    shares = shapely.area(shapely.intersection(shapes[inner], shapes[outer])) / sizes[inner]
    return list(zip(inner.tolist(), outer.tolist(), shares.tolist(), strict=True))


def split_inner_parts(shape: BaseGeometry) -> tuple[BaseGeometry, list[BaseGeometry]]:
    """The shape without the parts that lie within other parts, and those inner parts.

    Merging the parts would lose the inner ones, which are obstacles.
    """
    parts = polygons(shape)
    if len(parts) < 2 or shape.is_valid:
        return shape, []
    areas = [areal(part) for part in parts]
    inner = inner_shapes(areas, [None] * len(parts))
    outer = [part for k, part in enumerate(parts) if k not in inner]
    return shapely.MultiPolygon(outer), [areas[k] for k in sorted(inner)]


def attach(
    fields: list[Field], labelled: Sequence[Mark], inner: Sequence[Mark]
) -> tuple[list[Field], int]:
    """The fields with the marks near each added, and the number of marks that are near none."""
    marks = [*labelled, *inner]
    tree = shapely.STRtree([mark.geometry for mark in marks])
    used: set[int] = set()
    result = []
    for field in fields:
        near = sorted(tree.query(field.boundary, "dwithin", _REACH_DEGREES))
        used.update(near)
        field = field.with_marks(_with_ring_filled(marks[k], field) for k in near)
        counts = Counter(_KIND_WORDS[marks[k].kind] for k in near if k < len(labelled))
        notes = [f"{words} in the file were kept: {count}." for words, count in counts.items()]
        result.append(replace(field, notes=(*field.notes, *notes)))
    return result, len(marks) - len(used)


def net_of_obstacles(field: Field) -> tuple[float, int]:
    """A field's hectares less its holes and outlined obstacles, and the number of those."""
    areas = (areal(mark.geometry) for mark in field.marked("obstacle"))
    inside = [area for area in areas if area.intersection(field.boundary).area]
    if not inside:
        return field.hectares, field.holes
    share = field.boundary.difference(shapely.union_all(inside)).area / field.boundary.area
    return field.hectares * share, field.holes + len(inside)


def _with_ring_filled(mark: Mark, field: Field) -> Mark:
    """The mark, with a ring walked round an obstacle filled in. A field's fence stays a line."""
    line = mark.geometry
    if line.geom_type != "LineString" or not line.is_closed or len(line.coords) < 4:
        return mark
    area = areal(shapely.Polygon(line.coords))
    is_small = area.area and area.intersection(field.boundary).area < field.boundary.area / 2
    return replace(mark, geometry=area) if is_small else mark
