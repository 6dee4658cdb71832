"""Marks that belong to the ground, and so hold for every field of a job that they touch.

A field is planned from its own marks alone. So before it is planned it takes each of the job's
marks that lies within its reach, and afterwards its routes are checked against all the others.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from planner.geometry.projection import Projection
from planner.ground.flight_region import clearance_m
from planner.ground.footprint import Footprint
from planner.ground.survey import DEFAULT_RADIUS_M, mark_shape
from planner.ground.wind_buffer import upwind_of
from planner.model.field import Field, Mark, MarkKind
from planner.model.findings import Finding, danger
from planner.model.job import FieldJob
from planner.model.limits import LONGEST_FERRY_M
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.stage_settings import Margins, Sprayer, WindBuffer

# Weed patches and launch sites are left out: one of those changes how a whole field is planned.
SHARED: tuple[MarkKind, ...] = ("obstacle", "no_spray", "forbidden")
NOUNS = {"obstacle": "an obstacle", "no_spray": "a no-spray zone", "forbidden": "a forbidden site"}
REACH_M = 20  # turns go a little beyond the edge
ROUNDING_M = 0.02

# A page asks at every click, so each plan remembers which marks it clashes with.
_verdicts: WeakKeyDictionary[Plan, dict[Mark, bool]] = WeakKeyDictionary()


def shared_marks(field_jobs: Iterable[FieldJob]) -> tuple[Mark, ...]:
    """Return these fields' marks of the SHARED kinds, each once."""
    return tuple(
        dict.fromkeys(mark for field_job in field_jobs for mark in field_job.field.marked(*SHARED))
    )


def common_marks(field_jobs: Iterable[FieldJob]) -> tuple[Mark, ...]:
    """Return the marks that leave every field when they leave one: shared marks and mapped ones."""
    marks = (mark for field_job in field_jobs for mark in field_job.field.marks)
    return tuple(dict.fromkeys(mark for mark in marks if mark.source or mark.kind in SHARED))


def with_marks(
    field_job: FieldJob, added: Sequence[Mark], removed: Collection[Mark] = ()
) -> FieldJob:
    """Return the field job with those `added` marks that touch it, and without those `removed`.

    A field that is done takes none. It does give up those removed, or it would hand them back.
    """
    own = set(field_job.field.marks)
    new = [] if field_job.done else [mark for mark in added if mark not in own]
    marks = (*field_job.field.marks, *touching(field_job.field, field_job.settings, new))
    kept = tuple(mark for mark in marks if mark not in removed)
    if kept == field_job.field.marks:
        return field_job
    field = replace(field_job.field, marks=kept)
    if field_job.plan and field_job.done:
        return replace(field_job, field=field).with_plan(field_job.plan)
    return field_job.changed(field, field_job.settings)


def with_marks_in_reach(field_job: FieldJob, marks: Sequence[Mark]) -> FieldJob:
    """Return the field job with every one of the job's marks that it needs.

    A plan stays as long as it respects them all.
    """
    if field_job.plan:
        if field_job.done or not (missed := clashing(field_job.plan, marks)):
            return field_job
        field_job = field_job.changed(field_job.field.with_marks(missed), field_job.settings)
    return with_marks(field_job, marks)


def touching(field: Field, settings: Settings, marks: Sequence[Mark]) -> list[Mark]:
    """Return the marks that lie near the field, in a bay of it, or near the way from its truck."""
    if not marks or field.boundary.is_empty:
        return []
    projection = Projection.around(field.boundary)
    own = field.marked("parked", "pinned", "stand", "truck", "stop")
    sites = [mark.geometry for mark in own if not mark.source]
    flown_over = projection.to_metres(shapely.GeometryCollection([field.boundary, *sites]))
    shapes = shapely.transform([mark.geometry for mark in marks], projection.metres)
    radii_m = np.array([mark.radius_m or DEFAULT_RADIUS_M[mark.kind] for mark in marks])
    footprint = Footprint.of(Sprayer.of(settings))
    reach_m = REACH_M + settings.clearance_m + settings.span_m + footprint.drift_m
    if field.mapped is not None:
        reach_m += LONGEST_FERRY_M - REACH_M
    buffers_m = [settings.downwind_buffer_m if mark.kind == "no_spray" else 0 for mark in marks]
    is_near = shapely.dwithin(flown_over.convex_hull, shapes, radii_m + buffers_m + reach_m)
    return list(compress(marks, is_near))


def clashing(plan: Plan, marks: Iterable[Mark]) -> list[Mark]:
    """Return the marks that the plan was not given, and does not respect."""
    verdicts, marks = _verdicts.setdefault(plan, {}), list(marks)
    if new := [mark for mark in marks if mark not in verdicts]:
        own = set(plan.field.marks)
        verdicts |= dict.fromkeys(new, False)
        unknown = _near_routes(plan, [mark for mark in new if mark not in own])
        verdicts |= {mark: _clashes(plan, mark) for mark in unknown}
    return [mark for mark in marks if verdicts[mark]]


def ignored_marks(field_jobs: Sequence[FieldJob], farm: Sequence[FieldJob]) -> Iterator[Finding]:
    """Yield a warning for each field still to be flown whose plan ignores a mark on the farm."""
    marks = shared_marks(farm)
    for field_job in field_jobs:
        if field_job.plan and not field_job.done and (found := clashing(field_job.plan, marks)):
            place = found[0].geometry.point_on_surface()
            yield danger(
                "plan_ignores_mark",
                "The plan for {name} ignores {mark} marked on {owner}, at {position}.",
                "Do not fly it: plan it again from the job's file.",
                name=field_job.name,
                mark=NOUNS[found[0].kind],
                owner=next(other.name for other in farm if found[0] in other.field.marks),
                position=f"{place.y:.5f}, {place.x:.5f}",
            )


def _near_routes(plan: Plan, marks: list[Mark]) -> list[Mark]:
    """Return the marks that touch the routes' bounding box: a quick first sieve."""
    if not marks:
        return []
    span = shapely.multipoints(np.vstack([sortie.track for sortie in plan.sorties])).envelope
    outline = plan.ground.projection.to_degrees(span.buffer(plan.settings.spray_radius_m, 1))
    return touching(Field("", outline), plan.settings, marks)


def _clashes(plan: Plan, mark: Mark) -> bool:
    """Whether the plan launches from, flies too near or sprays what the mark forbids."""
    shape, settings = mark_shape(mark, plan.ground.projection), plan.settings
    if mark.kind == "forbidden":
        return bool(shapely.intersects_xy(shape, *plan.sites.T).any())
    if mark.kind == "obstacle":
        routes = [shapely.LineString(sortie.track) for sortie in plan.sorties]
        keep_m = max(clearance_m(Margins.of(settings)) - ROUNDING_M, 0)
        return bool(shapely.dwithin(shape, routes, keep_m).any())
    shape = shape.union(upwind_of(shape, WindBuffer.of(settings)))
    spots = shapely.points(np.vstack([sortie.spots for sortie in plan.sorties]))
    runs = shapely.linestrings(np.concatenate([sortie.runs for sortie in plan.sorties]))
    footprints = Footprint.of(Sprayer.of(settings)), Footprint.disc(settings.spray_radius_m)
    return any(
        shapely.intersects(cover.wetting(shape), [*spots, *runs]).any() for cover in footprints
    )
