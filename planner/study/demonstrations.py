"""Small live experiments for the Learn page. Each runs in a worker."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from planner.model.settings import Settings
from planner.model.solves import SolveReport
from planner.patterns.waypoints import SitingMethod
from planner.patterns.waypoints.coverage import fast, greedy, published
from planner.patterns.waypoints.coverage.problem import CoverageProblem
from planner.patterns.waypoints.nodes import Nodes
from planner.patterns.waypoints.siting import mip
from planner.patterns.waypoints.siting.heuristics import balanced, p_median
from planner.patterns.waypoints.siting.problem import Siting, SitingProblem
from planner.runtime.workers import Progress

SWAPS_SHOWN = 5
SITING_MIP_S = 2.0
SITING_MIP_NODES = 40
MODELS = ("As published", "Our form, from nothing", "Our form, warm start")
# The exercise.
WAYPOINTS = 14
CORNERS_TRIED = 12
TIME_LIMIT_S = 10
SHORT_BY = (1, 2, 3, 4, 5, 6)  # hops between waypoints


def sitings(problem: SitingProblem, settings: Settings, *, progress: Progress) -> dict[str, Siting]:
    """Return the sites that each siting method chooses for the same problem, by its name."""
    progress("Choosing sites three ways", 0.1)
    shown = replace(
        SitingMethod.of(settings),
        swap_rounds=max(settings.swap_rounds, SWAPS_SHOWN),
        node_reduction=int(np.clip(problem.distance.shape[1] // SITING_MIP_NODES, 1, 1000)),
        time_limit_s=SITING_MIP_S,
    )
    methods = {"p-median": p_median, "MIP": mip.choose, "balanced": balanced}
    return {name: method(problem, shown) for name, method in methods.items()}


def race(
    problem: CoverageProblem,
    start: list[int],
    time_limit_s: float,
    *,
    progress: Progress,
) -> dict[str, SolveReport]:
    """Solve one subgroup with each of MODELS, and return the solver's reports by name."""
    printed, sparse, warm = MODELS
    progress(printed, 0.05)
    reports = {printed: published.best_route(problem, time_limit_s)[1]}
    progress(sparse, 0.5)
    reports[sparse] = fast.best_route(problem, start=None, time_limit_s=time_limit_s)[1]
    reports[warm] = fast.best_route(problem, start, time_limit_s)[1]
    return reports


@dataclass(frozen=True, eq=False)
class Round:
    """The puzzle at one budget, with the greedy route and the best one."""

    problem: CoverageProblem
    greedy: list[int]
    best: list[int]


@dataclass(frozen=True, eq=False)
class Exercise:
    points: np.ndarray  # the entry first, and the exit last
    rounds: list[Round]  # ever shorter budgets


def exercise(nodes: Nodes, cost_per_m: float, *, progress: Progress) -> Exercise:
    """Return a puzzle for a class: a few waypoints, too little budget, and two answers.

    Of several round the field's edge, it is the one where the MIP most often beats greed.
    """
    progress("Setting the exercise", 0.1)
    bearings = np.linspace(0, 2 * np.pi, CORNERS_TRIED, endpoint=False)
    corners = (nodes.active @ np.array([np.cos(bearings), np.sin(bearings)])).argmax(axis=0)
    return max(
        (_exercise_at(nodes, int(corner), cost_per_m) for corner in np.unique(corners)),
        key=lambda puzzle: sum(
            one.problem.earned(one.best) > one.problem.earned(one.greedy) for one in puzzle.rounds
        ),
    )


def _exercise_at(nodes: Nodes, corner: int, cost_per_m: float) -> Exercise:
    """Return the puzzle made of the waypoints nearest to the one at the index `corner`."""
    near = cdist(nodes.active[[corner]], nodes.active)[0].argsort(kind="stable")[:WAYPOINTS]
    apart = cdist(nodes.active[near], nodes.active[near])
    entry = near[apart.max(axis=1).argmax()]
    near = near[cdist(nodes.active[[entry]], nodes.active[near])[0].argsort(kind="stable")]
    points = nodes.active[near]
    distance = cdist(points, points)
    # Shared scoring points count for each waypoint, so that a class can add the rewards up.
    own = sparse.eye_array(len(near), format="csr")
    rewards = nodes.covers[near] @ nodes.reward
    loose = CoverageProblem(distance, own, rewards.round(), distance.sum(), cost_per_m)
    whole_m = loose.length_m(_best_route(loose, greedy.from_ends(loose)))
    rounds = []
    for hops in SHORT_BY:
        budget_m = max(whole_m - (hops - 0.1) * nodes.spacing_m, distance[0, -1] + 0.01)
        problem = replace(loose, budget_m=float(budget_m))
        start = greedy.from_ends(problem)
        rounds.append(Round(problem, start, _best_route(problem, start)))
    return Exercise(points, rounds)


def _best_route(problem: CoverageProblem, start: list[int]) -> list[int]:
    return fast.best_route(problem, start, TIME_LIMIT_S, gap=0.0)[0]
