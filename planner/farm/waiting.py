"""Ground that a downwind buffer leaves for another wind, once the rest of its field is flown."""

from __future__ import annotations

import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal
from planner.ground.survey import mark_shape
from planner.ground.wind_buffer import upwind_of
from planner.model.findings import Finding, shortfall
from planner.model.job import FieldJob
from planner.model.settings import Settings
from planner.model.stage_settings import WindBuffer


def waiting_m2(field_job: FieldJob) -> float:
    """Return the area that waits for another wind. A strip too thin to spray counts as none."""
    if not field_job.plan or not _holds_spray(field_job.plan.ground.waiting, field_job.settings):
        return 0.0
    return float(field_job.plan.ground.waiting.area)


def waiting_finding(field_job: FieldJob) -> Finding:
    wording = (
        "{area_m2:area} of {field} is left for another wind, because a no-spray zone lies downwind "
        "of it."
    )
    return shortfall("waiting", wording, area_m2=waiting_m2(field_job), field=field_job.name)


def is_freed(field_job: FieldJob, settings: Settings) -> bool:
    """Whether some of the ground that waits can be sprayed under these settings."""
    if not field_job.plan or not waiting_m2(field_job):
        return False
    ground = field_job.plan.ground
    zones = [mark_shape(mark, ground.projection) for mark in field_job.field.marked("no_spray")]
    upwind = upwind_of(areal(shapely.union_all(zones)), WindBuffer.of(settings))
    return _holds_spray(ground.waiting.difference(upwind), settings)


def _holds_spray(ground: BaseGeometry, settings: Settings) -> bool:
    return not ground.buffer(-settings.spray_radius_m / 2).is_empty
