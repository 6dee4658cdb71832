"""A study's results, with the paper's beside them."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner.model.settings import OPTIONS
from planner.model.units import counted
from planner.sheets.palette import sortie_colour
from planner.study import splitting, tables
from planner.study.grid import EXPERIMENTS
from planner.ui import charts, waiting
from planner.ui.desk import Desk
from planner.ui.text import table

PLOTTED = ("seconds", "coverage_pct", "efficiency_pct")
SPLITTING_LIMIT_S = 5.0


def show(desk: Desk, results: pd.DataFrame | None, name: str) -> None:
    """Draw the named experiment's charts and table. With no results, only the paper's are shown."""
    sources = {"Paper": tables.published(name)}
    if results is not None and (results["experiment"] == name).any():
        for formulation, rows in tables.summarised(results, name).groupby("formulation"):
            sources["Ours" if formulation == "fast" else "Ours, published model"] = rows
    columns = st.container(key="stacking").columns(len(PLOTTED))
    for column, measure in zip(columns, PLOTTED, strict=True):
        with column:
            charts.show(_plot(sources, name, measure), 330, key=f"{name}_{measure}")
    stage = EXPERIMENTS[name].timed.removesuffix("_s")
    st.caption(
        f"Solid lines are ours and dotted ones the paper's. Time is that of {stage}. Figures are "
        "the mean ± the deviation over the fields."
    )
    if name == "routing":
        chart, words = st.columns([3, 2])
        with chart:
            splitting_chart(desk, 240)
        words.subheader("Are more subgroups faster?", anchor=False)
        words.markdown(splitting.WHY)
    if results is not None and len(sources) > 1:
        table(tables.side_by_side(results, name))
    else:
        st.info("No runs of ours yet, so these are the paper's figures alone.")
        table(tables.paper_alone(name))


def _plot(sources: dict[str, pd.DataFrame], name: str, measure: str) -> go.Figure:
    """Return a chart of one measure, with a line for each source and value of the second axis."""
    axes = EXPERIMENTS[name].axes
    x_axis = "subgroups" if "subgroups" in axes else axes[0]
    second_axis = next((axis for axis in axes if axis != x_axis), None)
    # Once there are runs of ours, only the paper's lines that match them are drawn.
    compared = [rows for source, rows in sources.items() if source != "Paper"] or [sources["Paper"]]
    values = sorted(set(pd.concat(compared)[second_axis])) if second_axis else [None]
    figure = go.Figure()
    for place, value in enumerate(values):
        for source, rows in sources.items():
            line = rows[rows[second_axis] == value] if second_axis else rows
            which = f", {_value_text(second_axis, value)}" if second_axis else ""
            figure.add_scatter(
                x=line[x_axis],
                y=line[measure],
                name=source + which,
                mode="lines+markers",
                line={
                    "color": sortie_colour(place),
                    "dash": {"Paper": "dot", "Ours": "solid"}.get(source, "dash"),
                },
                marker_symbol="circle-open" if source == "Paper" else "circle",
            )
    figure.update_xaxes(title=OPTIONS[x_axis].label)
    figure.update_yaxes(title=tables.MEASURES[measure][0])
    if measure == "seconds":
        ticks = 1 if len(sources) > 1 else "D2"  # powers of ten, or also 2 and 5 between them
        figure.update_yaxes(type="log", dtick=ticks, minorloglabels="complete")
    return figure


def _value_text(axis: str, value: float) -> str:
    """Return a value of a chart's second axis, such as "5.2 m" or "1 swap"."""
    unit = OPTIONS[axis].unit
    return f"{value:g} {unit}" if unit else counted(int(value), "swap")


def splitting_chart(desk: Desk, height: int) -> None:
    """Draw the recorded time against the number of subgroups, and offer to time it again here."""
    chart = st.container()
    call = (splitting.curves, SPLITTING_LIMIT_S)
    button = "Time it on this computer"
    made = waiting.results(desk, "splitting", SPLITTING_LIMIT_S, [call], button=button)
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
