"""The paper's load-balancing MIP, with the corrections listed in docs/paper.md."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.solves import TIME_LIMIT, SolveReport
from planner.patterns.waypoints import SitingMethod
from planner.patterns.waypoints.siting.heuristics import balanced
from planner.patterns.waypoints.siting.problem import (
    Siting,
    SitingProblem,
    SitingStep,
    balance_cost,
)
from planner.runtime.solver import solve

NAME = "siting MIP"
TIME_LIMIT_S = 20.0
GAP = 1e-4
# Of the limit. Handing a model to HiGHS takes as long again, and cannot be interrupted.
BUILDING_SHARE = 0.3


def choose(problem: SitingProblem, method: SitingMethod) -> Siting:
    started, limit_s = time.perf_counter(), method.time_limit_s or TIME_LIMIT_S
    # However hard it is reduced, the model keeps a node for every site.
    stride = max(1, min(method.node_reduction, problem.distance.shape[1] // problem.count))
    reduced = replace(problem, distance=problem.distance[:, ::stride])
    sites, nodes = reduced.distance.shape
    if nodes > limits.MAX_SITING_MIP_NODES:
        raise PlanningError(
            f"The siting MIP would have {nodes:,} nodes, and the limit is "
            f"{limits.MAX_SITING_MIP_NODES:,}: raise the node reduction."
        )
    chosen = sorted(balanced(reduced, method).chosen)
    steps = [SitingStep("warm start", tuple(chosen))]
    model = build_model(reduced, method.siting_lambda, chosen, started + BUILDING_SHARE * limit_s)
    if model is None:
        cost = balance_cost(reduced.distance, chosen, method.siting_lambda)
        report = SolveReport(
            NAME,
            TIME_LIMIT,
            variables=0,
            constraints=0,
            objective=cost,
            bound=None,
            gap=None,
            seconds=0,
            start=cost,
        )
    else:
        built_s = time.perf_counter() - started
        # HiGHS looks at its clock less often on a larger model.
        report = solve(model, limit_s - 2 * built_s, GAP, warm=True)
        steps.append(SitingStep("solved", tuple(j for j in range(sites) if model.x[j].value > 0.5)))
    return Siting(tuple(steps), replace(report, seconds=time.perf_counter() - started))


def build_model(
    problem: SitingProblem, weight: float, start: list[int], deadline_s: float
) -> pyo.ConcreteModel | None:
    """Return the model: x opens site j, y gives it a node, and z is its load's deviation.

    `beyond[r]` sends a node past its r nearest candidates, so y is the difference of two of
    them, and no row grows with the number of candidates. It is None past the deadline.
    """
    sites, nodes = problem.distance.shape
    ideal, owner = nodes / problem.count, np.array(start)[problem.distance[start].argmin(axis=0)]
    m = pyo.ConcreteModel(NAME)
    m.J = pyo.RangeSet(0, sites - 1)
    m.x = pyo.Var(
        m.J,
        domain=pyo.Binary,
        bounds=lambda _, j: (int(j < problem.pinned), 1),
        initialize=lambda _, j: int(j in start),
    )
    m.z = pyo.Var(
        m.J,
        domain=pyo.NonNegativeReals,
        initialize=lambda _, j: abs(float((owner == j).sum()) - ideal * (j in start)),
    )
    m.beyond = pyo.VarList(bounds=(0, 1))
    m.assigned, m.only_to_open, m.nearest_site = (pyo.ConstraintList() for _ in range(3))
    given: list[list[pyo.Expression]] = [[] for _ in range(sites)]
    flown = []
    for node, from_sites in enumerate(problem.distance.T):
        if time.perf_counter() > deadline_s:
            return None
        ranked = np.argsort(from_sites, kind="stable").tolist()
        beyond = [1, *(m.beyond.add() for _ in range(sites - 1)), 0]
        for rank, variable in enumerate(beyond[1:-1]):
            variable.value = int(rank < ranked.index(owner[node]))
        for j, reached, passed in zip(ranked, beyond, beyond[1:], strict=False):
            y = reached - passed
            m.only_to_open.add(y <= m.x[j])
            if j != ranked[-1]:
                m.assigned.add(y >= 0)
                m.nearest_site.add(m.x[j] + passed <= 1)
            given[j].append(y)
            flown.append(weight * float(from_sites[j]) * y)
    load = [sum(shares) for shares in given]
    m.cost = pyo.Objective(expr=sum(m.z.values()) + sum(flown))
    m.open_count = pyo.Constraint(expr=sum(m.x.values()) == problem.count)
    m.over_ideal = pyo.Constraint(m.J, rule=lambda m, j: m.z[j] >= load[j] - ideal * m.x[j])
    m.under_ideal = pyo.Constraint(m.J, rule=lambda m, j: m.z[j] >= ideal * m.x[j] - load[j])
    m.closed_is_level = pyo.Constraint(m.J, rule=lambda m, j: m.z[j] <= nodes * m.x[j])
    return m
