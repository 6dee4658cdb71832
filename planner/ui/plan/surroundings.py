"""Giving a job its surroundings, from a file or from the internet."""

from __future__ import annotations

import streamlit as st

from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.units import counted
from planner.reading.kinds import Bundle
from planner.reading.surroundings import Surroundings, overpass, read_surroundings
from planner.ui.desk import Desk
from planner.ui.text import listed, plain


def ask(desk: Desk, bundle: Bundle, key: str) -> bool:
    """Show what the files hold near the fields. True once the user has added it."""
    fields = _fields(desk)
    found = _read(bundle, list(fields.values()), key)
    st.info(listed([found.summary, *found.notes]))
    label = (
        f"Add to {counted(len(fields), 'field')}" if desk.has_several_fields else "Add to the field"
    )
    if not st.button(label, type="primary"):
        return False
    desk.set_surroundings(dict(zip(fields, found.fields, strict=True)))
    del st.session_state.surroundings_read
    return True


def fetch_button() -> None:
    """For the Open menu."""

    def press() -> None:
        st.session_state.is_fetch_asked = True
        st.session_state.openings = st.session_state.get("openings", 0) + 1  # closes the menu

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.button("Fetch roads, wires and water", icon=":material/cloud_download:", on_click=press)
        st.caption(plain(f"Sends the fields' position to {overpass.server_name()}."))


def fetch_if_asked(desk: Desk) -> None:
    """Once for each press, however often the page runs."""
    if not st.session_state.pop("is_fetch_asked", False):
        return
    try:
        with st.spinner("Fetching the surroundings from OpenStreetMap", show_time=True):
            fields = _fields(desk)
            wanted = list(fields.values())
            found = read_surroundings([overpass.fetch(wanted)], wanted)
            desk.set_surroundings(dict(zip(fields, found.fields, strict=True)))
    except PlanningError as error:
        desk.messages.append(str(error))
    else:
        st.session_state.door_said = [found.summary]
        desk.messages.extend(found.notes)
    st.rerun()


def _fields(desk: Desk) -> dict[int, Field]:
    """By place: the job's ticked fields and the one in hand, less those that are done."""
    names = {field_job.name for field_job in desk.job.ticked}
    if not desk.shows_job:
        names.add(desk.field_job.name)
    fields = {
        place: field_job.field
        for place, field_job in enumerate(desk.job.field_jobs)
        if field_job.name in names and not field_job.done and not field_job.field.boundary.is_empty
    }
    if not fields:
        raise PlanningError(
            "Surroundings are for fields that are still to spray: open or tick one."
        )
    return fields


def _read(bundle: Bundle, fields: list[Field], key: str) -> Surroundings:
    """A region's file is slow to read, so its answer is kept while it waits, even a refusal."""
    asked, found = st.session_state.get("surroundings_read", (None, None))
    if asked != (key, fields):
        words = "Reading the surroundings"
        bar = st.progress(0.0, words)
        try:
            found = read_surroundings(
                bundle.files, fields, lambda share: bar.progress(share, words)
            )
        except PlanningError as error:
            found = error
        st.session_state.surroundings_read = (key, fields), found
        bar.empty()
    if isinstance(found, PlanningError):
        raise found
    return found
