"""Entering what was flown, correcting it or taking it back, and planning what it left.

`place` is a field's index in the job. Sorties and blocks count from 1.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from planner.actions import Outcome
from planner.farm.shared_marks import shared_marks, with_marks
from planner.farm.waiting import is_freed, waiting_finding
from planner.model.errors import Checked, PlanningError, Question, is_checked, refusal
from planner.model.flown import Flown, Tick, of_kind
from planner.model.job import FieldJob, Job, with_shared_settings
from planner.model.mix import Mix
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.reading.boundaries import Upload
from planner.reading.flight_records import flight_records, read_flights
from planner.records import amending, entries
from planner.records.carried import FlownMix, with_mix_carried
from planner.records.controller.entering import with_reports
from planner.records.controller.placing import typed_totals
from planner.records.details import with_details
from planner.records.logged import in_their_fields
from planner.records.logs import decode_logs, is_log


class Today(NamedTuple):
    """What holds as flights are entered, apart from the job itself."""

    details: Mapping[str, str] = {}  # the operator's, which a record takes at its first flight
    settings: Settings | None = None  # which a finished field takes if it is opened again


class Unsettled(NamedTuple):
    """Files with flights that were not entered. If `error` is a question, give them again."""

    files: Sequence[Upload]
    error: PlanningError


@dataclass(frozen=True)
class FilesAdded(Outcome):
    unsettled: tuple[Unsettled, ...] = ()


def set_flights(job: Job, flown: Mapping[int, Iterable[Flown]], today: Today) -> Outcome:
    """Give the fields at these places these flights, in place of their own."""
    for place, flights in flown.items():
        before = job.field_jobs[place]
        if (flights := tuple(flights)) == before.flown:
            continue
        field_job = entries.with_flights(with_details(before, today.details), flights)
        if before.done and not field_job.done and today.settings:
            # While it was done, it took none of the job's new settings and marks.
            settings = with_shared_settings(field_job.settings, today.settings)
            marks = shared_marks(other for other in job.field_jobs if other is not before)
            field_job = with_marks(field_job.changed(field_job.field, settings), marks)
        job = job.with_field_job(place, field_job)
    return Outcome(job)


def tick(job: Job, place: int, sorties: Iterable[int], today: Today) -> Outcome:
    """Enter these sorties as flown whole. A tick adds only what a log of its sortie lacks."""
    field_job = job.field_jobs[place]
    flown = field_job.flown
    for sortie in sorties:
        flown = entries.ticked(flown_plan(field_job), flown, sortie, mix=field_job.mix)
    return set_flights(job, {place: flown}, today)


def untick(job: Job, place: int, sorties: Iterable[int], today: Today) -> Outcome:
    """Take back these sorties' ticks or, if they have none, their logs."""
    plan, flown = flown_plan(job.field_jobs[place]), job.field_jobs[place].flown
    if not (own := [f for sortie in sorties for f in entries.of_sortie(plan, flown, sortie)]):
        raise PlanningError("The drone's tracks cover that ground: use Take a flight back.")
    return take_back(job, place, of_kind(Tick, own) or own, today)


def break_off(job: Job, place: int, position: tuple[float, float], today: Today) -> Outcome:
    """Enter the nearest sortie as flown as far as this longitude and latitude."""
    field_job = job.field_jobs[place]
    flown = entries.broken_off(flown_plan(field_job), field_job.flown, position, field_job.mix)
    return set_flights(job, {place: flown}, today)


def add_totals(
    job: Job, place: int, area_m2: float | None, litres: float | None, today: Today
) -> Outcome:
    """Enter the totals that the pilot read from the controller's screen."""
    field_job = job.field_jobs[place]
    totals = typed_totals(flown_plan(field_job), area_m2, litres, field_job.mix)
    return set_flights(job, {place: (*field_job.flown, totals)}, today)


def add_files(
    job: Job,
    place: int | None,
    files: Iterable[Upload],
    today: Today,
    *,
    trust_logs: Checked = False,
    area_unit: str | None = None,
    flown_field: str | Sequence[str] = (),
    flown_on: str | Sequence[str] = (),
    flown_mix: FlownMix = "",
) -> FilesAdded:
    """Enter logs and DJI's flight records, each in the fields that it was flown over.

    A bad file does not stop the others. The keywords answer the questions that files may raise:
    `flown_field` is DJI's name for the field at `place`, `flown_on` has days in ISO form, and
    `flown_mix` says what was in the tank, where the mix has changed since.
    """
    before, files = job, list(files)
    findings, unsettled, records, reported = [], [], [], []
    for file in files:
        try:
            if not is_log(file.name, file.content) and (found := flight_records([file])):
                reported += [flight for record in found for flight in read_flights(record)]
                records.append(file)
                continue
            logs = decode_logs(file.content, file.name)
            flown, notes = in_their_fields(job.field_jobs, logs, trusted=is_checked(trust_logs))
            job = set_flights(job, flown, today).job
            findings += notes
        except PlanningError as error:
            unsettled.append(Unsettled([file], error))
    if reported:
        aliases = {} if place is None else dict.fromkeys(_several(flown_field), place)
        try:
            entered = with_reports(job.field_jobs, reported, area_unit, aliases, _several(flown_on))
            job = set_flights(job, entered.flown, today).job
            findings += entered.notes
            unsettled += [Unsettled(records, entered.other_days)] if entered.other_days else []
        except PlanningError as error:
            unsettled.append(Unsettled(records, error))
    try:
        for k, (old, new) in enumerate(zip(before.field_jobs, job.field_jobs, strict=True)):
            job = job.with_field_job(
                k, replace(new, flown=with_mix_carried(old, new.flown, flown_mix))
            )
    except Question as question:
        return FilesAdded(before, unsettled=(Unsettled(files, question),))
    return FilesAdded(job, tuple(findings), unsettled=tuple(unsettled))


def take_back(job: Job, place: int, flights: Collection[Flown], today: Today) -> Outcome:
    """Remove these flights, and measure again what the others add."""
    plan, flown = job.field_jobs[place].plan, job.field_jobs[place].flown
    kept = [flight for flight in flown if flight not in flights]
    return set_flights(job, {place: entries.with_areas(plan, kept, flown) if plan else kept}, today)


def enter_actual(
    job: Job, place: int, flights: Collection[int], given: Mapping[str, Any]
) -> Outcome:
    """Enter what the flights at these indices really took. `given` has fields of `Actual`."""
    flown = amending.with_actual(job.field_jobs[place].flown, flights, given)
    return set_flights(job, {place: flown}, Today())


def correct_products(job: Job, place: int, flights: Collection[int], mix: Mix) -> Outcome:
    """Record that the flights at these indices carried this mix. Nothing still to fly changes."""
    field_job = job.field_jobs[place]
    flown = amending.with_products(field_job.flown, flights, mix)
    if field_job.done and all(flight.mix == mix.in_the_tank for flight in flown):
        field_job = replace(field_job, mix=mix)  # its record gives this as the mix planned
    return Outcome(job.with_field_job(place, replace(field_job, flown=flown)))


def type_details(job: Job, names: Collection[str], typed: Mapping[str, str]) -> Outcome:
    """Put this text in the spray record of each field named."""
    field_jobs = (
        replace(field_job, record=tuple({**dict(field_job.record), **typed}.items()))
        if field_job.name in names
        else field_job
        for field_job in job.field_jobs
    )
    return Outcome(job.with_field_jobs(field_jobs), is_undoable=False)


def plan_rest(job: Job, place: int, settings: Settings) -> Outcome:
    """Replace a field with what is left of it to spray, with no plan yet.

    A field that is done has ground left only where that waited for another wind. It is refused
    until `settings` has such a wind.
    """
    field_job = job.field_jobs[place]
    settings = with_shared_settings(field_job.settings, settings)
    if not field_job.done:
        return Outcome(job.with_field_job(place, field_job.changed(field_job.rest, settings)))
    if not is_freed(field_job, settings):
        remedy = "Enter the new wind under More settings first."
        raise refusal("same_wind", "{waiting}", remedy, waiting=waiting_finding(field_job))
    rest = replace(field_job, field=field_job.rest, settings=settings, plan=None)
    return Outcome(job.with_field_job(place, rest))


def flown_plan(field_job: FieldJob) -> Plan:
    """Return the plan that a field's new flights were flown from, or refuse if it has none."""
    if not field_job.plan:
        raise PlanningError(
            f"{field_job.name} has no routes that could have been flown: give the plan file that "
            "the sorties came from."
        )
    return field_job.plan


def _several(answer: str | Sequence[str]) -> Sequence[str]:
    return [answer] if isinstance(answer, str) else answer
