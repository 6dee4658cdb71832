"""A chart of one sortie's height over the ground model."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from planner.flight.heights import flown_heights
from planner.ground.relief import Relief
from planner.model.plan import Plan
from planner.model.units import Units
from planner.sheets.palette import sortie_colour
from planner.ui import charts

SOIL_COLOUR = "#A98B62"
MOST_SAMPLES = 4000


def show(plan: Plan, units: Units) -> None:
    """Draw the profile of the sortie that the user picks. A plan that flies level has none."""
    if not plan.field.terrain or plan.sorties[0].rise_m is None:
        return
    index = st.selectbox(
        "Height profile",
        range(len(plan.sorties)),
        format_func=lambda k: f"Sortie {k + 1}",
        width=200,
    )
    sortie, relief = plan.sorties[index], Relief(plan.field.terrain, plan.ground, plan.field.name)
    points, heights_m = flown_heights(sortie, plan.settings.drone)
    along_m = np.append(0, sortie.legs_m.cumsum())
    at_m = np.linspace(0, along_m[-1], min(int(along_m[-1]) + 2, MOST_SAMPLES))
    ground_m = relief.at(np.column_stack([np.interp(at_m, along_m, xy) for xy in sortie.track.T]))
    ground_m -= ground_m[0]
    above_m = np.interp(at_m, along_m[points], heights_m) - ground_m
    size, unit = units.length_m, units.length_unit
    lines = [
        go.Scatter(x=at_m / size, y=ground_m / size, name="Ground", line_color=SOIL_COLOUR),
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
