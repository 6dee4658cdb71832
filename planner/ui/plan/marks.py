"""Uploading and clearing obstacles, zones, weed patches, rate maps and truck stands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import streamlit as st

from planner.ground.survey import DEFAULT_RADIUS_M
from planner.job.shared_marks import SHARED, shared_marks
from planner.model.errors import MissingCrsError, PlanningError
from planner.model.field import Mark, MarkKind
from planner.reading.boundaries import Upload
from planner.reading.boundaries.shapefile import missing_parts
from planner.reading.marks import Preview, load_marks
from planner.ui.controls import guarded
from planner.ui.desk import Desk
from planner.ui.map.editing import DRAWABLES
from planner.ui.plan import rates
from planner.ui.plan.questions import crs_input
from planner.ui.text import listed, plain

RATE_MAP = "Rate map"


def show(desk: Desk, kinds: tuple[MarkKind, ...]) -> None:
    if desk.shows_job:
        kinds = tuple(kind for kind in kinds if kind in SHARED)
    st.caption("Draw these on the map, after choosing what to draw above it, or upload them.")
    held = shared_marks(desk.job.works) if desk.shows_job else desk.field.marks
    for kind in kinds:
        if marks := [mark for mark in held if mark.kind == kind]:
            is_map = marks[0].rate_l_ha is not None
            st.button(
                f"Clear: {RATE_MAP}"
                if is_map
                else f"Clear: {DRAWABLES[kind].label} ({len(marks)})",
                icon=":material/delete:",
                on_click=guarded(desk, _clear),
                args=(desk, marks),
            )
    by_label = {DRAWABLES[kind].label: kind for kind in kinds}
    with st.container(border=True):
        label = st.selectbox("Upload as", [*by_label, *[RATE_MAP] * ("target" in kinds)])
        files = st.file_uploader(
            "Zones, an ISOXML task or a GeoTIFF" if label == RATE_MAP else "Shapes or points",
            accept_multiple_files=True,
            key=f"marks_{st.session_state.get('marks_added', 0)}",
        )
        uploads = [Upload(file.name, file.getvalue()) for file in files]
        if missing := missing_parts(uploads):
            st.warning(plain(f"Add {missing} too, if at hand."))
        if files and label == RATE_MAP:
            key = "_".join(file.file_id for file in files)
            rates.ask(desk, uploads, key, lambda marks: _add(desk, marks, "target"))
        elif files:
            _add_from(desk, by_label[label], uploads)


def radius_input(desk: Desk, kind: MarkKind, place: str) -> float | None:
    """How wide a point or a line of this kind is, in metres."""
    if kind not in DEFAULT_RADIUS_M:
        return None
    unit, size = desk.units.shown("m")
    usual = round(DEFAULT_RADIUS_M[kind] / size, 1)
    label = f"Radius of points and lines ({unit})"
    st.caption(label, width="content")
    key = f"{place}_{kind}_{unit}"
    return size * st.number_input(
        label, 0.1, 1000.0, usual, 1.0, "%g", key, label_visibility="collapsed", width=140
    )


def _add_from(desk: Desk, kind: MarkKind, uploads: list[Upload]) -> None:
    crs = None

    def load(**choices: Any) -> Preview:
        return load_marks(
            uploads,
            kind,
            crs=crs,
            near=None if desk.field.boundary.is_empty else desk.field,
            **choices,
        )

    try:
        try:
            preview = load()
        except MissingCrsError:
            crs = crs_input("marks_crs")
            preview = load()
        swapped = preview.order_assumed and st.toggle("Swap the order")
        if swapped:
            preview = load(swap_axes=True)
    except PlanningError as error:
        st.error(plain(str(error)))
        return
    if preview.notes:
        st.info(listed(preview.notes))
    column, columns = None, preview.columns
    if kind == "target" and columns:
        words = "Ground with a zero is skipped, and higher values come first."
        column = st.selectbox(
            "Priority column", columns, None, placeholder="none: all alike", help=words
        )
    radius_m = radius_input(desk, kind, "uploaded")

    def add() -> None:
        marks = load(radius_m=radius_m, weight_column=column, swap_axes=swapped).marks
        _add(desk, marks)

    st.button("Add to the field", type="primary", on_click=guarded(desk, add))


def _clear(desk: Desk, marks: list[Mark]) -> None:
    if desk.shows_job:
        desk.mark_farm([], marks)
    else:
        desk.change(desk.field.without(marks[0].kind))


def _add(desk: Desk, marks: Sequence[Mark], *instead_of: MarkKind) -> None:
    if desk.shows_job:
        desk.mark_farm(marks, [])
    else:
        desk.change(desk.field.without(*instead_of).with_marks(marks))
    st.session_state.marks_added = st.session_state.get("marks_added", 0) + 1  # empties the upload
