"""Keeping a desk on disk, so that a reload or a restart brings it back."""

from __future__ import annotations

import contextlib
import threading
import uuid
from collections.abc import Callable
from pathlib import Path

from planner.model.errors import PlanningError
from planner.model.findings import verbatim
from planner.model.job import FieldJob, Job
from planner.model.plan import Plan
from planner.model.units import UNITS
from planner.patterns.waypoints.rules import OPENING_SETTINGS
from planner.reading.opening import sample_fields
from planner.runtime.files import write_atomically
from planner.runtime.folders import data_folder
from planner.storage import saves
from planner.storage.desks import DeskFolder, Stored
from planner.storage.details import keep_details, kept_details
from planner.storage.taken_back import note_taken_back
from planner.ui.desk import Desk

FIRST_SAMPLE = 3  # the sample that a new desk opens with: the field with a pond


class Autosave:
    """A tab's desk, read from its folder at the start and written back by `save`.

    `name` is the folder that the tab's address asks for. `tab` names this tab to the others, and
    `is_open` tells whether another tab is still open.
    """

    def __init__(
        self, name: str | None, tab: str = "", is_open: Callable[[str], bool] = lambda tab: False
    ) -> None:
        self._folder = DeskFolder(name, tab or uuid.uuid4().hex, is_open)
        self._lock = threading.Lock()
        self._pinned: dict[Path, tuple[str, Plan]] = {}  # by file: each pinned plan and its name
        self.put_away: list[str] = []  # the names that closed jobs were saved under, to tell once
        stored = self._folder.load() or Stored(
            Job((FieldJob(sample_fields()[FIRST_SAMPLE], OPENING_SETTINGS),))
        )
        self.desk = desk = Desk(
            stored.job, stored.place, stored.last_planned, is_edited=stored.is_edited
        )
        desk.shows_job = stored.shows_job
        desk.messages += map(verbatim, self._folder.problems)
        with contextlib.suppress(OSError, ValueError, KeyError):
            desk.units = UNITS[_units_path().read_text().strip()]
        try:
            desk.details = kept_details()
        except PlanningError as error:
            desk.messages.append(error.finding)
        # These are as they were last written, so that only a change is written again.
        self._units, self._details, self._flight_keys = desk.units, desk.details, desk.flight_keys
        self._read_pins()

    @property
    def folder(self) -> Path:
        return self._folder.path

    def save(self) -> None:
        """Write what has changed, and take up what other tabs have pinned.

        A change that cannot be written raises PlanningError, and is tried again at the next call.
        """
        with self._lock:
            self._write_jobs()
            self._write_pins()
            self._read_pins()
            self._write_units()
            self._write_taken_back()
            self._write_details()

    def _write_jobs(self) -> None:
        desk = self.desk
        while desk.closed:
            self.put_away.append(saves.put_away(desk.closed[0]))
            desk.closed.pop(0)  # only now, so that a save that fails is tried again
        if not desk.field.boundary.is_empty:
            stored = Stored(
                job=desk.job,
                place=desk.place,
                shows_job=desk.shows_job,
                last_planned=desk.last_planned,
                is_edited=desk.is_edited,
            )
            self._folder.save(stored)

    def _write_units(self) -> None:
        if self._units != self.desk.units:
            key = next(key for key, units in UNITS.items() if units == self.desk.units)
            write_atomically(_units_path(), key.encode())
            self._units = self.desk.units

    def _write_details(self) -> None:
        """Write only the details that were typed in this tab, so that other tabs' stay."""
        details = self.desk.details
        keep_details(dict(details.items() - self._details.items()))
        self._details = details

    def _write_taken_back(self) -> None:
        desk = self.desk
        if desk.taken_back or desk.flight_keys != self._flight_keys:
            gone, standing = set(desk.taken_back), desk.flight_keys
            note_taken_back(gone, standing)
            desk.taken_back -= gone
            self._flight_keys = standing

    def _write_pins(self) -> None:
        """Write a file for each newly pinned plan, and delete the files of those unpinned."""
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

    def _read_pins(self) -> None:
        """Pin and unpin on this desk what other tabs have pinned and unpinned."""
        paths, desk = saves.pinned_paths(), self.desk
        for path in self._pinned.keys() - set(paths):
            desk.unpin(self._pinned.pop(path)[0])
        for path in paths:
            if path in self._pinned:
                continue
            problems: list[str] = []
            job = saves.read_or_set_aside(path, problems)
            desk.messages += map(verbatim, problems)
            if job and (plan := job.field_jobs[0].plan):
                desk.pin(job.title, plan)  # which numbers a title that is taken
                self._pinned[path] = next(reversed(desk.scenarios.items()))


def _units_path() -> Path:
    return data_folder() / "units.txt"
