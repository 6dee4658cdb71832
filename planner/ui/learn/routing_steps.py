"""The Learn page's steps from one site's waypoints to its route. `syllabus.py` has their words."""

from __future__ import annotations

from itertools import pairwise

import streamlit as st

from planner.model.sortie import count_turns
from planner.patterns.waypoints import stage_summary
from planner.patterns.waypoints.trace import Subgroup
from planner.sheets import plan_text
from planner.sheets.palette import GREY, INK, sortie_colour
from planner.ui import controls
from planner.ui.learn.lesson import Lesson, StepMap, step_slider
from planner.ui.map.scene import Shape, layer
from planner.ui.plan import improvements
from planner.ui.text import figures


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
            | {"Gain on warm start": stage_summary.gain([tour.cluster_report])}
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
            | {"Gain on warm start": stage_summary.gain([subgroup.report])}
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
