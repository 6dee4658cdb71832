import shutil
import sys
from functools import cache
from pathlib import Path

import pytest
import shapely

from planner import plan
from planner.model.job import FieldJob, Job
from planner.model.paper_rules import OPENING_SETTINGS
from planner.storage.recovery import open_store
from tests.browser.driver import Server, Tab, launched, window_on
from tests.support import field_of


@cache
def small_sample():
    """A planned plot, far from every test's fields, that takes the place of the first sample."""
    field = field_of(shapely.box(0, 0, 24, 18), name="Plot", origin=(-97, 40))
    return Job((FieldJob(field, OPENING_SETTINGS, plan(field, OPENING_SETTINGS, cores=1)),))


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    root = Path(__file__).resolve().parents[2]
    running = Server([sys.executable, "-m", "planner"], root, tmp_path_factory.mktemp("app"))
    yield running
    running.stop()


@pytest.fixture(scope="package")
def browser():
    with launched() as chromium:
        yield chromium


@pytest.fixture(scope="package")
def idle_page(browser, server):
    """A page that stays open, so that its window keeps Streamlit's compiled scripts."""
    page = window_on(browser, server).new_page()
    page.goto(f"{server.url}/_stcore/health")
    return page


@pytest.fixture
def open_tab(idle_page, server):
    """Tabs on an app with no saved work. None may show an error or reach for more than tiles.

    A test that goes straight on to a field of its own starts `small`, and so is spared the
    planning and drawing of the sample.
    """
    for path in set(server.data.iterdir()) - {server.log, server.data / "pictures"}:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    idle_page.evaluate("localStorage.clear()")
    tabs, logged = [], len(server.log.read_text())

    def opened(path="", small=False, **options):
        if small:
            store, _ = open_store(server.data)
            store.write(small_sample(), 0, is_listed=False)
        tabs.append(Tab(idle_page.context, server, path, **options))
        return tabs[-1].ready()

    yield opened
    for tab in tabs:
        tab.page.close()
    assert [error for tab in tabs for error in tab.errors] == []
    assert [url for tab in tabs for url in tab.blocked if "tile" not in url] == []
    assert "Traceback" not in server.log.read_text()[logged:]
