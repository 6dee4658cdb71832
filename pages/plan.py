"""Plan: a field, four sliders and a map."""

import streamlit as st

from planner.ui import shell, waiting
from planner.ui.plan import exporting, field_map, opening, results, saving, sidebar
from planner.ui.text import field_heading

desk = shell.desk()
with st.sidebar:
    sidebar.show(desk)

with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    field_heading(desk.field, desk.units)
    opening.menu(desk)
    field_map.tools(desk)
    st.button("Undo", icon=":material/undo:", on_click=desk.undo, disabled=not desk.history)
    once_planned = st.container(horizontal=True, width="content", gap="xsmall")
with st.container():
    shell.show_messages(desk)
    opening.follow_up(desk)
    field_map.drawing_radius(desk)
headline = st.container()
with st.container(key="status"):
    plan = waiting.plan_in_hand(desk)
    if plan:
        results.status(desk, plan)
with headline:
    results.headline(desk)
with once_planned:
    saving.menu(desk)
    exporting.button(desk)

field_map.show(desk)
if plan:
    verdicts = st.container()
    results.details(desk, plan)
    with verdicts:
        results.against_baselines(desk, plan)
