"""What flights really took, and the correction of their products."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import Any

import streamlit as st

from planner.job.flown import record
from planner.job.flown.amending import actual_of, with_actual, with_products
from planner.job.flown.overlap import as_counted
from planner.model.units import METRIC, Units, celsius, counted, fahrenheit
from planner.ui.controls import bound, guarded
from planner.ui.desk import Desk
from planner.ui.text import plain

ALL = "All the flights together"


def products_notice(desk: Desk) -> None:
    """For a pilot who ticked the sorties first, and entered the products afterwards."""
    flown, mix = desk.field_job.flown, desk.field_job.mix
    if not (bare := [k for k, each in enumerate(flown) if not each.mix.products]):
        return
    lacking = f"{counted(len(bare), 'flight has', 'flights have')} no products in the record."
    if not mix.products:
        st.caption(f"{lacking} Enter them under Mix, and then confirm them here.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(plain(f"{lacking} Was the mix {record.products_text(mix)}?"))
        st.button("Yes, record it", on_click=guarded(desk, _correct), args=(desk, bare))


def date_notice(desk: Desk) -> None:
    """A tick may be made days later, so it has no date until the pilot gives one."""
    if not (
        undated := [
            k for k, each in enumerate(as_counted(desk.field_job.flown)) if each and not each.day
        ]
    ):
        return

    def date_today() -> None:
        today = datetime.now().astimezone().date()
        desk.set_flown(with_actual(desk.field_job.flown, undated, {"day": today}))

    with st.container(horizontal=True, vertical_alignment="center"):
        count = counted(len(undated), "flight has", "flights have")
        st.caption(f"{count} no date in the record.", width="content")
        st.button("Flown today", on_click=guarded(desk, date_today))


def products_menu(desk: Desk, names: Sequence[str]) -> None:
    flown, mix = desk.field_job.flown, desk.field_job.mix.in_the_tank
    with st.popover("Correct the products", icon=":material/science:"):
        st.caption(
            "A flight keeps the products that it was entered with. If they were mistyped, put "
            "them right under Mix, and then choose the flights here."
        )
        others = [k for k, each in enumerate(flown) if each.mix != mix] if mix.products else []
        if not others:
            return
        st.markdown(plain(f"Record {record.products_text(mix)} for:"))
        choices = {"All of these": others} if len(others) > 1 else {}
        for k in others:
            choices[f"{names[k]}, now {record.products_text(flown[k].mix) or 'none'}"] = [k]
        for label, places in choices.items():
            st.button(plain(label), on_click=guarded(desk, _correct), args=(desk, places))


def actual_form(desk: Desk, names: Sequence[str]) -> None:
    """Each figure is taken as it is typed. Emptying one brings back what was reckoned."""
    flown, units = desk.field_job.flown, desk.units
    groups = {ALL: list(range(len(flown)))} | {name: [k] for k, name in enumerate(names)}
    top = st.container(horizontal=True, vertical_alignment="bottom")
    places = groups[top.selectbox("For", list(groups), width=260)]
    actual = actual_of([flown[k] for k in places])

    def entry(name: str, shown: Any, convert: Any = lambda value: value) -> dict[str, Any]:
        def take(value: Any) -> None:
            given = {name: None if value is None else convert(value)}
            desk.set_flown(with_actual(desk.field_job.flown, places, given))

        return {"value": None, **bound(desk, f"actual_{name}", shown, take)}

    top.date_input("Date", format="YYYY-MM-DD", width=150, **entry("day", actual.day))
    top.time_input("Start", width=120, **entry("start", actual.start))
    top.time_input("End", width=120, **entry("end", actual.end))
    for column, (name, label, to_shown, to_stored) in zip(
        st.columns(6), _figures(units), strict=True
    ):
        value = getattr(actual, name)
        shown = None if value is None else round(float(to_shown(value)), 3)
        column.number_input(label, format="%g", step=1.0, **entry(name, shown, to_stored))
    st.caption("These stand in the record beside what was reckoned, and the totals use them.")


def _figures(units: Units) -> list[tuple[str, str, Any, Any]]:
    """Each one's name and label, and how it is turned into the reader's units and back."""

    def scaled(size: float) -> tuple[Any, Any]:
        return partial(_times, 1 / size), partial(_times, size)

    degrees = ("°C", float, float) if units == METRIC else ("°F", fahrenheit, celsius)
    return [
        ("area_m2", f"Area ({units.area_unit})", *scaled(units.area_m2)),
        ("litres", f"Mix used ({units.volume_unit})", *scaled(units.volume_l)),
        ("wind_speed_m_s", f"Wind ({units.speed_unit})", *scaled(units.speed_m_s)),
        ("wind_from_deg", "Blowing from (°)", float, float),
        ("temperature_c", f"Temperature ({degrees[0]})", *degrees[1:]),
        ("humidity_pct", "Humidity (%)", float, float),
    ]


def _times(factor: float, value: float) -> float:
    return factor * value


def _correct(desk: Desk, places: Sequence[int]) -> None:
    desk.set_flown(with_products(desk.field_job.flown, places, desk.field_job.mix))
