"""The Open menu: any file, pasted corners, a sample or one of the stored jobs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from planner.actions import backup
from planner.model.job import Job
from planner.model.names import unique_names
from planner.reading.boundaries import Upload
from planner.reading.opening import sample_fields
from planner.reading.rasters import typed_path
from planner.ui.desk import Desk
from planner.ui.plan import ground, intake, job_settings, loaded, logs


def menu(desk: Desk) -> None:
    # New keys close the menu and empty its inputs once something is open.
    openings = st.session_state.get("openings", 0)

    def on(name: str, action: Callable[[Desk, Any, bool], None]) -> dict[str, Any]:
        """Return the arguments for an input that hands its value to `action`."""

        def run() -> None:
            value = st.session_state[f"{name}_{openings}"]
            st.session_state.openings = openings + 1
            if value:
                action(desk, value, st.session_state[f"adding_{openings}"])

        return {"key": f"{name}_{openings}", "on_change": desk.guarded(run)}

    with st.popover("Open", icon=":material/folder_open:", key=f"open_{openings}"):
        loaded.show(desk)
        st.file_uploader(
            "Fields, plans, obstacles, rate maps, ground models, pictures or flight logs",
            accept_multiple_files=True,
            **on("upload", _upload),
        )
        st.checkbox("Keep what is open, and add to it", key=f"adding_{openings}")
        ground.fetch_button(desk)
        if jobs := _stored_jobs(desk):
            choice = on("saved", lambda desk, line, adding: _stored(desk, jobs[line], adding))
            st.selectbox("Saved on this computer", list(jobs), index=None, **choice)
        samples = [field.name for field in sample_fields()]
        with st.container(horizontal=True):
            st.selectbox("A sample field", samples, index=None, **on("sample", _sample))
            st.text_input(
                "Or the path of a large file or a folder",
                placeholder="D:\\Flights\\orthophoto.tif",
                width=260,
                **on("path", _path),
            )
        st.text_area(
            "Or paste corners, one a line",
            placeholder="42.3600, -93.4520",
            height=68,
            **on("pasted", _paste),
        )
        st.button("Read the corners")  # leaving the text area is what submits it


def follow_up(desk: Desk) -> None:
    """Show the questions and notes that the opened files still have."""
    job_settings.notice(desk)
    intake.ask_about_fields(desk)
    intake.ask_about_queue(desk)
    ground.fetch_if_asked(desk)
    logs.notes(desk, "open")


def _upload(desk: Desk, files: list[UploadedFile], adding: bool) -> None:
    uploads = [Upload(file.name, file.getvalue()) for file in files]
    backups = [upload for upload in uploads if backup.is_backup(upload.content)]
    if others := [upload for upload in uploads if upload not in backups]:
        intake.take(desk, others, adding)
    for upload in backups:
        _bring_back(desk, upload.content)


def _path(desk: Desk, typed: str, adding: bool) -> None:
    if content := backup.backup_at(typed_path(typed)):
        _bring_back(desk, content)
    else:
        intake.take_path(desk, typed, adding)


def _bring_back(desk: Desk, content: bytes) -> None:
    news = backup.bring_back(desk.store, content)
    desk.refresh()  # the job on show may have gained flights
    desk.notices = [news]


def _paste(desk: Desk, text: str, adding: bool) -> None:
    intake.open_upload(
        desk, intake.LastUpload([Upload("Pasted corners.txt", text.encode())], adding)
    )


def _sample(desk: Desk, name: str, adding: bool) -> None:
    field = next(field for field in sample_fields() if field.name == name)
    sample = replace(desk.blank, field=field)
    if adding:
        desk.add([sample])
    else:
        desk.open_job(Job((sample,)), is_sample=True)


def _stored_jobs(desk: Desk) -> dict[str, str]:
    """Return each job's id, by its line in the list."""
    listing = desk.store.listing()
    lines = (" · ".join(filter(None, listed[1:])) for listed in listing)
    return {line: listed.id for line, listed in zip(unique_names(lines), listing, strict=True)}


def _stored(desk: Desk, job_id: str, adding: bool) -> None:
    if adding and (kept := desk.store.read(job_id)):
        intake.take_job(desk, kept.job, adding)
    else:
        desk.open_stored(job_id)
