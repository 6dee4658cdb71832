"""Which jobs must be kept for the user when something else takes their place."""

from __future__ import annotations

from collections.abc import Hashable

from planner.model.job import FieldJob, Job
from planner.model.mix import Mix


def entries(job: Job) -> Hashable:
    """Return a key of what the user put into a job, leaving out what was planned from it."""
    return job.title, tuple(
        (field_job.field, field_job.flown, field_job.record, field_job.mix)
        for field_job in job.field_jobs
    )


def has_entries(field_job: FieldJob) -> bool:
    """Whether a field holds more than its boundary."""
    typed = any(text for _, text in field_job.record) or field_job.mix != Mix()
    return bool(field_job.field.marks or field_job.field.terrain or field_job.flown or typed)
