"""Enter a controller's flights, each once, in the field that it sprayed.

First the unit of the workbook's areas is settled, and each row is joined to its track in the KML.
A flight then goes to the fields under its track, or else to the field that it names. Last, each
field leaves out the days that belong to another treatment of it.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from planner.model.actual import Actual
from planner.model.block import block_name
from planner.model.errors import PlanningError, QuestionError
from planner.model.flown import Flown
from planner.model.job import FieldJob
from planner.model.names import folded
from planner.model.plan import Plan
from planner.model.report import AREA_UNITS_M2, Report, ReportedFlight
from planner.model.units import Units, counted
from planner.records.controller.area_unit import area_unit
from planner.records.controller.placing import (
    entry_from_track,
    entry_without_track,
    with_sprayed_area,
)
from planner.records.controller.treatments import days_of_job
from planner.records.overlap import as_counted, may_tell_of, share_under

NAMES_LISTED = 6


@dataclass(frozen=True)
class Answers:
    """The user's answers to what the files leave open. A QuestionError names the one it needs."""

    area_unit: str | None = None
    field_names: tuple[str, ...] = ()  # the controller's names for the one field that is given
    days: tuple[date, ...] = ()  # only these days' flights are taken


class Entered(NamedTuple):
    """The fields with their new flights, and what to tell the user of them."""

    field_jobs: list[FieldJob]
    notes: list[str]
    other_days: list[date]  # days left out, as they seem to belong to another treatment


@dataclass
class _Receiver:
    """A planned field that is receiving flights. Its lists change as they are entered."""

    field_job: FieldJob
    plan: Plan
    flown: list[Flown]
    new: list[Flown] = field(default_factory=list)  # given to it, and not yet in `flown`


def with_reports(
    field_jobs: Sequence[FieldJob],
    flights: Sequence[ReportedFlight],
    units: Units,
    answers: Answers,
) -> Entered:
    """Return the fields with these flights entered. One that is there already counts once."""
    files = " and ".join(dict.fromkeys(each.file for each in flights))
    fields = {
        k: _Receiver(each, each.plan, list(each.flown))
        for k, each in enumerate(field_jobs)
        if each.plan
    }
    if not fields:
        raise PlanningError(f"{files}: these are flight records. First plan the field, or open it.")
    every, notes = list(fields.values()), list[str]()
    flights = _each_flight_once(_with_areas(flights, every, answers, notes))
    spraying = [each for each in flights if each.report.area_m2 and not each.is_spreading]
    notes += _no_spray_notes([each for each in flights if each not in spraying], units)
    if not spraying:
        raise PlanningError(f"{files}: no flight sprayed any area. Export the spraying flights.")
    unclaimed = _assign_to_fields(spraying, every, answers)
    if len(unclaimed) == len(spraying):
        raise _no_field_error(files, unclaimed, every)
    if unclaimed:
        names = _listed([each.report.field_name for each in unclaimed if each.report.field_name])
        notes.append(
            f"Left out: {counted(len(unclaimed), 'flight')} of other fields"
            + (f" ({names})." if names else ".")
        )
    other_days = sorted({day for each in every for day in _enter_new(each, answers, notes, units)})
    entered = [
        replace(field_job, flown=tuple(fields[k].flown)) if k in fields else field_job
        for k, field_job in enumerate(field_jobs)
    ]
    if not other_days and all(a.flown == b.flown for a, b in zip(field_jobs, entered, strict=True)):
        notes = [f"The flights of {files} are already in the record."]
    return Entered(entered, notes, other_days)


def with_totals(
    field_job: FieldJob, area_m2: float | None, litres: float | None
) -> tuple[Flown, ...]:
    """Return the field's flights, with the totals that the pilot read from the controller."""
    Actual(area_m2=area_m2, litres=litres)  # which refuses what is unusable
    if not field_job.plan or not area_m2:
        raise PlanningError("The controller's totals need a planned field, and the area sprayed.")
    return (
        *field_job.flown,
        entry_without_track(field_job.plan, Report(area_m2=area_m2, litres=litres), field_job.mix),
    )


def _with_areas(
    flights: Sequence[ReportedFlight],
    fields: Sequence[_Receiver],
    answers: Answers,
    notes: list[str],
) -> list[ReportedFlight]:
    """Return the flights with workbooks' areas in square metres, and note each one's unit."""
    known = [each.report for each in flights if each.report.area_m2]
    known += [f.report for each in fields for f in each.flown if f.report and f.track.length]
    rates_l_ha, sizes_m2 = {each.plan.settings.rate_l_ha for each in fields}, {}
    for file in dict.fromkeys(each.file for each in flights if each.bare_area):
        if not (unit := answers.area_unit):
            rows = [each for each in flights if each.file == file and each.bare_area]
            unit, reason = area_unit(rows, known, rates_l_ha)
            notes.append(f"The areas in {file} are taken as {unit}, as {reason}.")
        sizes_m2[file] = AREA_UNITS_M2[unit]
    return [
        replace(each, report=replace(each.report, area_m2=each.bare_area * sizes_m2[each.file]))
        if each.bare_area
        else each
        for each in flights
    ]


def _each_flight_once(flights: Sequence[ReportedFlight]) -> list[ReportedFlight]:
    """Return each flight once, with its row's figures and its track."""
    joined: list[ReportedFlight] = []
    for flight in sorted(flights, key=lambda each: each.lon_lat is not None):
        twins = [k for k, f in enumerate(joined) if f.report.is_of_same_flight(flight.report)]
        if not twins:
            joined.append(flight)
            continue
        twin = joined[twins[0]]
        joined[twins[0]] = replace(
            twin,
            report=twin.report.completed_by(flight.report),
            lon_lat=flight.lon_lat if twin.lon_lat is None else twin.lon_lat,
        )
    return joined


def _no_spray_notes(flights: Sequence[ReportedFlight], units: Units) -> list[str]:
    """Return notes on the flights that sprayed nothing: ferries, and those that spread."""
    ferries, lines = [each for each in flights if not each.is_spreading], []
    if ferries:
        litres = sum(each.report.litres or 0 for each in ferries)
        pumped = f", though the pump gave {units.volume(litres)}" if litres else ""
        lines.append(f"Left out: {counted(len(ferries), 'flight')} with no area sprayed{pumped}.")
    if spreading := len(flights) - len(ferries):
        lines.append(f"Left out: {counted(spreading, 'flight')} that spread granules.")
    return lines


def _assign_to_fields(
    flights: Sequence[ReportedFlight], fields: Sequence[_Receiver], answers: Answers
) -> list[ReportedFlight]:
    """Give each flight to the fields under its track, or else to the field that it names.

    Returns the flights that no field takes.
    """
    unclaimed, trackless = [], []
    # The field in which the tracks show each of the controller's names.
    by_name: dict[str, _Receiver | None] = {}
    for flight in flights:
        if _complete_entries(flight, fields):
            continue
        if flight.lon_lat is None:
            trackless.append(flight)
            continue
        receivers = [each for each in fields if _place_track(each, flight)]
        unclaimed += [] if receivers else [flight]
        if flight.report.field_name and not by_name.get(flight.report.field_name):
            by_name[flight.report.field_name] = next(iter(receivers), None)
    for each in fields:
        names = (f.report.field_name for f in each.flown if f.report and f.report.field_name)
        by_name |= dict.fromkeys(names, each)
    is_unnamed = not any(each.report.field_name for each in flights)
    for flight in trackless:
        name = flight.report.field_name
        receiver = by_name[name] if name in by_name else _field_named(name, fields)
        is_chosen = folded(name) in map(folded, answers.field_names)
        if len(fields) == 1 and (is_chosen or is_unnamed):
            receiver = fields[0]
        if receiver:
            receiver.new.append(
                entry_without_track(
                    receiver.plan, flight.report, receiver.field_job.mix, flight.file
                )
            )
        else:
            unclaimed.append(flight)
    return unclaimed


def _complete_entries(flight: ReportedFlight, fields: Sequence[_Receiver]) -> bool:
    """Add a flight's figures to the entries that it has already. Return whether it has any.

    An entry that lacks a track does not count if the flight brings one: it must be placed anew.
    """
    is_entered = False
    for each in fields:
        for k, old in enumerate(each.flown):
            is_same = old.report and old.report.is_of_same_flight(flight.report)
            if old.report and is_same and (old.track.length or flight.lon_lat is None):
                each.flown[k] = replace(old, report=old.report.completed_by(flight.report))
                is_entered = True
    return is_entered


def _place_track(receiver: _Receiver, flight: ReportedFlight) -> bool:
    """Give the field its part of a flight with a track. Return whether that changed the field.

    If the flight was entered before by its field's name alone, the track corrects that entry.
    """
    old = next(
        (f for f in receiver.flown if f.report and f.report.is_of_same_flight(flight.report)), None
    )
    if old and old.report:
        flight = replace(flight, report=old.report.completed_by(flight.report))
    entry = entry_from_track(receiver.plan, flight, receiver.field_job.mix)
    if old and entry:
        kept = ("log", "mix", "mix_source", "actual", "entered_at", "changed_at")
        entry = replace(entry, **{name: getattr(old, name) for name in kept})
        place = receiver.flown.index(old)
        receiver.flown[place] = (
            with_sprayed_area(receiver.plan, entry, receiver.flown) if entry.marks else entry
        )
    elif old:
        receiver.flown.remove(old)
    elif entry:
        receiver.new.append(entry)
    return bool(entry or old)


def _field_named(name: str, fields: Sequence[_Receiver]) -> _Receiver | None:
    """Return the one field with this name, however it is spaced, or with a block of this name."""

    def bare(text: str) -> str:
        return re.sub(r"_[br]\d\d+$|[\W_]", "", folded(text))

    def names(field_job: FieldJob) -> set[str]:
        return {bare(field_job.name), bare(block_name(field_job.field, 0))}

    matches = [each for each in fields if bare(name) and bare(name) in names(each.field_job)]
    return matches[0] if len(matches) == 1 else None


def _no_field_error(
    files: str, unclaimed: Sequence[ReportedFlight], fields: Sequence[_Receiver]
) -> PlanningError:
    """Return the error for flights that no field takes. It asks for a name if that would help."""
    here = fields[0].field_job.name if len(fields) == 1 else "a field of this job"
    names = list(
        dict.fromkeys(each.report.field_name for each in unclaimed if each.lon_lat is None)
    )
    if not names:
        return PlanningError(f"{files}: no flight sprayed {here}. Choose this field's flights.")
    cause = f"{files}: no flight is named for {here}. The fields there are {_listed(names)}."
    return QuestionError("field_names", cause, names, "Give the flights' KML too, or the name.")


def _enter_new(receiver: _Receiver, answers: Answers, notes: list[str], units: Units) -> set[date]:
    """Add the field's new flights that are of this job. Return the days of the others."""
    days = set(answers.days) or days_of_job(
        receiver.new, receiver.flown, receiver.plan.ground.crop.area
    )
    others = Counter(each.day for each in receiver.new if each.day and each.day not in days)
    if others:
        why = "not asked for" if answers.days else "taken for another treatment"
        notes.append(f"Left out of {receiver.field_job.name}, as {why}: {_days_text(others)}.")
    taken = [each for each in receiver.new if each.day not in others]
    for flight in sorted(taken, key=lambda each: str(each.report and each.report.start)):
        if flight.marks:
            flight = with_sprayed_area(receiver.plan, flight, receiver.flown)
        alike = [f for f in receiver.flown if not f.log and may_tell_of(flight, f, receiver.flown)]
        if flight.report_share < 1:
            notes.append(
                f"{flight.report_share:.0%} of a flight's lanes lie in {receiver.field_job.name}, "
                f"which takes that share of its figures: {units.area(flight.applied_m2)}."
            )
        receiver.flown.append(_with_details_of(alike, flight))
    if taken:
        notes += _replace_typed_totals(receiver, units)
    return set(others)


def _replace_typed_totals(receiver: _Receiver, units: Units) -> list[str]:
    """Remove the typed totals that the files account for. Return a note on each that they touch."""
    notes, name = [], receiver.field_job.name
    for entry, counting in zip(list(receiver.flown), as_counted(receiver.flown), strict=True):
        if entry.is_typed_totals and not counting:
            receiver.flown.remove(entry)
            notes.append(f"The flights take the place of the totals typed for {name}.")
        elif entry.is_typed_totals and counting and counting != entry:
            notes.append(
                f"The totals typed for {name} are {units.area(counting.applied_m2)} more than "
                "these flights, and that much of them still counts."
            )
    return notes


def _with_details_of(by_hand: Sequence[Flown], flight: Flown) -> Flown:
    """Return the flight with the products, date and weather of a matching entry made by hand."""
    same = [f for f in by_hand if not (f.marks and flight.marks) or share_under(flight, [f]) > 0.25]
    if not same or len({each.mix for each in same}) > 1:
        return flight
    entry = same[0]
    weather = replace(entry.actual, start=None, end=None, flight_s=None, area_m2=None, litres=None)
    flight = replace(flight, actual=replace(weather, day=None) if flight.day else weather)
    if not entry.mix.products:
        return flight
    return replace(flight, mix=entry.mix, mix_source=entry.mix_source)


def _days_text(counts: Mapping[date, int]) -> str:
    return ", ".join(f"{counted(n, 'flight')} of {day}" for day, n in sorted(counts.items()))


def _listed(names: Sequence[str]) -> str:
    quoted = [f"“{name}”" for name in dict.fromkeys(names)]
    return ", ".join(quoted[:NAMES_LISTED]) + (", …" if len(quoted) > NAMES_LISTED else "")
