"""The paper's heuristic: dispersion seeding, greedy completion, then rounds of one swap."""

from __future__ import annotations

import itertools
import math

import numpy as np

from planner.patterns.waypoints.siting.problem import Siting, SitingProblem, Step, nearest_distance
from planner.patterns.waypoints.stage_settings import SitingMethod
from planner.routing.sites import best_swap, totals_with_each


def choose(problem: SitingProblem, method: SitingMethod) -> Siting:
    distance = problem.distance
    chosen = list(range(problem.pinned))
    steps = [Step("pinned", tuple(chosen))] if chosen else []
    seeds = math.ceil(method.seed_fraction * problem.count - 1e-9)
    while len(chosen) < problem.count:
        totals = totals_with_each(distance, chosen)
        if len(chosen) < seeds or totals.min() >= nearest_distance(distance, chosen).sum():
            action, site = "seed", _farthest(problem.apart, chosen)
        else:
            action, site = "greedy", int(totals.argmin())
        chosen.append(site)
        steps.append(Step(action, tuple(chosen)))

    for _ in itertools.count() if method.swap_fully else range(method.swap_rounds):
        swapped = best_swap(distance, chosen, problem.pinned)
        if swapped is None:
            break
        chosen = swapped
        steps.append(Step("swap", tuple(chosen)))
    return Siting(tuple(steps))


def _farthest(apart: np.ndarray, chosen: list[int]) -> int:
    """Return the candidate farthest from those chosen; at first, one end of the farthest pair."""
    remoteness = nearest_distance(apart, chosen) if chosen else apart.max(axis=0)
    remoteness[chosen] = -1
    return int(remoteness.argmax())
