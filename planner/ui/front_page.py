"""Streamlit's own HTML, with a still picture of the Plan page to show while its scripts load."""

from __future__ import annotations

from functools import cache
from html import escape
from pathlib import Path
from string import Template

import streamlit

from planner.runtime.folders import STATIC_FOLDER
from planner.ui.autosave import first_fields
from planner.ui.map.outline import outline_html
from planner.ui.plan.field_map import HEIGHT

FRONT_END = Path(streamlit.__file__).parent / "static"
# The scripts of these elements are fetched ahead. Streamlit would wait until each is first drawn.
FIRST_ELEMENTS = ("Html", "Selectbox", "NumberInput", "ButtonGroup", "Slider")


@cache
def scripts(element: str) -> list[str]:
    """Return the addresses of an element's scripts, whose names change with Streamlit's version."""
    found = (FRONT_END / "static" / "js").glob(f"{element}.*.js")
    return [f"./{path.relative_to(FRONT_END).as_posix()}" for path in found]


def html(desk_name: str | None) -> str:
    """Return the front page, with a still picture of the fields on the named desk."""
    fields = first_fields(desk_name)
    still = Template(_read(STATIC_FOLDER / "still.html")).substitute(
        logo=_read(STATIC_FOLDER / "logo.svg"),
        title=escape(fields[0].name) if len(fields) == 1 else "",
        outline=outline_html([field.boundary for field in fields], HEIGHT),
        imports="".join(f'import("{url}");' for each in FIRST_ELEMENTS for url in scripts(each)),
    )
    page = _read(FRONT_END / "index.html").replace("<title>Streamlit", "<title>SprayPlan")
    return page.replace("</body>", f"{still}</body>")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
