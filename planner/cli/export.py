"""`sprayplan export`: missions, maps and job sheets from plan files."""

from __future__ import annotations

import argparse
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from planner.actions.exporting import export_plans, said_once
from planner.cli.flown import other_products_note
from planner.cli.kept import kept_details
from planner.cli.mix import chosen_mix, chosen_record, remember_details
from planner.cli.printing import terminal_voice
from planner.farm.day import day_of
from planner.farm.mixing import label_warnings
from planner.missions import ExportError, Request, advice_for
from planner.model.errors import PlanningError
from planner.model.findings import Finding, Voice
from planner.model.job import FieldJob, Job
from planner.model.names import safe_file_name, unique_file_names
from planner.model.plan_names import REST_NAME_LETTERS, block_stem
from planner.model.settings import OPTIONS
from planner.model.units import UNITS
from planner.patterns import pattern_of
from planner.records.details import with_details
from planner.runtime.files import write_atomically
from planner.storage.plan_file import planned, read_job

WRITTEN_PATTERNS = ("*", "fences/*", "DJI/*/*", "XAG/*", "Cards/*")
FLOWN_FROM = (".plan", ".waypoints", ".csv", ".shp", ".kml", ".tif", ".html")
NUMBERS = re.compile(
    r"_site\d+_sortie\d+(?=(_fence)?\.(plan|waypoints)$)|(-\w{4}_R|_[BR])\d+(?=\.\w+$)"
)


def run(asked: argparse.Namespace) -> None:
    """Export every plan given. Nothing is written unless they all export."""
    jobs = {path: read_job(path) for path in asked.files}
    field_jobs = _field_jobs_to_export(jobs, asked)
    request = Request(
        formats=tuple(asked.format),
        autopilot=asked.firmware,
        sortie=asked.sortie,
        per_site=asked.per_site,
        units=UNITS[asked.units],
        partial_fences=asked.partial_fences,
        mission={name: value for name, value in vars(asked).items() if name in OPTIONS},
        farm=tuple(field_job for job in jobs.values() for field_job in job.field_jobs),
        stop_letters=_stop_letters(list(jobs.values())),
    )
    voice = terminal_voice(request.units)
    try:
        files, by_field = export_plans(field_jobs, request, zips=asked.zip)
    except ExportError as error:
        for warning in _warnings(field_jobs, error.warnings, voice):
            print(f"Warning: {warning}")
        raise
    warnings = _warnings(field_jobs, by_field, voice)
    remember_details(asked)
    for name, content in files.items():
        write_atomically(asked.out / name, content)
        print(f"Wrote {asked.out / name}")
    if asked.sortie is None and not asked.zip:
        warnings += [
            f"{asked.out / name} is from an earlier plan. Delete it, so that nobody flies it."
            for name in _stale_files(asked.out, files, field_jobs)
        ]
    notes = filter(None, map(other_products_note, field_jobs if asked.mix else ()))
    in_blocks = (pattern_of(field_job.settings).is_for_controller for field_job in field_jobs)
    advised = (tip for blocks in in_blocks for tip in advice_for(request, has_blocks=blocks))
    for line in (*(f"Warning: {warning}" for warning in warnings), *notes, *voice.lines(advised)):
        print(line)


def _warnings(
    field_jobs: list[FieldJob], by_field: dict[str, list[Finding]], voice: Voice
) -> list[str]:
    found = {field_job.name: by_field.get(field_job.name, []) for field_job in field_jobs}
    return voice.lines([*said_once(found), *label_warnings(field_jobs)])


def _stop_letters(jobs: list[Job]) -> dict[tuple[str, int], str]:
    """Return the stops' letters if one job file is exported. Loose plans have no day's sheet."""
    return day_of(jobs[0]).stop_letters if len(jobs) == 1 and not jobs[0].is_bare_plan else {}


def _field_jobs_to_export(jobs: dict[Path, Job], asked: argparse.Namespace) -> list[FieldJob]:
    """Return every plan given, with the mix and record asked for, under a name of its own."""
    found = [(path, field_job) for path, job in jobs.items() for field_job in job.ticked]
    if not found:
        raise PlanningError("No field of that job is ticked: tick those to export, and save it.")
    field_jobs, stems = [], [safe_file_name(field_job.name) for _, field_job in found]
    for (path, field_job), stem, unique in zip(found, stems, unique_file_names(stems), strict=True):
        chosen = replace(
            field_job,
            field=field_job.field if stem == unique else replace(field_job.field, name=unique),
            record=chosen_record(asked, with_details(field_job, kept_details())),
            mix=chosen_mix(asked, field_job.mix),
        )
        field_jobs.append(chosen.with_plan(planned(field_job, path)))
    return field_jobs


def _stale_files(folder: Path, written: Collection[str], field_jobs: list[FieldJob]) -> list[str]:
    """Return the routes, fences and outlines that an earlier export of these fields left.

    They have the same names as files written just now, but for their numbers and their code.
    """
    stems = {block_stem(field_job.name) for field_job in field_jobs}

    def series(name: str) -> str:
        for stem in stems:
            for letter in "BR":  # release 1.2 gave a remainder's blocks an R, and no code
                name = name.replace(f"/{stem}_{letter}", f"/{stem[:REST_NAME_LETTERS]}_B")
        return NUMBERS.sub("/", re.sub(r"_rest-\w{4}", "", name))

    renewed = {series(name) for name in written if name.endswith(FLOWN_FROM)}
    paths = sorted(path for pattern in WRITTEN_PATTERNS for path in folder.glob(pattern))
    names = (path.relative_to(folder).as_posix() for path in paths)
    return [name for name in names if name not in written and series(name) in renewed]
