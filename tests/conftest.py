import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.browser.driver import launched

os.environ["SPRAYPLAN_OVERPASS"] = "off"  # no test may reach the real service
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
    "ui/test_background",
)  # fmt: skip


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only what runs within a minute")


def pytest_collection_modifyitems(config, items):
    def is_slow(item):
        name = item.nodeid.removeprefix("tests/")
        return SLOW_FIXTURES & set(item.fixturenames) or name.startswith(SLOW_FILES)

    if config.getoption("quick"):
        config.hook.pytest_deselected(items=list(filter(is_slow, items)))
        items[:] = [item for item in items if not is_slow(item)]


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
