"""--done, --stopped and --flown, entered in the fields that they belong to."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from planner.cli.doubts import overruled_by
from planner.cli.printing import print_table
from planner.job.flown import record
from planner.job.flown.entries import broken_off, ticked
from planner.job.flown.logged import in_their_fields
from planner.model.errors import PlanningError
from planner.model.job import Work
from planner.model.units import Units
from planner.reading.boundaries import parse_position
from planner.reading.logs import read_logs


def with_flown(works: Sequence[Work], asked: argparse.Namespace, units: Units) -> list[Work]:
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
    plan, flown = entered[0].plan, entered[0].flown
    if len(entered) > 1 or not plan:
        raise PlanningError("--done and --stopped are for one field: give its plan alone.")
    for text in asked.stopped:
        flown = broken_off(plan, flown, parse_position(text))
    for first, last in asked.done:
        for sortie in range(first, 1 + (len(plan.sorties) if last is None else last)):
            flown = ticked(plan, flown, sortie)
    return [replace(entered[0], flown=flown)]


def print_flown(work: Work, units: Units) -> None:
    if work.flown:
        print(f"Flown on {work.name}")
        print_table(record.flight_rows(work.field, work.flown, units))
        for line in record.off_plan_lines(work.field, work.flown, units):
            print(f"Warning: {line}")
        print(record.progress_line(work.flown, units), end="\n\n")


def _with_log(works: Sequence[Work], path: Path, units: Units, *, trusted: bool) -> list[Work]:
    with overruled_by("--trust-logs"):
        entered, notes = in_their_fields(works, read_logs(path), units, trusted=trusted)
    for note in notes:
        print(f"Note: {note}")
    return entered
