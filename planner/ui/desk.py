"""The desk: a browser tab's view of a job, and the job's history.

Pages read the desk. Every change to its job is an action, which passes through `Desk.apply`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from shapely.geometry.base import BaseGeometry

from planner.actions import Outcome, editing, planning
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.findings import Finding, Voice
from planner.model.job import JOB_SETTINGS, FieldJob, Job, with_shared_settings
from planner.model.mix import Mix
from planner.model.names import unique_names
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import METRIC, Units
from planner.patterns.waypoints.rules import OPENING_SETTINGS, suited_to_drone
from planner.records.copies import entry_key, is_copy
from planner.ui.background import TaskSlots
from planner.ui.history import History, Snapshot
from planner.ui.voice import app_voice

Input = ParamSpec("Input")
Result = TypeVar("Result", bound=Outcome)
Position = tuple[float, float]  # longitude, latitude


class PointRequest(NamedTuple):
    """A question that the next click on the map answers."""

    prompt: str
    take: Callable[[Position], None]


class Desk:
    """A job, and the one of its fields that is "in hand": the one that the pages work on.

    `place` is that field's index in the job. `field` and `settings` are what the user wants now,
    and `plan` is the last plan that succeeded.
    """

    def __init__(
        self,
        job: Job,
        place: int = 0,
        last_planned: FieldJob | None = None,
        *,
        is_edited: bool = False,
    ) -> None:
        self.job, self.place = job, place
        self.settings = _first_to_spray([self.field_job, *job.field_jobs]).settings

        # What the pages show
        self.shows_job = False  # the whole farm is on show, not the field in hand
        self.units: Units = METRIC
        self.details: dict[str, str] = {}  # the operator's own, for every job's record
        self.scenarios: dict[str, Plan] = {}  # the pinned plans, by name
        self.messages: list[Finding] = []  # errors to show once
        self.findings: tuple[Finding, ...] = ()  # the last action's, until the next change
        self.point_request: PointRequest | None = None
        self.pending: dict[str, Any] = {}  # what panels and questions remember, for this job only
        # The map moves only when the number changes: to the position, or else to the field.
        self.view: tuple[int, Position | None] = (0, None)
        # By field: its plan before it was planned for another autopilot, to say what moved.
        self.superseded: dict[str, Plan] = {}
        # By field: the request that could not be planned, and why.
        self.failures: dict[str, tuple[tuple[Field, Settings], Finding]] = {}
        self._latest_with_plan = last_planned
        self.tasks = TaskSlots()

        # What `autosave.py` needs, so that nothing is lost
        self.closed: list[Job] = []  # jobs that were replaced, and are still to be saved
        self.taken_back: set[str] = set()  # the keys of the flights that the user has removed
        self._changed_flights: set[str] = set()  # the keys of those entered or removed in this tab
        self._job_number = 0  # each job that is opened in this tab gets a new one
        # By job number: the entries that the job held when it was last opened or saved.
        self._saved_entries: dict[int, Hashable] = {} if is_edited else {0: _entries(job)}
        self._saved_settings = OPENING_SETTINGS if self.settings == OPENING_SETTINGS else Settings()

        self.history = History()
        if last_planned:  # Undo can reach the last good plan of a desk that was read from disk
            then = last_planned.settings
            earlier = editing.with_settings(job, self.settings, then)
            self.history.record(Snapshot(earlier.with_field_job(place, last_planned), place, then))
        self._hold(job, place)

    # What the pages read

    @property
    def field_job(self) -> FieldJob:
        """The field in hand, with its settings, its plan and its flights."""
        return self.job.field_jobs[self.place]

    @property
    def voice(self) -> Voice:
        """Words findings for the page, in the user's units."""
        return app_voice(self.units)

    @property
    def field(self) -> Field:
        return self.field_job.field

    @property
    def shown_field_jobs(self) -> tuple[FieldJob, ...]:
        """The ticked fields while the whole job is on show, or else the field in hand."""
        return self.job.ticked if self.shows_job else (self.field_job,)

    @property
    def shown_to_spray(self) -> dict[int, Field]:
        """The fields on show that are still to spray, by their place in the job."""
        return _to_spray(self.job, self.shown_field_jobs)

    @property
    def ticked_to_spray(self) -> dict[int, Field]:
        """The fields on show or ticked that are still to spray, by their place in the job."""
        return _to_spray(self.job, [*self.shown_field_jobs, *self.job.ticked])

    @property
    def record(self) -> dict[str, str]:
        """The text typed into the spray record of the field in hand."""
        return dict(self.field_job.record)

    @property
    def request(self) -> tuple[Field, Settings]:
        """The field in hand, and those of its settings that shape the routes."""
        return self.field_job.request

    @property
    def current_plan(self) -> Plan | None:
        """The plan for this field and these settings, once there is one."""
        return self.field_job.plan

    @property
    def plan(self) -> Plan | None:
        """The current plan or, until there is one, the last plan that the field had."""
        return (self.last_planned or self.field_job).plan

    @property
    def last_planned(self) -> FieldJob | None:
        """The field in hand as it was when it last had a plan, or None if it has one now."""
        last = self._latest_with_plan
        is_its_own = last and (last.name == self.field.name or not self.has_several_fields)
        return last if is_its_own and not self.field_job.plan else None

    @property
    def earlier_plans(self) -> list[Plan]:
        """The plans that the field in hand had under other settings, latest first."""
        in_hand = (step.job.field_jobs[step.place] for step in reversed(self.history.earlier))
        same_field = takewhile(lambda earlier: earlier.field == self.field, in_hand)
        return [earlier.plan for earlier in same_field if earlier.plan]

    @property
    def blank(self) -> FieldJob:
        """A start for a new job: this drone and batch size, but nothing that was the last job's."""
        settings = with_shared_settings(Settings(), self.settings).ignoring(*JOB_SETTINGS)
        return FieldJob(self.field, settings, mix=Mix(batch_l=self.field_job.mix.batch_l))

    @property
    def has_several_fields(self) -> bool:
        return len(self.job.field_jobs) > 1

    @property
    def is_edited(self) -> bool:
        """Whether the job holds entries that no file or save has."""
        return _entries(self.job) != self._saved_entries.get(self._job_number)

    @property
    def flight_keys(self) -> set[str]:
        """A key for each flight that is entered in the job."""
        return _flight_keys(self.job)

    # Widgets

    def key(self, name: str) -> str:
        """Return a widget's key, so that what is typed into it stays with the field on show."""
        return f"{name}-{self.job.id}-{'' if self.shows_job else self.field_job.id}"

    # Changing the job

    def apply(
        self,
        action: Callable[Concatenate[Job, Input], Result],
        *arguments: Input.args,
        **options: Input.kwargs,
    ) -> Result:
        """Apply an action to the job, as one step for Undo, and keep its findings for the page."""
        before = self.job
        outcome = action(before, *arguments, **options)
        job, settings = outcome.job, outcome.settings or self.settings
        if not outcome.is_undoable:
            self.history.rewrite(
                self._job_number, lambda old: action(old, *arguments, **options).job
            )
        elif not outcome.is_computed:
            if (job, settings) != (before, self.settings):
                self._record_step()
            self.findings = outcome.findings
        if outcome.drops_entries and self.is_edited:
            self._keep_closed_job()
        self.settings = settings
        self._hold(job, min(self.place, len(job.field_jobs) - 1))
        if not outcome.drops_entries:  # flights that leave with their field are not taken back
            self._note_flights(before)
        if len(job.field_jobs) < len(before.field_jobs):
            self.show_job()
        return outcome

    def applying(self, action: Callable[..., Outcome], *first: Any) -> Callable[..., None]:
        """Return a widget's callback, which applies the action with these arguments and its own."""

        def callback(*more: Any) -> None:
            self.apply(action, *first, *more)

        return callback

    def change(self, field: Field | None = None, settings: Settings | None = None) -> None:
        """Change the field in hand, its settings or both.

        A real drone turns the paper's rules off.
        """
        new = field or self.field, suited_to_drone(self.settings, settings or self.settings)
        self.apply(editing.change_field, self.place, *new, self.settings, own_too=self.shows_job)

    def add(
        self, field_jobs: Sequence[FieldJob], instead_of: Collection[BaseGeometry] = ()
    ) -> None:
        """Add fields that are like the one in hand, and show them."""
        shows_job = self.shows_job or len(field_jobs) > 1
        like = replace(self.field_job, settings=self.settings)
        self.apply(editing.add_fields, field_jobs, like, instead_of)
        self.select(len(self.job.field_jobs) - len(field_jobs))
        if shows_job:
            self.show_job()

    def open(self, field_job: FieldJob) -> None:
        """Open a plan, such as one from the Compare page.

        A plan of one of the job's fields replaces that field's plan. A plan of any other field
        joins a job of several fields, and replaces a job of one.
        """
        boundaries = [own.field.boundary for own in self.job.field_jobs]
        if (boundary := field_job.field.boundary) in boundaries:
            is_in_hand = boundary == self.field.boundary
            self.select(self.place if is_in_hand else boundaries.index(boundary))
            try:
                self.apply(editing.use_plan, self.place, field_job, self.settings)
            except PlanningError as error:
                self.messages.append(error.finding)
        elif self.has_several_fields:
            self.add([field_job])
        else:
            self.open_job(Job((replace(field_job, mix=self.blank.mix, record=()),)))

    def open_job(self, job: Job, *, is_drawn: bool = False) -> None:
        """Turn to another job. The old one is kept if it holds entries or settings of the user's.

        A job that `is_drawn` on the map comes from no file, and so starts as unsaved.
        """
        self._record_step()
        settings = _first_to_spray(job.field_jobs).settings
        brings_settings = with_shared_settings(self.settings, settings) != self.settings
        if self.is_edited or (brings_settings and self.settings != self._saved_settings):
            self._keep_closed_job()
        if brings_settings:
            self._saved_settings = settings
        number = 1 + max([self._job_number, *self._saved_entries])
        self._show(Snapshot(job, 0, settings, shows_job=len(job.field_jobs) > 1, job_number=number))
        self._saved_entries[number] = None if is_drawn else _entries(self.job)
        self.look_at()

    def undo(self) -> None:
        if self.history.earlier:
            self._go_to(self.history.back(self._current_step()))

    def redo(self) -> None:
        if self.history.later:
            self._go_to(self.history.forward(self._current_step()))

    def mark_saved(self) -> None:
        """Note that a file now holds the job as it is."""
        self._saved_entries[self._job_number] = _entries(self.job)
        self._saved_settings = self.settings

    # Changing the view

    def select(self, place: int) -> None:
        """Take the field at this place in hand, and show it."""
        self._hold(self.job if place == self.place else self.job.without_traces(), place)
        self.shows_job, self.point_request = False, None
        self.look_at()

    def show_job(self) -> None:
        """Show the whole job, if it has several fields."""
        if self.field_job.done:  # the sliders and the mix on show are those of the field in hand
            self.select(next(iter(_to_spray(self.job, self.job.field_jobs)), self.place))
        self.shows_job, self.point_request = self.has_several_fields, None
        self.look_at()

    def look_at(self, position: Position | None = None) -> None:
        """Move the map to a position, or else to the field or the job on show."""
        self.view = (self.view[0] + 1, position)

    def ask_point(self, prompt: str, take: Callable[[Position], None]) -> None:
        """Have the next click on the map go to `take`."""
        self.point_request = PointRequest(prompt, take)

    def pin(self, name: str, plan: Plan) -> None:
        """Keep a plan for the Compare page. A name that is taken gets a number."""
        name = unique_names([*self.scenarios, name])[-1]
        self.scenarios[name] = replace(plan, trace=None)

    def unpin(self, name: str) -> None:
        self.scenarios.pop(name, None)

    # Bookkeeping

    def _hold(self, job: Job, place: int) -> None:
        """Hold this job, with its marks shared, and take the field at `place` in hand."""
        if self.field_job.plan:
            self._latest_with_plan = self.field_job
        shared = editing.share_marks(job)
        self.job, self.place = shared.job, place
        self.messages += shared.findings
        if not self.field_job.done:
            self.settings = self.field_job.settings
        if not self.field_job.plan:  # these tasks make plans to compare with it
            self.tasks.drop("baselines")
            self.tasks.drop("paper's rules")

    def _current_step(self) -> Snapshot:
        job = self.job.without_traces()
        return Snapshot(job, self.place, self.settings, self.shows_job, self._job_number)

    def _record_step(self) -> None:
        """Give Undo a step to come back to, and clear what was said about the last change."""
        self.history.record(self._current_step())
        self.point_request, self.superseded = None, {}

    def _go_to(self, step: Snapshot) -> None:
        """Put the desk back as it was at a step. Plans that were made for it since are kept."""
        if step.job_number == self._job_number:
            self.taken_back |= (self.flight_keys - _flight_keys(step.job)) & self._changed_flights
        elif self.is_edited:
            self._keep_closed_job()
        same_ground = step.job.field_jobs[step.place].field.boundary.intersects(self.field.boundary)
        if step.shows_job != self.shows_job or not same_ground:
            self.look_at()
        self._show(replace(step, job=planning.take_plans(step.job, self.job.field_jobs).job))

    def _show(self, step: Snapshot) -> None:
        self.settings, self.shows_job = step.settings, step.shows_job
        self._hold(step.job, step.place)
        if step.job_number != self._job_number:
            self._job_number, self._latest_with_plan, self.pending = step.job_number, None, {}
        self.point_request, self.superseded, self.findings = None, {}, ()

    def _note_flights(self, before: Job) -> None:
        """Note which flights the job's fields have gained and lost since `before`."""
        flown_now = {(new.name, new.field.boundary): new.flown for new in self.job.field_jobs}
        for old in before.field_jobs:
            flown = flown_now.get((old.name, old.field.boundary), old.flown)
            if flown is not old.flown:
                self._changed_flights |= {*map(entry_key, old.flown)} ^ {*map(entry_key, flown)}
                gone = (one for one in old.flown if not any(is_copy(one, new) for new in flown))
                self.taken_back.update(map(entry_key, gone))

    def _keep_closed_job(self) -> None:
        """Queue the job for the autosave, which saves it under a name of its own."""
        if not self.field.boundary.is_empty:
            self.closed.append(self.job)
            self.mark_saved()


def _first_to_spray(field_jobs: Sequence[FieldJob]) -> FieldJob:
    """Return the first field that is not done, or the very first if all are."""
    return next((field_job for field_job in field_jobs if not field_job.done), field_jobs[0])


def _to_spray(job: Job, among: Iterable[FieldJob]) -> dict[int, Field]:
    names = {field_job.name for field_job in among}
    return {
        place: field_job.field
        for place, field_job in enumerate(job.field_jobs)
        if field_job.name in names and not field_job.done and not field_job.field.boundary.is_empty
    }


def _entries(job: Job) -> Hashable:
    """Return a key of what the user put into a job, leaving out what was planned from it."""
    return job.title, tuple((one.field, one.flown, one.record, one.mix) for one in job.field_jobs)


def _flight_keys(job: Job) -> set[str]:
    return {entry_key(flight) for field_job in job.field_jobs for flight in field_job.flown}
