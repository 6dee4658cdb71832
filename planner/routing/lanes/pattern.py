"""Lanes, from layout to sorties."""

from __future__ import annotations

import numpy as np

from planner.geometry.shapes import lengths, polygons
from planner.reuse import reused
from planner.routing.lanes.headings import LINK_COST
from planner.routing.lanes.layout import layouts
from planner.routing.lanes.placement import Lanes
from planner.routing.lanes.sorties import LaneRoutes, LaneTask, check_count, route_lanes
from planner.routing.problem import OUT_OF_RANGE, Routing, RoutingProblem, site_limit
from planner.routing.splitting import split
from planner.run import Run
from planner.settings import DRONE, FLEET, METHOD, SITES, Settings, in_groups

SEARCHES = 2  # whatever the number of cores, so that it cannot change the plan


def route(problem: RoutingProblem, settings: Settings, run: Run) -> Routing:
    swath_m, wanted = 2 * settings.spray_radius_m, problem.ground.wanted
    check_count(max(len(polygons(wanted)), wanted.area / swath_m / settings.budget_m))
    with run.stage("nodes"):
        later = in_groups(SITES, METHOD, DRONE, FLEET)
        options = _layouts(problem, settings.ignoring("budget_m", "spacing_m", "subgroups", *later))
    if not options:
        return Routing([], {})
    with run.stage("routing"):
        tried, limit = (options * SEARCHES)[:SEARCHES], site_limit(problem, settings)
        tasks = [
            LaneTask(
                lanes.runs,
                problem.candidates,
                limit,
                problem.airspace,
                settings,
                10 * (SEARCHES * settings.seed + k),
            )
            for k, lanes in enumerate(tried)
        ]

        def worth_m2(each: tuple[Lanes, LaneRoutes]) -> float:
            lanes, routes = each
            lost_m = lengths(np.diff(routes.out_of_range, axis=1)).sum()
            return lanes.worth_m2 - swath_m * (LINK_COST * routes.links_m + lost_m)

        _, best = max(zip(tried, run.map(route_lanes, tasks), strict=True), key=worth_m2)
        sorties, skipped = [], [best.out_of_range]
        for site, runs in best.sorties:
            flown, unflown = split(
                site, problem.candidates.points[site], runs, problem.airspace, settings
            )
            sorties += flown
            skipped.append(unflown)
    return Routing(sorties, {OUT_OF_RANGE: np.concatenate(skipped)})


@reused
def _layouts(problem: RoutingProblem, settings: Settings) -> list[Lanes]:
    return [lanes for lanes in layouts(problem, settings) if len(lanes.runs)]
