"""What a browser tab holds, and the bookkeeping that every change to it needs.

The bookkeeping records a step for Undo, passes shared marks on to the job's other fields, and
notes a job that is replaced before it was saved. The changes themselves are in `desk.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

from planner.actions import Outcome
from planner.farm import edits
from planner.farm.keeping import entries
from planner.farm.shared_marks import shared_marks
from planner.model.field import Field
from planner.model.findings import Finding, Voice, advice
from planner.model.job import FieldJob, Job
from planner.model.names import unique_names
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import METRIC, Units
from planner.patterns.waypoints.rules import OPENING_SETTINGS
from planner.records.copies import entry_key, is_copy
from planner.ui.history import History, Step
from planner.ui.task_slots import TaskSlots
from planner.ui.voice import app_voice

CLASHED = "{name} must be planned again: its routes ignored a mark on another field."

Input = ParamSpec("Input")
Result = TypeVar("Result", bound=Outcome)
Position = tuple[float, float]  # longitude, latitude


class PointRequest(NamedTuple):
    """A question that the next click on the map answers."""

    prompt: str
    take: Callable[[Position], None]


class DeskState(TaskSlots):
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
        super().__init__()
        self.job, self.place = job, place
        self.settings = first_to_spray([self.field_job, *job.field_jobs]).settings

        # What the pages show
        self.shows_job = False  # the whole farm is on show, not the field in hand
        self.units: Units = METRIC
        self.details: dict[str, str] = {}  # the operator's own, for every job's record
        self.scenarios: dict[str, Plan] = {}  # the pinned plans, by name
        self.messages: list[Finding] = []  # errors to show once
        self.findings: tuple[Finding, ...] = ()  # the last action's, until the next change
        self.point_request: PointRequest | None = None
        # The map moves only when the number changes: to the position, or else to the field.
        self.view: tuple[int, Position | None] = (0, None)
        # By field: its plan before it was planned for another autopilot, to say what moved.
        self.superseded: dict[str, Plan] = {}
        self.stop_news: list[str] = []  # what moved when the stops were last chosen
        self._latest_with_plan = last_planned

        # What `batch.py` keeps between runs of a page
        self.batch: dict[int, FieldJob] = {}  # being planned in turn, by their place in the queue
        # By field: the request that could not be planned, and why.
        self.failures: dict[str, tuple[tuple[Field, Settings], str]] = {}

        # What `autosave.py` needs, so that nothing is lost
        self.closed: list[Job] = []  # jobs that were replaced, and are still to be saved
        self.taken_back: set[str] = set()  # the keys of the flights that the user has removed
        self._changed_flights: set[str] = set()  # the keys of those entered or removed in this tab
        self._job_number = 0  # each job that is opened in this tab gets a new one
        # By job number: the entries that the job held when it was last opened or saved.
        self._saved_entries: dict[int, Hashable] = {} if is_edited else {0: entries(job)}
        self._saved_settings = OPENING_SETTINGS if self.settings == OPENING_SETTINGS else Settings()

        self.history = History()
        if last_planned:
            self.history.record(self._step_back_to(last_planned))
        self._share_marks()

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
        return self._to_spray(self.shown_field_jobs)

    @property
    def ticked_to_spray(self) -> dict[int, Field]:
        """The fields on show or ticked that are still to spray, by their place in the job."""
        return self._to_spray([*self.shown_field_jobs, *self.job.ticked])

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
        plans = []
        for step in reversed(self.history.earlier):
            field_job = step.job.field_jobs[step.place]
            if field_job.field != self.field:
                break
            if field_job.plan:
                plans.append(field_job.plan)
        return plans

    @property
    def blank(self) -> FieldJob:
        """A start for a new job: this drone, but none of this farm's products or names."""
        return edits.blank_like(self.field_job, self.settings)

    @property
    def has_several_fields(self) -> bool:
        return len(self.job.field_jobs) > 1

    @property
    def is_edited(self) -> bool:
        """Whether the job holds entries that no file or save has."""
        return entries(self.job) != self._saved_entries.get(self._job_number)

    @property
    def flight_keys(self) -> set[str]:
        """A key for each flight that is entered in the job."""
        return _flight_keys(self.job)

    def apply(
        self,
        action: Callable[Concatenate[Job, Input], Result],
        *arguments: Input.args,
        **options: Input.kwargs,
    ) -> Result:
        """Apply an action to the job, as one step for Undo, and keep its findings for the page."""
        before = self.job
        outcome = action(before, *arguments, **options)
        if not outcome.is_undoable:
            self._edit_outside_undo(lambda job: action(job, *arguments, **options).job)
            return outcome
        if outcome.job != before:
            self._commit(outcome.job.field_jobs)
            self.job = replace(outcome.job, field_jobs=self.job.field_jobs)
            self._note_flights(before)
            if not self.field_job.done:
                self.settings = self.field_job.settings
        self.findings = outcome.findings
        return outcome

    def mark_saved(self) -> None:
        """Note that a file now holds the job as it is."""
        self._saved_entries[self._job_number] = entries(self.job)
        self._saved_settings = self.settings

    def undo(self) -> None:
        if self.history.earlier:
            self._go_to(self.history.back(self._current_step()))

    def redo(self) -> None:
        if self.history.later:
            self._go_to(self.history.forward(self._current_step()))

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

    def _to_spray(self, among: Iterable[FieldJob]) -> dict[int, Field]:
        names = {each.name for each in among}
        return {
            place: each.field
            for place, each in enumerate(self.job.field_jobs)
            if each.name in names and not each.done and not each.field.boundary.is_empty
        }

    def _step_back_to(self, last_planned: FieldJob) -> Step:
        """Return the step that lets Undo reach the last good plan of a desk read from disk."""
        field_jobs = edits.with_settings(self.job.field_jobs, self.settings, last_planned.settings)
        field_jobs[self.place] = last_planned
        job = replace(self.job, field_jobs=tuple(field_jobs))
        return Step(
            job, self.place, last_planned.settings, shows_job=False, job_number=self._job_number
        )

    def _current_step(self) -> Step:
        job = replace(self.job, field_jobs=tuple(map(edits.without_trace, self.job.field_jobs)))
        return Step(job, self.place, self.settings, self.shows_job, self._job_number)

    def _go_to(self, step: Step) -> None:
        """Put the desk back as it was at a step. Plans that were made for it since are kept."""
        if step.job_number != self._job_number and self.is_edited:
            self._keep_closed_job()
        same_ground = step.job.field_jobs[step.place].field.boundary.intersects(self.field.boundary)
        if step.shows_job != self.shows_job or not same_ground:
            self.look_at()
        if step.job_number == self._job_number:
            self.taken_back |= (self.flight_keys - _flight_keys(step.job)) & self._changed_flights
        field_jobs = edits.with_plans_of(step.job.field_jobs, self.job.field_jobs)
        self._set_job(replace(step.job, field_jobs=field_jobs), step.place, step.settings)
        self.shows_job, self._job_number = step.shows_job, step.job_number
        self.superseded, self.stop_news, self.findings = {}, [], ()

    def _commit(self, field_jobs: Iterable[FieldJob]) -> None:
        """Replace the job's fields, as a step that can be undone."""
        step = self._current_step()
        self._set_field_jobs(field_jobs)
        self.history.record(step)
        self.point_request = None
        self.superseded, self.stop_news, self.findings = {}, [], ()

    def _record_step(self) -> None:
        """Give Undo a step to come back to, before a change to more than the fields."""
        self._commit(self.job.field_jobs)

    def _note_flights(self, before: Job) -> None:
        """Note which flights the job's fields have gained and lost since `before`."""
        self._changed_flights |= _flight_keys(before) ^ self.flight_keys
        for old, new in zip(before.field_jobs, self.job.field_jobs, strict=False):
            if old.flown is not new.flown and old.name == new.name:
                self.taken_back.update(
                    entry_key(flight)
                    for flight in old.flown
                    if not any(is_copy(flight, kept) for kept in new.flown)
                )

    def _begin_job(self, job: Job, settings: Settings, *, is_saved: bool) -> None:
        """Replace the job with another, and keep the old one if anything would be lost."""
        brings_settings = edits.sharing(self.settings, settings) != self.settings
        loses_settings = brings_settings and self.settings != self._saved_settings
        if self.is_edited or loses_settings:
            self._keep_closed_job()
        if brings_settings:
            self._saved_settings = settings
        self._latest_with_plan = None
        self._job_number = 1 + max([self._job_number, *self._saved_entries])
        self._set_job(job, 0, settings)
        self._saved_entries[self._job_number] = entries(self.job) if is_saved else None

    def _edit_outside_undo(self, edit: Callable[[Job], Job]) -> None:
        """Make an edit that no Undo takes away, such as a name, a tick or the record's text."""
        self.job = edit(self.job)
        self.history.rewrite(self._job_number, edit)

    def _set_field_jobs(self, field_jobs: Iterable[FieldJob]) -> None:
        """Replace the job's fields, with no step for Undo."""
        if self.field_job.plan:
            self._latest_with_plan = self.field_job
        self.job = replace(self.job, field_jobs=tuple(field_jobs))
        self._share_marks()
        if not self.field_job.plan:  # these tasks make plans to compare with it
            self.drop_task("baselines")
            self.drop_task("paper's rules")

    def _set_job(self, job: Job, place: int, settings: Settings) -> None:
        self.job, self.place, self.settings = job, place, settings
        self.point_request = None
        self._share_marks()

    def _share_marks(self) -> None:
        """Give each field the shared marks within its reach, and say so if that ends its plan."""
        if not self.has_several_fields or not (marks := shared_marks(self.job.field_jobs)):
            return
        field_jobs = tuple(
            edits.with_marks_in_reach(field_job, marks) for field_job in self.job.field_jobs
        )
        for old, new in zip(self.job.field_jobs, field_jobs, strict=True):
            if old.plan and not new.plan:
                self.messages.append(advice("mark_ignored", CLASHED, name=old.name))
        self.job = replace(self.job, field_jobs=field_jobs)

    def _keep_closed_job(self) -> None:
        """Queue the job for the autosave, which saves it under a name of its own."""
        if not self.field.boundary.is_empty:
            self.closed.append(self.job)
            self.mark_saved()


def first_to_spray(field_jobs: Sequence[FieldJob]) -> FieldJob:
    """Return the first field that is not done, or the very first if all are."""
    return next((each for each in field_jobs if not each.done), field_jobs[0])


def _flight_keys(job: Job) -> set[str]:
    return {entry_key(flight) for field_job in job.field_jobs for flight in field_job.flown}
