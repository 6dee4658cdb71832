"""One browser tab's work in hand. Pages read it, and change it only through these methods."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

from shapely.geometry.base import BaseGeometry

from planner.job import edits
from planner.job.shared_marks import shared_marks
from planner.model.errors import PlanningError
from planner.model.field import Field, Mark
from planner.model.flown import Flown, rest_of
from planner.model.job import Job, Work
from planner.model.mix import Mix
from planner.model.names import unique_names
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import METRIC, Units
from planner.ui.task_slots import TaskSlots

UNDO_STEPS = 15
DONE = "{} is done: untick one of its sorties to change it."

Position = tuple[float, float]  # longitude, latitude


class Desk(TaskSlots):
    """A job, and the one of its fields that is in hand.

    `field` and `settings` are what the user wants. `plan` is the last one that succeeded.
    """

    def __init__(self, job: Job, place: int = 0, behind: Work | None = None) -> None:
        super().__init__()
        self.job, self.place = job, place
        self.settings = next((w for w in (self.work, *job.works) if not w.done), self.work).settings
        self.shows_job = False  # the whole farm is on show, not the field in hand
        self.units: Units = METRIC
        self.scenarios: dict[str, Plan] = {}
        self.messages: list[str] = []  # errors to show once
        self.history: list[tuple[Job, int, Settings, bool]] = []
        self.closed: list[Job] = []  # replaced by another, and not yet put away
        self.asking: tuple[str, Callable[[Position], None]] | None = None
        # The map moves only when the number changes: to the position, or else to the field.
        self.view: tuple[int, Position | None] = (0, None)
        self.batch: dict[int, Work] = {}  # being planned in turn, by their place in the queue
        self.failures: dict[str, tuple[tuple[Field, Settings], str]] = {}
        self._last_planned = behind
        self._as_opened: list[tuple[Field, tuple[Flown, ...]]] = []
        if behind:
            works = edits.with_settings(job.works, self.settings, behind.settings)
            earlier = replace(job, works=(*works[:place], behind, *works[place + 1 :]))
            self.history.append((earlier, place, behind.settings, False))

    @property
    def work(self) -> Work:
        return self.job.works[self.place]

    @property
    def field(self) -> Field:
        return self.work.field

    @property
    def record(self) -> dict[str, str]:
        return dict(self.work.record)

    @property
    def request(self) -> tuple[Field, Settings]:
        return self.work.request

    @property
    def current_plan(self) -> Plan | None:
        """The plan for this field and these settings, once there is one."""
        return self.work.plan

    @property
    def plan(self) -> Plan | None:
        return (self.behind or self.work).plan

    @property
    def behind(self) -> Work | None:
        """While the field in hand has no plan, its work when it last had one."""
        last = self._last_planned
        is_its_own = last and (last.name == self.field.name or not self.several)
        return last if is_its_own and not self.work.plan else None

    @property
    def blank(self) -> Work:
        """What a new field starts with: the drone, the mix and the record's names."""
        settings = edits.sharing(Settings(), self.settings)
        return Work(self.field, settings, record=self.work.record, mix=self.work.mix)

    @property
    def several(self) -> bool:
        return len(self.job.works) > 1

    # The field in hand

    def change(self, field: Field | None = None, settings: Settings | None = None) -> None:
        """Settings and marks reach the job's other fields too, where they hold for them."""
        old, works = self.work, list(self.job.works)
        field, settings = field or old.field, settings or self.settings
        if old.done and field != old.field:
            raise PlanningError(DONE.format(old.name))
        if field.boundary.is_empty and self.several:
            self.remove_field()
            return
        if settings != self.settings:
            works = edits.with_settings(works, self.settings, settings, own_too=self.shows_job)
        if not old.done:
            works[self.place] = old.changed(field, settings)
        if field != old.field and self.several:
            works = edits.with_marks_shared(works, self.place, old)
        self._commit(works)
        self.settings = settings

    def accept(self, plan: Plan, place: int | None = None) -> None:
        """Take a plan made for a field's request, with the prices and the like as they are now."""
        place = self.place if place is None else place
        self._hold(self._with(self.job.works[place].with_plan(plan), place))

    def rename(self, name: str) -> None:
        old, name = self.work, unique_names([*(w.name for w in self._others()), name])[-1]
        self._hold(self._with(old.named(name)))
        left_out = {name if each == old.name else each for each in self.job.left_out}
        self.job = replace(self.job, left_out=frozenset(left_out))

    def set_record(self, key: str, text: str) -> None:
        """For the field in hand, or for every ticked field while the job is on show."""
        names = {work.name for work in (self.job.ticked if self.shows_job else [self.work])}
        self._hold(
            replace(work, record=tuple((dict(work.record) | {key: text}).items()))
            if work.name in names
            else work
            for work in self.job.works
        )

    def set_flown(self, flights: Iterable[Flown]) -> None:
        work = edits.with_flights(self.work, tuple(flights))
        if self.work.done and not work.done:  # it has missed what was set and marked since
            work = work.changed(work.field, edits.sharing(work.settings, self.settings))
            work = edits.with_marks(work, shared_marks(self._others()))
        self._commit(self._with(work))
        if not work.done:
            self.settings = work.settings

    def plan_rest(self) -> None:
        self.change(rest_of(self.field, self.work.flown))

    def open(self, work: Work) -> None:
        """Another plan of one of the job's fields takes its place. That of another joins them."""
        same = [k for k, w in enumerate(self.job.works) if w.field.boundary == work.field.boundary]
        if not same:
            if self.several:
                self.add([work])
            else:
                self.open_job(Job((replace(work, mix=self.work.mix),)))
            return
        self.select(self.place if self.place in same else same[0])
        if self.work.done:
            self.messages.append(DONE.format(self.field.name))
            return
        field = replace(work.field, name=self.field.name)
        self.change(field, work.settings)
        if work.plan and not self.work.plan and self.request == (field, work.request[1]):
            self.accept(work.plan)

    def ask_point(self, prompt: str, take: Callable[[Position], None]) -> None:
        """The next click on the map goes to `take`."""
        self.asking = (prompt, take)

    # The job

    def open_job(self, job: Job) -> None:
        self._commit(self.job.works)
        if _entered(self.job) != self._as_opened:
            self.closed.append(self.job)
        self._last_planned, self._as_opened = None, _entered(job)
        self._restore(job, 0, next((w for w in job.works if not w.done), job.works[0]).settings)
        self.shows_job = self.several
        self.look_at()

    def add(self, works: Sequence[Work], instead_of: Collection[BaseGeometry] = ()) -> None:
        """In place of any fields with these boundaries."""
        drawn = (work for work in self.job.works if not work.field.boundary.is_empty)
        kept = [work for work in drawn if work.field.boundary not in instead_of]
        every = edits.with_fields(kept, works, self.blank)
        self._commit(self.job.works)
        self._restore(replace(self.job, works=every), len(kept), self.settings)
        if len(works) > 1 or self.shows_job:
            self.show_job()
        else:
            self.select(self.place)

    def remove_field(self) -> None:
        others, name, place = self._others(), self.field.name, self.place
        self._commit(self.job.works)
        self.closed += [self.job] if self.work.flown else []
        left_out = self.job.left_out - {name} if len(others) > 1 else frozenset()
        self.job = replace(self.job, works=others, left_out=left_out)
        self.place = min(place, len(others) - 1)
        self.select(self.place)
        self.show_job()

    def select(self, place: int) -> None:
        """Take a field in hand."""
        if place != self.place:
            self._hold(map(edits.without_trace, self.job.works))
        self._restore(self.job, place, self.settings)
        self.settings = self.settings if self.work.done else self.work.settings
        self.shows_job = False
        self.look_at()

    def show_job(self) -> None:
        if self.work.done:  # the sliders and the mix on show are those of the field in hand
            self.select(next((k for k, w in enumerate(self.job.works) if not w.done), self.place))
        self.shows_job, self.asking = self.several, None
        self.look_at()

    def tick(self, names: Iterable[str], ticked: bool) -> None:
        left_out = self.job.left_out
        self.job = replace(
            self.job, left_out=left_out - {*names} if ticked else left_out | {*names}
        )

    def name_job(self, title: str) -> None:
        self.job = replace(self.job, title=title)

    def mark_farm(self, added: Sequence[Mark], removed: Iterable[Mark]) -> None:
        gone = set(removed)
        works = [edits.with_marks(work, added, gone) for work in self.job.works]
        if not set(added) <= set(shared_marks(works)):
            raise PlanningError("That touches no field that is still to spray: draw it on one.")
        self._commit(works)

    def set_mix(self, mix: Mix) -> None:
        """A field that is done keeps the mix that it was sprayed with, unless it is in hand."""
        in_hand = None if self.shows_job else self.work
        self._commit(
            work
            if work.done and work is not in_hand and work.mix.products
            else replace(work, mix=mix)
            for work in self.job.works
        )

    # The tab

    def undo(self) -> None:
        if not self.history:
            return
        job, place, settings, shows_job = self.history.pop()
        same_ground = job.works[place].field.boundary.intersects(self.field.boundary)
        if shows_job != self.shows_job or not same_ground:
            self.look_at()
        works = edits.with_plans_of(job.works, self.job.works)
        self._restore(replace(job, works=works), place, settings)
        self.shows_job = shows_job

    def look_at(self, position: Position | None = None) -> None:
        self.view = (self.view[0] + 1, position)

    def pin(self, name: str, plan: Plan) -> None:
        name = unique_names([*self.scenarios, name])[-1]
        self.scenarios[name] = replace(plan, trace=None)

    def unpin(self, name: str) -> None:
        self.scenarios.pop(name, None)

    def _others(self) -> tuple[Work, ...]:
        return self.job.works[: self.place] + self.job.works[self.place + 1 :]

    def _with(self, work: Work, place: int | None = None) -> list[Work]:
        works = list(self.job.works)
        works[self.place if place is None else place] = work
        return works

    def _commit(self, works: Iterable[Work]) -> None:
        """A step that can be undone."""
        job = replace(self.job, works=tuple(map(edits.without_trace, self.job.works)))
        step = (job, self.place, self.settings, self.shows_job)
        self._hold(works)
        self.history, self.asking = [*self.history[1 - UNDO_STEPS :], step], None

    def _hold(self, works: Iterable[Work]) -> None:
        self._last_planned = self.work if self.work.plan else self._last_planned
        self.job = replace(self.job, works=tuple(works))
        if not self.work.plan:
            self.drop_task("baselines")

    def _restore(self, job: Job, place: int, settings: Settings) -> None:
        self.job, self.place, self.settings, self.asking = job, place, settings, None


def _entered(job: Job) -> list[tuple[Field, tuple[Flown, ...]]]:
    """What the user put in, as against what was planned from it."""
    return [(work.field, work.flown) for work in job.works]
