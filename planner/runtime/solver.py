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
BY_ROW, MINIMISE = 2, 1  # HiGHS's codes for the matrix's format and the objective's sense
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
    columns, sense, costs, offset = _pass_to_highs(model, highs)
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


def _pass_to_highs(
    model: pyo.ConcreteModel, highs: highspy.Highs
) -> tuple[list[pyo.Var], int, np.ndarray, float]:
    """Give HiGHS the model to minimise. Returns its columns, sense, costs and constant cost."""
    columns = [column for var in model.component_objects(pyo.Var) for column in var.values()]
    column_number = {id(column): k for k, column in enumerate(columns)}
    # The constraints, as a sparse matrix stored row by row.
    row_starts, column_numbers, coefficients = [0], list[int](), list[float]()
    row_lower, row_upper = [], []
    for constraint in model.component_objects(pyo.Constraint):
        for row in constraint.values():
            lower, body, upper = row.to_bounded_expression()
            terms = generate_standard_repn(body, quadratic=False)
            column_numbers += map(column_number.__getitem__, map(id, terms.linear_vars))
            coefficients += terms.linear_coefs
            row_starts.append(len(column_numbers))
            row_lower.append(-np.inf if lower is None else lower - terms.constant)
            row_upper.append(np.inf if upper is None else upper - terms.constant)
    (objective,) = model.component_objects(pyo.Objective)
    terms, sense = generate_standard_repn(objective.expr, quadratic=False), int(objective.sense)
    costs, offset = np.zeros(len(columns)), sense * float(terms.constant)
    costs[[column_number[id(column)] for column in terms.linear_vars]] = terms.linear_coefs
    costs *= sense
    bounds = np.array([column.bounds for column in columns], dtype=float)
    bounds = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds)
    highs.passModel(  # it takes no keywords
        len(columns), len(row_lower), len(column_numbers), BY_ROW, MINIMISE, offset,
        costs, bounds[:, 0].copy(), bounds[:, 1].copy(), np.array(row_lower), np.array(row_upper),
        np.array(row_starts, dtype=np.int32), np.array(column_numbers, dtype=np.int32),
        np.array(coefficients),
        np.array([column.is_integer() for column in columns], dtype=np.int32),
    )  # fmt: skip
    return columns, sense, costs, offset


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
