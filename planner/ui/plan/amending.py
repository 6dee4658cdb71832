"""Amending flights that are entered: their real date, area, mix and weather, and their products."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import Any

import streamlit as st

from planner.actions.flights import correct_products, enter_actual
from planner.model.units import METRIC, Units, counted, fahrenheit
from planner.records.amending import actual_of
from planner.records.overlap import as_counted
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.text import plain

ALL_FLIGHTS = "All the flights together"


def products_notice(desk: Desk) -> None:
    """Offer to record today's mix for flights that were entered before any product was."""
    flown, mix = desk.field_job.flown, desk.field_job.mix
    if not (bare := [k for k, flight in enumerate(flown) if not flight.mix.products]):
        return
    lacking = f"{counted(len(bare), 'flight has', 'flights have')} no products in the record."
    if not mix.products:
        st.caption(f"{lacking} Enter them under Mix, and then confirm them here.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(plain(f"{lacking} Was the mix {mix.text}?"))
        st.button(
            "Yes, record it",
            on_click=desk.applying(correct_products, desk.place, bare, mix),
        )


def date_notice(desk: Desk) -> None:
    """Offer today's date for the flights that have none.

    A sortie may be ticked days after it was flown, so it has no date until the pilot gives one.
    """
    counted_flights = enumerate(as_counted(desk.field_job.flown))
    undated = [k for k, flight in counted_flights if flight and not flight.day]
    if not undated:
        return

    def date_today() -> None:
        desk.apply(enter_actual, desk.place, undated, {"day": date.today()})

    with st.container(horizontal=True, vertical_alignment="center"):
        count = counted(len(undated), "flight has", "flights have")
        st.caption(f"{count} no date in the record.", width="content")
        st.button("Flown today", on_click=desk.guarded(date_today))


def actual_form(desk: Desk, names: Sequence[str]) -> None:
    """Draw the form for what flights really took. `names` has a name for each flight.

    Each figure is taken as it is typed. Emptying one brings back what was reckoned.
    """
    flown, units = desk.field_job.flown, desk.units
    groups = {ALL_FLIGHTS: list(range(len(flown)))} | {name: [k] for k, name in enumerate(names)}
    top = st.container(horizontal=True, vertical_alignment="bottom")
    places = groups[top.selectbox("For", list(groups), width=260, key=desk.key("actual_for"))]
    ids = "-".join(flown[k].id for k in places)
    actual = actual_of([flown[k] for k in places])

    def entry(name: str, shown: Any, convert: Any = lambda value: value) -> dict[str, Any]:
        """Return a widget's arguments. `convert` turns what is typed into what is stored."""

        def take(value: Any) -> None:
            given = {name: None if value is None else convert(value)}
            desk.apply(enter_actual, desk.place, places, given)

        return {"value": None, **bound(desk, f"actual_{name}_{ids}", shown, take)}

    top.date_input("Date", format="YYYY-MM-DD", width=150, **entry("day", actual.day))
    top.time_input("Start", width=120, **entry("start", actual.start))
    top.time_input("End", width=120, **entry("end", actual.end))
    figures = _figures(units)
    for column, (name, label, size, zero) in zip(st.columns(len(figures)), figures, strict=True):
        value = getattr(actual, name)
        shown = None if value is None else round(value / size + zero, 3)
        arguments = entry(name, shown, lambda typed, size=size, zero=zero: (typed - zero) * size)
        column.number_input(label, format="%g", step=1.0, **arguments)
    st.caption("These stand in the record beside what was reckoned, and the totals use them.")


def _figures(units: Units) -> list[tuple[str, str, float, float]]:
    """Return each number's name and label, its unit's size, and what that unit reads at zero."""
    degrees, size, zero = ("°C", 1.0, 0) if units == METRIC else ("°F", 5 / 9, fahrenheit(0))
    return [
        ("area_m2", f"Area ({units.area_unit})", units.area_m2, 0),
        ("litres", f"Mix used ({units.volume_unit})", units.volume_l, 0),
        ("wind_speed_m_s", f"Wind ({units.speed_unit})", units.speed_m_s, 0),
        ("wind_from_deg", "Blowing from (°)", 1, 0),
        ("temperature_c", f"Temperature ({degrees})", size, zero),
        ("humidity_pct", "Humidity (%)", 1, 0),
    ]
