import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from planner.runtime.collector import collector_paused
from tests.browser.driver import launched

os.environ["SPRAYPLAN_OVERPASS"] = "off"  # no test may reach the real service
# The arrays are small, so further threads would only spin on the cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# What --quick leaves out: tests with these fixtures, and the files that make many plans.
SLOW_FIXTURES = {"browser", "shared"}
SLOW_FILES = (
    "test_cli", "test_installing", "test_pipeline", "records/test_flown", "reading/test_terrain",
    "reading/boundaries/test_rates", "missions/test_fences", "missions/test_missions",
    "ground/test_candidates", "patterns/test_", "patterns/waypoints/test_forking",
    "patterns/waypoints/test_rules", "patterns/waypoints/test_tiered", "inspection/",
    "farm/test_joins", "farm/test_merging", "routing/", "runtime/test_workers", "study/",
    "ui/test_background", "compare/test_questions", "farm/test_stops", "ground/test_wind_buffer",
    "reading/test_misleading_ground",
)  # fmt: skip


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only what runs within a minute")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Keep the garbage collector from searching the libraries and the tests again and again."""
    with collector_paused():
        collected = yield
        gc.freeze()
    gc.set_threshold(20_000)  # as in a worker process
    return collected


def longest_first(items, workers):
    """Put an equal number of the browser's tests at the head of each worker's share.

    Each worker starts with one stretch of the list. If it ends on short tests, they all finish
    together.
    """
    long = [item for item in items if item.nodeid.startswith("tests/browser/")]
    short = [item for item in items if item not in long]
    ordered = []
    for worker in range(workers):
        head = long[worker::workers]
        share = (len(items) - len(ordered)) // (workers - worker)
        count = max(0, share - len(head))
        ordered += head + short[:count]
        del short[:count]
    return ordered + short


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    def is_slow(item):
        name = item.nodeid.removeprefix("tests/")
        return SLOW_FIXTURES & set(item.fixturenames) or name.startswith(SLOW_FILES)

    if config.getoption("quick"):
        config.hook.pytest_deselected(items=list(filter(is_slow, items)))
        items[:] = [item for item in items if not is_slow(item)]
    if hasattr(config, "workerinput"):
        items[:] = longest_first(items, config.workerinput["workercount"])


@pytest.fixture(scope="session")
def shared():
    """Real fields and files, which are not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "referee.py").exists():
        pytest.skip("the folder ../shared, with real fields and the referee, is absent")
    return folder


@pytest.fixture(autouse=True)
def data_folder(tmp_path_factory, monkeypatch):
    """No test touches the user's own saved work."""
    folder = tmp_path_factory.mktemp("data")
    monkeypatch.setenv("SPRAYPLAN_DATA", str(folder))
    return folder


@pytest.fixture(scope="module")
def browser():
    with launched() as chromium:
        yield chromium
