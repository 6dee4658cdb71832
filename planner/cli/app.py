"""`sprayplan`: open the app."""

from __future__ import annotations

import argparse
import os
import runpy
import signal
import sys

from planner.model.errors import PlanningError
from planner.runtime.folders import APP_FOLDER


def run(asked: argparse.Namespace) -> int:
    # Streamlit reads the theme, the loopback address and the rest from beside app.py.
    # Unless it is headless, it may lay an offer of its own over Export, so we open the browser.
    command = ["streamlit", "run", str(APP_FOLDER / "app.py"), "--server.headless=true"]
    if asked.port is not None:
        if not 0 < asked.port < 2**16:
            raise PlanningError(f"--port cannot be {asked.port}: give a number from 1 to 65535.")
        command.append(f"--server.port={asked.port}")
    if not asked.no_browser and _has_screen():
        command.append("open-browser")  # an argument of app.py, which ui/server.py reads
    for stop in (signal.SIGINT, signal.SIGTERM):  # the server passes them on once it has closed
        signal.signal(stop, lambda *_: sys.exit(0))
    sys.argv = command
    runpy.run_module("streamlit", run_name="__main__")
    return 0


def _has_screen() -> bool:
    """Whether a browser can have a window. With none, Python would start one in the terminal."""
    displays = map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))
    return sys.platform in ("win32", "darwin") or any(displays)
