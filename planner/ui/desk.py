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
from planner.model.job import FieldJob, Job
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
        old, field_jobs = self.field_job, list(self.job.field_jobs)
        if old.done and field != old.field:
            raise PlanningError(DONE.format(old.name))
        if field.boundary.is_empty and self.several:
            self.remove_field()
            return
        if field.boundary.is_empty and self.is_edited:
            self._put_away()
        if settings != self.settings:
            field_jobs = edits.with_settings(
                field_jobs, self.settings, settings, own_too=self.shows_job
            )
        if not old.done:
            field_jobs[self.place] = old.changed(field, settings)
        if field != old.field and self.several:
            field_jobs = edits.with_edit_shared(field_jobs, self.place, old)
        self._commit(field_jobs)
        self.settings = settings

    def change_fields(self, fields: Mapping[int, Field]) -> None:
        """Change the fields at these places as one step. Each keeps its own settings."""
        field_jobs = list(self.job.field_jobs)
        for place, field in fields.items():
            old = field_jobs[place]
            if old.done and field != old.field:
                raise PlanningError(DONE.format(old.name))
            field_jobs[place] = old.changed(field, old.settings)
            if field != old.field and self.several:
                field_jobs = edits.with_edit_shared(field_jobs, place, old)
        self._commit(field_jobs)

    def set_surroundings(self, fields: Mapping[int, Field]) -> None:
        """The fields at these places have had their surroundings read, or taken away."""
        every = [
            fields.get(place, field_job.field)
            for place, field_job in enumerate(self.job.field_jobs)
        ]
        self._commit(with_surroundings(self.job.field_jobs, every))

    def accept(self, plan: Plan, place: int | None = None) -> None:
        """Take a plan made for a field's request, with the prices and the like as they are now."""
        place = self.place if place is None else place
        self._hold(self._with(self.job.field_jobs[place].with_plan(plan), place))

    def plan_for(self, autopilot: str) -> None:
        """Plan again for this autopilot, and remember the old plans to say what moved."""
        before = {
            field_job.name: field_job.plan
            for field_job in self.job.field_jobs
            if field_job.plan and not field_job.done
        }

        def flown(settings: Settings) -> Settings:
            return suited_to_drone(settings, settings.changed(settings_for(autopilot)))

        self._commit(
            field_job
            if field_job.done
            else field_job.changed(field_job.field, flown(field_job.settings))
            for field_job in self.job.field_jobs
        )
        self.settings, self.superseded = flown(self.settings), before

    def plan_again(self) -> None:
        self._commit(self._with(replace(self.field_job, field=self.field_job.rest, plan=None)))

    def rename(self, name: str) -> None:
        self._type_in(partial(edits.renamed, old_name=self.field_job.name, name=name))

    def set_record(self, key: str, text: str) -> None:
        """For the field in hand, or for every ticked field while the job is on show."""
        names = {
            field_job.name
            for field_job in (self.job.ticked if self.shows_job else [self.field_job])
        }
        self._type_in(partial(edits.with_record, names=names, typed={key: text}))
        self.details = self.details | {key: text} if key in KEPT else self.details

    def set_flown(self, flights: Iterable[Flown]) -> None:
        field_job = edits.with_flights(with_details(self.field_job, self.details), tuple(flights))
        if (
            self.field_job.done and not field_job.done
        ):  # it has missed what was set and marked since
            field_job = field_job.changed(
                field_job.field, edits.sharing(field_job.settings, self.settings)
            )
            field_job = edits.with_marks(field_job, shared_marks(self._others()))
        before = self.flight_keys
        gone = [
            old for old in self.field_job.flown if not any(is_copy(old, f) for f in field_job.flown)
        ]
        self._commit(self._with(field_job))
        self._entered_here |= before ^ self.flight_keys
        self.taken_back.update(map(entry_key, gone))
        if not field_job.done:
            self.settings = field_job.settings

    def plan_rest(self) -> None:
        """A field that is done has a rest only where it waited for a wind that has now come."""
        field_job = self.field_job
        if not field_job.done:
            self.change(field_job.rest)
            return
        settings = edits.sharing(field_job.settings, self.settings)
        if not is_freed(field_job, settings):
            raise PlanningError(
                f"{waiting_line(field_job, self.units)} Enter the new wind under More settings "
                "first."
            )
        self._commit(
            self._with(replace(field_job, field=field_job.rest, settings=settings, plan=None))
        )

    def open(self, field_job: FieldJob) -> None:
        """Another plan of one of the job's fields takes its place. That of another joins them."""
        same = [
            k
            for k, w in enumerate(self.job.field_jobs)
            if w.field.boundary == field_job.field.boundary
        ]
        if not same:
            if self.several:
                self.add([field_job])
            else:
                self.open_job(Job((replace(field_job, mix=self.blank.mix, record=()),)))
            return
        self.select(self.place if self.place in same else same[0])
        if self.field_job.done:
            self.messages.append(DONE.format(self.field.name))
            return
        # Obstacles and zones drawn since are still there, and so the plan may have to be remade.
        field = replace(field_job.field, name=self.field.name, mapped=self.field.mapped)
        field = field.with_marks(common_marks([self.field_job]))
        if self.is_edited and not set(self.field.marks) <= set(field.marks):
            self._put_away()
        self._change(field, field_job.settings)
        if (
            field_job.plan
            and not self.field_job.plan
            and self.request == field_job.named(field.name).request
        ):
            self.accept(field_job.plan)

    def ask_point(self, prompt: str, take: Callable[[Position], None]) -> None:
        """The next click on the map goes to `take`."""
        self.asking = (prompt, take)

    # The job

    def open_job(self, job: Job, *, is_drawn: bool = False) -> None:
        """The job that it replaces is kept, if that holds entries or settings of the user's."""
        settings = next(
            (field_job for field_job in job.field_jobs if not field_job.done), job.field_jobs[0]
        ).settings
        brings_settings = edits.sharing(self.settings, settings) != self.settings
        self._commit(self.job.field_jobs)
        if self.is_edited or (brings_settings and self.settings != self._kept_settings):
            self._put_away()
        if brings_settings:
            self._kept_settings = settings
        self._last_planned, self._opening = None, 1 + max([self._opening, *self._as_kept])
        self._restore(job, 0, settings)
        self._as_kept[self._opening] = None if is_drawn else entries(self.job)
        self.shows_job = self.several
        self.look_at()

    def add(
        self, field_jobs: Sequence[FieldJob], instead_of: Collection[BaseGeometry] = ()
    ) -> None:
        """In place of any fields with these boundaries."""
        drawn = (
            field_job for field_job in self.job.field_jobs if not field_job.field.boundary.is_empty
        )
        kept = [field_job for field_job in drawn if field_job.field.boundary not in instead_of]
        every = edits.with_fields(kept, field_jobs, replace(self.field_job, settings=self.settings))
        self._commit(self.job.field_jobs)
        self._restore(replace(self.job, field_jobs=every), len(kept), self.settings)
        if len(field_jobs) > 1 or self.shows_job:
            self.show_job()
        else:
            self.select(self.place)

    def remove_field(self) -> None:
        self._commit(self.job.field_jobs)
        if self.is_edited and has_entries(self.field_job):
            self._put_away()
        self.job = edits.without_field(self.job, self.place)
        self.place = min(self.place, len(self.job.field_jobs) - 1)
        self.select(self.place)
        self.show_job()

    def select(self, place: int) -> None:
        """Take a field in hand."""
        if place != self.place:
            self._hold(map(edits.without_trace, self.job.field_jobs))
        self._restore(self.job, place, self.settings)
        self.settings = self.settings if self.field_job.done else self.field_job.settings
        self.shows_job = False
        self.look_at()

    def show_job(self) -> None:
        if self.field_job.done:  # the sliders and the mix on show are those of the field in hand
            self.select(
                next((k for k, w in enumerate(self.job.field_jobs) if not w.done), self.place)
            )
        self.shows_job, self.asking = self.several, None
        self.look_at()

    def tick(self, names: Iterable[str], ticked: bool) -> None:
        self._type_in(partial(edits.ticked, names=set(names), is_ticked=ticked))

    def name_job(self, title: str) -> None:
        self._type_in(lambda job: replace(job, title=title))

    def mark_farm(self, added: Sequence[Mark], removed: Iterable[Mark]) -> None:
        gone = set(removed)
        field_jobs = [edits.with_marks(field_job, added, gone) for field_job in self.job.field_jobs]
        if not set(added) <= set(shared_marks(field_jobs)):
            raise PlanningError("That touches no field that is still to spray: draw it on one.")
        self._commit(field_jobs)

    def take_stops(self, job: Job, news: list[str]) -> None:
        """The same job with other stops. `news` says what moved, until the next change."""
        if job != self.job:
            superseded = self.superseded
            self._commit(job.field_jobs)
            self.superseded = superseded
        self.stop_news = news

    def set_mix(self, mix: Mix) -> None:
        self._commit(
            edits.with_mix(self.job.field_jobs, mix, None if self.shows_job else self.field_job)
        )

    # The tab

    def pin(self, name: str, plan: Plan) -> None:
        name = unique_names([*self.scenarios, name])[-1]
        self.scenarios[name] = replace(plan, trace=None)

    def unpin(self, name: str) -> None:
        self.scenarios.pop(name, None)

    def _others(self) -> tuple[FieldJob, ...]:
        return self.job.field_jobs[: self.place] + self.job.field_jobs[self.place + 1 :]

    def _with(self, field_job: FieldJob, place: int | None = None) -> list[FieldJob]:
        field_jobs = list(self.job.field_jobs)
        field_jobs[self.place if place is None else place] = field_job
        return field_jobs
