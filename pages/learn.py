"""Learn: the method step by step, from the real intermediate results."""

from dataclasses import replace

import streamlit as st

from planner.patterns import applies
from planner.patterns.waypoints import WaypointsPattern
from planner.ui import shell, waiting
from planner.ui.background import plan as make_plan
from planner.ui.learn.lesson import Lesson
from planner.ui.learn.syllabus import STEPS
from planner.ui.map.layers import ground_layer, whole_view
from planner.ui.map.view import show_map
from planner.ui.text import field_heading

MAP_HEIGHT = 580

desk, names = shell.desk(), list(STEPS)
with st.sidebar:
    name = st.radio(
        "The method of Kolby, Noble and Li",
        names,
        format_func=lambda name: f"{names.index(name) + 1}\\. {STEPS[name].title}",
        key="step",
        persist_state="session",
    )
    with st.container(horizontal=True):
        for label, place in (("Back", names.index(name) - 1), ("Next", names.index(name) + 1)):
            st.button(
                label,
                type="primary" if label == "Next" else "secondary",
                width="stretch",
                disabled=not 0 <= place < len(names),
                on_click=st.session_state.update,
                args=({"step": names[place % len(names)]},),
            )

with st.container(horizontal=True, vertical_alignment="center", key="status"):
    field_heading(desk.field, desk.units)
    plan = waiting.plan_in_hand(desk)
    # A reopened plan, or one with lanes, has no stages to show.
    has_waypoints = applies(desk.settings, "subgroups")
    if plan and not (has_waypoints and plan.trace):
        request = (desk.field, replace(desk.request[1], pattern=WaypointsPattern.name).quick())
        made = waiting.results(desk, "lesson", request, [(make_plan, *request)])
        plan = made[0] if made else None
        if not has_waypoints:
            st.caption(
                "Your plan has no waypoints. These steps show the paper's, on the same field."
            )
if plan:
    step, lesson = STEPS[name], Lesson(desk, plan)
    picture_side, words_side = st.container(key="stacking").columns([11, 9], gap="medium")
    with words_side:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(step.title, anchor=False)
            if step.follows_sortie:
                lesson.choose_sortie()
        st.markdown(step.words)
        with st.container():
            picture = step.show(lesson)
        with st.expander("The equations"):
            for equation in step.equations:
                st.latex(equation)
            st.markdown(step.symbols)
    with picture_side:
        close_up = picture.close_up
        view = lesson.pen.view(close_up.bounds, close_up) if close_up else whole_view(plan)
        scene = {"view": picture.view or view, "layers": [ground_layer(plan), *picture.layers]}
        show_map(scene, "lesson_map", MAP_HEIGHT)
