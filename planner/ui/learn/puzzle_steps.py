"""The Learn page's two steps that solve a problem of their own, apart from the field's plan.

One tightens a budget and sets the MIP's answer beside the greedy one. The other chooses the stops
of a whole farm.
"""

from __future__ import annotations

from itertools import chain
from string import ascii_uppercase

import numpy as np
import shapely
import streamlit as st

from planner.actions import planning
from planner.farm.day import route_of, stop_name
from planner.farm.drives import roads_of
from planner.farm.stops.giving import Choice, with_stops
from planner.geometry.projection import Projection
from planner.ground.survey import mark_shape
from planner.model.field import OPENSTREETMAP, OPENSTREETMAP_CREDIT
from planner.model.job import FieldJob, Job
from planner.model.solves import outcome
from planner.model.units import Units
from planner.sheets.palette import DAY_COLOURS, GROUND_COLOURS, GROUND_LABELS, INK, sortie_colour
from planner.study.demonstrations import Round, exercise
from planner.study.sample_farm import sample_farm
from planner.ui import waiting
from planner.ui.learn.lesson import Lesson, StepMap
from planner.ui.map.scene import Pen, layer
from planner.ui.text import figures, table

LEAST_WAYPOINTS = 6
COLOURS = {"The MIP": sortie_colour(0), "Greedy": sortie_colour(1)}
MOST_FIELDS = 30
MOVE_MINUTES = (0.0, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0)
BARRIERS = ("obstacle", "no_ferry")


def budget_puzzle(lesson: Lesson) -> StepMap:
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


def shared_stops(lesson: Lesson) -> StepMap:
    """Choose and show the stops of the user's farm, or of a made-up one."""
    desk = lesson.desk
    field_jobs = [
        field_job
        for field_job in desk.job.ticked
        if not (field_job.done or field_job.field.marked("parked", "pinned"))
    ]
    if not 1 < len(field_jobs) <= MOST_FIELDS:
        field_jobs = list(sample_farm(desk.settings).field_jobs)
        st.caption("This is a made-up farm, with your drone. Open several fields to see your own.")
    minutes = st.select_slider(
        "A truck move takes",
        MOVE_MINUTES,
        value=5.0,
        format_func=lambda move_min: f"{move_min:g} min",
    )
    changes = {"truck_move_min": minutes, "paper_rules": False, "sorties_per_site": None}
    job = Job(
        tuple(
            FieldJob(field_job.field.without("stop"), field_job.settings.changed(changes))
            for field_job in field_jobs
        )
    )
    call = (planning.choose_stops, job, [field_job.name for field_job in field_jobs])
    requests = tuple(field_job.request for field_job in job.field_jobs)
    made = waiting.results(desk, "stops", requests, [call])
    choice: Choice = made[0] if made else Choice({})
    if report := choice.report:
        figures(
            {
                "Fields": str(len(field_jobs)),
                "Places offered": str(len(choice.offered)),
                "Stops": str(len({stop for own in choice.stops.values() for stop in own})),
                "Solved in": f"{report.seconds:.2f} s",
            }
        )
        st.caption(
            f"{report.variables:,} variables and {report.constraints:,} constraints: "
            f"{outcome([report]).removeprefix('all ')}. Each field has its stop's colour."
        )
    if any(
        mark.source == OPENSTREETMAP for field_job in field_jobs for mark in field_job.field.marks
    ):
        st.caption(f"Surroundings {OPENSTREETMAP_CREDIT}.")
    return _farm_map(job, choice)


def _farm_map(job: Job, choice: Choice) -> StepMap:
    """Return the roads, the barriers, the places offered, and each field in its stop's colour."""
    farm = shapely.GeometryCollection([field_job.field.boundary for field_job in job.field_jobs])
    projection = Projection.around(farm)
    pen, metres = Pen(projection), projection.to_metres
    route = route_of(with_stops(job, choice.stops))
    chosen = set(chain(*choice.stops.values()))
    stops = [stop for place in route.way if (stop := route.places.positions[place]) in chosen]
    points = projection.metres(np.reshape(stops, (-1, 2)))
    legend = {"Road or track": DAY_COLOURS["Road or track"], "Place offered": INK}
    shapes = [
        pen.line(shapely.get_coordinates(metres(road)), legend["Road or track"], 6)
        for road in roads_of(job.field_jobs)
    ]
    marks = dict.fromkeys(mark for field_job in job.field_jobs for mark in field_job.field.marks)
    for mark in marks:
        if mark.kind in BARRIERS:
            legend[GROUND_LABELS[mark.kind]] = colour = GROUND_COLOURS[mark.kind]
            shapes.append(pen.area(mark_shape(mark, projection), colour, 0.4))
    for field_job in job.field_jobs:
        own = [stops.index(stop) for stop in choice.stops.get(field_job.name, ())]
        outline = metres(field_job.field.boundary)
        shapes.append(pen.area(outline, sortie_colour(own[0]) if own else INK, tip=field_job.name))
        ferries = shapely.shortest_line(shapely.points(points[own]), outline)
        shapes += [
            pen.line(shapely.get_coordinates(ferry), sortie_colour(k), 9)
            for k, ferry in zip(own, ferries, strict=True)
        ]
    shapes.append(pen.dots(projection.metres(np.reshape(choice.offered, (-1, 2))), INK, 3))
    shapes += [pen.badge(point, stop_name(k), sortie_colour(k)) for k, point in enumerate(points)]
    return StepMap([layer("", shapes, legend=legend)], view=pen.view(farm.bounds, metres(farm)))
