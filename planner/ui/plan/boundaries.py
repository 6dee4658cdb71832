"""Opening fields from their files, and what those leave to ask."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from shapely.geometry.base import BaseGeometry

from planner.model.errors import MissingCrsError
from planner.model.job import FieldJob, Job
from planner.model.names import one_line
from planner.model.settings import Settings
from planner.reading.boundaries import Doubts, Upload
from planner.reading.opening import open_source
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


def follow_up(desk: Desk, placed: Callable[[Opened], None]) -> None:
    """What the last upload still has to ask, and what was assumed in reading the fields.

    A file that did not say where it lies goes to `placed` once it does: it may prove to hold marks.
    """
    opened: Opened | None = st.session_state.get("opened")
    shown = desk.job.field_jobs if desk.shows_job else (desk.field_job,)
    if (
        opened
        and opened.boundaries
        and not any(w.field.boundary in opened.boundaries for w in shown)
    ):
        opened = None
    if opened:
        asked = opened

        def reread(**told: Any) -> None:
            if asked.boundaries:
                read(desk, replace(asked, **told))
            else:
                placed(replace(asked, **told))

        questions.show(desk, asked.uploads, asked.doubts, reread)
    if opened and not opened.boundaries:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input(
                questions.CRS_LABEL,
                placeholder="EPSG:32615",
                **bound(desk, "crs", "", lambda crs: reread(crs=crs or None)),
            )
            st.button("Give up", on_click=forget)
    if notes := [
        n for n in shown[0].field.notes if all(n in field_job.field.notes for field_job in shown)
    ]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(listed(notes))
            if opened and opened.boundaries and shown[0].field.order_assumed:
                other = replace(opened, swapped=not opened.swapped)
                st.button("Swap the order", on_click=guarded(desk, read), args=(desk, other))


def forget() -> None:
    st.session_state.pop("opened", None)


def read(desk: Desk, opened: Opened) -> None:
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
    if len(job.field_jobs) > 1 and not job.title and len(opened.uploads) == 1:
        job = replace(job, title=one_line(opened.uploads[0].path.stem))
    take(desk, job, opened.adding, opened.boundaries)
    boundaries = frozenset(field_job.field.boundary for field_job in job.field_jobs)
    st.session_state.opened = replace(opened, boundaries=boundaries, doubts=doubts)


def take(desk: Desk, job: Job, adding: bool, instead_of: Collection[BaseGeometry] = ()) -> None:
    """For bare boundaries the drone, the mix and the rest stay as they are."""
    bare = Settings()
    if all(field_job == FieldJob(field_job.field, bare) for field_job in job.field_jobs):
        kept = desk.blank
        job = replace(
            job,
            field_jobs=tuple(replace(kept, field=field_job.field) for field_job in job.field_jobs),
        )
        if len(job.field_jobs) > FIELDS_LISTED:
            job = replace(job, left_out=frozenset(field_job.name for field_job in job.field_jobs))
    if adding:
        desk.add(job.field_jobs, instead_of)
    else:
        desk.open_job(job)
