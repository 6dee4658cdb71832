"""Writing a tab's changes to the store, and holding on to those that it cannot take yet."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from planner.actions.keeping import join
from planner.model.job import Job
from planner.storage.database import StoreError
from planner.storage.store import ConflictError, Kept, Store


class _Change(NamedTuple):
    job: Job
    step: str | None
    is_listed: bool


class Autosave:
    """What a tab has read from the store, and what it has still to write.

    `error` says why something is not written. It is None while the store has everything.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.error: StoreError | None = None
        self.revisions: dict[str, int] = {}  # by job: the last that this tab read or wrote
        self._jobs: dict[str, _Change] = {}
        self._preferences: dict[str, dict[str, str]] = {}

    def read(self, job_id: str) -> Kept | None:
        """Return a job as it is now, with any change of this tab's that is not written yet."""
        if change := self._jobs.get(job_id):
            return Kept(change.job, self.revisions.get(job_id, 0), change.is_listed)
        kept = self.store.read(job_id)
        self.revisions[job_id] = kept.revision if kept else 0
        return kept

    def is_behind(self, job_id: str) -> bool:
        """Whether another tab or instance has changed or deleted the job since this one read it."""
        return job_id not in self._jobs and self.store.revision(job_id) != self.revisions[job_id]

    def write(self, job: Job, *, step: str | None = None, is_listed: bool = True) -> None:
        """Write a job now, or else as soon as the store can take it. Raises ConflictError."""
        if job.id not in self._jobs:
            try:
                self._write(_Change(job, step, is_listed))
                return
            except StoreError:
                pass
        self._jobs[job.id] = _Change(job, "", is_listed)
        self.retry()

    def unkept(self) -> list[Job]:
        """Return the jobs that no file has: those held, and all those of a store in memory."""
        listing = [] if self.store.path else self.store.listing()[::-1]
        in_memory = [kept.job for listed in listing if (kept := self.store.read(listed.id))]
        return in_memory + [change.job for change in self._jobs.values() if change.is_listed]

    def forget(self, job_id: str) -> None:
        """Give up writing a job that has been deleted."""
        self._jobs.pop(job_id, None)

    def preferences(self, topic: str) -> dict[str, str]:
        return self.store.preferences(topic) | self._preferences.get(topic, {})

    def set_preferences(self, topic: str, values: Mapping[str, str]) -> None:
        self._preferences.setdefault(topic, {}).update(values)
        self.retry()

    def retry(self) -> None:
        """Write what is held."""
        self.error = None
        try:
            for job_id, change in list(self._jobs.items()):
                try:
                    self._write(change)
                except ConflictError:
                    self._join(change)
                del self._jobs[job_id]
            for topic in list(self._preferences):
                self.store.set_preferences(topic, self._preferences[topic])
                del self._preferences[topic]
        except StoreError as error:
            self.error = error

    def _write(self, change: _Change) -> None:
        job, seen = change.job, self.revisions.get(change.job.id, 0)
        revision = self.store.write(job, seen, step=change.step, is_listed=change.is_listed)
        self.revisions[job.id] = revision

    def _join(self, change: _Change) -> None:
        """Join a held job to the stored one, which has changed meanwhile. The tab reads it anew."""
        with self.store.transaction(writes=True):
            if kept := self.store.read(change.job.id):
                self.store.write(join(kept.job, change.job).job, kept.revision, step="")
            else:
                self.store.write(change.job, is_listed=change.is_listed)
