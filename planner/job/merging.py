"""Making one job out of several plans and jobs."""

from __future__ import annotations

from collections.abc import Iterable

from planner.model.job import Job, Work
from planner.model.names import unique_names


def joined(works: Iterable[Work]) -> Job:
    """One job of them all, with repeated names numbered."""
    works = list(works)
    names = unique_names(work.name for work in works)
    return Job(tuple(work.named(name) for work, name in zip(works, names, strict=True)))
