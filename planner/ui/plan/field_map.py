"""The map that fields are drawn on, and the tools above it."""

from __future__ import annotations

from typing import Any

import shapely
import streamlit as st

from planner.formats.boundaries import parse_position
from planner.ui.controls import bound, guarded
from planner.ui.desk import Desk
from planner.ui.map import editing
from planner.ui.map.layers import plan_layers
from planner.ui.map.view import show_map
from planner.ui.plan.marks import radius_input

KEY, HEIGHT = "field_map", 490
AROUND_DEGREES = 0.003  # how much is shown round typed coordinates


def tools(desk: Desk) -> None:
    st.selectbox(
        "What to draw",
        list(editing.DRAWABLES),
        format_func=lambda kind: f"Draw: {editing.DRAWABLES[kind].label}",
        key="drawing",
        label_visibility="collapsed",
        width=200,
    )
    st.text_input(
        "Go to coordinates",
        placeholder="Go to lat, lon",
        icon=":material/my_location:",
        label_visibility="collapsed",
        width=150,
        **bound(desk, "go_to", "", lambda text: desk.look_at(parse_position(text))),
    )


def drawing_radius(desk: Desk) -> None:
    st.session_state.drawn_radius_m = None
    if kind := editing.DRAWABLES[st.session_state.drawing].mark:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.session_state.drawn_radius_m = radius_input(desk, kind, "drawn")


def show(desk: Desk) -> None:
    editor = st.session_state.setdefault("editor", editing.Editor())

    def take_edits() -> None:
        kind, radius_m = st.session_state.drawing, st.session_state.drawn_radius_m
        field = desk.field
        for edit in editor.fresh((st.session_state[KEY] or {}).get("edits", [])):
            field = editor.applied(field, edit, kind, radius_m)
            if "geometry" in edit and not edit["shape"] and kind == "field":
                desk.look_at()
        if field != desk.field:
            desk.change(field)

    # Routes stay on the map while their settings are being changed, but not on another field.
    plan = desk.plan if desk.plan and desk.plan.field.boundary == desk.field.boundary else None
    scene = {
        "view": _view(desk),
        "layers": [
            editing.marks_layer(desk.field),
            *(plan_layers(plan, desk.units) if plan else []),
        ],
        "sorties": len(plan.sorties) if plan else 0,
        "editable": editing.editable(desk.field, st.session_state.drawing, len(editor.handled)),
    }
    show_map(scene, KEY, HEIGHT, guarded(desk, take_edits))


def _view(desk: Desk) -> dict[str, Any] | None:
    number, position = desk.view
    if position:
        west, south = (degrees - AROUND_DEGREES for degrees in position)
        east, north = (degrees + AROUND_DEGREES for degrees in position)
    elif desk.field.boundary.is_empty:
        return None
    else:
        sites = [mark.geometry for mark in desk.field.marked("parked", "pinned")]
        near = [site for site in sites if desk.field.boundary.dwithin(site, 3 * AROUND_DEGREES)]
        west, south, east, north = shapely.total_bounds([desk.field.boundary, *near]).tolist()
    return {"name": number, "bounds": [[south, west], [north, east]]}
