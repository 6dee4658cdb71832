"""Running a plan's stages: timing them, reporting progress and sharing tasks between cores."""

from __future__ import annotations

import contextlib
import queue
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from planner.runtime import workers

Task = TypeVar("Task")
Result = TypeVar("Result")

# Each stage's words for the user, and how much of a plan is done when it starts.
STAGES = {
    "ground": ("Reading the ground", 0.0),
    "nodes": ("Laying out the spray", 0.05),
    "siting": ("Choosing launch sites", 0.2),
    "routing": ("Finding routes", 0.3),
    "metrics": ("Measuring coverage", 0.95),
}
HELPER_THREAD = "sprayplan helper"
# A new helper takes a second to load, and would only slow a job with less than this left to do.
# It is then started later, once that job is on screen, to be ready for the next.
WORTH_HELP_S, LATE_START_S = 2.5, 2.0
# A helper idles between calls until this busy process turns to it. So when many tasks are
# waiting, it takes its share of them in about this many batches.
BATCHES = 12


def busy_helpers() -> int:
    """The number of helper processes that are loading or at work."""
    return sum(thread.name == HELPER_THREAD for thread in threading.enumerate())


def _do_batch(
    function: Callable[[Task], Result], numbered: list[tuple[int, Task]]
) -> list[tuple[int, Result]]:
    return [(index, function(task)) for index, task in numbered]


class StageRunner:
    """Times one plan's stages, reports its progress and shares its tasks between cores."""

    def __init__(self, progress: workers.Progress | None = None, cores: int = 1) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._progress = progress or (lambda stage, done: None)
        self._cores, self._started = cores, time.perf_counter()

    def timings(self) -> dict[str, float]:
        """Each stage's seconds so far, and the total since this runner was made."""
        by_stage = {name: self.seconds[name] for name in STAGES}
        return by_stage | {"total": time.perf_counter() - self._started}

    @contextlib.contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Report that a stage begins, and add the time of the `with` block to its seconds."""
        self._progress(*STAGES[name])
        started = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - started

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """The results of `function` for each task, in order.

        This process starts on the tasks at once. Helper processes join in when they have loaded.
        """
        waiting = list(enumerate(tasks))[::-1]
        finished: queue.Queue[tuple[int, Any]] = queue.Queue()
        working: set[workers.Worker] = set()
        helpers = min(self._cores, len(tasks)) - 1
        module = getattr(function, "func", function).__module__  # of a partial's function too

        def stop_helpers() -> None:
            for worker in list(working):
                worker.kill()

        def next_tasks(count: int) -> list[tuple[int, Task]]:
            taken = []
            with contextlib.suppress(IndexError):  # another thread may take the last one
                for _ in range(count):
                    taken.append(waiting.pop())
            return taken

        def feed_helper() -> None:
            try:
                with workers.borrowed(module) as worker:
                    worker.wait_until_ready()
                    while batch := next_tasks(1 + len(waiting) // (BATCHES * self._cores)):
                        working.add(worker)
                        try:
                            for numbered in worker.call(_do_batch, function, batch):
                                finished.put(numbered)
                        finally:
                            working.discard(worker)
            except Exception as error:
                finished.put((-1, error))

        def call_helpers() -> None:
            with contextlib.suppress(RuntimeError):  # raised if Python is closing
                # Some may be at work already, loading, or finishing a cancelled task.
                for _ in range(helpers - busy_helpers()):
                    threading.Thread(target=feed_helper, name=HELPER_THREAD, daemon=True).start()

        if workers.is_any_idle():
            call_helpers()
        elif helpers > 0:
            workers.after(LATE_START_S, call_helpers)
        started_s = time.thread_time()
        results: dict[int, Result] = {}
        words, start = STAGES["routing"]
        try:
            while len(results) < len(tasks):
                if finished.empty() and (taken := next_tasks(1)):
                    ((index, result),) = _do_batch(function, taken)
                else:
                    index, result = finished.get()
                    if isinstance(result, Exception):
                        raise result
                results[index] = result
                task_s = (time.thread_time() - started_s) / len(results)
                if task_s * len(waiting) > WORTH_HELP_S:
                    call_helpers()
                done = start + (STAGES["metrics"][1] - start) * len(results) / len(tasks)
                self._progress(f"{words}: {len(results)} of {len(tasks)}", done)
        finally:
            waiting.clear()
            if len(results) < len(tasks):
                workers.after(workers.GRACE_S, stop_helpers)
        return [results[index] for index in range(len(tasks))]
