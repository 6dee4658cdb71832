"""Changing a job's fields, marks, settings, mix and names. A field that is done keeps its plan.

`place` is a field's index in the job. `in_force` are the settings that the user last chose, which
a field that is done does not take.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from shapely.geometry.base import BaseGeometry

from planner.actions import Outcome
from planner.farm.day import with_letters_kept
from planner.farm.shared_marks import common_marks, shared_marks, with_marks, with_marks_in_reach
from planner.model.errors import PlanningError, refusal
from planner.model.field import Field, Mark
from planner.model.findings import advice
from planner.model.flown_by import settings_for
from planner.model.job import SHARED_SETTINGS, FieldJob, Job, with_shared_settings
from planner.model.mix import Mix
from planner.model.names import unique_names
from planner.model.paper_rules import suited_to_drone
from planner.model.settings import OPTIONS, Settings

MARK_IGNORED = "{name} must be planned again: its routes ignored a mark on another field."


def change_field(
    job: Job,
    place: int,
    field: Field,
    settings: Settings,
    in_force: Settings,
    *,
    own_too: bool = False,
) -> Outcome:
    """Change a field, its settings or both. Shared settings and marks reach the other fields.

    With `own_too`, so do the settings that each field has for itself. A field with no boundary
    left is removed from a job of several.
    """
    old = job.field_jobs[place]
    if old.done and field != old.field:
        raise already_done(old)
    if field.boundary.is_empty and len(job.field_jobs) > 1:
        return remove_field(job, place)
    if settings != in_force:
        job = with_settings(job, in_force, settings, OPTIONS if own_too else SHARED_SETTINGS)
    if not old.done:
        job = _with_edit_shared(job, place, old, old.changed(field, settings))
    return Outcome(job, settings=settings)


def change_fields(job: Job, fields: Mapping[int, Field]) -> Outcome:
    """Change the fields at these places. Each keeps its own settings."""
    for place, field in fields.items():
        old = job.field_jobs[place]
        if old.done and field != old.field:
            raise already_done(old)
        job = _with_edit_shared(job, place, old, old.changed(field, old.settings))
    return Outcome(job)


def set_surroundings(job: Job, fields: Mapping[int, Field]) -> Outcome:
    """Replace the fields at these places with ones whose surroundings were read or removed."""
    for place, field in fields.items():
        if not (old := job.field_jobs[place]).done:
            job = job.with_field_job(place, old.changed(field, old.settings))
    return Outcome(job)


def mark_farm(job: Job, added: Sequence[Mark], removed: Collection[Mark] = ()) -> Outcome:
    """Add and remove shared marks. Each field takes the added marks that touch it."""
    gone = set(removed)
    job = job.with_field_jobs(with_marks(field_job, added, gone) for field_job in job.field_jobs)
    if not set(added) <= set(shared_marks(job.field_jobs)):
        raise refusal(
            "mark_off_farm", "That touches no field that is still to spray: draw it on one."
        )
    return Outcome(job)


def share_marks(job: Job) -> Outcome:
    """Give each field the shared marks within its reach, and say so where that ends its plan."""
    if len(job.field_jobs) == 1 or not (marks := shared_marks(job.field_jobs)):
        return Outcome(job)
    field_jobs = [with_marks_in_reach(field_job, marks) for field_job in job.field_jobs]
    findings = (
        advice("mark_ignored", MARK_IGNORED, name=old.name)
        for old, new in zip(job.field_jobs, field_jobs, strict=True)
        if old.plan and not new.plan
    )
    return Outcome(job.with_field_jobs(field_jobs), tuple(findings))


def add_fields(
    job: Job, new: Sequence[FieldJob], like: FieldJob, instead_of: Collection[BaseGeometry] = ()
) -> Outcome:
    """Add fields to the end of the job, and drop any whose boundary is in `instead_of`.

    New fields take the mix and the record of the field that they are `like`, unless they bring
    their own, and its settings unless they are planned. Another customer's field never takes the
    mix. All share their marks.
    """
    dropped = [old for old in job.field_jobs if old.field.boundary in instead_of]
    kept = [old for old in job.field_jobs if old not in dropped and not old.field.boundary.is_empty]
    ours, theirs = shared_marks(kept), shared_marks(new)
    every = [with_marks(field_job, theirs) for field_job in kept]
    record = tuple((key, text) for key, text in like.record if key != "parcel")
    customer = dict(record).get("customer")
    # A field that is done has the mix that it was flown with, which the job may since have left.
    mix = next((own.mix for own in (like, *kept) if not own.done), like.mix)
    for field_job in new:
        added = field_job
        is_for_another = dict(added.record).get("customer") not in (None, "", customer)
        if not (added.mix.products or added.flown or is_for_another):
            added = replace(added, mix=mix)
        if not (added.record or added.flown):
            added = replace(added, record=record)
        if not added.plan:
            added = added.changed(added.field, with_shared_settings(added.settings, like.settings))
        every.append(with_marks(added, ours))
    return Outcome(job.with_field_jobs(Job.of(every).field_jobs))


def remove_field(job: Job, place: int) -> Outcome:
    """Remove a field from a job of several."""
    job = with_letters_kept(job)
    gone, others = job.field_jobs[place], job.field_jobs[:place] + job.field_jobs[place + 1 :]
    left_out = job.left_out - {gone.name} if len(others) > 1 else frozenset()
    return Outcome(replace(job, field_jobs=others, left_out=left_out))


def change_autopilot(job: Job, autopilot: str, in_force: Settings) -> Outcome:
    """Switch every field that is still to spray to this autopilot."""

    def switched(settings: Settings) -> Settings:
        return suited_to_drone(settings, settings.changed(settings_for(autopilot)))

    field_jobs = (
        old if old.done else old.changed(old.field, switched(old.settings))
        for old in job.field_jobs
    )
    return Outcome(job.with_field_jobs(field_jobs), settings=switched(in_force))


def set_mix(job: Job, mix: Mix, place: int | None = None) -> Outcome:
    """Give this mix to every field, or to those that have the same as the one at `place`.

    No flight's products change, and nor do those of a field that is done.
    """
    alike = None if place is None else job.field_jobs[place].mix.in_the_tank
    field_jobs = (
        old.with_mix(mix)
        if alike in (None, old.mix.in_the_tank) and not (old.done and old.mix.products)
        else old
        for old in job.field_jobs
    )
    return Outcome(job.with_field_jobs(field_jobs))


def rename_field(job: Job, old_name: str, name: str) -> Outcome:
    """Rename a field. A name that another field has is numbered."""
    others = [field_job.name for field_job in job.field_jobs if field_job.name != old_name]
    name = unique_names([*others, name])[-1]
    field_jobs = tuple(old.named(name) if old.name == old_name else old for old in job.field_jobs)
    left_out = frozenset(name if unticked == old_name else unticked for unticked in job.left_out)
    return Outcome(replace(job, field_jobs=field_jobs, left_out=left_out), is_undoable=False)


def name_job(job: Job, title: str) -> Outcome:
    return Outcome(replace(job, title=title), is_undoable=False)


def tick_fields(job: Job, names: Collection[str], is_ticked: bool) -> Outcome:
    """Put the named fields into the day's work, or leave them out of it."""
    known = {field_job.name for field_job in job.field_jobs}.intersection(names)
    left_out = job.left_out - known if is_ticked else job.left_out | known
    return Outcome(replace(with_letters_kept(job), left_out=left_out), is_undoable=False)


def already_done(field_job: FieldJob) -> PlanningError:
    """Return the refusal to change a field that is done."""
    return refusal(
        "field_done", "{name} is done: untick one of its sorties to change it.", name=field_job.name
    )


def with_settings(
    job: Job, old: Settings, new: Settings, passed_on: Iterable[str] = SHARED_SETTINGS
) -> Job:
    """Return the job with those settings `passed_on` that changed from `old` to `new`.

    A new price keeps every plan, even one that came with another drone. New routes keep none.
    """
    names = {name for name in passed_on if getattr(old, name) != getattr(new, name)}
    if with_shared_settings(old, new).for_routes() != old.for_routes():
        names |= SHARED_SETTINGS
    # Most fields have the same settings, and making them is slow.
    distinct = {field_job.settings for field_job in job.field_jobs}
    made = {own: with_shared_settings(own, new, names) for own in distinct}
    return job.with_field_jobs(
        one if one.done else one.changed(one.field, made[one.settings]) for one in job.field_jobs
    )


def _with_edit_shared(job: Job, place: int, old: FieldJob, new: FieldJob) -> Job:
    """Return the job with `new` at `place`. Every field gains and loses the marks that it did."""
    job = job.with_field_job(place, new)
    if new.field == old.field or len(job.field_jobs) == 1:
        return job
    before = set(common_marks([old]))
    added = [mark for mark in shared_marks([new]) if mark not in before]
    removed = before.difference(new.field.marks)
    return job.with_field_jobs(with_marks(other, added, removed) for other in job.field_jobs)
