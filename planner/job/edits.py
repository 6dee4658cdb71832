"""What a change means for a job and its fields. A field that is done keeps its plan."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from planner.job.merging import joined
from planner.job.shared_marks import clashing, common_marks, shared_marks, touching
from planner.model.field import Mark
from planner.model.flown import Flown, rest_of
from planner.model.job import OWN_SETTINGS, Job, Work
from planner.model.mix import Mix
from planner.model.names import unique_names
from planner.model.settings import OPTIONS, Settings

SHARED_SETTINGS = OPTIONS.keys() - OWN_SETTINGS


def sharing(own: Settings, others: Settings, names: Collection[str] = SHARED_SETTINGS) -> Settings:
    changes = {n: getattr(others, n) for n in names if getattr(own, n) != getattr(others, n)}
    return own.changed(changes) if changes else own


def with_settings(
    works: Sequence[Work], old: Settings, new: Settings, *, own_too: bool = False
) -> list[Work]:
    """A new price keeps every plan, even one that came with another drone. New routes keep none."""
    passed_on = OPTIONS if own_too else SHARED_SETTINGS
    names = {name for name in passed_on if getattr(old, name) != getattr(new, name)}
    if sharing(old, new).for_routes() != old.for_routes():
        names |= SHARED_SETTINGS
    # Most fields have the same settings, and making them is slow.
    made = {own: sharing(own, new, names) for own in {work.settings for work in works}}
    return [work if work.done else work.changed(work.field, made[work.settings]) for work in works]


def with_marks(work: Work, added: Sequence[Mark], removed: Collection[Mark] = ()) -> Work:
    """Of the added marks, it takes those that touch it.

    A field that is done takes none. It does give up those removed, or it would hand them back.
    """
    own = set(work.field.marks)
    new = [] if work.done else [mark for mark in added if mark not in own]
    marks = (*work.field.marks, *touching(work.field, work.settings, new))
    kept = tuple(mark for mark in marks if mark not in removed)
    if kept == work.field.marks:
        return work
    field = replace(work.field, marks=kept)
    if work.plan and work.done:
        return replace(work, field=field).with_plan(work.plan)
    return work.changed(field, work.settings)


def with_edit_shared(works: Sequence[Work], place: int, old: Work) -> list[Work]:
    """The field at this place has changed. The others gain and lose the marks that it did."""
    before = set(common_marks([old]))
    added = [mark for mark in shared_marks([works[place]]) if mark not in before]
    removed = before.difference(works[place].field.marks)
    return [with_marks(work, added, removed) for work in works]


def with_marks_in_reach(work: Work, marks: Sequence[Mark]) -> Work:
    """The field with every one of the job's marks that it needs, whatever has changed.

    A plan stays as long as it respects them all.
    """
    if work.plan:
        if work.done or not (missed := clashing(work.plan, marks)):
            return work
        work = work.changed(work.field.with_marks(missed), work.settings)
    return with_marks(work, marks)


def blank_like(work: Work, settings: Settings) -> Work:
    """With what belongs to the operator and not to a farm: the drone, and the size of a batch."""
    return Work(work.field, sharing(Settings(), settings), mix=Mix(batch_l=work.mix.batch_l))


def with_fields(works: Sequence[Work], new: Sequence[Work], like: Work) -> tuple[Work, ...]:
    """New fields take the job's marks, and the mix of the field that they are `like`.

    They take its record unless they bring one, and its settings unless they are planned.
    """
    mixes = [work.mix for work in (like, *new)]
    mix = max(mixes, key=lambda each: (bool(each.products), each != Mix()))
    record = tuple(item for item in like.record if item[0] != "parcel")
    new = [work if work.record or work.flown else replace(work, record=record) for work in new]
    ours, theirs = shared_marks(works), shared_marks(new)
    every = [with_marks(work, theirs) for work in works]
    for work in new:
        settings = work.settings if work.plan else sharing(work.settings, like.settings)
        every.append(with_marks(work.changed(work.field, settings), ours))
    return joined(w if w.done or w.mix == mix else replace(w, mix=mix) for w in every).works


def without_field(job: Job, place: int) -> Job:
    others = job.works[:place] + job.works[place + 1 :]
    left_out = job.left_out - {job.works[place].name} if len(others) > 1 else frozenset()
    return replace(job, works=others, left_out=left_out)


def with_flights(work: Work, flights: tuple[Flown, ...]) -> Work:
    """The plan stays, unless it was made for what a forgotten flight had left."""
    forgotten = {mark for flight in work.flown for mark in flight.marks}
    forgotten -= {mark for flight in flights for mark in flight.marks}
    field = replace(work.field, marks=tuple(m for m in work.field.marks if m not in forgotten))
    if work.flown and not flights:
        field = field.without("truck")
    field = field if work.plan else rest_of(field, flights)
    return replace(work, flown=flights).changed(field, work.settings)


def with_mix(works: Sequence[Work], mix: Mix, in_hand: Work | None) -> list[Work]:
    """No flight's products change. A field that is done keeps its mix, unless it is in hand."""
    return [
        work if work.done and work is not in_hand and work.mix.products else replace(work, mix=mix)
        for work in works
    ]


def with_record(job: Job, names: Collection[str], typed: Mapping[str, str]) -> Job:
    """With this text in the spray record of each field named."""
    works = (
        replace(work, record=tuple({**dict(work.record), **typed}.items()))
        if work.name in names
        else work
        for work in job.works
    )
    return replace(job, works=tuple(works))


def renamed(job: Job, old_name: str, name: str) -> Job:
    """A name that another field has is numbered."""
    name = unique_names([*(work.name for work in job.works if work.name != old_name), name])[-1]
    works = (work.named(name) if work.name == old_name else work for work in job.works)
    left_out = (name if each == old_name else each for each in job.left_out)
    return replace(job, works=tuple(works), left_out=frozenset(left_out))


def ticked(job: Job, names: Collection[str], is_ticked: bool) -> Job:
    known = {work.name for work in job.works if work.name in names}
    return replace(job, left_out=job.left_out - known if is_ticked else job.left_out | known)


def without_trace(work: Work) -> Work:
    """A trace is large, and only the field in hand has a use for one."""
    traced = work.plan and work.plan.trace is not None
    return replace(work, plan=replace(work.plan, trace=None)) if work.plan and traced else work


def with_plans_of(works: Sequence[Work], later: Sequence[Work]) -> tuple[Work, ...]:
    """Those with no plan take any that was made for them later."""
    plans = {work.name: work for work in later if work.plan}
    return tuple(
        work.with_plan(other.plan)
        if not work.plan
        and (other := plans.get(work.name))
        and other.plan
        and other.request == work.request
        else work
        for work in works
    )
