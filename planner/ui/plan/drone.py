"""Choosing a drone, and keeping one of the user's own."""

from __future__ import annotations

import streamlit as st

from planner.flight.presets import drone_in_use, read_drones, save_drone
from planner.model.errors import PlanningError
from planner.model.flown_by import LABELS, settings_for
from planner.model.settings import Settings
from planner.ui import controls
from planner.ui.desk import Desk
from planner.ui.text import plain

OWN_FIGURES = "My own figures"
SELECTED = {
    "lanes": "Lanes is now selected: a working drone sprays as it flies.",
    "blocks": "Blocks is now selected: this drone lays its own lanes.",
}
FLOWN_BY_HELP = "The routes, the minutes and the mix are planned for this way of flying."


def choice(desk: Desk) -> None:
    try:
        drones = {drone.name: drone for drone in read_drones().values()}
    except PlanningError as error:
        st.error(plain(str(error)))
        return
    used, is_changed = drone_in_use(desk.settings, drones.values())

    def choose(name: str) -> None:
        if name not in drones:
            return
        settings = drones[name].applied_to(desk.settings)
        _change_to(desk, settings.as_it_works() if settings.tank_l else settings)

    shown = used.name + ", changed" * is_changed if used else OWN_FIGURES
    options = [*drones] if shown in drones else [shown, *drones]
    st.selectbox(
        "Drone",
        options,
        options.index(shown),
        help=plain(f"Source: {used.source}") if used else None,
        **controls.bound(desk, "drone", shown, choose),
    )
    # It is on show unless a drone in the list has settled it.
    if not used or used.flown_by != desk.settings.flown_by:
        _flown_by(desk)


def _flown(settings: Settings, way: str) -> Settings:
    settings = settings.changed(settings_for(way))
    return settings.as_it_works() if settings.own_lanes else settings


def _change_to(desk: Desk, settings: Settings) -> None:
    if settings.pattern != desk.settings.pattern:
        st.toast(SELECTED[settings.pattern])
    desk.change(settings=settings)


def _flown_by(desk: Desk) -> None:
    st.selectbox(
        "Flown by",
        LABELS,
        format_func=LABELS.__getitem__,
        help=FLOWN_BY_HELP,
        **controls.bound(
            desk,
            "flown_by",
            desk.settings.flown_by,
            lambda way: _change_to(desk, _flown(desk.settings, way)),
        ),
    )


def saving(desk: Desk) -> None:
    def save() -> None:
        if not (way := st.session_state.drone_flown_by):
            raise PlanningError("The drone is not saved yet: choose how it is flown.")
        settings = _flown(desk.settings, way)
        key = save_drone(st.session_state.drone_name, settings)
        if settings != desk.settings:
            desk.change(settings=settings)
        st.toast(plain(f"Saved. It is in the list of drones, and is --drone {key}."))

    with st.form("own_drone", border=False):
        st.text_input("Keep these figures as my drone", key="drone_name", placeholder="Its name")
        st.selectbox(
            "How it is flown", LABELS, None, LABELS.__getitem__, "drone_flown_by", FLOWN_BY_HELP
        )
        st.form_submit_button("Save drone", on_click=controls.guarded(desk, save))
