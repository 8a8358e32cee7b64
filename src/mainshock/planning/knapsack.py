"""The best choice under a budget for a sum of gains, with a proven bound, by HiGHS.

The linear relaxation prices each candidate. Going against a price loses at least that much, so only
a core of the nearly indifferent ones needs the integer program, and the rest still bound the
answer.
"""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray

_FIRST_CORE, _LARGEST_CORE, _MOST_NODES = 120, 4000, 5000
# Where gains go with costs, the last digits of a bound are slow to prove, and so much more will do.
_SETTLED = 4
_SCALE = 1e4
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Quota:
    """From `least` to `most` of the `members` must be chosen."""

    members: BoolArray
    least: int
    most: int


@dataclass(frozen=True)
class Solution:
    choice: BoolArray | None
    """None if nothing fits, or if the bound shows that nothing beats what was asked."""
    bound: float


def affordable(cost: FloatArray, choice: BoolArray, budget: float) -> bool:
    return float(cost[choice].sum()) <= budget


def greedy(gains: FloatArray, cost: FloatArray, budget: float, start: BoolArray) -> BoolArray:
    """`start`, topped up by gain for the money."""
    choice, order = start.copy(), np.argsort(-gains / np.maximum(cost, 1e-12), kind="stable")
    order = order[(gains[order] > 0) & ~choice[order]]
    while True:
        left = budget * (1 - _ROUNDING) - cost[choice].sum()
        order = order[cost[order] <= left]
        if not len(order):
            return choice
        fits = cost[order].cumsum() <= left
        choice[order[fits]], order = True, order[~fits]


def knapsack(
    gains: FloatArray,
    cost: FloatArray,
    budget: float,
    tolerance: float,
    quota: Quota | None = None,
    to_beat: float = -math.inf,
) -> Solution:
    """Aims for a bound within `tolerance` of the choice's gain, or of `to_beat`."""
    counted = quota.members if quota else np.zeros(len(gains), dtype=bool)
    useful = np.flatnonzero((cost <= budget) & ((gains > 0) | counted))
    choice = np.zeros(len(gains), dtype=bool)
    if not len(useful):
        return Solution(None, -math.inf) if quota and quota.least else Solution(choice, 0.0)
    unit = max(np.abs(gains[useful]).max(), 1e-300) / _SCALE
    values, rows = (
        gains[useful] / unit,
        np.array([cost[useful] / (budget or 1) * _SCALE, counted[useful]], float),
    )
    limits = np.array([[0, _SCALE], [quota.least, quota.most] if quota else [0, 0]], dtype=float)
    relaxed = _solve(values, rows, limits)
    if relaxed is None:
        return Solution(None, -math.inf)
    prices = np.array(relaxed.getSolution().row_dual)
    margins = values - prices @ rows
    ceiling = np.maximum(margins, 0).sum() + (prices[:, None] * limits).max(axis=1).sum()
    shares = np.array(relaxed.getSolution().col_value)
    # Among equals, a spread of costs lets the budget be filled exactly.
    shuffle = np.random.default_rng(0).random(len(values))
    order = np.lexsort((shuffle, np.abs(margins).round(7), np.abs(shares - 0.5) > 0.5 - 1e-9))
    best, value, bound, size = None, to_beat / unit, ceiling, _FIRST_CORE
    while bound > value + tolerance / unit:
        core, rest, trial = order[:size], order[size:], shares > 0.5
        trial[core] = False
        base, room = values[trial].sum(), limits - (rows @ trial)[:, None]
        within = None
        for slack in (0, 1e-8, 1e-5):  # HiGHS may overspend by its own tolerance
            room[0, 1] -= slack
            whole = _solve(values[core], rows[:, core], room, tolerance / unit / 2)
            if within is None:
                within = base + whole.getInfo().mip_dual_bound if whole else -math.inf
            if whole is None:
                break
            trial[core] = np.array(whole.getSolution().col_value) > 0.5
            if affordable(cost[useful], trial, budget):
                if values[trial].sum() > value:
                    best, value = trial, values[trial].sum()
                break
        beyond = ceiling - np.abs(margins[rest]).min(initial=math.inf)
        bound, size = min(bound, max(within or 0.0, beyond)), 4 * size
        is_hard = whole is not None and whole.getInfo().mip_node_count >= _MOST_NODES
        if is_hard and bound <= value + _SETTLED * tolerance / unit:
            break
        if not len(rest) or size > 2 * _LARGEST_CORE:
            break
    if best is None:
        return Solution(None, bound * unit)
    choice[useful[best]] = True
    return Solution(choice, max(bound, value) * unit)


def _solve(
    values: FloatArray, rows: FloatArray, limits: FloatArray, gap: float | None = None
) -> highspy.Highs | None:
    """With a `gap`, in whole numbers. None where it is infeasible."""
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    size = len(values)
    options = {"output_flag": False, "presolve": "off", "threads": 1, "mip_max_nodes": _MOST_NODES}
    options |= {"mip_rel_gap": 0.0, "mip_abs_gap": gap or 0.0, "mip_feasibility_tolerance": 1e-9}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    columns = np.arange(size, dtype=np.int32)
    solver.addVars(size, np.zeros(size), np.ones(size))
    solver.changeColsCost(size, columns, values)
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for row, (low, high) in zip(rows, limits, strict=True):
        solver.addRow(low, high, np.count_nonzero(row), columns[row != 0], row[row != 0])
    if gap is not None:
        solver.changeColsIntegrality(size, columns, np.ones(size, dtype=np.uint8))
    solver.run()
    return None if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible else solver
