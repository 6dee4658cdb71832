"""The user's named saves and pinned plans. They stay until the user removes them.

Each is a plan file, so it opens in later releases like any other.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import uuid
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from planner.model.errors import PlanningError
from planner.model.job import FieldJob, Job
from planner.model.names import safe_file_name, unique_file_names
from planner.runtime.files import write_atomically
from planner.runtime.folders import data_folder
from planner.storage.plan_file import encode, encode_job, read_job


def saved_path(title: str) -> Path:
    return data_folder() / "saved" / f"{safe_file_name(title)}.geojson"


def saved_paths() -> list[Path]:
    """The paths of the named saves, newest first."""
    return newest_first((data_folder() / "saved").glob("*.geojson"))


def save(job: Job) -> None:
    write_atomically(saved_path(job.title), encode_job(job))


def put_away(job: Job) -> str:
    """Save a closed job under a new name, and return that name."""
    title = f"{job.name[:20]}, closed {datetime.now().astimezone():%Y-%m-%d %H.%M}"
    title = unique_file_names([*(path.stem for path in saved_paths()), title])[-1]
    write_atomically(saved_path(title), encode_job(job))
    return title


def read_or_set_aside(path: Path, problems: list[str]) -> Job | None:
    """The job in a file, or None if the file is missing or cannot be read.

    An unreadable file is moved among the saves, because a newer release or a text editor may open
    it. A message that says so is added to `problems`.
    """
    try:
        return read_job(path) if path.exists() else None
    except PlanningError as error:
        kept = saved_path(f"Not restored {uuid.uuid4().hex[:6]}")
        with contextlib.suppress(OSError):
            kept.parent.mkdir(exist_ok=True)
            path.replace(kept)
        problems.append(f"Earlier work could not be restored and is kept as {kept}. {error}")
        return None


def pinned_paths() -> list[Path]:
    """The paths of the pinned plans, oldest first."""
    return newest_first(_pinned_folder().glob("*.geojson"))[::-1]


def write_pinned(field_job: FieldJob) -> Path:
    path = _pinned_folder() / f"{uuid.uuid4().hex[:12]}.geojson"
    write_atomically(path, encode(field_job))
    return path


def adopt_pinned(path: Path) -> None:
    """Move a pinned plan out of a version 1 desk. Its copies in other desks become one."""
    with contextlib.suppress(OSError):
        identity = path.read_bytes()
        with contextlib.suppress(ValueError, LookupError, TypeError):
            # Each copy rounded the routes afresh, but kept the header.
            identity = json.dumps(json.loads(identity)["sprayplan"], sort_keys=True).encode()
        _pinned_folder().mkdir(exist_ok=True)
        path.replace(_pinned_folder() / f"{hashlib.sha256(identity).hexdigest()[:12]}.geojson")


def newest_first(paths: Iterable[Path]) -> list[Path]:
    dated = []
    for path in paths:
        with contextlib.suppress(OSError):  # another tab may have just removed it
            dated.append((path.stat().st_mtime_ns, path))
    return [path for _, path in sorted(dated, reverse=True)]


def _pinned_folder() -> Path:
    return data_folder() / "pinned"
