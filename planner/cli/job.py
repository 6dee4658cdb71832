"""`sprayplan job`: one job file and one sheet for the day."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from planner.actions.jobs import make_job
from planner.cli.flown import print_flown, with_flown
from planner.cli.kept import kept_details
from planner.cli.mix import chosen_record, print_mix, remember_details
from planner.cli.printing import print_findings, print_table, terminal_voice
from planner.farm import day_findings
from planner.farm.day import Day, day_of
from planner.farm.mixing import label_warnings
from planner.missions.gate import checked_day_sheet
from planner.model.errors import PlanningError
from planner.model.job import Job
from planner.model.names import folded, one_line, safe_file_name
from planner.model.units import UNITS, Units
from planner.records.details import job_with_details
from planner.runtime.files import write_atomically
from planner.sheets import day_text
from planner.storage.plan_file import encode_job, read_job


def run(asked: argparse.Namespace) -> None:
    units = UNITS[asked.units]
    job = _with_entries(_made_job(asked), asked, units)
    path = _path(asked, job.title)
    for_sheet = job_with_details(job, kept_details())
    sheet_path = path.with_name(f"{path.stem}_sheet.html")
    files = {path: encode_job(job), sheet_path: checked_day_sheet(for_sheet, units).encode()}
    remember_details(asked)

    day = day_of(job)
    for field_job in day.field_jobs:
        print_flown(field_job, units)
    print_table(day_text.field_rows(day, units))
    print_day(day, units)
    print_findings(label_warnings(day.field_jobs), units)
    print_mix(day.field_jobs, units)
    for target, content in files.items():
        write_atomically(target, content)
        print(f"Wrote {target}")


def print_day(day: Day, units: Units) -> None:
    """Print the day's stops, totals and warnings."""
    if rows := day_text.stop_rows(day, units):
        print()
        print_table(rows)
    figures = day_text.day_figures(day, units)
    print("; ".join(f"{label}: {figure}" for label, figure in figures.items()))
    found = [
        *day_findings.drive_notes(day),
        *day_findings.day_warnings(day),
        *day_findings.map_findings(day),
    ]
    if day_findings.ferries_to_fly(day):
        found.append(day_findings.CONFIRM_FERRIES)
    for line in terminal_voice(units).lines(found):
        print(line)


def _with_entries(job: Job, asked: argparse.Namespace, units: Units) -> Job:
    """Return the job with the flags' flights, details and mix: in --field, or else in all."""
    wanted = None if asked.field is None else folded(asked.field)
    chosen = [field_job for field_job in job.field_jobs if wanted in (None, folded(field_job.name))]
    if not chosen:
        names = ", ".join(field_job.name for field_job in job.field_jobs)
        raise PlanningError(f"The job has no field {asked.field!r}: choose from {names}")
    entered = {
        field_job.name: replace(field_job, record=chosen_record(asked, field_job))
        for field_job in with_flown(chosen, asked, units)
    }
    return job.with_field_jobs(entered.get(old.name, old) for old in job.field_jobs)


def _made_job(asked: argparse.Namespace) -> Job:
    """Return the job that the files make, with what its earlier file holds."""
    given = {path.resolve(): read_job(path) for path in asked.files}

    def replaced(title: str) -> Job | None:
        """Return the job whose file this one will replace, unless that is among those given."""
        if not (path := _path(asked, title)).exists():
            return None
        if (earlier := given.get(path.resolve()) or read_job(path)).is_bare_plan:
            raise PlanningError(f"The job would replace the plan {path.name}: give it a --name.")
        return None if path.resolve() in given else earlier

    title = one_line(asked.name or "")
    outcome = make_job(list(given.values()), title, replaced, mix_is_given=bool(asked.mix))
    print_findings(outcome.findings)
    return outcome.job


def _path(asked: argparse.Namespace, title: str) -> Path:
    return Path(asked.out, f"{safe_file_name(title)}.geojson")
