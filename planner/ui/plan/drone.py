"""Choosing a drone, and keeping one of the user's own."""

from __future__ import annotations

import streamlit as st

from planner.flight.presets import drone_in_use, read_drones, save_drone
from planner.model.errors import PlanningError
from planner.ui import controls
from planner.ui.desk import Desk
from planner.ui.text import plain

OWN_FIGURES = "My own figures"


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
        if settings.tank_l and settings.pattern != "lanes":
            settings = settings.changed({"pattern": "lanes"})
            st.toast("Lanes is now selected: a working drone sprays as it flies.")
        desk.change(settings=settings)

    shown = used.name + ", changed" * is_changed if used else OWN_FIGURES
    options = [*drones] if shown in drones else [shown, *drones]
    st.selectbox(
        "Drone",
        options,
        options.index(shown),
        help=plain(f"Source: {used.source}") if used else None,
        **controls.bound(desk, "drone", shown, choose),
    )


def saving(desk: Desk) -> None:
    def save() -> None:
        key = save_drone(st.session_state.drone_name, desk.settings)
        st.toast(plain(f"Saved. It is in the list of drones, and is --drone {key}."))

    with st.form("own_drone", border=False):
        st.text_input("Keep these figures as my drone", key="drone_name", placeholder="Its name")
        st.form_submit_button("Save drone", on_click=controls.guarded(desk, save))
