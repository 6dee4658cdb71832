"""The same choice as the published model makes, in a form that HiGHS finishes.

Legs join neighbours only and have no direction. Nothing forbids separate loops at first: on a
honeycomb a loop can nearly always be spliced into the route beside it for no extra distance.
Only when that fails is the loop cut off and the model solved again.
"""

from __future__ import annotations

import time
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from planner.model.solves import SOLVED, TIME_LIMIT, SolveReport
from planner.patterns.waypoints.coverage import greedy, rewards
from planner.patterns.waypoints.coverage.problem import CoverageProblem
from planner.runtime.collector import collector_paused
from planner.runtime.solver import solve

NEIGHBOURS = 6
GAP = 0.01

Leg = tuple[int, int]


@collector_paused()
def best_route(
    problem: CoverageProblem,
    start: list[int] | None,
    time_limit_s: float,
    gap: float = GAP,
) -> tuple[list[int], SolveReport]:
    """Return the best route found, and how the solver fared.

    The route is never worse than `start`. With no `start`, the search begins from nothing.
    """
    started, last = time.perf_counter(), len(problem.distance) - 1
    nearest = np.argsort(problem.distance, axis=1, kind="stable")[:, 1 : NEIGHBOURS + 1].tolist()
    legs = {(min(i, j), max(i, j)) for i, row in enumerate(nearest) for j in row if i != j}
    best, cut_off = start or [0, last], list[list[int]]()
    while True:
        legs |= _legs(best)
        m = build_model(problem, sorted(legs), cut_off, best)
        left_s = time_limit_s - (time.perf_counter() - started)
        report = solve(m, left_s, gap, warm=True, relaxed_first=len(best) > last)
        route, *loops = _pieces([leg for leg, flown in m.x.items() if flown.value > 0.5])
        if loops:
            route = greedy.filled(problem, greedy.trimmed(problem, _spliced(problem, route, loops)))
        worth = problem.worth(best)
        if (found := problem.worth(route)) > worth + 1e-6:
            best, worth = route, found
        gap_left = None
        if report.bound is not None:
            gap_left = max(report.bound - worth, 0) / max(abs(worth), 1)
        is_proven = gap_left is not None and gap_left <= gap
        if is_proven or report.status != SOLVED or not loops:
            break
        if time.perf_counter() - started >= time_limit_s:
            report = replace(report, status=TIME_LIMIT)
            break
        cut_off += loops
    return best, replace(
        report,
        status=SOLVED if is_proven else report.status,
        objective=worth,
        gap=gap_left,
        seconds=time.perf_counter() - started,
        start=problem.worth(start) if start else None,
    )


def build_model(
    problem: CoverageProblem, legs: list[Leg], loops: list[list[int]], start: list[int]
) -> pyo.ConcreteModel:
    """Return the model: x flies a leg, y visits a node, and c wets ground that nodes share."""
    n, flown, visited = len(problem.distance), _legs(start), set(start)
    merged: dict[tuple[int, ...], float] = defaultdict(float)
    for covering, reward in problem.passive_nodes():
        merged[covering] += reward
    shared = [(nodes, reward) for nodes, reward in merged.items() if len(nodes) > 1 and reward]

    m = pyo.ConcreteModel(rewards.NAME)
    m.x = pyo.Var(pyo.SetOf(legs), domain=pyo.Binary, initialize=0)
    m.y = pyo.Var(range(n), domain=pyo.Binary, initialize=0)
    m.c = pyo.Var(range(len(shared)), bounds=(0, 1), initialize=0)
    y, c = list(m.y.values()), list(m.c.values())  # plain lookups are quicker
    wetted = [c[k] for k, (nodes, _) in enumerate(shared) if not visited.isdisjoint(nodes)]
    for variable in (*(m.x[leg] for leg in flown), *(y[i] for i in visited), *wetted):
        variable.set_value(1, skip_validation=True)
    # Ground that one node alone covers needs no variable of its own.
    earned = [(merged[(i,)], y[i]) for i in range(n)]
    earned += [(reward, c[k]) for k, (_, reward) in enumerate(shared)]
    rewards.set_goal(m, problem, earned, min(problem.most_visits, _visits_within_budget(problem)))
    rewards.link_coverage(m, shared, both_ways=False)

    # A visit has two legs, and each end of the route has one.
    balance = [[MonomialTermExpression((-2 if 0 < i < n - 1 else -1, y[i]))] for i in range(n)]
    for (i, j), leg in m.x.items():
        balance[i].append(leg)
        balance[j].append(leg)
    m.in_and_out = pyo.Constraint(range(n), rule=lambda _, i: (LinearExpression(balance[i]), 0))
    m.no_loop = pyo.ConstraintList()
    for loop in map(set, loops):
        within = sum(m.x[leg] for leg in legs if loop.issuperset(leg))
        richest = max(loop, key=problem.earnings.__getitem__)
        m.no_loop.add(within <= sum(m.y[i] for i in loop if i != richest))
    return m


def _visits_within_budget(problem: CoverageProblem) -> int:
    """Return the most nodes that any route within the budget could visit.

    A visit costs at least half of its two shortest legs. The limit keeps the relaxation's bound
    from counting parts of visits.
    """
    shortest = np.sort(problem.distance, axis=1)[:, 1:3]
    ends_m = shortest[[0, -1], 0].sum() / 2
    costs_m = np.sort(shortest[1:-1].mean(axis=1)).cumsum()
    return 2 + int((ends_m + costs_m <= problem.budget_m + 1e-9).sum())


def _legs(route: list[int]) -> set[Leg]:
    return {(min(leg), max(leg)) for leg in pairwise(route)}


def _pieces(legs: list[Leg]) -> list[list[int]]:
    """Return the route from node 0, and then each separate loop."""
    joined = defaultdict(set)
    for i, j in legs:
        joined[i].add(j)
        joined[j].add(i)
    pieces = []
    while joined:
        piece = [min(joined)]
        while onward := joined.pop(piece[-1]) & joined.keys():
            piece.append(min(onward))
        pieces.append(piece)
    return pieces


def _spliced(problem: CoverageProblem, route: list[int], loops: list[list[int]]) -> list[int]:
    """Return the route with each loop opened into one of its legs, the cheapest first."""
    distance, loops = problem.distance, [*loops, *(loop[::-1] for loop in loops)]
    while loops:
        firsts = np.concatenate(loops)
        lasts = np.concatenate([np.roll(loop, 1) for loop in loops])
        added = distance[route[:-1]][:, firsts] + distance[route[1:]][:, lasts]
        added -= distance[route[:-1], route[1:]][:, None] + distance[firsts, lasts]
        leg, place = np.unravel_index(added.argmin(), added.shape)
        ends = np.cumsum([len(loop) for loop in loops])
        loop = loops[int(np.searchsorted(ends, place, "right"))]
        opening = loop.index(int(firsts[place]))
        route = [*route[: leg + 1], *loop[opening:], *loop[:opening], *route[leg + 1 :]]
        loops = [other for other in loops if loop[0] not in other]
    return route
