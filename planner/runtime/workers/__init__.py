"""Warm worker processes that report progress and can be stopped.

They are plain subprocesses speaking pickle over pipes: multiprocessing would run the caller's
main script again, which under Streamlit is the page. A worker exits as soon as its pipe
closes, so killing one also ends the workers that it started, even in mid-solve.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from typing import IO, Any, cast

from planner.model.errors import PlanningError
from planner.runtime.folders import PACKAGE_FOLDER

Progress = Callable[[str, float], None]  # the stage's name, and the share of the plan done
THREAD_LIMITS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A cancelled worker gets this long to stop by itself, and so stay warm, before it is killed.
GRACE_S = 1.5
WHEN_IDLE = "--when-idle"  # modules named after this are loaded once no call is waiting
# An idle worker holds about 200 MB, but a new one takes seconds to load: the warmest stays longer.
SPARE_IDLE_S, WARMEST_IDLE_S = 60.0, 900.0


class Cancelled(Exception):
    """The call was stopped on request."""


class Worker:
    """One process, doing one call at a time. It is ready once it has imported `modules`."""

    def __init__(self, *modules: str) -> None:
        # Python's own imports skip whatever in sys.path is not a string.
        folders = [folder for folder in sys.path if folder and isinstance(folder, str)]
        search_path = os.pathsep.join([str(PACKAGE_FOLDER.parent), *folders])
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "planner.runtime.workers", *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | THREAD_LIMITS | {"PYTHONPATH": search_path},
        )
        self._calls = cast(IO[bytes], self.process.stdin)
        self._replies = cast(IO[bytes], self.process.stdout)
        self._ready = False
        self._sending = threading.Lock()

    def wait_until_ready(self) -> None:
        if not self._ready:
            self._receive()
            self._ready = True

    def call(
        self, function: Callable[..., Any], *arguments: Any, progress: Progress | None = None
    ) -> Any:
        """Run `function(*arguments)` in the worker. With `progress`, it gets that keyword too."""
        self.wait_until_ready()
        self._send((function, arguments, progress is not None))
        while True:
            kind, value = self._receive()
            if kind == "result":
                return value
            if kind == "error":
                raise value
            cast(Progress, progress)(*value)

    def interrupt(self) -> None:
        """Make the call raise Cancelled when it next reports progress."""
        self._send(None)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def close(self) -> None:
        """Kill the worker and close its pipes. No thread may still have a call to make."""
        self.kill()
        for pipe in (self._calls, self._replies):
            with contextlib.suppress(OSError):  # a call that it never read cannot be flushed
                pipe.close()

    def disown(self) -> None:
        """In a forked child: let go of the pipes, so that the worker still ends with its parent."""
        # Closing them would flush, or wait for, what another thread was in the middle of.
        nowhere = os.open(os.devnull, os.O_RDWR)
        for pipe in (self._calls, self._replies):
            if not pipe.closed:
                os.dup2(nowhere, pipe.fileno(), inheritable=False)
        os.close(nowhere)

    def _send(self, message: object) -> None:
        # A dead worker is noticed, and reported, by the read that follows.
        with self._sending, contextlib.suppress(OSError):
            send(self._calls, message)

    def _receive(self) -> Any:
        try:
            return pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.kill()
            raise PlanningError(
                "The planner stopped unexpectedly, perhaps out of memory: plan again, "
                "or widen the waypoint spacing."
            ) from None


def after(delay_s: float, action: Callable[[], None]) -> None:
    """Run `action` on a background thread after a delay."""
    timer = threading.Timer(delay_s, action)
    timer.daemon = True
    timer.start()


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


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
