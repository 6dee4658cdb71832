"""Entering flight logs in the fields that they were flown over, and what the logs had to say."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import streamlit as st

from planner.job.flown.controller.entering import Answers, with_reports
from planner.job.flown.logged import ElsewhereError, in_their_fields
from planner.job.flown.record import progress_line
from planner.model.errors import ImplausibleError, PlanningError, QuestionError
from planner.model.job import FieldJob
from planner.model.log import Log
from planner.model.report import ReportedFlight
from planner.reading.boundaries import Upload
from planner.reading.logs import decode_logs, is_log
from planner.reading.logs.dji import flight_records, read_flights
from planner.ui.desk import Desk
from planner.ui.text import plain

Place = Literal["open", "flown"]  # where the files were dropped, and so where the notes appear


class Note(NamedTuple):
    line: str
    stray: Log | None = None  # a flight that was somewhere else
    doubted: Upload | None = None  # a file that was refused as implausible
    is_good: bool = False
    is_remark: bool = False  # it says what was done, and needs no action
    choices: tuple[tuple[str, Callable[[], None]], ...] = ()  # buttons that answer it


def take(desk: Desk, uploads: Sequence[Upload], place: Place, *, trusted: bool = False) -> None:
    """A bad file does not stop the others."""
    field_jobs, told, reported = list(desk.job.field_jobs), list[Note](), list[ReportedFlight]()
    for upload in uploads:
        try:
            if not is_log(upload.name, upload.content) and (files := flight_records([upload])):
                reported += (flight for file in files for flight in read_flights(file))
                continue
            logs = decode_logs(upload.content, upload.name)
            field_jobs, lines = in_their_fields(field_jobs, logs, desk.units, trusted=trusted)
            told += map(Note, lines)
        except ElsewhereError as error:
            told.append(Note(str(error), stray=logs[0]))
        except ImplausibleError as error:
            told.append(Note(str(error), doubted=upload))
        except PlanningError as error:
            told.append(Note(str(error)))
    if reported:
        field_jobs, more = _with_reported(desk, field_jobs, reported, place, Answers())
        told += more
    _keep(desk, field_jobs, told, place)


def _with_reported(
    desk: Desk,
    field_jobs: list[FieldJob],
    flights: list[ReportedFlight],
    place: Place,
    answers: Answers,
) -> tuple[list[FieldJob], list[Note]]:
    """The works with a controller's flights, and notes whose buttons answer its questions."""

    def again(changed: Answers) -> None:
        _keep(
            desk, *_with_reported(desk, list(desk.job.field_jobs), flights, place, changed), place
        )

    # The controller's name for a field is asked about the field in hand.
    places = [desk.place] if answers.field_names else range(len(field_jobs))
    try:
        entered = with_reports([field_jobs[k] for k in places], flights, desk.units, answers)
    except QuestionError as question:
        if question.asks == "area_unit":
            line = "Which unit is that?"
            answered = {unit: replace(answers, area_unit=unit) for unit in question.choices}
        else:
            line = f"Which of them is {desk.field_job.name}? Their KML would show it too."
            answered = {name: replace(answers, field_names=(name,)) for name in question.choices}
        choices = tuple((label or "No name", partial(again, a)) for label, a in answered.items())
        return field_jobs, [Note(f"{question.cause} {line}", choices=choices)]
    except PlanningError as error:
        return field_jobs, [Note(str(error))]
    told = [Note(" ".join(entered.notes), is_remark=True)] if entered.notes else []
    if entered.other_days:
        days = (
            (f"Add {day}", partial(again, replace(answers, days=(day,))))
            for day in entered.other_days
        )
        told.append(Note("Do those other days belong to this job?", choices=tuple(days)))
    changed = dict(zip(places, entered.field_jobs, strict=True))
    return [changed.get(k, field_job) for k, field_job in enumerate(field_jobs)], told


def _keep(desk: Desk, field_jobs: list[FieldJob], told: list[Note], place: Place) -> None:
    """Put the works' flights on the desk, and keep the notes to show."""
    if place == "open":  # the Flown tab, which would show them, may be out of sight
        told[:0] = (
            Note(
                f"Entered in {field_job.name}. {progress_line(field_job.flown, desk.units)}",
                is_good=True,
            )
            for field_job, old in zip(field_jobs, desk.job.field_jobs, strict=True)
            if field_job.flown != old.flown
        )
    showed_job = desk.shows_job
    for k, field_job in enumerate(field_jobs):
        if field_job.flown != desk.job.field_jobs[k].flown:
            if k != desk.place:
                desk.select(k)
            desk.set_flown(field_job.flown)
    if showed_job and not desk.shows_job:
        desk.show_job()
    _tell(desk, place, told)


def notes(desk: Desk, place: Place) -> None:
    if st.session_state.get("log_notes_place") != place:
        return
    for k, note in enumerate(_told(desk)):
        box = st.success if note.is_good else st.caption if note.is_remark else st.warning
        (st.error if note.stray or note.doubted else box)(plain(note.line))
        if note.choices:
            with st.container(horizontal=True):
                for number, (label, answer) in enumerate(note.choices):
                    st.button(plain(label), f"answer_{k}_{number}", on_click=answer)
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
    st.session_state.log_notes = ((desk.field, desk.field_job.flown), told)
    st.session_state.log_notes_place = place


def _told(desk: Desk) -> list[Note]:
    """What the last logs had to say, while the field and its flights are as they left them."""
    about, told = st.session_state.get("log_notes", (None, []))
    return told if about == (desk.field, desk.field_job.flown) else []


def _trust(desk: Desk, note: Note, place: Place) -> None:
    others = [each for each in _told(desk) if each is not note]
    take(desk, [note.doubted] if note.doubted else [], place, trusted=True)
    _tell(desk, place, [*others, *_told(desk)])


def _dismiss(desk: Desk) -> None:
    st.session_state.pop("log_notes", None)
    desk.look_at()
