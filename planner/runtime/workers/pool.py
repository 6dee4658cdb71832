"""The workers of this process: lent out, kept warm, and ended when idle for long."""

from __future__ import annotations

import atexit
import contextlib
import os
import threading
import time
import weakref
from collections.abc import Iterator

from planner.model.errors import PlanningError
from planner.runtime.workers.process import Cancelled, Worker

# An idle worker holds about 200 MB, but a new one takes seconds to load: the warmest stays longer.
SPARE_IDLE_S, WARMEST_IDLE_S = 60.0, 900.0


class Pool:
    """The worker processes that this process has started."""

    def __init__(self, spare_s: float = SPARE_IDLE_S, warmest_s: float = WARMEST_IDLE_S) -> None:
        self._spare_s, self._warmest_s = spare_s, warmest_s
        self._started: weakref.WeakSet[Worker] = weakref.WeakSet()
        self._idle_since_s: dict[Worker, float] = {}  # the most recently used is last
        self._lock = threading.Lock()
        self._sweeping = False

    @contextlib.contextmanager
    def borrowed(self, *modules: str) -> Iterator[Worker]:
        """Lend the idle worker that was used last, or a new one that loads `modules`."""
        worker = self._take(modules)
        try:
            yield worker
        except (Cancelled, PlanningError):
            raise
        except BaseException:
            worker.kill()  # it may still owe a reply
            raise
        finally:
            self._put_back(worker)

    def warm_up(self, *modules: str) -> None:
        """Have a worker start loading `modules`, if none is idle."""
        self._put_back(self._take(modules))

    def is_any_idle(self) -> bool:
        return bool(self._idle_since_s)

    def end_idle(self) -> None:
        with self._lock:
            while self._idle_since_s:
                self._idle_since_s.popitem()[0].close()

    def leave_to_parent(self) -> None:
        """In a forked child, give up the parent's workers and start with an empty pool.

        The lock is replaced too, since a thread that the child lacks may have held it.
        """
        for worker in self._started:
            worker.disown()
        self._started, self._idle_since_s = weakref.WeakSet(), {}
        self._lock, self._sweeping = threading.Lock(), False

    def _take(self, modules: tuple[str, ...]) -> Worker:
        with self._lock:
            while self._idle_since_s:
                worker, _ = self._idle_since_s.popitem()
                if worker.process.poll() is None:
                    return worker
                worker.close()
            worker = Worker(*modules)
            self._started.add(worker)
            return worker

    def _put_back(self, worker: Worker) -> None:
        with self._lock:
            if worker not in self._started:
                return
            if worker.process.poll() is not None:
                worker.close()
                return
            self._idle_since_s[worker] = time.monotonic()
            if not self._sweeping:
                self._sweeping = True
                threading.Thread(target=self._sweep, daemon=True).start()

    def _sweep(self) -> None:
        """End the workers that have been idle too long, until none is idle."""
        while True:
            time.sleep(self._spare_s / 4)
            with self._lock:
                warmest = next(reversed(self._idle_since_s), None)
                for worker, since_s in list(self._idle_since_s.items()):
                    allowed_s = self._warmest_s if worker is warmest else self._spare_s
                    if time.monotonic() - since_s > allowed_s:
                        del self._idle_since_s[worker]
                        worker.close()
                if not self._idle_since_s:
                    self._sweeping = False
                    return


_pool = Pool()
borrowed, is_any_idle, warm_up = _pool.borrowed, _pool.is_any_idle, _pool.warm_up
atexit.register(_pool.end_idle)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.leave_to_parent)
