"""Text and tables on a page. Whatever users wrote stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import streamlit as st
from shapely.geometry.base import BaseGeometry

from planner.model.field import Field, Mark
from planner.model.units import Units
from planner.reading.boundaries.nesting import net_of_obstacles
from planner.writing.printed import render

WORD_JOINER = "\u2060"


def plain(text: str) -> str:
    """Text that Markdown shows as it is."""
    # Escaping does not stop Streamlit from making links and emoji; an invisible joiner does.
    text = re.sub(r"(?i)(:(?=\S)|@|www)", rf"\1{WORD_JOINER}", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def listed(lines: Sequence[str]) -> str:
    """As `plain`, with a bullet each if there are several, so that they do not run together."""
    return "\n".join("- " * (len(lines) > 1) + plain(line) for line in lines)


def heading(title: str, detail: str) -> None:
    title, detail = html.escape(title), html.escape(detail)
    st.html(f'<div class="heading" title="{title}"><h1>{title}</h1><span>{detail}</span></div>')


def field_heading(field: Field, units: Units) -> None:
    if field.boundary.is_empty:
        heading("No field", "")
    else:
        heading(field.name, units.area(area_m2(field)))


def area_m2(field: Field) -> float:
    """Less its holes and outlined obstacles, as `sprayplan fields` lists it."""
    return _net_m2(field.boundary, field.marked("obstacle"))


@lru_cache(maxsize=4096)
def _net_m2(boundary: BaseGeometry, obstacles: tuple[Mark, ...]) -> float:
    return 10_000 * net_of_obstacles(Field("", boundary, obstacles))[0]


def figures(values: Mapping[str, str], moved: Mapping[str, str] | None = None) -> None:
    """With `moved`, each figure has a line under it for how it changed."""
    more = {} if moved is None else {"moved": moved}
    st.html(render("figures.html", figures=values, **more))


def table(rows: Sequence[Mapping[str, str]], colours: Sequence[str] | None = None) -> None:
    st.html(f'<div class="table">{render("table.html", rows=rows, colours=colours)}</div>')
