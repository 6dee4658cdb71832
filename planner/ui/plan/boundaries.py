"""Opening fields from their files, and asking about whatever those files leave in doubt."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st
from shapely.geometry.base import BaseGeometry

from planner.actions.opening import open_files
from planner.model.errors import MissingCrsError, Question
from planner.model.job import Job
from planner.reading.boundaries import NO_CHOICES, ReadingChoices, Upload
from planner.reading.boundaries.shapefile import missing_parts
from planner.ui.controls import bound, guarded
from planner.ui.desk import Desk
from planner.ui.plan.job_view import FIELDS_LISTED
from planner.ui.questions import control
from planner.ui.text import listed, plain


@dataclass(frozen=True)
class LastUpload:
    """The last upload, kept so that it can be read again another way."""

    uploads: list[Upload]
    adding: bool  # the fields join those that are open
    choices: ReadingChoices = NO_CHOICES
    questions: tuple[Question, ...] = ()
    boundaries: frozenset[BaseGeometry] = frozenset()  # as read: none until the CRS is known

    def answered(self, uploads: list[Upload] | None = None, **choices: Any) -> LastUpload:
        """Return a copy with these reading choices changed, and with other files if given."""
        return replace(
            self, uploads=uploads or self.uploads, choices=replace(self.choices, **choices)
        )


def follow_up(desk: Desk, on_placed: Callable[[LastUpload], None]) -> None:
    """Ask the last upload's open questions, and say what was assumed in reading the fields.

    A file that did not say where it lies goes to `on_placed` once the user has said so, because it
    may then prove to hold marks.
    """
    opened: LastUpload | None = st.session_state.get("opened")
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


def _ask(desk: Desk, opened: LastUpload, on_placed: Callable[[LastUpload], None]) -> None:
    def reread(**answers: Any) -> None:
        (partial(read, desk) if opened.boundaries else on_placed)(opened.answered(**answers))

    def answer(argument: str, given: Any) -> None:
        reread(**{argument: None if given == "" else given})

    if missing := missing_parts(opened.uploads):
        _ask_for_parts(desk, opened.uploads, missing, reread)
    if opened.questions:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for question in opened.questions:
                asks = question.asks
                control(question, **bound(desk, asks, question.assumed, partial(answer, asks)))
            if not opened.boundaries:
                st.button("Give up", on_click=forget)


def _ask_for_parts(
    desk: Desk, uploads: list[Upload], missing: str, reread: Callable[..., None]
) -> None:
    key = f"companions_{st.session_state.get('openings', 0)}_{len(uploads)}"

    def add() -> None:
        more = {file.name: Upload(file.name, file.getvalue()) for file in st.session_state[key]}
        reread(uploads=[*(old for old in uploads if old.name not in more), *more.values()])

    st.file_uploader(
        plain(f"A shapefile comes in parts. Add {missing} from the same folder."),
        accept_multiple_files=True,
        help="The .prj says where on Earth the field is, and the .dbf holds its name.",
        key=key,
        on_change=guarded(desk, add),
    )


def forget() -> None:
    """Drop the last upload, and with it its questions."""
    st.session_state.pop("opened", None)


def read(desk: Desk, opened: LastUpload) -> None:
    """Read an upload's fields onto the desk, or keep it until the user gives its CRS."""
    try:
        found = open_files(opened.uploads, opened.choices, desk.blank, FIELDS_LISTED)
    except MissingCrsError as question:
        st.session_state.opened = replace(opened, boundaries=frozenset(), questions=(question,))
        if opened.choices.crs:
            raise
        return
    take(desk, found.job, opened.adding, instead_of=opened.boundaries)
    boundaries = frozenset(field_job.field.boundary for field_job in found.job.field_jobs)
    st.session_state.opened = replace(opened, boundaries=boundaries, questions=found.questions)


def take(desk: Desk, job: Job, adding: bool, instead_of: Collection[BaseGeometry] = ()) -> None:
    """Open a job, or add its fields to the open one."""
    if adding:
        desk.add(job.field_jobs, instead_of)
    else:
        desk.open_job(job)
