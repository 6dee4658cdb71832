"""The Export button and its dialog. The files are built only when they are asked for."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import streamlit as st

from planner.farm.day import day_of
from planner.farm.mixing import label_lines
from planner.flight.heights import has_heights
from planner.missions import (
    BLOCK_FORMATS,
    FORMATS,
    FORMATS_TO_FLY,
    Request,
    advice_for,
    preflight,
)
from planner.missions.bundle import export_field_job, with_plan_file, zipped
from planner.missions.job_export import export_job
from planner.model.autopilot import autopilot_named, flown_by_labels
from planner.model.errors import PlanningError
from planner.model.findings import Voice
from planner.model.flown_by import AUTOPILOTS, DEFAULT_AUTOPILOT
from planner.model.job import FieldJob
from planner.model.names import safe_file_name
from planner.model.plan import Plan
from planner.records.details import job_with_details, with_details
from planner.ui import controls
from planner.ui.desk import Desk
from planner.ui.plan import replanning, spray_record
from planner.ui.text import listed, plain


def button(desk: Desk) -> None:
    """Draw the Export button, and the dialog while it is open."""
    ready = bool(_planned(desk))
    if st.button("Export", icon=":material/download:", type="primary", disabled=not ready):
        st.session_state.exporting = True
    if ready and st.session_state.get("exporting"):
        _dialog(desk)


def _planned(desk: Desk) -> list[FieldJob]:
    return [field_job for field_job in desk.shown_field_jobs if field_job.plan]


def _to_fly(desk: Desk) -> list[FieldJob]:
    return [field_job for field_job in _planned(desk) if not field_job.done]


def _close() -> None:
    st.session_state.exporting = st.session_state.export_at_once = False


@st.dialog("Export", width="medium", on_dismiss=_close)
def _dialog(desk: Desk) -> None:
    left, right = st.columns(2)
    with left:
        formats = _formats(desk, _planned(desk))
    request = Request(formats, units=desk.units, partial_fences=True, farm=desk.job.field_jobs)
    choices = right.container(gap="xsmall")
    if request.has_missions:
        autopilot = choices.selectbox(
            "Autopilot",
            AUTOPILOTS,
            index=AUTOPILOTS.index(desk.settings.autopilot or DEFAULT_AUTOPILOT),
            format_func=flown_by_labels().__getitem__,
        )
        if any(field_job.settings.autopilot != autopilot for field_job in _to_fly(desk)):
            if replanning.offer(desk, autopilot):
                _close()
                st.rerun()
            return
        with choices:
            _rangefinder(desk, autopilot)
    if "sheet" in request.formats:
        with st.expander("Spray record, for the job sheet"):
            spray_record.details_form(desk, "record", columns=2)
    field_jobs = [with_details(field_job, desk.details) for field_job in _planned(desk)]
    plans = [field_job.plan for field_job in field_jobs if field_job.plan]
    has_blocks = any(plan.blocks for plan in plans)
    if not desk.shows_job and not has_blocks:
        sortie = choices.selectbox(
            "Sorties",
            range(len(plans[0].sorties) + 1),
            format_func=lambda k: f"Sortie {k}" if k else "All",
        )
        request = replace(request, sortie=sortie or None)
    if "dji" in request.formats and not has_blocks:
        request = replace(request, per_site=choices.toggle("A boundary for each site"))
    if label_warnings := label_lines(field_jobs, desk.units):
        st.warning(listed(label_warnings))
    already_said = _level_warning(plans, request)
    st.info(listed(desk.voice.lines(advice_for(request, has_blocks=has_blocks))))
    place = st.empty()
    at_once = st.session_state.get("export_at_once") and request.formats
    if at_once or place.button("Make the files", disabled=not request.formats, type="primary"):
        with place.container():
            _offer_download(desk, field_jobs, request, already_said)


def _formats(desk: Desk, field_jobs: list[FieldJob]) -> tuple[str, ...]:
    """Draw a box for each format, and return those ticked. This drone's own comes first."""
    has_blocks = any(field_job.plan and field_job.plan.blocks for field_job in field_jobs)
    labels = BLOCK_FORMATS if has_blocks else FORMATS
    own = "dji" if desk.settings.own_lanes else "qgc"
    offered = list(labels)
    if all(field_job.done for field_job in field_jobs):  # there is nothing left to fly
        own = "sheet"
        offered = [name for name in labels if name not in FORMATS_TO_FLY]
    return tuple(
        name
        for name in sorted(offered, key=lambda name: name != own)
        if st.checkbox(
            labels[name],
            value=name in (own, "sheet"),
            key=f"export_{own}_{name}",
            persist_state="session",
        )
    )


def _rangefinder(desk: Desk, autopilot: str) -> None:
    """Draw the rangefinder switch, if a field has no ground model.

    An autopilot that cannot follow one gets it only while it is on, so that it can be turned off.
    """
    is_level = not all(has_heights(field_job.plan) for field_job in _to_fly(desk) if field_job.plan)
    if is_level and (autopilot_named(autopilot).follows_rangefinder or desk.settings.rangefinder):
        take = partial(_set_rangefinder, desk)
        st.toggle(
            "Follow a rangefinder",
            help="The drone has one that points down. Heights are written in the terrain frame.",
            **controls.bound(desk, "export_rangefinder", desk.settings.rangefinder, take),
        )


def _set_rangefinder(desk: Desk, is_on: bool) -> None:
    desk.change(settings=desk.settings.changed({"rangefinder": is_on}))
    st.session_state.autosave.save()  # a dialog runs without the rest of the page


def _level_warning(plans: list[Plan], request: Request) -> set[str]:
    """Warn once that missions fly level, and return every field's line that this stands for."""
    level = [plan for plan in plans if request.has_missions and preflight.is_level(plan)]
    lines = [Voice(request.units).say(preflight.heights_finding(plan)) for plan in level]
    if lines:
        st.warning(plain(f"{lines[0]} To follow the ground, open a ground model."))
    return set(lines)


def _offer_download(
    desk: Desk, field_jobs: list[FieldJob], request: Request, already_said: set[str]
) -> None:
    """Make the files, show any warning not `already_said`, and draw the download button."""
    try:
        with st.spinner("Writing the files"):
            if desk.shows_job:
                title = desk.job.name
                files, found = export_job(job_with_details(desk.job, desk.details), request)
            else:
                title = field_jobs[0].name
                request = replace(request, stop_letters=day_of(desk.job).stop_letters)
                files, found = export_field_job(field_jobs[0], request)
                if len(files) > 1:
                    files = with_plan_file(files, field_jobs[0])
    except PlanningError as error:
        st.error(plain(desk.voice.say(error.finding)))
        return
    warnings = [
        f"{name}: {line}" if desk.shows_job else line
        for name, findings in found.items()
        for line in desk.voice.lines(findings)
        if line not in already_said
    ]
    if warnings:
        st.warning(listed(warnings))
    if request.has_missions or "dji" in request.formats:
        st.success("The files were read back and checked against the job, with no fault.")
    if len(files) > 1:
        part = f"_sortie{request.sortie}" if request.sortie else ""
        files = {f"{safe_file_name(title)}{part}.zip": zipped(files)}
    ((name, content),) = files.items()
    st.download_button(
        plain(f"Download {name}"),
        content,
        name,
        on_click="ignore",
        type="primary",
        icon=":material/download:",
    )
