"""Which jobs must be kept for the user when something else takes their place."""

from __future__ import annotations

from planner.model.job import FieldJob


def has_entries(field_job: FieldJob) -> bool:
    """Whether a field holds more than its boundary."""
    return field_job.has_entries
