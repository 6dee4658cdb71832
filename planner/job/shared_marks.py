"""Marks that belong to the ground, and so hold for every field that they touch."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
import shapely

from planner.geometry.projection import Projection
from planner.ground.survey import DEFAULT_RADIUS_M
from planner.model.field import Mark, MarkKind
from planner.model.job import Work

# Weed patches and launch sites are left out: one of those changes how a whole field is planned.
SHARED: tuple[MarkKind, ...] = ("obstacle", "no_spray", "forbidden")
REACH_M = 20  # turns, and the spray itself, go a little beyond the edge


def shared_marks(works: Iterable[Work]) -> tuple[Mark, ...]:
    return tuple(dict.fromkeys(mark for work in works for mark in work.field.marked(*SHARED)))


def touching(work: Work, marks: Sequence[Mark]) -> list[Mark]:
    """Those that lie near the field, or near the way from where its truck may stand."""
    field, settings = work.field, work.settings
    if not marks or field.boundary.is_empty:
        return []
    projection = Projection.around(field.boundary)
    sites = [mark.geometry for mark in field.marked("parked", "pinned", "stand")]
    flown_over = projection.to_metres(shapely.GeometryCollection([field.boundary, *sites]))
    if sites or settings.shortcuts or shapely.get_num_geometries(field.boundary) > 1:
        flown_over = flown_over.convex_hull
    shapes = shapely.transform([mark.geometry for mark in marks], projection.metres)
    radii_m = np.array([mark.radius_m or DEFAULT_RADIUS_M[mark.kind] for mark in marks])
    reach_m = radii_m + REACH_M + settings.clearance_m + settings.span_m
    return list(compress(marks, shapely.dwithin(flown_over, shapes, reach_m)))
