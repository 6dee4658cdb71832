"""Opening fields: an upload, pasted corners, a sample or something saved."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import streamlit as st
from shapely.geometry.base import BaseGeometry
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner.job.merging import joined
from planner.model.errors import MissingCrsError
from planner.model.job import Job, Work
from planner.model.names import one_line
from planner.model.settings import Settings
from planner.reading.boundaries import Doubts, Upload
from planner.reading.opening import open_source, sample_fields
from planner.storage import saves
from planner.storage.plan_file import read_job
from planner.ui.controls import bound, guarded
from planner.ui.desk import Desk
from planner.ui.plan import questions
from planner.ui.plan.job_view import FIELDS_LISTED
from planner.ui.text import listed


@dataclass(frozen=True)
class Opened:
    """The last upload, kept so that it can be read again another way."""

    uploads: list[Upload]
    adding: bool
    crs: str | None = None
    swapped: bool = False
    name_column: str | None = None
    inner_fields: bool = False
    doubts: Doubts = dataclasses.field(default_factory=Doubts)
    boundaries: frozenset[BaseGeometry] = frozenset()  # none until the CRS is known


def menu(desk: Desk) -> None:
    # New keys close the menu and empty its inputs once something is open.
    turn = st.session_state.get("openings", 0)

    def on(name: str, action: Callable[[Desk, Any, bool], None]) -> dict[str, Any]:
        def run() -> None:
            value = st.session_state[f"{name}_{turn}"]
            st.session_state.openings = turn + 1
            if value:
                action(desk, value, st.session_state[f"adding_{turn}"])

        return {"key": f"{name}_{turn}", "on_change": guarded(desk, run)}

    with st.popover("Open", icon=":material/folder_open:", key=f"open_{turn}"):
        st.checkbox("Keep what is open, and add to it", key=f"adding_{turn}")
        st.file_uploader(
            "Boundaries, a saved plan or an export: KML, shapefile, ISOXML, Excel and more",
            accept_multiple_files=True,
            **on("upload", _upload),
        )
        samples = [field.name for field in sample_fields()]
        st.selectbox("A sample field", samples, None, **on("sample", _sample))
        if saved := saves.saved_paths():
            label = "Saved on this computer"
            st.selectbox(label, saved, None, lambda path: path.stem, **on("saved", _saved))
        st.text_area(
            "Or paste corners, one a line",
            placeholder="42.3600, -93.4520",
            height=90,
            **on("pasted", _paste),
        )
        st.button("Read the corners")  # leaving the text area is what submits it


def follow_up(desk: Desk) -> None:
    """What the last upload still has to ask, and what was assumed in reading the fields."""
    opened: Opened | None = st.session_state.get("opened")
    shown = desk.job.works if desk.shows_job else (desk.work,)
    if (
        opened
        and opened.boundaries
        and not any(w.field.boundary in opened.boundaries for w in shown)
    ):
        opened = None
    if opened:
        asked = opened
        questions.show(
            desk, asked.uploads, asked.doubts, lambda **told: _read(desk, replace(asked, **told))
        )
    if opened and not opened.boundaries:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input(
                questions.CRS_LABEL,
                placeholder="EPSG:32615",
                **bound(desk, "crs", "", lambda crs: _read(desk, replace(asked, crs=crs or None))),
            )
            st.button("Give up", on_click=st.session_state.pop, args=("opened",))
    if notes := [n for n in shown[0].field.notes if all(n in work.field.notes for work in shown)]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(listed(notes))
            if opened and opened.boundaries and shown[0].field.order_assumed:
                other = replace(opened, swapped=not opened.swapped)
                st.button("Swap the order", on_click=guarded(desk, _read), args=(desk, other))


def _upload(desk: Desk, files: list[UploadedFile], adding: bool) -> None:
    _read(desk, Opened([Upload(file.name, file.getvalue()) for file in files], adding))


def _paste(desk: Desk, text: str, adding: bool) -> None:
    _read(desk, Opened([Upload("Pasted corners.txt", text.encode())], adding))


def _sample(desk: Desk, name: str, adding: bool) -> None:
    field = next(field for field in sample_fields() if field.name == name)
    _take(desk, Job((Work(field, Settings()),)), adding)


def _saved(desk: Desk, path: Path, adding: bool) -> None:
    job = read_job(path)
    if adding:
        desk.add(job.works)
    else:
        desk.open_job(replace(job, works=joined(job.works).works))


def _read(desk: Desk, opened: Opened) -> None:
    try:
        job, doubts = open_source(
            opened.uploads,
            opened.crs,
            opened.swapped,
            name_column=opened.name_column,
            inner_fields=opened.inner_fields,
        )
    except MissingCrsError:
        st.session_state.opened = replace(opened, boundaries=frozenset())
        if opened.crs:
            raise
        return
    if len(job.works) > 1 and not job.title and len(opened.uploads) == 1:
        job = replace(job, title=one_line(opened.uploads[0].path.stem))
    _take(desk, job, opened.adding, opened.boundaries)
    boundaries = frozenset(work.field.boundary for work in job.works)
    st.session_state.opened = replace(opened, boundaries=boundaries, doubts=doubts)


def _take(desk: Desk, job: Job, adding: bool, instead_of: Collection[BaseGeometry] = ()) -> None:
    """For bare boundaries the drone, the mix and the rest stay as they are."""
    bare = Settings()
    if all(work == Work(work.field, bare) for work in job.works):
        kept = desk.blank
        job = replace(job, works=tuple(replace(kept, field=work.field) for work in job.works))
        if len(job.works) > FIELDS_LISTED:
            job = replace(job, left_out=frozenset(work.name for work in job.works))
    if adding:
        desk.add(job.works, instead_of)
    else:
        desk.open_job(job)
