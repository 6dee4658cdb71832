"""What a change means for a job and its fields. A field that is done keeps its plan."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from planner.farm.merging import job_of
from planner.farm.shared_marks import clashing, common_marks, shared_marks, touching
from planner.model.field import Mark
from planner.model.flown import Flown, field_left_after
from planner.model.job import OWN_SETTINGS, FieldJob, Job
from planner.model.mix import Mix
from planner.model.names import unique_names
from planner.model.settings import OPTIONS, Settings

SHARED_SETTINGS = OPTIONS.keys() - OWN_SETTINGS


def sharing(own: Settings, others: Settings, names: Collection[str] = SHARED_SETTINGS) -> Settings:
    """Return `own`, with the settings named taken from `others`."""
    changes = {n: getattr(others, n) for n in names if getattr(own, n) != getattr(others, n)}
    return own.changed(changes) if changes else own


def with_settings(
    field_jobs: Sequence[FieldJob], old: Settings, new: Settings, *, own_too: bool = False
) -> list[FieldJob]:
    """Return the field jobs with the settings that changed from `old` to `new`.

    A new price keeps every plan, even one that came with another drone. New routes keep none. With
    `own_too`, the settings that each field has for itself are passed on as well.
    """
    passed_on = OPTIONS if own_too else SHARED_SETTINGS
    names = {name for name in passed_on if getattr(old, name) != getattr(new, name)}
    if sharing(old, new).for_routes() != old.for_routes():
        names |= SHARED_SETTINGS
    # Most fields have the same settings, and making them is slow.
    made = {
        own: sharing(own, new, names) for own in {field_job.settings for field_job in field_jobs}
    }
    return [
        field_job
        if field_job.done
        else field_job.changed(field_job.field, made[field_job.settings])
        for field_job in field_jobs
    ]


def with_marks(
    field_job: FieldJob, added: Sequence[Mark], removed: Collection[Mark] = ()
) -> FieldJob:
    """Return the field job with those `added` marks that touch it, and without those `removed`.

    A field that is done takes none. It does give up those removed, or it would hand them back.
    """
    own = set(field_job.field.marks)
    new = [] if field_job.done else [mark for mark in added if mark not in own]
    marks = (*field_job.field.marks, *touching(field_job.field, field_job.settings, new))
    kept = tuple(mark for mark in marks if mark not in removed)
    if kept == field_job.field.marks:
        return field_job
    field = replace(field_job.field, marks=kept)
    if field_job.plan and field_job.done:
        return replace(field_job, field=field).with_plan(field_job.plan)
    return field_job.changed(field, field_job.settings)


def with_edit_shared(field_jobs: Sequence[FieldJob], place: int, old: FieldJob) -> list[FieldJob]:
    """Return the field jobs, all gaining and losing the marks that the one at `place` did.

    `old` is that field job as it was before the edit.
    """
    before = set(common_marks([old]))
    added = [mark for mark in shared_marks([field_jobs[place]]) if mark not in before]
    removed = before.difference(field_jobs[place].field.marks)
    return [with_marks(field_job, added, removed) for field_job in field_jobs]


def with_marks_in_reach(field_job: FieldJob, marks: Sequence[Mark]) -> FieldJob:
    """Return the field job with every one of the job's marks that it needs.

    A plan stays as long as it respects them all.
    """
    if field_job.plan:
        if field_job.done or not (missed := clashing(field_job.plan, marks)):
            return field_job
        field_job = field_job.changed(field_job.field.with_marks(missed), field_job.settings)
    return with_marks(field_job, marks)


def blank_like(field_job: FieldJob, settings: Settings) -> FieldJob:
    """Return the field alone, with only what is the operator's: the drone and the batch size."""
    return FieldJob(
        field_job.field, sharing(Settings(), settings), mix=Mix(batch_l=field_job.mix.batch_l)
    )


def with_fields(
    field_jobs: Sequence[FieldJob], new: Sequence[FieldJob], like: FieldJob
) -> tuple[FieldJob, ...]:
    """Return the field jobs with the `new` ones added, and the marks shared among them all.

    New fields take the mix of the field that they are `like`. They take its record unless they
    bring one, and its settings unless they are planned.
    """
    mixes = [field_job.mix for field_job in (like, *new)]
    mix = max(mixes, key=lambda each: (bool(each.products), each != Mix()))
    record = tuple(item for item in like.record if item[0] != "parcel")
    new = [
        field_job if field_job.record or field_job.flown else replace(field_job, record=record)
        for field_job in new
    ]
    ours, theirs = shared_marks(field_jobs), shared_marks(new)
    every = [with_marks(field_job, theirs) for field_job in field_jobs]
    for field_job in new:
        settings = (
            field_job.settings if field_job.plan else sharing(field_job.settings, like.settings)
        )
        every.append(with_marks(field_job.changed(field_job.field, settings), ours))
    mixed = (each if each.done or each.mix == mix else replace(each, mix=mix) for each in every)
    return job_of(mixed).field_jobs


def without_field(job: Job, place: int) -> Job:
    others = job.field_jobs[:place] + job.field_jobs[place + 1 :]
    left_out = job.left_out - {job.field_jobs[place].name} if len(others) > 1 else frozenset()
    return replace(job, field_jobs=others, left_out=left_out)


def with_flights(field_job: FieldJob, flights: tuple[Flown, ...]) -> FieldJob:
    """Return the field job with these flights in place of its own.

    The plan stays, unless it was made for what a flight that is now gone had left.
    """
    forgotten = {mark for flight in field_job.flown for mark in flight.marks}
    forgotten -= {mark for flight in flights for mark in flight.marks}
    field = replace(
        field_job.field, marks=tuple(m for m in field_job.field.marks if m not in forgotten)
    )
    if field_job.flown and not flights:
        field = field.without("truck")
    field = field if field_job.plan else field_left_after(field, flights)
    return replace(field_job, flown=flights).changed(field, field_job.settings)


def with_mix(field_jobs: Sequence[FieldJob], mix: Mix, in_hand: FieldJob | None) -> list[FieldJob]:
    """Return the field jobs with this mix. No flight's products change.

    A field that is done keeps its mix, unless it is the one `in_hand`.
    """
    return [
        field_job
        if field_job.done and field_job is not in_hand and field_job.mix.products
        else replace(field_job, mix=mix)
        for field_job in field_jobs
    ]


def with_record(job: Job, names: Collection[str], typed: Mapping[str, str]) -> Job:
    """Return the job with this text in the spray record of each field named."""
    field_jobs = (
        replace(field_job, record=tuple({**dict(field_job.record), **typed}.items()))
        if field_job.name in names
        else field_job
        for field_job in job.field_jobs
    )
    return replace(job, field_jobs=tuple(field_jobs))


def renamed(job: Job, old_name: str, name: str) -> Job:
    """Return the job with one field renamed. A name that another field has is numbered."""
    others = [field_job.name for field_job in job.field_jobs if field_job.name != old_name]
    name = unique_names([*others, name])[-1]
    field_jobs = (
        field_job.named(name) if field_job.name == old_name else field_job
        for field_job in job.field_jobs
    )
    left_out = (name if each == old_name else each for each in job.left_out)
    return replace(job, field_jobs=tuple(field_jobs), left_out=frozenset(left_out))


def ticked(job: Job, names: Collection[str], is_ticked: bool) -> Job:
    """Return the job with the fields named ticked for the day, or left out of it."""
    known = {field_job.name for field_job in job.field_jobs if field_job.name in names}
    return replace(job, left_out=job.left_out - known if is_ticked else job.left_out | known)


def without_trace(field_job: FieldJob) -> FieldJob:
    """Return the field job without its plan's trace, which only the field in hand needs."""
    if not field_job.plan or field_job.plan.trace is None:
        return field_job
    return replace(field_job, plan=replace(field_job.plan, trace=None))


def with_plans_of(
    field_jobs: Sequence[FieldJob], later: Sequence[FieldJob]
) -> tuple[FieldJob, ...]:
    """Return the field jobs, each that has no plan taking one made for it in `later`."""
    planned = {field_job.name: field_job for field_job in later if field_job.plan}

    def with_later_plan(field_job: FieldJob) -> FieldJob:
        other = None if field_job.plan else planned.get(field_job.name)
        if other and other.plan and other.request == field_job.request:
            return field_job.with_plan(other.plan)
        return field_job

    return tuple(map(with_later_plan, field_jobs))
