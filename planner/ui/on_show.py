"""Which of a job's fields a tab shows, and what its widgets belong to. Nothing here is stored."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from planner.actions import editing
from planner.model.errors import PlanningError, refusal
from planner.model.field import Field
from planner.model.findings import Finding
from planner.model.job import JOB_SETTINGS, FieldJob, Job, with_shared_settings
from planner.model.mix import Mix
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.ui.background import TaskSlots

Position = tuple[float, float]  # longitude, latitude


class PointRequest(NamedTuple):
    """A question that the next click on the map answers."""

    prompt: str
    take: Callable[[Position], None]


class OnShow:
    """A job, and the one of its fields that is "in hand": the one that the pages work on.

    `place` is that field's index in the job. `field` and `settings` are what the user wants now,
    and `plan` is the last plan that succeeded.
    """

    def __init__(self, job: Job, place: int) -> None:
        self.job, self.place = job, place
        self.settings = _first_to_spray([self.field_job, *job.field_jobs]).settings
        self.shows_job = False  # the whole farm is on show, not the field in hand
        self.messages: list[Finding] = []  # errors to show once
        self.point_request: PointRequest | None = None
        # The map moves only when the number changes: to the position, or else to the field.
        self.view: tuple[int, Position | None] = (0, None)
        self.tasks = TaskSlots()
        self._latest_with_plan: FieldJob | None = None
        self._refreshes = 0  # how often the tab has taken up a change from elsewhere
        self._hold(job, place)

    # What the pages read

    @property
    def field_job(self) -> FieldJob:
        """The field in hand, with its settings, its plan and its flights."""
        return self.job.field_jobs[self.place]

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
        last = self._latest_with_plan
        return self.current_plan or (last.plan if last and last.id == self.field_job.id else None)

    @property
    def blank(self) -> FieldJob:
        """A start for a new job: this drone and batch size, but nothing that was the last job's."""
        settings = with_shared_settings(Settings(), self.settings).ignoring(*JOB_SETTINGS)
        return FieldJob(self.field, settings, mix=Mix(batch_l=self.field_job.mix.batch_l))

    @property
    def has_several_fields(self) -> bool:
        return len(self.job.field_jobs) > 1

    @property
    def in_hand(self) -> str:
        """The id of the field on show. It is empty while the whole job is."""
        return "" if self.shows_job else self.field_job.id

    # Widgets. Whatever is typed belongs to the job and the field that it was typed for.

    def key(self, name: str) -> str:
        """Return a widget's key, so that another field or job gets a widget of its own."""
        return f"{name}-{self.job.id}-{self.in_hand}"

    def guarded(self, callback: Callable[..., object]) -> Callable[..., None]:
        """Return a widget's callback, whose PlanningError becomes a message on the page.

        One click can call several callbacks, and an earlier one may have turned to another field.
        This one still acts on the field that is on show now, and on no other job.
        """
        layout, drawn_for = self._layout(), (self.place, self.shows_job)

        def run(*arguments: Any, **options: Any) -> None:
            now = self.place, self.shows_job
            try:
                if self._layout() != layout:
                    raise refusal("too_late", "The job changed before your last entry was made.")
                self._turn_to(*drawn_for)
                callback(*arguments, **options)
            except PlanningError as error:
                self.messages.append(error.finding)
            if (self._layout(), (self.place, self.shows_job)) == (layout, drawn_for):
                self._turn_to(*now)

        return run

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

    def _hold_showing(self, job: Job, in_hand: str) -> None:
        """Hold another state of a job, and show the field with this id, or else the whole job."""
        place, shown = job.place_of(in_hand), self.key("")
        self.settings = _first_to_spray([job.field_jobs[place or 0], *job.field_jobs]).settings
        self.shows_job = place is None and len(job.field_jobs) > 1
        if place is None:
            place = job.place_of(_first_to_spray(job.field_jobs).id)
        self._hold(job, place or 0)
        if self.key("") != shown:
            self.look_at()

    def _layout(self) -> Hashable:
        """Return a key that changes with the job, its list of fields or another tab's change."""
        return self.job.id, self._refreshes, *(field_job.id for field_job in self.job.field_jobs)

    def _turn_to(self, place: int, shows_job: bool) -> None:
        if (place, shows_job) != (self.place, self.shows_job):
            self._hold(self.job, place)
            self.shows_job = shows_job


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
