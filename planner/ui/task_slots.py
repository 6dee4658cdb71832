"""A tab's background tasks, at most one to a named slot."""

from __future__ import annotations

import weakref
from collections.abc import Hashable, Sequence

from planner.ui.background import BackgroundTask, Call


class TaskSlots:
    """A slot is named for its purpose, such as "plan". A task's key says what was asked of it."""

    def __init__(self) -> None:
        self.tasks: dict[str, BackgroundTask] = {}
        self._stopping: list[BackgroundTask] = []
        weakref.finalize(self, _cancel_all, self.tasks)

    def task(self, slot: str, key: Hashable) -> BackgroundTask | None:
        """Return the slot's task if it has this key. A task with another key is cancelled."""
        if slot in self.tasks and self.tasks[slot].key != key:
            self.drop_task(slot)
        return self.tasks.get(slot)

    def start(self, slot: str, key: Hashable, calls: Sequence[Call]) -> None:
        """Start a task, in place of any that the slot holds."""
        self.drop_task(slot)
        self.tasks[slot] = BackgroundTask(key, calls, after=self._stopping)

    def running(self, slot: str, key: Hashable, calls: Sequence[Call]) -> BackgroundTask:
        """Return the slot's task for this key, started now if there is none."""
        if self.task(slot, key) is None:
            self.start(slot, key, calls)
        return self.tasks[slot]

    def drop_task(self, slot: str) -> None:
        """Cancel the slot's task, if it has one, and empty the slot."""
        if task := self.tasks.pop(slot, None):
            task.cancel()
            self._stopping = [each for each in (*self._stopping, task) if not each.ended.is_set()]


def _cancel_all(tasks: dict[str, BackgroundTask]) -> None:
    for task in tasks.values():
        task.cancel()
