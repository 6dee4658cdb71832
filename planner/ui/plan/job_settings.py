"""Telling the user that a new job has not taken the last one's rate, wind and margins."""

from __future__ import annotations

import streamlit as st

from planner.model.job import JOB_SETTINGS
from planner.model.settings import OPTIONS, Settings
from planner.ui.desk import Desk
from planner.ui.text import plain


def notice(desk: Desk) -> None:
    """Name the last job's own settings, and offer them, until they are taken, set or declined."""
    job_id, last = st.session_state.get("last_job", (desk.job.id, desk.settings))
    st.session_state.last_job = desk.job.id, desk.settings
    is_new = not any(field_job.plan or field_job.flown for field_job in desk.job.field_jobs)
    if job_id != desk.job.id and is_new:
        desk.pending["left_behind"] = last
    last = desk.pending.get("left_behind", desk.settings)
    left = {
        name: getattr(last, name)
        for name in JOB_SETTINGS
        if getattr(last, name) != getattr(desk.settings, name) == getattr(Settings, name)
    }
    if not left:
        return

    def close() -> None:
        desk.pending.pop("left_behind", None)

    def use() -> None:
        desk.change(settings=desk.settings.changed(left))
        close()

    listed = ", ".join(_text(desk, name, value) for name, value in left.items())
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(plain(f"A new job starts from the defaults. The last one had: {listed}."))
        st.button("Use them here", on_click=desk.guarded(use))
        st.button("No", on_click=close)


def _text(desk: Desk, name: str, value: float | bool) -> str:
    """Return a setting as text, such as "edge setback 3 m"."""
    option = OPTIONS[name]
    if isinstance(value, bool):
        return option.label.lower()
    unit, size = desk.units.shown(option.unit)
    return f"{option.label.lower()} {round(value / size, 2):g} {unit}".replace(" °", "°")
