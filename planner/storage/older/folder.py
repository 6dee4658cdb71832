"""Reads a data folder of releases 1.0 to 1.2. Nothing in it is ever changed.

saved/       named saves, and the copies of jobs that were closed
desks/ID/    one tab's job. Release 1.0 kept plan.geojson, draft.geojson and its pins there.
             Later ones kept a file of all the fields, a file for each plan, and an index.
pinned/      pinned plans
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from planner.model.errors import PlanningError
from planner.model.findings import Finding, shortfall
from planner.model.job import FieldJob, Job
from planner.model.names import one_line
from planner.model.plan import Plan
from planner.model.units import UNITS
from planner.records.details import OPERATOR_KEYS
from planner.runtime.decoding import decode
from planner.storage.older.flights import TAKEN_BACK, taken_back_in
from planner.storage.older.joining import Copy, OldJob, jobs_of
from planner.storage.plan_file import read_job
from planner.storage.plan_file.typed_json import unpacked

NAMED_BY_THE_APP = re.compile(r".*, closed \d{4}-\d\d-\d\d \d\d\.\d\d(_\d+)?|Not restored \w{6}")
UNREADABLE = "{path}, from an earlier SprayPlan, cannot be read. All else was brought in."


@dataclass(frozen=True)
class _Index:
    """What is needed of a desk's desk.json. The attributes' names are its keys."""

    files: tuple[str, ...]
    title: str = ""
    left_out: frozenset[str] = frozenset()
    behind: str = ""  # the file of a field's last good plan, while its draft had none


class OldFolder:
    """What a folder holds. `findings` name the files that could not be read."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.findings: list[Finding] = []
        self.taken_back: set[str] = set()  # the ids of the flights that `jobs` has left out

    def jobs(self) -> list[OldJob]:
        """Return each job once. The one that was last worked on comes last."""
        copies = list(self._saves())
        for desk in sorted(self._folder.glob("desks/*/")):
            copies += self._desk(desk)
        flown = (f for copy in copies for field_job in copy.job.field_jobs for f in field_job.flown)
        try:
            self.taken_back = taken_back_in(self._folder, flown)
        except PlanningError:
            self._unreadable(self._folder / TAKEN_BACK, "Check the record for flights taken back.")
        return jobs_of(copies, self.taken_back)

    def pins(self) -> list[tuple[str, Plan]]:
        """Return the pinned plans with their names. Release 1.0 copied them into every desk."""
        paths = [
            *self._folder.glob("desks/*/pinned-*.geojson"),
            *self._folder.glob("pinned/*.geojson"),
        ]
        pins = {
            (job.name, plan.seconds["total"]): (job.name, plan)
            for job in map(self._job, _oldest_first(paths))
            if job and (plan := job.field_jobs[0].plan)
        }
        return list(pins.values())

    def details(self) -> dict[str, str]:
        """Return the operator's own details for the spray record."""
        path, stored = self._folder / "details.json", dict[str, str]()
        try:
            stored = unpacked(dict[str, str], json.loads(decode(path.read_bytes())[0]))
        except FileNotFoundError:
            pass
        except (OSError, ValueError):
            self._unreadable(path, "Enter your details for the spray record again.")
        return {key: one_line(text) for key, text in stored.items() if key in OPERATOR_KEYS}

    def preferences(self) -> dict[str, str]:
        """Return the units that the app was set to, if it was."""
        try:
            key = (self._folder / "units.txt").read_text().strip()
        except (OSError, ValueError):
            return {}
        return {"units": key} if key in UNITS else {}

    def _saves(self) -> Iterator[Copy]:
        for path in sorted(self._folder.glob("saved/*.geojson")):
            if job := self._job(path):
                is_named = not NAMED_BY_THE_APP.fullmatch(path.stem)
                title = job.title or (path.stem if is_named else "")
                yield Copy(replace(job, title=title), _changed_at(path), is_named)

    def _desk(self, desk: Path) -> Iterator[Copy]:
        """Yield a desk's job, after its state at its last good plan if it has moved on since."""
        index, paths = self._index(desk), _oldest_first(desk.glob("*.geojson"))
        if not index:  # release 1.0 wrote none, and its draft is always the later
            old = [
                path for name in ("plan", "draft") if (path := desk / f"{name}.geojson") in paths
            ]
            for job in filter(None, map(self._job, old)):
                yield Copy(job, max(map(_changed_at, old)))
        names = index.files if index else [p.name for p in paths[::-1] if p.match("work-*")]
        files = [part.field_jobs for name in names if (part := self._job(desk / name))]
        field_jobs: dict[str, FieldJob] = {}
        # The file of all the fields comes first: it has the latest marks, prices, mix and flights.
        for held in sorted(files, key=lambda held: bool(held[0].plan)):
            for field_job in held:
                own = field_jobs.setdefault(field_job.name, field_job)
                if field_job.plan and not own.plan and (index or own.request == field_job.request):
                    field_jobs[own.name] = own.with_plan(field_job.plan)
        if not field_jobs:
            return
        changed_at = _changed_at(desk / "desk.json" if index else paths[-1])
        index = index or _Index(())
        job = Job(tuple(field_jobs.values()), index.title, index.left_out)
        if index.behind and (behind := self._job(desk / index.behind)):
            last = behind.field_jobs[0]
            then = (
                replace(own, field=last.field, settings=last.settings, plan=last.plan)
                if own.name == last.name and own.field == last.field
                else own
                for own in job.field_jobs
            )
            yield Copy(job.with_field_jobs(then), changed_at)
        yield Copy(job, changed_at)

    def _index(self, desk: Path) -> _Index | None:
        """Return a desk's index, or None if it is missing, is damaged or points elsewhere."""
        path = desk / "desk.json"
        try:
            index = unpacked(_Index, json.loads(path.read_bytes()))
            if all(Path(name).name == name for name in (*index.files, index.behind)):
                return index
        except FileNotFoundError:
            return None
        except (OSError, ValueError):
            pass
        self._unreadable(path, "Check the name and the ticks of the job that was open there.")
        return None

    def _job(self, path: Path) -> Job | None:
        try:
            job = read_job(path)
        except PlanningError:
            self._unreadable(path, "The file is left as it is. Open a copy, if you have one.")
            return None
        return job.with_field_jobs(Job.of(job.field_jobs).field_jobs)

    def _unreadable(self, path: Path, remedy: str) -> None:
        self.findings.append(shortfall("old_file_unreadable", UNREADABLE, remedy, path=str(path)))


def _oldest_first(paths: Iterable[Path]) -> list[Path]:
    return sorted(filter(Path.exists, paths), key=lambda path: (_changed_at(path), path))


def _changed_at(path: Path) -> datetime:
    return datetime.fromtimestamp(path.stat().st_mtime, UTC)
