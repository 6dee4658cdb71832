"""The method's stages on the Plan page: a switch over the map, and their table beside it."""

from __future__ import annotations

import shapely
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from planner.model import stages
from planner.model.plan import Plan
from planner.model.units import Units
from planner.patterns import pattern_of
from planner.sheets import stage_text
from planner.sheets.palette import GREY, INK, sortie_colour
from planner.ui import controls
from planner.ui.desk import Desk
from planner.ui.map.layers import route_shapes, site_shapes, sketched
from planner.ui.map.scene import Layer, Pen, Shape, layer
from planner.ui.text import table

# Until it is on, the toggle lies on the map's top edge and takes no room from the first screen.
STYLE = """<style>
div:has(> .st-key-stages_closed) { height: 0; margin-bottom: -0.6rem; overflow: visible; }
.st-key-stages_closed .st-key-show_stages {
  position: relative; top: 10px; left: 56px; z-index: 1; padding: 2px 10px;
  background: white; border-radius: 4px; box-shadow: 0 0 0 2px rgb(0 0 0 / 20%);
}
.st-key-stage_table { gap: 0.4rem; }
.st-key-stage_table table { font-size: 0.8rem; margin: 0; }
.st-key-stage_table :is(th, td) { padding: 2px 5px; white-space: normal; }
</style>"""


def show(desk: Desk) -> tuple[DeltaGenerator, list[Layer] | None]:
    """Draw the switch and, while it is on, the stages' table.

    Return the container for the map, and any layers to draw in place of the plan's own.
    """
    st.html(STYLE)
    captions = pattern_of(desk.settings).stages
    if not captions or desk.field.boundary.is_empty:
        st.empty()  # keeps the map's place on the page, and so its view
        return st.container(), None
    is_open = st.session_state.get("show_stages", False)
    stage = None
    key = "stages_open" if is_open else "stages_closed"
    with st.container(horizontal=True, vertical_alignment="center" if is_open else "top", key=key):
        st.toggle("Show the method", key="show_stages", persist_state="session")
        if is_open:
            stage = st.segmented_control(
                "Stage",
                list(captions),
                default=next(iter(captions)),
                required=True,
                key="stage",
                persist_state="session",
                label_visibility="collapsed",
            )
    if not stage:
        return st.container(), None
    map_side, table_side = st.container(key="stacking").columns([11, 9])
    plan = desk.current_plan
    with table_side, st.container(key="stage_table"):
        _stitched_switch(desk)
        if plan:
            _figures(desk, plan, stage)
    return map_side, (_layers(plan, stage, desk.units) if plan and plan.stages else None)


def _stitched_switch(desk: Desk) -> None:
    def take(is_on: bool) -> None:
        desk.change(settings=desk.settings.changed({"straighten": not is_on}))

    is_on = not desk.settings.straighten
    st.toggle("Fly the stitched route", **controls.bound(desk, "fly_stitched", is_on, take))


def _figures(desk: Desk, plan: Plan, stage: str) -> None:
    if not plan.stages:
        st.caption("This plan does not hold its stages. Change a setting to plan it afresh.")
        return
    st.markdown(pattern_of(plan.settings).stages[stage])
    rows = [
        {
            "Stage": row.name,
            "Seconds": f"{row.seconds:.2f}",
            "Distance": "–" if row.distance_m is None else desk.units.length(row.distance_m),
            "Turns": "–" if row.turns is None else f"{row.turns:,}",
            "Coverage": f"{row.coverage_pct:.1f}%",
        }
        for row in plan.stages.table
    ]
    table(rows, [INK if row["Stage"] == stage else "transparent" for row in rows])
    if plan.solves:
        table(stage_text.model_rows(plan.solves))
    st.caption(stage_text.flown_line(plan.stages, may_straighten=plan.settings.straighten))


def _layers(plan: Plan, stage: str, units: Units) -> list[Layer]:
    """Return the layers that show one stage and no other."""
    if stage == stages.FLOWN:
        shapes = route_shapes(plan, units)
    elif stage == stages.SITES:
        shapes = [*sketched(plan, "site_area"), *sketched(plan, "candidate")]
    elif stage == stages.SUBGROUPS:
        shapes = sketched(plan, "subgroup")
    elif stage == stages.TOUR:
        faint = [shape | {"fillOpacity": 0.12} for shape in sketched(plan, "subgroup")]
        shapes = [*faint, *sketched(plan, "cluster_tour")]
    elif stage == stages.ROUTES:
        faint = [shape | {"color": GREY, "weight": 0.5} for shape in sketched(plan, "subgroup")]
        shapes = [*faint, *_lines(plan, "subgroup_routes")]
    else:
        shapes = [*_lines(plan, "subgroup_routes"), *_lines(plan, "links", INK, weight=3.5)]
    return [layer(stage, shapes), layer("Launch sites", site_shapes(plan))]


def _lines(plan: Plan, kind: str, colour: str = "", weight: float = 1.8) -> list[Shape]:
    """Return one kind of the plan's sketches as lines. With no colour, each takes its sortie's."""
    pen = Pen(plan.ground.projection)
    return [
        pen.line(shapely.get_coordinates(line), colour or sortie_colour(sketch.sortie or 0), weight)
        for sketch in plan.sketches
        if sketch.kind == kind
        for line in shapely.get_parts(sketch.shape)
    ]
