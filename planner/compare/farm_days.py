"""A farm's day with each field's own stops, beside the same day with shared ones."""

from __future__ import annotations

from dataclasses import replace

from planner.farm.shared_marks import shared_marks, with_marks_in_reach
from planner.farm.stops.giving import Stops, can_move, why_not_shared, with_stops
from planner.model.errors import PlanningError
from planner.model.job import Job

SHARE_STOPS = "Share stops between fields?"


def farm_to_compare(job: Job) -> Job:
    """Return the job with only the fields still to fly ticked. Refuse it if none could share."""
    job = replace(
        job,
        left_out=job.left_out | {field_job.name for field_job in job.field_jobs if field_job.done},
    )
    if len(job.ticked) < 2:
        raise PlanningError(
            "This is a question about several fields: open a farm on the Plan page, and tick the "
            "fields to spray."
        )
    if not any(map(can_move, job.ticked)):
        fixed = "Every field is begun or has launch sites of yours, so no stop can be moved."
        raise PlanningError(next(iter(why_not_shared(job.ticked)), fixed))
    return job


def both_ways(job: Job, stops: Stops) -> tuple[Job, Job]:
    """Return the job with separate stops, and with these. A field that got none is left out."""
    job = replace(job, left_out=job.left_out | {name for name, own in stops.items() if not own})
    marks = shared_marks(job.field_jobs)

    def given(chosen: Stops) -> Job:
        field_jobs = with_stops(job, chosen).field_jobs
        return replace(
            job, field_jobs=tuple(with_marks_in_reach(field_job, marks) for field_job in field_jobs)
        )

    return given(dict.fromkeys(stops, ())), given(stops)
