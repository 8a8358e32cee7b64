"""One call of HiGHS, whose answer is used only as far as its status allows."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray

_MOST_NODES = 5000
_Status = highspy.HighsModelStatus
_LIMITS = (_Status.kSolutionLimit, _Status.kIterationLimit, _Status.kTimeLimit)
# Every variable has bounds, so nothing is unbounded.
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
# HiGHS refuses one thread if the process already started it with more; 0 takes those.
_ATTEMPTS = (
    {"threads": 1, "presolve": "off"},
    {"threads": 0, "presolve": "off"},
    {"threads": 0, "presolve": "on"},
)


@dataclass(frozen=True)
class SolverResult:
    shares: FloatArray | None
    """Of each variable. None if nothing is feasible, or if the solver failed."""
    bound: float
    """No solution is better. It is minus infinity if none exists, and infinity after a failure."""
    prices: FloatArray | None = None
    """Of each row, for a linear program."""
    is_at_limit: bool = False


def maximise(
    values: FloatArray, rows: FloatArray, limits: FloatArray, gap: float | None = None
) -> SolverResult:
    """Over variables from 0 to 1, with each row between its limits. With a `gap`, in integers."""
    allows_nothing = bool((limits[:, 0] <= 0).all() and (limits[:, 1] >= 0).all())
    for options in _ATTEMPTS:
        solver = _program(values, rows, limits, gap, options)
        has_run, status = solver.run() != highspy.HighsStatus.kError, solver.getModelStatus()
        if has_run and status in _INFEASIBLE and not allows_nothing:
            return SolverResult(None, -math.inf)
        if has_run and (answer := _answer(solver, status, is_integer=gap is not None)):
            return answer
    notes.warn(
        "highs-failed",
        f"The optimiser HiGHS failed ({solver.modelStatusToString(status)}). The plans keep to "
        "their budgets, but better ones may exist: compare each plan's value with its bound.",
    )
    return SolverResult(None, math.inf)


def _answer(solver: Any, status: Any, is_integer: bool) -> SolverResult | None:
    """None unless it is optimal, or is a feasible integer solution at which a limit stopped it."""
    info, solution = solver.getInfo(), solver.getSolution()
    is_at_limit = is_integer and status in _LIMITS
    is_feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    if not (is_feasible and (status == _Status.kOptimal or is_at_limit)):
        return None
    shares = np.array(solution.col_value)
    if is_integer:
        return SolverResult(shares, info.mip_dual_bound, None, is_at_limit)
    return SolverResult(shares, info.objective_function_value, np.array(solution.row_dual))


def _program(
    values: FloatArray,
    rows: FloatArray,
    limits: FloatArray,
    gap: float | None,
    options: dict[str, object],
) -> Any:
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    size = len(values)
    usual = {"output_flag": False, "mip_max_nodes": _MOST_NODES, "mip_feasibility_tolerance": 1e-9}
    for name, value in (usual | {"mip_rel_gap": 0.0, "mip_abs_gap": gap or 0.0} | options).items():
        solver.setOptionValue(name, value)
    columns = np.arange(size, dtype=np.int32)
    solver.addVars(size, np.zeros(size), np.ones(size))
    solver.changeColsCost(size, columns, values)
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for row, (low, high) in zip(rows, limits, strict=True):
        solver.addRow(low, high, np.count_nonzero(row), columns[row != 0], row[row != 0])
    if gap is not None:
        solver.changeColsIntegrality(size, columns, np.ones(size, dtype=np.uint8))
    return solver
