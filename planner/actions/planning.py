"""Planning a job's fields, in the same steps for the app and the command line.

Fields that share stops are given them first: `choose_stops`, then `take_stops`. Each field is
then planned by `plan_field`, and put into the job by `take_plans`.

The two slow steps change no job, so the app runs them in a worker process. They load the solvers
only when they are called, which lets a page name them.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from planner.actions import Outcome
from planner.farm.day import with_letters_kept
from planner.farm.shared_marks import shared_marks, with_marks_in_reach
from planner.farm.stops.giving import Choice, can_move, stop_moves, with_stops
from planner.model.field import Field, Mark
from planner.model.job import FieldJob, Job
from planner.model.settings import Settings
from planner.runtime.workers import Progress


def choose_stops(job: Job, names: Collection[str], progress: Progress | None = None) -> Choice:
    """Choose stops for the ticked fields with these names."""
    from planner.farm.stops import choosing

    return choosing.choose_stops(job, names, progress)


def take_stops(
    job: Job, choice: Choice, planned: Iterable[FieldJob] = (), earlier: Job | None = None
) -> Outcome:
    """Give the fields their stops, and any plans that were made from those.

    The findings say what has moved, from where the job or an `earlier` state of it had it.
    Stops are lettered afresh only if the whole day's are chosen anew, before any flight.
    """
    moved = with_stops(job, choice.stops)
    is_whole_day = all(own.name in choice.stops for own in job.ticked if can_move(own))
    if is_whole_day and moved != job and not any(own.flown for own in job.field_jobs):
        moved = moved.with_field_jobs(replace(own, stop_letters=()) for own in moved.field_jobs)
    moved = take_plans(moved, planned).job
    return Outcome(moved, (*stop_moves(earlier or job, choice.stops), *choice.findings))


def plan_field(
    field: Field, settings: Settings, marks: Sequence[Mark], progress: Progress | None = None
) -> FieldJob:
    """Plan a field with those of the job's shared marks that it needs.

    If its routes meet another of them, it takes that one too and is planned again.
    """
    from planner.pipeline import plan

    field_job = FieldJob(field, settings)
    while not (field_job := with_marks_in_reach(field_job, marks)).plan:
        field_job = replace(field_job, plan=plan(field_job.field, settings, progress=progress))
    return field_job


def plan_one_of_many(
    field: Field, settings: Settings, marks: Sequence[Mark], progress: Progress
) -> FieldJob:
    """Do as `plan_field` does, but name the field in each report of progress, and keep no trace."""

    def report(stage: str, share: float) -> None:
        progress(f"{field.name}: {stage}", share)

    return plan_field(field, settings, marks, report).without_trace()


def take_plans(job: Job, planned: Iterable[FieldJob]) -> Outcome:
    """Give each field that has no plan the one that was made for it, as it is now.

    The field also takes any of the job's shared marks that were added to make that plan.
    """
    by_name, shared = {made.name: made for made in planned}, set(shared_marks(job.field_jobs))

    def with_its_plan(old: FieldJob) -> FieldJob:
        made = None if old.plan else by_name.get(old.name)
        if not (made and made.plan):
            return old
        added = (mark for mark in made.field.marks if mark in shared)
        is_same_field = old.field.with_marks(added) == made.field.with_marks(())  # without repeats
        if not is_same_field or old.settings.for_routes() != made.settings.for_routes():
            return old
        field = old.field if made.field == old.field else made.field  # caches go by identity
        return replace(old, field=field).with_plan(made.plan)

    job = job.with_field_jobs(map(with_its_plan, job.field_jobs))
    is_whole_day = len(job.field_jobs) > 1 and all(own.plan for own in job.ticked)
    return Outcome(with_letters_kept(job) if is_whole_day else job, is_computed=True)


def drop_plan(job: Job, place: int) -> Outcome:
    """Drop a field's plan, so that what is left to spray is planned afresh."""
    old = job.field_jobs[place]
    return Outcome(job.with_field_job(place, replace(old, field=old.rest, plan=None)))
