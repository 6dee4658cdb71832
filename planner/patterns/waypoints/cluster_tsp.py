"""The order of a sortie's subgroups: a TSP with Miller-Tucker-Zemlin rows."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pyomo.core as pyo

from planner.model.solves import SolveReport
from planner.routing import sequencing
from planner.runtime.solver import solve

EXACT_UP_TO = 10  # stops; a longer tour takes HiGHS far longer to prove than to find
EXACT_GAP, LOOSE_GAP = 1e-4, 0.03
NEIGHBOURS = 4


def solve_tour(
    distance: np.ndarray, time_limit_s: float, *, sparse: bool
) -> tuple[list[int], SolveReport | None]:
    """Return the shortest round trip from node 0, as the order of the other nodes.

    With `sparse`, a long tour uses only arcs between neighbours and those of its warm start,
    and rows are added that shorten the proof.
    """
    count = len(distance)
    if count <= 3:
        return list(range(1, count)), None
    ends = distance.repeat(2, axis=0).repeat(2, axis=1).tolist()
    start = [end // 2 for end in sequencing.shortest(range(1, count), ends, 0, 0)]

    is_exact = count <= EXACT_UP_TO or not sparse
    nearest = np.argsort(distance, axis=1, kind="stable")[
        :, : count if is_exact else NEIGHBOURS + 1
    ]
    links = {(i, j) for i, row in enumerate(nearest.tolist()) for j in row if i != j}
    links |= set(pairwise([0, *start, 0]))
    model = build_model(distance, sorted(links | {(j, i) for i, j in links}))
    if sparse:
        _tighten(model, distance)
    for arc in pairwise([0, *start, 0]):
        model.x[arc].value = 1
    for place, node in enumerate(start, 1):
        model.u[node].value = place
    gap = EXACT_GAP if is_exact else LOOSE_GAP
    report = solve(model, time_limit_s, gap, warm=True, relaxed_first=sparse)
    return sorted(range(1, count), key=lambda node: model.u[node].value), report


def build_model(distance: np.ndarray, arcs: list[tuple[int, int]]) -> pyo.ConcreteModel:
    """Return the model, in which x flies arc (i, j) and u is a subgroup's place in the tour."""
    n = len(distance)
    m = pyo.ConcreteModel("cluster TSP")
    m.x = pyo.Var(arcs, domain=pyo.Binary, initialize=0)
    m.u = pyo.Var(range(1, n), bounds=(1, n - 1))
    x, u = dict(m.x.items()), dict(m.u.items())  # plain lookups are quicker
    m.length = pyo.Objective(expr=sum(float(distance[arc]) * x[arc] for arc in arcs))
    m.leave = pyo.Constraint(
        range(n), rule=lambda _, k: sum(x[i, j] for i, j in arcs if i == k) == 1
    )
    m.enter = pyo.Constraint(
        range(n), rule=lambda _, k: sum(x[i, j] for i, j in arcs if j == k) == 1
    )
    # The last term (Desrochers and Laporte) tightens the rows and cuts off no tour.
    m.no_subtour = pyo.Constraint(
        [(i, j) for i, j in arcs if i and j],
        rule=lambda _, i, j: u[i] - u[j] + (n - 1) * x[i, j] + (n - 3) * x[j, i] <= n - 2,
    )
    return m


def _tighten(m: pyo.ConcreteModel, distance: np.ndarray) -> None:
    """Add rows that make the tour leave each cluster of nearby stops.

    The MTZ rows alone are weak where the stops lie in a line.
    """
    n, ranked = len(distance), np.argsort(distance, axis=1, kind="stable").tolist()
    cliques = {frozenset(ranked[0][:size]) for size in range(2, n - 1)}
    cliques |= {frozenset(row[:size]) for row in ranked for size in range(3, min(n - 1, 6))}
    m.must_leave = pyo.ConstraintList()
    arcs = list(m.x.items())
    for clique in sorted(cliques, key=sorted):
        m.must_leave.add(sum(arc for (i, j), arc in arcs if i in clique and j not in clique) >= 1)
