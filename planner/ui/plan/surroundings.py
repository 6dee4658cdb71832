"""Giving a job its surroundings, from a file or from the internet."""

from __future__ import annotations

import streamlit as st

from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.findings import verbatim
from planner.model.units import counted
from planner.reading.kinds import Bundle
from planner.reading.surroundings import Surroundings, overpass, read_surroundings
from planner.ui.desk import Desk
from planner.ui.plan.questions import forget_reads, remembered
from planner.ui.text import listed, plain


def ask(desk: Desk, bundle: Bundle, key: str) -> bool:
    """Show what the files hold near the fields, and return True once the user has added it."""
    fields = _fields(desk)
    found = _read(bundle, list(fields.values()), _farm(desk), key)
    st.info(listed([found.summary, *found.notes]))
    label = (
        f"Add to {counted(len(fields), 'field')}" if desk.has_several_fields else "Add to the field"
    )
    if not st.button(label, type="primary"):
        return False
    desk.set_surroundings(dict(zip(fields, found.fields, strict=True)))
    forget_reads()
    return True


def fetch_button() -> None:
    """Draw the Open menu's button that fetches the surroundings from the internet."""

    def press() -> None:
        st.session_state.is_fetch_asked = True
        st.session_state.openings = st.session_state.get("openings", 0) + 1  # closes the menu

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.button("Fetch roads, wires and water", icon=":material/cloud_download:", on_click=press)
        st.caption(plain(f"Sends the fields' position to {overpass.server_name()}."))


def fetch_if_asked(desk: Desk) -> None:
    """Fetch the surroundings once for each press of the button, however often the page runs."""
    if not st.session_state.pop("is_fetch_asked", False):
        return
    try:
        with st.spinner("Fetching the surroundings from OpenStreetMap", show_time=True):
            fields = _fields(desk)
            wanted = list(fields.values())
            found = read_surroundings([overpass.fetch(wanted)], wanted, farm=_farm(desk))
            desk.set_surroundings(dict(zip(fields, found.fields, strict=True)))
    except PlanningError as error:
        desk.messages.append(error.finding)
    else:
        st.session_state.intake_notices = [found.summary]
        desk.messages.extend(map(verbatim, found.notes))
    st.rerun()


def _fields(desk: Desk) -> dict[int, Field]:
    """Return the fields that are to get surroundings, by place. There must be at least one."""
    if not (fields := desk.ticked_to_spray):
        raise PlanningError(
            "Surroundings are for fields that are still to spray: open or tick one."
        )
    return fields


def _farm(desk: Desk) -> list[Field]:
    return [field_job.field for field_job in desk.job.field_jobs]


def _read(bundle: Bundle, fields: list[Field], farm: list[Field], key: str) -> Surroundings:
    bar = st.empty()

    def progress(share: float) -> None:
        bar.progress(share, "Reading the surroundings")

    def read() -> Surroundings:
        progress(0.0)
        return read_surroundings(bundle.files, fields, progress, farm=farm)

    found = remembered(key, ("surroundings", tuple(fields), tuple(farm)), read)
    bar.empty()
    if isinstance(found, PlanningError):
        raise found
    return found
