"""Enter --done, --stopped and --flown in the fields that they belong to."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from planner.cli.doubts import overruled_by
from planner.cli.flags.actual import PREFIX
from planner.cli.mix import chosen_mix
from planner.cli.printing import flag_of, print_table
from planner.farm.details import with_details
from planner.model.errors import PlanningError, QuestionError
from planner.model.flown import flights_of_plan
from planner.model.job import FieldJob
from planner.model.plan import Plan
from planner.model.report import ReportedFlight
from planner.model.units import Units, counted
from planner.reading.boundaries import parse_position
from planner.reading.flight_records import flight_records, read_flights
from planner.records import record
from planner.records.amending import TOTALS, with_actual, with_products
from planner.records.controller.entering import Answers, with_reports, with_totals
from planner.records.controller.pace import pace_line, real_settings
from planner.records.entries import block_ticked, broken_off, ticked
from planner.records.logged import in_their_fields
from planner.records.logs import SUFFIXES, read_logs
from planner.records.overlap import recorded
from planner.sheets.pump_setting import pump_setting_lines
from planner.storage.details import kept_details

ANSWERS = {  # how to answer each of the questions that a controller's files may raise
    "area_unit": "Give their KML too, or add --area-unit with mu, ha, acres or m2.",
    "field_names": "Give their KML too, or say which is this one field with --flown-field NAME.",
}


def with_flown(
    field_jobs: Sequence[FieldJob], asked: argparse.Namespace, units: Units
) -> list[FieldJob]:
    """Return the field jobs with the flags' flights, and then with the mix asked for.

    That mix is for what is left to fly. The flights take the mix that was saved, unless it has no
    products.
    """
    mixes = [chosen_mix(asked, field_job.mix) for field_job in field_jobs]
    with_mix_flown = [
        field_job if field_job.mix.products else replace(field_job, mix=mix)
        for field_job, mix in zip(field_jobs, mixes, strict=True)
    ]
    entered = []
    for old, new, mix in zip(
        field_jobs, _with_flights(with_mix_flown, asked, units), mixes, strict=True
    ):
        with_record = with_details(old, kept_details()) if new.flown else old
        entered.append(replace(with_record, flown=new.flown, mix=mix))
    return _amended(entered, field_jobs, asked)


def print_flown(field_job: FieldJob, units: Units) -> None:
    if not field_job.flown:
        return
    print(f"Flown on {field_job.name}")
    rows = record.flight_rows(field_job.field, field_job.flown, units)
    print_table([{"No.": str(number)} | row for number, row in enumerate(rows, 1)])
    warnings = pump_setting_lines(field_job, units)
    warnings += record.warning_lines(field_job.field, field_job.flown, units)
    for line in warnings:
        print(f"Warning: {line}")
    if note := other_products_note(field_job):
        print(note)
    if not all(each.day for each in recorded(field_job.flown)):
        print("Note: a tick, or a KML without its workbook, has no date until you give --date.")
    if field_job.plan and (pace := pace_line(field_job.plan, field_job.flown, units)):
        real = real_settings(field_job.flown, field_job.settings)
        flags = " ".join(f"{flag_of(name)} {value:g}" for name, value in real.items())
        print(pace + (f" To plan as you flew, add {flags}" if flags else ""))
    print(record.progress_line(field_job.flown, units), end="\n\n")


def other_products_note(field_job: FieldJob) -> str:
    """Return a note if any flight has other products than the field's mix, or else ""."""
    others = sum(each.mix != field_job.mix.in_the_tank for each in field_job.flown)
    if not others or not field_job.mix.products:
        return ""
    return (
        f"Note: the record of {field_job.name} has other products than the mix, or none, for "
        f"{counted(others, 'flight')}. If that is a mistake, run `sprayplan job` with "
        "--correct-products, and --flights to choose which."
    )


def _with_flights(
    field_jobs: Sequence[FieldJob], asked: argparse.Namespace, units: Units
) -> list[FieldJob]:
    """Return the field jobs with the flights entered: logs first, so ticks add only the rest."""
    entered = list(field_jobs)
    if _enters_flights(asked) and not any(field_job.plan for field_job in field_jobs):
        raise PlanningError(
            f"{field_jobs[0].name} has no routes that could have been flown: give the plan file "
            "that the sorties came from."
        )
    reported: list[ReportedFlight] = []
    for path in asked.flown:
        if path.suffix[1:].lower() not in SUFFIXES and (files := flight_records(path)):
            reported += (flight for file in files for flight in read_flights(file))
        else:
            entered = _with_log(entered, path, units, trusted=asked.trust_logs)
    if reported:
        entered = _with_reported(entered, reported, asked, units)
    if not (asked.done or asked.done_blocks or asked.stopped):
        return entered
    plan, flown, mix = entered[0].plan, entered[0].flown, entered[0].mix
    if len(entered) > 1 or not plan:
        raise PlanningError("Ticks and --stopped are for one field: choose it with --field.")
    for text in asked.stopped:
        flown = broken_off(plan, flown, parse_position(text), mix)
    for sortie in _numbers_in(asked.done, len(plan.sorties)):
        flown = ticked(plan, flown, sortie, mix=mix)
    for block in _numbers_in(asked.done_blocks, max(1, len(plan.blocks))):
        flown = block_ticked(plan, flown, block, mix)
    return [replace(entered[0], flown=flown)]


def _enters_flights(asked: argparse.Namespace) -> bool:
    return bool(asked.done or asked.done_blocks or asked.stopped or asked.flown)


def _with_reported(
    field_jobs: Sequence[FieldJob],
    flights: list[ReportedFlight],
    asked: argparse.Namespace,
    units: Units,
) -> list[FieldJob]:
    """Return the field jobs with the flights that a controller's files report."""
    answers = Answers(asked.area_unit, tuple(asked.flown_field), tuple(asked.flown_on))
    try:
        entered = with_reports(field_jobs, flights, units, answers)
    except QuestionError as question:
        raise PlanningError(f"{question.cause} {ANSWERS[question.asks]}") from None
    for note in entered.notes:
        print(f"Note: {note}")
    if entered.other_days and not asked.flown_on:
        print("Note: to choose the days yourself, give them with --flown-on.")
    return entered.field_jobs


def _amended(
    field_jobs: list[FieldJob], before: Sequence[FieldJob], asked: argparse.Namespace
) -> list[FieldJob]:
    """Return the field jobs with the pilot's own figures, and corrected products if asked."""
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
        return field_jobs
    first = field_jobs[0]
    if len(field_jobs) == 1 and first.plan and not first.flown and "area_m2" in given:
        # With no flight to amend, the figures are a controller's totals.
        totals = with_totals(first, given.pop("area_m2"), given.pop("litres", None))
        field_jobs = [with_details(replace(first, flown=totals), kept_details())]
    places = [
        _flights_meant(field_job, old, asked)
        for field_job, old in zip(field_jobs, before, strict=True)
    ]
    if not any(places):
        raise PlanningError(
            "No flight is there for those figures: enter a new one with --done or --flown, or "
            "name one that is entered already with --flights."
        )
    if sum(map(bool, places)) > 1 and (asked.flights or given.keys() & {*TOTALS, "start", "end"}):
        raise PlanningError(
            "Times, an area, litres and --flights are for one field: choose it with --field."
        )
    amended = []
    for field_job, own in zip(field_jobs, places, strict=True):
        flown = with_actual(field_job.flown, own, given)
        if asked.correct_products and own:
            if not field_job.mix.products:
                raise PlanningError(f"{field_job.name} has no products to correct to: give --mix.")
            flown = with_products(flown, own, field_job.mix)
        amended.append(replace(field_job, flown=flown))
    return amended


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
    known = {each.identity for each in before.flown}
    if new := [k for k, each in enumerate(field_job.flown) if each.identity not in known]:
        return new
    # The same command was run before, and entered them then.
    own = flights_of_plan(field_job.field, field_job.flown)
    logs = {path.name for path in asked.flown}
    sorties = _sorties_done(field_job.plan, asked) if field_job.plan else set()
    return [
        k
        for k, flight in enumerate(field_job.flown)
        if flight.log in logs or (flight.sortie in sorties and flight in own)
    ]


def _sorties_done(plan: Plan, asked: argparse.Namespace) -> set[int]:
    """Return the numbers of the sorties that --done and --done-blocks name."""
    blocks = _numbers_in(asked.done_blocks, len(plan.blocks))
    of_blocks = (index + 1 for block in blocks for index in plan.sorties_of(block - 1))
    return {*_numbers_in(asked.done, len(plan.sorties)), *of_blocks}


def _numbers_in(ranges: Sequence[tuple[int, int | None]], count: int) -> Iterator[int]:
    """Yield each number in the ranges. One with no end runs to `count`."""
    for first, last in ranges:
        yield from range(first, 1 + (count if last is None else last))


def _with_log(
    field_jobs: Sequence[FieldJob], path: Path, units: Units, *, trusted: bool
) -> list[FieldJob]:
    with overruled_by("--trust-logs"):
        entered, notes = in_their_fields(field_jobs, read_logs(path), units, trusted=trusted)
    for note in notes:
        print(f"Note: {note}")
    return entered
