"""Compare: the trade-offs, in a farmer's words."""

import streamlit as st

from planner.model.settings import PRICES, in_groups
from planner.ui import controls, history, shell, waiting
from planner.ui.compare import asking, pinned, trade_offs
from planner.ui.plan import drone
from planner.ui.text import field_heading

VIEWS = {
    "Questions": asking.show,
    "Pinned plans": pinned.show,
    "Trade-off curve": trade_offs.curve,
    "Cheapest plan": trade_offs.cheapest,
}

desk = shell.desk()

with st.sidebar:
    controls.units_choice(desk)
    drone.choice(desk)
    for name in in_groups(PRICES):
        controls.control(desk, name)

with st.container(horizontal=True, vertical_alignment="center"):
    field_heading(desk.field, desk.units)
    view = st.segmented_control(
        "View",
        list(VIEWS),
        default="Pinned plans" if desk.store.pins() else "Questions",
        required=True,
        key="compare_view",
        label_visibility="collapsed",
    )
with st.container():
    shell.show_messages(desk)
    history.news(desk)
    waiting.plan_in_hand(desk)
if not desk.field.boundary.is_empty:
    VIEWS[view or "Questions"](desk)
