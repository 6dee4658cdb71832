import os
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import Error, sync_playwright

from tests.browser.driver import launch

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("no Chromium: put one on the PATH, or name it in SPRAYPLAN_BROWSER")
        yield chromium
        chromium.close()
