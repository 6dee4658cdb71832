"""One worker, as the process that started it sees it."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, cast

from planner.model.errors import PlanningError
from planner.runtime.folders import PACKAGE_FOLDER

Progress = Callable[[str, float], None]  # the stage's name, and the share of the plan done
THREAD_LIMITS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A cancelled worker gets this long to stop by itself, and so stay warm, before it is killed.
GRACE_S = 1.5
WHEN_IDLE = "--when-idle"  # modules named after this are loaded once no call is waiting


class Cancelled(Exception):
    """The call was stopped on request."""


class Worker:
    """One process, doing one call at a time. It is ready once it has imported `modules`."""

    def __init__(self, *modules: str) -> None:
        # Python's own imports skip whatever in sys.path is not a string.
        folders = [each for each in sys.path if each and isinstance(each, str)]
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
