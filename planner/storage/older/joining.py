"""Works out which of an old data folder's saves, closed copies and desks are one job.

Copies are joined from the oldest on. The newest state stands, with the flights of them all, and
the others become its history. In doubt two copies stay two jobs, since the user can delete one.
Such jobs still share their flights, so that neither offers sprayed ground again.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import product
from typing import NamedTuple

from planner.farm.shared_marks import SHARED
from planner.model.ids import new_id
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix
from planner.records.copies import with_copies_merged
from planner.records.entries import with_flights, with_flights_of
from planner.records.overlap import recorded, share_under
from planner.storage.older.flights import seem_one_flight

SPRAYED_AGAIN = 0.5  # of a flight's ground: more than this under other flights is a new treatment


class Copy(NamedTuple):
    """A job as one save or desk holds it."""

    job: Job
    changed_at: datetime
    is_named: bool = False  # the user saved it under a name


@dataclass
class OldJob:
    """A job's states, oldest first. The last is the job as it now stands."""

    states: list[Job]
    changed_at: datetime
    saved_as: Job | None = None

    @property
    def job(self) -> Job:
        return self.states[-1]


def jobs_of(copies: Sequence[Copy], taken_back: Collection[str]) -> list[OldJob]:
    """Return the jobs that these copies are of. The one that was last worked on comes last."""
    copies = _with_best_flights(sorted(copies, key=lambda copy: copy.changed_at), taken_back)
    jobs: list[OldJob] = []
    seen: dict[Hashable, OldJob] = {}
    for job, changed_at, is_named in copies:
        # A tab that only showed an earlier state again did not make that state the newest.
        if is_named or not (old := seen.get(_contents(job))):
            free = [old for old in reversed(jobs) if not (is_named and old.saved_as)]
            kin = [old for old in free if _carries_on(job, old.job)]
            if old := max(kin, key=lambda old: _kinship(job, old.job), default=None):
                old.states.append(_with_entries_of(job, old.job))
            else:
                jobs.append(old := OldJob([job], changed_at))
        old.saved_as = job if is_named else old.saved_as
        old.changed_at, seen[_contents(job)] = changed_at, old
    every_state = [copy.job for copy in copies] + [old.job for old in jobs]
    for old, state in product(jobs, every_state):
        old.states[-1] = old.job.with_field_jobs(
            with_flights_of(own, other) if other and _is_same_treatment(own, other) else own
            for own, other in _paired(old.job, state)
        )
    return sorted(map(_with_ids, jobs), key=lambda old: old.changed_at)


def _with_best_flights(copies: Sequence[Copy], taken_back: Collection[str]) -> list[Copy]:
    """Return the copies with each flight at its latest, under one id. Those taken back go."""
    standing = [
        replace(field_job, flown=tuple(f for f in field_job.flown if f.id not in taken_back))
        for copy in copies
        for field_job in copy.job.field_jobs
    ]
    merged = iter(with_copies_merged(standing, seem_one_flight))

    def updated(own: FieldJob) -> FieldJob:
        flown = next(merged).flown
        return replace(own, flown=flown) if flown == own.flown else with_flights(own, flown)

    return [c._replace(job=c.job.with_field_jobs(map(updated, c.job.field_jobs))) for c in copies]


def _contents(job: Job) -> Hashable:
    """Return a key that is equal for copies that differ in nothing but their names."""
    return job.left_out, *(
        (own.field, own.settings, own.record, own.mix, own.flown, own.run) for own in job.field_jobs
    )


def _paired(job: Job, other: Job) -> Iterator[tuple[FieldJob, FieldJob | None]]:
    """Yield each of the job's fields with the other job's copy of it, or None."""
    for own in job.field_jobs:
        boundary = own.field.boundary
        same = [
            copy
            for copy in other.field_jobs
            if copy.field.boundary == boundary
            or (copy.name == own.name and copy.field.boundary.intersects(boundary))
            or _share_a_flight(own, copy)
        ]
        yield own, max(same, key=lambda copy: copy.name == own.name, default=None)


def _carries_on(later: Job, earlier: Job) -> bool:
    """Whether `later` is a later state of the earlier job, and so may take its place."""
    has_its_title = bool(later.title) and later.title == earlier.title
    pairs = [(old, new) for old, new in _paired(earlier, later) if new]
    if not pairs or any(
        not new and (old.flown or not has_its_title) for old, new in _paired(earlier, later)
    ):
        return False
    if not all(set(old.field.marked(*SHARED)) <= set(new.field.marks) for old, new in pairs):
        return False  # an obstacle drawn in one tab must not vanish because another was used last
    if any(_share_a_flight(*pair) for pair in pairs):
        return True
    # A job that is not yet flown may still be given another mix.
    if any(_differ(old, new) for old, new in pairs if old.flown or not has_its_title):
        return False
    if has_its_title or any(old.has_plan_of(new) for old, new in pairs):
        return True
    # Nothing links the two. A named job then gives way only to the flying of it, and a flown field
    # that starts afresh is the next treatment.
    if earlier.title and (later.title or not any(new.flown for _, new in pairs)):
        return False
    return all(
        set(old.field.marks) <= set(new.field.marks) and (new.flown or not old.flown)
        for old, new in pairs
    )


def _kinship(job: Job, other: Job) -> tuple[int, int, bool]:
    """Return a sort key that is greater for the job that this one more likely came from."""
    pairs = [(own, copy) for own, copy in _paired(job, other) if copy]
    same_runs = sum(own.run == copy.run for own, copy in pairs)
    return sum(_share_a_flight(*pair) for pair in pairs), same_runs, job.title == other.title


def _share_a_flight(one: FieldJob, other: FieldJob) -> bool:
    return not {flight.id for flight in one.flown}.isdisjoint(f.id for f in other.flown)


def _differ(one: FieldJob, other: FieldJob) -> bool:
    """Whether two copies of a field show two treatments: by product, customer or sprayed ground."""
    mixes = [_mixes_had(own) for own in (one, other)]
    customers = [dict(own.record).get("customer") for own in (one, other)]
    if (all(mixes) and not mixes[0] & mixes[1]) or (all(customers) and len(set(customers)) > 1):
        return True
    counting = recorded([*one.flown, *other.flown])  # a tick gives way to a controller's flight
    ours, theirs = ([f for f in own.flown if f in counting] for own in (one, other))
    return any(share_under(flight, ours) > SPRAYED_AGAIN for flight in theirs)


def _mixes_had(own: FieldJob) -> set[frozenset[str]]:
    """Return the products' names in the field's mix, and in each mix that its flights carried."""
    mixes = (own.mix, *(flight.mix for flight in own.flown))
    return {frozenset(product.name for product in mix.products) for mix in mixes if mix.products}


def _is_same_treatment(own: FieldJob, other: FieldJob) -> bool:
    is_same_run = bool(other.flown) and own.has_plan_of(other)
    return _share_a_flight(own, other) or (is_same_run and not _differ(own, other))


def _with_entries_of(job: Job, earlier: Job) -> Job:
    """Return the job with the flights, details and mix that only its earlier state has."""

    def filled(own: FieldJob, old: FieldJob | None) -> FieldJob:
        if not old:
            return own
        record = tuple((dict(old.record) | dict(own.record)).items())
        mix = old.mix if own.mix == Mix() else own.mix
        return replace(with_flights_of(own, old), record=record, mix=mix)

    field_jobs = tuple(filled(*pair) for pair in _paired(job, earlier))
    return replace(job, field_jobs=field_jobs, title=job.title or earlier.title)


def _with_ids(old: OldJob) -> OldJob:
    """Return the job with one id and one title in all its states, and one id for each field.

    A named save keeps the ids that its file has, so that the file is known if it is opened.
    """
    fresh = tuple(replace(own, id=new_id()) for own in old.job.field_jobs)
    model, states = old.saved_as or Job(fresh, old.job.title), []
    for state in reversed(old.states):
        pairs = _paired(state, model)
        field_jobs = tuple(replace(own, id=same.id if same else new_id()) for own, same in pairs)
        states.append(replace(state, field_jobs=field_jobs, title=model.title, id=model.id))
        model = states[-1]
    return replace(old, states=states[::-1])
