"""The quick ways to choose launch sites, which need no solver."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np

from planner.patterns.waypoints import SitingMethod
from planner.patterns.waypoints.siting.problem import (
    Siting,
    SitingProblem,
    SitingStep,
    balance_cost,
    nearest_distance,
)
from planner.routing.sites import best_swap, totals_if_added

MAX_NODES = 2000  # that `balanced` looks at: an even sample of more is just as telling


def p_median(problem: SitingProblem, method: SitingMethod) -> Siting:
    """The paper's heuristic: dispersion seeding, greedy completion, then rounds of one swap."""
    distance = problem.distance
    chosen = list(range(problem.pinned))
    steps = [SitingStep("pinned", tuple(chosen))] if chosen else []
    seeds = math.ceil(method.seed_fraction * problem.count - 1e-9)
    while len(chosen) < problem.count:
        totals = totals_if_added(distance, chosen)
        if len(chosen) < seeds or totals.min() >= nearest_distance(distance, chosen).sum():
            action, site = "seed", _farthest(problem.apart, chosen)
        else:
            action, site = "greedy", int(totals.argmin())
        chosen.append(site)
        steps.append(SitingStep(action, tuple(chosen)))

    for _ in itertools.count() if method.swap_fully else range(method.swap_rounds):
        swapped = best_swap(distance, chosen, problem.pinned)
        if swapped is None:
            break
        chosen = swapped
        steps.append(SitingStep("swap", tuple(chosen)))
    return Siting(tuple(steps))


def _farthest(apart: np.ndarray, chosen: list[int]) -> int:
    """Return the candidate farthest from those chosen; at first, one end of the farthest pair."""
    remoteness = nearest_distance(apart, chosen) if chosen else apart.max(axis=0)
    remoteness[chosen] = -1
    return int(remoteness.argmax())


def balanced(problem: SitingProblem, method: SitingMethod) -> Siting:
    """A swap search on the load-balancing MIP's own objective.

    It starts from p-median's greedy sites. Each site in turn is replaced by the best candidate for
    its place, until a whole round changes nothing.
    """
    distance = np.ascontiguousarray(
        problem.distance[:, :: 1 + problem.distance.shape[1] // MAX_NODES]
    )
    start = p_median(
        replace(problem, distance=distance), replace(method, swap_rounds=0, swap_fully=False)
    )
    steps, chosen = list(start.steps), start.chosen
    best = balance_cost(distance, chosen, method.siting_lambda)
    movable = problem.count - problem.pinned
    place, unchanged = 0, 0
    while unchanged < movable:
        index = problem.pinned + place % movable
        costs = _costs_of_adding(
            distance, chosen[:index] + chosen[index + 1 :], method.siting_lambda
        )
        costs[chosen] = np.inf
        place, unchanged = place + 1, unchanged + 1
        if costs.min() < best - 1e-6:
            chosen[index], best, unchanged = int(costs.argmin()), costs.min(), 1
            steps.append(SitingStep("swap", tuple(chosen)))
    return Siting(tuple(steps))


def _costs_of_adding(distance: np.ndarray, others: list[int], weight: float) -> np.ndarray:
    """Return, for every candidate, the objective if it were added to `others`."""
    if not others:
        return weight * distance.sum(axis=1)
    nearest, owner = distance[others].min(axis=0), distance[others].argmin(axis=0)
    members = np.eye(len(others), dtype=np.float32)[owner]
    taken = (distance < nearest).astype(np.float32) @ members
    loads = np.column_stack([members.sum(axis=0) - taken, taken.sum(axis=1)]).astype(float)
    imbalance = abs(loads - distance.shape[1] / (len(others) + 1)).sum(axis=1)
    return imbalance + weight * np.minimum(distance, nearest).sum(axis=1)


def mclp(problem: SitingProblem, method: SitingMethod) -> Siting:
    """Greedy maximal covering: each new site has the most uncovered nodes within a radius.

    By default it is that of a half disc holding one site's share, as sites stand on the edge.
    """
    radius_m = method.mclp_radius_m or math.sqrt(2 * problem.area_m2 / problem.count / math.pi)
    distance, covers = problem.distance, problem.distance <= radius_m
    chosen = list(range(problem.pinned))
    steps = [SitingStep("pinned", tuple(chosen))] if chosen else []
    while len(chosen) < problem.count:
        gained = (covers & ~covers[chosen].any(axis=0)).sum(axis=1)
        gained[chosen] = -1
        totals = totals_if_added(distance, chosen)
        chosen.append(int(np.lexsort((totals, -gained))[0]))  # ties go to the shorter distances
        steps.append(SitingStep("greedy", tuple(chosen)))
    return Siting(tuple(steps))
