"""Making one job out of plan files and job files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from planner.actions import Outcome
from planner.farm.day import with_letters_kept
from planner.farm.merging import merged, replacing_job
from planner.model.findings import Finding
from planner.model.ids import new_id
from planner.model.job import Job

UNNAMED = "job"


def make_job(
    files: Sequence[Job],
    title: str,
    replaced_by_title: Callable[[str], Job | None],
    *,
    mix_is_given: bool = False,
) -> Outcome:
    """Join these files' fields into one job, which keeps the entries of the job that it replaces.

    With no `title` it keeps the one that it had, and with a new one it is another job. With
    `mix_is_given`, the files' mixes may differ.
    """
    findings: list[Finding] = []
    job = merged(files, findings.append, mix_is_given=mix_is_given)
    if (title := title or job.title or UNNAMED) != job.title:
        job = replace(job, title=title, id=new_id())
    if earlier := replaced_by_title(job.title):
        is_of_plans = all(saved.is_bare_plan for saved in files)
        job = replacing_job(job, earlier, findings.append, is_of_plans=is_of_plans)
    return Outcome(with_letters_kept(job), tuple(findings))
