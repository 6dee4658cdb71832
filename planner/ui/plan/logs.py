"""Taking the flight logs and records that are dropped in, and showing what came of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import streamlit as st

from planner.actions.flights import Today, Unsettled, add_files
from planner.model.errors import Question
from planner.model.findings import Finding
from planner.model.job import FieldJob
from planner.reading.boundaries import Upload
from planner.records.logged import ElsewhereError
from planner.records.logs.log import Log
from planner.sheets.record_rows import progress_line
from planner.ui import questions
from planner.ui.desk import Desk
from planner.ui.text import plain, show_findings

Panel = Literal["open", "flown"]  # where the files were dropped, and so where the notes appear
Waiting = tuple[Unsettled, dict[str, Any]]  # with the answers given so far for those files alone


class _LastDrop(NamedTuple):
    """What came of the files that were last dropped in."""

    panel: Panel | None = None
    entered_in: Sequence[FieldJob] = ()  # the fields that took flights
    findings: Sequence[Finding] = ()
    unsettled: Sequence[Waiting] = ()


def today(desk: Desk) -> Today:
    return Today(desk.details, desk.settings)


def take(
    desk: Desk,
    files: Sequence[Upload],
    panel: Panel,
    others: Sequence[Waiting] = (),
    **answers: Any,
) -> None:
    """Enter the files' flights in the job's fields. `others` are still unsettled from before."""
    before = desk.job.field_jobs
    added = desk.apply(add_files, desk.place, files, today(desk), **answers)
    changed = {k: new for k, new in enumerate(added.job.field_jobs) if new.flown != before[k].flown}
    if desk.shows_job:
        desk.show_job()  # the field in hand may now be done
    elif changed and desk.place not in changed:
        desk.select(max(changed))
    if changed:  # the flights that are left may have carried another mix
        answers.pop("flown_mix", None)
    unsettled = [*others, *((waiting, answers) for waiting in added.unsettled)]
    drop = _LastDrop(panel, [*changed.values()], added.findings, unsettled)
    desk.pending["last_drop"] = (desk.field, desk.field_job.flown), drop


def notes(desk: Desk, panel: Panel) -> None:
    """Show the notes and questions on the last files, if they were dropped on this panel."""
    if (drop := _last_drop(desk)).panel != panel:
        return
    if panel == "open":  # the Flown tab may be out of sight
        for field_job in drop.entered_in:
            progress = progress_line(field_job.flown, desk.units)
            st.success(plain(f"Entered in {field_job.name}. {progress}"))
    show_findings(drop.findings, desk.voice)
    for (files, error), answers in drop.unsettled:
        key = f"log_{id(error)}"
        if isinstance(error, Question) and error.asks == "flown_field":
            # The answer is for the field in hand, which the whole job's view does not name.
            error.label = plain(f"Which of them is {desk.field.name}?")
        if not isinstance(error, Question):
            st.error(plain(desk.voice.say(error.finding)))
        elif answer := questions.ask(desk, error, key, answers):
            others = [other for other in drop.unsettled if other[0].error is not error]
            take(desk, files, panel, others, **answers | answer)
            st.rerun()
        if isinstance(error, ElsewhereError):
            with st.container(horizontal=True):
                start = tuple(error.log.lon_lat[0].tolist())
                if st.button("Show its track", key=key, on_click=desk.look_at, args=[start]):
                    scroll_to_map()
                st.button("Back to the field", key=f"back_{key}", on_click=_dismiss, args=[desk])


def strays(desk: Desk) -> list[Log]:
    """Return those of the last logs that were flown somewhere else."""
    errors = (waiting.error for waiting, _ in _last_drop(desk).unsettled)
    return [error.log for error in errors if isinstance(error, ElsewhereError)]


def scroll_to_map() -> None:
    """Scroll up to the map, which on a laptop is out of sight from the Flown tab."""
    script = 'document.querySelector(".heading")?.scrollIntoView({block: "end"})'
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def _last_drop(desk: Desk) -> _LastDrop:
    """Return what came of the last files, unless the field or its flights have changed since."""
    about, drop = desk.pending.get("last_drop", (None, None))
    return drop if about == (desk.field, desk.field_job.flown) else _LastDrop()


def _dismiss(desk: Desk) -> None:
    desk.pending.pop("last_drop", None)
    desk.look_at()
