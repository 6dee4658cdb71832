"""Undo and Redo, and what the desk has to say or ask about its job."""

from __future__ import annotations

import streamlit as st

from planner.ui.desk import Desk
from planner.ui.text import plain, show_findings


def buttons(desk: Desk) -> None:
    undo = desk.guarded(desk.undo)
    st.button("Undo", icon=":material/undo:", on_click=undo, disabled=not desk.can_undo)
    if desk.can_redo:
        st.button("Redo", on_click=desk.guarded(desk.redo))


def news(desk: Desk) -> None:
    """Show the news of the job, and ask about anything that waits to be confirmed."""
    show_findings(desk.notices, desk.voice)
    if asked := desk.confirmation:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(plain(desk.voice.say(asked.warning)))
            st.button(asked.button, on_click=desk.guarded(asked.proceed))
            st.button(
                "Leave it", type="primary", on_click=setattr, args=(desk, "confirmation", None)
            )
