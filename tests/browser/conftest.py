import shutil
import sys
from pathlib import Path

import pytest

from tests.browser.driver import Server, Tab


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    root = Path(__file__).resolve().parents[2]
    running = Server([sys.executable, "-m", "planner"], root, tmp_path_factory.mktemp("app"))
    yield running
    running.stop()


@pytest.fixture
def open_tab(browser, server):
    """Tabs on an app with no saved work. None may show an error or reach for more than tiles."""
    for name in ("desks", "pinned", "saved", "studies"):
        shutil.rmtree(server.data / name, ignore_errors=True)
    for name in ("units.txt", "drones.toml"):
        (server.data / name).unlink(missing_ok=True)
    tabs, logged = [], len(server.log.read_text())

    def opened(path="", **options):
        tabs.append(Tab(browser, server, path, **options))
        return tabs[-1].ready()

    yield opened
    for tab in tabs:
        tab.page.close()
    assert [error for tab in tabs for error in tab.errors] == []
    assert [url for tab in tabs for url in tab.blocked if "tile" not in url] == []
    assert "Traceback" not in server.log.read_text()[logged:]
