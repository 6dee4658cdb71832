"""SprayPlan installed away from the checkout. It needs the network, so only .ci/run names it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.driver import Server, Tab, window_on

ROOT = Path(__file__).resolve().parents[1]


def run(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", folder)
    return folder / ("Scripts" if os.name == "nt" else "bin")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_command_plans_and_opens_the_whole_app(source, programs, browser, tmp_path):
    wanted = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
        (wanted,) = tmp_path.glob("*.whl")
    run(programs / "pip", "uninstall", "--yes", "sprayplan")
    run(programs / "pip", "install", "-c", ROOT / "constraints.txt", wanted)

    assert list(programs.parent.glob("**/site-packages/planner/py.typed"))

    sprayplan = programs / "sprayplan"
    (tmp_path / "Lot.wkt").write_text(
        "POLYGON((-93 42,-92.999 42,-92.999 42.001,-93 42.001,-93 42))"
    )
    (listed,) = json.loads(run(sprayplan, "fields", "Lot.wkt", "--json", cwd=tmp_path))
    assert listed["hectares"] == pytest.approx(82.85 * 111.07 / 10_000, rel=1e-3)
    run(sprayplan, "plan", "Lot.wkt", "--out", "out", "--drone", "t30", cwd=tmp_path)
    run(sprayplan, "export", "out/Lot.geojson", "--format", "sheet", "--out", "out", cwd=tmp_path)
    assert "<svg" in (tmp_path / "out" / "Lot_job_sheet.html").read_text(encoding="utf-8")

    server = Server([sprayplan], tmp_path, tmp_path)
    try:
        tab = Tab(window_on(browser, server), server).ready()
        expect(tab.page.locator(".heading")).to_contain_text("made up")
        assert tab.shapes("Routes")
        export = tab.page.get_by_role("button", name="Export")
        expect(export).to_have_css("background-color", "rgb(27, 107, 58)")
        for title in ("Compare", "Learn", "Study"):
            tab.visit(title)
        assert not tab.errors
    finally:
        server.stop()
