"""The Plan page for a job of several fields: its map, the fields to tick, and the day's totals."""

from __future__ import annotations

from functools import partial

import streamlit as st

from planner.actions import editing
from planner.farm import day_findings
from planner.farm.day import Day, day_of
from planner.farm.mixing import label_warnings
from planner.farm.stops.giving import awaiting_stops, can_move, shares_stops, why_not_shared
from planner.missions.gate import checked_day_sheet
from planner.model.findings import gravest_first
from planner.model.job import FieldJob
from planner.model.names import safe_file_name
from planner.model.units import counted
from planner.records.details import job_with_details
from planner.sheets import day_text
from planner.ui import batch, waiting
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.plan import field_map, mix, replanning, spray_record
from planner.ui.text import area_m2, figures, heading, listed, plain, show_findings, table

FIELDS_LISTED = 100
FIELDS_AT_A_GLANCE = 10  # a longer list gets a search box
FAILURES_SHOWN = 3
LIST_WIDTH_PX = 300


def title(desk: Desk) -> None:
    """Draw the job's name, with its number of fields and its area."""
    field_jobs = desk.job.field_jobs
    area = desk.units.area(sum(area_m2(field_job.field) for field_job in field_jobs))
    heading(desk.job.name, f"{counted(len(field_jobs), 'field')}, {area}")


def field_bar(desk: Desk) -> None:
    """Draw the bar above a field that is one of several."""
    st.button("Whole job", icon=":material/arrow_back:", on_click=desk.show_job)
    _field_choice(desk)
    remove = desk.applying(editing.remove_field, desk.place)
    st.button("Remove from the job", type="tertiary", on_click=remove)
    st.space("stretch")


def show(desk: Desk) -> None:
    """Draw the whole job, and wait while its fields are being planned."""
    day = day_of(desk.job)
    failed = {
        field_job.name: why
        for field_job in day.field_jobs
        if (why := batch.failure(desk, field_job))
    }
    figures(day_text.day_figures(day, desk.units))
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xsmall", key="job_actions"
    ):
        action = st.container(horizontal=True, vertical_alignment="center")
        _field_choice(desk)
        _sheet_button(desk, day)
    with st.container():
        replanning.what_moved(desk)
        _what_stops_moved(desk)
        if warnings := desk.voice.lines(label_warnings(day.field_jobs)):
            more = " (Other fields have such warnings too: open each.)" if warnings[1:] else ""
            st.warning(plain(warnings[0] + more))
        if not desk.tasks.in_slot(batch.SLOT):
            waiting.offer_lanes(
                desk, [field_job for field_job in day.field_jobs if not field_job.plan]
            )
        for name, why in list(failed.items())[:FAILURES_SHOWN]:
            st.error(plain(f"{name} is not planned. {desk.voice.say(why)}"))
        if len(failed) > FAILURES_SHOWN:
            st.caption(f"{len(failed)} fields could not be planned. Open each to see why.")
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        with st.container(width=LIST_WIDTH_PX, height=field_map.HEIGHT, key="field_list"):
            _field_list(desk, day, set(failed))
        with st.container():
            field_map.show_farm(desk, day, set(failed))
    _details(desk, day)
    with action:  # last, because it waits
        _planning(desk, day)


def _what_stops_moved(desk: Desk) -> None:
    """Say why stops are not shared, and what moved when they were last chosen."""
    if shares_stops(desk.job):
        show_findings(why_not_shared(desk.job.ticked), desk.voice, is_quiet=True)
    if news := [finding for finding in desk.findings if finding.kind.startswith("stops_")]:
        st.warning(f"**The stops were chosen again.**\n\n{listed(desk.voice.lines(news))}")


def _field_choice(desk: Desk) -> None:
    names = [field_job.name for field_job in desk.job.field_jobs]
    st.selectbox(
        "Field",
        names,
        index=None if desk.shows_job else 0,
        placeholder="Click a field, or choose one",
        label_visibility="collapsed",
        width=250,
        **bound(
            desk,
            "job_field" if desk.shows_job else "field_in_hand",
            None if desk.shows_job else desk.field.name,
            lambda name: desk.select(names.index(name)) if name else None,
        ),
    )


def _field_list(desk: Desk, day: Day, failed: set[str]) -> None:
    """Draw the job's fields, each with a box that puts it into the day."""
    field_jobs, sought = desk.job.field_jobs, ""
    if len(field_jobs) > FIELDS_AT_A_GLANCE:
        sought = st.text_input(
            "Find a field",
            placeholder="Find a field",
            label_visibility="collapsed",
            key=desk.key("find"),
        )
    found = [
        field_job for field_job in field_jobs if sought.casefold() in field_job.name.casefold()
    ]
    names = [field_job.name for field_job in found]
    tick = desk.applying(editing.tick_fields)
    with st.container(horizontal=True):
        st.button("Tick all", type="tertiary", on_click=tick, args=(names[:FIELDS_LISTED], True))
        st.button("Tick none", type="tertiary", on_click=tick, args=(names, False))
    numbers = {field_job.name: number for number, field_job in enumerate(day.field_jobs, 1)}
    has_only_buttons = len(field_jobs) > 2 and not desk.job.left_out
    rows = st.container(gap=None if has_only_buttons else "small")
    for field_job in found[:FIELDS_LISTED]:
        area = desk.units.area(area_m2(field_job.field))
        state = ":red[cannot be planned]" if field_job.name in failed else _state(field_job)
        if day.names_stops and field_job.name in numbers:  # the map then shows no names
            area = f"no. {numbers[field_job.name]}, {area}"
        detail = f"{area}, {state}" if state else area
        ticked = field_job.name not in desk.job.left_out
        row = rows.container(horizontal=True, vertical_alignment="center", gap=None, wrap=False)
        row.checkbox(
            f"**{plain(field_job.name)}** · {detail}",
            width="stretch",
            **bound(desk, f"tick_{field_job.id}", ticked, partial(tick, [field_job.name])),
        )
        if has_only_buttons:
            untick = partial(tick, {other.name for other in field_jobs} - {field_job.name}, False)
            row.button("only", key=f"only_{field_job.id}", type="tertiary", on_click=untick)
    if len(found) > FIELDS_LISTED:
        st.caption(f"{len(found) - FIELDS_LISTED:,} more: type part of a name to find one.")


def _state(field_job: FieldJob) -> str:
    return day_text.progress_of(field_job) if field_job.plan or field_job.flown else ""


def _planning(desk: Desk, day: Day) -> None:
    """Wait for the fields that are being planned, or draw the button for what comes next."""

    def show_new_plans() -> None:
        if batch.collect(desk):
            st.rerun()

    if task := desk.tasks.in_slot(batch.SLOT):
        waiting.wait(task, batch.SLOT, on_result=show_new_plans)
        st.rerun()
    unplanned = [field_job for field_job in day.field_jobs if not field_job.plan]
    if desk.pending.pop("exports_once_planned", False) and not unplanned:
        desk.pending.update(exporting=desk.key("export"), export_at_once=True)
        st.rerun()
    if unplanned:
        count = len({*awaiting_stops(desk.job), *(field_job.name for field_job in unplanned)})
        slow = " (may take minutes each)" if desk.settings.is_slow else ""
        label = f"Plan {counted(count, 'field')}{slow}"
        st.button(label, type="primary", on_click=desk.guarded(batch.start), args=(desk,))
        st.button("Plan and export", on_click=desk.guarded(_plan_and_export), args=(desk,))
    elif shares_stops(desk.job) and (movable := _movable_names(day)):
        st.button(
            "Choose the stops again" if day.is_by_stops else "Share stops",
            help="For the fields that are ticked now. Once one has a flight, the stops stay.",
            on_click=desk.guarded(batch.start_with_stops),
            args=(desk, movable),
        )
    else:
        st.caption(
            "Every ticked field is planned." if day.field_jobs else "Tick the fields to spray."
        )


def _movable_names(day: Day) -> list[str]:
    return [field_job.name for field_job in day.field_jobs if can_move(field_job)]


def _plan_and_export(desk: Desk) -> None:
    desk.pending["exports_once_planned"] = True
    batch.start(desk)


def _sheet_button(desk: Desk, day: Day) -> None:
    job, units = job_with_details(desk.job, desk.details), desk.units
    st.download_button(
        "Sheet to print",
        lambda: checked_day_sheet(job, units),
        f"{safe_file_name(job.name)}_day_sheet.html",
        "text/html",
        on_click="ignore",
        icon=":material/print:",
        disabled=not day.planned,
    )


def _details(desk: Desk, day: Day) -> None:
    if not day.planned:
        return
    # The crew must check each of these, so even the advice is shown as a warning.
    if found := gravest_first([*day_findings.day_warnings(day), *day_findings.map_findings(day)]):
        st.warning(listed(desk.voice.lines(found)))
    if stops := day_text.stop_rows(day, desk.units):
        table(stops)
        if day_findings.ferries_to_fly(day):
            st.caption(day_findings.CONFIRM_FERRIES.text)
    table(day_text.field_rows(day, desk.units))
    show_findings(day_findings.drive_notes(day), desk.voice, is_quiet=True)
    with st.expander("The mix, and what to bring", icon=":material/science:"):
        mix.show(desk)
    spray_record.table_menu(desk)
