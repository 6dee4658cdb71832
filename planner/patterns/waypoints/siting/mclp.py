"""Greedy maximal covering: each new site has the most uncovered nodes within a radius."""

from __future__ import annotations

import numpy as np

from planner.patterns.waypoints.siting.problem import Siting, SitingProblem, Step
from planner.patterns.waypoints.stage_settings import SitingMethod
from planner.routing.sites import totals_with_each


def covering_radius_m(problem: SitingProblem, method: SitingMethod) -> float:
    """Return the radius within which a site covers a node.

    By default it is that of a half disc holding one site's share, as sites stand on the edge.
    """
    return method.mclp_radius_m or float(np.sqrt(2 * problem.area_m2 / problem.count / np.pi))


def choose(problem: SitingProblem, method: SitingMethod) -> Siting:
    distance = problem.distance
    covers = distance <= covering_radius_m(problem, method)
    chosen = list(range(problem.pinned))
    steps = [Step("pinned", tuple(chosen))] if chosen else []
    while len(chosen) < problem.count:
        gained = (covers & ~covers[chosen].any(axis=0)).sum(axis=1)
        gained[chosen] = -1
        totals = totals_with_each(distance, chosen)
        chosen.append(int(np.lexsort((totals, -gained))[0]))  # ties go to the shorter distances
        steps.append(Step("greedy", tuple(chosen)))
    return Siting(tuple(steps))
