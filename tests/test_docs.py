import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest

from planner.cli import main
from tests import reference_pages, surface

ROOT = Path(__file__).resolve().parents[1]


def test_the_api_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    coverage, sorties = re.findall(r"\d+", capsys.readouterr().out)
    assert int(coverage) >= 98
    assert sorties == "3"  # 1.23 ha at 20 L/ha, from a 10 L tank


def test_the_worked_jobs_commands_lead_from_the_farms_file_to_its_record(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "example", tmp_path / "docs" / "example")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8")
    commands = re.search(r"the worked job:\s+```sh\n(.*?)```", text, re.DOTALL)[1]
    for command in commands.replace("\\\n", "").splitlines():
        assert main(shlex.split(command)[1:]) == 0, command
    assert len(list(tmp_path.glob("files/Cards/*.html"))) == 4
    with (tmp_path / "records" / "spray_record.csv").open(encoding="utf-8-sig") as table:
        (row,) = csv.DictReader(table)
    assert (row["field"], row["product"], row["date"]) == ("Wood side", "Fungicide", "2026-05-14")
    assert float(row["amount"]) == pytest.approx(float(row["area_ha"]), rel=0.02)  # at 1 L/ha


@pytest.mark.parametrize("page", ["api.md", "settings.md"])
def test_the_reference_pages_say_what_the_code_says(page):
    path = ROOT / "docs" / page
    remedy = "Run: python -m tests.reference_pages"
    assert path.read_text(encoding="utf-8") == reference_pages.pages()[path], remedy


def test_the_api_page_names_exactly_the_parts_of_a_plan_that_are_kept():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    table = text.split("## What a plan holds")[1].split("##")[0]
    named = {name for path in re.findall(r"`([a-z][\w.]*)", table) for name in path.split(".")}
    paths = [name.removeprefix("a plan's ") for name in surface.plan_parts()]
    assert named == {name for path in paths for name in path.split(".")} - {"stages"}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_between_the_docs_lead_somewhere():
    pages = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]
    links = [
        (page.parent / name if name else page, anchor)
        for page in pages
        for name, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8"))
    ]
    assert len(links) > len(pages)
    assert [path for path, _ in links if not path.exists()] == []
    assert [link for link in links if link[1] and link[1] not in anchors(link[0])] == []
