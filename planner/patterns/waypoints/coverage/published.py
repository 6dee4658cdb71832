"""The model as printed: every arc, a binary for every passive node, and no warm start."""

from __future__ import annotations

import pyomo.core as pyo

from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.solves import SolveReport
from planner.patterns.waypoints.coverage import rewards
from planner.patterns.waypoints.coverage.problem import CoverageProblem
from planner.runtime.solver import solve

GAP = 1e-4  # Gurobi's default, which the paper does not say it changed


def best_route(
    problem: CoverageProblem, time_limit_s: float
) -> tuple[list[int] | None, SolveReport]:
    """Return the best route, or None if none was found in time, and how the solver fared."""
    if (count := len(problem.distance)) > limits.MAX_PUBLISHED_NODES:
        raise PlanningError(
            f"The published model takes at most {limits.MAX_PUBLISHED_NODES} waypoints a "
            f"subgroup, and one has {count}: use more subgroups."
        )
    m = build_model(problem)
    report = solve(m, time_limit_s, GAP, warm=False)
    if report.objective is None:
        return None, report
    following, route = {i: j for (i, j), arc in m.x.items() if arc.value > 0.5}, [0]
    while route[-1] in following:
        route.append(following[route[-1]])
    return route, report


def build_model(problem: CoverageProblem) -> pyo.ConcreteModel:
    """Return the model as the paper prints it.

    x flies an arc, y visits a node, u is its place on the route, and c wets a passive node.
    """
    n, passive = len(problem.distance), problem.passive_nodes()
    tails, heads = range(n - 1), range(1, n)
    arcs = [(i, j) for i in tails for j in heads if i != j]
    m = pyo.ConcreteModel(rewards.NAME)
    m.x = pyo.Var(arcs, domain=pyo.Binary)
    m.y = pyo.Var(range(n), domain=pyo.Binary)
    m.u = pyo.Var(range(1, n - 1), bounds=(1, n - 1))
    m.c = pyo.Var(range(len(passive)), domain=pyo.Binary)
    earned = [(reward, m.c[k]) for k, (_, reward) in enumerate(passive)]
    rewards.set_goal(m, problem, earned, problem.most_visits)
    rewards.link_coverage(m, passive, both_ways=True)
    x, y, u = dict(m.x.items()), dict(m.y.items()), dict(m.u.items())  # plain lookups are quicker
    m.leave = pyo.Constraint(tails, rule=lambda _, i: sum(x[i, j] for j in heads if j != i) == y[i])
    m.enter = pyo.Constraint(heads, rule=lambda _, j: sum(x[i, j] for i in tails if i != j) == y[j])
    m.no_subtour = pyo.Constraint(
        [(i, j) for i, j in arcs if i in u and j in u],
        rule=lambda _, i, j: u[i] - u[j] + (n - 1) * x[i, j] <= n - 2,
    )
    return m
