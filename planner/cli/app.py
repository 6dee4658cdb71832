"""`sprayplan`: open the app."""

from __future__ import annotations

import argparse
import runpy
import signal
import sys

from planner.model.errors import PlanningError
from planner.runtime.folders import APP_FOLDER


def run(asked: argparse.Namespace) -> int:
    # Streamlit reads the theme, the loopback address and the rest from beside app.py.
    command = ["streamlit", "run", str(APP_FOLDER / "app.py")]
    if asked.port is not None:
        if not 0 < asked.port < 2**16:
            raise PlanningError(f"--port cannot be {asked.port}: give a number from 1 to 65535.")
        command.append(f"--server.port={asked.port}")
    if asked.no_browser:
        command.append("--server.headless=true")
    for stop in (signal.SIGINT, signal.SIGTERM):  # the server passes them on once it has closed
        signal.signal(stop, lambda *_: sys.exit(0))
    sys.argv = command
    runpy.run_module("streamlit", run_name="__main__")
    return 0
