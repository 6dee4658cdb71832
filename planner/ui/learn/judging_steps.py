"""The Learn page's steps on how good the plan is, and why it comes so quickly."""

from __future__ import annotations

import streamlit as st

from planner.sheets import plan_text
from planner.study import demonstrations
from planner.ui import charts, controls, splitting_view, waiting
from planner.ui.learn.lesson import Lesson, StepMap
from planner.ui.learn.routing_steps import subgroup_picture
from planner.ui.map.coverage import coverage_layer
from planner.ui.map.layers import playback_shape, site_shapes, sketched
from planner.ui.map.scene import layer
from planner.ui.text import figures, table

TIME_LIMITS_S = (2.0, 5.0, 10.0, 20.0)


def metrics(lesson: Lesson) -> StepMap:
    """Show the coverage picture and the plan's figures."""
    controls.slider(lesson.desk, "spray_radius_m")
    figures(plan_text.headline(lesson.plan, lesson.desk.units))
    return StepMap([coverage_layer(lesson.plan, shown=True) | {"name": ""}])


def decomposition(lesson: Lesson) -> StepMap:
    """Show how the time to solve changes with the number of subgroups."""
    splitting_view.show(lesson.desk, 230)
    return StepMap([layer("", sketched(lesson.plan, "subgroup"))])


def formulations(lesson: Lesson) -> StepMap:
    """Race the published model against ours, on the sortie's largest subgroup."""
    subgroup = max(lesson.tour.subgroups, key=lambda group: len(group.nodes))
    limit_s = st.select_slider(
        "Time limit for each", TIME_LIMITS_S, value=5.0, format_func=lambda s: f"{s:g} s"
    )
    call = (demonstrations.race, subgroup.problem, subgroup.start, limit_s)
    if subgroup.problem is None:
        st.caption("These subgroups are too small to need a model: choose fewer of them.")
    elif made := waiting.results(
        lesson.desk, "race", (subgroup, limit_s), [call], button="Run the race"
    ):
        charts.show(
            charts.seconds_bars({name: report.seconds for name, report in made[0].items()}), 170
        )
        rows = {name: plan_text.solve_row(report) for name, report in made[0].items()}
        columns = ("Variables", "Status", "Gap")
        table([{"": name} | {key: row[key] for key in columns} for name, row in rows.items()])
    return subgroup_picture(lesson, subgroup)


def playback(lesson: Lesson) -> StepMap:
    """Show the plan being flown."""
    flown = lesson.desk.current_plan or lesson.plan
    figures(plan_text.job_figures(flown, lesson.desk.units))
    return StepMap([layer("", [playback_shape(flown), *site_shapes(flown)])])
