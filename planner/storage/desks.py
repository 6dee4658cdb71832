"""Each browser tab's work in hand, as a folder of plan files and an index.

One file holds all the fields without their routes. Each plan has a file of its own, written once,
so that a new price or mix stays quick. Files are never changed: new ones are written, then the
index, and then the old ones are removed.
"""

from __future__ import annotations

import contextlib
import json
import re
import shutil
import uuid
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from pathlib import Path

from planner.model.errors import PlanningError
from planner.model.job import FieldJob, Job
from planner.runtime.files import write_atomically
from planner.runtime.folders import data_folder
from planner.storage import saves
from planner.storage.plan_file import VERSION, encode_job
from planner.storage.plan_file.typed_json import packed, unpacked

DESKS_KEPT = 30
DESK_NAME = re.compile(r"[0-9a-f]{12}")
INDEX, OWNER, COPIED, FILES = "desk.json", "tab", "copied", "work-*.geojson"
PLANNED, DRAFT, PINNED = "plan.geojson", "draft.geojson", "pinned-*.geojson"  # of version 1

Group = tuple[FieldJob, ...]  # what one file holds


@dataclass(frozen=True)
class Stored:
    """A desk as it is saved and loaded.

    `place` is the index of the field in hand. `last_planned` is that field's last good plan, kept
    while a change to the field may still fail to plan.
    """

    job: Job
    place: int = 0
    shows_job: bool = False
    last_planned: FieldJob | None = None
    is_edited: bool = False  # it holds entries that no file or save has


@dataclass(frozen=True)
class _Index:
    """The contents of desk.json. The attributes' names are its keys, and must not change."""

    files: tuple[str, ...]
    title: str = ""
    left_out: frozenset[str] = frozenset()
    in_hand: str = ""
    shows_job: bool = False
    behind: str = ""  # the file of the last good plan; desk.json has this key
    worth_keeping: bool = False
    version: int = 2  # before 3, only flights and a farm's marks were held worth keeping


class DeskFolder:
    """The folder that holds one tab's desk. No two tabs ever write to the same folder."""

    def __init__(self, name: str | None, tab: str, is_open: Callable[[str], bool]) -> None:
        """Choose the tab's folder, and clear away the oldest desks.

        A reloaded tab takes back the desk called `name`. A duplicate of an open tab gets a copy of
        that desk, and a new tab gets a copy of the latest.
        """
        self._tab, self.problems = tab, list[str]()
        for pinned in [path for folder in _folders() for path in folder.glob(PINNED)]:
            saves.adopt_pinned(pinned)
        desks = _desks()
        named = next((path for path in desks if path.name == name), None)
        self._source = named or next(iter(desks), None)
        self.path = named if named and not is_open(_owner(named)) else _new_folder()
        self._files: dict[str, Group] = {}
        self._index: _Index | None = None
        with contextlib.suppress(OSError):  # saving reports it
            self._claim()
        for old in desks[DESKS_KEPT:]:
            if old not in (self.path, self._source) and not is_open(_owner(old)):
                _retire(old, self.problems)

    def load(self) -> Stored | None:
        """The desk to start from, or None if there is none that can be read."""
        if not self._source:
            return None
        stored, self._files = _read(self._source, self.problems)
        self._index = _read_index(self.path)
        return stored

    def save(self, stored: Stored) -> None:
        """Write what has changed."""
        if _owner(self.path) != self._tab:  # another tab took it while this one was away
            self._source, self.path, self._index = self.path, _new_folder(), None
            write_atomically(self.path / OWNER, self._tab.encode())
        job, kept = stored.job, {}
        known = {_identity(group): name for name, group in self._files.items()}

        def written(*group: FieldJob) -> str:
            name = known.get(_identity(group)) or FILES.replace("*", uuid.uuid4().hex[:12])
            if not (self._index and name in self._files) and not self._copy_from_source(name):
                write_atomically(self.path / name, encode_job(Job(group)))
            kept[name] = group
            return name

        fields = written(*(replace(field_job, plan=None) for field_job in job.field_jobs))
        index = _Index(
            files=(fields, *(written(field_job) for field_job in job.field_jobs if field_job.plan)),
            title=job.title,
            left_out=job.left_out,
            in_hand=job.field_jobs[stored.place].name,
            shows_job=stored.shows_job,
            behind=written(stored.last_planned) if stored.last_planned else "",
            worth_keeping=stored.is_edited,
            version=VERSION,
        )
        if index != self._index:
            write_atomically(self.path / INDEX, json.dumps(packed(index)).encode())
            self._tidy(kept)
        self._files, self._index = kept, index

    def _claim(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        (self.path / OWNER).write_text(self._tab)

    def _copy_from_source(self, name: str) -> bool:
        """Copy an unchanged file from the source desk, and say whether that worked.

        Copying is quicker than encoding the file again.
        """
        with contextlib.suppress(OSError, PlanningError):
            if self._source and name in self._files:
                write_atomically(self.path / name, (self._source / name).read_bytes())
                return True
        return False

    def _tidy(self, kept: dict[str, Group]) -> None:
        """Remove the files that are no longer used, and mark a source that was copied whole."""
        with contextlib.suppress(OSError):
            unused = {path.name for path in self.path.glob(FILES)} - kept.keys()
            for name in (*unused, PLANNED, DRAFT, COPIED):
                (self.path / name).unlink(missing_ok=True)
            if self._source and self._source != self.path and self._is_copy_of(self._source):
                (self._source / COPIED).touch()

    def _is_copy_of(self, other: Path) -> bool:
        return _read_index(other) == _read_index(self.path)


def _identity(group: Group) -> Hashable:
    """A key that is equal for two groups that can share a file.

    It uses the objects' ids, since hashing the shapes themselves would be slow.
    """
    if plan := group[0].plan:
        return id(plan.sorties), id(plan.field)
    return tuple(
        (
            id(field_job.field),
            field_job.settings,
            field_job.title,
            field_job.record,
            field_job.mix,
            id(field_job.flown),
        )
        for field_job in group
    )


def _new_folder() -> Path:
    return data_folder() / "desks" / uuid.uuid4().hex[:12]


def _folders() -> list[Path]:
    return [path for path in (data_folder() / "desks").glob("*") if DESK_NAME.fullmatch(path.name)]


def _desks() -> list[Path]:
    """The folders that hold a desk, with the most recently changed first."""
    files = (folder / name for folder in _folders() for name in (INDEX, PLANNED, DRAFT))
    return list(dict.fromkeys(path.parent for path in saves.newest_first(files)))


def _owner(folder: Path) -> str:
    """The id of the tab that last took this desk, or an empty string."""
    try:
        return (folder / OWNER).read_text()
    except (OSError, ValueError):
        return ""


def _retire(folder: Path, problems: list[str]) -> None:
    """Delete an old desk. Entries that no later desk has are first kept as a named save."""
    index = _read_index(folder)
    may_be_edited = not index or index.worth_keeping or index.version < 3
    with contextlib.suppress(PlanningError):  # then it stays
        is_last_copy = may_be_edited and not (folder / COPIED).exists()
        if is_last_copy and (stored := _read(folder, problems)[0]) and stored.is_edited:
            saves.put_away(stored.job)
        if not any(folder.glob(PINNED)):
            shutil.rmtree(folder, ignore_errors=True)


def _read_index(folder: Path) -> _Index | None:
    """The desk's index, or None if it is missing, is damaged or points outside the folder."""
    try:
        index = unpacked(_Index, json.loads((folder / INDEX).read_bytes()))
    except (OSError, ValueError):
        return None
    names = (*index.files, *filter(None, [index.behind]))
    return index if all(Path(name).name == name for name in names) else None


def _read(folder: Path, problems: list[str]) -> tuple[Stored | None, dict[str, Group]]:
    """The desk in a folder, and the field jobs that each of its files holds."""
    saved_index = _read_index(folder)
    index = saved_index or _index_of_files(folder)
    files = {
        name: job.field_jobs
        for name in filter(None, (*index.files, index.behind))
        if (job := saves.read_or_set_aside(folder / name, problems))
    }
    field_jobs: dict[str, FieldJob] = {}
    # The file of all the fields comes first: it has the latest marks, prices, mix and flights.
    for name in sorted(filter(files.get, index.files), key=lambda name: bool(files[name][0].plan)):
        for field_job in files[name]:
            own = field_jobs.setdefault(field_job.name, field_job)
            if (
                field_job.plan
                and not own.plan
                and (saved_index or own.request == field_job.request)
            ):
                field_jobs[field_job.name] = own.with_plan(field_job.plan)
                files[name] = (field_jobs[field_job.name],)
    last_planned = next(iter(files.get(index.behind, ())), None)
    if last_planned and not field_jobs:
        field_jobs[last_planned.name] = last_planned
    if not field_jobs:
        return None, {}
    job = Job(tuple(field_jobs.values()), index.title, index.left_out)
    place = list(field_jobs).index(index.in_hand) if index.in_hand in field_jobs else 0
    if last_planned:
        last_planned = replace(
            job.field_jobs[place],
            field=last_planned.field,
            settings=last_planned.settings,
            plan=last_planned.plan,
        )
    has_entries = any(field_job.has_entries for field_job in job.field_jobs)
    is_edited = index.worth_keeping or (index.version < 3 and has_entries)
    shows_job = index.shows_job and len(field_jobs) > 1
    stored = Stored(job, place, shows_job=shows_job, last_planned=last_planned, is_edited=is_edited)
    return stored, {name: group for name, group in files.items() if Path(name).match(FILES)}


def _index_of_files(folder: Path) -> _Index:
    """An index guessed from the files, for a desk of version 1 or one with a damaged index."""
    if (folder / DRAFT).exists():
        return _Index((DRAFT,), behind=PLANNED)
    if (folder / PLANNED).exists():
        return _Index((PLANNED,))
    return _Index(tuple(path.name for path in saves.newest_first(folder.glob(FILES))))
