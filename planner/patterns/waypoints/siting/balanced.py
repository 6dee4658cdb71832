"""A swap search on the load-balancing MIP's own objective.

It starts from p-median's greedy sites. Each site in turn is replaced by the best candidate for
its place, until a whole round changes nothing.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.patterns.waypoints.siting import p_median
from planner.patterns.waypoints.siting.problem import Siting, SitingProblem, Step, balance_cost
from planner.patterns.waypoints.stage_settings import SitingMethod

MAX_NODES = 2000  # an even sample of more is just as telling


def choose(problem: SitingProblem, method: SitingMethod) -> Siting:
    distance = np.ascontiguousarray(
        problem.distance[:, :: 1 + problem.distance.shape[1] // MAX_NODES]
    )
    start = p_median.choose(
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
            steps.append(Step("swap", tuple(chosen)))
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
