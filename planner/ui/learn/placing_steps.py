"""The Learn page's steps from the field to its launch sites. `syllabus.py` has their words."""

from __future__ import annotations

from dataclasses import replace
from string import ascii_uppercase

import numpy as np
import shapely
import streamlit as st

from planner.geometry.shapes import lengths
from planner.model.units import counted
from planner.routing.sites import paper_site_count
from planner.sheets.palette import INK, sortie_colour
from planner.study import demonstrations
from planner.ui import charts, controls, waiting
from planner.ui.learn.lesson import Lesson, StepMap, step_slider
from planner.ui.map.layers import route_shapes, site_shapes, sketched
from planner.ui.map.scene import layer
from planner.ui.plan import improvements
from planner.ui.text import figures

CLOSE_UP_RADII = 10
SORTIES_IN_LEGEND = 6
MOST_SITES = 12
MOST_DOTS = 20_000
ACTIONS = {
    "pinned": "Your own sites come first.",
    "seed": "Seeding: take the candidate farthest from the others.",
    "greedy": "Greedy: add the site that cuts the total distance most.",
    "swap": "Swap: exchange one site for a better one.",
}


def problem(lesson: Lesson) -> StepMap:
    """Show the finished plan, which the later steps arrive at."""
    plan, units = lesson.plan, lesson.desk.units
    figures(
        {
            "To spray": units.area(plan.metrics.target_m2),
            "Budget": units.length(plan.settings.budget_m),
            "Sorties": str(len(plan.sorties)),
            "Launch sites": str(len(plan.sites)),
        }
    )
    legend = {
        f"Sortie {k + 1}": sortie_colour(k) for k in range(len(plan.sorties))[:SORTIES_IN_LEGEND]
    }
    return StepMap([layer("", [*route_shapes(plan, units), *site_shapes(plan)], legend=legend)])


def nodes(lesson: Lesson) -> StepMap:
    """Show the waypoints and scoring points in the field's south-west corner."""
    grids, pen, radius_m = lesson.trace.nodes, lesson.pen, lesson.plan.settings.spray_radius_m
    controls.slider(lesson.desk, "spacing_m")
    figures({"Waypoints": f"{len(grids.active):,}", "Scoring points": f"{len(grids.passive):,}"})
    corner = grids.active[grids.active.sum(axis=1).argmin()]
    near = np.argsort(lengths(grids.passive - corner))[:MOST_DOTS]
    passive, reward = grids.passive[near], grids.reward[near]
    nearest = grids.active[np.argsort(lengths(grids.active - corner))]
    window = nearest[lengths(nearest - corner) < 2 * CLOSE_UP_RADII * radius_m]
    legend = {"Waypoint": INK, "Worth +1": sortie_colour(0), "Worth −1": sortie_colour(1)}
    legend["Sprayed disc"] = sortie_colour(2)
    small = {"radius_m": grids.passive_pitch_m / 5}
    in_middle = window[np.argsort(lengths(window - window.mean(axis=0)))[:7]]
    discs = shapely.buffer(shapely.points(in_middle), radius_m)
    shapes = [
        *(pen.area(disc, sortie_colour(2), 0.2) for disc in discs),
        pen.dots(passive[reward > 0], legend["Worth +1"], 3, **small),
        pen.dots(passive[reward < 0], legend["Worth −1"], 3, **small),
        pen.dots(nearest[:MOST_DOTS], INK, 5, radius_m=grids.spacing_m / 7),
    ]
    return StepMap([layer("", shapes, legend=legend)], lesson.around(window))


def candidates(lesson: Lesson) -> StepMap:
    """Show the places that the launch sites are chosen from."""
    controls.slider(lesson.desk, "budget_m")
    improvements.switch(lesson.desk)
    figures(
        {
            "Candidates": str(len(lesson.trace.candidates)),
            "Chosen": str(len(lesson.plan.sites)),
            "By the paper's rule": str(_papers_site_count(lesson)),
        }
    )
    return StepMap([layer("", [*sketched(lesson.plan, "candidate"), *site_shapes(lesson.plan)])])


def siting(lesson: Lesson) -> StepMap:
    """Show the p-median search a step at a time, and the loads that each siting method gives."""
    allocation, pen, launches = lesson.trace.allocation, lesson.pen, lesson.trace.candidates
    distance, settings = allocation.problem.distance, lesson.plan.settings
    count = min(
        max(allocation.problem.count, _papers_site_count(lesson)), MOST_SITES, *distance.shape
    )
    count = max(count, allocation.problem.pinned)
    if count != len(lesson.plan.sites):
        st.caption(f"Your plan has {counted(len(lesson.plan.sites), 'site')}. This shows {count}.")
    call = (demonstrations.sitings, replace(allocation.problem, count=count), settings)
    made = waiting.results(lesson.desk, "sitings", allocation, [call])
    shapes = sketched(lesson.plan, "candidate")
    if not made:
        return StepMap([layer("", shapes)])
    steps = made[0]["p-median"].steps
    step = steps[step_slider("p-median step", 1, len(steps), start=1) - 1]
    chosen = list(step.chosen)
    mean = lesson.desk.units.length(float(distance[chosen].min(axis=0).mean()))
    st.caption(f"{ACTIONS[step.action]} A waypoint is now {mean} from its site, on average.")
    loads = {name: _loads(distance[found.chosen]) for name, found in made[0].items()}
    ranks = [str(rank + 1) for rank in range(count)]
    charts.show(charts.grouped_bars(loads, ranks, "Final sites, busiest first", "Waypoints"), 200)
    report = made[0]["MIP"].report
    gap = "no gap is known yet" if report.gap is None else f"its gap is {report.gap:.0%}"
    st.caption(
        f"The MIP evens out only a sample of about {demonstrations.SITING_MIP_NODES} waypoints, so "
        f"its real loads can be uneven. After {report.seconds:.1f} s, {gap}. "
        f"Your plan's siting is {settings.siting}."
    )

    points = lesson.trace.nodes.active[allocation.reachable]
    nearest_site = distance[chosen].argmin(axis=0)
    for place, site in enumerate(chosen):
        colour = sortie_colour(place)
        shapes.append(
            pen.dots(
                points[nearest_site == place], colour, 4, radius_m=lesson.trace.nodes.spacing_m / 3
            )
        )
        shapes.append(pen.badge(launches[site], ascii_uppercase[place % 26], colour))
    return StepMap([layer("", shapes)])


def _loads(distance: np.ndarray) -> list[int]:
    """Return how many waypoints are nearest to each site, most first. A row is one site's."""
    counts = np.bincount(distance.argmin(axis=0), minlength=len(distance))
    return sorted(counts.tolist(), reverse=True)


def _papers_site_count(lesson: Lesson) -> int:
    plan, settings = lesson.plan, lesson.plan.settings
    return paper_site_count(plan.metrics.target_m2, settings.budget_m, settings.spray_radius_m)
