"""Loading a ground model, and each sortie's height over it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from planner.flight.heights import way
from planner.ground.relief import Relief
from planner.model.errors import ImplausibleError, PlanningError, QuestionError
from planner.model.field import Field
from planner.model.plan import Plan
from planner.model.terrain import Terrain
from planner.model.units import Units, counted
from planner.reading.kinds import Bundle
from planner.reading.terrain import UncoveredError, read_terrain
from planner.ui import charts
from planner.ui.desk import Desk
from planner.ui.plan.loaded import on_show
from planner.ui.plan.questions import overruled
from planner.ui.text import listed, plain
from planner.writing.palette import sortie_colour

UNIT_NAMES = {"m": "Metres", "ft": "Feet"}
QUESTIONS = {"unit": "Its heights are in", "band": "Band of heights"}
SOIL = "#A98B62"
MOST_SAMPLES = 4000


def ask(desk: Desk, bundle: Bundle, key: str) -> bool:
    """Give a ground model to each of the job's fields that it covers. True once that is done."""
    shown = on_show(desk)
    ticked = {field_job.name for field_job in desk.job.ticked if not field_job.done}
    others = {
        k: field_job for k, field_job in enumerate(desk.job.field_jobs) if field_job.name in ticked
    }
    fields = {k: w.field for k, w in (shown | others).items() if not w.field.boundary.is_empty}
    if not fields:
        raise PlanningError("There is no field still to spray for this ground model: open one.")
    answers: dict[str, Any] = {}
    models: dict[int, Terrain] = {}
    refusals: dict[str, PlanningError] = {}
    is_open = False
    for place, field in fields.items():
        found = _read(bundle, field, answers, key)
        while isinstance(found, QuestionError) and found.asks not in answers:
            if not (answer := _answer(found, key)):
                return False
            answers[found.asks] = answer
            found = _read(bundle, field, answers, key)
        if isinstance(found, ImplausibleError):
            if not overruled(found, f"terrain_{key}_{field.name}_{answers}"):
                is_open = True
                continue
            found = _read(bundle, field, answers | {"trusted": True}, key)
        if isinstance(found, Terrain):
            models[place] = found
        else:
            refusals[field.name] = found
    if not models:
        if refusals and not is_open:
            raise min(refusals.values(), key=lambda each: isinstance(each, UncoveredError))
        return False

    if refusals:
        missed = [name for name, each in refusals.items() if isinstance(each, UncoveredError)]
        lines = [f"It does not cover {', '.join(missed)}."] if missed else []
        lines += (str(each) for name, each in refusals.items() if name not in missed)
        st.warning(listed(lines))
    label = f"Use it for {counted(len(models), 'field')}"
    if (refusals or is_open) and not st.button(label, type="primary"):
        return False
    desk.change_fields({k: replace(fields[k], terrain=model) for k, model in models.items()})
    return True


def _answer(question: QuestionError, key: str) -> str | None:
    st.caption(plain(question.cause))
    return st.selectbox(
        QUESTIONS[question.asks],
        question.choices,
        None,
        format_func=lambda choice: UNIT_NAMES.get(choice, choice),
        key=f"terrain_{key}_{question.asks}",
        width=300,
    )


def _read(
    bundle: Bundle, field: Field, answers: dict[str, Any], key: str
) -> Terrain | PlanningError:
    """Remembered, since the page runs again at every answer."""
    if st.session_state.get("terrain_read", (None,))[0] != key:
        st.session_state.terrain_read = key, {}
    results: dict[object, Terrain | PlanningError] = st.session_state.terrain_read[1]
    place = st.empty()
    if (asked := (field, repr(answers))) not in results:

        def progress(share: float) -> None:
            place.progress(share, plain(f"Reading the ground under {field.name}"))

        try:
            results[asked] = read_terrain(
                bundle.rasters, field, asks_unit=True, progress=progress, **answers
            )
        except PlanningError as error:
            results[asked] = error
        place.empty()
    return results[asked]


def profile(plan: Plan, units: Units) -> None:
    """Nothing, for a plan that flies level."""
    if not plan.field.terrain or plan.sorties[0].rise_m is None:
        return
    index = st.selectbox(
        "Height profile",
        range(len(plan.sorties)),
        format_func=lambda k: f"Sortie {k + 1}",
        width=200,
    )
    sortie, relief = plan.sorties[index], Relief(plan.field.terrain, plan.ground, plan.field.name)
    points, heights_m = way(sortie, plan.settings.drone)
    along_m = np.append(0, sortie.legs_m.cumsum())
    at_m = np.linspace(0, along_m[-1], min(int(along_m[-1]) + 2, MOST_SAMPLES))
    ground_m = relief.at(np.column_stack([np.interp(at_m, along_m, xy) for xy in sortie.track.T]))
    ground_m -= ground_m[0]
    above_m = np.interp(at_m, along_m[points], heights_m) - ground_m
    size, unit = units.length_m, units.length_unit
    lines = [
        go.Scatter(x=at_m / size, y=ground_m / size, name="Ground", line_color=SOIL),
        go.Scatter(
            x=along_m[points] / size, y=heights_m / size, name="Drone", mode="lines+markers",
            marker_size=4, line_color=sortie_colour(index),
        ),
    ]  # fmt: skip
    layout = {
        "xaxis": {"title": f"Distance flown ({unit})", "hoverformat": ".0f"},
        "yaxis": {"title": f"Above the site ({unit})", "hoverformat": ".1f"},
    }
    charts.show(go.Figure(lines, layout), 280)
    st.caption(
        f"At its lowest the drone is {units.figure(above_m.min(), 'm')} above the ground model. "
        f"It climbs {units.length(np.diff(heights_m).clip(0).sum())} in all. Dots are waypoints."
    )
