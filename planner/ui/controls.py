"""Widgets bound to the desk. The desk holds every value, so all pages and units agree."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import streamlit as st

from planner.model.autopilot import flown_by_labels
from planner.model.settings import OPTIONS, Settings
from planner.model.units import UNITS
from planner.ui.desk import Desk

CHOICE_LABELS = {
    **flown_by_labels(),
}


def bound(desk: Desk, name: str, value: Any, take: Callable[[Any], None]) -> dict[str, Any]:
    """Return the arguments for a widget that shows `value` and hands each change to `take`.

    The widget, and what is typed into it, belong to the job and the field that are on show now.
    """
    key = desk.key(name)
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": desk.guarded(lambda: take(st.session_state[key]))}


def slider(desk: Desk, name: str, *, disabled: bool = False, caption: str = "") -> None:
    """Draw the slider of the named setting in the user's units, with a caption under it."""
    option, value = OPTIONS[name], getattr(desk.settings, name)
    unit, unit_size = desk.units.shown(option.unit)
    low, high = option.slider or (value, value)
    step: float = 1
    if option.kind is not int:
        step = 50.0 if high > 1000 else 0.1
    low, high = (round(end / unit_size / step) * step for end in (low, high))
    shown = option.kind(round(value / unit_size, 0 if step >= 1 else 2))
    st.slider(
        option.label,
        # A preset or a saved plan may lie outside the everyday range.
        min_value=option.kind(min(round(low, 1), shown)),
        max_value=option.kind(max(round(high, 1), shown)),
        value=shown,
        step=step,
        format=f"%.0f {unit}" if step >= 1 else f"%.1f {unit}",
        disabled=disabled,
        **bound(desk, f"slider_{name}_{unit}", shown, _setter(desk, name, unit_size)),
    )
    st.caption(caption or option.help)


def control(desk: Desk, name: str) -> None:
    """Draw the widget that suits the named setting: a list, a number box or a switch."""
    option, value = OPTIONS[name], getattr(desk.settings, name)
    unit, unit_size = desk.units.shown(option.unit)
    key, take = f"setting_{name}_{unit}", _setter(desk, name, unit_size)
    if option.choices:
        choices = [option.unset, *option.choices] if option.unset else list(option.choices)
        st.selectbox(
            option.label,
            choices,
            format_func=lambda choice: CHOICE_LABELS.get(choice, choice),
            help=option.help,
            **bound(desk, key, value or option.unset, take),
        )
    elif option.limits:
        low, high = (option.kind(end / unit_size) for end in option.limits)
        shown = None
        if value is not None:
            rounded = round(value / unit_size, 3 if unit_size == 1 else 2)
            shown = option.kind(min(max(rounded, low), high))
        # The step is a power of ten: at most 1, and at most half the default.
        default = getattr(Settings, name) or 1
        step = 10.0 ** min(0, math.floor(math.log10(default / 2)))
        st.number_input(
            f"{option.label} ({unit})" if unit else option.label,
            min_value=low,
            max_value=high,
            value=None if option.unset else "min",
            step=1 if option.kind is int else step,
            format="%d" if option.kind is int else "%g",
            placeholder=option.unset,
            help=option.help,
            **bound(desk, key, shown, take),
        )
    else:
        st.toggle(option.label, help=option.help, **bound(desk, key, value, take))


def amount_input(
    desk: Desk,
    label: str,
    unit: str,
    key: str,
    *,
    usual: float | None = None,
    limits: tuple[float, float] = (0.0, 1e6),
    **look: Any,
) -> float | None:
    """Draw a box for an amount that the desk does not hold, and return it in the metric `unit`.

    `usual` and `limits` are metric too. What is typed is converted when the units are switched.
    """
    shown_unit, size = desk.units.shown(unit)
    low, high = (round(end / size, 2) for end in limits)
    state, key = st.session_state, desk.key(key)
    if key not in state or state[f"{key}_size"] != size:
        typed = state.get(key)
        metric = usual if typed is None else typed * state[f"{key}_size"]
        state[key] = None if metric is None else min(max(round(metric / size, 2), low), high)
        state[f"{key}_size"] = size
    typed = st.number_input(
        f"{label} ({shown_unit})", low, high, None, step=1.0, format="%g", key=key, **look
    )
    return usual if typed is None else typed * size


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


def _setter(desk: Desk, name: str, unit_size: float) -> Callable[[Any], None]:
    """Return a callback that sets the named setting from a value in the user's units."""
    option = OPTIONS[name]

    def take(shown: Any) -> None:
        if shown is None or shown == option.unset:
            value = None if option.unset else getattr(Settings, name)
        elif option.limits:
            value = option.clipped(round(shown * unit_size, 6))
        else:
            value = shown
        desk.change(settings=desk.settings.changed({name: value}))

    return take
