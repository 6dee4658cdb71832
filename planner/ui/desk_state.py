"""What a browser tab holds: its job, the way back by Undo, and what must not be lost."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace

from planner.job import edits
from planner.job.flown.copies import entry_key
from planner.job.keeping import entries
from planner.job.shared_marks import shared_marks
from planner.model.field import Field
from planner.model.job import FieldJob, Job
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import METRIC, Units
from planner.paper.rules import OPENING_SETTINGS
from planner.ui.history import History, Step
from planner.ui.task_slots import TaskSlots

CLASHED = "{} must be planned again: its routes ignored a mark on another field."

Position = tuple[float, float]  # longitude, latitude


class DeskState(TaskSlots):
    """A job, and the one of its fields that is in hand.

    `field` and `settings` are what the user wants. `plan` is the last one that succeeded.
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
        self.settings = next(
            (w for w in (self.field_job, *job.field_jobs) if not w.done), self.field_job
        ).settings
        self.shows_job = False  # the whole farm is on show, not the field in hand
        self.units: Units = METRIC
        self.details: dict[str, str] = {}  # the operator's own, for every job's record
        self.scenarios: dict[str, Plan] = {}
        self.messages: list[str] = []  # errors to show once
        self.history = History()
        self.closed: list[Job] = []  # replaced by another, and not yet put away
        # The keys of the flights that were entered or taken back here, and of those now gone.
        self._entered_here: set[str] = set()
        self.taken_back: set[str] = set()
        self.asking: tuple[str, Callable[[Position], None]] | None = None
        # The map moves only when the number changes: to the position, or else to the field.
        self.view: tuple[int, Position | None] = (0, None)
        self.batch: dict[int, FieldJob] = {}  # being planned in turn, by their place in the queue
        self.failures: dict[str, tuple[tuple[Field, Settings], str]] = {}
        self._latest_with_plan = last_planned
        # By field: its plan before it was planned for another autopilot, to say what moved.
        self.superseded: dict[str, Plan] = {}
        self.stop_news: list[str] = []  # what moved when the stops were last chosen
        self._opening = 0
        # By opening: what that job held when it was last opened or saved.
        self._as_kept: dict[int, Hashable] = {} if is_edited else {0: entries(job)}
        self._kept_settings = OPENING_SETTINGS if self.settings == OPENING_SETTINGS else Settings()
        if last_planned:
            field_jobs = edits.with_settings(job.field_jobs, self.settings, last_planned.settings)
            earlier = replace(
                job, field_jobs=(*field_jobs[:place], last_planned, *field_jobs[place + 1 :])
            )
            self.history.record(Step(earlier, place, last_planned.settings, False, self._opening))
        self._share_marks()

    @property
    def field_job(self) -> FieldJob:
        return self.job.field_jobs[self.place]

    @property
    def field(self) -> Field:
        return self.field_job.field

    @property
    def record(self) -> dict[str, str]:
        return dict(self.field_job.record)

    @property
    def request(self) -> tuple[Field, Settings]:
        return self.field_job.request

    @property
    def current_plan(self) -> Plan | None:
        """The plan for this field and these settings, once there is one."""
        return self.field_job.plan

    @property
    def plan(self) -> Plan | None:
        return (self.last_planned or self.field_job).plan

    @property
    def last_planned(self) -> FieldJob | None:
        """The field in hand as it was when it last had a plan, or None if it has one now."""
        last = self._latest_with_plan
        is_its_own = last and (last.name == self.field.name or not self.several)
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
        """What a new job starts with: the drone, but none of this farm's products or names."""
        return edits.blank_like(self.field_job, self.settings)

    @property
    def several(self) -> bool:
        return len(self.job.field_jobs) > 1

    @property
    def is_edited(self) -> bool:
        """Whether the job holds entries that no file or save has."""
        return entries(self.job) != self._as_kept.get(self._opening)

    @property
    def flight_keys(self) -> set[str]:
        return _flight_keys(self.job)

    def mark_saved(self) -> None:
        self._as_kept[self._opening], self._kept_settings = entries(self.job), self.settings

    def undo(self) -> None:
        if self.history.earlier:
            self._go_to(self.history.back(self._step()))

    def redo(self) -> None:
        if self.history.later:
            self._go_to(self.history.forward(self._step()))

    def look_at(self, position: Position | None = None) -> None:
        self.view = (self.view[0] + 1, position)

    def _step(self) -> Step:
        job = replace(self.job, field_jobs=tuple(map(edits.without_trace, self.job.field_jobs)))
        return Step(job, self.place, self.settings, self.shows_job, self._opening)

    def _go_to(self, step: Step) -> None:
        if step.opening != self._opening and self.is_edited:
            self._put_away()
        same_ground = step.job.field_jobs[step.place].field.boundary.intersects(self.field.boundary)
        if step.shows_job != self.shows_job or not same_ground:
            self.look_at()
        if step.opening == self._opening:
            self.taken_back |= (self.flight_keys - _flight_keys(step.job)) & self._entered_here
        field_jobs = edits.with_plans_of(step.job.field_jobs, self.job.field_jobs)
        self._restore(replace(step.job, field_jobs=field_jobs), step.place, step.settings)
        self.shows_job, self._opening, self.superseded = step.shows_job, step.opening, {}
        self.stop_news = []

    def _commit(self, field_jobs: Iterable[FieldJob]) -> None:
        """A step that can be undone."""
        step = self._step()
        self._hold(field_jobs)
        self.history.record(step)
        self.asking, self.superseded, self.stop_news = None, {}, []

    def _type_in(self, edit: Callable[[Job], Job]) -> None:
        """A name, a tick or the record's text. It is no step, and no Undo takes it away."""
        self.job = edit(self.job)
        self.history.rewrite(self._opening, edit)

    def _hold(self, field_jobs: Iterable[FieldJob]) -> None:
        self._latest_with_plan = self.field_job if self.field_job.plan else self._latest_with_plan
        self.job = replace(self.job, field_jobs=tuple(field_jobs))
        self._share_marks()
        if not self.field_job.plan:
            self.drop_task("baselines")
            self.drop_task("paper's rules")

    def _restore(self, job: Job, place: int, settings: Settings) -> None:
        self.job, self.place, self.settings, self.asking = job, place, settings, None
        self._share_marks()

    def _share_marks(self) -> None:
        if not self.several or not (marks := shared_marks(self.job.field_jobs)):
            return
        field_jobs = tuple(
            edits.with_marks_in_reach(field_job, marks) for field_job in self.job.field_jobs
        )
        for old, new in zip(self.job.field_jobs, field_jobs, strict=True):
            if old.plan and not new.plan:
                self.messages.append(CLASHED.format(old.name))
        self.job = replace(self.job, field_jobs=field_jobs)

    def _put_away(self) -> None:
        if not self.field.boundary.is_empty:
            self.closed.append(self.job)
            self.mark_saved()


def _flight_keys(job: Job) -> set[str]:
    return {entry_key(flight) for field_job in job.field_jobs for flight in field_job.flown}
