"""The one way in for the user's files.

Files are sorted into bundles by kind. Fields open at once, and are read again whenever the user
changes one of the reader's guesses. Other bundles join a queue, and the first in it is shown above
the map until the taker for its kind has no more to ask.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, get_args

import streamlit as st
from shapely.geometry.base import BaseGeometry

from planner.actions import keeping
from planner.actions.opening import open_files
from planner.model.errors import MissingCrsError, PlanningError, Question
from planner.model.field import Field, MarkKind
from planner.model.job import Job
from planner.reading.boundaries import NO_CHOICES, ReadingChoices, Upload
from planner.reading.boundaries.sources import missing_parts
from planner.reading.kinds import Bundle, Kind, sort_path, sort_uploads
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.map.editing import DRAWABLES
from planner.ui.map.view import add_picture
from planner.ui.plan import ground, logs
from planner.ui.plan.ground import Queued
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


class Taker(NamedTuple):
    """What takes in one kind of file. `take` draws any questions, and returns True when done."""

    label: str
    take: Callable[[Desk, Queued], bool]


def _take_fields(desk: Desk, item: Queued) -> bool:
    choices = ReadingChoices(crs=item.bundle.crs)
    came_with_them = _queue(desk)
    open_upload(desk, LastUpload(list(item.bundle.files), item.adding, choices))
    desk.pending["intake_queue"] = came_with_them
    return True


def _take_logs(desk: Desk, item: Queued) -> bool:
    with st.spinner("Reading the log"):
        logs.take(desk, item.bundle.files, "open")
    return True


def _take_pictures(_: Desk, item: Queued) -> bool:
    with st.spinner("Opening the picture"):
        for source in item.bundle.rasters:
            add_picture(source)
    return True


TAKERS: dict[Kind, Taker] = {
    "fields": Taker("Field boundaries", _take_fields),
    "rates": Taker("Rate map", ground.take_rates),
    "terrain": Taker("Ground model", ground.take_terrain),
    "surroundings": Taker("Surroundings", ground.take_surroundings),
    "picture": Taker("Picture", _take_pictures),
    "log": Taker("Flight log", _take_logs),
    **{
        kind: Taker(DRAWABLES[kind].label, partial(ground.take_marks, kind))
        for kind in get_args(MarkKind)
        if kind in DRAWABLES
    },
}


def take(desk: Desk, uploads: Sequence[Upload], adding: bool) -> None:
    """Take in uploaded files. With `adding`, any fields among them join those that are open."""
    _enqueue(desk, sort_uploads(uploads, _open_fields(desk)), adding)


def _sort_again(desk: Desk, opened: LastUpload) -> None:
    """Sort files again, now that the user has said where they lie. They may prove to be marks."""
    bundles = sort_uploads(opened.uploads, _open_fields(desk), opened.choices.crs)
    if not any(bundle.kind == "fields" for bundle in bundles):
        _forget_upload(desk)
    came_with_them = list(_queue(desk))
    _enqueue(desk, bundles, opened.adding)
    _queue(desk).extend([item for item in came_with_them if item not in _queue(desk)])


def take_path(desk: Desk, typed: str, adding: bool) -> None:
    """Take in a file or a folder by the path that was typed."""
    _enqueue(desk, sort_path(typed, _open_fields(desk)), adding)


def ask_about_queue(desk: Desk) -> None:
    """Show the first bundle in the queue with its questions, and drop it once it is taken."""
    for line in st.session_state.pop("intake_notices", []):
        st.toast(plain(line), icon=":material/check:")
    if not _queue(desk):
        return
    item = _queue(desk)[0]
    bundle = item.bundle
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            words = "is taken as" if bundle.kind else "could be several things. What is it?"
            st.markdown(f"**{plain(bundle.name)}** {words}", width="content")
            st.selectbox(
                "What the file is",
                bundle.choices or [bundle.kind],
                index=None,
                format_func=lambda kind: TAKERS[kind].label if kind else "",
                placeholder="Choose",
                label_visibility="collapsed",
                width=220,
                **bound(desk, f"kind_{item.key}", bundle.kind, partial(_set_kind, desk, item)),
            )
            st.button("Leave it out", on_click=_drop, args=(desk, item))
            if next_names := [waiting.bundle.name for waiting in _queue(desk)[1:]]:
                st.caption(plain(f"Next: {', '.join(next_names)}"), width="content")
        try:
            is_finished = bundle.kind is not None and TAKERS[bundle.kind].take(desk, item)
        except PlanningError as error:
            st.error(plain(desk.voice.say(error.finding)))
            return
    if is_finished:
        _drop(desk, item)
        if bundle.kind in ("terrain", "picture"):
            label = TAKERS[bundle.kind].label.lower()
            st.session_state.intake_notices = [f"{bundle.name} is loaded as a {label}."]
        st.rerun()


def _open_fields(desk: Desk) -> list[Field]:
    fields = (field_job.field for field_job in desk.job.field_jobs)
    return [field for field in fields if not field.boundary.is_empty]


def _queue(desk: Desk) -> list[Queued]:
    return desk.pending.setdefault("intake_queue", [])


def _enqueue(desk: Desk, bundles: list[Bundle], adding: bool) -> None:
    """Open any fields at once, since the other files may be for them, and queue the rest first.

    Bundles that were already queued stay, unless the new fields replace those that they were for.
    """
    items = [Queued(bundle, adding, uuid.uuid4().hex) for bundle in bundles]
    for item in items:
        if item.bundle.kind == "fields":
            _take_fields(desk, item)
            if not adding:
                _queue(desk).clear()
    _queue(desk)[:0] = [item for item in items if item.bundle.kind != "fields"]


def _set_kind(desk: Desk, item: Queued, kind: Kind | None) -> None:
    chosen = replace(item, bundle=replace(item.bundle, kind=kind))
    _queue(desk)[:] = [chosen if queued.key == item.key else queued for queued in _queue(desk)]


def _drop(desk: Desk, item: Queued) -> None:
    _queue(desk)[:] = [queued for queued in _queue(desk) if queued.key != item.key]
    ground.forget_reads(desk)


def ask_about_fields(desk: Desk) -> None:
    """Ask the last upload's open questions, and say what was assumed in reading the fields."""
    opened: LastUpload | None = desk.pending.get("opened")
    field_jobs = desk.job.field_jobs if desk.shows_job else (desk.field_job,)
    shown = [field_job.field for field_job in field_jobs]
    if opened and opened.boundaries and opened.boundaries.isdisjoint(f.boundary for f in shown):
        opened = None  # other fields have taken its place
    if opened:
        _ask_again(desk, opened)
    common_notes = [note for note in shown[0].notes if all(note in field.notes for field in shown)]
    if common_notes:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(listed(common_notes))
            if opened and opened.boundaries and shown[0].order_assumed:
                other = opened.answered(swap_axes=not opened.choices.swap_axes)
                st.button("Swap the order", on_click=desk.guarded(open_upload), args=(desk, other))


def _ask_again(desk: Desk, opened: LastUpload) -> None:
    """Draw the upload's questions. Each answer has it read again."""

    def reread(**answers: Any) -> None:
        (open_upload if opened.boundaries else _sort_again)(desk, opened.answered(**answers))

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
                st.button("Give up", on_click=_forget_upload, args=(desk,))


def _ask_for_parts(
    desk: Desk, uploads: list[Upload], missing: str, reread: Callable[..., None]
) -> None:
    key = desk.key(f"companions_{st.session_state.get('openings', 0)}_{len(uploads)}")

    def add() -> None:
        more = {file.name: Upload(file.name, file.getvalue()) for file in st.session_state[key]}
        reread(uploads=[*(old for old in uploads if old.name not in more), *more.values()])

    st.file_uploader(
        plain(f"A shapefile comes in parts. Add {missing} from the same folder."),
        accept_multiple_files=True,
        help="The .prj says where on Earth the field is, and the .dbf holds its name.",
        key=key,
        on_change=desk.guarded(add),
    )


def _forget_upload(desk: Desk) -> None:
    """Drop the last upload, and with it its questions."""
    desk.pending.pop("opened", None)


def open_upload(desk: Desk, opened: LastUpload) -> None:
    """Read an upload's fields onto the desk, or keep it until the user gives its CRS."""
    try:
        found = open_files(opened.uploads, opened.choices, desk.blank, FIELDS_LISTED)
    except MissingCrsError as question:
        desk.pending["opened"] = replace(opened, boundaries=frozenset(), questions=(question,))
        if opened.choices.crs:
            raise
        return
    take_job(desk, found.job, opened.adding, instead_of=opened.boundaries)
    boundaries = frozenset(field_job.field.boundary for field_job in found.job.field_jobs)
    desk.pending["opened"] = replace(opened, boundaries=boundaries, questions=found.questions)


def take_job(desk: Desk, job: Job, adding: bool, instead_of: Collection[BaseGeometry] = ()) -> None:
    """Open a job, or add its fields to the open one, in place of any earlier reading of them."""
    if adding:
        desk.add_job(job, instead_of)
    elif instead_of:
        desk.apply(keeping.read_again, job)
        desk.show_job()
    else:
        desk.open_job(job)
