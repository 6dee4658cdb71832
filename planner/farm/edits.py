"""What a change means for a job and its fields. A field that is done keeps its plan."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from planner.farm.shared_marks import common_marks, shared_marks, with_marks
from planner.model.flown import Flown, field_left_after
from planner.model.job import FieldJob, Job
from planner.model.job import with_shared_settings as sharing

__all__ = ["sharing", "with_flights", "with_marks", "with_record"]


def with_edit_shared(field_jobs: Sequence[FieldJob], place: int, old: FieldJob) -> list[FieldJob]:
    """Return the field jobs, all gaining and losing the marks that the one at `place` did.

    `old` is that field job as it was before the edit.
    """
    before = set(common_marks([old]))
    added = [mark for mark in shared_marks([field_jobs[place]]) if mark not in before]
    removed = before.difference(field_jobs[place].field.marks)
    return [with_marks(field_job, added, removed) for field_job in field_jobs]


def with_flights(field_job: FieldJob, flights: tuple[Flown, ...]) -> FieldJob:
    """Return the field job with these flights in place of its own.

    The plan stays, unless it was made for what a flight that is now gone had left.
    """
    forgotten = {mark for flight in field_job.flown for mark in flight.marks}
    forgotten -= {mark for flight in flights for mark in flight.marks}
    field = replace(
        field_job.field, marks=tuple(m for m in field_job.field.marks if m not in forgotten)
    )
    if field_job.flown and not flights:
        field = field.without("truck")
    field = field if field_job.plan else field_left_after(field, flights)
    return replace(field_job, flown=flights).changed(field, field_job.settings)


def with_record(job: Job, names: Collection[str], typed: Mapping[str, str]) -> Job:
    """Return the job with this text in the spray record of each field named."""
    field_jobs = (
        replace(field_job, record=tuple({**dict(field_job.record), **typed}.items()))
        if field_job.name in names
        else field_job
        for field_job in job.field_jobs
    )
    return replace(job, field_jobs=tuple(field_jobs))
