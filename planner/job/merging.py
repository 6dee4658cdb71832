"""Making one job out of several plans and jobs.

A folder often holds a job's file beside the plans that it was made from, and either may have
moved on since: the job gains flights, a mix and a record, and a plan is made again. Each field
is taken once, with everything that was entered for it. Where the two disagree and nothing shows
which is right, the merge is refused.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

from planner.job.flown.copies import mixes_conflict, with_entries_of
from planner.job.shared_marks import SHARED
from planner.model.errors import PlanningError
from planner.model.flown import Flown, pending
from planner.model.job import Job, Work
from planner.model.mix import Mix
from planner.model.names import unique_names


def joined(works: Iterable[Work]) -> Job:
    """One job of them all, with repeated names numbered."""
    works = list(works)
    names = unique_names(work.name for work in works)
    return Job(tuple(work.named(name) for work, name in zip(works, names, strict=True)))


def is_job(saved: Job) -> bool:
    """Whether a file holds a job, and not a bare plan. A job has several fields, or a name."""
    return len(saved.works) > 1 or bool(saved.title)


def merged(files: Sequence[Job], *, mix_is_given: bool = False) -> Job:
    """One job of these files' fields. With `mix_is_given`, their own mixes will not be used."""
    jobs = [saved for saved in files if is_job(saved)]
    works = [saved.works[0] for saved in files if not is_job(saved)]
    unticked = set()
    for job in jobs:
        unmatched = list(range(len(works)))
        for work in job.works:
            place = _place_of(work, works, unmatched)
            if place is not None:
                unmatched.remove(place)
                works[place] = _reconciled(works[place], work, mix_is_given)
                continue
            if work.name in job.left_out:
                unticked.add(len(works))
            works.append(work)
    named = joined(works).works
    titles = [job.title for job in jobs if len(job.works) > 1 or len(named) == 1]
    return Job(named, next(iter(titles), ""), frozenset(named[k].name for k in unticked))


def in_place_of(job: Job, earlier: Job, *, mix_is_given: bool = False) -> Job:
    """The job, with what was entered for its fields in an earlier one that it is to replace."""
    works, unmatched = list(job.works), list(range(len(job.works)))
    for work in earlier.works:
        place = _place_of(work, works, unmatched)
        if place is not None:
            unmatched.remove(place)
            works[place] = _reconciled(works[place], work, mix_is_given).named(works[place].name)
        elif work.flown:
            raise PlanningError(
                f"The job “{earlier.name}” there has flights on {work.name}, which would be lost: "
                "give its file too, or give this job another --name."
            )
    return replace(job, works=tuple(works))


def _place_of(work: Work, works: Sequence[Work], among: Iterable[int]) -> int | None:
    """Where the same ground is in `works`. Of several, the one with the same name is taken."""
    same = [k for k in among if works[k].field.boundary == work.field.boundary]
    return min(same, key=lambda k: works[k].name != work.name, default=None)


def _reconciled(loose: Work, in_job: Work, mix_is_given: bool) -> Work:
    """One field from two copies of it: a plan file's, and a job's."""
    if _knows_all_of(in_job, loose) and not _is_planned_since(loose, in_job):
        kept, other = in_job, loose
    elif _knows_all_of(loose, in_job):
        kept, other = loose, in_job
        both_mixed = kept.mix.products and other.mix.products
        if both_mixed and kept.mix.products != other.mix.products and not mix_is_given:
            raise PlanningError(
                f"{loose.name} has one mix in its plan file and another in the job: give the "
                "right one with --mix, or leave one of the two files out."
            )
    elif _flights(in_job.flown) - _flights(loose.flown):
        raise PlanningError(
            f"{loose.name} was planned again without the flights that the job holds, so it would "
            f'be sprayed twice: plan it from the job\'s file (--field "{in_job.name}"), with any '
            "new obstacles, or leave its plan file out."
        )
    else:
        raise PlanningError(
            f"The job has an obstacle or zone on {loose.name} that its plan file lacks: plan it "
            "again with that mark. If the mark has gone, delete or move the job's file."
        )
    typed = {key: text for key, text in (*other.record, *kept.record) if text}
    mix = other.mix if kept.mix == Mix() else kept.mix
    return replace(
        kept, record=tuple(typed.items()), mix=mix, flown=_with_latest_entries(kept, other)
    )


def _knows_all_of(one: Work, other: Work) -> bool:
    """Whether one copy of a field has all the other's flights and hazards."""
    knows_flights = _flights(other.flown) <= _flights(one.flown)
    return knows_flights and set(other.field.marked(*SHARED)) <= set(one.field.marks)


def _is_planned_since(loose: Work, in_job: Work) -> bool:
    """Whether the plan file's routes are newer than the job's, as far as the two can show."""
    if not loose.plan:
        return False
    # No two runs of the planner take the same seconds, so those tell one run from another.
    if in_job.plan and in_job.plan.seconds == loose.plan.seconds:
        return False
    # A job whose plan already leaves out flights that the plan file never heard of came later.
    left_out = _flights(in_job.flown) - _flights(pending(in_job.field, in_job.flown))
    return left_out <= _flights(loose.flown)


def _flights(flown: Iterable[Flown]) -> set[Hashable]:
    return {each.flight for each in flown}


def _with_latest_entries(kept: Work, other: Work) -> tuple[Flown, ...]:
    """A date or a correction may have been entered in either copy of a flight."""
    copies, flights = {each.flight: each for each in other.flown}, []
    for flight in kept.flown:
        copy = copies.get(flight.flight, flight)
        if mixes_conflict(flight, copy):
            raise PlanningError(
                f"Sortie {flight.sortie} of {kept.name} has some products in its plan file and "
                "others in the job: leave one of the two files out, or give the job a new --name."
            )
        flights.append(with_entries_of(flight, copy))
    return tuple(flights)
