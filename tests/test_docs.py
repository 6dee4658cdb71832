import re
from pathlib import Path

import pytest

from tests import reference_pages, surface

ROOT = Path(__file__).resolve().parents[1]


def test_the_api_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    coverage, sorties = re.findall(r"\d+", capsys.readouterr().out)
    assert int(coverage) >= 98
    assert sorties == "3"  # 1.23 ha at 20 L/ha, from a 10 L tank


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


def test_links_between_the_docs_lead_somewhere():
    pages = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\(([^):#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > len(pages)
    assert [link for page, link in links if not (page.parent / link).exists()] == []
