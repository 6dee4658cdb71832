"""--done, --stopped and --flown, entered in the fields that they belong to."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from planner.cli.doubts import overruled_by
from planner.cli.flags.actual import PREFIX
from planner.cli.mix import chosen_mix
from planner.cli.printing import print_table
from planner.job.details import with_details
from planner.job.flown import record
from planner.job.flown.amending import TOTALS, with_actual, with_products
from planner.job.flown.entries import broken_off, ticked
from planner.job.flown.logged import in_their_fields
from planner.model.errors import PlanningError
from planner.model.flown import Flown, pending
from planner.model.job import Work
from planner.model.units import Units, counted
from planner.reading.boundaries import parse_position
from planner.reading.logs import read_logs
from planner.storage.details import kept_details
from planner.writing.printed.pump_setting import pump_setting_lines


def with_flown(works: Sequence[Work], asked: argparse.Namespace, units: Units) -> list[Work]:
    """With their flights, and then with the mix asked for, which is for what is left to fly.

    The flights take the mix that was saved, unless that has no products.
    """
    mixes = [chosen_mix(asked, work.mix) for work in works]
    as_flown = [
        work if work.mix.products else replace(work, mix=mix)
        for work, mix in zip(works, mixes, strict=True)
    ]
    entered = []
    for old, new, mix in zip(works, _with_flights(as_flown, asked, units), mixes, strict=True):
        signed = with_details(old, kept_details()) if new.flown else old
        entered.append(replace(signed, flown=new.flown, mix=mix))
    return _amended(entered, works, asked)


def print_flown(work: Work, units: Units) -> None:
    if not work.flown:
        return
    print(f"Flown on {work.name}")
    rows = record.flight_rows(work.field, work.flown, units)
    print_table([{"No.": str(number)} | row for number, row in enumerate(rows, 1)])
    for line in pump_setting_lines(work, units) + record.warning_lines(
        work.field, work.flown, units
    ):
        print(f"Warning: {line}")
    if note := other_products_note(work):
        print(note)
    if not all(each.day for each in work.flown):
        print("Note: a flight that is ticked has no date until you give one with --date.")
    print(record.progress_line(work.flown, units), end="\n\n")


def other_products_note(work: Work) -> str:
    others = sum(each.mix != work.mix.in_the_tank for each in work.flown)
    if not others or not work.mix.products:
        return ""
    return (
        f"Note: the record of {work.name} has other products than the mix, or none, for "
        f"{counted(others, 'flight')}. If that is a mistake, run `sprayplan job` with "
        "--correct-products, and --flights to choose which."
    )


def _with_flights(works: Sequence[Work], asked: argparse.Namespace, units: Units) -> list[Work]:
    """Logs come first, so that a tick adds only what they lack."""
    entered = list(works)
    if (asked.done or asked.stopped or asked.flown) and not any(work.plan for work in works):
        raise PlanningError(
            f"{works[0].name} has no routes that could have been flown: give the plan file that "
            "the sorties came from."
        )
    for path in asked.flown:
        entered = _with_log(entered, path, units, trusted=asked.trust_logs)
    if not (asked.done or asked.stopped):
        return entered
    plan, flown, mix = entered[0].plan, entered[0].flown, entered[0].mix
    if len(entered) > 1 or not plan:
        raise PlanningError("--done and --stopped are for one field: choose it with --field.")
    for text in asked.stopped:
        flown = broken_off(plan, flown, parse_position(text), mix)
    for first, last in asked.done:
        for sortie in range(first, 1 + (len(plan.sorties) if last is None else last)):
            flown = ticked(plan, flown, sortie, mix=mix)
    return [replace(entered[0], flown=flown)]


def _amended(works: list[Work], before: Sequence[Work], asked: argparse.Namespace) -> list[Work]:
    """With the pilot's own figures, and with corrected products if those were asked for."""
    given = {
        name.removeprefix(PREFIX): value
        for name, value in vars(asked).items()
        if name.startswith(PREFIX) and value is not None
    }
    if not given and not asked.correct_products:
        return works
    places = [_places(work, old, asked) for work, old in zip(works, before, strict=True)]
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
    for work, own in zip(works, places, strict=True):
        flown = with_actual(work.flown, own, given)
        if asked.correct_products and own:
            if not work.mix.products:
                raise PlanningError(f"{work.name} has no products to correct to: give --mix.")
            flown = with_products(flown, own, work.mix)
        amended.append(replace(work, flown=flown))
    return amended


def _places(work: Work, before: Work, asked: argparse.Namespace) -> list[int]:
    """Of the flights that are named, or else of those entered just now, or else of all."""
    count = len(work.flown)
    if asked.flights and count:
        series = [(first, count if last is None else last) for first, last in asked.flights]
        if not all(first >= 1 and last <= count for first, last in series):
            raise PlanningError(f"{work.name} has no such flight: give 1 to {count}.")
        return sorted({k - 1 for first, last in series for k in range(first, last + 1)})
    if not (asked.done or asked.stopped or asked.flown):
        return list(range(count))
    known = {each.flight for each in before.flown}
    if new := [k for k, each in enumerate(work.flown) if each.flight not in known]:
        return new
    # The same command was run before, and entered them then.
    own, logs = pending(work.field, work.flown), {path.name for path in asked.flown}

    def is_given(flight: Flown) -> bool:
        is_done = any(low <= flight.sortie <= (high or flight.sortie) for low, high in asked.done)
        return flight.log in logs or (is_done and flight in own)

    return [k for k, each in enumerate(work.flown) if is_given(each)]


def _with_log(works: Sequence[Work], path: Path, units: Units, *, trusted: bool) -> list[Work]:
    with overruled_by("--trust-logs"):
        entered, notes = in_their_fields(works, read_logs(path), units, trusted=trusted)
    for note in notes:
        print(f"Note: {note}")
    return entered
