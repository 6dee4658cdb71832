"""Taking a ground model: asking for whatever it does not say, and giving it to the fields."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from planner.model.errors import ImplausibleError, PlanningError, QuestionError
from planner.model.field import Field
from planner.model.terrain import Terrain
from planner.model.units import counted
from planner.reading.kinds import Bundle
from planner.reading.terrain import UncoveredError, read_terrain
from planner.ui.desk import Desk
from planner.ui.plan.questions import overruled, remembered
from planner.ui.text import listed, plain

UNIT_NAMES = {"m": "Metres", "ft": "Feet"}
QUESTIONS = {"unit": "Its heights are in", "band": "Band of heights"}


def ask(desk: Desk, bundle: Bundle, key: str) -> bool:
    """Give a ground model to each ticked field that it covers, and return True once done."""
    fields = desk.shown_to_spray | desk.ticked_to_spray  # the field in hand comes first
    if not fields:
        raise PlanningError("There is no field still to spray for this ground model: open one.")
    answers: dict[str, Any] = {}
    models: dict[int, Terrain] = {}
    refusals: dict[str, PlanningError] = {}
    is_in_doubt = False
    for place, field in fields.items():
        found = _read(bundle, field, answers, key)
        while isinstance(found, QuestionError) and found.asks not in answers:
            if not (answer := _answer(found, key)):
                return False
            answers[found.asks] = answer
            found = _read(bundle, field, answers, key)
        if isinstance(found, ImplausibleError):
            if not overruled(found, f"terrain_{key}_{field.name}_{answers}"):
                is_in_doubt = True
                continue
            found = _read(bundle, field, answers | {"trusted": True}, key)
        if isinstance(found, Terrain):
            models[place] = found
        else:
            refusals[field.name] = found
    if not models:
        if refusals and not is_in_doubt:
            errors = list(refusals.values())
            # Any other cause says more than that the model does not cover a field.
            raise next((each for each in errors if not isinstance(each, UncoveredError)), errors[0])
        return False

    if refusals:
        missed = [name for name, each in refusals.items() if isinstance(each, UncoveredError)]
        lines = [f"It does not cover {', '.join(missed)}."] if missed else []
        lines += (str(each) for name, each in refusals.items() if name not in missed)
        st.warning(listed(lines))
    label = f"Use it for {counted(len(models), 'field')}"
    if (refusals or is_in_doubt) and not st.button(label, type="primary"):
        return False
    desk.change_fields({k: replace(fields[k], terrain=model) for k, model in models.items()})
    return True


def _answer(question: QuestionError, key: str) -> str | None:
    """Draw a question, and return its answer, or None until it has one."""
    st.caption(plain(question.cause))
    return st.selectbox(
        QUESTIONS[question.asks],
        question.choices,
        index=None,
        format_func=lambda choice: UNIT_NAMES.get(choice, choice),
        key=f"terrain_{key}_{question.asks}",
        width=300,
    )


def _read(
    bundle: Bundle, field: Field, answers: dict[str, Any], key: str
) -> Terrain | PlanningError:
    bar = st.empty()

    def progress(share: float) -> None:
        bar.progress(share, plain(f"Reading the ground under {field.name}"))

    def read() -> Terrain:
        return read_terrain(bundle.rasters, field, asks_unit=True, progress=progress, **answers)

    found = remembered(key, ("terrain", field, repr(answers)), read)
    bar.empty()
    return found
