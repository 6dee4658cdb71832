"""Pick up where it stopped: tick sorties, click a break-off point or drop in logs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner.job.flown import entries, record
from planner.job.flown.controller.entering import with_totals
from planner.job.flown.controller.pace import pace_line, real_settings
from planner.job.waiting import waiting_line, waiting_m2
from planner.model.errors import PlanningError
from planner.model.flown import Flown, pending, shares_flown
from planner.model.names import unique_names
from planner.model.plan import Plan
from planner.reading.boundaries import Upload
from planner.reading.logs import SUFFIXES, dji
from planner.ui.controls import bound, guarded
from planner.ui.desk import Desk
from planner.ui.map.flown import flown_layers, stray_layer
from planner.ui.map.scene import Layer
from planner.ui.plan import amending, logs, records
from planner.ui.text import plain, table
from planner.writing.printed.pump_setting import pump_setting_lines

BREAK_OFF_PROMPT = "Click the point on the route where the spray stopped."


def show(desk: Desk) -> None:
    work, plan, units = desk.work, desk.current_plan, desk.units
    if plan:
        _ticks(desk, plan)
        _actions(desk, plan)
        with st.container():
            logs.notes(desk, "flown")
    if desk.asking and desk.asking[0] == BREAK_OFF_PROMPT:
        logs.scroll_to_map()
    if not work.flown:
        records.table_menu(desk)
        return
    with st.container():  # so that a new line does not close the panels below
        _summary(desk)
    rows = record.flight_rows(work.field, work.flown, units)
    names = unique_names(f"{row['Flight']}, {row['Source']}" for row in rows)
    table(rows)
    with st.container(horizontal=True):
        with st.popover("Take a flight back", icon=":material/undo:"):
            for place, (flight, name) in enumerate(zip(work.flown, names, strict=True)):
                forget = guarded(desk, _forget)
                st.button(plain(name), f"forget_{place}", on_click=forget, args=(desk, flight))
        amending.products_menu(desk, names)
        records.table_menu(desk)
    with st.expander("What it really took: date, times, area, mix and weather"):
        amending.actual_form(desk, names)
    if plan:
        with st.expander("Spray record"):
            rows = record.record_rows(plan, work.flown, work.mix, units)
            table([row for row in rows if row["Planned"] or row["Applied"]])
            st.caption(f"{record.RECKONED} To print it, export the job sheet.")
            records.details_form(desk, "flown_record", columns=4)


def _summary(desk: Desk) -> None:
    work, units = desk.work, desk.units
    is_waiting = work.done and waiting_m2(work)
    done = "All done. " if work.done and not is_waiting else ""
    st.markdown(plain(done + record.progress_line(work.flown, units)))
    if is_waiting:
        st.info(plain(f"{waiting_line(work, units)} Enter the new wind, then plan the rest."))
    notes = record.source_lines(work.flown)
    for line in pump_setting_lines(work, units) + record.warning_lines(
        work.field, work.flown, units
    ):
        (st.caption if line in notes else st.warning)(plain(line))
    _pace(desk)
    amending.products_notice(desk)
    amending.date_notice(desk)


def _pace(desk: Desk) -> None:
    work, units = desk.work, desk.units
    if not work.plan or not (line := pace_line(work.plan, work.flown, units)):
        return
    real = real_settings(work.flown, desk.settings)
    flown_with = desk.settings.changed(real)
    wording = {
        "turnaround_s": f"{flown_with.turnaround_s:.0f} s turnaround",
        "speed_m_s": units.speed(flown_with.speed_m_s),
        "spray_radius_m": f"{units.figure(2 * flown_with.spray_radius_m, 'm')} swath",
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(plain(line), width="content")
        if real:
            label = f"Plan with my {', '.join(wording[name] for name in real)}"
            st.button(label, on_click=guarded(desk, desk.change), args=(None, flown_with))


def layers(desk: Desk) -> list[Layer]:
    strays = logs.strays(desk)
    return [*flown_layers(desk.field, desk.work.flown, desk.units), *map(stray_layer, strays)]


def _ticks(desk: Desk, plan: Plan) -> None:
    """A box for each block, or where there are none for each sortie."""
    shares, noun = shares_flown(plan, desk.work.flown), "block" if plan.blocks else "sortie"
    groups: dict[int, list[int]] = {}
    for k, sortie in enumerate(plan.sorties):
        groups.setdefault(k if sortie.block is None else sortie.block, []).append(k)
    st.caption(f"Tick each {noun} as it is flown. Then plan the rest with today's wind or drone.")
    with st.container(horizontal=True):
        for number, own in enumerate(groups.values(), 1):
            weights = [plan.sorties[k].legs_m @ plan.sorties[k].pumping or 1.0 for k in own]
            is_whole = all(shares[k] == 1 for k in own)
            share = float(np.average([shares[k] for k in own], weights=weights))
            part = f" ({record.share_text(min(share, 0.99))})" if share and not is_whole else ""
            tick = partial(_tick, desk, [k + 1 for k in own])
            st.checkbox(
                f"{noun.capitalize()} {number}{part}",
                **bound(desk, f"flown_{number}", is_whole, tick),
            )


def _actions(desk: Desk, plan: Plan) -> None:
    work, uploads = desk.work, f"logs_{st.session_state.get('logs_taken', 0)}"
    buttons, files = st.columns(2, vertical_alignment="center")
    with buttons.container(horizontal=True):
        st.button(
            "One broke off",
            icon=":material/location_on:",
            disabled=work.done,
            on_click=desk.ask_point,
            args=(BREAK_OFF_PROMPT, partial(_break_off, desk)),
        )
        if work.settings.own_lanes:
            _totals_menu(desk)
        if pending(plan.field, work.flown) and (not work.done or waiting_m2(work)):
            st.button("Plan the rest", type="primary", on_click=guarded(desk, desk.plan_rest))
    files.file_uploader(
        "Or drop in DJI's flight workbook and KML"
        if work.settings.own_lanes
        else "Or drop in flight logs",
        (*dji.SUFFIXES, *SUFFIXES) if work.settings.own_lanes else (*SUFFIXES, *dji.SUFFIXES),
        accept_multiple_files=True,
        key=uploads,
        on_change=lambda: _take_logs(desk, st.session_state[uploads]),
    )


def _totals_menu(desk: Desk) -> None:
    units = desk.units

    def enter() -> None:
        area, mix = st.session_state.totals_area, st.session_state.totals_mix
        desk.set_flown(
            with_totals(desk.work, area and area * units.area_m2, mix and mix * units.volume_l)
        )

    with st.popover("Controller's totals"), st.form("totals", clear_on_submit=True, border=False):
        st.number_input(f"Area sprayed ({units.area_unit})", value=None, key="totals_area")
        st.number_input(f"Mix sprayed ({units.volume_unit})", value=None, key="totals_mix")
        st.form_submit_button("Add to the record", on_click=guarded(desk, enter))


def _tick(desk: Desk, sorties: Sequence[int], on: bool) -> None:
    if not (plan := desk.current_plan):
        return
    flown = desk.work.flown
    if on:
        for sortie in sorties:
            flown = entries.ticked(plan, flown, sortie, mix=desk.work.mix)
        desk.set_flown(flown)
        return
    own = [each for sortie in sorties for each in entries.of_sortie(plan, flown, sortie)]
    if not own:
        raise PlanningError("The drone's tracks cover that ground: use Take a flight back.")
    by_hand = [each for each in own if each.is_tick]  # these go first: a log is worth more
    desk.set_flown(entries.without(plan, flown, by_hand or own))


def _break_off(desk: Desk, position: tuple[float, float]) -> None:
    if plan := desk.current_plan:
        desk.set_flown(entries.broken_off(plan, desk.work.flown, position, desk.work.mix))


def _forget(desk: Desk, flight: Flown) -> None:
    plan, flown = desk.current_plan, desk.work.flown
    others = [each for each in flown if each != flight]
    desk.set_flown(entries.without(plan, flown, [flight]) if plan else others)


def _take_logs(desk: Desk, files: Sequence[UploadedFile]) -> None:
    st.session_state.logs_taken = st.session_state.get("logs_taken", 0) + 1  # empties the box
    logs.take(desk, [Upload(file.name, file.getvalue()) for file in files], "flown")
