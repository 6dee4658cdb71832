"""Plan: a field, four sliders and a map; or, with several fields, the whole job."""

import streamlit as st

from planner.ui import history, shell, waiting
from planner.ui.compare import using
from planner.ui.plan import (
    exporting,
    field_map,
    improvements,
    job_view,
    mix,
    opening,
    progress,
    replanning,
    results,
    saving,
    sidebar,
    stage_view,
)
from planner.ui.text import field_heading

desk = shell.desk()
waiting.begin_plan(desk)
with st.sidebar:
    sidebar.show(desk)

with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    if desk.shows_job:
        job_view.title(desk)
    else:
        field_heading(desk.field, desk.units)
    opening.menu(desk)
    field_map.tools(desk)
    history.buttons(desk)
    save_and_export_place = st.container(horizontal=True, width="content", gap="xsmall")
with st.container():
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if desk.has_several_fields and not desk.shows_job:
            job_view.field_bar(desk)
        field_map.drawing_sizes(desk)
    shell.show_messages(desk)
    history.news(desk)
    opening.follow_up(desk)


def save_and_export() -> None:
    """Fill the place that was kept in the top bar for Save and Export."""
    with save_and_export_place:
        saving.menu(desk)
        exporting.button(desk)


def whole_job() -> None:
    desk.tasks.drop("plan")
    st.session_state.boundary_on_map = None
    save_and_export()
    job_view.show(desk)


def one_field() -> None:
    # A field that is new to the map is drawn first, and its plan waited for on the next run.
    is_on_map = st.session_state.get("boundary_on_map") == desk.field.boundary
    is_new = not desk.current_plan and not is_on_map
    headline = st.container()  # filled below, once the plan has been waited for
    with st.container(key="status"):
        plan = waiting.plan_in_hand(desk, waits=not is_new)
        if desk.point_request:
            field_map.point_prompt(desk)
        elif plan:
            replanning.what_moved(desk)
            results.status(desk, plan)
            replanning.offer_if_over(desk)
        gains = st.container(key="gains") if plan and improvements.is_compared(desk) else None
    with headline:
        results.headline(desk)
    save_and_export()
    place, layers = stage_view.show(desk)
    with place:
        field_map.show(desk, layers)
    st.session_state.boundary_on_map = desk.field.boundary
    if is_new:
        st.rerun()
    if plan:
        verdicts = st.container()
        panels = {"Mix": lambda: mix.show(desk), "Flown": lambda: progress.show(desk)}
        results.details(desk, plan, panels)
        with verdicts:
            results.against_baselines(desk, plan)
            if gains:
                improvements.gains(desk, plan, gains)
    elif desk.field_job.flown:
        progress.show(desk)


# Each view has its own place and empties the other's, or the old view would stay during a wait.
if desk.shows_job:
    view, _ = st.container(key="job"), st.empty()
    with view:
        whole_job()
else:
    _, view = st.empty(), st.container()
    with view:
        one_field()
using.say_what_changed(desk)
