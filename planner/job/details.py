"""How the operator's kept details reach a field's record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from planner.model.job import Job, Work


def with_details(work: Work, kept: Mapping[str, str]) -> Work:
    """With the kept details that it lacks, unless it has flights: an old record does not change.

    Call it just before a field's first flight is entered, and to print a sheet before then.
    """
    if work.flown or not kept:
        return work
    return replace(work, record=tuple({**kept, **dict(work.record)}.items()))


def job_with_details(job: Job, kept: Mapping[str, str]) -> Job:
    return replace(job, works=tuple(with_details(work, kept) for work in job.works))
