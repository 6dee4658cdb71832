"""Making one job out of several plans and jobs.

A folder often holds a job's file beside the plans that it was made from, and either may have
moved on since: the job gains flights, a mix and a record, and a plan is made again. Each field
is taken once, with everything that was entered for it. Where the two disagree and nothing shows
which is right, the merge is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from planner.farm.shared_marks import SHARED
from planner.model.errors import PlanningError, refusal
from planner.model.findings import Finding, advice
from planner.model.flown import Flown, flights_of_plan
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix
from planner.records.copies import best_of, mixes_conflict, with_entries_of

Tell = Callable[[Finding], object]


def merged(
    files: Sequence[Job],
    tell: Tell = lambda note: None,
    *,
    mix_is_given: bool = False,
    keeps_jobs_apart: bool = False,
) -> Job:
    """Return one job of these files' fields. `tell` hears of each plan that is passed over.

    With `mix_is_given`, the files' own mixes will not be used. With `keeps_jobs_apart`, a field in
    two jobs is taken twice, as May's and June's treatments would be, unless the two share a flight.
    """
    field_jobs: list[FieldJob] = []
    from_jobs: set[int] = set()  # these two hold indices into field_jobs
    unticked: set[int] = set()
    for saved in sorted(files, key=lambda saved: not saved.is_bare_plan):
        ids = {flight.id for field_job in saved.field_jobs for flight in field_job.flown}
        unmatched = [
            k
            for k, known in enumerate(field_jobs)
            if not (keeps_jobs_apart and k in from_jobs) or any(f.id in ids for f in known.flown)
        ]
        if saved.is_bare_plan:  # two bare plans are alternatives, unless one is the other's rest
            unmatched = [k for k in unmatched if field_jobs[k].flown or saved.field_jobs[0].flown]
        for field_job in saved.field_jobs:
            place = _index_of_same_ground(field_job, field_jobs, unmatched)
            if place is None:
                place = len(field_jobs)
                field_jobs.append(field_job)
                if field_job.name in saved.left_out:
                    unticked.add(place)
            else:
                unmatched.remove(place)
                # A job may be given another mix than its plan had, and so may a plan's rest.
                is_own = field_jobs[place].has_plan_of(field_job) and place not in from_jobs
                if not (saved.is_bare_plan or mix_is_given or is_own):
                    _refuse_two_mixes(
                        field_jobs[place], field_job, can_be_given=not keeps_jobs_apart
                    )
                field_jobs[place] = _reconciled(field_jobs[place], field_job, tell)
            if not saved.is_bare_plan:
                from_jobs.add(place)
    named = Job.of(field_jobs).field_jobs
    # The result carries on the first job given, and keeps its id and its title.
    jobs = [job for job in files if len(job.field_jobs) > 1 or len(named) == 1]
    first = max(jobs, key=lambda job: not job.is_bare_plan, default=Job(named))
    return replace(first, field_jobs=named, left_out=frozenset(named[k].name for k in unticked))


def replacing_job(job: Job, earlier: Job, tell: Tell, *, is_of_plans: bool) -> Job:
    """Return `job`, ready to replace an earlier job's file. It keeps its own plans.

    A field that carries on the earlier one takes what was entered there. A plan made afresh may be
    another treatment, so it takes nothing. If a flight would be lost, PlanningError is raised.
    Details are typed into jobs, so the earlier job's are the latest only if `job` `is_of_plans`.
    """
    field_jobs, unmatched = list(job.field_jobs), list(range(len(job.field_jobs)))
    for old in earlier.field_jobs:
        place = _index_of_same_ground(old, field_jobs, unmatched)
        new = None if place is None else field_jobs[place]
        is_same_run = new is not None and new.has_plan_of(old)
        if not (is_same_run or _has_flights_of(new, old)):
            raise refusal(
                "job_has_flights",
                "The job “{job}” there has flights on {name}, which would be lost:",
                "give its file too, or give this job another name{@name}.",
                job=earlier.name,
                name=old.name,
            )
        if place is None or new is None:
            continue
        unmatched.remove(place)
        first, latest = (new, old) if is_of_plans else (old, new)
        if is_same_run:
            field_jobs[place] = _reconciled(first, latest, tell).named(new.name)
        elif new.flown:
            field_jobs[place] = _with_entries_of(new, old, latest)
        elif old.mix.products and not new.mix.products:
            wording = "{name} has a new plan, which does not take the earlier job's mix."
            tell(advice("mix_not_taken", wording, name=new.name))
    return replace(job, field_jobs=tuple(field_jobs), id=earlier.id)


def _index_of_same_ground(
    field_job: FieldJob, field_jobs: Sequence[FieldJob], among: Iterable[int]
) -> int | None:
    """Return the index, of those `among`, of a field job with the same boundary, or None.

    Of several, the one with the same name is taken.
    """
    same = [k for k in among if field_jobs[k].field.boundary == field_job.field.boundary]
    return min(same, key=lambda k: field_jobs[k].name != field_job.name, default=None)


def _reconciled(first: FieldJob, second: FieldJob, tell: Tell) -> FieldJob:
    """Return one field job from two copies of it. If either is from a job, it is the second."""
    if first.has_plan_of(second):
        is_first_kept = len(first.flown) > len(second.flown)
    else:
        is_first_kept = _recency(first) >= _recency(second)
    kept, other = (first, second) if is_first_kept else (second, first)
    if not _has_flights_of(kept, other):
        raise refusal(
            "planned_without_flights",
            "{name} was planned again without the flights that another file holds, so it would be "
            "sprayed twice: plan it from the file with the flights, adding any new obstacles, or "
            "leave the new plan out.",
            name=kept.name,
        )
    if not set(other.field.marked(*SHARED)) <= set(kept.field.marks):
        raise PlanningError(
            f"The latest plan for {kept.name} lacks an obstacle or zone that another file holds: "
            "plan it again with that mark. If the mark has gone, leave the older file out."
        )
    if other.plan and not kept.has_plan_of(other):
        made = kept.plan.made if kept.plan else None
        when = f", made {made.astimezone():%Y-%m-%d %H:%M}," if made else ""
        wording = "{name} has two plans. The later{when} is taken."
        tell(advice("two_plans", wording, name=kept.name, when=when))
    return _with_entries_of(kept, other, second)


def _recency(field_job: FieldJob) -> tuple[bool, float, int]:
    """Return a sort key that is greater for the copy planned later.

    Earlier releases stored no time. Of their plans, one that leaves out more flights is later.
    """
    made = field_job.plan.made if field_job.plan else None
    left_out = len(field_job.flown) - len(flights_of_plan(field_job.field, field_job.flown))
    return bool(field_job.plan), made.timestamp() if made else 0, left_out


def _refuse_two_mixes(one: FieldJob, other: FieldJob, *, can_be_given: bool) -> None:
    if one.mix.products and other.mix.products and one.mix.products != other.mix.products:
        wording = (
            "{name} has one mix in one file and another in the other: leave one of the two out"
        )
        ending = ", or give the right one{@mix}." if can_be_given else "."
        raise refusal("two_mixes", wording + ending, name=one.name)


def _with_entries_of(kept: FieldJob, other: FieldJob, latest: FieldJob) -> FieldJob:
    """Return `kept`, with the record, mix, dates and corrections that only `other` was given.

    `latest` is the one of the two whose details hold, even those that were cleared.
    """
    flights = []
    for flight in kept.flown:
        copy = _copy_in(other, flight) or flight
        if mixes_conflict(flight, copy):
            raise refusal(
                "two_products",
                "Sortie {sortie} of {name} has some products in its plan file and others in the "
                "job: leave one of the two files out, or give the job a new name{@name}.",
                sortie=flight.sortie,
                name=kept.name,
            )
        flights.append(_merged_flight(flight, copy))
    return replace(
        kept,
        record=tuple(dict((*other.record, *kept.record, *latest.record)).items()),
        mix=other.mix if kept.mix == Mix() else kept.mix,
        flown=tuple(flights),
        earlier_mixes=tuple(dict.fromkeys((*other.earlier_mixes, *kept.earlier_mixes))),
        stop_letters=latest.stop_letters or kept.stop_letters or other.stop_letters,
    )


def _has_flights_of(kept: FieldJob | None, other: FieldJob) -> bool:
    """Whether `kept` holds all the other's flights.

    A plan of the rest must also leave out what the best account of each says was sprayed.
    """
    for flight in other.flown:
        if not kept or not (own := _copy_in(kept, flight)):
            return False
        if not kept.has_plan_of(other) and _merged_flight(own, flight).marks != own.marks:
            return False
    return True


def _copy_in(field_job: FieldJob, flight: Flown) -> Flown | None:
    """Return the flight with this one's id, or else the same entry made a second time."""
    copies = (f for f in field_job.flown if f.id == flight.id or f.identity == flight.identity)
    return max(copies, key=lambda copy: copy.id == flight.id, default=None)


def _merged_flight(own: Flown, copy: Flown) -> Flown:
    """Return `own` with what its copy adds: a log in place of a tick, a date or a correction."""
    if own.identity == copy.identity:
        return with_entries_of(own, copy)
    return best_of(copy, own)
