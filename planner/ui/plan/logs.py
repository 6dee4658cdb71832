"""Entering flight logs in the fields that they were flown over, and showing notes about them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import streamlit as st

from planner.model.errors import ImplausibleError, PlanningError, QuestionError
from planner.model.job import FieldJob
from planner.model.report import ReportedFlight
from planner.reading.boundaries import Upload
from planner.reading.flight_records import flight_records, read_flights
from planner.records.controller.entering import Answers, with_reports
from planner.records.logged import ElsewhereError, in_their_fields
from planner.records.logs import decode_logs, is_log
from planner.records.logs.log import Log
from planner.records.record import progress_line
from planner.ui.desk import Desk
from planner.ui.text import plain

Place = Literal["open", "flown"]  # where the files were dropped, and so where the notes appear


class Note(NamedTuple):
    """One line about the logs that were last dropped in, and what the user can do about it."""

    line: str
    stray: Log | None = None  # a flight that was somewhere else
    doubted: Upload | None = None  # a file that was refused as implausible
    is_good: bool = False  # it confirms that flights were entered
    is_remark: bool = False  # it says what was done, and needs no action
    choices: tuple[tuple[str, Callable[[], None]], ...] = ()  # buttons that answer it


def take(desk: Desk, uploads: Sequence[Upload], place: Place, *, trusted: bool = False) -> None:
    """Enter the files' flights in the job's fields. A bad file does not stop the others.

    With `trusted`, a log that seems implausible is entered all the same.
    """
    field_jobs = list(desk.job.field_jobs)
    new_notes: list[Note] = []
    reported: list[ReportedFlight] = []  # by a controller, which gives totals and no log
    for upload in uploads:
        try:
            if not is_log(upload.name, upload.content) and (files := flight_records([upload])):
                reported += (flight for file in files for flight in read_flights(file))
                continue
            logs = decode_logs(upload.content, upload.name)
            field_jobs, lines = in_their_fields(field_jobs, logs, desk.units, trusted=trusted)
            new_notes += map(Note, lines)
        except ElsewhereError as error:
            new_notes.append(Note(str(error), stray=logs[0]))
        except ImplausibleError as error:
            new_notes.append(Note(str(error), doubted=upload))
        except PlanningError as error:
            new_notes.append(Note(str(error)))
    if reported:
        field_jobs, more = _with_reported(desk, field_jobs, reported, place, answers=Answers())
        new_notes += more
    _enter(desk, field_jobs, new_notes, place)


def _with_reported(
    desk: Desk,
    field_jobs: list[FieldJob],
    flights: list[ReportedFlight],
    place: Place,
    answers: Answers,
) -> tuple[list[FieldJob], list[Note]]:
    """Return the fields with a controller's flights, and notes that ask what is still unclear."""

    def again(changed: Answers) -> None:
        now = list(desk.job.field_jobs)
        entered, new_notes = _with_reported(desk, now, flights, place, answers=changed)
        _enter(desk, entered, new_notes, place)

    # An answer about the controller's name for a field applies to the field in hand alone.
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
    new_notes = [Note(" ".join(entered.notes), is_remark=True)] if entered.notes else []
    if entered.other_days:
        days = (
            (f"Add {day}", partial(again, replace(answers, days=(day,))))
            for day in entered.other_days
        )
        new_notes.append(Note("Do those other days belong to this job?", choices=tuple(days)))
    changed = dict(zip(places, entered.field_jobs, strict=True))
    return [changed.get(k, field_job) for k, field_job in enumerate(field_jobs)], new_notes


def _enter(desk: Desk, field_jobs: list[FieldJob], new_notes: list[Note], place: Place) -> None:
    """Put these fields' flights on the desk, and keep the notes to show."""
    if place == "open":  # the Flown tab, which would show them, may be out of sight
        new_notes[:0] = (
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
    _store_notes(desk, place, new_notes)


def notes(desk: Desk, place: Place) -> None:
    """Show the notes on the last logs, if this is the place where they were dropped."""
    if st.session_state.get("log_notes_place") != place:
        return
    for k, note in enumerate(_current_notes(desk)):
        _show_line(note)
        if note.choices:
            with st.container(horizontal=True):
                for number, (label, answer) in enumerate(note.choices):
                    st.button(plain(label), key=f"answer_{k}_{number}", on_click=answer)
        if note.doubted:
            st.button("Use it anyway", key=f"trust_{k}", on_click=_trust, args=(desk, note, place))
        if note.stray:
            with st.container(horizontal=True):
                start = tuple(note.stray.lon_lat[0].tolist())
                if st.button("Show its track", key=f"log_{k}", on_click=desk.look_at, args=[start]):
                    scroll_to_map()
                st.button("Back to the field", key=f"back_{k}", on_click=_dismiss, args=(desk,))


def _show_line(note: Note) -> None:
    line = plain(note.line)
    if note.stray or note.doubted:
        st.error(line)
    elif note.is_good:
        st.success(line)
    elif note.is_remark:
        st.caption(line)
    else:
        st.warning(line)


def strays(desk: Desk) -> list[Log]:
    """Return those of the last logs that were flown somewhere else."""
    return [note.stray for note in _current_notes(desk) if note.stray]


def scroll_to_map() -> None:
    """Scroll up to the map, which on a laptop is out of sight from the Flown tab."""
    script = 'document.querySelector(".heading")?.scrollIntoView({block: "end"})'
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def _store_notes(desk: Desk, place: Place, new_notes: list[Note]) -> None:
    st.session_state.log_notes = ((desk.field, desk.field_job.flown), new_notes)
    st.session_state.log_notes_place = place


def _current_notes(desk: Desk) -> list[Note]:
    """Return the stored notes, unless the field or its flights have changed since."""
    about, stored = st.session_state.get("log_notes", (None, []))
    return stored if about == (desk.field, desk.field_job.flown) else []


def _trust(desk: Desk, note: Note, place: Place) -> None:
    """Enter the log that a note doubted, and keep the other notes."""
    others = [each for each in _current_notes(desk) if each is not note]
    take(desk, [note.doubted] if note.doubted else [], place, trusted=True)
    _store_notes(desk, place, [*others, *_current_notes(desk)])


def _dismiss(desk: Desk) -> None:
    st.session_state.pop("log_notes", None)
    desk.look_at()
