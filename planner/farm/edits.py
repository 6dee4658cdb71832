"""What a change means for a job and its fields. A field that is done keeps its plan."""

from __future__ import annotations

from collections.abc import Sequence

from planner.farm.shared_marks import common_marks, shared_marks, with_marks
from planner.model.job import FieldJob
from planner.model.job import with_shared_settings as sharing

__all__ = ["sharing", "with_marks"]


def with_edit_shared(field_jobs: Sequence[FieldJob], place: int, old: FieldJob) -> list[FieldJob]:
    """Return the field jobs, all gaining and losing the marks that the one at `place` did.

    `old` is that field job as it was before the edit.
    """
    before = set(common_marks([old]))
    added = [mark for mark in shared_marks([field_jobs[place]]) if mark not in before]
    removed = before.difference(field_jobs[place].field.marks)
    return [with_marks(field_job, added, removed) for field_job in field_jobs]
