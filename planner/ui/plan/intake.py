"""The one way in for the user's files.

Files are sorted into bundles by kind. Fields open at once. Other bundles join a queue, and the
first in it is shown above the map until the taker for its kind has no more to ask.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, get_args

import streamlit as st

from planner.model.errors import PlanningError
from planner.model.field import Field, MarkKind
from planner.reading.boundaries import ReadingChoices, Upload
from planner.reading.kinds import Bundle, Kind, sort_path, sort_uploads
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.map import pictures
from planner.ui.map.editing import DRAWABLES
from planner.ui.plan import boundaries, ground, logs
from planner.ui.plan.ground import Queued
from planner.ui.text import plain


class Taker(NamedTuple):
    """What takes in one kind of file. `take` draws any questions, and returns True when done."""

    label: str
    take: Callable[[Desk, Queued], bool]


def _take_fields(desk: Desk, item: Queued) -> bool:
    choices = ReadingChoices(crs=item.bundle.crs)
    opened = boundaries.LastUpload(list(item.bundle.files), item.adding, choices)
    boundaries.read(desk, opened)
    return True


def _take_logs(desk: Desk, item: Queued) -> bool:
    with st.spinner("Reading the log"):
        logs.take(desk, item.bundle.files, "open")
    return True


def _take_pictures(_: Desk, item: Queued) -> bool:
    with st.spinner("Opening the picture"):
        for source in item.bundle.rasters:
            pictures.add(source)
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


def take_placed(desk: Desk, opened: boundaries.LastUpload) -> None:
    """Sort files again, now that the user has said where they lie. They may prove to be marks."""
    bundles = sort_uploads(opened.uploads, _open_fields(desk), opened.choices.crs)
    if not any(bundle.kind == "fields" for bundle in bundles):
        boundaries.forget()
    came_with_them = list(_queue())
    _enqueue(desk, bundles, opened.adding)
    _queue().extend([item for item in came_with_them if item not in _queue()])


def take_path(desk: Desk, typed: str, adding: bool) -> None:
    """Take in a file or a folder by the path that was typed."""
    _enqueue(desk, sort_path(typed, _open_fields(desk)), adding)


def ask(desk: Desk) -> None:
    """Show the first bundle in the queue with its questions, and drop it once it is taken."""
    for line in st.session_state.pop("intake_notices", []):
        st.toast(plain(line), icon=":material/check:")
    if not _queue():
        return
    item = _queue()[0]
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
                **bound(desk, f"kind_{item.key}", bundle.kind, partial(_set_kind, item)),
            )
            st.button("Leave it out", on_click=_drop, args=(item,))
            if next_names := [each.bundle.name for each in _queue()[1:]]:
                st.caption(plain(f"Next: {', '.join(next_names)}"), width="content")
        try:
            is_finished = bundle.kind is not None and TAKERS[bundle.kind].take(desk, item)
        except PlanningError as error:
            st.error(plain(desk.voice.say(error.finding)))
            return
    if is_finished:
        _drop(item)
        if bundle.kind in ("terrain", "picture"):
            label = TAKERS[bundle.kind].label.lower()
            st.session_state.intake_notices = [f"{bundle.name} is loaded as a {label}."]
        st.rerun()


def _open_fields(desk: Desk) -> list[Field]:
    fields = (field_job.field for field_job in desk.job.field_jobs)
    return [field for field in fields if not field.boundary.is_empty]


def _queue() -> list[Queued]:
    return st.session_state.setdefault("intake_queue", [])


def _enqueue(desk: Desk, bundles: list[Bundle], adding: bool) -> None:
    """Open any fields at once, since the other files may be for them, and queue the rest first.

    Bundles that were already queued stay, unless the new fields replace those that they were for.
    """
    items = [Queued(bundle, adding, uuid.uuid4().hex) for bundle in bundles]
    for item in items:
        if item.bundle.kind == "fields":
            _take_fields(desk, item)
            if not adding:
                _queue().clear()
    _queue()[:0] = [item for item in items if item.bundle.kind != "fields"]


def _set_kind(item: Queued, kind: Kind | None) -> None:
    chosen = replace(item, bundle=replace(item.bundle, kind=kind))
    _queue()[:] = [chosen if each.key == item.key else each for each in _queue()]


def _drop(item: Queued) -> None:
    _queue()[:] = [each for each in _queue() if each.key != item.key]
    ground.forget_reads()
