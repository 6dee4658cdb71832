"""Loading a ground model, and each sortie's height over it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from planner.flight.heights import way
from planner.ground.relief import Relief
from planner.model.errors import PlanningError
from planner.model.plan import Plan
from planner.model.units import Units
from planner.reading.rasters import RasterSource
from planner.reading.terrain import read_terrain
from planner.ui import charts
from planner.ui.desk import Desk
from planner.ui.text import plain
from planner.writing.palette import sortie_colour

HEIGHT_UNITS = {None: "As the file says", "m": "Metres", "ft": "Feet"}
SOIL = "#A98B62"
MOST_SAMPLES = 4000


def upload(desk: Desk) -> None:
    """For the field in hand."""
    if desk.shows_job or desk.field.boundary.is_empty:
        return
    if terrain := desk.field.terrain:
        st.caption(
            plain(f"Ground model: {terrain.name}, {desk.units.figure(terrain.cell_m, 'm')} cells")
        )
        if st.button("Clear: Ground model", icon=":material/delete:", disabled=desk.work.done):
            desk.change(replace(desk.field, terrain=None))
            st.rerun()
        return
    with st.container(border=True):
        files = st.file_uploader(
            "Ground model, to follow a slope",
            accept_multiple_files=True,
            help="A GeoTIFF of heights, or another raster with its .prj. Cells of 5 m or less.",
        )
        path = st.text_input("Or the path of a large one").strip().strip('"')
        source: RasterSource = {file.name: file.getvalue() for file in files} or path
        if not source:
            return
        unit = st.selectbox(
            "Its heights are in", HEIGHT_UNITS, format_func=HEIGHT_UNITS.__getitem__
        )
        if st.button("Use this ground model", type="primary"):
            try:
                desk.change(replace(desk.field, terrain=read_terrain(source, desk.field, unit)))
            except PlanningError as error:
                st.error(plain(str(error)))
            else:
                st.rerun()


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
