"""The Learn page's steps, from the field to its measured plan. `syllabus.py` has their words."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from string import ascii_uppercase

import numpy as np
import shapely
import streamlit as st

from planner.geometry.shapes import lengths
from planner.model.sortie import count_turns
from planner.model.units import counted
from planner.patterns.waypoints.trace import Subgroup
from planner.routing.sites import paper_site_count
from planner.sheets import plan_text, stage_text
from planner.sheets.palette import GREY, INK, sortie_colour
from planner.study import demonstrations
from planner.ui import charts, controls, waiting
from planner.ui.learn.lesson import Lesson, StepMap, step_slider
from planner.ui.map.images import coverage_layer
from planner.ui.map.layers import playback_shape, route_shapes, site_shapes, sketched
from planner.ui.map.scene import Shape, layer
from planner.ui.plan import improvements
from planner.ui.study_view import splitting_chart
from planner.ui.text import figures, table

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
TIME_LIMITS_S = (2.0, 5.0, 10.0, 20.0)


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


def k_means(lesson: Lesson) -> StepMap:
    """Show the sortie's waypoints, coloured by subgroup."""
    controls.slider(lesson.desk, "subgroups")
    sizes = [len(subgroup.nodes) for subgroup in lesson.tour.subgroups]
    figures(
        {
            "This sortie's waypoints": str(sum(sizes)),
            "In a subgroup": f"{min(sizes)} to {max(sizes)}",
        }
    )
    return _tour_picture(lesson, _subgroup_dots(lesson))


def cluster_tsp(lesson: Lesson) -> StepMap:
    """Show the order in which the subgroups are visited."""
    tour, pen = lesson.tour, lesson.pen
    hubs = [subgroup.hub for subgroup in tour.subgroups]
    if tour.cluster_report:
        row = plan_text.solve_row(tour.cluster_report)
        figures(
            {"Tour": lesson.length_text(tour.hubs)}
            | {key: row[key] for key in ("Variables", "Gap")}
            | {"Gain on warm start": stage_text.gain([tour.cluster_report])}
        )
    else:
        st.caption("With so few subgroups there is only one round trip, and no model is needed.")
    order = [
        pen.badge(tour.points[hub], str(k + 1), sortie_colour(k)) for k, hub in enumerate(hubs)
    ]
    route = pen.line(lesson.track(tour.hubs), INK, 2.5, arrows=True)
    return _tour_picture(lesson, [*_subgroup_dots(lesson), route, *order])


def subgroup_mip(lesson: Lesson) -> StepMap:
    """Show one subgroup's route, and how its model was solved."""
    count = len(lesson.tour.subgroups)
    subgroup = lesson.tour.subgroups[step_slider("Which subgroup", 1, count, start=1) - 1]
    if subgroup.report:
        row = plan_text.solve_row(subgroup.report)
        figures(
            {"Visited": f"{len(subgroup.path)} of {len(subgroup.nodes)}"}
            | {key: row[key] for key in ("Variables", "Status", "Best found", "Bound", "Gap")}
            | {"Gain on warm start": stage_text.gain([subgroup.report])}
        )
    else:
        st.caption("This subgroup has only an entry and an exit, so there is nothing to solve.")
    return subgroup_picture(lesson, subgroup)


def subgroup_picture(lesson: Lesson, subgroup: Subgroup) -> StepMap:
    """Return a close-up of a subgroup's route, with its entry and its exit."""
    pen, points = lesson.pen, lesson.tour.points
    shapes = [
        pen.dots(points[:-1], GREY, 3),
        pen.line(lesson.track(subgroup.path), sortie_colour(0), 2.5, arrows=True),
        pen.dots(points[subgroup.nodes], sortie_colour(0), 5),
        pen.badge(points[subgroup.path[0]], "in"),
        pen.badge(points[subgroup.path[-1]], "out"),
    ]
    return StepMap([layer("", shapes)], lesson.around(points[subgroup.nodes]))


def stitching(lesson: Lesson) -> StepMap:
    """Show the subgroups' routes being joined, one at a time."""
    tour, pen, count = lesson.tour, lesson.pen, len(lesson.tour.subgroups)
    joined = step_slider("Subgroups joined", 0, count, start=count)
    paths = [subgroup.path for subgroup in tour.subgroups]
    site = [-1]  # the last of a tour's points
    chain = [site, *paths[:joined]]
    if joined == count:
        chain.append(site)
    shapes = [
        pen.line(
            lesson.track(path), sortie_colour(k) if k < joined else GREY, 2.5, arrows=k < joined
        )
        for k, path in enumerate(paths)
    ]
    shapes += (
        pen.line(lesson.track([one[-1], other[0]]), INK, 4) for one, other in pairwise(chain)
    )
    so_far = lesson.length_text([node for path in chain for node in path])
    figures({"Route so far": so_far, "Sorties in all": str(len(lesson.plan.sorties))})
    controls.slider(lesson.desk, "budget_m")
    if lesson.length_m(tour.stitched) > lesson.plan.settings.budget_m:
        st.warning(
            "As stitched, this route is over the budget. Tidying, next, makes it "
            f"{lesson.length_text(tour.final)}, and another sortie flies whatever still does "
            "not fit."
        )
    return _tour_picture(lesson, shapes, {"Link": INK})


def two_opt(lesson: Lesson) -> StepMap:
    """Show the route before and after tidying, with the changed legs in another colour."""
    tour = lesson.tour
    improvements.switch(lesson.desk)
    routes = {"Stitched": tour.stitched, "After 2-opt": tour.two_opt, "As flown": tour.final}
    name = (
        st.segmented_control("Show", list(routes), default="Stitched", required=True) or "Stitched"
    )
    route = routes[name]
    figures(
        {"Length": lesson.length_text(route), "Sharp turns": str(count_turns(lesson.track(route)))}
    )
    old = {frozenset(leg) for leg in pairwise(tour.stitched)}
    shapes = [lesson.pen.line(lesson.track(route), sortie_colour(0), 2, arrows=True)]
    new = [list(leg) for leg in pairwise(route) if frozenset(leg) not in old]
    shapes += (lesson.pen.line(lesson.track(leg), sortie_colour(1), 3) for leg in new)
    return _tour_picture(
        lesson, shapes, {"As stitched": sortie_colour(0), "Changed": sortie_colour(1)}
    )


def _subgroup_dots(lesson: Lesson) -> list[Shape]:
    return [
        lesson.pen.dots(
            lesson.tour.points[subgroup.nodes],
            sortie_colour(k),
            5,
            radius_m=lesson.trace.nodes.spacing_m / 3,
        )
        for k, subgroup in enumerate(lesson.tour.subgroups)
    ]


def _tour_picture(
    lesson: Lesson, shapes: list[Shape], legend: dict[str, str] | None = None
) -> StepMap:
    """Return a close-up of the sortie, with these shapes and its launch site."""
    number = lesson.plan.sorties[min(lesson.sortie_number, len(lesson.plan.sorties)) - 1].site + 1
    site = lesson.pen.badge(lesson.tour.points[-1], f"site {number}")
    return StepMap([layer("", [*shapes, site], legend=legend)], lesson.around(lesson.tour.points))


def metrics(lesson: Lesson) -> StepMap:
    """Show the coverage picture and the plan's figures."""
    controls.slider(lesson.desk, "spray_radius_m")
    figures(plan_text.headline(lesson.plan, lesson.desk.units))
    return StepMap([coverage_layer(lesson.plan, shown=True) | {"name": ""}])


def decomposition(lesson: Lesson) -> StepMap:
    """Show how the time to solve changes with the number of subgroups."""
    splitting_chart(lesson.desk, 230)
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
