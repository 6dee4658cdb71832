"""The part that both formulations share: what the visits earn, and what limits them."""

from __future__ import annotations

import pyomo.core as pyo

from planner.paper.coverage.problem import CoverageProblem, Passive

NAME = "coverage MIP"


def link_coverage(m: pyo.ConcreteModel, passive: list[Passive], *, both_ways: bool) -> None:
    """c is 1 just when a covering node is visited. A reward's sign makes one way enough."""
    m.covered_only_if_visited = pyo.Constraint(
        [k for k, (_, reward) in enumerate(passive) if both_ways or reward > 0],
        rule=lambda m, k: m.c[k] - sum(m.y[i] for i in passive[k][0]) <= 0,
    )
    m.covered_if_visited = pyo.Constraint(
        [
            (k, i)
            for k, (nodes, reward) in enumerate(passive)
            if both_ways or reward < 0
            for i in nodes
        ],
        rule=lambda m, k, i: m.c[k] - m.y[i] >= 0,
    )


def set_goal(
    m: pyo.ConcreteModel, problem: CoverageProblem, earned: pyo.Expression, most_visits: float
) -> None:
    distance = problem.distance.tolist()
    m.distance = pyo.Expression(expr=sum(distance[i][j] * leg for (i, j), leg in m.x.items()))
    m.worth = pyo.Objective(expr=earned - problem.cost_per_m * m.distance, sense=pyo.maximize)
    m.budget = pyo.Constraint(expr=m.distance <= problem.budget_m)
    m.ends_visited = pyo.Constraint([0, len(distance) - 1], rule=lambda m, i: m.y[i] == 1)
    if most_visits < len(distance):
        m.visits = pyo.Constraint(expr=sum(m.y.values()) <= most_visits)
