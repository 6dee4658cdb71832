"""The Export button and its dialog. The files are built only when they are asked for."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import streamlit as st

from planner.actions.exporting import export_as_one_file, said_once
from planner.farm.mixing import label_warnings
from planner.flight.heights import has_heights
from planner.missions import (
    BLOCK_FORMATS,
    FORMATS,
    FORMATS_TO_FLY,
    ExportError,
    Request,
    advice_for,
)
from planner.model.autopilot import autopilot_named, flown_by_labels
from planner.model.errors import PlanningError
from planner.model.findings import Finding
from planner.model.flown_by import AUTOPILOTS, DEFAULT_AUTOPILOT
from planner.model.job import FieldJob
from planner.model.plan import Plan
from planner.records.details import job_with_details
from planner.sheets import preflight
from planner.ui import controls, shell
from planner.ui.desk import Desk
from planner.ui.plan import replanning, spray_record
from planner.ui.text import listed, plain, show_findings


def button(desk: Desk) -> None:
    """Draw the Export button, and the dialog while it is open."""
    ready = bool(_planned(desk))
    if st.button("Export", icon=":material/download:", type="primary", disabled=not ready):
        desk.pending["exporting"] = desk.key("export")
    if ready and desk.pending.get("exporting") == desk.key("export"):
        _dialog(desk)


def _planned(desk: Desk) -> list[FieldJob]:
    return [field_job for field_job in desk.shown_field_jobs if field_job.plan]


def _to_fly(desk: Desk) -> list[FieldJob]:
    return [field_job for field_job in _planned(desk) if not field_job.done]


def _close() -> None:
    shell.desk().pending.update(exporting=None, export_at_once=False)


@st.dialog("Export", width="medium", on_dismiss=_close)
def _dialog(desk: Desk) -> None:
    shell.show_messages(desk)  # a dialog runs without the rest of the page
    left, right = st.columns(2)
    with left:
        formats = _formats(desk, _planned(desk))
    request = Request(formats, units=desk.units, partial_fences=True)
    choices = right.container(gap="xsmall")
    if request.has_missions:
        autopilot = choices.selectbox(
            "Autopilot",
            AUTOPILOTS,
            index=AUTOPILOTS.index(desk.settings.autopilot or DEFAULT_AUTOPILOT),
            format_func=flown_by_labels().__getitem__,
            key=desk.key(f"export_for_{desk.settings.autopilot}"),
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
    field_jobs = _planned(desk)
    plans = [field_job.plan for field_job in field_jobs if field_job.plan]
    has_blocks = any(plan.blocks for plan in plans)
    if not desk.shows_job and not has_blocks:
        sortie = choices.selectbox(
            "Sorties",
            range(len(plans[0].sorties) + 1),
            format_func=lambda k: f"Sortie {k}" if k else "All",
            key=desk.key("export_sortie"),
        )
        request = replace(request, sortie=sortie or None)
    if "dji" in request.formats and not has_blocks:
        request = replace(
            request, per_site=choices.toggle("A boundary for each site", key=desk.key("per_site"))
        )
    show_findings(label_warnings(field_jobs), desk.voice)
    already_said = _level_warning(desk, plans) if request.has_missions else []
    place = st.empty()
    show_findings(advice_for(request, has_blocks=has_blocks), desk.voice)
    at_once = desk.pending.get("export_at_once") and request.formats
    if at_once or place.button("Make the files", disabled=not request.formats, type="primary"):
        with place.container():
            _offer_download(desk, request, already_said)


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


def _level_warning(desk: Desk, plans: list[Plan]) -> list[Finding]:
    """Warn once that missions fly level, and return every field's finding that this stands for."""
    level = [preflight.heights_finding(plan) for plan in plans if preflight.is_level(plan)]
    if level:
        st.warning(plain(f"{desk.voice.say(level[0])} To follow the ground, open a ground model."))
    return level


def _offer_download(desk: Desk, request: Request, already_said: list[Finding]) -> None:
    """Make the files, show any warning not `already_said`, and draw the download button."""
    job, place = job_with_details(desk.job, desk.details), None if desk.shows_job else desk.place
    try:
        with st.spinner("Writing the files"):
            files, by_field = export_as_one_file(job, place, request)
    except PlanningError as error:
        _show_warnings(desk, error.warnings if isinstance(error, ExportError) else {}, already_said)
        st.error(plain(desk.voice.say(error.finding)))
        return
    _show_warnings(desk, by_field, already_said)
    ((name, content),) = files.items()
    st.download_button(
        plain(f"Download {name}"),
        content,
        name,
        on_click="ignore",
        type="primary",
        icon=":material/download:",
    )
    if request.has_missions or "dji" in request.formats:
        st.success("The files were read back and checked against the job, with no fault.")


def _show_warnings(
    desk: Desk, by_field: dict[str, list[Finding]], already_said: list[Finding]
) -> None:
    """Show each kind of warning once, and fold away the figures in which the fields differ."""
    new = {
        field_job.name: [one for one in by_field.get(field_job.name, ()) if one not in already_said]
        for field_job in _planned(desk)
    }
    brief, whole = (desk.voice.lines(said_once(new, in_brief=cuts)) for cuts in (True, False))
    if brief:
        st.warning(listed(brief))
    if brief != whole:
        st.expander("Each field's figures").markdown(listed(whole))
