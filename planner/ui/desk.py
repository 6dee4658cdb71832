"""The desk: a browser tab's view of one job in the store.

Pages read the desk. Every change to its job is an action, which `Desk.apply` writes to the store.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import takewhile
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from shapely.geometry.base import BaseGeometry

from planner.actions import Outcome, editing, keeping
from planner.model.errors import refusal
from planner.model.field import Field
from planner.model.findings import Finding, Voice, advice, danger
from planner.model.ids import new_id
from planner.model.job import FieldJob, Job
from planner.model.paper_rules import OPENING_SETTINGS, suited_to_drone
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import METRIC, UNITS, Units
from planner.reading.opening import sample_fields
from planner.storage.database import StoreError
from planner.storage.recovery import keep_changed_jobs, keep_last_good
from planner.storage.store import CONFLICT, UNDO_STEPS, ConflictError, Kept, Side, Store
from planner.ui.autosave import Autosave
from planner.ui.background import TaskSlots
from planner.ui.on_show import OnShow
from planner.ui.voice import app_voice

FIRST_SAMPLE = 3  # the sample that an empty store opens with: the field with a pond
LATELY = timedelta(days=14)  # a new job on ground flown within this time draws a warning

Input = ParamSpec("Input")
Result = TypeVar("Result", bound=Outcome)


class Confirmation(NamedTuple):
    """Something that is done only if the user, having read the warning, presses its button."""

    warning: Finding
    button: str
    proceed: Callable[[], None]


class Desk(OnShow):
    """A job on show, with its changes and its history. With no `store` it is kept in memory."""

    def __init__(self, job: Job | Kept, place: int = 0, store: Store | None = None) -> None:
        kept = job if isinstance(job, Kept) else Kept(job, revision=0, is_listed=True)
        super().__init__(kept.job, place)
        self.is_listed = kept.is_listed
        self.autosave = Autosave(store or Store())
        self.autosave.revisions[self.job.id] = kept.revision
        self._units = UNITS.get(self.store.preferences("app").get("units", ""), METRIC)

        self.notices: list[Finding] = []  # news of the job, shown until its next change
        self.findings: tuple[Finding, ...] = ()  # the last action's, until the next change
        self.confirmation: Confirmation | None = None
        self.pending: dict[str, Any] = {}  # what panels and questions remember, for this job only
        # By field: its plan before it was planned for another autopilot, to say what moved.
        self.superseded: dict[str, Plan] = {}
        # By field: the request that could not be planned, and why.
        self.failures: dict[str, tuple[tuple[Field, Settings], Finding]] = {}

        self._were_in_hand: list[FieldJob] = []  # the field in hand before each of this tab's steps
        self._own_flights: set[str] = set()  # the ids of those that this tab was last to change
        self._came_from: dict[str, str] = {}  # by job made in this tab: the job that it followed
        if not kept.revision:
            self.autosave.write(self.job, is_listed=self.is_listed)

    @classmethod
    def on(cls, store: Store, job_id: str = "", field_id: str = "") -> Desk:
        """Return a desk on this job, or else the latest, or else a sample.

        It shows the field with this id, or else the whole job.
        """
        kept = store.read(job_id) or store.read(store.latest() or "") or _sample()
        place = kept.job.place_of(field_id)
        desk = cls(kept, place or 0, store)
        if place is None:
            desk.show_job()
        return desk

    # The history

    @property
    def earlier_plans(self) -> list[Plan]:
        """The plans that the field in hand had under other settings, latest first."""
        same = takewhile(lambda earlier: earlier.field == self.field, self._were_in_hand[::-1])
        return [earlier.plan for earlier in same if earlier.plan]

    @property
    def can_undo(self) -> bool:
        return "earlier" in self.store.sides(self.job.id) or self.job.id in self._came_from

    @property
    def can_redo(self) -> bool:
        return "later" in self.store.sides(self.job.id)

    # What is kept for all jobs

    @property
    def store(self) -> Store:
        return self.autosave.store

    @property
    def units(self) -> Units:
        return self._units

    @units.setter
    def units(self, units: Units) -> None:
        self._units = units
        key = next(key for key in UNITS if UNITS[key] == units)
        self.autosave.set_preferences("app", {"units": key})

    @property
    def voice(self) -> Voice:
        """Words findings for the page, in the user's units."""
        return app_voice(self.units)

    @property
    def details(self) -> dict[str, str]:
        """The operator's own details, for every job's record. Only those that change are stored."""
        return self.autosave.preferences("details")

    @details.setter
    def details(self, details: Mapping[str, str]) -> None:
        self.autosave.set_preferences("details", dict(details.items() - self.details.items()))

    # Changing the job

    def apply(
        self,
        action: Callable[Concatenate[Job, Input], Result],
        *arguments: Input.args,
        **options: Input.kwargs,
    ) -> Result:
        """Apply an action to the job, as one step for Undo, and keep its findings for the page.

        If the job was changed elsewhere, that is shown instead, with a message.
        """
        before = self.job
        outcome = action(before, *arguments, **options)
        keeping.check_flights_stay(before, outcome.job)
        shared = editing.share_marks(replace(outcome.job, id=before.id))
        is_step = outcome.is_undoable and not outcome.is_computed
        if shared.job != before:
            is_entry = not outcome.is_computed and keeping.has_new_entries(before, shared.job)
            is_listed, step = self.is_listed or is_entry, self.in_hand if is_step else None
            try:
                self.autosave.write(shared.job, step=step, is_listed=is_listed)
            except ConflictError:
                self.refresh()
                if self.job.id == before.id:  # or else it was deleted, and a notice says so
                    if outcome.is_computed:  # it fills only what the job lacks
                        return self.apply(action, *arguments, **options)
                    self.messages, self.notices = [*self.messages, CONFLICT], []
                return replace(outcome, job=self.job, findings=())
            self.is_listed = is_listed
            self._note_flights(shared.job)
            if is_step:
                self._were_in_hand = [*self._were_in_hand, self.field_job.without_trace()]
                del self._were_in_hand[:-UNDO_STEPS]
                self._forget_last_change()
        if is_step:
            self.findings = outcome.findings
        self.messages += shared.findings
        self.settings = outcome.settings or self.settings
        self._hold(shared.job, min(self.place, len(shared.job.field_jobs) - 1))
        if len(self.job.field_jobs) < len(before.field_jobs):
            self.show_job()
        return outcome

    def applying(self, action: Callable[..., Outcome], *first: Any) -> Callable[..., None]:
        """Return a widget's callback, which applies the action with these arguments and its own."""
        return self.guarded(lambda *more: self.apply(action, *first, *more))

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
        new = [replace(field_job, id=new_id()) for field_job in field_jobs]
        self.apply(editing.add_fields, new, like, instead_of)
        self.select(self.job.place_of(new[0].id) or 0)
        if shows_job:
            self.show_job()

    def undo(self) -> None:
        """Go back one step in the job's history, or else to the job that this one followed."""
        if "earlier" in self.store.sides(self.job.id):
            self._go("earlier")
        elif self.job.id in self._came_from:
            self.open_stored(self._came_from.pop(self.job.id))

    def redo(self) -> None:
        self._go("later")

    # Turning to another job

    def open_job(self, job: Job, *, is_sample: bool = False) -> None:
        """Turn to a new job. A copy of a stored job is joined to that one instead.

        A sample is not listed among the user's jobs until something is entered for it.
        """
        if holder := self.store.holder_of(job):
            self.open_stored(holder)
            self._join(job, self.store.taken_back())
            return
        earlier = self.store.flown_over(job, since=date.today() - LATELY)
        self._came_from[job.id] = self.job.id
        self._show(job, is_listed=not is_sample)
        if earlier:
            wording = "This is a new job, on ground that “{job}” has flights on ({day})."
            remedy = "To carry on with that job instead, choose it under Open."
            self.notices = [
                danger("flown_lately", wording, remedy, job=earlier.name, day=earlier.day)
            ]
        self.autosave.revisions[job.id] = 0
        self.autosave.write(self.job, is_listed=self.is_listed)
        if keeping.flights_of(job):
            keep_changed_jobs(self.store)

    def add_job(self, job: Job, instead_of: Collection[BaseGeometry] = ()) -> None:
        """Add a job's fields to this one. A copy of a stored job comes as that job now is."""
        holder, taken_back = self.store.holder_of(job), self.store.taken_back()
        if holder != self.job.id and (kept := self.store.read(holder or "")):
            job = keeping.join(kept.job, job, taken_back).job
        if holder == self.job.id or keeping.flights_of(job).keys() & keeping.flights_of(self.job):
            self._join(job, taken_back)
        else:
            self.add(job.field_jobs, instead_of)
            if holder:
                wording = (
                    "The fields of “{job}” are copied, so what you fly here is not entered there."
                )
                remedy = "Delete that job, or fly them only from it."
                self.notices = [danger("copied", wording, remedy, job=job.name)]

    def open_stored(self, job_id: str) -> None:
        """Turn to the job with this id."""
        if not (kept := self.autosave.read(job_id)):
            raise refusal("job_deleted", "That job has been deleted.")
        self._show(kept.job, is_listed=kept.is_listed)
        with contextlib.suppress(StoreError):  # a new tab may then start on another job
            self.store.note_opened(job_id)

    def take_over(self, old: Desk) -> None:
        """Take on all that a desk could not keep, and turn to its job."""
        for job in old.autosave.unkept():
            self.open_job(job)
        self.open_job(old.job, is_sample=not old.is_listed)
        with contextlib.suppress(StoreError):
            self.details = old.details
            for name, plan in ({} if old.store.path else old.store.pins()).items():
                self.store.pin(name, plan)

    def delete_job(self) -> None:
        """Delete the job and its flights for good, and turn to the latest of the others."""
        self.store.delete(self.job.id, self.autosave.revisions[self.job.id])
        keep_last_good(self.store)
        self._leave(advice("deleted", "“{job}” is deleted.", job=self.job.name))

    def refresh(self) -> None:
        """Write what could not be written before, and take up what was changed elsewhere."""
        self.autosave.retry()
        if not self.autosave.is_behind(self.job.id):
            return
        if kept := self.autosave.read(self.job.id):
            self._own_flights -= keeping.changed_flights(self.job, kept.job)
            self.is_listed, self._were_in_hand = kept.is_listed, []
            self._refreshes += 1
            self._hold_showing(kept.job, self.in_hand)
            self._forget_last_change()
            self.notices = [advice("changed", "This job was changed in another tab or window.")]
        elif self.is_listed:
            wording = "“{job}” was deleted in another tab or window."
            self._leave(advice("deleted", wording, job=self.job.name))
        else:  # the store let go of a sample that was still on show
            self.autosave.write(self.job, is_listed=False)

    # Bookkeeping

    def _show(self, job: Job, *, is_listed: bool) -> None:
        """Turn to a job. Nothing that was asked, typed or begun for the last one comes along."""
        self.tasks = TaskSlots()  # which cancels the old ones
        self._hold_showing(job, "")
        self._forget_last_change()
        self.is_listed, self._latest_with_plan, self._were_in_hand = is_listed, None, []
        self.pending, self.failures, self._own_flights = {}, {}, set()

    def _join(self, copy: Job, taken_back: Collection[str]) -> None:
        """Join a copy to the job, and offer its flights that were taken back here."""
        self.notices = list(self.apply(keeping.join, copy, taken_back).findings)
        if gone := keeping.flights_of(copy).keys() & taken_back:
            wording = "The file also has what was taken back here, which stays out: {flights}."
            warning = danger("stayed_out", wording, flights=keeping.flight_names(gone, copy))
            self.confirmation = Confirmation(warning, "Bring it back", lambda: self._join(copy, ()))

    def _leave(self, why: Finding) -> None:
        """Turn from a job that is gone to the latest one, or else to a sample."""
        self.autosave.forget(self.job.id)
        if latest := self.store.latest():
            self.open_stored(latest)
        else:
            self.open_job(_sample().job, is_sample=True)
        self._came_from, self.notices = {}, [why]

    def _go(self, side: Side, *, is_sure: bool = False) -> None:
        """Go to the job's nearest step. Ask first if that changes a flight from elsewhere."""
        if self.autosave.error:
            raise self.autosave.error
        if self.autosave.is_behind(self.job.id):
            raise ConflictError(CONFLICT)
        if not (step := self.store.step(self.job.id, side)):
            return
        job = keeping.back_to(self.job, step.job).job
        others = keeping.changed_flights(self.job, job) - self._own_flights
        if others and not is_sure:
            wording = (
                "That changes what was entered as flown in another tab, or earlier: {flights}."
            )
            self.confirmation = Confirmation(
                danger(
                    "changes_flights", wording, flights=keeping.flight_names(others, self.job, job)
                ),
                "Undo it" if side == "earlier" else "Redo it",
                lambda: self._go(side, is_sure=True),
            )
            return
        seen = self.autosave.revisions
        seen[job.id] = self.store.go(
            side, job, seen[job.id], self.in_hand, is_listed=self.is_listed
        )
        self._note_flights(job)
        were = self._were_in_hand
        self._were_in_hand = were[:-1] if side == "earlier" else [*were, self.field_job]
        self._hold_showing(job, step.in_hand)
        self._forget_last_change()

    def _note_flights(self, written: Job) -> None:
        """Note which flights this tab has just changed, and back them up."""
        if changed := keeping.changed_flights(self.job, written):
            self._own_flights |= changed
            keep_changed_jobs(self.store)

    def _forget_last_change(self) -> None:
        self.point_request, self.confirmation = None, None
        self.superseded, self.findings, self.notices = {}, (), []


def _sample() -> Kept:
    job = Job((FieldJob(sample_fields()[FIRST_SAMPLE], OPENING_SETTINGS),))
    return Kept(job, revision=0, is_listed=False)
