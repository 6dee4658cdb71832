"""The one module that talks to HiGHS.

Pyomo gives each row's coefficients, and HiGHS takes the whole matrix in one call. Pyomo's own
HiGHS interfaces take longer to load these small models than HiGHS takes to solve them.
"""

from __future__ import annotations

import time

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from planner.model.solves import FAILED, INFEASIBLE, NO_SOLUTION, SOLVED, TIME_LIMIT, SolveReport

# With a near-optimal start, these take longer than the whole root LP.
QUICK_OPTIONS: dict[str, bool | float | str] = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}
STATUSES = {
    highspy.HighsModelStatus.kOptimal: SOLVED,
    highspy.HighsModelStatus.kTimeLimit: TIME_LIMIT,
    highspy.HighsModelStatus.kInfeasible: INFEASIBLE,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: INFEASIBLE,  # none of ours is unbounded
}


def solve(
    model: pyo.ConcreteModel,
    time_limit_s: float,
    gap: float,
    *,
    warm: bool,
    relaxed_first: bool = False,
) -> SolveReport:
    """Solve, and leave the best values found in the model's variables.

    With `warm`, the variables' present values are a complete, feasible start. `relaxed_first`
    then tries to prove that start with the linear relaxation's bound alone, which takes a quarter
    as long as setting up the search. The time limit includes handing the model over.
    """
    started, highs = time.perf_counter(), highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": gap}
    for name, value in (options | (QUICK_OPTIONS if warm else {})).items():
        highs.setOptionValue(name, value)
    columns, sense, costs, offset = _hand_over(model, highs)
    values = [column.value for column in columns]
    start = float(costs @ values + offset) if warm else None

    def run(*, relaxed: bool) -> str:
        highs.setOptionValue("solve_relaxation", relaxed)
        highs.setOptionValue("time_limit", max(time_limit_s - (time.perf_counter() - started), 0.0))
        highs.run()
        return STATUSES.get(highs.getModelStatus(), FAILED)

    def report(status: str, best: float, bound: float, gap_left: float) -> SolveReport:
        return SolveReport(
            model=model.name,
            status=status,
            variables=len(columns),
            constraints=highs.getNumRow(),
            objective=_finite(sense * best),
            bound=_finite(sense * bound),
            gap=_finite(gap_left),
            seconds=time.perf_counter() - started,
            start=None if start is None else sense * start,
        )

    if start and relaxed_first and run(relaxed=True) == SOLVED:
        bound = min(highs.getObjectiveValue(), start)
        if (gap_left := (start - bound) / abs(start)) <= gap:
            return report(SOLVED, start, bound, gap_left)
    if warm:
        solution = highspy.HighsSolution()
        solution.col_value = values
        highs.clearSolver()
        highs.setSolution(solution)
    status, info = run(relaxed=False), highs.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        status = NO_SOLUTION if status == TIME_LIMIT else status
        return report(status, np.nan, info.mip_dual_bound, info.mip_gap)
    for column, value in zip(columns, highs.getSolution().col_value, strict=True):
        column.set_value(value, skip_validation=True)
    return report(status, info.objective_function_value, info.mip_dual_bound, info.mip_gap)


def _hand_over(
    model: pyo.ConcreteModel, highs: highspy.Highs
) -> tuple[list[pyo.Var], int, np.ndarray, float]:
    """Give HiGHS the model to minimise. Returns its columns, sense, costs and constant cost."""
    columns = [each for var in model.component_objects(pyo.Var) for each in var.values()]
    place = {id(column): k for k, column in enumerate(columns)}
    starts, places, factors, least, most = [0], list[int](), list[float](), [], []
    for constraint in model.component_objects(pyo.Constraint):
        for row in constraint.values():
            lower, body, upper = row.to_bounded_expression()
            terms = generate_standard_repn(body, quadratic=False)
            places += map(place.__getitem__, map(id, terms.linear_vars))
            factors += terms.linear_coefs
            starts.append(len(places))
            least.append(-np.inf if lower is None else lower - terms.constant)
            most.append(np.inf if upper is None else upper - terms.constant)
    (objective,) = model.component_objects(pyo.Objective)
    terms, sense = generate_standard_repn(objective.expr, quadratic=False), int(objective.sense)
    costs, offset = np.zeros(len(columns)), sense * float(terms.constant)
    costs[[place[id(column)] for column in terms.linear_vars]] = terms.linear_coefs
    costs *= sense
    bounds = np.array([column.bounds for column in columns], dtype=float)
    bounds = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds)
    highs.passModel(
        len(columns), len(least), len(places), 2, 1, offset,  # by row; minimise
        costs, bounds[:, 0].copy(), bounds[:, 1].copy(), np.array(least), np.array(most),
        np.array(starts, dtype=np.int32), np.array(places, dtype=np.int32), np.array(factors),
        np.array([column.is_integer() for column in columns], dtype=np.int32),
    )  # fmt: skip
    return columns, sense, costs, offset


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
