"""Which jobs must be kept for the user when something else takes their place."""

from __future__ import annotations

from collections.abc import Hashable

from planner.model.job import Job, Work
from planner.model.mix import Mix


def entries(job: Job) -> Hashable:
    """What the user put into a job, as against what was planned from it."""
    return job.title, tuple((work.field, work.flown, work.record, work.mix) for work in job.works)


def has_entries(work: Work) -> bool:
    """Whether a field holds more than its boundary."""
    typed = any(text for _, text in work.record) or work.mix != Mix()
    return bool(work.field.marks or work.field.terrain or work.flown or typed)
