import shutil
import sys
from pathlib import Path

import pytest

from tests.browser.driver import Server, Tab, launched, window_on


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
    """Tabs on an app with no saved work. None may show an error or reach for more than tiles."""
    for path in set(server.data.iterdir()) - {server.log, server.data / "pictures"}:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    idle_page.evaluate("localStorage.clear()")
    tabs, logged = [], len(server.log.read_text())

    def opened(path="", **options):
        tabs.append(Tab(idle_page.context, server, path, **options))
        return tabs[-1].ready()

    yield opened
    for tab in tabs:
        tab.page.close()
    assert [error for tab in tabs for error in tab.errors] == []
    assert [url for tab in tabs for url in tab.blocked if "tile" not in url] == []
    assert "Traceback" not in server.log.read_text()[logged:]
