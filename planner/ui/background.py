"""Calls made in a worker process while the page stays responsive.

The planning functions here stand in for the real ones, which they import only in the worker. So a
page can name one in a call without loading the solvers itself.
"""

from __future__ import annotations

import logging
import pickle
import threading
import time
import weakref
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from planner.actions import planning
from planner.model.errors import PlanningError
from planner.model.job import FieldJob
from planner.model.plan import Plan
from planner.patterns import PATTERNS
from planner.runtime import workers

# A function that takes `progress=`, and its arguments.
Call = tuple[Callable[..., Any], *tuple[Any, ...]]
# What a worker loads. The patterns' methods bring the solvers, and the last listed loads first.
WORKER_MODULES = (
    "planner.pipeline",
    workers.WHEN_IDLE,
    *(pattern.method_module for pattern in reversed(PATTERNS.values())),
)


class Packed:
    """A value that stays pickled until it is wanted.

    A plan's trace is kept so, because unpickling it loads SciPy and only the Learn page reads it.
    """

    def __init__(self, value: object) -> None:
        self._pickle = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)

    @cached_property
    def value(self) -> Any:
        return pickle.loads(self._pickle)


def warm_up() -> None:
    """Have a worker load the planner, so that the first plan need not wait as long."""
    workers.warm_up(*WORKER_MODULES)


def plan(*arguments: Any, **options: Any) -> Plan:
    """Call `pipeline.plan`, and pack the plan's trace."""
    from planner import pipeline

    return _packed(pipeline.plan(*arguments, **options))


def plan_field(*arguments: Any, **options: Any) -> FieldJob:
    """Call `planning.plan_field`, and pack the plan's trace."""
    made = planning.plan_field(*arguments, **options)
    return replace(made, plan=made.plan and _packed(made.plan))


def plan_plainly(*arguments: Any, **options: Any) -> Any:
    """Call `pipeline.plan_plainly`."""
    from planner import pipeline

    return pipeline.plan_plainly(*arguments, **options)


def _packed(made: Plan) -> Plan:
    return made if made.trace is None else replace(made, trace=Packed(made.trace))


class BackgroundTask:
    """Calls made in turn. Each adds its result, or its PlanningError, to `results`."""

    def __init__(
        self, key: Hashable, calls: Sequence[Call], after: Sequence[BackgroundTask] = ()
    ) -> None:
        """Start once the cancelled tasks in `after` have ended and freed their warm workers."""
        self.started_s = time.monotonic()
        self.key, self.count = key, len(calls)
        self.results: list[Any] = []
        self.stage, self.share = "Starting the planner", 0.0  # for a progress bar
        self.cancelled = False
        self.ended = threading.Event()
        self._worker: workers.Worker | None = None
        self._lock = threading.Lock()
        threading.Thread(target=self._run, args=(calls, after), daemon=True).start()

    def cancel(self) -> None:
        """Ask the worker to stop, and kill it if it has not stopped after a short grace."""
        with self._lock:
            if self.cancelled or self.ended.is_set():
                return
            self.cancelled = True
            if self._worker:
                self._worker.interrupt()
        workers.after(workers.GRACE_S, self._kill)

    def _kill(self) -> None:
        with self._lock:
            if self._worker:
                self._worker.kill()

    def _run(self, calls: Sequence[Call], after: Sequence[BackgroundTask]) -> None:
        try:
            for task in after:
                task.ended.wait()
            if self.cancelled:
                return
            for call in calls:
                result = self._result_of(call)
                if self.cancelled:
                    break
                self.results.append(result)
        finally:
            self.ended.set()

    def _result_of(self, call: Call) -> Any:
        """Make one call in a worker. An error is returned, not raised."""
        try:
            with workers.borrowed(*WORKER_MODULES) as worker:
                worker.wait_until_ready()
                with self._lock:
                    if self.cancelled:
                        return None
                    self._worker = worker
                try:
                    return worker.call(*call, progress=self._report)
                finally:
                    with self._lock:
                        self._worker = None
        except (workers.Cancelled, PlanningError) as error:
            return error
        except Exception:
            logging.getLogger(__name__).exception("The planner failed")
            return PlanningError(
                "The planner ran into a fault of its own: change a setting slightly and try "
                "again. The details are in the terminal."
            )

    def _report(self, stage: str, share: float) -> None:
        done = len(self.results)
        self.stage = stage if self.count == 1 else f"{done + 1} of {self.count}. {stage}"
        self.share = (done + share) / self.count


class TaskSlots:
    """A tab's background tasks, at most one to a slot.

    A slot is named for its purpose, such as "plan". A task's key says what was asked of it.
    """

    def __init__(self) -> None:
        self._tasks: dict[str, BackgroundTask] = {}
        self._stopping: list[BackgroundTask] = []
        weakref.finalize(self, _cancel_all, self._tasks)

    def in_slot(self, slot: str) -> BackgroundTask | None:
        return self._tasks.get(slot)

    def asked(self, slot: str, key: Hashable) -> BackgroundTask | None:
        """Return the slot's task if it has this key. A task with another key is cancelled."""
        if slot in self._tasks and self._tasks[slot].key != key:
            self.drop(slot)
        return self._tasks.get(slot)

    def start(self, slot: str, key: Hashable, calls: Sequence[Call]) -> None:
        """Start a task, in place of any that the slot holds."""
        self.drop(slot)
        self._tasks[slot] = BackgroundTask(key, calls, after=self._stopping)

    def running(self, slot: str, key: Hashable, calls: Sequence[Call]) -> BackgroundTask:
        """Return the slot's task for this key, started now if there is none."""
        if self.asked(slot, key) is None:
            self.start(slot, key, calls)
        return self._tasks[slot]

    def drop(self, slot: str) -> None:
        """Cancel the slot's task, if it has one, and empty the slot."""
        if task := self._tasks.pop(slot, None):
            task.cancel()
            self._stopping = [old for old in (*self._stopping, task) if not old.ended.is_set()]


def _cancel_all(tasks: dict[str, BackgroundTask]) -> None:
    for task in tasks.values():
        task.cancel()
