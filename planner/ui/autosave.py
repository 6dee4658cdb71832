"""Keeping a desk on disk, so that a reload or a restart brings it back."""

from __future__ import annotations

import contextlib
import threading
import uuid
from collections.abc import Callable
from pathlib import Path

from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.job import FieldJob, Job
from planner.model.plan import Plan
from planner.model.units import UNITS
from planner.paper.rules import OPENING_SETTINGS
from planner.reading.opening import sample_fields
from planner.runtime.files import write_atomically
from planner.runtime.folders import data_folder
from planner.storage import saves
from planner.storage.desks import DeskFolder, Stored, glance
from planner.storage.details import keep_details, kept_details
from planner.storage.taken_back import note_taken_back
from planner.ui.desk import Desk

FIRST_SAMPLE = 3  # the one with a pond


class Autosave:
    """`tab` names this tab to the others, and `is_open` tells whether one of them still is."""

    def __init__(
        self, name: str | None, tab: str = "", is_open: Callable[[str], bool] = lambda tab: False
    ) -> None:
        self._folder = DeskFolder(name, tab or uuid.uuid4().hex, is_open)
        self._lock = threading.Lock()
        self._pinned: dict[Path, tuple[str, Plan]] = {}
        self.put_away: list[str] = []  # the names that closed jobs were saved under, to tell once
        stored = self._folder.load() or Stored(
            Job((FieldJob(sample_fields()[FIRST_SAMPLE], OPENING_SETTINGS),))
        )
        self.desk = desk = Desk(
            stored.job, stored.place, stored.last_planned, is_edited=stored.is_edited
        )
        desk.shows_job = stored.shows_job
        desk.messages += self._folder.problems
        with contextlib.suppress(OSError, ValueError, KeyError):
            desk.units = UNITS[_units_path().read_text().strip()]
        try:
            desk.details = kept_details()
        except PlanningError as error:
            desk.messages.append(str(error))
        self._units, self._details = desk.units, desk.details
        self._flights = desk.flight_keys
        self._take_pins()

    @property
    def folder(self) -> Path:
        return self._folder.path

    def save(self) -> None:
        """Write what has changed, and take up what other tabs have pinned."""
        with self._lock:
            desk = self.desk
            while desk.closed:
                self.put_away.append(saves.put_away(desk.closed[0]))
                desk.closed.pop(0)
            if not desk.field.boundary.is_empty:
                stored = Stored(
                    desk.job, desk.place, desk.shows_job, desk.last_planned, desk.is_edited
                )
                self._folder.save(stored)
            self._give_pins()
            self._take_pins()
            if self._units != desk.units:
                key = next(key for key, units in UNITS.items() if units == desk.units)
                write_atomically(_units_path(), key.encode())
                self._units = desk.units
            typed, self._details = desk.details.items() - self._details.items(), desk.details
            keep_details(dict(typed))
            if desk.taken_back or desk.flight_keys != self._flights:
                gone, desk.taken_back, self._flights = desk.taken_back, set(), desk.flight_keys
                note_taken_back(gone, self._flights)

    def _give_pins(self) -> None:
        scenarios = self.desk.scenarios
        for title, plan in list(scenarios.items()):
            if (title, plan) not in self._pinned.values():
                path = saves.write_pinned(FieldJob(plan.field, plan.settings, plan, title))
                self._pinned[path] = (title, plan)
        for path, (title, plan) in list(self._pinned.items()):
            if scenarios.get(title) is not plan:
                with contextlib.suppress(OSError):
                    path.unlink()
                del self._pinned[path]

    def _take_pins(self) -> None:
        paths, desk = saves.pinned_paths(), self.desk
        for path in self._pinned.keys() - set(paths):
            desk.unpin(self._pinned.pop(path)[0])
        for path in paths:
            job = None if path in self._pinned else saves.read_or_set_aside(path, desk.messages)
            if job and (plan := job.field_jobs[0].plan):
                desk.pin(job.title, plan)  # which numbers a title that is taken
                self._pinned[path] = next(reversed(desk.scenarios.items()))


def first_fields(name: str | None) -> list[Field]:
    """What `Autosave(name)` will put on the map."""
    fields = glance(name)
    return [sample_fields()[FIRST_SAMPLE]] if fields is None else fields


def _units_path() -> Path:
    return data_folder() / "units.txt"
