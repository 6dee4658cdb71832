"""Seconds from the command to the page, and from a slider to its plan, in Chromium.

    python -m benchmarks.app [--starts N]

Each start has an empty data folder, and so plans the opening sample. The browser is already
running, as a user's usually is, and opens a new window with an empty cache and no internet.
Python's own compiled files are in place, as they are after the first start.
"""

from __future__ import annotations

import argparse
import compileall
import os
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from playwright.sync_api import sync_playwright

from planner.cli.printing import print_table
from planner.model.settings import OPTIONS
from planner.runtime.folders import APP_FOLDER
from tests.browser.driver import Server, Tab, launch, window_on

# Where on its track each slider is dropped: near its default, so that the job stays about as large.
SLIDER_MOVES = {"spray_radius_m": 0.32, "budget_m": 0.34, "spacing_m": 0.24, "subgroups": 0.23}
READING_S = 4.0  # a user looks at the first plan before moving anything
REST_S = 2.0  # until the browser has finished starting, or closing the last page
POLL_MS = 40
# These are JavaScript, to be run in the page.
MAP = "document.querySelector('iframe')?.contentWindow"
FIELD_ON_MAP = f"{MAP}?.document.querySelector('.leaflet-editable-pane path')"
ROUTES = f"{MAP}?.sprayplan?.layers.find(layer => layer.name === 'Routes')?.shapes"
FIGURES = r"/\d/.test(document.querySelector('.figures dd')?.textContent)"


def one_start(browser: Any) -> Iterator[tuple[str, float]]:
    """Start the app once, and yield the name and the seconds of each thing that is timed."""
    with tempfile.TemporaryDirectory() as data:
        started = time.perf_counter()
        server = Server([sys.executable, "-m", "planner"], APP_FOLDER, data)
        try:
            tab = Tab(window_on(browser, server), server)
            page = tab.page
            for name, condition in {
                "live page": "document.querySelector('.heading')",
                "sliders": "document.querySelector('[data-testid=stSlider]')",
                "map": FIELD_ON_MAP,
                "first plan": f"{ROUTES} && {FIGURES}",
            }.items():
                page.wait_for_function(f"Boolean({condition})", polling=POLL_MS)
                yield name, time.perf_counter() - started
            page.wait_for_timeout(1000 * READING_S)
            yield from slider_moves(tab)
            page.context.close()
        finally:
            server.stop()


def slider_moves(tab: Any) -> Iterator[tuple[str, float]]:
    """Yield the seconds from letting go of each slider until the map has its new routes."""
    for name, share in SLIDER_MOVES.items():
        tab.page.evaluate(f"void (window.before = {ROUTES})")
        tab.drag_slider(OPTIONS[name].label, share)
        started = time.perf_counter()
        changed = f"{ROUTES} && {ROUTES} !== before && {FIGURES}"
        tab.page.wait_for_function(changed, polling=POLL_MS)
        yield f"slider: {OPTIONS[name].label}", time.perf_counter() - started
        tab.page.wait_for_timeout(1500)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--starts", type=int, default=5)
    starts, seconds = parser.parse_args().starts, defaultdict(list)
    os.environ["LOKY_MAX_CPU_COUNT"] = str(os.cpu_count())  # the tests' driver would allow one
    compileall.compile_dir(APP_FOLDER / "planner", quiet=1)
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for _ in range(starts):
            time.sleep(REST_S)
            for name, taken_s in one_start(browser):
                seconds[name].append(taken_s)
        browser.close()
    columns: dict[str, Any] = {"least": min, "median": statistics.median, "most": max}
    print_table(
        [
            {"seconds to": name} | {key: f"{pick(runs):.2f}" for key, pick in columns.items()}
            for name, runs in seconds.items()
        ]
    )


if __name__ == "__main__":
    main()
