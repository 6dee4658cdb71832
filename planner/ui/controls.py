"""Widgets bound to the desk. The desk holds every value, so all pages and units agree."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import streamlit as st

from planner.model.errors import PlanningError
from planner.model.settings import OPTIONS, Settings
from planner.model.units import UNITS
from planner.ui.desk import Desk

CHOICE_LABELS = {
    "tiered": "Waypoints",
    "lanes": "Lanes",
    "blocks": "Blocks",
    "ardupilot": "ArduPilot",
    "px4": "PX4",
}


def guarded(desk: Desk, action: Callable[..., None]) -> Callable[..., None]:
    """A callback whose PlanningError becomes a message on the page."""

    def run(*arguments: Any) -> None:
        try:
            action(*arguments)
        except PlanningError as error:
            desk.messages.append(str(error))

    return run


def bound(desk: Desk, key: str, value: Any, take: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments for a widget that shows `value` and hands each change to `take`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": guarded(desk, lambda: take(st.session_state[key]))}


def slider(desk: Desk, name: str, *, disabled: bool = False, caption: str = "") -> None:
    declared, value = OPTIONS[name], getattr(desk.settings, name)
    unit, size = desk.units.shown(declared.unit)
    low, high = declared.slider or (value, value)
    step: float = 1 if declared.kind is int else 50.0 if high > 1000 else 0.1
    # A preset or a saved plan may lie outside the everyday range.
    low, high = (round(end / size / step) * step for end in (low, high))
    shown = declared.kind(round(value / size, 0 if step >= 1 else 2))
    st.slider(
        declared.label,
        declared.kind(min(round(low, 1), shown)),
        declared.kind(max(round(high, 1), shown)),
        value=shown,
        step=step,
        format=f"%.{int(step < 1)}f {unit}",
        disabled=disabled,
        **bound(desk, f"slider_{name}_{unit}", shown, _setter(desk, name, size)),
    )
    st.caption(caption or declared.help)


def control(desk: Desk, name: str) -> None:
    """The widget that suits a setting's kind."""
    declared, value = OPTIONS[name], getattr(desk.settings, name)
    unit, size = desk.units.shown(declared.unit)
    key, take = f"setting_{name}_{unit}", _setter(desk, name, size)
    if declared.choices:
        choices = [*filter(None, [declared.unset]), *declared.choices]
        st.selectbox(
            declared.label,
            choices,
            format_func=lambda choice: CHOICE_LABELS.get(choice, choice),
            help=declared.help,
            **bound(desk, key, value or declared.unset, take),
        )
    elif declared.limits:
        low, high = (declared.kind(end / size) for end in declared.limits)
        shown = (
            None
            if value is None
            else declared.kind(min(max(round(value / size, 3 if size == 1 else 2), low), high))
        )
        usual = getattr(Settings, name) or 1
        st.number_input(
            f"{declared.label} ({unit})" if unit else declared.label,
            low,
            high,
            value=None if declared.unset else "min",
            step=1 if declared.kind is int else 10.0 ** min(0, math.floor(math.log10(usual / 2))),
            format="%d" if declared.kind is int else "%g",
            placeholder=declared.unset,
            help=declared.help,
            **bound(desk, key, shown, take),
        )
    else:
        st.toggle(declared.label, help=declared.help, **bound(desk, key, value, take))


def units_choice(desk: Desk) -> None:
    by_name = {units.name: units for units in UNITS.values()}
    st.segmented_control(
        "Units",
        list(by_name),
        default=desk.units.name,
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **bound(desk, "units", desk.units.name, lambda name: setattr(desk, "units", by_name[name])),
    )


def _setter(desk: Desk, name: str, size: float) -> Callable[[Any], None]:
    declared = OPTIONS[name]

    def take(shown: Any) -> None:
        if shown is None or shown == declared.unset:
            value = None if declared.unset else getattr(Settings, name)
        else:
            value = declared.clipped(round(shown * size, 6)) if declared.limits else shown
        desk.change(settings=desk.settings.changed({name: value}))

    return take
