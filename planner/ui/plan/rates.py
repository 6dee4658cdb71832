"""Taking a rate map: asking for whatever it does not say, and showing its rates before use."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import streamlit as st

from planner.model.errors import ImplausibleError, MissingCrsError, PlanningError
from planner.model.field import Field
from planner.reading.boundaries.marks import Loaded
from planner.reading.kinds import Bundle
from planner.reading.rates import RateQuestionError, rates_line, read_rates
from planner.ui.desk import Desk
from planner.ui.plan.questions import crs_input, overruled, remembered
from planner.ui.text import listed, plain

_LABELS = {"task": "Map to use", "column": "Column of rates", "unit": "Unit of the rates"}


def ask(desk: Desk, bundle: Bundle, key: str) -> bool:
    """Give a rate map to each field on show, and return True once the user has accepted it.

    A field that the map gives no rates is unticked, so that it is not sprayed at its old rate.
    """
    fields = desk.shown_to_spray
    if not fields:
        raise PlanningError("There is no field to spray at these rates: open or tick one first.")
    answers: dict[str, Any] = {"crs": bundle.crs} if bundle.crs else {}
    maps: dict[int, Loaded] = {}
    refusals: dict[str, PlanningError] = {}
    for place, field in fields.items():
        found = _read_with_answers(desk, bundle, field, answers=answers, key=key)
        if found is None:
            return False
        if isinstance(found, Loaded):
            maps[place] = found
        else:
            refusals[field.name] = found
    if not maps:
        raise next(iter(refusals.values()))

    st.info(listed(_summary(desk, fields, maps)))
    if refusals:
        kept = "A field that is ticked again is sprayed at the rate that it has now."
        st.warning(listed([*map(str, refusals.values()), kept]))
    label = f"Use these rates, and untick {', '.join(refusals)}" if refusals else "Use these rates"
    if not st.button(plain(label), type="primary"):
        return False
    desk.change_fields(
        {k: fields[k].without("target").with_marks(each.marks) for k, each in maps.items()}
    )
    if refusals:
        desk.tick(refusals, ticked=False)
    return True


def _read_with_answers(
    desk: Desk, bundle: Bundle, field: Field, answers: dict[str, Any], key: str
) -> Loaded | PlanningError | None:
    """Return a field's rates or their refusal, or None while a question is unanswered.

    The questions are asked one after another. `answers` gains each answer, which then holds for the
    job's other fields too.
    """
    own: dict[str, bool] = {}  # an answer that holds for this field alone
    while not isinstance(found := _read(key, field, answers | own, bundle), Loaded):
        if isinstance(found, MissingCrsError) and "crs" not in answers:
            answers["crs"] = answer = crs_input(f"rates_crs_{key}")
        elif isinstance(found, RateQuestionError) and found.asks not in answers:
            answers[found.asks] = answer = _answer(desk, found, f"rates_{key}_{answers}")
        elif isinstance(found, ImplausibleError):
            own["trusted"] = overruled(found, f"rates_{key}_{field.name}_{answers}")
            if not own["trusted"]:
                return None
            continue
        else:
            return found
        if answer is None:
            return None
    return found


def _summary(desk: Desk, fields: Mapping[int, Field], maps: Mapping[int, Loaded]) -> list[str]:
    lines = [rates_line(fields[place], found.marks, desk.units) for place, found in maps.items()]
    lines += dict.fromkeys(note for found in maps.values() for note in found.notes)
    if any(fields[place].marked("target") for place in maps):
        lines.append("It replaces the patches or rates that are there now.")
    return lines


def _read(
    key: str, field: Field, answers: dict[str, Any], bundle: Bundle
) -> Loaded | PlanningError:
    asked = ("rates", field.name, field.boundary, repr(answers))
    return remembered(key, asked, lambda: read_rates(bundle.source, field, **answers))


def _answer(desk: Desk, question: RateQuestionError, key: str) -> Any:
    """Draw a question, and return its answer, or None until it has one."""
    if question.asks != "zone_rates":
        st.caption(plain(question.cause))
        return st.selectbox(
            _LABELS[question.asks], question.choices, index=None, key=key, width=300
        )
    unit, size = desk.units.shown("L/ha")
    st.caption("The map holds zones. Give each its rate; zero is not sprayed.")
    row = st.container(horizontal=True)
    given = {
        zone: row.number_input(
            f"Zone {plain(zone)} ({unit})",
            min_value=0.0,
            value=None,
            step=1.0,
            format="%g",
            key=f"{key}_{zone}_{unit}",
            width=160,
        )
        for zone in question.choices
    }
    rates = {zone: rate * size for zone, rate in given.items() if rate is not None}
    return rates if len(rates) == len(given) else None
