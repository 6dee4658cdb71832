"""Everything that the user has stored, as one zip, and bringing that back."""

from __future__ import annotations

import contextlib
import io
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from planner.actions.keeping import flights_of, join
from planner.flight.presets import read_drones, save_drone
from planner.model.errors import refusal
from planner.model.findings import Finding, advice
from planner.model.job import Job
from planner.model.settings import Settings
from planner.runtime.folders import data_folder
from planner.storage.database import FILE_NAME, NewerStoreError, StoreError
from planner.storage.store import Store

DRONES = "drones.toml"
HEAD_BYTES = 100  # a zip names its first file within these


def back_up(store: Store) -> bytes:
    """Return a zip of the store and the user's own drones."""
    content = io.BytesIO()
    with _scratch() as folder, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        store.copy_to(folder / FILE_NAME)
        for path in (folder / FILE_NAME, data_folder() / DRONES):
            if path.exists():
                archive.write(path, path.name)
    return content.getvalue()


def is_backup(content: bytes) -> bool:
    """Whether a file begins as a backup does, even if the rest is damaged."""
    return content.startswith(b"PK") and FILE_NAME.encode() in content[:HEAD_BYTES]


def backup_at(path: Path) -> bytes | None:
    """Return the backup that is at this path, if one is. It may be too large to upload."""
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                if is_backup(head := file.read(HEAD_BYTES)):
                    return head + file.read()
    return None


def bring_back(store: Store, content: bytes) -> Finding:
    """Add the backup's jobs, flights, pins, details and drones that are missing. Nothing goes."""
    with _scratch() as folder:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                archive.extractall(folder, {FILE_NAME, *({DRONES} & set(archive.namelist()))})
            backup = Store(folder / FILE_NAME)
            jobs = [
                kept.job for listed in backup.listing()[::-1] if (kept := backup.read(listed.id))
            ]
            pins, details = backup.pins(), backup.preferences("details")
            taken_back = backup.taken_back()
        except NewerStoreError:
            wording = "That backup is a newer SprayPlan's: update SprayPlan to bring it back."
            raise refusal("backup_newer", wording) from None
        except (zipfile.BadZipFile, zlib.error, KeyError, OSError, StoreError):
            wording = "That backup cannot be read: choose another, or free some space."
            raise refusal("backup_unreadable", wording) from None
        with store.transaction(writes=True):
            changed = sum(_bring_back_job(store, job) for job in jobs)
            for name in [name for name in pins if name not in store.pins()]:
                store.pin(name, pins[name])
            store.set_preferences("details", details | store.preferences("details"))
            store.note_taken_back(taken_back)
        if (folder / DRONES).exists():
            known = {drone.name for drone in read_drones().values()}
            for drone in read_drones(folder / DRONES).values():
                if drone.name not in known:
                    save_drone(drone.name, drone.applied_to(Settings()))
    wording = (
        "The backup has {count:# job}, of which {changed} came back or gained flights. Any "
        "missing pins, details and drones are back too. Find the jobs under Open."
    )
    return advice("brought_back", wording, count=len(jobs), changed=changed)


def _bring_back_job(store: Store, job: Job) -> bool:
    """Store a job that is missing, or the flights that it lacks. Return whether there were any."""
    kept, taken_back = store.read(job.id), store.taken_back()
    if not kept or not kept.is_listed:
        store.write(job, store.revision(job.id))
    elif flights_of(job).keys() - flights_of(kept.job).keys() - taken_back:
        store.write(join(kept.job, job, taken_back).job, kept.revision, step="")
    else:
        return False
    return True


@contextlib.contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)
