"""Opening fields from their files, and asking about whatever those files leave in doubt."""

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
from planner.reading.boundaries import NO_CHOICES, Doubts, ReadingChoices, Upload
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
    adding: bool  # the fields join those that are open
    choices: ReadingChoices = NO_CHOICES
    doubts: Doubts = dataclasses.field(default_factory=Doubts)
    boundaries: frozenset[BaseGeometry] = frozenset()  # as read: none until the CRS is known

    def answered(self, uploads: list[Upload] | None = None, **choices: Any) -> Opened:
        """Return a copy with these reading choices changed, and with other files if given."""
        return replace(
            self, uploads=uploads or self.uploads, choices=replace(self.choices, **choices)
        )


def follow_up(desk: Desk, on_placed: Callable[[Opened], None]) -> None:
    """Ask the last upload's open questions, and say what was assumed in reading the fields.

    A file that did not say where it lies goes to `on_placed` once the user has said so, because it
    may then prove to hold marks.
    """
    opened: Opened | None = st.session_state.get("opened")
    field_jobs = desk.job.field_jobs if desk.shows_job else (desk.field_job,)
    shown = [field_job.field for field_job in field_jobs]
    if opened and opened.boundaries and opened.boundaries.isdisjoint(f.boundary for f in shown):
        opened = None  # other fields have taken its place
    if opened:
        _ask(desk, opened, on_placed)
    common_notes = [note for note in shown[0].notes if all(note in each.notes for each in shown)]
    if common_notes:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(listed(common_notes))
            if opened and opened.boundaries and shown[0].order_assumed:
                other = opened.answered(swap_axes=not opened.choices.swap_axes)
                st.button("Swap the order", on_click=guarded(desk, read), args=(desk, other))


def _ask(desk: Desk, opened: Opened, on_placed: Callable[[Opened], None]) -> None:
    def reread(**answers: Any) -> None:
        if opened.boundaries:
            read(desk, opened.answered(**answers))
        else:
            on_placed(opened.answered(**answers))

    questions.show(desk, opened.uploads, opened.doubts, reread)
    if not opened.boundaries:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input(
                questions.CRS_LABEL,
                placeholder="EPSG:32615",
                **bound(desk, "crs", "", lambda crs: reread(crs=crs or None)),
            )
            st.button("Give up", on_click=forget)


def forget() -> None:
    """Drop the last upload, and with it its questions."""
    st.session_state.pop("opened", None)


def read(desk: Desk, opened: Opened) -> None:
    """Read an upload's fields onto the desk, or keep it until the user gives its CRS."""
    try:
        job, doubts = open_source(opened.uploads, opened.choices)
    except MissingCrsError:
        st.session_state.opened = replace(opened, boundaries=frozenset())
        if opened.choices.crs:
            raise
        return
    if len(job.field_jobs) > 1 and not job.title and len(opened.uploads) == 1:
        job = replace(job, title=one_line(opened.uploads[0].path.stem))
    take(desk, job, opened.adding, instead_of=opened.boundaries)
    boundaries = frozenset(field_job.field.boundary for field_job in job.field_jobs)
    st.session_state.opened = replace(opened, boundaries=boundaries, doubts=doubts)


def take(desk: Desk, job: Job, adding: bool, instead_of: Collection[BaseGeometry] = ()) -> None:
    """Open a job, or add its fields to the open one.

    Fields that are only boundaries take the drone that is on the desk. If they are too many to
    list, none starts ticked.
    """
    defaults, blank = Settings(), desk.blank
    if all(each == FieldJob(each.field, defaults) for each in job.field_jobs):
        field_jobs = tuple(replace(blank, field=each.field) for each in job.field_jobs)
        job = replace(job, field_jobs=field_jobs)
        if len(job.field_jobs) > FIELDS_LISTED:
            job = replace(job, left_out=frozenset(field_job.name for field_job in job.field_jobs))
    if adding:
        desk.add(job.field_jobs, instead_of)
    else:
        desk.open_job(job)
