"""Asking how far points and lines reach."""

from __future__ import annotations

import streamlit as st

from planner.ground.survey import DEFAULT_RADIUS_M
from planner.model.field import MarkKind
from planner.ui.desk import Desk


def radius_input(desk: Desk, kind: MarkKind, place: str) -> float | None:
    """Ask for the radius of points and lines, and return metres, or None if the kind has none.

    `place` tells the widgets of two such inputs on one page apart.
    """
    if kind not in DEFAULT_RADIUS_M:
        return None
    unit, size = desk.units.shown("m")
    usual = round(DEFAULT_RADIUS_M[kind] / size, 1)
    label = f"Radius of points and lines ({unit})"
    st.caption(label, width="content")
    key = f"{place}_{kind}_{unit}"
    return size * st.number_input(
        label,
        min_value=0.1,
        max_value=1000.0,
        value=usual,
        step=1.0,
        format="%g",
        key=key,
        label_visibility="collapsed",
        width=140,
    )
