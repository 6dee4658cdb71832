"""Entering flight logs in the fields that they were flown over, and what the logs had to say."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import streamlit as st

from planner.job.flown.logged import ElsewhereError, in_their_fields
from planner.job.flown.record import progress_line
from planner.model.errors import ImplausibleError, PlanningError
from planner.model.log import Log
from planner.reading.boundaries import Upload
from planner.reading.logs import decode_logs
from planner.ui.desk import Desk
from planner.ui.text import plain

Place = Literal["open", "flown"]  # where the files were dropped, and so where the notes appear


class Note(NamedTuple):
    line: str
    stray: Log | None = None  # a flight that was somewhere else
    doubted: Upload | None = None  # a file that was refused as implausible
    is_good: bool = False


def take(desk: Desk, uploads: Sequence[Upload], place: Place, *, trusted: bool = False) -> None:
    """A bad file does not stop the others."""
    works, told = list(desk.job.works), list[Note]()
    for upload in uploads:
        try:
            logs = decode_logs(upload.content, upload.name)
            works, lines = in_their_fields(works, logs, desk.units, trusted=trusted)
            told += map(Note, lines)
        except ElsewhereError as error:
            told.append(Note(str(error), stray=logs[0]))
        except ImplausibleError as error:
            told.append(Note(str(error), doubted=upload))
        except PlanningError as error:
            told.append(Note(str(error)))
    if place == "open":  # the Flown tab, which would show them, may be out of sight
        told[:0] = (
            Note(f"Entered in {work.name}. {progress_line(work.flown, desk.units)}", is_good=True)
            for work, old in zip(works, desk.job.works, strict=True)
            if work.flown != old.flown
        )
    showed_job = desk.shows_job
    for k, work in enumerate(works):
        if work.flown != desk.job.works[k].flown:
            if k != desk.place:
                desk.select(k)
            desk.set_flown(work.flown)
    if showed_job and not desk.shows_job:
        desk.show_job()
    _tell(desk, place, told)


def notes(desk: Desk, place: Place) -> None:
    if st.session_state.get("log_notes_place") != place:
        return
    for k, note in enumerate(_told(desk)):
        box = st.success if note.is_good else st.warning
        (st.error if note.stray or note.doubted else box)(plain(note.line))
        if note.doubted:
            st.button("Use it anyway", f"trust_{k}", on_click=_trust, args=(desk, note, place))
        if note.stray:
            with st.container(horizontal=True):
                start = tuple(note.stray.lon_lat[0].tolist())
                if st.button("Show its track", f"log_{k}", on_click=desk.look_at, args=[start]):
                    scroll_to_map()
                st.button("Back to the field", f"back_{k}", on_click=_dismiss, args=(desk,))


def strays(desk: Desk) -> list[Log]:
    return [note.stray for note in _told(desk) if note.stray]


def scroll_to_map() -> None:
    """It is above the Flown tab, and out of sight on a laptop."""
    script = 'document.querySelector(".heading")?.scrollIntoView({block: "end"})'
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def _tell(desk: Desk, place: Place, told: list[Note]) -> None:
    st.session_state.log_notes = ((desk.field, desk.work.flown), told)
    st.session_state.log_notes_place = place


def _told(desk: Desk) -> list[Note]:
    """What the last logs had to say, while the field and its flights are as they left them."""
    about, told = st.session_state.get("log_notes", (None, []))
    return told if about == (desk.field, desk.work.flown) else []


def _trust(desk: Desk, note: Note, place: Place) -> None:
    others = [each for each in _told(desk) if each is not note]
    take(desk, [note.doubted] if note.doubted else [], place, trusted=True)
    _tell(desk, place, [*others, *_told(desk)])


def _dismiss(desk: Desk) -> None:
    st.session_state.pop("log_notes", None)
    desk.look_at()
