"""Every flight of several jobs, each counted once, by field and day and by month."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import shapely

from planner.job.flown import applied
from planner.job.flown.copies import best_of, is_copy
from planner.job.flown.record import label_lines
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.flown import Flown
from planner.model.job import Work
from planner.model.units import Units, counted

SAME_PLACE_DECIMALS = 6


@dataclass
class _Entry:
    field: Field
    record: dict[str, str]
    flight: Flown
    copy_of: int  # the place, among the works, of the last one that held it


class FieldDay(NamedTuple):
    field: Field
    record: dict[str, str]
    day: date | None
    flights: list[Flown]


class Month(NamedTuple):
    flights: int
    hours: float


@dataclass(frozen=True)
class Ledger:
    """`months` are whole, even where the range of dates cuts one. None is for undated flights."""

    days: tuple[FieldDay, ...]
    months: dict[str | None, Month]


def ledger_of(works: Sequence[Work], first: date | None, last: date | None) -> Ledger:
    """A flight with no date is in every range. Of a name or a detail, the last work's holds."""
    if first and last and first > last:
        raise PlanningError(f"The range ends on {last}, before it starts on {first}: swap the two.")
    entries = _counted_once(works)
    fields: dict[Hashable, list[_Entry]] = defaultdict(list)
    for entry in entries:
        outline = shapely.to_wkt(shapely.normalize(entry.field.boundary), SAME_PLACE_DECIMALS)
        fields[outline, entry.flight.day].append(entry)
    days = [
        _field_day(same_day)
        for same_day in fields.values()
        if not (day := same_day[0].flight.day) or (first or day) <= day <= (last or day)
    ]
    if not days:
        raise PlanningError(
            "No flight lies in that range of dates: widen it."
            if entries
            else "Nothing is recorded as flown: tick the sorties, or enter their logs, first."
        )
    days.sort(key=lambda each: (each.day or date.max, each.field.name))
    months = {}
    for month in dict.fromkeys(month_of(each.day) for each in days):
        flights = [each.flight for each in entries if month_of(each.flight.day) == month]
        months[month] = Month(len(flights), sum(map(applied.flight_s, flights)) / 3600)
    return Ledger(tuple(days), months)


def month_of(day: date | None) -> str | None:
    return f"{day:%Y-%m}" if day else None


def month_rows(ledger: Ledger) -> list[dict[str, str]]:
    return [
        {"Month": month or "no date", "Flights": str(each.flights), "Hours": f"{each.hours:.2f}"}
        for month, each in ledger.months.items()
    ]


def ledger_warnings(ledger: Ledger, units: Units) -> list[str]:
    lines = []
    for each in ledger.days:
        where = f"{each.field.name}, {each.day}" if each.day else each.field.name
        if not each.day:
            lines.append(
                f"{where}: {counted(len(each.flights), 'flight has', 'flights have')} no date, and "
                "so is listed whatever the range. Enter the date."
            )
        if bare := sum(not flight.mix.products for flight in each.flights):
            lines.append(
                f"{where}: {counted(bare, 'flight has', 'flights have')} no products. Enter the "
                "mix, and correct the flights to it."
            )
        lines += (f"{where}: {line}" for line in label_lines(each.flights, units))
    return lines


def _counted_once(works: Sequence[Work]) -> list[_Entry]:
    """Two flights in one work are always two: a sortie may be flown again."""
    by_sortie: dict[int, list[_Entry]] = defaultdict(list)
    for place, work in enumerate(works):
        record = {key: text for key, text in work.record if text}
        for flight in work.flown:
            copies = [
                entry
                for entry in by_sortie[flight.sortie]
                if entry.copy_of != place
                and is_copy(entry.flight, flight)
                and entry.field.boundary.intersects(work.field.boundary)
            ]
            if not copies:
                by_sortie[flight.sortie].append(_Entry(work.field, record, flight, place))
                continue
            entry = max(copies, key=lambda each: each.flight.entered_at == flight.entered_at)
            entry.flight = best_of(entry.flight, flight)
            entry.field, entry.record, entry.copy_of = work.field, entry.record | record, place
    return [entry for entries in by_sortie.values() for entry in entries]


def _field_day(entries: Sequence[_Entry]) -> FieldDay:
    entries = sorted(entries, key=lambda each: each.copy_of)
    record = {key: text for each in entries for key, text in each.record.items()}
    flights = [each.flight for each in entries]
    return FieldDay(entries[-1].field, record, flights[0].day, flights)
