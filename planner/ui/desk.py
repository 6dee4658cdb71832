"""One browser tab's work in hand. Pages read it, and change it only through these methods."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from shapely.geometry.base import BaseGeometry

from planner.job import edits
from planner.job.keeping import entries, has_entries
from planner.job.shared_marks import shared_marks
from planner.job.waiting import is_freed, waiting_line
from planner.model.errors import PlanningError
from planner.model.field import Field, Mark
from planner.model.flown import Flown
from planner.model.flown_by import settings_for
from planner.model.job import Job, Work
from planner.model.mix import Mix
from planner.model.names import unique_names
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import METRIC, Units
from planner.ui.history import History, Step
from planner.ui.task_slots import TaskSlots

DONE = "{} is done: untick one of its sorties to change it."
CLASHED = "{} must be planned again: its routes ignored a mark on another field."

Position = tuple[float, float]  # longitude, latitude


class Desk(TaskSlots):
    """A job, and the one of its fields that is in hand.

    `field` and `settings` are what the user wants. `plan` is the last one that succeeded.
    """

    def __init__(
        self, job: Job, place: int = 0, behind: Work | None = None, *, is_edited: bool = False
    ) -> None:
        super().__init__()
        self.job, self.place = job, place
        self.settings = next((w for w in (self.work, *job.works) if not w.done), self.work).settings
        self.shows_job = False  # the whole farm is on show, not the field in hand
        self.units: Units = METRIC
        self.scenarios: dict[str, Plan] = {}
        self.messages: list[str] = []  # errors to show once
        self.history = History()
        self.closed: list[Job] = []  # replaced by another, and not yet put away
        self.asking: tuple[str, Callable[[Position], None]] | None = None
        # The map moves only when the number changes: to the position, or else to the field.
        self.view: tuple[int, Position | None] = (0, None)
        self.batch: dict[int, Work] = {}  # being planned in turn, by their place in the queue
        self.failures: dict[str, tuple[tuple[Field, Settings], str]] = {}
        self._last_planned = behind
        # By field: its plan before it was planned for another autopilot, to say what moved.
        self.superseded: dict[str, Plan] = {}
        self._opening = 0
        # By opening: what that job held when it was last opened or saved.
        self._as_kept: dict[int, Hashable] = {} if is_edited else {0: entries(job)}
        self._kept_settings = Settings()
        if behind:
            works = edits.with_settings(job.works, self.settings, behind.settings)
            earlier = replace(job, works=(*works[:place], behind, *works[place + 1 :]))
            self.history.record(Step(earlier, place, behind.settings, False, self._opening))
        self._share_marks()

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

    @property
    def is_edited(self) -> bool:
        """Whether the job holds entries that no file or save has."""
        return entries(self.job) != self._as_kept.get(self._opening)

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
        if field.boundary.is_empty and self.is_edited:
            self._put_away()
        if settings != self.settings:
            works = edits.with_settings(works, self.settings, settings, own_too=self.shows_job)
        if not old.done:
            works[self.place] = old.changed(field, settings)
        if field != old.field and self.several:
            works = edits.with_edit_shared(works, self.place, old)
        self._commit(works)
        self.settings = settings

    def accept(self, plan: Plan, place: int | None = None) -> None:
        """Take a plan made for a field's request, with the prices and the like as they are now."""
        place = self.place if place is None else place
        self._hold(self._with(self.job.works[place].with_plan(plan), place))

    def plan_for(self, autopilot: str) -> None:
        """Plan again for this autopilot, and remember the old plans to say what moved."""
        before = {work.name: work.plan for work in self.job.works if work.plan and not work.done}
        flown = settings_for(autopilot)
        self._commit(
            work if work.done else work.changed(work.field, work.settings.changed(flown))
            for work in self.job.works
        )
        self.settings, self.superseded = self.settings.changed(flown), before

    def plan_again(self) -> None:
        self._commit(self._with(replace(self.work, field=self.work.rest, plan=None)))

    def rename(self, name: str) -> None:
        self._type_in(partial(edits.renamed, old_name=self.work.name, name=name))

    def set_record(self, key: str, text: str) -> None:
        """For the field in hand, or for every ticked field while the job is on show."""
        names = {work.name for work in (self.job.ticked if self.shows_job else [self.work])}
        self._type_in(partial(edits.with_record, names=names, typed={key: text}))

    def set_flown(self, flights: Iterable[Flown]) -> None:
        work = edits.with_flights(self.work, tuple(flights))
        if self.work.done and not work.done:  # it has missed what was set and marked since
            work = work.changed(work.field, edits.sharing(work.settings, self.settings))
            work = edits.with_marks(work, shared_marks(self._others()))
        self._commit(self._with(work))
        if not work.done:
            self.settings = work.settings

    def plan_rest(self) -> None:
        """A field that is done has a rest only where it waited for a wind that has now come."""
        work = self.work
        if not work.done:
            self.change(work.rest)
            return
        settings = edits.sharing(work.settings, self.settings)
        if not is_freed(work, settings):
            raise PlanningError(
                f"{waiting_line(work, self.units)} Enter the new wind under More settings first."
            )
        self._commit(self._with(replace(work, field=work.rest, settings=settings, plan=None)))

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

    def open_job(self, job: Job, *, is_drawn: bool = False) -> None:
        """The job that it replaces is kept, if that holds entries or settings of the user's."""
        settings = next((work for work in job.works if not work.done), job.works[0]).settings
        brings_settings = edits.sharing(self.settings, settings) != self.settings
        self._commit(self.job.works)
        if self.is_edited or (brings_settings and self.settings != self._kept_settings):
            self._put_away()
        if brings_settings:
            self._kept_settings = settings
        self._last_planned, self._opening = None, 1 + max([self._opening, *self._as_kept])
        self._restore(job, 0, settings)
        self._as_kept[self._opening] = None if is_drawn else entries(self.job)
        self.shows_job = self.several
        self.look_at()

    def mark_saved(self) -> None:
        self._as_kept[self._opening], self._kept_settings = entries(self.job), self.settings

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
        self._commit(self.job.works)
        if self.is_edited and has_entries(self.work):
            self._put_away()
        self.job = edits.without_field(self.job, self.place)
        self.place = min(self.place, len(self.job.works) - 1)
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
        self._type_in(partial(edits.ticked, names=set(names), is_ticked=ticked))

    def name_job(self, title: str) -> None:
        self._type_in(lambda job: replace(job, title=title))

    def mark_farm(self, added: Sequence[Mark], removed: Iterable[Mark]) -> None:
        gone = set(removed)
        works = [edits.with_marks(work, added, gone) for work in self.job.works]
        if not set(added) <= set(shared_marks(works)):
            raise PlanningError("That touches no field that is still to spray: draw it on one.")
        self._commit(works)

    def set_mix(self, mix: Mix) -> None:
        self._commit(edits.with_mix(self.job.works, mix, None if self.shows_job else self.work))

    # The tab

    def undo(self) -> None:
        if self.history.earlier:
            self._go_to(self.history.back(self._step()))

    def redo(self) -> None:
        if self.history.later:
            self._go_to(self.history.forward(self._step()))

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

    def _step(self) -> Step:
        job = replace(self.job, works=tuple(map(edits.without_trace, self.job.works)))
        return Step(job, self.place, self.settings, self.shows_job, self._opening)

    def _go_to(self, step: Step) -> None:
        if step.opening != self._opening and self.is_edited:
            self._put_away()
        same_ground = step.job.works[step.place].field.boundary.intersects(self.field.boundary)
        if step.shows_job != self.shows_job or not same_ground:
            self.look_at()
        works = edits.with_plans_of(step.job.works, self.job.works)
        self._restore(replace(step.job, works=works), step.place, step.settings)
        self.shows_job, self._opening, self.superseded = step.shows_job, step.opening, {}

    def _commit(self, works: Iterable[Work]) -> None:
        """A step that can be undone."""
        step = self._step()
        self._hold(works)
        self.history.record(step)
        self.asking, self.superseded = None, {}

    def _type_in(self, edit: Callable[[Job], Job]) -> None:
        """A name, a tick or the record's text. It is no step, and no Undo takes it away."""
        self.job = edit(self.job)
        self.history.rewrite(self._opening, edit)

    def _hold(self, works: Iterable[Work]) -> None:
        self._last_planned = self.work if self.work.plan else self._last_planned
        self.job = replace(self.job, works=tuple(works))
        self._share_marks()
        if not self.work.plan:
            self.drop_task("baselines")

    def _restore(self, job: Job, place: int, settings: Settings) -> None:
        self.job, self.place, self.settings, self.asking = job, place, settings, None
        self._share_marks()

    def _share_marks(self) -> None:
        if not self.several or not (marks := shared_marks(self.job.works)):
            return
        works = tuple(edits.with_marks_in_reach(work, marks) for work in self.job.works)
        for old, new in zip(self.job.works, works, strict=True):
            if old.plan and not new.plan:
                self.messages.append(CLASHED.format(old.name))
        self.job = replace(self.job, works=works)

    def _put_away(self) -> None:
        if not self.field.boundary.is_empty:
            self.closed.append(self.job)
            self.mark_saved()
