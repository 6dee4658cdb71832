"""A job of several fields: the farm's map, the fields to tick, and what the day comes to."""

from __future__ import annotations

from functools import partial

import streamlit as st

from planner.job.day import (
    Day,
    day_figures,
    day_of,
    day_warnings,
    drive_line,
    field_rows,
    progress_of,
)
from planner.job.details import job_with_details
from planner.job.mixing import label_lines
from planner.model.job import Work
from planner.model.names import safe_file_name
from planner.model.units import counted
from planner.ui import batch, waiting
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.map.farm import farm_layer
from planner.ui.plan import field_map, mix, records, replanning
from planner.ui.text import area_m2, figures, heading, plain, table
from planner.writing.exports.gate import checked_day_sheet

FIELDS_LISTED = 100
FIELDS_AT_A_GLANCE = 10
FAILURES_SHOWN = 3
LIST_PX = 270


def title(desk: Desk) -> None:
    works = desk.job.works
    area = desk.units.area(sum(area_m2(work.field) for work in works))
    heading(desk.job.name, f"{counted(len(works), 'field')}, {area}")


def field_bar(desk: Desk) -> None:
    """Above a field that is one of several."""
    st.button("Whole job", icon=":material/arrow_back:", on_click=desk.show_job)
    _chooser(desk)
    st.button("Remove from the job", type="tertiary", on_click=desk.remove_field)
    st.space("stretch")


def show(desk: Desk) -> None:
    day = day_of(desk.job)
    failed = {work.name: why for work in day.works if (why := batch.failure(desk, work))}
    figures(day_figures(day, desk.units))
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xsmall", key="job_actions"
    ):
        action = st.container(horizontal=True, vertical_alignment="center")
        _chooser(desk)
        _sheet_button(desk, day)
    with st.container():
        replanning.what_moved(desk)
        if over := label_lines(day.works, desk.units):
            more = " (Other fields have such warnings too: open each.)" if over[1:] else ""
            st.warning(plain(over[0] + more))
        if batch.SLOT not in desk.tasks:
            waiting.offer_lanes(desk, [work for work in day.works if not work.plan])
        for name, why in list(failed.items())[:FAILURES_SHOWN]:
            st.error(plain(f"{name} is not planned. {why}"))
        if len(failed) > FAILURES_SHOWN:
            st.caption(f"{len(failed)} fields could not be planned. Open each to see why.")
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        with st.container(width=LIST_PX, height=field_map.HEIGHT, key="field_list"):
            _ticks(desk, set(failed))
        with st.container():
            field_map.show_farm(desk, farm_layer(desk.job, day, set(failed)))
    _details(desk, day)
    with action:  # last, because it waits
        _planning(desk, day)


def _chooser(desk: Desk) -> None:
    names = [work.name for work in desk.job.works]
    st.selectbox(
        "Field",
        names,
        None if desk.shows_job else 0,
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


def _ticks(desk: Desk, failed: set[str]) -> None:
    works, sought = desk.job.works, ""
    if len(works) > FIELDS_AT_A_GLANCE:
        sought = st.text_input(
            "Find a field", placeholder="Find a field", label_visibility="collapsed"
        )
    found = [work for work in works if sought.casefold() in work.name.casefold()]
    names = [work.name for work in found]
    with st.container(horizontal=True):
        st.button(
            "Tick all", type="tertiary", on_click=desk.tick, args=(names[:FIELDS_LISTED], True)
        )
        st.button("Tick none", type="tertiary", on_click=desk.tick, args=(names, False))
    for work in found[:FIELDS_LISTED]:
        area = desk.units.area(area_m2(work.field))
        state = ":red[cannot be planned]" if work.name in failed else _state(work)
        ticked = work.name not in desk.job.left_out
        st.checkbox(
            f"**{plain(work.name)}** {area}{state and ', '}{state}",
            **bound(desk, f"tick_{work.name}", ticked, partial(desk.tick, [work.name])),
        )
    if len(found) > FIELDS_LISTED:
        st.caption(f"{len(found) - FIELDS_LISTED:,} more: type part of a name to find one.")


def _state(work: Work) -> str:
    return progress_of(work) if work.plan or work.flown else ""


def _planning(desk: Desk, day: Day) -> None:
    if task := desk.tasks.get(batch.SLOT):
        waiting.wait(task, batch.SLOT, lambda: st.rerun() if batch.collect(desk) else None)
        st.rerun()
    if unplanned := [work for work in day.works if not work.plan]:
        slow = " (may take minutes each)" if desk.settings.is_slow else ""
        label = f"Plan {counted(len(unplanned), 'field')}{slow}"
        st.button(label, type="primary", on_click=batch.start, args=(desk, unplanned))
    else:
        st.caption("Every ticked field is planned." if day.works else "Tick the fields to spray.")


def _sheet_button(desk: Desk, day: Day) -> None:
    job, units = job_with_details(desk.job, desk.details), desk.units
    st.download_button(
        "Sheet to print",
        lambda: checked_day_sheet(job, units),
        f"{safe_file_name(job.name)}_day_sheet.html",
        "text/html",
        on_click="ignore",
        icon=":material/print:",
        disabled=not day.stops,
    )


def _details(desk: Desk, day: Day) -> None:
    if not day.stops:
        return
    table(field_rows(day, desk.units))
    st.caption(plain(drive_line(day, desk.units)))
    for line in day_warnings(day):
        st.warning(plain(line))
    with st.expander("The mix, and what to bring", icon=":material/science:"):
        mix.show(desk)
    records.table_menu(desk)
