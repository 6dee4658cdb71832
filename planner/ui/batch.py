"""Planning a job's ticked fields in turn, behind the page. Their stops are chosen first."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from planner.job.edits import without_trace
from planner.job.stops.giving import awaiting_stops, stop_moves, with_stops
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.job import FieldJob
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.runtime.workers import Progress
from planner.ui import background
from planner.ui.background import BackgroundTask
from planner.ui.desk import Desk

SLOT = "fields"
CHOOSING = "stops"  # the key of the slot's task, until the planning starts


def start(desk: Desk, field_jobs: list[FieldJob]) -> None:
    if names := awaiting_stops(desk.job):
        start_with_stops(desk, names)
    else:
        _start_planning(desk, field_jobs)


def start_with_stops(desk: Desk, names: list[str]) -> None:
    """Choose these fields' stops, and then plan each ticked field that is left with no plan."""
    desk.batch = dict(enumerate(desk.job.ticked))
    job = replace(desk.job, field_jobs=tuple(map(without_trace, desk.job.field_jobs)))
    desk.start(SLOT, CHOOSING, [(choose_stops, job, names)])


def choose_stops(*arguments: Any, **options: Any) -> Any:
    """As `background.plan` is: a page names it without loading the solvers."""
    from planner.job.stops import choosing

    return choosing.choose_stops(*arguments, **options)


def _start_planning(desk: Desk, field_jobs: list[FieldJob]) -> None:
    for field_job in field_jobs:
        desk.failures.pop(field_job.name, None)
    desk.batch = dict(enumerate(field_jobs))
    desk.start(SLOT, SLOT, [(plan_by_name, *field_job.request) for field_job in field_jobs])


def collect(desk: Desk) -> bool:
    """Take the plans made since last time, and say whether there were any.

    The planning stops once a field that still waits has been changed.
    """
    task = desk.tasks.get(SLOT)
    if not task:
        return False
    if task.key == CHOOSING:
        return _collect_stops(desk, task)
    ended = task.ended.is_set()
    made = [
        (desk.batch.pop(k), each) for k, each in enumerate(list(task.results)) if k in desk.batch
    ]
    places = {field_job.name: place for place, field_job in enumerate(desk.job.field_jobs)}

    def is_wanted(asked: FieldJob) -> bool:
        now = desk.job.field_jobs[places[asked.name]] if asked.name in places else None
        return now is asked or (now is not None and now.request == asked.request)

    for field_job, result in made:
        if isinstance(result, PlanningError):
            desk.failures[field_job.name] = (field_job.request, str(result))
        elif is_wanted(field_job) and not desk.job.field_jobs[places[field_job.name]].plan:
            desk.accept(result, places[field_job.name])
    if ended or not all(map(is_wanted, desk.batch.values())):
        desk.drop_task(SLOT)
    return bool(made)


def _collect_stops(desk: Desk, task: BackgroundTask) -> bool:
    """A choice is dropped if the day's fields have changed since it was asked for."""
    asked, ended = [field_job.request for field_job in desk.batch.values()], task.ended.is_set()
    is_wanted = asked == [field_job.request for field_job in desk.job.ticked]
    if is_wanted and not ended:
        return False
    desk.drop_task(SLOT)
    if not (is_wanted and task.results):
        return False
    if isinstance(choice := task.results[0], PlanningError):
        desk.messages.append(str(choice))
        return True
    news = [*stop_moves(desk.job, choice.stops, desk.units), *choice.notes]
    job = with_stops(desk.job, choice.stops)
    unplanned = [field_job for field_job in job.ticked if not field_job.plan]
    desk.take_stops(job, news if news or unplanned else ["None has moved."])
    _start_planning(desk, [field_job for field_job in desk.job.ticked if not field_job.plan])
    return True


def failure(desk: Desk, field_job: FieldJob) -> str:
    """Why the field, as it is now, could not be planned."""
    request, reason = desk.failures.get(field_job.name, (None, ""))
    return reason if request and not field_job.plan and request == field_job.request else ""


def plan_by_name(field: Field, settings: Settings, progress: Progress) -> Plan:
    """A plan whose progress names its field."""

    def report(stage: str, share: float) -> Any:
        return progress(f"{field.name}: {stage}", share)

    return replace(background.plan(field, settings, progress=report), trace=None)
