"""The facility-location model: which stops to open, and which ground each one serves.

Opening a stop costs a truck move. A field pays a little for each stop that it uses, and each patch
of its ground pays for the flights from the stop that serves it. All costs are seconds, and the
model knows no geometry.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from planner.model.errors import PlanningError
from planner.model.solves import SolveReport
from planner.runtime.solver import solve

NAME = "shared stops"
GAP = 1e-4
# Leaving a patch without a stop costs the first, and its share of the second. Even for the smallest
# patch that is dearer than any stop, so only a limit on a field's stops forces it.
UNSERVED_PATCH_S, UNSERVED_FIELD_S = 1e4, 1e5


@dataclass(frozen=True, eq=False)
class Demand:
    """What one field costs from each of the places within its reach."""

    places: np.ndarray  # indices into the list of all places
    using_s: np.ndarray  # for each place, what the field pays to use it at all
    serving_s: np.ndarray  # places × patches; infinite where a place cannot serve a patch
    shares: np.ndarray  # each patch's share of the field's ground
    most_stops: int | None = None

    def only(self, kept: np.ndarray) -> Demand:
        """Return this demand with only the places that a mask or indices select."""
        places, using_s, serving_s = self.places[kept], self.using_s[kept], self.serving_s[kept]
        return Demand(places, using_s, serving_s, self.shares, self.most_stops)

    @property
    def unserved_s(self) -> np.ndarray:
        """For each patch, the cost of leaving it without a stop."""
        return UNSERVED_PATCH_S + UNSERVED_FIELD_S * self.shares


@dataclass(frozen=True)
class Location:
    """The model's answer."""

    stops: list[list[int]]  # for each field, the places that it is flown from
    report: SolveReport


def locate(opening_s: np.ndarray, demands: Sequence[Demand], time_limit_s: float) -> Location:
    """Solve the model. `opening_s` is the cost of opening a stop at each place."""
    model = build_model(opening_s, demands)
    report = solve(model, time_limit_s, GAP, warm=False)
    if report.objective is None:
        raise PlanningError(
            f"No stops were found for {len(demands)} fields together ({report.status}): "
            "choose fewer fields."
        )
    stops: list[set[int]] = [set() for _ in demands]
    for (field, _, place), share in model.serves.items():
        if share.value > 1e-6:
            stops[field].add(place)
    return Location([sorted(places) for places in stops], report)


def build_model(opening_s: np.ndarray, demands: Sequence[Demand]) -> pyo.ConcreteModel:
    """Return the model, in which place j is `open`, field f `uses` it, and it `serves` patch p."""
    using_s, serving_s, servers = {}, {}, defaultdict(list)
    for f, demand in enumerate(demands):
        for row, p in np.argwhere(np.isfinite(demand.serving_s)).tolist():
            j = int(demand.places[row])
            using_s[f, j] = float(demand.using_s[row])
            serving_s[f, p, j] = float(demand.serving_s[row, p])
            servers[f, p].append(j)

    m = pyo.ConcreteModel(NAME)
    m.open = pyo.Var(sorted({j for _, j in using_s}), domain=pyo.Binary)
    m.uses = pyo.Var(list(using_s), domain=pyo.Binary)
    m.serves = pyo.Var(list(serving_s), bounds=(0, 1))
    m.unserved = pyo.Var(list(servers), bounds=(0, 1))
    m.seconds = pyo.Objective(
        expr=sum(float(opening_s[j]) * m.open[j] for j in m.open)
        + sum(using_s[f, j] * m.uses[f, j] for f, j in m.uses)
        + sum(serving_s[f, p, j] * m.serves[f, p, j] for f, p, j in m.serves)
        + sum(float(demands[f].unserved_s[p]) * m.unserved[f, p] for f, p in m.unserved)
    )
    m.every_patch = pyo.Constraint(
        list(servers),
        rule=lambda m, f, p: sum(m.serves[f, p, j] for j in servers[f, p]) + m.unserved[f, p] == 1,
    )
    m.only_from_its_stops = pyo.Constraint(
        list(serving_s), rule=lambda m, f, p, j: m.serves[f, p, j] <= m.uses[f, j]
    )
    m.only_open_stops = pyo.Constraint(
        list(using_s), rule=lambda m, f, j: m.uses[f, j] <= m.open[j]
    )
    m.most_stops = pyo.Constraint(
        sorted({f for f, _ in using_s if demands[f].most_stops}),
        rule=lambda m, f: sum(m.uses[f, :]) <= demands[f].most_stops,
    )
    return m
