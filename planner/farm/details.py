"""How the operator's kept details reach a field's record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from planner.model.job import FieldJob, Job


def with_details(field_job: FieldJob, kept: Mapping[str, str]) -> FieldJob:
    """Return the field job with the kept details that its record lacks.

    One that has flights is not changed, as an old record must stay as it was. So call this just
    before a field's first flight is entered, and to print a sheet before then.
    """
    if field_job.flown or not kept:
        return field_job
    return replace(field_job, record=tuple({**kept, **dict(field_job.record)}.items()))


def job_with_details(job: Job, kept: Mapping[str, str]) -> Job:
    return replace(
        job, field_jobs=tuple(with_details(field_job, kept) for field_job in job.field_jobs)
    )
