"""Time against the number of subgroups, for the published model and ours. On Learn and Study."""

from __future__ import annotations

import plotly.graph_objects as go
import streamlit as st

from planner.sheets.palette import sortie_colour
from planner.study import splitting
from planner.ui import charts, waiting
from planner.ui.desk import Desk

TIME_LIMIT_S = 5.0


def show(desk: Desk, height: int) -> None:
    """Draw the recorded times, and offer to time them again on this computer."""
    chart = st.container()
    call = (splitting.curves, TIME_LIMIT_S)
    button = "Time it on this computer"
    made = waiting.results(desk, "splitting", TIME_LIMIT_S, [call], button=button)
    runs = made[0] if made else splitting.recorded()
    figure = go.Figure()
    for place, (formulation, name) in enumerate(splitting.FORMULATIONS.items()):
        line = runs[runs["formulation"] == formulation]
        figure.add_scatter(
            x=line["subgroups"],
            y=line["seconds"],
            name=name,
            line_color=sortie_colour(1 - place),
            marker={"size": 9, "symbol": ["x" if n else "circle" for n in line["models_stopped"]]},
        )
    figure.update_xaxes(title="Subgroups", type="log", tickvals=splitting.SUBGROUP_COUNTS)
    figure.update_yaxes(title="Seconds", type="log", dtick=1)
    with chart:
        charts.show(figure, height, key="splitting")
        when = "timed just now" if made else "as recorded earlier"
        caption = f"Both on HiGHS and one half-acre plot, {when}."
        if runs["models_stopped"].any():
            caption += " A cross ran out of time, and would take longer."
        st.caption(caption)
