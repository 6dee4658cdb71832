"""Plotly charts, in one style."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from planner.model.plan import Plan
from planner.routing.schedule import schedule
from planner.runtime.stage_runner import STAGES
from planner.sheets.palette import GREEN, GREY, INK, sortie_colour


def show(figure: go.Figure, height: int, **options: Any) -> Any:
    """Draw a figure in the app's style, and return what `st.plotly_chart` returns."""
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        font={"color": INK},
        legend={"orientation": "h", "y": 1.0, "yanchor": "bottom", "title": None},
        dragmode=False,
    )
    axis = {"tickfont_color": INK, "title_font_color": INK, "automargin": True}
    figure.update_xaxes(**axis).update_yaxes(**axis)
    return st.plotly_chart(figure, config={"displayModeBar": False}, **options)


def seconds_bars(seconds: Mapping[str, float]) -> go.Figure:
    """Return a horizontal bar for each label's seconds."""
    bars = go.Bar(
        x=list(seconds.values()), y=list(seconds), orientation="h", marker_color=GREEN,
        texttemplate="%{x:.2f} s", hoverinfo="skip", cliponaxis=False,
    )  # fmt: skip
    return go.Figure(bars, {"xaxis_title": "Seconds", "yaxis_autorange": "reversed"})


def runtime(plan: Plan) -> go.Figure:
    """Return the seconds that each stage of planning took, as bars."""
    return seconds_bars({words: plan.seconds.get(stage, 0) for stage, (words, _) in STAGES.items()})


def grouped_bars(
    series: Mapping[str, Sequence[float]], labels: Sequence[str], x_title: str, y_title: str
) -> go.Figure:
    """Return a group of bars at each label, with one bar for each series."""
    bars = [
        go.Bar(name=name, x=list(labels), y=list(values), marker_color=sortie_colour(k))
        for k, (name, values) in enumerate(series.items())
    ]
    layout = {
        "xaxis_title": x_title,
        "xaxis_type": "category",
        "yaxis_title": y_title,
        "showlegend": True,
    }
    return go.Figure(bars, layout)


class _Span(NamedTuple):
    """One bar of the schedule."""

    row: str
    start_s: float
    end_s: float
    colour: str
    tip: str
    label: str = ""


def gantt(plan: Plan) -> go.Figure:
    """Return the schedule as a chart, with a row for each drone and one for the truck."""
    timetable = schedule(plan)
    spans = []
    for flight in timetable.flights:
        drone, number = f"Drone {flight.drone + 1}", str(flight.sortie + 1)
        chores = ["Turnaround"]
        if flight.new_battery:
            chores.append("new battery")
        if flight.refill:
            chores.append("refill")
        turned_s = flight.ready_s + plan.settings.turnaround_s
        spans.append(_Span(drone, flight.ready_s, turned_s, GREY, tip=", ".join(chores)))
        colour, tip = sortie_colour(flight.sortie), f"Sortie {number}"
        spans.append(_Span(drone, flight.start_s, flight.end_s, colour, tip=tip, label=number))
    for start_s, end_s in timetable.truck_moves:
        spans.append(_Span("Truck", start_s, end_s, INK, tip="Truck move"))
    rows, starts_s, ends_s, colours, tips, labels = zip(*spans, strict=True)
    bars = go.Bar(
        y=rows,
        base=[start_s / 60 for start_s in starts_s],
        x=[(end_s - start_s) / 60 for start_s, end_s in zip(starts_s, ends_s, strict=True)],
        orientation="h", marker_color=colours, text=labels, insidetextanchor="middle",
        textposition="inside", textangle=0, hovertext=tips, hoverinfo="text",
    )  # fmt: skip
    layout = {"xaxis_title": "Minutes from the start", "yaxis_autorange": "reversed"}
    return go.Figure(bars, layout | {"barmode": "overlay"})
