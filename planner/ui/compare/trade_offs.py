"""One setting swept through its range, and the cheapest plan that covers enough."""

from __future__ import annotations

import time
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from planner.compare import sweeps
from planner.measuring.totals import totals
from planner.model.errors import PlanningError
from planner.model.plan import Plan
from planner.model.settings import OPTIONS, Settings
from planner.model.units import Units, duration, money
from planner.patterns import pattern_of
from planner.sheets import plan_text
from planner.sheets.comparison_figures import to_spray
from planner.sheets.palette import GREEN, GREY, INK
from planner.ui import charts, waiting
from planner.ui.background import BackgroundTask
from planner.ui.background import plan as make_plan
from planner.ui.compare import using
from planner.ui.compare.showing import basis_note, compared_settings
from planner.ui.desk import Desk
from planner.ui.text import figures, plain, table

AGAINST = {"twice": "Sprayed twice", "time": "Time for the job", "cost": "Cost"}
OVERLAPPING = ("spacing_m", "overlap_pct")  # the settings whose price is ground sprayed twice
CHART_HEIGHT = 420


def curve(desk: Desk) -> None:
    """Plan a range of one setting, and chart each plan's coverage against what it costs."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Try a range of",
            pattern_of(compared_settings(desk)).swept,
            format_func=lambda name: OPTIONS[name].label,
            width=220,
        )
        against = st.segmented_control(
            "Coverage against",
            list(AGAINST),
            default="twice" if name in OVERLAPPING else "cost",
            required=True,
            format_func=AGAINST.__getitem__,
        )
        tried = sweeps.sweep(name, compared_settings(desk).for_routes())
        task = _start_button(desk, "sweep", tried, "Try them")
    if note := basis_note(desk, tried):
        st.caption(note)
    if task is None:
        st.info("Each value is planned in turn, and the curve fills in as you watch.")
        return
    progress, chart = st.container(), st.empty()

    def draw(**options: str) -> Any:
        with chart:
            figure = _figure(_plans(desk, task), name, against or "twice", desk)
            return charts.show(figure, CHART_HEIGHT, **options)

    with progress:
        waiting.wait(task, "sweep", lambda: draw(key=f"filling_{time.monotonic_ns()}"))
    clicked = draw(
        on_select="rerun", selection_mode="points", key=f"curve_{id(task)}"
    ).selection.points
    st.caption(
        "Stars are the best trade-offs: nothing else here is better on both counts. Less than half "
        "a point of coverage is too little to matter. Click a point to open its plan."
    )
    _show_failures(desk, task)
    if clicked:
        using.use(desk, _plans(desk, task)[clicked[0]["point_index"]])


def cheapest(desk: Desk) -> None:
    """Plan several ways to fly, and show the cheapest that covers enough."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        least_pct = st.number_input(
            "Cheapest plan with at least this coverage (%)",
            min_value=50.0,
            max_value=100.0,
            value=98.0,
            step=0.5,
            format="%g",
            width=320,
        )
        tried = sweeps.ways_to_fly(compared_settings(desk).for_routes())
        task = _start_button(desk, "cheapest", tried, "Find it")
    if note := basis_note(desk, tried):
        st.caption(note)
    if task is None:
        names = " and ".join(rival.label.lower() for rival in sweeps.rival_patterns(desk.settings))
        ways = names + pattern_of(compared_settings(desk)).ways_differ
        st.info(f"This tries {ways}, with the drone that you have.")
        return
    waiting.wait(task, "cheapest")
    _show_failures(desk, task)
    plans = _plans(desk, task)
    if best := sweeps.cheapest(plans, least_pct):
        cost_per_area = totals(best).cost * desk.units.area_m2 / to_spray(best).area
        line = (
            f"The cheapest of the {len(plans)} ways tried, at "
            f"{money(cost_per_area, desk.settings.currency, 2)} {desk.units.per_area}, is "
            f"{_described(best.settings, desk)}."
        )
        st.success(plain(line))
        figures(
            {"Coverage": f"{best.metrics.coverage_pct:.1f}%"}
            | plan_text.job_figures(best, desk.units)
        )
        if st.button("Use this plan", type="primary"):
            using.use(desk, best)
    elif plans:
        most_pct = max(plan.metrics.coverage_pct for plan in plans)
        st.warning(
            f"None of the {len(plans)} ways tried covers that much. The most is {most_pct:.2f}%: "
            "ask for less."
        )
    if plans:
        with st.expander("Every way tried", expanded=not best):
            by_cost = sorted(plans, key=lambda plan: totals(plan).cost)
            table([_row(plan, desk) for plan in by_cost])


def _row(plan: Plan, desk: Desk) -> dict[str, str]:
    job_figures = plan_text.job_figures(plan, desk.units)
    way = {"Way to fly": _described(plan.settings, desk).capitalize()}
    done = {"Coverage": f"{plan.metrics.coverage_pct:.1f}%", "Time": duration(totals(plan).job_s)}
    return way | done | {key: job_figures[key] for key in ("Mix", "Battery charges", "Cost")}


def _start_button(
    desk: Desk, slot: str, tried: list[Settings], button: str
) -> BackgroundTask | None:
    """Draw a button that plans each of the settings, and return its task once there is one."""
    key = (desk.field, tuple(tried))
    calls = [(make_plan, desk.field, settings) for settings in tried]
    st.button(button, type="primary", on_click=desk.tasks.start, args=(slot, key, calls))
    return desk.tasks.asked(slot, key)


def _plans(desk: Desk, task: BackgroundTask) -> list[Plan]:
    """Return the plans that the task has made so far, at today's prices."""
    return [result.priced_as(desk.settings) for result in task.results if isinstance(result, Plan)]


def _show_failures(desk: Desk, task: BackgroundTask) -> None:
    if errors := [result for result in task.results if isinstance(result, PlanningError)]:
        cause = desk.voice.say(errors[0].finding)
        st.warning(plain(f"{len(errors)} of {task.count} could not be planned. {cause}"))


def _setting_text(settings: Settings, name: str, units: Units) -> str:
    unit, size = units.shown(OPTIONS[name].unit)
    return f"{round(getattr(settings, name) / size, 1):,g} {unit}".strip()


def _described(settings: Settings, desk: Desk) -> str:
    """Return a way to fly in words, such as "lanes, a pass round the edge"."""
    parked = ", the truck parked in one place" if settings.truck_moves == 0 else ""
    return desk.voice.say(pattern_of(settings).described(settings)) + parked


def _price(plan: Plan, against: str) -> float:
    """Return what a plan pays for its coverage: m² sprayed twice, seconds or money."""
    total, metrics = totals(plan), plan.metrics
    twice_m2 = metrics.target_m2 * (1 - metrics.efficiency_pct / 100)
    return {"twice": twice_m2, "time": total.job_s, "cost": total.cost}[against]


def _figure(plans: list[Plan], name: str, against: str, desk: Desk) -> go.Figure:
    units = desk.units
    scales = {"twice": (units.area_unit, units.area_m2), "time": ("minutes", 60)}
    unit, size = scales.get(against, (desk.settings.currency, 1))
    points = [
        (round(_price(plan, against) / size, 3), round(plan.metrics.coverage_pct, 2))
        for plan in plans
    ]
    best = sweeps.best_trade_offs(points)
    trace = go.Scatter(
        x=[price for price, _ in points],
        y=[coverage for _, coverage in points],
        text=[_setting_text(plan.settings, name, units) for plan in plans],
        mode="lines+markers+text",
        textposition="bottom right",
        cliponaxis=False,
        line={"color": GREY, "width": 1},
        marker={
            "symbol": ["star" if is_best else "circle" for is_best in best],
            "color": [GREEN if is_best else GREY for is_best in best],
            "size": [20 if is_best else 13 for is_best in best],
            "line": {"color": INK, "width": 1},
        },
        hovertemplate=f"%{{text}}: %{{y:.1f}}% covered, %{{x:,.2f}} {unit}<extra></extra>",
    )
    layout = {"xaxis_title": f"{AGAINST[against]} ({unit})", "yaxis_title": "Coverage (%)"}
    return go.Figure(trace, layout)
