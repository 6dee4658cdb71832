"""`sprayplan job`: one job file and one sheet for the day."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from planner.cli.flown import print_flown, with_flown
from planner.cli.mix import chosen_mix, chosen_record, print_mix
from planner.cli.printing import print_table
from planner.job import day as days
from planner.job.merging import in_place_of, is_job, merged
from planner.model.errors import PlanningError
from planner.model.job import Job
from planner.model.names import one_line, safe_file_name
from planner.model.units import UNITS
from planner.runtime.files import write_atomically
from planner.storage.plan_file import encode_job, read_job
from planner.writing.exports.gate import checked_day_sheet

UNNAMED = "job"


def run(asked: argparse.Namespace) -> None:
    units, (job, path) = UNITS[asked.units], _together(asked)
    works = tuple(
        replace(
            work, mix=chosen_mix(asked, work.mix), record=tuple(chosen_record(asked, work).items())
        )
        for work in with_flown(job.works, asked, units)
    )
    job = replace(job, works=works)
    sheet_path = path.with_name(f"{path.stem}_sheet.html")
    files = {path: encode_job(job), sheet_path: checked_day_sheet(job, units).encode()}

    day = days.day_of(job)
    for work in day.works:
        print_flown(work, units)
    print_table(days.field_rows(day, units))
    print("; ".join(f"{label}: {figure}" for label, figure in days.day_figures(day, units).items()))
    for line in filter(None, (days.drive_line(day, units), *days.day_warnings(day))):
        print(line)
    print_mix(day.works, units)
    for target, content in files.items():
        write_atomically(target, content)
        print(f"Wrote {target}")


def _together(asked: argparse.Namespace) -> tuple[Job, Path]:
    """The job that the files make, with what its own earlier file holds, and that file's path."""
    given = {path.resolve(): read_job(path) for path in asked.files}
    job = merged(list(given.values()), mix_is_given=bool(asked.mix))
    job = replace(job, title=one_line(asked.name or "") or job.title or UNNAMED)
    path = asked.out / f"{safe_file_name(job.title)}.geojson"
    if not path.exists():
        return job, path
    earlier = given.get(path.resolve()) or read_job(path)
    if not is_job(earlier):
        raise PlanningError(f"The job would replace the plan {path.name}: give it a --name.")
    if path.resolve() not in given:
        job = in_place_of(job, earlier, mix_is_given=bool(asked.mix))
    return job, path
