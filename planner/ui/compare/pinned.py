"""Comparing any two of the user's own plans: those pinned, and the one in hand."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from planner.actions.drones import priced_today
from planner.model.names import one_line, unique_names
from planner.model.plan import Plan
from planner.sheets.comparison import Named, compare, settings_line
from planner.ui.compare import showing
from planner.ui.desk import Desk
from planner.ui.text import plain

IN_HAND = "The plan in hand"


def show(desk: Desk) -> None:
    """Draw the choice of two plans, and their comparison."""
    _pinning(desk)
    offered = [*desk.store.pins().items()]
    if desk.current_plan:
        offered.append((IN_HAND, desk.current_plan))
    if len(offered) < 2:
        st.info("Pin this plan, change something on the Plan page, and come back to compare them.")
        return
    names = unique_names(name for name, _ in offered)
    priced = (priced_today(plan, desk.settings) for _, plan in offered)
    plans = dict(zip(names, priced, strict=True))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first = st.selectbox("Instead of", names, index=0)
        others = [name for name in names if name != first]
        second = st.selectbox("Fly", others, index=len(others) - 1)
    found = compare((first, plans[first]), (second, plans[second]), desk.units)
    if differing := settings_line(plans[first], plans[second]):
        found = replace(found, notes=(*found.notes, differing))
    showing.show(desk, found)


def _pinning(desk: Desk) -> None:
    """Draw the form that pins the plan in hand, and buttons to remove pins and put them back."""
    removed: list[Named] = st.session_state.setdefault("removed_pins", [])
    key = desk.key("pin_name")

    def remove(name: str, plan: Plan) -> None:
        desk.store.unpin(name)
        removed.append((name, plan))

    def put_back() -> None:
        desk.store.pin(*removed[-1])
        removed.pop()

    def pin() -> None:
        if desk.current_plan:
            desk.store.pin(one_line(st.session_state[key]) or "Pinned plan", desk.current_plan)

    with st.container(horizontal=True, vertical_alignment="center"):
        with (
            st.form("pinning", clear_on_submit=True, border=False, width=380),
            st.container(horizontal=True, gap="xsmall"),
        ):
            label = "Name for the plan in hand"
            st.text_input(
                label, max_chars=80, key=key, placeholder=label, label_visibility="collapsed"
            )
            st.form_submit_button(
                "Pin it", on_click=desk.guarded(pin), disabled=not desk.current_plan
            )
        for name, plan in desk.store.pins().items():
            st.button(
                plain(name),
                icon=":material/close:",
                help="Remove this pinned plan",
                type="tertiary",
                key=f"unpin_{name}",
                on_click=desk.guarded(remove),
                args=(name, plan),
            )
        if removed:
            label = plain(f"Put back “{removed[-1][0]}”")
            st.button(label, icon=":material/undo:", on_click=desk.guarded(put_back))
