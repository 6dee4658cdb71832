"""`sprayplan plan`: plan fields, write their plan files and print the figures."""

from __future__ import annotations

import argparse
import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from planner.actions import planning
from planner.cli.fields import open_asked, reading_notes
from planner.cli.flown import print_flown, with_flown
from planner.cli.ground import Additions, among_surroundings
from planner.cli.job import print_day
from planner.cli.mix import print_mix
from planner.cli.printing import print_findings, print_table, terminal_voice
from planner.cli.questions import error_line
from planner.cli.settings import chosen_settings, drone_notes
from planner.compare.questions import baselines
from planner.farm.day import day_of
from planner.farm.shared_marks import shared_marks, with_marks_in_reach
from planner.farm.stops.giving import can_move, why_not_shared
from planner.farm.waiting import is_freed, waiting_m2
from planner.measuring.cautions import plan_warnings
from planner.measuring.notes import job_notes, method_notes
from planner.model.errors import PlanningError
from planner.model.flown import Flown
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix
from planner.model.names import folded, unique_file_names
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import UNITS, Units, counted
from planner.pipeline import plan
from planner.runtime.files import write_atomically
from planner.sheets import plan_text
from planner.sheets.comparison import verdict
from planner.sheets.job_sheet import job_sheet
from planner.sheets.mix_text import flow_text
from planner.storage.older.flights import seem_one_flight
from planner.storage.plan_file import encode, read_job

NAMES_LISTED = 8


def run(asked: argparse.Namespace) -> None:
    units = UNITS[asked.units]
    opened = open_asked(asked)
    found = list(opened.job.field_jobs)
    stems = unique_file_names(field_job.name for field_job in found)
    paths = {place: asked.out / f"{stems[place]}.geojson" for place in _chosen_places(found, asked)}
    field_jobs = [found[place] for place in paths]
    settings = {place: chosen_settings(asked, found[place].settings) for place in paths}
    print_findings(drone_notes(asked, (one.settings for one in field_jobs)), units)
    additions = Additions(asked, field_jobs[0].field)
    replanning = len(found) == 1 and (found[0].plan or found[0].flown)
    _refuse_to_replace_inputs(
        paths.values(), additions.files + ([] if replanning else [asked.file])
    )
    for note in reading_notes([field_job.field for field_job in field_jobs], opened.questions):
        print(note)
    field_jobs = with_flown(field_jobs, asked, units)
    field_jobs = among_surroundings(field_jobs, asked.surroundings, farm=found)
    for place, field_job in zip(paths, field_jobs, strict=True):
        found[place] = field_job

    failures = []

    @contextlib.contextmanager
    def going_on_after(field_job: FieldJob) -> Iterator[None]:
        """Note a field's failure and go on to the others, if there are any."""
        try:
            yield
        except PlanningError as error:
            if len(field_jobs) == 1:
                raise
            line = f"{field_job.name}: {error_line(error, units)}"
            if not field_job.done:
                failures.append(line)
            print(f"Not planned: {line}")

    to_plan: dict[int, FieldJob] = {}  # by place in the file
    for place, field_job in zip(paths, field_jobs, strict=True):
        print_flown(field_job, units)
        with going_on_after(field_job):
            _refuse_if_done(field_job, settings[place], paths[place], units)
            field = additions.field_of(replace(field_job, field=field_job.rest))
            to_plan[place] = replace(field_job, field=field, settings=settings[place], plan=None)
    if asked.share_stops:
        to_plan = _sharing_stops(found, to_plan, units)
    marks, planned, rows = shared_marks(found), [], []
    for place, field_job in to_plan.items():
        made = None
        with going_on_after(field_job):
            made = planning.plan_field(field_job.field, field_job.settings, marks).plan
        if made:
            planned.append(replace(field_job, field=made.field, plan=made))
            _write_plan_file(paths[place], planned[-1])
            rows.append(_row(made, units))
            _describe(made, field_job.mix, paths[place], units, in_full=len(paths) == 1)
    print_mix(planned, units)
    if rows:
        print()
        print_table(rows)
    if asked.share_stops and len(planned) > 1:
        print_day(day_of(Job(tuple(planned))), units)
    if failures:
        raise PlanningError(
            f"{len(failures)} of {len(field_jobs)} fields were not planned. {failures[0]}"
        )


def _sharing_stops(
    found: list[FieldJob], to_plan: dict[int, FieldJob], units: Units
) -> dict[int, FieldJob]:
    """Return the fields to plan, with their stops chosen together.

    The file's other plans keep their stops, which the new plans may share.
    """
    marks = shared_marks(found)
    ready = {place: with_marks_in_reach(field_job, marks) for place, field_job in to_plan.items()}
    field_jobs = tuple(ready.get(place, field_job) for place, field_job in enumerate(found))
    idle = (other.name for k, other in enumerate(found) if not (k in ready or other.plan))
    job = Job(field_jobs, left_out=frozenset(idle))
    choice = planning.choose_stops(job, [own.name for own in ready.values() if can_move(own)])
    outcome = planning.take_stops(job, choice, earlier=Job(tuple(found)))
    print_findings([*outcome.findings, *why_not_shared(ready.values())], units)
    return {place: outcome.job.field_jobs[place] for place in ready}


def _refuse_if_done(field_job: FieldJob, settings: Settings, path: Path, units: Units) -> None:
    """Refuse to plan a field that is wholly flown, after saving its flights and its record.

    Only slivers would be left to plan, unless a new wind frees a buffer.
    """
    if field_job.plan and field_job.done and not is_freed(field_job, settings):
        sheet = job_sheet(
            field_job.plan, units, dict(field_job.record), mix=field_job.mix, flown=field_job.flown
        )
        record = path.with_name(f"{path.stem}_spray_record.html")
        _write_plan_file(path, field_job)
        write_atomically(record, sheet.encode())
        left = "so nothing is left to plan:"
        if waiting_m2(field_job):
            left = (
                f"but {units.area(waiting_m2(field_job))} waits for a wind that blows away from "
                "its no-spray zone: give that with --wind-speed and --wind-from. So far,"
            )
        raise PlanningError(
            f"Every sortie of {field_job.name} is flown, {left} its spray record is in {record}, "
            f"and its flights in {path.name}"
        )


def _write_plan_file(path: Path, field_job: FieldJob) -> None:
    """Write a plan file. An earlier one whose flights it lacks is first copied beside it."""
    earlier: list[Flown] = []
    with contextlib.suppress(PlanningError):  # there is none, or it is no plan
        earlier = [old for own in read_job(path, routes=False).field_jobs for old in own.flown]
    lost = [old for old in earlier if not any(seem_one_flight(old, new) for new in field_job.flown)]
    if lost:
        # No pattern such as *.geojson matches the copy, so it is not exported by mistake.
        copies = (path.with_suffix(f".{number}.bak") for number in itertools.count(1))
        copy = next(itertools.filterfalse(Path.exists, copies))
        write_atomically(copy, path.read_bytes())
        print(
            f"Note: {path.name} held {counted(len(lost), 'flight')} that the new plan lacks, so it "
            f"is kept as {copy}. If they were flown, give that file to `sprayplan record` too."
        )
    write_atomically(path, encode(field_job))


def _chosen_places(found: list[FieldJob], asked: argparse.Namespace) -> list[int]:
    """Return the indices of the file's fields that --field or --all chooses."""
    names = [field_job.field.name for field_job in found]
    if asked.all or (asked.field is None and len(names) == 1):
        return list(range(len(names)))
    listed = ", ".join(names[:NAMES_LISTED]) + (", …" if len(names) > NAMES_LISTED else "")
    if asked.field is None:
        raise PlanningError(
            f"{asked.file.name} holds {len(names)} fields: add --all, or --field and one of "
            f"{listed}"
        )
    matches = [k for k, name in enumerate(names) if folded(name) == folded(asked.field)]
    if not matches:
        raise PlanningError(f"{asked.file.name} has no field {asked.field!r}: choose from {listed}")
    return matches[:1]


def _refuse_to_replace_inputs(paths: Iterable[Path], inputs: list[Path]) -> None:
    for path in filter(Path.exists, paths):
        if any(map(path.samefile, filter(Path.exists, inputs))):
            raise PlanningError(f"The plan would replace {path}: choose another --out folder.")


def _row(planned: Plan, units: Units) -> dict[str, str]:
    return {
        "Field": planned.field.name,
        "Area": units.area(planned.metrics.target_m2),
        **plan_text.headline(planned, units),
        "Sites": str(len(planned.sites)),
        "Planned in": f"{planned.seconds['total']:.1f} s",
    }


def _describe(planned: Plan, mix: Mix, path: Path, units: Units, *, in_full: bool) -> None:
    """Print a plan's warnings and notes. `in_full` adds its sorties and its figures."""
    print(f"Wrote {path}", flush=True)
    voice = terminal_voice(units)
    lines = voice.lines([*plan_warnings(planned, mix), *job_notes(planned)])
    for free, own in baselines(planned.field, planned.settings):
        with contextlib.suppress(PlanningError):  # a baseline may be unplannable; the plan stands
            lines.append(
                verdict(own.name, planned, free.name, plan(free.field, free.settings), units)
            )
    if in_full:
        job = plan_text.job_figures(planned, units) | {"Pump flow": flow_text(planned, units)}
        slivers = [gap for gap in planned.gaps if gap.shape is None]  # the others are warned of
        print_table(plan_text.sortie_rows(planned, units))
        lines += voice.lines(method_notes(planned))
        lines += (f"Not sprayed: {units.area(gap.area_m2)}: {gap.reason}" for gap in slivers)
        lines.append("; ".join(f"{label}: {figure}" for label, figure in job.items()))
    for line in lines:
        print(f"  {line}")
