"""The Flown panel: ticking sorties, marking where one broke off, and dropping in logs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import streamlit as st
from streamlit.typing import UploadedFile

from planner.actions import flights
from planner.farm.waiting import waiting_finding, waiting_m2
from planner.model.flown import flights_of_plan, shares_flown
from planner.model.plan import Plan
from planner.reading import flight_records
from planner.reading.boundaries import Upload
from planner.records.cautions import record_findings
from planner.records.controller.pace import pace_finding, real_settings
from planner.records.logs import SUFFIXES
from planner.sheets import record_rows
from planner.sheets.pump_setting import pump_setting_findings
from planner.ui.controls import amount_input, bound
from planner.ui.desk import Desk
from planner.ui.map.flown import flown_layers, stray_layer
from planner.ui.map.scene import Layer
from planner.ui.plan import amending, logs, mix, spray_record
from planner.ui.text import plain, show_findings, table

BREAK_OFF_PROMPT = "Click the point on the route where the spray stopped."


def show(desk: Desk) -> None:
    """Draw the ways to enter flights, and under them the flights that are entered."""
    field_job, plan, units = desk.field_job, desk.current_plan, desk.units
    if plan:
        _ticks(desk, plan)
        _actions(desk, plan)
        with st.container():
            logs.notes(desk, "flown")
    if desk.point_request and desk.point_request.prompt == BREAK_OFF_PROMPT:
        logs.scroll_to_map()
    if not field_job.flown:
        spray_record.table_menu(desk)
        return
    with st.container():  # so that a new line does not close the panels below
        _summary(desk)
    names = mix.flight_names(field_job, units)
    table(record_rows.flight_rows(field_job.field, field_job.flown, units))
    with st.container(horizontal=True):
        with st.popover("Take a flight back", icon=":material/undo:"):
            for flight, name in zip(field_job.flown, names, strict=True):
                take_back = desk.applying(flights.take_back, desk.place, [flight], logs.today(desk))
                st.button(plain(name), key=f"forget_{flight.id}", on_click=take_back)
        with st.popover("Correct the products", icon=":material/science:"), st.container(width=680):
            mix.correction(desk, "correction")
        spray_record.table_menu(desk)
    with st.expander("What it really took: date, times, area, mix and weather"):
        amending.actual_form(desk, names)
    if plan:
        with st.expander("Spray record"):
            rows = record_rows.record_rows(plan, field_job.flown, field_job.mix, units)
            table([row for row in rows if row["Planned"] or row["Applied"]])
            st.caption(f"{record_rows.RECKONED} To print it, export the job sheet.")
            spray_record.details_form(desk, "flown_record", columns=4)


def _summary(desk: Desk) -> None:
    field_job, units = desk.field_job, desk.units
    is_waiting = field_job.done and waiting_m2(field_job)
    done = "All done. " if field_job.done and not is_waiting else ""
    st.markdown(plain(done + record_rows.progress_line(field_job.flown, units)))
    if is_waiting:
        waiting = desk.voice.say(waiting_finding(field_job))
        st.info(plain(f"{waiting} Enter the new wind, then plan the rest."))
    findings = pump_setting_findings(field_job) + record_findings(field_job.field, field_job.flown)
    show_findings(findings, desk.voice, is_quiet=True)
    _pace(desk)
    amending.products_notice(desk)
    amending.date_notice(desk)


def _pace(desk: Desk) -> None:
    """Say how the real pace differed from the plan's, and offer to plan with the real one."""
    field_job, units = desk.field_job, desk.units
    if not field_job.plan or not (pace := pace_finding(field_job.plan, field_job.flown)):
        return
    real = real_settings(field_job.flown, desk.settings)
    flown_with = desk.settings.changed(real)
    wording = {
        "turnaround_s": f"{flown_with.turnaround_s:.0f} s turnaround",
        "speed_m_s": units.speed(flown_with.speed_m_s),
        "spray_radius_m": f"{units.figure(2 * flown_with.spray_radius_m, 'm')} swath",
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(plain(desk.voice.say(pace)), width="content")
        if real:
            label = f"Plan with my {', '.join(wording[name] for name in real)}"
            st.button(label, on_click=desk.guarded(partial(desk.change, settings=flown_with)))


def layers(desk: Desk) -> list[Layer]:
    """Return the map's layers of what was flown, and of logs that were flown elsewhere."""
    strays = logs.strays(desk)
    return [*flown_layers(desk.field, desk.field_job.flown, desk.units), *map(stray_layer, strays)]


def _ticks(desk: Desk, plan: Plan) -> None:
    """Draw a box to tick for each block or, in a plan with no blocks, for each sortie."""
    shares = shares_flown(plan, desk.field_job.flown)
    noun = "block" if plan.blocks else "sortie"
    groups: dict[int, list[int]] = {}  # the sorties that each box stands for
    for k, sortie in enumerate(plan.sorties):
        groups.setdefault(k if sortie.block is None else sortie.block, []).append(k)
    st.caption(f"Tick each {noun} as it is flown. Then plan the rest with today's wind or drone.")
    with st.container(horizontal=True):
        for number, own in enumerate(groups.values(), 1):
            sprayed_m = [plan.sorties[k].legs_m @ plan.sorties[k].pumping or 1.0 for k in own]
            is_whole = all(shares[k] == 1 for k in own)
            share = float(np.average([shares[k] for k in own], weights=sprayed_m))
            part = (
                f" ({record_rows.share_text(min(share, 0.99))})" if share and not is_whole else ""
            )
            tick = partial(_tick, desk, [k + 1 for k in own])
            st.checkbox(
                f"{noun.capitalize()} {number}{part}",
                **bound(desk, f"flown_{number}", is_whole, tick),
            )


def _actions(desk: Desk, plan: Plan) -> None:
    field_job, uploads = desk.field_job, desk.key(f"logs_{st.session_state.get('logs_taken', 0)}")
    buttons, files = st.columns(2, vertical_alignment="center")
    with buttons.container(horizontal=True):
        st.button(
            "One broke off",
            icon=":material/location_on:",
            disabled=field_job.done,
            on_click=desk.guarded(desk.ask_point),
            args=(BREAK_OFF_PROMPT, partial(_break_off, desk)),
        )
        if field_job.settings.own_lanes:
            _totals_menu(desk)
        if flights_of_plan(plan.field, field_job.flown) and (
            not field_job.done or waiting_m2(field_job)
        ):
            plan_rest = desk.applying(flights.plan_rest, desk.place, desk.settings)
            st.button("Plan the rest", type="primary", on_click=plan_rest)
    files.file_uploader(
        "Or drop in DJI's flight workbook and KML"
        if field_job.settings.own_lanes
        else "Or drop in flight logs",
        (*flight_records.SUFFIXES, *SUFFIXES)
        if field_job.settings.own_lanes
        else (*SUFFIXES, *flight_records.SUFFIXES),
        accept_multiple_files=True,
        key=uploads,
        on_change=desk.guarded(lambda: _take_logs(desk, st.session_state[uploads])),
    )


def _totals_menu(desk: Desk) -> None:
    """Draw the boxes for the area and the mix that a controller shows."""
    entered = st.session_state.get("totals_entered", 0)  # new keys empty the boxes

    def enter(area_ha: float | None, litres: float | None) -> None:
        area_m2 = area_ha and 10_000 * area_ha
        desk.apply(flights.add_totals, desk.place, area_m2, litres, logs.today(desk))
        st.session_state.totals_entered = entered + 1

    with st.popover("Controller's totals"):
        if desk.field.marked("sprayed"):
            st.caption("Give only what was sprayed since the rest was planned.")
        area_ha = amount_input(desk, "Area sprayed", "ha", f"totals_area_{entered}")
        litres = amount_input(desk, "Mix sprayed", "L", f"totals_mix_{entered}")
        if st.button("Add to the record"):
            desk.guarded(enter)(area_ha, litres)
            st.rerun()


def _tick(desk: Desk, sorties: Sequence[int], is_ticked: bool) -> None:
    """Enter these sorties as flown, or take them back. They are numbered from 1."""
    desk.apply(flights.tick if is_ticked else flights.untick, desk.place, sorties, logs.today(desk))


def _break_off(desk: Desk, position: tuple[float, float]) -> None:
    desk.apply(flights.break_off, desk.place, position, logs.today(desk))


def _take_logs(desk: Desk, files: Sequence[UploadedFile]) -> None:
    st.session_state.logs_taken = st.session_state.get("logs_taken", 0) + 1  # empties the box
    logs.take(desk, [Upload(file.name, file.getvalue()) for file in files], "flown")
