"""Small live experiments for the Learn page. Each runs in a worker."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.model.settings import Settings
from planner.model.solves import SolveReport
from planner.patterns.waypoints.coverage import fast, published
from planner.patterns.waypoints.coverage.problem import CoverageProblem
from planner.patterns.waypoints.siting import balanced, mip, p_median
from planner.patterns.waypoints.siting.problem import Siting, SitingProblem
from planner.patterns.waypoints.stage_settings import SitingMethod
from planner.runtime.workers import Progress

SWAPS_SHOWN = 5
SITING_MIP_S = 2.0
SITING_MIP_NODES = 40
MODELS = ("As published", "Our form, from nothing", "Our form, warm start")


def sitings(problem: SitingProblem, settings: Settings, *, progress: Progress) -> dict[str, Siting]:
    """Return the sites that each siting method chooses for the same problem, by its name."""
    progress("Choosing sites three ways", 0.1)
    shown = replace(
        SitingMethod.of(settings),
        swap_rounds=max(settings.swap_rounds, SWAPS_SHOWN),
        node_reduction=int(np.clip(problem.distance.shape[1] // SITING_MIP_NODES, 1, 1000)),
        time_limit_s=SITING_MIP_S,
    )
    methods = {"p-median": p_median, "MIP": mip, "balanced": balanced}
    return {name: method.choose(problem, shown) for name, method in methods.items()}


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
