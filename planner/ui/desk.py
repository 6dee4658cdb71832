"""One browser tab's work in hand. Pages read it, and change it only through these methods."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from shapely.geometry.base import BaseGeometry

from planner.job import edits
from planner.job.details import with_details
from planner.job.flown.copies import entry_key, is_copy
from planner.job.keeping import entries, has_entries
from planner.job.shared_marks import common_marks, shared_marks, with_surroundings
from planner.job.waiting import is_freed, waiting_line
from planner.model.details import KEPT
from planner.model.errors import PlanningError
from planner.model.field import Field, Mark
from planner.model.flown import Flown
from planner.model.flown_by import settings_for
from planner.model.job import Job, Work
from planner.model.mix import Mix
from planner.model.names import unique_names
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.paper.rules import suited_to_drone
from planner.ui.desk_state import DeskState, Position

DONE = "{} is done: untick one of its sorties to change it."


class Desk(DeskState):
    """Every change that a page can make. The rules for each are in `planner.job`."""

    # The field in hand

    def change(self, field: Field | None = None, settings: Settings | None = None) -> None:
        """Settings and marks reach the job's other fields too, where they hold for them."""
        self._change(field or self.field, suited_to_drone(self.settings, settings or self.settings))

    def _change(self, field: Field, settings: Settings) -> None:
        old, works = self.work, list(self.job.works)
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

    def change_fields(self, fields: Mapping[int, Field]) -> None:
        """Change the fields at these places as one step. Each keeps its own settings."""
        works = list(self.job.works)
        for place, field in fields.items():
            old = works[place]
            if old.done and field != old.field:
                raise PlanningError(DONE.format(old.name))
            works[place] = old.changed(field, old.settings)
            if field != old.field and self.several:
                works = edits.with_edit_shared(works, place, old)
        self._commit(works)

    def set_surroundings(self, fields: Mapping[int, Field]) -> None:
        """The fields at these places have had their surroundings read, or taken away."""
        every = [fields.get(place, work.field) for place, work in enumerate(self.job.works)]
        self._commit(with_surroundings(self.job.works, every))

    def accept(self, plan: Plan, place: int | None = None) -> None:
        """Take a plan made for a field's request, with the prices and the like as they are now."""
        place = self.place if place is None else place
        self._hold(self._with(self.job.works[place].with_plan(plan), place))

    def plan_for(self, autopilot: str) -> None:
        """Plan again for this autopilot, and remember the old plans to say what moved."""
        before = {work.name: work.plan for work in self.job.works if work.plan and not work.done}

        def flown(settings: Settings) -> Settings:
            return suited_to_drone(settings, settings.changed(settings_for(autopilot)))

        self._commit(
            work if work.done else work.changed(work.field, flown(work.settings))
            for work in self.job.works
        )
        self.settings, self.superseded = flown(self.settings), before

    def plan_again(self) -> None:
        self._commit(self._with(replace(self.work, field=self.work.rest, plan=None)))

    def rename(self, name: str) -> None:
        self._type_in(partial(edits.renamed, old_name=self.work.name, name=name))

    def set_record(self, key: str, text: str) -> None:
        """For the field in hand, or for every ticked field while the job is on show."""
        names = {work.name for work in (self.job.ticked if self.shows_job else [self.work])}
        self._type_in(partial(edits.with_record, names=names, typed={key: text}))
        self.details = self.details | {key: text} if key in KEPT else self.details

    def set_flown(self, flights: Iterable[Flown]) -> None:
        work = edits.with_flights(with_details(self.work, self.details), tuple(flights))
        if self.work.done and not work.done:  # it has missed what was set and marked since
            work = work.changed(work.field, edits.sharing(work.settings, self.settings))
            work = edits.with_marks(work, shared_marks(self._others()))
        before = self.flight_keys
        gone = [old for old in self.work.flown if not any(is_copy(old, f) for f in work.flown)]
        self._commit(self._with(work))
        self._entered_here |= before ^ self.flight_keys
        self.taken_back.update(map(entry_key, gone))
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
                self.open_job(Job((replace(work, mix=self.blank.mix, record=()),)))
            return
        self.select(self.place if self.place in same else same[0])
        if self.work.done:
            self.messages.append(DONE.format(self.field.name))
            return
        # Obstacles and zones drawn since are still there, and so the plan may have to be remade.
        field = replace(work.field, name=self.field.name, mapped=self.field.mapped)
        field = field.with_marks(common_marks([self.work]))
        if self.is_edited and not set(self.field.marks) <= set(field.marks):
            self._put_away()
        self._change(field, work.settings)
        if work.plan and not self.work.plan and self.request == work.named(field.name).request:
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

    def add(self, works: Sequence[Work], instead_of: Collection[BaseGeometry] = ()) -> None:
        """In place of any fields with these boundaries."""
        drawn = (work for work in self.job.works if not work.field.boundary.is_empty)
        kept = [work for work in drawn if work.field.boundary not in instead_of]
        every = edits.with_fields(kept, works, replace(self.work, settings=self.settings))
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

    def take_stops(self, job: Job, news: list[str]) -> None:
        """The same job with other stops. `news` says what moved, until the next change."""
        if job != self.job:
            superseded = self.superseded
            self._commit(job.works)
            self.superseded = superseded
        self.stop_news = news

    def set_mix(self, mix: Mix) -> None:
        self._commit(edits.with_mix(self.job.works, mix, None if self.shows_job else self.work))

    # The tab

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
