"""A worker's own side: import the modules named on its command line, then answer calls."""

from __future__ import annotations

import gc
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from io import BufferedReader
from typing import IO, Any

from planner.runtime.collector import import_for_good
from planner.runtime.workers import WHEN_IDLE, Cancelled, send

IDLE_S = 0.05  # a call that was waiting for this worker has arrived by then


def private_pipes() -> tuple[BufferedReader, IO[bytes]]:
    """Move the pipes for calls and replies off standard input and output, and return them.

    A stray print would corrupt the replies. And on Windows, loading a compiled library blocks
    for as long as another thread is reading standard input.
    """
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, replies


def serve(modules: list[str], when_idle: list[str]) -> None:
    """Import `modules`, then answer calls until the pipe closes. `when_idle` load in pauses."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    incoming, replies = private_pipes()
    calls: queue.Queue[Any] = queue.Queue()
    interrupted, importing = threading.Event(), threading.Lock()

    def listen() -> None:
        try:
            while True:
                incoming.peek()
                with importing:  # unpickling imports the call's modules
                    message = pickle.load(incoming)
                if message is None:
                    interrupted.set()
                else:
                    interrupted.clear()
                    calls.put(message)
        except (EOFError, OSError, pickle.UnpicklingError):
            pass
        except Exception:
            traceback.print_exc()
        os._exit(0)

    def reply(kind: str, value: object) -> None:
        try:
            send(replies, (kind, value))
        except OSError:
            os._exit(0)

    def progress(stage: str, done: float) -> None:
        if interrupted.is_set():
            raise Cancelled
        reply("progress", (stage, done))

    import_for_good(*modules)
    gc.set_threshold(20_000)  # a model is thousands of objects, which all last until it is solved
    threading.Thread(target=listen, daemon=True).start()
    reply("ready", None)
    while True:
        try:
            function, arguments, wants_progress = calls.get(timeout=IDLE_S if when_idle else None)
        except queue.Empty:
            with importing:
                import_for_good(when_idle.pop())
            continue
        options = {"progress": progress} if wants_progress else {}
        try:
            reply("result", function(*arguments, **options))
        except Exception as error:
            error.add_note(traceback.format_exc())
            reply("error", error)


if __name__ == "__main__":
    first, _, later = " ".join(sys.argv[1:]).partition(WHEN_IDLE)
    serve(first.split(), later.split())
