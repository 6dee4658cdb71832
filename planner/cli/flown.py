"""Turn --done, --stopped, --flown and the pilot's figures into actions, and print what is flown."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from planner.actions import flights
from planner.cli.flags.actual import PREFIX
from planner.cli.kept import kept_details
from planner.cli.mix import chosen_mix
from planner.cli.printing import flag_of, print_findings, print_table, terminal_voice
from planner.model.errors import PlanningError, refusal
from planner.model.flown import flights_of_plan
from planner.model.job import FieldJob, Job
from planner.model.units import Units, counted
from planner.reading.boundaries import Upload, parse_position
from planner.reading.flight_records import flight_records
from planner.records.amending import TOTALS
from planner.records.cautions import record_findings
from planner.records.controller.pace import pace_finding, real_settings
from planner.records.entries import sorties_of_block
from planner.records.logs import SUFFIXES, log_bytes
from planner.records.overlap import recorded
from planner.sheets import record_rows
from planner.sheets.pump_setting import pump_setting_findings


def with_flown(
    field_jobs: Sequence[FieldJob], asked: argparse.Namespace, units: Units
) -> list[FieldJob]:
    """Return the field jobs with the flags' flights, and then with the mix asked for.

    That mix is for what is left to fly, unless it is a correction. The flights take the mix that
    was saved, unless it has no products.
    """
    job = before = Job(tuple(field_jobs))
    job = job.with_field_jobs(
        old if old.mix.products else old.with_mix(chosen_mix(asked, old.mix)) for old in field_jobs
    )
    if _enters_flights(asked):
        job = _with_flights(job, asked, units)
    entered, job = job, _amended(job, before, asked)
    if not asked.correct_products:
        return [own.with_mix(chosen_mix(asked, own.mix)) for own in job.field_jobs]
    # A correction reaches what is still to fly only where that had the very same mistake. That mix
    # was never in the tank, so it is not remembered as an earlier one.
    mistyped = {
        old.mix
        for one, other in zip(entered.field_jobs, job.field_jobs, strict=True)
        for old, new in zip(one.flown, other.flown, strict=False)
        if old.mix != new.mix and not asked.flights
    }
    return [
        replace(own, mix=chosen_mix(asked, own.mix)) if own.mix.in_the_tank in mistyped else own
        for own in job.field_jobs
    ]


def print_flown(field_job: FieldJob, units: Units) -> None:
    if not (flown := field_job.flown):
        return
    print(f"Flown on {field_job.name}")
    rows = record_rows.flight_rows(field_job.field, flown, units)
    print_table([{"No.": str(number)} | row for number, row in enumerate(rows, 1)])
    print_findings(
        pump_setting_findings(field_job) + record_findings(field_job.field, flown), units
    )
    if note := other_products_note(field_job):
        print(note)
    if not all(flight.day for flight in recorded(flown)):
        print("Note: a tick, or a KML without its workbook, has no date until you give --date.")
    if field_job.plan and (pace := pace_finding(field_job.plan, flown)):
        real = real_settings(flown, field_job.settings)
        flags = " ".join(f"{flag_of(name)} {value:g}" for name, value in real.items())
        print(terminal_voice(units).say(pace) + (flags and f" To plan as you flew, add {flags}"))
    print(record_rows.progress_line(flown, units), end="\n\n")


def other_products_note(field_job: FieldJob) -> str:
    """Return a note if any flight has other products than the field's mix, or else ""."""
    others = sum(flight.mix != field_job.mix.in_the_tank for flight in field_job.flown)
    if not others or not field_job.mix.products:
        return ""
    return (
        f"Note: the record of {field_job.name} has other products than the mix, or none, for "
        f"{counted(others, 'flight')}. If that is a mistake, run `sprayplan job` with "
        "--correct-products, and --flights to choose which."
    )


def _with_flights(job: Job, asked: argparse.Namespace, units: Units) -> Job:
    """Return the job with the flights entered: logs first, so that ticks add only the rest."""
    today, is_one_field = flights.Today(kept_details()), len(job.field_jobs) == 1
    flights.flown_plan(max(job.field_jobs, key=lambda f: bool(f.plan)))  # one must have a plan
    if asked.flown_field and not is_one_field:
        raise PlanningError("--flown-field is one field's name: choose that field with --field.")
    added = flights.add_files(
        job,
        0 if is_one_field else None,
        (file for path in asked.flown for file in _files_in(path)),
        today,
        trust_logs=asked.trust_logs,
        area_unit=asked.area_unit,
        flown_field=asked.flown_field,
        flown_on=list(map(str, asked.flown_on)),
        flown_mix=asked.flown_mix or "",
    )
    print_findings(added.findings, units)
    for _, error in added.unsettled:
        if not (asked.flown_on and error.finding.kind == "several_treatments"):
            raise error
    job = added.job
    if not (asked.done or asked.done_blocks or asked.stopped):
        return job
    if not is_one_field:
        raise PlanningError("Ticks and --stopped are for one field: choose it with --field.")
    for text in asked.stopped:
        job = flights.break_off(job, 0, parse_position(text), today).job
    return flights.tick(job, 0, _sorties_done(job.field_jobs[0], asked), today).job


def _enters_flights(asked: argparse.Namespace) -> bool:
    return bool(asked.done or asked.done_blocks or asked.stopped or asked.flown)


def _files_in(path: Path) -> list[Upload]:
    """Return DJI's records in a file, an archive or a folder, or else the file as a log."""
    is_log = path.suffix[1:].lower() in SUFFIXES
    return ([] if is_log else flight_records(path)) or [Upload(path.name, log_bytes(path))]


def _amended(job: Job, before: Job, asked: argparse.Namespace) -> Job:
    """Return the job with the pilot's own figures, and corrected products if asked."""
    given = {
        name.removeprefix(PREFIX): value
        for name, value in vars(asked).items()
        if name.startswith(PREFIX) and value is not None
    }
    if not given and not asked.correct_products:
        if asked.flights:
            raise PlanningError(
                "--flights only chooses among flights that are entered: add a figure such as "
                "--date, or --correct-products. To enter flights, use --done."
            )
        return job
    first, *others = job.field_jobs
    if not others and first.plan and not first.flown and "area_m2" in given:
        # With no flight to amend, the figures are a controller's totals.
        area_m2, litres = given.pop("area_m2"), given.pop("litres", None)
        job = flights.add_totals(job, 0, area_m2, litres, flights.Today(kept_details())).job
    meant = {
        place: own
        for place, field_job in enumerate(job.field_jobs)
        if (own := _flights_meant(field_job, before.field_jobs[place], asked))
    }
    if not meant:
        raise PlanningError(
            "No flight is there for those figures: enter a new one with --done or --flown, or "
            "name one that is entered already with --flights."
        )
    if len(meant) > 1 and (asked.flights or given.keys() & {*TOTALS, "start", "end"}):
        raise PlanningError(
            "Times, an area, litres and --flights are for one field: choose it with --field."
        )
    for place, own in meant.items():
        job = flights.enter_actual(job, place, own, given).job
        if asked.correct_products:
            field_job = job.field_jobs[place]
            if not (mix := chosen_mix(asked, field_job.mix)).products:
                wording = "{field} has no products to correct to: give the mix{@mix}."
                raise refusal("no_products", wording, field=field_job.name)
            job = flights.correct_products(job, place, own, mix).job
    return job


def _flights_meant(field_job: FieldJob, before: FieldJob, asked: argparse.Namespace) -> list[int]:
    """Return the indices of the flights that the pilot's figures are for.

    They are those that --flights names, or else those entered just now, or else all.
    """
    count = len(field_job.flown)
    if asked.flights and count:
        if not all(first >= 1 and (last or count) <= count for first, last in asked.flights):
            raise PlanningError(f"{field_job.name} has no such flight: give 1 to {count}.")
        return sorted({number - 1 for number in _numbers_in(asked.flights, count)})
    if not _enters_flights(asked):
        return list(range(count))
    known = {flight.identity for flight in before.flown}
    if new := [k for k, flight in enumerate(field_job.flown) if flight.identity not in known]:
        return new
    # The same command was run before, and entered them then.
    own = flights_of_plan(field_job.field, field_job.flown)
    logs, sorties = {path.name for path in asked.flown}, set(_sorties_done(field_job, asked))
    return [
        k
        for k, flight in enumerate(field_job.flown)
        if flight.log in logs or (flight.sortie in sorties and flight in own)
    ]


def _sorties_done(field_job: FieldJob, asked: argparse.Namespace) -> Iterator[int]:
    """Yield the numbers of the sorties that --done and --done-blocks name."""
    if plan := field_job.plan:
        yield from _numbers_in(asked.done, len(plan.sorties))
        for block in _numbers_in(asked.done_blocks, max(1, len(plan.blocks))):
            yield from sorties_of_block(plan, block)


def _numbers_in(ranges: Sequence[tuple[int, int | None]], count: int) -> Iterator[int]:
    """Yield each number in the ranges. One with no end runs to `count`."""
    for first, last in ranges:
        yield from range(first, 1 + (count if last is None else last))
