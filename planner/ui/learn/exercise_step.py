"""Tighten the budget, guess what is dropped, and see the MIP's answer beside the greedy one."""

from __future__ import annotations

from string import ascii_uppercase

import streamlit as st

from planner.model.units import Units
from planner.sheets.palette import sortie_colour
from planner.study.demonstrations import Round, exercise
from planner.ui import waiting
from planner.ui.learn.lesson import Lesson, StepMap
from planner.ui.map.scene import layer
from planner.ui.text import table

LEAST_WAYPOINTS = 6
COLOURS = {"The MIP": sortie_colour(0), "Greedy": sortie_colour(1)}


def guessing(lesson: Lesson) -> StepMap:
    """Draw the puzzle, and once they are asked for, its two answers."""
    nodes, units, pen = lesson.trace.nodes, lesson.desk.units, lesson.pen
    if len(nodes.active) < LEAST_WAYPOINTS:
        st.caption("This field has too few waypoints for a puzzle: open a larger one.")
        return StepMap([])
    call = (exercise, nodes, lesson.plan.settings.route_lambda)
    if not (made := waiting.results(lesson.desk, "exercise", call[1:], [call])):
        return StepMap([])
    points, rounds = made[0].points, made[0].rounds
    tightness = st.select_slider(
        "1\\. Tighten the budget",
        range(len(rounds)),
        value=2,
        format_func=lambda k: f"{units.length(rounds[k].problem.budget_m)} (step {k + 1})",
        on_change=st.session_state.update,
        args=({"answers_shown": False, "guess": []},),
    )
    asked = rounds[tightness]
    letters = list(ascii_uppercase[: len(points) - 2])
    guess = st.pills(
        f"2\\. Guess which {len(points) - len(asked.best)} the MIP drops",
        letters,
        selection_mode="multi",
        key="guess",
    )
    routes = {"The MIP": asked.best, "Greedy": asked.greedy}
    shapes, dropped = [], []
    if is_shown := st.toggle("3\\. Show the answers", key="answers_shown"):
        table(
            [_row(name, asked, route, units) for name, route in routes.items()], [*COLOURS.values()]
        )
        dropped = _dropped(asked, asked.best)
        st.markdown(_verdict(asked, len(set(guess) & set(dropped)), len(dropped)))
        shapes = [
            pen.line(points[asked.greedy], COLOURS["Greedy"], 9, opacity=0.45),
            pen.line(points[asked.best], COLOURS["The MIP"], 3, arrows=True),
        ]
    labels = [
        f"{letter}:{earns:.0f}"
        for letter, earns in zip(letters, asked.problem.earnings[1:-1], strict=True)
    ]
    for point, label in zip(points, ["in", *labels, "out"], strict=True):
        shapes.append(pen.badge(point, f"✕ {label}" if label[0] in dropped else label))
    legend = COLOURS if is_shown else None
    return StepMap([layer("", shapes, legend=legend)], lesson.around(points))


def _dropped(asked: Round, route: list[int]) -> list[str]:
    """Return the letters of the waypoints that a route leaves out."""
    between = range(1, len(asked.problem.distance) - 1)
    return [ascii_uppercase[node - 1] for node in between if node not in route]


def _row(name: str, asked: Round, route: list[int], units: Units) -> dict[str, str]:
    return {
        "Answer": name,
        "Drops": " ".join(_dropped(asked, route)) or "nothing",
        "Earns": f"{asked.problem.earned(route):.0f}",
        "Flies": units.length(asked.problem.length_m(route)),
    }


def _verdict(asked: Round, right: int, dropped: int) -> str:
    """Return how many the user guessed right, and how the MIP's answer compares with greedy's."""
    problem, words = asked.problem, f"You named {right} of the MIP's {dropped}."
    if (more := problem.earned(asked.best) - problem.earned(asked.greedy)) > 1e-6:
        return f"{words} It earns {more:.0f} more than the greedy way, which never undoes a choice."
    if problem.worth(asked.best) > problem.worth(asked.greedy) + 1e-6:
        return f"{words} It earns no more than the greedy way, but flies less."
    return f"{words} Here the MIP proves the greedy way right. Try another budget."
