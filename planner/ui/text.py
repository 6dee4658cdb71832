"""Text and tables on a page. Whatever users wrote stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import streamlit as st
from shapely.geometry.base import BaseGeometry

from planner.model.field import Field, Mark
from planner.model.findings import Finding, Voice, gravest_first
from planner.model.units import Units
from planner.reading.boundaries.nesting import net_of_obstacles
from planner.sheets import render

WORD_JOINER = "\u2060"


def plain(text: str) -> str:
    """Return text escaped so that Markdown shows it as it is."""
    # Escaping does not stop Streamlit from making links and emoji; an invisible joiner does.
    text = re.sub(r"(?i)(:(?=\S)|@|www)", rf"\1{WORD_JOINER}", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def listed(lines: Sequence[str]) -> str:
    """Return lines as `plain` text, with a bullet each if there are several."""
    bullet = "- " if len(lines) > 1 else ""
    return "\n".join(bullet + plain(line) for line in lines)


def show_findings(findings: Iterable[Finding], voice: Voice, *, is_quiet: bool = False) -> None:
    """Show the warnings in one box, gravest first, and the advice in another.

    With `is_quiet` the advice is a caption.
    """
    ordered = gravest_first(findings)
    if warnings := voice.lines(finding for finding in ordered if finding.is_warning):
        st.warning(listed(warnings))
    if notes := voice.lines(finding for finding in ordered if not finding.is_warning):
        if is_quiet:
            st.caption(plain(" ".join(notes)))
        else:
            st.info(listed(notes))


def heading(title: str, detail: str) -> None:
    """Draw a page's title, with a detail such as an area beside it."""
    title, detail = html.escape(title), html.escape(detail)
    st.html(f'<div class="heading" title="{title}"><h1>{title}</h1><span>{detail}</span></div>')


def field_heading(field: Field, units: Units) -> None:
    if field.boundary.is_empty:
        heading("No field", "")
    else:
        heading(field.name, units.area(area_m2(field)))


def area_m2(field: Field) -> float:
    """Return a field's area less its holes and outlined obstacles, as `sprayplan fields` does."""
    return _net_m2(field.boundary, field.marked("obstacle"))


@lru_cache(maxsize=4096)
def _net_m2(boundary: BaseGeometry, obstacles: tuple[Mark, ...]) -> float:
    return 10_000 * net_of_obstacles(Field("", boundary, obstacles))[0]


def figures(values: Mapping[str, str], moved: Mapping[str, str] | None = None) -> None:
    """Show a row of labelled figures. With `moved`, each has a line for how it changed."""
    more = {} if moved is None else {"moved": moved}
    st.html(render("figures.html", figures=values, **more))


def table(rows: Sequence[Mapping[str, str]], colours: Sequence[str] | None = None) -> None:
    """Show rows under their keys as headings. With `colours`, each row starts with a swatch."""
    st.html(f'<div class="table">{render("table.html", rows=rows, colours=colours)}</div>')
