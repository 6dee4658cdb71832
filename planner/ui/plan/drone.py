"""Choosing a drone, and keeping one of the user's own."""

from __future__ import annotations

import streamlit as st

from planner.actions.drones import fitting_changes, with_drone
from planner.flight.presets import (
    drone_in_use,
    drone_name,
    own_drones_fault,
    read_drones,
    save_drone,
)
from planner.model.autopilot import flown_by_labels
from planner.model.errors import PlanningError
from planner.model.flown_by import WAYS, settings_for
from planner.model.settings import Settings
from planner.patterns import pattern_of
from planner.ui import controls
from planner.ui.desk import Desk
from planner.ui.text import plain, show_findings

LONGEST_NAME = 60
FLOWN_BY_HELP = "The routes, the minutes and the mix are planned for this way of flying."


def choice(desk: Desk) -> None:
    """Draw the list of drones. It shows the one whose figures the settings have."""
    show_findings(own_drones_fault(), desk.voice)
    drones = {drone.name: drone for drone in read_drones().values()}
    # Of drones with the same figures the last wins, so that is the one that was chosen.
    chosen_last = sorted(drones, key=lambda name: name == st.session_state.get("chosen_drone"))
    used, is_changed = drone_in_use(desk.settings, (drones[name] for name in chosen_last))

    def choose(name: str) -> None:
        if name in drones:
            st.session_state.chosen_drone = name
            before = desk.settings
            _change_to(desk, with_drone(before, drones[name]))
            desk.notices += fitting_changes(before, desk.settings)

    shown = drone_name(used, is_changed)
    options = [*drones] if shown in drones else [shown, *drones]
    st.selectbox(
        "Drone",
        options,
        index=options.index(shown),
        help=plain(f"Source: {used.source}") if used else None,
        **controls.bound(desk, "drone", shown, choose),
    )
    # How the drone is flown is asked only if the chosen drone does not settle it.
    if not used or used.flown_by != desk.settings.flown_by:
        _flown_by_choice(desk)


def _settings_flown_by(settings: Settings, way: str) -> Settings:
    """Return the settings for a drone that is flown this way."""
    settings = settings.changed(settings_for(way))
    return settings.with_working_pattern() if settings.own_lanes else settings


def _change_to(desk: Desk, settings: Settings) -> None:
    """Change the settings, and tell the user if that changes the pattern."""
    if settings.pattern != desk.settings.pattern:
        pattern = pattern_of(settings)
        st.toast(f"{pattern.label} is now selected: {pattern.notice}.")
    desk.change(settings=settings)


def _flown_by_choice(desk: Desk) -> None:
    st.selectbox(
        "Flown by",
        WAYS,
        format_func=flown_by_labels().__getitem__,
        help=FLOWN_BY_HELP,
        **controls.bound(
            desk,
            "flown_by",
            desk.settings.flown_by,
            lambda way: _change_to(desk, _settings_flown_by(desk.settings, way)),
        ),
    )


def saving(desk: Desk) -> None:
    """Draw the form that keeps today's figures as a drone of the user's own."""

    def save() -> None:
        if not (way := st.session_state.drone_flown_by):
            raise PlanningError("The drone is not saved yet: choose how it is flown.")
        settings = _settings_flown_by(desk.settings, way)
        earlier = read_drones()
        key = save_drone(st.session_state.drone_name, settings)
        st.session_state.chosen_drone = read_drones()[key].name
        if settings != desk.settings:
            desk.change(settings=settings)
        saved = "Its figures are updated" if key in earlier else "It is in the list of drones"
        st.toast(plain(f"Saved. {saved}, and the command line calls it {key}."))

    with st.form("own_drone", border=False):
        st.text_input(
            "Keep these figures as my drone",
            max_chars=LONGEST_NAME,
            key="drone_name",
            placeholder="Its name",
        )
        st.selectbox(
            "How it is flown",
            WAYS,
            index=None,
            format_func=flown_by_labels().__getitem__,
            key="drone_flown_by",
            help=FLOWN_BY_HELP,
        )
        st.form_submit_button("Save drone", on_click=desk.guarded(save))
