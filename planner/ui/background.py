"""Work done in a worker process while the page stays responsive."""

from __future__ import annotations

import logging
import pickle
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from planner.model.errors import PlanningError
from planner.runtime import workers

# A function that takes `progress=`, and its arguments.
Call = tuple[Callable[..., Any], *tuple[Any, ...]]
# Only waypoints need the last, which loads scikit-learn.
PLANNER = ("planner.pipeline", workers.WHEN_IDLE, "planner.paper.tour")


class Packed:
    """A value kept as its pickle until wanted: only Learn reads a trace, which needs SciPy."""

    def __init__(self, value: object) -> None:
        self._pickle = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)

    @cached_property
    def value(self) -> Any:
        return pickle.loads(self._pickle)


def warm_up() -> None:
    """Have a worker load the planner, so that the first plan need not wait as long."""
    workers.warm_up(*PLANNER)


def plan(*arguments: Any, **options: Any) -> Any:
    """`pipeline.plan`, for a page to name in a call without loading the solvers itself."""
    from planner import pipeline

    made = pipeline.plan(*arguments, **options)
    return made if made.trace is None else replace(made, trace=Packed(made.trace))


class BackgroundTask:
    """Calls made in turn. Each adds its result, or its PlanningError, to `results`."""

    def __init__(
        self, key: Hashable, calls: Sequence[Call], after: Sequence[BackgroundTask] = ()
    ) -> None:
        """It starts once the cancelled tasks in `after` have ended and freed their warm workers."""
        self.started_s = time.monotonic()
        self.key, self.count = key, len(calls)
        self.results: list[Any] = []
        self.stage, self.share, self.cancelled = "Starting the planner", 0.0, False
        self.ended = threading.Event()
        self._worker: workers.Worker | None = None
        self._lock = threading.Lock()
        threading.Thread(target=self._run, args=(calls, after), daemon=True).start()

    def cancel(self) -> None:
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
            for call in () if self.cancelled else calls:
                result = self._result_of(call)
                if self.cancelled:
                    break
                self.results.append(result)
        finally:
            self.ended.set()

    def _result_of(self, call: Call) -> Any:
        try:
            with workers.borrowed(*PLANNER) as worker:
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
