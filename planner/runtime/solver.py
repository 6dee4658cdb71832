"""The one module that talks to HiGHS.

Pyomo compiles a model to a sparse matrix, which HiGHS takes in one call. Pyomo's own HiGHS
interfaces take longer to load these small models than HiGHS takes to solve them.
"""

from __future__ import annotations

import os
import threading
import time

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from planner.model.solves import FAILED, INFEASIBLE, NO_SOLUTION, SOLVED, TIME_LIMIT, SolveReport

# With a near-optimal start, these take longer than the whole root LP.
QUICK_OPTIONS: dict[str, bool | float | str] = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}
# Pyomo's compiler keeps global state.
_one_at_a_time = threading.Lock()
if hasattr(os, "register_at_fork"):  # a child must not inherit the lock held
    os.register_at_fork(
        before=_one_at_a_time.acquire,
        after_in_parent=_one_at_a_time.release,
        after_in_child=_one_at_a_time.release,
    )
STATUSES = {
    highspy.HighsModelStatus.kOptimal: SOLVED,
    highspy.HighsModelStatus.kTimeLimit: TIME_LIMIT,
    highspy.HighsModelStatus.kInfeasible: INFEASIBLE,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: INFEASIBLE,  # none of ours is unbounded
}


def solve(model: pyo.ConcreteModel, time_limit_s: float, gap: float, *, warm: bool) -> SolveReport:
    """Solve, and leave the best values found in the model's variables.

    With `warm`, the variables' present values are a complete, feasible start. The time
    limit includes handing the model over.
    """
    started = time.perf_counter()
    with _one_at_a_time:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
    columns, matrix = form.columns, form.A
    side = np.array([row.bound_type for row in form.rows])
    bounds = np.array([column.bounds for column in columns], dtype=float)
    highs = highspy.Highs()
    options: dict[str, bool | float | str] = {
        "output_flag": False,
        "threads": 1,
        "time_limit": max(time_limit_s - (time.perf_counter() - started), 0.0),
        "mip_rel_gap": gap,
    }
    for name, value in (options | (QUICK_OPTIONS if warm else {})).items():
        highs.setOptionValue(name, value)
    costs, start = form.c.toarray()[0], None
    highs.passModel(
        len(columns), len(side), matrix.nnz, 1, 1, float(form.c_offset[0]),  # by column; minimise
        costs,
        np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf),
        np.where(side <= 0, form.rhs, -np.inf), np.where(side >= 0, form.rhs, np.inf),
        matrix.indptr, matrix.indices, matrix.data,
        np.array([column.is_integer() for column in columns], dtype=np.int32),
    )  # fmt: skip
    if warm:
        solution = highspy.HighsSolution()
        solution.col_value = values = [column.value for column in columns]
        highs.setSolution(solution)
        start = float(costs @ values + form.c_offset[0])
    highs.run()

    info = highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found:
        for column, value in zip(columns, highs.getSolution().col_value, strict=True):
            column.set_value(value, skip_validation=True)
    status = STATUSES.get(highs.getModelStatus(), FAILED)
    sense = int(next(model.component_data_objects(pyo.Objective)).sense)
    return SolveReport(
        model=model.name,
        status=NO_SOLUTION if status == TIME_LIMIT and not found else status,
        variables=len(columns),
        constraints=len(side),
        objective=_finite(sense * info.objective_function_value) if found else None,
        bound=_finite(sense * info.mip_dual_bound),
        gap=_finite(info.mip_gap),
        seconds=time.perf_counter() - started,
        start=None if start is None else sense * start,
    )


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
