"""Taking a file of obstacles, zones, weed patches or truck stands."""

from __future__ import annotations

from typing import Any

import streamlit as st

from planner.farm.shared_marks import SHARED
from planner.ground.survey import DEFAULT_RADIUS_M
from planner.model.errors import MissingCrsError, PlanningError
from planner.model.field import MarkKind
from planner.model.units import counted
from planner.reading.boundaries.shapefile import missing_parts
from planner.reading.kinds import Bundle
from planner.reading.marks import Preview, load_marks
from planner.ui.desk import Desk
from planner.ui.plan.questions import crs_input
from planner.ui.text import listed


def ask(desk: Desk, kind: MarkKind, bundle: Bundle, key: str) -> bool:
    """Show what the files hold, and return True once the user has added it."""
    if desk.shows_job and kind not in SHARED:
        raise PlanningError("These are for one field: choose it on the map first.")
    crs = bundle.crs
    near = None if desk.field.boundary.is_empty else desk.field

    def load(**choices: Any) -> Preview:
        return load_marks(bundle.source, kind, crs=crs, near=near, **choices)

    try:
        preview = load()
    except MissingCrsError:
        crs = crs_input(f"marks_crs_{key}")
        preview = load()
    swapped = preview.order_assumed and st.toggle("Swap the order", key=f"marks_swap_{key}")
    if swapped:
        preview = load(swap_axes=True)
    notes = [f"It holds {counted(len(preview.marks), 'shape')}.", *preview.notes]
    if missing := missing_parts(list(bundle.files)):
        notes.append(f"Open it with {missing} too, if at hand.")
    st.info(listed(notes))
    column = None
    if kind == "target" and preview.columns:
        column = st.selectbox(
            "Priority column",
            preview.columns,
            index=None,
            placeholder="none: all alike",
            help="Ground with a zero is skipped, and higher values come first.",
            width=300,
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        needs_radius = any(not m.geometry.area and m.radius_m is None for m in preview.marks)
        radius_m = radius_input(desk, kind, "uploaded") if needs_radius else None
        if not st.button(f"Add to the {'job' if desk.shows_job else 'field'}", type="primary"):
            return False
    marks = load(radius_m=radius_m, weight_column=column, swap_axes=swapped).marks
    if desk.shows_job:
        desk.mark_farm(added=marks, removed=[])
    else:
        desk.change(desk.field.with_marks(marks))
    return True


def radius_input(desk: Desk, kind: MarkKind, place: str) -> float | None:
    """Ask for the radius of points and lines, and return metres, or None if the kind has none.

    `place` tells the widgets of two such inputs on one page apart.
    """
    if kind not in DEFAULT_RADIUS_M:
        return None
    unit, size = desk.units.shown("m")
    usual = round(DEFAULT_RADIUS_M[kind] / size, 1)
    label = f"Radius of points and lines ({unit})"
    st.caption(label, width="content")
    key = f"{place}_{kind}_{unit}"
    return size * st.number_input(
        label,
        min_value=0.1,
        max_value=1000.0,
        value=usual,
        step=1.0,
        format="%g",
        key=key,
        label_visibility="collapsed",
        width=140,
    )
