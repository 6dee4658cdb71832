"""The part that both formulations share: what the visits earn, and what limits them."""

from __future__ import annotations

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from planner.patterns.waypoints.coverage.problem import CoverageProblem, Passive

NAME = "coverage MIP"
Term = tuple[float, pyo.Var]  # a coefficient and its variable


def link_coverage(m: pyo.ConcreteModel, passive: list[Passive], *, both_ways: bool) -> None:
    """Add the rows that make c equal 1 just when a covering node is visited.

    Without `both_ways`, only the row that the reward's sign needs is added.
    """
    m.covered_only_if_visited, m.covered_if_visited = pyo.ConstraintList(), pyo.ConstraintList()
    y = list(m.y.values())
    for wetted, (nodes, reward) in zip(m.c.values(), passive, strict=True):
        if both_ways or reward > 0:
            m.covered_only_if_visited.add(_sum_of([(-1, wetted), *((1, y[i]) for i in nodes)]) >= 0)
        if both_ways or reward < 0:
            for i in nodes:
                m.covered_if_visited.add(wetted - y[i] >= 0)


def set_goal(
    m: pyo.ConcreteModel, problem: CoverageProblem, earned: list[Term], most_visits: float
) -> None:
    """Add the objective, the budget, the two fixed ends and any limit on visits."""
    distance = problem.distance.tolist()
    legs = [(distance[i][j], leg) for (i, j), leg in m.x.items()]
    paid = [(-problem.cost_per_m * leg_m, leg) for leg_m, leg in legs]
    m.worth = pyo.Objective(expr=_sum_of(earned + paid), sense=pyo.maximize)
    m.budget = pyo.Constraint(expr=_sum_of(legs) <= problem.budget_m)
    for end in (0, len(distance) - 1):
        m.y[end].setlb(1)
    if most_visits < len(distance):
        m.visits = pyo.Constraint(expr=sum(m.y.values()) <= most_visits)


def _sum_of(terms: list[Term]) -> LinearExpression:
    """Return the terms' sum, made several times quicker than Pyomo's operators make it."""
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])
