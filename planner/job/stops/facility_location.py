"""The facility-location model: which stops to open, and which ground each one serves.

Opening a stop costs a truck move. A field pays a little for each stop that it uses, and each patch
of its ground pays for the flights from the stop that serves it. All costs are seconds, and the
model knows no geometry.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from planner.model.errors import PlanningError
from planner.model.solves import SolveReport
from planner.runtime.solver import solve

NAME = "shared stops"
GAP = 1e-4
UNSERVED_S = 1e5  # for a whole field: dearer than any stop, so only a limit leaves ground out


@dataclass(frozen=True, eq=False)
class Demand:
    """One field. A cost is infinite where a place cannot serve."""

    using_s: np.ndarray  # for each place
    serving_s: np.ndarray  # places × patches
    shares: np.ndarray  # of the field's ground, for each patch
    most_stops: int | None = None


@dataclass(frozen=True)
class Location:
    stops: list[list[int]]  # for each field, the places that it is flown from
    report: SolveReport


def locate(opening_s: np.ndarray, demands: Sequence[Demand], time_limit_s: float) -> Location:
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
    return Location([sorted(each) for each in stops], report)


def build_model(opening_s: np.ndarray, demands: Sequence[Demand]) -> pyo.ConcreteModel:
    """Place j is `open`, field f `uses` it, and it `serves` the field's patch p."""
    able = {
        (f, p): np.flatnonzero(np.isfinite(demand.using_s + from_places_s)).tolist()
        for f, demand in enumerate(demands)
        for p, from_places_s in enumerate(demand.serving_s.T)
    }
    triples = [(f, p, j) for (f, p), places in able.items() for j in places]
    pairs = sorted({(f, j) for f, _, j in triples})

    m = pyo.ConcreteModel(NAME)
    m.open = pyo.Var(sorted({j for _, j in pairs}), domain=pyo.Binary)
    m.uses = pyo.Var(pairs, domain=pyo.Binary)
    m.serves = pyo.Var(triples, bounds=(0, 1))
    m.unserved = pyo.Var([patch for patch, places in able.items() if places], bounds=(0, 1))
    m.seconds = pyo.Objective(
        expr=sum(float(opening_s[j]) * m.open[j] for j in m.open)
        + sum(float(demands[f].using_s[j]) * m.uses[f, j] for f, j in pairs)
        + sum(float(demands[f].serving_s[j, p]) * m.serves[f, p, j] for f, p, j in triples)
        + sum(UNSERVED_S * float(demands[f].shares[p]) * m.unserved[f, p] for f, p in m.unserved)
    )
    m.every_patch = pyo.Constraint(
        list(m.unserved),
        rule=lambda m, f, p: sum(m.serves[f, p, j] for j in able[f, p]) + m.unserved[f, p] == 1,
    )
    m.only_from_its_stops = pyo.Constraint(
        triples, rule=lambda m, f, p, j: m.serves[f, p, j] <= m.uses[f, j]
    )
    m.only_open_stops = pyo.Constraint(pairs, rule=lambda m, f, j: m.uses[f, j] <= m.open[j])
    m.most_stops = pyo.Constraint(
        sorted({f for f, _ in pairs if demands[f].most_stops}),
        rule=lambda m, f: sum(m.uses[g, j] for g, j in pairs if g == f) <= demands[f].most_stops,
    )
    return m
