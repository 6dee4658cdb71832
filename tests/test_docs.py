import re
from pathlib import Path

import planner

ROOT = Path(__file__).resolve().parents[1]


def test_the_api_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    coverage, sorties = re.findall(r"\d+", capsys.readouterr().out)
    assert int(coverage) >= 98
    assert sorties == "3"  # 1.23 ha at 20 L/ha, from a 10 L tank
    assert all(f"`{name}" in text for name in planner.__all__)


def test_links_between_the_docs_lead_somewhere():
    pages = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\(([^):#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > len(pages)
    assert [link for page, link in links if not (page.parent / link).exists()] == []
