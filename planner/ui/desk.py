"""The desk: one browser tab's job. Pages read it, and change the job only by these methods."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from shapely.geometry.base import BaseGeometry

from planner.farm import edits
from planner.farm.details import with_details
from planner.farm.keeping import has_entries
from planner.farm.shared_marks import common_marks, shared_marks, with_surroundings
from planner.farm.waiting import is_freed, waiting_line
from planner.model.details import OPERATOR_KEYS
from planner.model.errors import PlanningError
from planner.model.field import Field, Mark
from planner.model.flown import Flown
from planner.model.flown_by import settings_for
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.patterns.waypoints.rules import suited_to_drone
from planner.records import entries
from planner.ui.desk_state import DeskState, first_to_spray

ALREADY_DONE = "{} is done: untick one of its sorties to change it."


class Desk(DeskState):
    """Every change that a page can make to a job. The rules for each are in `planner.farm`."""

    # The field in hand

    def change(self, field: Field | None = None, settings: Settings | None = None) -> None:
        """Change the field in hand, its settings or both, as one step.

        Shared settings and marks reach the job's other fields too. A real drone turns the paper's
        rules off. A field with no boundary left is removed from a job of several.
        """
        self._change_exactly(
            field or self.field, suited_to_drone(self.settings, settings or self.settings)
        )

    def _change_exactly(self, field: Field, settings: Settings) -> None:
        """Do as `change` does, but take the settings just as they are given."""
        old, field_jobs = self.field_job, list(self.job.field_jobs)
        if old.done and field != old.field:
            raise PlanningError(ALREADY_DONE.format(old.name))
        if field.boundary.is_empty and self.has_several_fields:
            self.remove_field()
            return
        if field.boundary.is_empty and self.is_edited:
            self._keep_closed_job()
        if settings != self.settings:
            field_jobs = edits.with_settings(
                field_jobs, self.settings, settings, own_too=self.shows_job
            )
        if not old.done:
            field_jobs[self.place] = old.changed(field, settings)
        if field != old.field and self.has_several_fields:
            field_jobs = edits.with_edit_shared(field_jobs, self.place, old)
        self._commit(field_jobs)
        self.settings = settings

    def change_fields(self, fields: Mapping[int, Field]) -> None:
        """Change the fields at these places as one step. Each keeps its own settings."""
        field_jobs = list(self.job.field_jobs)
        for place, field in fields.items():
            old = field_jobs[place]
            if old.done and field != old.field:
                raise PlanningError(ALREADY_DONE.format(old.name))
            field_jobs[place] = old.changed(field, old.settings)
            if field != old.field and self.has_several_fields:
                field_jobs = edits.with_edit_shared(field_jobs, place, old)
        self._commit(field_jobs)

    def set_surroundings(self, fields: Mapping[int, Field]) -> None:
        """Replace the fields at these places with ones whose surroundings were read or removed."""
        every = [
            fields.get(place, field_job.field)
            for place, field_job in enumerate(self.job.field_jobs)
        ]
        self._commit(with_surroundings(self.job.field_jobs, every))

    def accept(self, plan: Plan, place: int | None = None) -> None:
        """Give a finished plan to the field at `place`, or else to the one in hand.

        The plan takes the field's name and prices as they are now.
        """
        place = self.place if place is None else place
        self._set_field_jobs(
            self._field_jobs_with(self.job.field_jobs[place].with_plan(plan), place)
        )

    def plan_for(self, autopilot: str) -> None:
        """Switch the fields to this autopilot, and remember their old plans to say what moved."""
        before = {
            field_job.name: field_job.plan
            for field_job in self.job.field_jobs
            if field_job.plan and not field_job.done
        }

        def for_autopilot(settings: Settings) -> Settings:
            return suited_to_drone(settings, settings.changed(settings_for(autopilot)))

        def switched(field_job: FieldJob) -> FieldJob:
            if field_job.done:
                return field_job
            return field_job.changed(field_job.field, for_autopilot(field_job.settings))

        self._commit(map(switched, self.job.field_jobs))
        self.settings = for_autopilot(self.settings)
        self.superseded = before

    def plan_again(self) -> None:
        """Drop the plan of the field in hand, so that what is left to spray is planned afresh."""
        unplanned = replace(self.field_job, field=self.field_job.rest, plan=None)
        self._commit(self._field_jobs_with(unplanned))

    def rename(self, name: str) -> None:
        self._edit_outside_undo(partial(edits.renamed, old_name=self.field_job.name, name=name))

    def set_record(self, key: str, text: str) -> None:
        """Type one entry into the spray record of every field on show."""
        names = {field_job.name for field_job in self.shown_field_jobs}
        self._edit_outside_undo(partial(edits.with_record, names=names, typed={key: text}))
        if key in OPERATOR_KEYS:
            self.details = self.details | {key: text}

    def set_flown(self, flights: Iterable[Flown]) -> None:
        """Replace the flights that are entered in the field in hand."""
        before, job = self.field_job, self.job
        field_job = edits.with_flights(with_details(before, self.details), tuple(flights))
        if before.done and not field_job.done:
            # While it was done, it took none of the job's new settings and marks.
            settings = edits.sharing(field_job.settings, self.settings)
            field_job = field_job.changed(field_job.field, settings)
            field_job = edits.with_marks(field_job, shared_marks(self._other_field_jobs()))
        self._commit(self._field_jobs_with(field_job))
        self._note_flights(job)
        if not field_job.done:
            self.settings = field_job.settings

    def take_back(self, flights: Sequence[Flown]) -> None:
        """Remove these flights from the field in hand."""
        plan, flown = self.current_plan, self.field_job.flown
        if plan:
            self.set_flown(entries.without(plan, flown, flights))
        else:
            self.set_flown(each for each in flown if each not in flights)

    def plan_rest(self) -> None:
        """Replace the field in hand with what is left of it to spray.

        A field that is done has ground left only where that waited for another wind. It is refused
        until the new wind is entered.
        """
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
        rest = replace(field_job, field=field_job.rest, settings=settings, plan=None)
        self._commit(self._field_jobs_with(rest))

    def open(self, field_job: FieldJob) -> None:
        """Open a plan, such as one from the Compare page.

        A plan of one of the job's fields replaces that field's plan. A plan of any other field
        joins a job of several fields, and replaces a job of one.
        """
        places = [
            place
            for place, each in enumerate(self.job.field_jobs)
            if each.field.boundary == field_job.field.boundary
        ]
        if places:
            self.select(self.place if self.place in places else places[0])
            self._replace_plan(field_job)
        elif self.has_several_fields:
            self.add([field_job])
        else:
            self.open_job(Job((replace(field_job, mix=self.blank.mix, record=()),)))

    def _replace_plan(self, field_job: FieldJob) -> None:
        """Give the field in hand the settings, marks and plan of another version of it."""
        if self.field_job.done:
            self.messages.append(PlanningError(ALREADY_DONE.format(self.field.name)).finding)
            return
        # Obstacles, zones and a ground model added since stay, so the plan may have to be remade.
        field = replace(
            field_job.field,
            name=self.field.name,
            mapped=self.field.mapped,
            terrain=self.field.terrain or field_job.field.terrain,
        )
        field = field.with_marks(common_marks([self.field_job]))
        if self.is_edited and not set(self.field.marks) <= set(field.marks):
            self._keep_closed_job()
        self._change_exactly(field, field_job.settings)
        if (
            field_job.plan
            and not self.field_job.plan
            and self.request == field_job.named(field.name).request
        ):
            self.accept(field_job.plan)

    # The job

    def open_job(self, job: Job, *, is_drawn: bool = False) -> None:
        """Replace the job. The old one is kept if it holds entries or settings of the user's.

        A job that `is_drawn` on the map comes from no file, and so starts as unsaved.
        """
        self._record_step()
        self._begin_job(job, first_to_spray(job.field_jobs).settings, is_saved=not is_drawn)
        self.shows_job = self.has_several_fields
        self.look_at()

    def add(
        self, field_jobs: Sequence[FieldJob], instead_of: Collection[BaseGeometry] = ()
    ) -> None:
        """Add fields to the job, and drop any field whose boundary is in `instead_of`.

        If flights, marks or a ground model go with a dropped field, the old job is kept.
        """
        kept = [
            each
            for each in self.job.field_jobs
            if not each.field.boundary.is_empty and each.field.boundary not in instead_of
        ]
        like = replace(self.field_job, settings=self.settings)
        every = edits.with_fields(kept, field_jobs, like)
        self._record_step()
        marks = {mark for each in every for mark in each.field.marks}
        dropped = (each for each in self.job.field_jobs if each.field.boundary in instead_of)
        if any(
            each.flown or each.field.terrain or set(each.field.marks) - marks for each in dropped
        ):
            self._keep_closed_job()
        self._set_job(replace(self.job, field_jobs=every), len(kept), self.settings)
        if len(field_jobs) > 1 or self.shows_job:
            self.show_job()
        else:
            self.select(self.place)

    def remove_field(self) -> None:
        """Remove the field in hand from a job of several."""
        self._record_step()
        if self.is_edited and has_entries(self.field_job):
            self._keep_closed_job()
        self.job = edits.without_field(self.job, self.place)
        self.place = min(self.place, len(self.job.field_jobs) - 1)
        self.select(self.place)
        self.show_job()

    def select(self, place: int) -> None:
        """Take the field at this place in hand, and show it."""
        if place != self.place:
            self._set_field_jobs(map(edits.without_trace, self.job.field_jobs))
        self._set_job(self.job, place, self.settings)
        if not self.field_job.done:
            self.settings = self.field_job.settings
        self.shows_job = False
        self.look_at()

    def show_job(self) -> None:
        """Show the whole job, if it has several fields."""
        if self.field_job.done:  # the sliders and the mix on show are those of the field in hand
            to_spray = (place for place, each in enumerate(self.job.field_jobs) if not each.done)
            self.select(next(to_spray, self.place))
        self.shows_job = self.has_several_fields
        self.point_request = None
        self.look_at()

    def tick(self, names: Iterable[str], ticked: bool) -> None:
        """Put the named fields into the day's job, or leave them out of it."""
        self._edit_outside_undo(partial(edits.ticked, names=set(names), is_ticked=ticked))

    def name_job(self, title: str) -> None:
        self._edit_outside_undo(lambda job: replace(job, title=title))

    def mark_farm(self, added: Sequence[Mark], removed: Iterable[Mark]) -> None:
        """Add and remove shared marks. Each field takes the added marks that touch it."""
        gone = set(removed)
        field_jobs = [edits.with_marks(field_job, added, gone) for field_job in self.job.field_jobs]
        if not set(added) <= set(shared_marks(field_jobs)):
            raise PlanningError("That touches no field that is still to spray: draw it on one.")
        self._commit(field_jobs)

    def take_stops(self, job: Job, news: list[str]) -> None:
        """Take the same job with other stops. `news` says what moved, until the next change."""
        if job != self.job:
            superseded = self.superseded
            self._commit(job.field_jobs)
            self.superseded = superseded
        self.stop_news = news

    def set_mix(self, mix: Mix) -> None:
        in_hand = None if self.shows_job else self.field_job
        self._commit(edits.with_mix(self.job.field_jobs, mix, in_hand))

    def _other_field_jobs(self) -> tuple[FieldJob, ...]:
        return self.job.field_jobs[: self.place] + self.job.field_jobs[self.place + 1 :]

    def _field_jobs_with(self, field_job: FieldJob, place: int | None = None) -> list[FieldJob]:
        """Return the job's fields with this one at `place`, or else in place of the one in hand."""
        field_jobs = list(self.job.field_jobs)
        field_jobs[self.place if place is None else place] = field_job
        return field_jobs
