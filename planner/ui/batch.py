"""Runs the steps of `actions/planning.py` in the background, for a job's ticked fields.

Where the fields share stops, a first task chooses the stops and a second plans the fields. Every
run of a page calls `collect`, which moves the finished results onto the desk.
"""

from __future__ import annotations

from dataclasses import dataclass

from planner.actions import planning
from planner.farm.day import day_of
from planner.farm.shared_marks import shared_marks
from planner.farm.stops.giving import awaiting_stops
from planner.model.errors import PlanningError
from planner.model.findings import Finding, advice
from planner.model.job import FieldJob
from planner.ui.background import BackgroundTask
from planner.ui.desk import Desk

SLOT = "fields"


@dataclass(eq=False)
class _Asked:
    """A task's key: the fields that it has still to answer for, as they were when it began."""

    field_jobs: list[FieldJob]
    is_choosing_stops: bool = False


def start(desk: Desk) -> None:
    """Start planning the ticked fields, after choosing the stops of any that wait for them."""
    if names := awaiting_stops(desk.job):
        start_with_stops(desk, names)
    else:
        _start_planning(desk)


def start_with_stops(desk: Desk, names: list[str]) -> None:
    """Choose these fields' stops, and then plan each ticked field that is left with no plan."""
    call = (planning.choose_stops, desk.job.without_traces(), names)
    desk.tasks.start(SLOT, _Asked(list(desk.job.ticked), is_choosing_stops=True), [call])


def _start_planning(desk: Desk) -> None:
    field_jobs = [field_job for field_job in day_of(desk.job).field_jobs if not field_job.plan]
    for field_job in field_jobs:
        desk.failures.pop(field_job.name, None)
    marks = shared_marks(desk.job.field_jobs)
    calls = [(planning.plan_one_of_many, *field_job.request, marks) for field_job in field_jobs]
    desk.tasks.start(SLOT, _Asked(field_jobs), calls)


def collect(desk: Desk) -> bool:
    """Take the results made since last time, and say whether there were any.

    The planning stops once a field that still waits has been changed.
    """
    task = desk.tasks.in_slot(SLOT)
    if not (task and isinstance(asked := task.key, _Asked)):
        return False
    take = _collect_stops if asked.is_choosing_stops else _collect_plans
    return take(desk, task, asked.field_jobs)


def _collect_plans(desk: Desk, task: BackgroundTask, waiting: list[FieldJob]) -> bool:
    ended = task.ended.is_set()  # read first, so that a last result cannot be missed
    results = task.results[task.count - len(waiting) :]
    for result in results:
        asked = waiting.pop(0)
        if isinstance(result, PlanningError):
            desk.failures[asked.name] = (asked.request, result.finding)
        else:
            desk.apply(planning.take_plans, [result])
    now = {field_job.name: field_job for field_job in desk.job.field_jobs}
    if ended or not all(_is_unchanged(asked, now.get(asked.name)) for asked in waiting):
        desk.tasks.drop(SLOT)
    return bool(results)


def _collect_stops(desk: Desk, task: BackgroundTask, asked: list[FieldJob]) -> bool:
    """Take the chosen stops and start planning, unless the ticked fields have changed since."""
    ended, ticked = task.ended.is_set(), desk.job.ticked
    is_wanted = len(asked) == len(ticked) and all(map(_is_unchanged, asked, ticked))
    if is_wanted and not ended:
        return False
    desk.tasks.drop(SLOT)
    if not (is_wanted and task.results):
        return False
    if isinstance(choice := task.results[0], PlanningError):
        desk.messages.append(choice.finding)
        return True
    superseded = desk.superseded  # choosing the stops is part of planning for another autopilot
    desk.apply(planning.take_stops, choice)
    desk.superseded = superseded
    if not desk.findings and all(field_job.plan for field_job in desk.job.ticked):
        desk.findings = (advice("stops_unmoved", "None has moved."),)
    _start_planning(desk)
    return True


def _is_unchanged(asked: FieldJob, now: FieldJob | None) -> bool:
    """Whether a field still has the marks and the settings that were sent."""
    return now is asked or (now is not None and now.request == asked.request)


def failure(desk: Desk, field_job: FieldJob) -> Finding | None:
    """Return why the field, as it is now, could not be planned, or else None."""
    request, cause = desk.failures.get(field_job.name, (None, None))
    return cause if request and not field_job.plan and request == field_job.request else None
