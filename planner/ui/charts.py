"""Plotly charts, in one style."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from planner.model.plan import Plan
from planner.routing.schedule import schedule
from planner.runtime.stage_runner import STAGES
from planner.writing.palette import GREEN, GREY, INK, sortie_colour


def show(figure: go.Figure, height: int, **options: Any) -> Any:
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
    bars = go.Bar(
        x=list(seconds.values()), y=list(seconds), orientation="h", marker_color=GREEN,
        texttemplate="%{x:.2f} s", hoverinfo="skip", cliponaxis=False,
    )  # fmt: skip
    return go.Figure(bars, {"xaxis_title": "Seconds", "yaxis_autorange": "reversed"})


def runtime(plan: Plan) -> go.Figure:
    return seconds_bars({words: plan.seconds.get(stage, 0) for stage, (words, _) in STAGES.items()})


def grouped_bars(
    series: Mapping[str, Sequence[float]], labels: Sequence[str], across: str, up: str
) -> go.Figure:
    bars = [
        go.Bar(name=name, x=list(labels), y=list(values), marker_color=sortie_colour(k))
        for k, (name, values) in enumerate(series.items())
    ]
    layout = {
        "xaxis_title": across,
        "xaxis_type": "category",
        "yaxis_title": up,
        "showlegend": True,
    }
    return go.Figure(bars, layout)


def gantt(plan: Plan) -> go.Figure:
    timetable = schedule(plan)
    spans = []
    for flight in timetable.flights:
        drone, number = f"Drone {flight.drone + 1}", str(flight.sortie + 1)
        chores = ["new battery"] * flight.new_battery + ["refill"] * flight.refill
        spans += [
            (
                drone,
                flight.ready_s,
                flight.ready_s + plan.settings.turnaround_s,
                GREY,
                "",
                ", ".join(["Turnaround", *chores]),
            ),
            (
                drone,
                flight.start_s,
                flight.end_s,
                sortie_colour(flight.sortie),
                number,
                f"Sortie {number}",
            ),
        ]
    spans += [("Truck", *move, INK, "", "Truck move") for move in timetable.truck_moves]
    rows, starts_s, ends_s, colours, labels, tips = zip(*spans, strict=True)
    bars = go.Bar(
        y=rows,
        base=[start_s / 60 for start_s in starts_s],
        x=[(end_s - start_s) / 60 for start_s, end_s in zip(starts_s, ends_s, strict=True)],
        orientation="h", marker_color=colours, text=labels, insidetextanchor="middle",
        textposition="inside", textangle=0, hovertext=tips, hoverinfo="text",
    )  # fmt: skip
    layout = {"xaxis_title": "Minutes from the start", "yaxis_autorange": "reversed"}
    return go.Figure(bars, layout | {"barmode": "overlay"})
