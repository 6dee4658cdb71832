"""The part that both formulations share: what the visits earn, and what limits them."""

from __future__ import annotations

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from planner.paper.coverage.problem import CoverageProblem, Passive

NAME = "coverage MIP"


def link_coverage(m: pyo.ConcreteModel, passive: list[Passive], *, both_ways: bool) -> None:
    """Add the rows that make c equal 1 just when a covering node is visited.

    Without `both_ways`, only the row that the reward's sign needs is added.
    """
    m.covered_only_if_visited, m.covered_if_visited = pyo.ConstraintList(), pyo.ConstraintList()
    y = list(m.y.values())
    for wetted, (nodes, reward) in zip(m.c.values(), passive, strict=True):
        if both_ways or reward > 0:
            m.covered_only_if_visited.add(sum((y[i] for i in nodes), -1 * wetted) >= 0)
        if both_ways or reward < 0:
            for i in nodes:
                m.covered_if_visited.add(wetted - y[i] >= 0)


def set_goal(
    m: pyo.ConcreteModel, problem: CoverageProblem, earned: list[pyo.Expression], most_visits: float
) -> None:
    """Add the objective, the budget, the two fixed ends and any limit on visits."""
    distance = problem.distance.tolist()
    legs = [(distance[i][j], leg) for (i, j), leg in m.x.items()]
    # Flat sums are read several times quicker than nested ones.
    paid = [-problem.cost_per_m * leg_m * leg for leg_m, leg in legs]
    m.worth = pyo.Objective(expr=LinearExpression(earned + paid), sense=pyo.maximize)
    flown_m = LinearExpression([leg_m * leg for leg_m, leg in legs])
    m.budget = pyo.Constraint(expr=flown_m <= problem.budget_m)
    for end in (0, len(distance) - 1):
        m.y[end].setlb(1)
    if most_visits < len(distance):
        m.visits = pyo.Constraint(expr=sum(m.y.values()) <= most_visits)
