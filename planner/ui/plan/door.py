"""The one way in for files. Each goes to the taker of its kind, and waits above the map while
there is something to ask."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, get_args

import streamlit as st

from planner.model.errors import PlanningError
from planner.model.field import Field, MarkKind
from planner.reading.boundaries import Upload
from planner.reading.kinds import Bundle, Kind, sort_path, sort_uploads
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.map import pictures
from planner.ui.map.editing import DRAWABLES
from planner.ui.plan import boundaries, logs, marks, rates, surroundings, terrain
from planner.ui.text import plain


@dataclass(frozen=True)
class Waiting:
    bundle: Bundle
    adding: bool  # fields join those that are open
    key: str  # for its widgets


class Taker(NamedTuple):
    """`take` draws any questions, and returns whether it has finished with the files."""

    label: str
    take: Callable[[Desk, Waiting], bool]


def _fields(desk: Desk, item: Waiting) -> bool:
    opened = boundaries.Opened(list(item.bundle.files), item.adding, item.bundle.crs)
    boundaries.read(desk, opened)
    return True


def _logs(desk: Desk, item: Waiting) -> bool:
    with st.spinner("Reading the log"):
        logs.take(desk, item.bundle.files, "open")
    return True


def _pictures(_: Desk, item: Waiting) -> bool:
    with st.spinner("Opening the picture"):
        for source in item.bundle.rasters:
            pictures.add(source)
    return True


def _marks(kind: MarkKind, desk: Desk, item: Waiting) -> bool:
    return marks.ask(desk, kind, item.bundle, item.key)


TAKERS: dict[Kind, Taker] = {
    "fields": Taker("Field boundaries", _fields),
    "rates": Taker("Rate map", lambda desk, item: rates.ask(desk, item.bundle, item.key)),
    "terrain": Taker("Ground model", lambda desk, item: terrain.ask(desk, item.bundle, item.key)),
    "surroundings": Taker(
        "Surroundings", lambda desk, item: surroundings.ask(desk, item.bundle, item.key)
    ),
    "picture": Taker("Picture", _pictures),
    "log": Taker("Flight log", _logs),
    **{
        kind: Taker(DRAWABLES[kind].label, partial(_marks, kind))
        for kind in get_args(MarkKind)
        if kind in DRAWABLES
    },
}


def take(desk: Desk, uploads: Sequence[Upload], adding: bool) -> None:
    _admit(desk, sort_uploads(uploads, _open_fields(desk)), adding)


def take_placed(desk: Desk, opened: boundaries.Opened) -> None:
    """Files that did not say where they lie, now that the user has. They may prove to be marks."""
    bundles = sort_uploads(opened.uploads, _open_fields(desk), opened.crs)
    if not any(bundle.kind == "fields" for bundle in bundles):
        boundaries.forget()
    came_with_them = list(_queue())
    _admit(desk, bundles, opened.adding)
    _queue().extend([item for item in came_with_them if item not in _queue()])


def take_path(desk: Desk, typed: str, adding: bool) -> None:
    _admit(desk, sort_path(typed, _open_fields(desk)), adding)


def ask(desk: Desk) -> None:
    """For the first of the files that wait."""
    for line in st.session_state.pop("door_said", []):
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
                None,
                format_func=lambda kind: TAKERS[kind].label if kind else "",
                placeholder="Choose",
                label_visibility="collapsed",
                width=220,
                **bound(desk, f"kind_{item.key}", bundle.kind, partial(_choose, item)),
            )
            st.button("Leave it out", on_click=_drop, args=(item,))
            if behind := [each.bundle.name for each in _queue()[1:]]:
                st.caption(plain(f"Next: {', '.join(behind)}"), width="content")
        try:
            is_finished = bundle.kind is not None and TAKERS[bundle.kind].take(desk, item)
        except PlanningError as error:
            st.error(plain(str(error)))
            return
    if is_finished:
        _drop(item)
        if bundle.kind in ("terrain", "picture"):
            label = TAKERS[bundle.kind].label.lower()
            st.session_state.door_said = [f"{bundle.name} is loaded as a {label}."]
        st.rerun()


def _open_fields(desk: Desk) -> list[Field]:
    return [
        field_job.field
        for field_job in desk.job.field_jobs
        if not field_job.field.boundary.is_empty
    ]


def _queue() -> list[Waiting]:
    return st.session_state.setdefault("door", [])


def _admit(desk: Desk, bundles: list[Bundle], adding: bool) -> None:
    """Fields open at once, as the other files may be for them. What waited before stays, unless
    other fields take the place of those that it was for."""
    items = [Waiting(bundle, adding, uuid.uuid4().hex) for bundle in bundles]
    for item in items:
        if item.bundle.kind == "fields":
            _fields(desk, item)
            if not adding:
                _queue().clear()
    _queue()[:0] = [item for item in items if item.bundle.kind != "fields"]


def _choose(item: Waiting, kind: Kind | None) -> None:
    chosen = replace(item, bundle=replace(item.bundle, kind=kind))
    _queue()[:] = [chosen if each.key == item.key else each for each in _queue()]


def _drop(item: Waiting) -> None:
    _queue()[:] = [each for each in _queue() if each.key != item.key]
