"""The map that fields are drawn on, and the tools above it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import shapely
import streamlit as st

from planner.actions.editing import mark_farm
from planner.farm.day import Day
from planner.farm.shared_marks import SHARED, common_marks
from planner.model.field import Field
from planner.model.job import Job
from planner.reading.boundaries import parse_position
from planner.ui.controls import amount_input, bound
from planner.ui.desk import Desk
from planner.ui.map import editing, farm
from planner.ui.map.layers import plan_layers
from planner.ui.map.scene import Layer
from planner.ui.map.view import show_map
from planner.ui.map.zones import ferries_layer, field_layers, obstacles_layer, surroundings_layer
from planner.ui.plan import progress
from planner.ui.plan.ground import radius_input
from planner.ui.text import plain

HEIGHT = 490
AROUND_DEGREES = 0.003  # how much is shown round typed coordinates


def tools(desk: Desk) -> None:
    """Draw the list of what to draw, and the box for going to coordinates."""
    kinds = list(editing.DRAWABLES)
    if desk.has_several_fields:  # a new field then always joins the job
        kinds.remove("another")
    if desk.shows_job:
        kinds = [kind for kind in kinds if kind in ("field", *SHARED)]
    if st.session_state.get("drawing") not in kinds:
        st.session_state.drawing = kinds[0]
    st.selectbox(
        "What to draw",
        kinds,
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


def drawing_sizes(desk: Desk) -> None:
    """Ask for the radius and height of the marks that are drawn next, where they have them."""
    st.session_state.drawn_radius_m = None
    if kind := editing.DRAWABLES[st.session_state.drawing].mark:
        st.session_state.drawn_radius_m = radius_input(desk, kind, "drawn")
    st.session_state.drawn_height_m = _height_input(desk) if kind == "obstacle" else None


def _height_input(desk: Desk) -> float | None:
    """Ask how high the next obstacles are, and return metres. With None, they count as tall."""
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xsmall", width="content", wrap=False
    ):
        label = f"Height ({desk.units.length_unit})"
        st.caption(label, width="content", help="A return to launch flies over it.")
        return amount_input(
            desk,
            "Height",
            "m",
            "obstacle_height",
            limits=(0.0, 2000.0),
            placeholder="Not known",
            label_visibility="collapsed",
            width=150,
        )


def point_prompt(desk: Desk) -> None:
    """Say what the next click on the map is for, if a point is being asked for."""
    if desk.point_request:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(plain(desk.point_request.prompt), icon=":material/ads_click:")
            st.button("Never mind", on_click=setattr, args=(desk, "point_request", None))


def show(desk: Desk, layers: list[Layer] | None = None) -> None:
    """Draw the map of the field in hand. Any `layers` take the place of the plan's own."""
    # Routes stay on the map while their settings are being changed, but not on another field.
    plan = desk.plan if desk.plan and desk.plan.field.boundary == desk.field.boundary else None
    under = [
        _surroundings(desk),
        farm.neighbours_layer(desk.job, desk.field_job),
        *field_layers(desk.field, desk.current_plan, desk.units),
    ]
    if layers is None:
        layers = plan_layers(plan, desk.units) if plan else []
    over = [ferries_layer(plan, desk.units), *layers, *progress.layers(desk)]
    _show(desk, "field_map", under=under, over=over, sorties=len(plan.sorties) if plan else 0)


def show_farm(desk: Desk, day: Day, failed: set[str]) -> None:
    """Show the whole job. The surroundings lie over the fields, so that no wire is hidden."""
    under = [farm.farm_layer(desk.job, day, failed), _surroundings(desk)]
    over = [
        obstacles_layer(_edited(desk).marks, desk.field.boundary),
        farm.stops_layer(desk.job, day, desk.units),
    ]
    _show(desk, "farm_map", under=under, over=over, sorties=0)


def _show(desk: Desk, key: str, *, under: list[Layer], over: list[Layer], sorties: int) -> None:
    """Draw a map that can be edited, with these layers under and over the marks."""
    editor = st.session_state.setdefault("editor", editing.Editor())

    @desk.guarded
    def take(edits: list[dict[str, Any]]) -> None:
        # An edit is a click on another field, a click on a point, or else a drawing.
        drawings = [edit for edit in edits if "field" not in edit and "point" not in edit]
        _apply_drawings(desk, editor, drawings)
        for edit in edits:
            names = [field_job.name for field_job in desk.job.field_jobs]
            if edit.get("field") in names:
                desk.select(names.index(edit["field"]))
            elif "point" in edit and desk.point_request:
                request, desk.point_request = desk.point_request, None
                request.take(tuple(edit["point"]))

    edited = _edited(desk)
    editable = editing.editable(edited, st.session_state.drawing, len(editor.handled), desk.units)
    scene = {
        "view": _view(desk),
        "layers": [
            *under,
            editing.marks_layer(edited, desk.field.boundary),
            *over,
        ],
        "sorties": sorties,
        "editable": editable | {"asking": bool(desk.point_request)},
    }
    # An edit counts as seen even if it is refused, or the map would send it to the next field.
    show_map(
        scene,
        key,
        HEIGHT,
        lambda: take(editor.fresh((st.session_state[key] or {}).get("edits", []))),
    )


def _surroundings(desk: Desk) -> Layer:
    """Return the layer of mapped marks. Only the farm's map has the roads between fields."""
    marks = (
        mark
        for mark in _edited(desk).marks
        if mark.source and (desk.shows_job or mark.kind != "road")
    )
    return surroundings_layer(tuple(marks), desk.units)


def _edited(desk: Desk) -> Field:
    """Return what the map edits: the field in hand, or on the farm's map the shared marks."""
    if not desk.shows_job:
        return desk.field
    to_spray = (field_job for field_job in desk.job.field_jobs if not field_job.done)
    return Field("", shapely.Polygon(), common_marks(to_spray))


def _apply_drawings(desk: Desk, editor: editing.Editor, edits: list[dict[str, Any]]) -> None:
    """Put the drawings on the desk: as a new field, as marks of the farm, or in this field."""
    kind, radius_m = st.session_state.drawing, st.session_state.drawn_radius_m
    height_m = st.session_state.drawn_height_m
    field = before = _edited(desk)
    is_new_field = False
    for edit in edits:
        field = editor.applied(field, edit, kind, radius_m=radius_m, height_m=height_m)
        is_new_field |= "geometry" in edit and not edit["shape"] and kind in ("field", "another")
    if is_new_field and (desk.has_several_fields or kind == "another"):
        desk.add([replace(desk.blank, field=replace(field, marks=(), mapped=None))])
    elif is_new_field:
        desk.open_job(Job((replace(desk.blank, field=field),)))
    elif field != before and desk.shows_job:
        old, new = set(before.marks), set(field.marks)
        desk.apply(mark_farm, [mark for mark in field.marks if mark not in old], old - new)
    elif field != before:
        desk.change(field)


def _view(desk: Desk) -> dict[str, Any] | None:
    """Return where the map should look: at a position, the farm, or the field and its sites."""
    number, position = desk.view
    if position:
        west, south = (degrees - AROUND_DEGREES for degrees in position)
        east, north = (degrees + AROUND_DEGREES for degrees in position)
    elif desk.shows_job:
        return farm.farm_view(desk.job, number)
    elif desk.field.boundary.is_empty:
        return None
    else:
        sites = [mark.geometry for mark in desk.field.marked("parked", "pinned")]
        near = [site for site in sites if desk.field.boundary.dwithin(site, 3 * AROUND_DEGREES)]
        west, south, east, north = shapely.total_bounds([desk.field.boundary, *near]).tolist()
    return {"name": number, "bounds": [[south, west], [north, east]]}
