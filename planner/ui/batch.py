"""Planning a job's ticked fields one after another, in the background.

Where the fields share stops, a first task chooses the stops and a second plans the fields. Every
run of a page calls `collect`, which moves the finished results onto the desk.
"""

from __future__ import annotations

from dataclasses import replace

from planner.farm.edits import without_trace
from planner.farm.stops.giving import awaiting_stops, stop_moves, with_stops
from planner.model.errors import PlanningError
from planner.model.job import FieldJob
from planner.ui import background
from planner.ui.background import BackgroundTask
from planner.ui.desk import Desk

SLOT = "fields"
CHOOSING, PLANNING = "stops", "plans"  # the keys of the slot's first and second task


def start(desk: Desk, field_jobs: list[FieldJob]) -> None:
    """Start planning these fields, after choosing the stops of any that still wait for them."""
    if names := awaiting_stops(desk.job):
        start_with_stops(desk, names)
    else:
        _start_planning(desk, field_jobs)


def start_with_stops(desk: Desk, names: list[str]) -> None:
    """Choose these fields' stops, and then plan each ticked field that is left with no plan."""
    desk.batch = dict(enumerate(desk.job.ticked))
    job = replace(desk.job, field_jobs=tuple(map(without_trace, desk.job.field_jobs)))
    desk.start(SLOT, CHOOSING, [(background.choose_stops, job, names)])


def _start_planning(desk: Desk, field_jobs: list[FieldJob]) -> None:
    for field_job in field_jobs:
        desk.failures.pop(field_job.name, None)
    desk.batch = dict(enumerate(field_jobs))
    calls = [(background.plan_by_name, *field_job.request) for field_job in field_jobs]
    desk.start(SLOT, PLANNING, calls)


def collect(desk: Desk) -> bool:
    """Take the plans made since last time, and say whether there were any.

    The planning stops once a field that still waits has been changed.
    """
    task = desk.tasks.get(SLOT)
    if not task:
        return False
    if task.key == CHOOSING:
        return _collect_stops(desk, task)
    return _collect_plans(desk, task)


def _collect_plans(desk: Desk, task: BackgroundTask) -> bool:
    ended = task.ended.is_set()  # read first, so that a last result cannot be missed
    made = [
        (desk.batch.pop(turn), result)
        for turn, result in enumerate(list(task.results))
        if turn in desk.batch
    ]
    places = {field_job.name: place for place, field_job in enumerate(desk.job.field_jobs)}

    def is_wanted(asked: FieldJob) -> bool:
        """Whether the job still has this field, with the marks and settings that were sent."""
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
    """Take the chosen stops and start planning, unless the ticked fields have changed since."""
    ended = task.ended.is_set()
    asked = [field_job.request for field_job in desk.batch.values()]
    is_wanted = asked == [field_job.request for field_job in desk.job.ticked]
    if is_wanted and not ended:
        return False
    desk.drop_task(SLOT)
    if not (is_wanted and task.results):
        return False
    if isinstance(choice := task.results[0], PlanningError):
        desk.messages.append(choice.finding)
        return True
    news = [*stop_moves(desk.job, choice.stops, desk.units), *choice.notes]
    job = with_stops(desk.job, choice.stops)
    unplanned = [field_job for field_job in job.ticked if not field_job.plan]
    desk.take_stops(job, news if news or unplanned else ["None has moved."])
    _start_planning(desk, [field_job for field_job in desk.job.ticked if not field_job.plan])
    return True


def failure(desk: Desk, field_job: FieldJob) -> str:
    """Return why the field, as it is now, could not be planned, or else ""."""
    request, reason = desk.failures.get(field_job.name, (None, ""))
    return reason if request and not field_job.plan and request == field_job.request else ""
