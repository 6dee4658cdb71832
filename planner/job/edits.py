"""What a change to one field means for the others of its job. A field that is done is left be."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from planner.job.merging import joined
from planner.job.shared_marks import shared_marks, touching
from planner.model.field import Mark
from planner.model.flown import Flown, rest_of
from planner.model.job import OWN_SETTINGS, Work
from planner.model.mix import Mix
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
    """Of the added marks, it takes those that touch it."""
    if work.done or not (added or removed):
        return work
    own = set(work.field.marks)
    marks = (*work.field.marks, *(mark for mark in touching(work, added) if mark not in own))
    kept = tuple(mark for mark in marks if mark not in removed)
    return work.changed(replace(work.field, marks=kept), work.settings)


def with_marks_shared(works: Sequence[Work], place: int, old: Work) -> list[Work]:
    """The field at this place has changed. Its new marks go out, and those it now touches in."""
    before, after = set(shared_marks([old])), shared_marks([works[place]])
    added, removed = [mark for mark in after if mark not in before], before.difference(after)
    return [
        with_marks(work, shared_marks(works) if k == place else added, removed)
        for k, work in enumerate(works)
    ]


def with_fields(works: Sequence[Work], new: Sequence[Work], blank: Work) -> tuple[Work, ...]:
    """New fields take the job's mix and marks and, unless they are planned, its settings."""
    mix = next((work.mix for work in (blank, *new) if work.mix != Mix()), Mix())
    ours, theirs = shared_marks(works), shared_marks(new)
    every = [with_marks(work, theirs) for work in works]
    for work in new:
        settings = work.settings if work.plan else sharing(work.settings, blank.settings)
        every.append(with_marks(work.changed(work.field, settings), ours))
    return joined(w if w.done or w.mix == mix else replace(w, mix=mix) for w in every).works


def with_flights(work: Work, flights: tuple[Flown, ...]) -> Work:
    """The plan stays, unless it was made for what a forgotten flight had left."""
    forgotten = {mark for flight in work.flown for mark in flight.marks}
    forgotten -= {mark for flight in flights for mark in flight.marks}
    field = replace(work.field, marks=tuple(m for m in work.field.marks if m not in forgotten))
    field = field if work.plan else rest_of(field, flights)
    return replace(work, flown=flights).changed(field, work.settings)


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
