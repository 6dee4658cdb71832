"""Keeping one true copy of a job: going back in it, joining a file to it, and starting it anew."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from planner.actions import Outcome
from planner.actions.flights import Today, set_flights, take_back
from planner.actions.planning import take_plans
from planner.farm.shared_marks import common_marks, shared_marks, with_marks
from planner.model.errors import refusal
from planner.model.findings import advice
from planner.model.flown import Flown
from planner.model.job import FieldJob, Job, with_shared_settings
from planner.records.copies import are_one_flight, with_copies_merged
from planner.records.details import FIELD_KEYS
from planner.records.entries import with_areas, with_flights_of


def flights_of(job: Job) -> dict[str, Flown]:
    """Return the job's flights by their ids."""
    return {flight.id: flight for field_job in job.field_jobs for flight in field_job.flown}


def changed_flights(before: Job, after: Job) -> set[str]:
    """Return the ids of the flights that were entered, corrected or taken back."""
    old, new = flights_of(before), flights_of(after)
    return {id_ for id_ in old | new if old.get(id_) != new.get(id_)}


def flight_names(ids: Collection[str], *states: Job) -> list[str]:
    """Return what the flights with these ids are called, in any of these states of a job."""
    flights = {
        flight.id: f"{flight.name} on {field_job.name}"
        for job in states
        for field_job in job.field_jobs
        for flight in field_job.flown
        if flight.id in ids
    }
    return list(flights.values())


def has_new_entries(before: Job, after: Job) -> bool:
    """Whether a title, ground, flight, detail or mix has changed, not only settings or plans."""
    old, new = (
        (job.title, [(own.field, own.flown, own.record, own.mix) for own in job.field_jobs])
        for job in (before, after)
    )
    return old != new


def check_flights_stay(before: Job, after: Job) -> None:
    """Refuse a change that takes a field's flights out of the record along with the field."""
    staying = {field_job.id for field_job in after.field_jobs if field_job.field.boundary}
    for old in before.field_jobs:
        if old.flown and old.id not in staying:
            raise refusal(
                "field_has_flights",
                "{name} has flights, which would leave the record with it:",
                "untick it to leave it out of the day, or take its flights back first.",
                name=old.name,
            )


def back_to(job: Job, other: Job) -> Outcome:
    """Put the fields back as they were in another state of the job, for Undo or Redo.

    Names, ticks, stops' letters and the record's text stay, and so do plans that still fit.
    """
    now = {field_job.id: field_job for field_job in job.field_jobs}

    def as_now(old: FieldJob) -> FieldJob:
        new = now.get(old.id, old)
        return replace(old.named(new.name), record=new.record, stop_letters=new.stop_letters)

    field_jobs = Job.of(map(as_now, other.field_jobs)).field_jobs
    left_out = (
        own.name for own in field_jobs if own.name in (job if own.id in now else other).left_out
    )
    restored = replace(job, field_jobs=field_jobs, left_out=frozenset(left_out))
    return Outcome(take_plans(restored, job.field_jobs).job)


def read_again(job: Job, reading: Job) -> Outcome:
    """Replace a job's fields with another reading of the file that they came from.

    The name, settings, mix and details that were entered meanwhile stay.
    """
    like = job.field_jobs[0]
    record = tuple((key, text) for key, text in like.record if key not in FIELD_KEYS)

    def as_entered(new: FieldJob) -> FieldJob:
        settings = with_shared_settings(new.settings, like.settings)
        return new if new.plan else replace(new, settings=settings, mix=like.mix, record=record)

    field_jobs = tuple(map(as_entered, reading.field_jobs))
    title = job.title or reading.title
    return Outcome(replace(reading, field_jobs=field_jobs, title=title, id=job.id))


def spray_again(job: Job) -> Outcome:
    """Return a new job of the same fields, marks, settings and mix, with nothing flown."""
    field_jobs = []
    for old in job.field_jobs:
        field = old.field.without("sprayed", "truck")
        plan = old.plan if field == old.field else None
        field_jobs.append(FieldJob(field, old.settings, plan, record=old.record, mix=old.mix))
    return Outcome(Job(tuple(field_jobs), left_out=job.left_out))


def join(job: Job, copy: Job, taken_back: Collection[str] = ()) -> Outcome:
    """Add to a job what a copy of it has, such as its plan file. No flight is lost or doubled.

    A field gets the obstacles and zones of both. The copy's flights whose ids are in `taken_back`
    stay out.
    """
    joined, findings = job, []
    for theirs in copy.field_jobs:
        gone = [flight for flight in theirs.flown if flight.id in taken_back]
        standing = take_back(Job((theirs,)), 0, gone, Today()).job.field_jobs[0]
        if (place := _place_of_same_field(job, standing)) is None:
            joined = joined.with_field_jobs(Job.of([*joined.field_jobs, standing]).field_jobs)
        else:
            own = joined.field_jobs[place]
            new = with_marks(_joined(own, standing), shared_marks([standing]))
            joined = joined.with_field_job(place, new)
            if own.plan and not own.has_plan_of(new):
                wording = "The file's plan or marks for {name} have replaced the plan it had here."
                findings.append(advice("plan_replaced", wording, "Undo goes back.", name=own.name))
    wording = "“{job}” is kept here already, so that is what has opened."
    if flights := flights_of(joined).keys():
        wording += " It has {count:# flight}, of which {new} came from the file. To treat its "
        wording += "fields once more, use Spray again, under Save."
    gained = len(flights - flights_of(job).keys())
    news = advice("joined", wording, job=job.name, count=len(flights), new=gained)
    return Outcome(joined, (news, *findings))


def _place_of_same_field(job: Job, other: FieldJob) -> int | None:
    """Return where the job has this field. A file of an earlier release has other ids."""
    flights = {flight.id for flight in other.flown}
    likeness = [
        (
            own.id == other.id,
            any(flight.id in flights for flight in own.flown),
            own.field.boundary == other.field.boundary,
        )
        for own in job.field_jobs
    ]
    return likeness.index(max(likeness)) if any(max(likeness)) else None


def _joined(own: FieldJob, theirs: FieldJob) -> FieldJob:
    """Return a field with its copy's flights, and with the copy's plan if that knows of them all.

    Its name, its shared marks, its ground model and what was typed for it stay.
    """
    own, theirs = with_copies_merged(
        [own, theirs],
        lambda one, other: are_one_flight(one, other) or one.identity == other.identity,
    )
    own = replace(
        own,
        record=tuple((dict(theirs.record) | dict(own.record)).items()),
        mix=own.mix if own.mix.products else theirs.mix,
    )
    own_ids, their_ids = ({flight.id for flight in one.flown} for one in (own, theirs))
    if own.plan and own.has_plan_of(theirs):
        more = (flight for flight in theirs.flown if flight.id not in own_ids)
        flown = with_areas(own.plan, (*own.flown, *more), own.flown)
        return set_flights(Job((own,)), {0: flown}, Today()).job.field_jobs[0]
    if theirs.plan and own_ids <= their_ids:
        taken = theirs.named(own.name)
        taken = replace(
            own, field=taken.field, settings=taken.settings, plan=taken.plan, flown=taken.flown
        )
        field = replace(taken.field, terrain=taken.field.terrain or own.field.terrain)
        return with_marks(taken.changed(field, taken.settings), common_marks([own]))
    return with_flights_of(own, theirs)
