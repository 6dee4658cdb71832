"""Every flight of several jobs, each counted once, by field and day and by month."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations
from typing import NamedTuple

import shapely

from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.findings import Finding, shortfall
from planner.model.flown import Flown, MixSource
from planner.model.job import FieldJob
from planner.records.cautions import rate_findings
from planner.records.copies import (
    AreOne,
    are_one_flight,
    mixes_conflict,
    share_ground,
    with_copies_merged,
)
from planner.records.overlap import as_counted

SAME_PLACE_DECIMALS = 6
BRING_BACK = "If that was a mistake, open the older file in the app, and press Bring it back."
GAPS = {
    "taken_back": "{where}: {count:# flight was|flights were} taken back in the app, and so left "
    "out, though an older file holds the entry.",
    "undated": "{where}: {count:# flight has|flights have} no date, so the range does not apply. "
    "Enter the date.",
    "no_products": "{where}: {count:# flight has|flights have} no products. Enter the mix, and "
    "correct the flights to it.",
    "untimed": "{where}: the hours leave out {count:# flight} of unknown length. Enter the start "
    "and end of each.",
    "may_be_one": "{where}: files of an earlier SprayPlan give the same sortie different products, "
    "so it is listed with each. If it was flown once, correct its products.",
}


class _Entry(NamedTuple):
    """One flight, with its field and the record's details."""

    field: Field
    record: dict[str, str]
    flight: Flown


class FieldDay(NamedTuple):
    """The flights over one field on one day, which is None for those with no date."""

    field: Field
    record: dict[str, str]
    day: date | None
    flights: list[Flown]


class Month(NamedTuple):
    flights: int
    hours: float


@dataclass(frozen=True)
class Ledger:
    """The flights in a range of dates, by field and day, with each month's totals.

    `months` are whole, even where the range cuts one. The key None is for undated flights.
    """

    days: tuple[FieldDay, ...]
    months: dict[str | None, Month]
    taken_back: tuple[str, ...] = ()  # the field's name, for each flight that is left out


def ledger_of(
    field_jobs: Sequence[FieldJob],
    first: date | None,
    last: date | None,
    taken_back: Collection[str] = (),
    are_one: AreOne = are_one_flight,
) -> Ledger:
    """Return the ledger of these fields' flights from `first` to `last`.

    A flight with no date is in every range. Where files differ on a field's name or a detail of its
    record, the last in `field_jobs` holds.

    `taken_back` has the ids of flights that do not count, though a file still holds them.
    `are_one` tells whether two entries with different ids are of one flight.
    """
    if first and last and first > last:
        raise PlanningError(f"The range ends on {last}, before it starts on {first}: swap the two.")

    def is_in_range(day: date | None) -> bool:
        return not day or (first or day) <= day <= (last or day)

    standing = [
        replace(field_job, flown=tuple(f for f in field_job.flown if f.id not in taken_back))
        for field_job in field_jobs
    ]
    entries = _as_recorded(_entries(with_copies_merged(standing, are_one)))
    left_out = [
        gone.field.name
        for gone in _entries(field_jobs)
        if gone.flight.id in taken_back
        and is_in_range(gone.flight.day)
        and not any(are_one(gone.flight, entry.flight) for entry in entries)
    ]
    days = [row for row in _field_days(entries) if is_in_range(row.day)]
    if left_out and not days:
        raise PlanningError(f"The only flights there were taken back in the app. {BRING_BACK}")
    if not days:
        raise PlanningError(
            "No flight lies in that range of dates: widen it."
            if entries
            else "Nothing is recorded as flown: tick the sorties, or enter their logs, first."
        )
    days.sort(key=lambda row: (row.day or date.max, row.field.name))
    months = {}
    for month in dict.fromkeys(month_of(row.day) for row in days):
        flights = [entry.flight for entry in entries if month_of(entry.flight.day) == month]
        months[month] = Month(len(flights), sum(flight.flight_s for flight in flights) / 3600)
    return Ledger(tuple(days), months, tuple(left_out))


def month_of(day: date | None) -> str | None:
    return f"{day:%Y-%m}" if day else None


def month_rows(ledger: Ledger) -> list[dict[str, str]]:
    return [
        {"Month": month or "no date", "Flights": str(flights), "Hours": f"{hours:.2f}"}
        for month, (flights, hours) in ledger.months.items()
    ]


def ledger_findings(ledger: Ledger) -> list[Finding]:
    """Return a warning for each gap or doubt that a reader of the ledger should know of."""
    findings = [
        shortfall("taken_back", GAPS["taken_back"], BRING_BACK, where=name, count=count)
        for name, count in Counter(ledger.taken_back).items()
    ]
    for field, _, day, flights in ledger.days:
        where = f"{field.name}, {day}" if day else field.name
        counts = {
            "undated": 0 if day else len(flights),
            "no_products": sum(not flight.mix.products for flight in flights),
            "untimed": sum(not flight.flight_s for flight in flights),
            "may_be_one": sum(_may_be_one(*pair) for pair in combinations(flights, 2)),
        }
        findings += (shortfall(k, GAPS[k], where=where, count=n) for k, n in counts.items() if n)
        for doubt in rate_findings(flights):
            figures = {**doubt.figures, "where": where}
            findings.append(replace(doubt, wording="{where}: " + doubt.wording, figures=figures))
    return findings


def _may_be_one(one: Flown, other: Flown) -> bool:
    """Whether two entries with different products may be one flight.

    In plan file version 2, a new mix for the rest also changed that file's copy of each earlier
    flight.
    """
    return (
        MixSource.FILE in (one.mix_source, other.mix_source)
        and (one.sortie, one.planned_m2) == (other.sortie, other.planned_m2)
        and share_ground(one, other)
        and mixes_conflict(one, other)
    )


def _entries(field_jobs: Sequence[FieldJob]) -> list[_Entry]:
    """Return an entry for each flight's id. The last field job that holds it has the last word."""
    entries: dict[str, _Entry] = {}
    for field_job in field_jobs:
        for flight in field_job.flown:
            earlier = entries[flight.id].record if flight.id in entries else {}
            entries[flight.id] = _Entry(field_job.field, earlier | dict(field_job.record), flight)
    return list(entries.values())


def _as_recorded(entries: Sequence[_Entry]) -> list[_Entry]:
    """Return the entries, less the ticks that a controller's flights there account for."""
    fields: dict[str, list[_Entry]] = defaultdict(list)
    for entry in entries:
        fields[_outline(entry)].append(entry)
    return [
        entry._replace(flight=flight)
        for own in fields.values()
        for entry, flight in zip(own, as_counted(entry.flight for entry in own), strict=True)
        if flight
    ]


def _outline(entry: _Entry) -> str:
    """Return a key that is equal for entries whose fields have the same boundary."""
    return shapely.to_wkt(shapely.normalize(entry.field.boundary), SAME_PLACE_DECIMALS)


def _field_days(entries: Sequence[_Entry]) -> list[FieldDay]:
    """Gather the flights by field and day. Jobs whose details disagree get a row each."""
    rows: dict[Hashable, list[FieldDay]] = defaultdict(list)
    for entry in entries:
        typed = {key: text for key, text in entry.record.items() if text}
        alike = rows[_outline(entry), entry.field.name, entry.flight.day]
        row = next((row for row in alike if row.record | typed == typed | row.record), None)
        if not row:
            alike.append(row := FieldDay(entry.field, {}, entry.flight.day, []))
        row.record.update(typed)
        row.flights.append(entry.flight)
    return [row for alike in rows.values() for row in alike]
