"""Uploading a rate map, and asking for whatever it does not say."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from planner.model.errors import MissingCrsError, PlanningError
from planner.model.field import Field, Mark
from planner.reading.boundaries import Upload
from planner.reading.boundaries.marks import Loaded
from planner.reading.rates import RateQuestionError, read_rates
from planner.ui.controls import guarded
from planner.ui.desk import Desk
from planner.ui.plan.questions import crs_input
from planner.ui.text import listed, plain

_LABELS = {"task": "Map to use", "column": "Column of rates", "unit": "Unit of the rates"}


def ask(
    desk: Desk, uploads: list[Upload], key: str, take: Callable[[Sequence[Mark]], None]
) -> None:
    """One question after another until the map can be read. `key` is new for each upload."""
    answers: dict[str, Any] = {}
    while not isinstance(found := _read(key, desk.field, answers, uploads), Loaded):
        if isinstance(found, MissingCrsError) and "crs" not in answers:
            answers["crs"] = answer = crs_input(f"rates_crs_{key}")
        elif isinstance(found, RateQuestionError) and found.asks not in answers:
            answers[found.asks] = answer = _answer(desk, found, f"rates_{key}_{answers}")
        else:
            st.error(plain(str(found)))
            return
        if answer is None:
            return

    rates = [mark.rate_l_ha for mark in found.marks if mark.rate_l_ha]
    span = " to ".join(dict.fromkeys(desk.units.rate(end(rates)) for end in (min, max)))
    replaces = ["It replaces the patches or rates now on the field."]
    words = [f"Rates of {span}.", *found.notes, *replaces * bool(desk.field.marked("target"))]
    st.info(listed(words))
    st.button("Use these rates", type="primary", on_click=guarded(desk, take), args=(found.marks,))


def _read(
    key: str, field: Field, answers: dict[str, Any], uploads: list[Upload]
) -> Loaded | PlanningError:
    """Remembered, since the page runs again at every answer."""
    if st.session_state.get("rates_read", (None,))[0] != (about := (key, field.boundary)):
        st.session_state.rates_read = about, {}
    results: dict[str, Loaded | PlanningError] = st.session_state.rates_read[1]
    if (asked := repr(answers)) not in results:
        try:
            results[asked] = read_rates(uploads, field, **answers)
        except PlanningError as error:
            results[asked] = error
    return results[asked]


def _answer(desk: Desk, question: RateQuestionError, key: str) -> Any:
    """None until it is answered."""
    if question.asks != "zone_rates":
        st.caption(plain(question.cause))
        return st.selectbox(_LABELS[question.asks], question.choices, None, key=key)
    unit, size = desk.units.shown("L/ha")
    st.caption("The map holds zones. Give each its rate; zero is not sprayed.")
    given = {
        zone: st.number_input(
            f"Zone {plain(zone)} ({unit})", 0.0, None, None, 1.0, "%g", f"{key}_{zone}_{unit}"
        )
        for zone in question.choices
    }
    rates = {zone: rate * size for zone, rate in given.items() if rate is not None}
    return rates if len(rates) == len(given) else None
