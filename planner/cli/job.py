"""`sprayplan job`: one job file and one sheet for the day."""

from __future__ import annotations

import argparse
from dataclasses import replace

from planner.cli.flown import print_flown, with_flown
from planner.cli.mix import chosen_mix, chosen_record, print_mix
from planner.cli.printing import print_table
from planner.job import day as days
from planner.job.merging import joined
from planner.model.errors import PlanningError
from planner.model.job import Job
from planner.model.names import one_line, safe_file_name
from planner.model.units import UNITS
from planner.runtime.files import write_atomically
from planner.storage.plan_file import encode_job, read_job
from planner.writing.printed.day_sheet import day_sheet

UNNAMED = "job"


def run(asked: argparse.Namespace) -> None:
    units, given = UNITS[asked.units], {path.resolve(): read_job(path) for path in asked.files}
    job = _together(list(given.values()))
    works = tuple(
        replace(
            work, mix=chosen_mix(asked, work.mix), record=tuple(chosen_record(asked, work).items())
        )
        for work in with_flown(job.works, asked, units)
    )
    job = replace(job, works=works, title=one_line(asked.name or "") or job.title or UNNAMED)
    sheet, stem = day_sheet(job, units), safe_file_name(job.title)
    files = {f"{stem}.geojson": encode_job(job), f"{stem}_sheet.html": sheet.encode()}
    replaced = given.get((asked.out / f"{stem}.geojson").resolve())
    if replaced and not _is_job(replaced):
        raise PlanningError(f"The job would replace the plan {stem}.geojson: give it a --name.")

    day = days.day_of(job)
    for work in day.works:
        print_flown(work, units)
    print_table(days.field_rows(day, units))
    print("; ".join(f"{label}: {figure}" for label, figure in days.day_figures(day, units).items()))
    for line in filter(None, (days.drive_line(day, units), *days.day_warnings(day))):
        print(line)
    print_mix(day.works, units)
    for name, content in files.items():
        write_atomically(asked.out / name, content)
        print(f"Wrote {asked.out / name}")


def _together(jobs: list[Job]) -> Job:
    """`out/*.geojson` may hold an earlier job beside its own plans. Each field is taken once:
    from the job only where that knows of more flights."""
    if len(jobs) == 1:
        return jobs[0]
    works = [work for job in jobs if not _is_job(job) for work in job.works]
    for work in (work for job in jobs if _is_job(job) for work in job.ticked):
        same = [k for k, each in enumerate(works) if each.field.boundary == work.field.boundary]
        if not same:
            works.append(work)
        elif len(work.flown) > len(works[same[0]].flown):
            works[same[0]] = work
    return joined(works)


def _is_job(job: Job) -> bool:
    return len(job.works) > 1 or job.title == UNNAMED
