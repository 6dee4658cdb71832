"""Enter a controller's flights, each once, in the field that it sprayed.

First the unit of the workbook's areas is settled, and each row is joined to its track in the KML.
A flight then goes to the fields under its track, or else to the field that it names. The user is
asked whatever the files leave open: the unit, the field's name, or which days belong to the job.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from string import digits
from typing import NamedTuple

from planner.model.errors import PlanningError, Question, refusal
from planner.model.findings import Finding, advice, danger
from planner.model.flown import ControllerFlight, Flights, Flown, TypedTotals, of_kind
from planner.model.job import FieldJob
from planner.model.names import folded
from planner.model.plan import Plan
from planner.model.plan_names import block_name, block_stem
from planner.model.report import AREA_UNITS_M2, ReportedFlight
from planner.records.controller.area_unit import area_unit
from planner.records.controller.placing import (
    entry_from_track,
    entry_without_track,
    with_sprayed_area,
)
from planner.records.entries import in_place_of
from planner.records.overlap import as_counted, may_be_same_work, share_under

NAMES_LISTED = 6
NO_NAME = "No name"  # stands for an empty name among a question's choices
LONGEST_PAUSE_DAYS = 7
MOST_OVER_FIELD = 1.25  # times the field's area: more than this is two treatments
NOTES = {
    "ferries": "Left out: {count:# flight} with no area sprayed.",
    "ferries_pumped": "Left out: {count:# flight} with no area sprayed, though the pump gave "
    "{litres:volume}.",
    "spreading": "Left out: {count:# flight} that spread granules.",
    "other_fields": "Left out: {count:# flight} of other fields{names}.",
    "other_day": "Left out of {field}, as not asked for: {count:# flight} of {day}.",
    "shared_flight": "{share:.0%} of a flight's lanes lie in {field}, which takes that share of "
    "its figures: {area_m2:area}.",
    "totals_replaced": "The flights take the place of the totals typed for {field}.",
    "totals_left": "The totals typed for {field} are {area_m2:area} more than these flights, and "
    "that much of them still counts.",
    "flights_known": "The flights of {files} are already in the record.",
}


class Entered(NamedTuple):
    """Each planned field's flights by its index, and what to tell or still ask the user."""

    flown: dict[int, Flights]
    notes: list[Finding]
    other_days: Question | None


def with_reports(
    field_jobs: Sequence[FieldJob],
    flights: Sequence[ReportedFlight],
    unit: str | None,
    aliases: Mapping[str, int],
    days: Collection[str],
) -> Entered:
    """Enter these flights in their fields. One that is there already counts once.

    The last three arguments are the user's answers: the workbook's unit, the field that each of
    the controller's names stands for, and the only days to take, in ISO form.
    """
    files = " and ".join(dict.fromkeys(flight.file for flight in flights))
    fields = {k: _Receiver(job, job.plan) for k, job in enumerate(field_jobs) if job.plan}
    if not fields:
        raise PlanningError(f"{files}: these are flight records. First plan the field, or open it.")
    every, notes = list(fields.values()), list[Finding]()
    flights = _joined(_with_areas(flights, every, unit, notes))
    spraying = [flight for flight in flights if flight.report.area_m2 and not flight.is_spreading]
    if not spraying:
        raise PlanningError(f"{files}: no flight sprayed any area. Export the spraying flights.")
    named = {folded(name): fields[k] for name, k in aliases.items() if k in fields}
    if (unclaimed := _assign(spraying, every, named)) == spraying:
        raise _no_field_error(files, unclaimed, every)
    notes += _left_out_notes([flight for flight in flights if flight not in spraying], unclaimed)
    new_days = {str(flight.day) for field in every for flight in field.new if flight.day}
    for field in every:
        notes += field.enter(days or new_days)
    if not days and not all(field.is_one_treatment() for field in every):
        raise _days_question(files, new_days)
    flown = {k: tuple(field.flown) for k, field in fields.items()}
    if other_days := new_days.difference(days or new_days):
        return Entered(flown, notes, _days_question(files, other_days))
    if all(flown[k] == field_jobs[k].flown for k in flown):
        notes = [_note("flights_known", files=files)]
    return Entered(flown, notes, None)


class _Receiver:
    """A planned field that is receiving flights. Its lists change as they are entered."""

    def __init__(self, field_job: FieldJob, plan: Plan) -> None:
        self.field_job, self.plan, self.flown = field_job, plan, list(field_job.flown)
        self.new: list[ControllerFlight] = []  # given to it, and not yet in `flown`

    @property
    def reported(self) -> list[ControllerFlight]:
        return of_kind(ControllerFlight, self.flown)

    def entry_of(self, flight: ReportedFlight) -> ControllerFlight | None:
        return next((f for f in self.reported if f.report.is_of_same_flight(flight.report)), None)

    def complete(self, flight: ReportedFlight) -> bool:
        """Add a flight's figures to its entry. Return whether it has one that needs no more."""
        if not (old := self.entry_of(flight)):
            return False
        report = old.report.completed_by(flight.report)
        self.flown[self.flown.index(old)] = replace(old, report=report)
        return bool(old.track.length) or flight.lon_lat is None

    def take_track(self, flight: ReportedFlight) -> bool:
        """Take this field's part of a flight with a track. Return whether that changes anything.

        If the flight was entered before by its field's name alone, the track corrects that entry.
        """
        if old := self.entry_of(flight):
            flight = replace(flight, file=old.log, report=old.report)
        entry = entry_from_track(self.plan, flight, self.field_job.mix)
        if old and entry:
            entry = with_sprayed_area(self.plan, in_place_of(entry, old), self.flown)
            self.flown[self.flown.index(old)] = entry
        elif old:
            self.flown.remove(old)
        elif entry:
            self.new.append(entry)
        return bool(entry or old)

    def enter(self, days: Collection[str]) -> Iterator[Finding]:
        """Move the new flights of these days, and those with no date, into `flown`."""
        name = self.field_job.name
        others = Counter(f.day for f in self.new if f.day and str(f.day) not in days)
        for day, count in sorted(others.items()):
            yield _note("other_day", field=name, count=count, day=day)
        taken = [flight for flight in self.new if flight.day not in others]
        for flight in sorted(taken, key=lambda flight: str(flight.report.start)):
            flight = with_sprayed_area(self.plan, flight, self.flown)
            if (share := flight.report_share) < 1:
                yield _note("shared_flight", share=share, field=name, area_m2=flight.applied_m2)
            self.flown.append(_with_details_entered_by_hand(flight, self.flown))
        for entry, counting in zip(list(self.flown), as_counted(self.flown), strict=True):
            if not taken or not isinstance(entry, TypedTotals) or counting == entry:
                continue
            if counting:
                yield _note("totals_left", field=name, area_m2=counting.applied_m2)
            else:
                self.flown.remove(entry)
                yield _note("totals_replaced", field=name)

    def is_one_treatment(self) -> bool:
        """Whether any days that the new flights add are plainly part of one job.

        They are not if they follow a long pause, or if ground is then sprayed again.
        """
        days = sorted({flight.day for flight in self.flown if flight.day})
        added = {f.day for f in self.new if f.day} - {f.day for f in self.field_job.flown}
        return (
            len(days) < 2
            or not added
            or (
                max((later - earlier).days for earlier, later in pairwise(days))
                <= LONGEST_PAUSE_DAYS
                and not any(flight.repeated_m2 for flight in self.reported)
                and sum(flight.applied_m2 for flight in self.reported)
                <= MOST_OVER_FIELD * self.plan.ground.crop.area
            )
        )


def _note(kind: str, **figures: object) -> Finding:
    return advice(kind, NOTES[kind], **figures)


def _with_areas(
    flights: Sequence[ReportedFlight],
    fields: Sequence[_Receiver],
    unit: str | None,
    notes: list[Finding],
) -> list[ReportedFlight]:
    """Return the flights with workbooks' areas in square metres, and note each one's unit."""
    known = [flight.report for flight in flights]
    known += [flight.report for field in fields for flight in field.reported if flight.track.length]
    rates_l_ha = {field.plan.settings.rate_l_ha for field in fields}
    measured = {}
    for file in dict.fromkeys(flight.file for flight in flights if flight.bare_area):
        rows = [flight for flight in flights if flight.file == file and flight.bare_area]
        own_unit, why = (unit, None) if unit else area_unit(rows, known, rates_l_ha)
        notes += filter(None, [why])
        for row in rows:
            report = replace(row.report, area_m2=row.bare_area * AREA_UNITS_M2[own_unit])
            measured[row] = replace(row, report=report)
    return [measured.get(flight, flight) for flight in flights]


def _joined(flights: Sequence[ReportedFlight]) -> list[ReportedFlight]:
    """Return each flight once, with its row's figures and its track. Those with a track lead."""
    joined: list[ReportedFlight] = []
    for flight in sorted(flights, key=lambda flight: flight.lon_lat is not None):
        if twin := next((f for f in joined if f.report.is_of_same_flight(flight.report)), None):
            track = flight.lon_lat if twin.lon_lat is None else twin.lon_lat
            report = twin.report.completed_by(flight.report)
            joined[joined.index(twin)] = replace(twin, report=report, lon_lat=track)
        else:
            joined.append(flight)
    return sorted(joined, key=lambda flight: flight.lon_lat is None)


def _assign(
    flights: Sequence[ReportedFlight], fields: Sequence[_Receiver], named: Mapping[str, _Receiver]
) -> list[ReportedFlight]:
    """Give each flight to the fields under its track, or else to the field that it names.

    `named` has the names that the user has explained. Returns the flights that no field takes.
    """
    unclaimed = []
    # The field in which earlier entries or tracks show each name. None is no field of this job.
    shown: dict[str, _Receiver | None] = {
        flight.report.field_name: field for field in fields for flight in field.reported
    }
    is_only_field = len(fields) == 1 and not any(flight.report.field_name for flight in flights)
    for flight in flights:
        name = flight.report.field_name
        if takers := [field for field in fields if field.complete(flight)]:
            shown[name] = takers[0]
        elif flight.lon_lat is not None:
            takers = [field for field in fields if field.take_track(flight)]
            shown[name] = shown.get(name) or next(iter(takers), None)
        else:
            by_name = shown[name] if name and name in shown else _field_named(name, fields)
            if taker := named.get(folded(name or NO_NAME), fields[0] if is_only_field else by_name):
                taker.new.append(entry_without_track(taker.plan, flight, taker.field_job.mix))
                continue
        if not takers:
            unclaimed.append(flight)
    return unclaimed


def _field_named(name: str, fields: Sequence[_Receiver]) -> _Receiver | None:
    """Return the one field with this name, however it is spaced, or with a block of this name."""

    def bare(text: str) -> str:
        return re.sub(r"(-[0-9a-f]{4}_r|_[br])\d\d+$|[\W_]", "", folded(text))

    names = {field: (field.field_job.name, block_stem(field.field_job.name)) for field in fields}
    matches = [field for field in fields if bare(name) and bare(name) in map(bare, names[field])]
    # A remainder's blocks may have room for only the start of the field's name.
    series = folded(name).rstrip(digits)
    matches = [
        field for field in fields if folded(block_name(field.plan, 0)).rstrip(digits) == series
    ] or matches
    return matches[0] if len(matches) == 1 else None


def _with_details_entered_by_hand(flight: ControllerFlight, flown: Sequence[Flown]) -> Flown:
    """Return the flight with the products, date and weather of a matching tick or typed totals."""
    by_hand = [f for f in flown if not f.log and may_be_same_work(flight, f, flown)]
    same = [f for f in by_hand if not (f.marks and flight.marks) or share_under(flight, [f]) > 0.25]
    if len({entry.mix for entry in same}) != 1:
        return flight
    entry = same[0]
    weather = replace(entry.actual, start=None, end=None, flight_s=None, area_m2=None, litres=None)
    actual = replace(weather, day=None) if flight.day else weather
    mixed = entry if entry.mix.products else flight
    return replace(flight, actual=actual, mix=mixed.mix, mix_source=mixed.mix_source)


def _left_out_notes(
    no_spray: Sequence[ReportedFlight], unclaimed: Sequence[ReportedFlight]
) -> Iterator[Finding]:
    if ferries := [flight for flight in no_spray if not flight.is_spreading]:
        litres = sum(flight.report.litres or 0 for flight in ferries)
        yield _note("ferries_pumped" if litres else "ferries", count=len(ferries), litres=litres)
    if spreading := len(no_spray) - len(ferries):
        yield _note("spreading", count=spreading)
    if unclaimed:
        names = _listed([f.report.field_name for f in unclaimed if f.report.field_name])
        yield _note("other_fields", count=len(unclaimed), names=names and f" ({names})")


def _no_field_error(
    files: str, unclaimed: Sequence[ReportedFlight], fields: Sequence[_Receiver]
) -> PlanningError:
    """Return the error for flights that no field takes. It asks for a name if that would help."""
    here = fields[0].field_job.name if len(fields) == 1 else "a field of this job"
    if not (names := [f.report.field_name or NO_NAME for f in unclaimed if f.lon_lat is None]):
        wording = "{files}: no flight sprayed {field}. Choose this field's flights."
        return refusal("flown_elsewhere", wording, files=files, field=here)
    wording = (
        "{files}: no flight is named for {field}. The fields there are {names}. The flights' KML "
        "would settle it too."
    )
    unclear = danger("no_field_named", wording, files=files, field=here, names=_listed(names))
    return Question(unclear, "flown_field", names, label="Which of them is this field?")


def _days_question(files: str, days: Collection[str]) -> Question:
    wording = "{files}: the flights of {days} may be of another treatment."
    remedy = "Choose every day that belongs to this job."
    unclear = danger("several_treatments", wording, remedy, files=files, days=sorted(days))
    return Question(unclear, "flown_on", sorted(days), label="Add the flights of")


def _listed(names: Sequence[str]) -> str:
    quoted = [f"“{name}”" for name in dict.fromkeys(names)]
    return ", ".join(quoted[:NAMES_LISTED]) + (", …" if len(quoted) > NAMES_LISTED else "")
