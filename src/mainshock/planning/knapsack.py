"""The best choice under a budget for a sum of gains, with a proven bound, by HiGHS.

The linear relaxation prices each candidate. Going against a price loses at least that much, so only
a core of the nearly indifferent ones needs the integer program, and the rest still bound the
answer.
"""

import math
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.planning.highs import maximise

_FIRST_CORE, _LARGEST_CORE = 120, 4000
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
    """None if nothing fits, if nothing beats what was asked, or if the solver failed."""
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
    quota: Quota | None,
    to_beat: float,
) -> Solution:
    """Aims for a bound within `tolerance` of the choice's gain, or of `to_beat`."""
    counted = quota.members if quota else np.zeros(len(gains), dtype=bool)
    useful = np.flatnonzero((cost <= budget) & ((gains > 0) | counted))
    choice = np.zeros(len(gains), dtype=bool)
    if not len(useful):
        return Solution(None, -math.inf) if quota and quota.least else Solution(choice, 0.0)
    unit = max(np.abs(gains[useful]).max(), 1e-300) / _SCALE
    values = gains[useful] / unit
    rows = np.array([cost[useful] / (budget or 1) * _SCALE, counted[useful]], float)
    limits = np.array([[0, _SCALE], [quota.least, quota.most] if quota else [0, 0]], dtype=float)
    relaxed = maximise(values, rows, limits)
    if relaxed.shares is None or relaxed.prices is None:
        return Solution(None, min(relaxed.bound, _fractional(values, rows[0], _SCALE)) * unit)
    prices, shares = relaxed.prices, relaxed.shares
    margins = values - prices @ rows
    ceiling = np.maximum(margins, 0).sum() + (prices[:, None] * limits).max(axis=1).sum()
    # Among equals, a spread of costs lets the budget be filled exactly.
    shuffle = np.random.default_rng(0).random(len(values))
    order = np.lexsort((shuffle, np.abs(margins).round(7), np.abs(shares - 0.5) > 0.5 - 1e-9))
    best, value, bound, size = None, to_beat / unit, ceiling, _FIRST_CORE
    while bound > value + tolerance / unit:
        core, rest, trial = order[:size], order[size:], shares > 0.5
        trial[core] = False
        base, room = values[trial].sum(), limits - (rows @ trial)[:, None]
        within = -math.inf
        for slack in (0, 1e-8, 1e-5):  # HiGHS may overspend by its own tolerance
            room[0, 1] -= slack
            whole = maximise(values[core], rows[:, core], room, tolerance / unit / 2)
            if not slack:
                within = base + whole.bound
            if whole.shares is None:
                break
            trial[core] = whole.shares > 0.5
            if affordable(cost[useful], trial, budget):
                if values[trial].sum() > value:
                    best, value = trial, values[trial].sum()
                break
        beyond = ceiling - np.abs(margins[rest]).min(initial=math.inf)
        bound, size = min(bound, max(within, beyond)), 4 * size
        if whole.is_at_limit and bound <= value + _SETTLED * tolerance / unit:
            break
        if not len(rest) or size > 2 * _LARGEST_CORE:
            break
    if best is None:
        return Solution(None, bound * unit)
    choice[useful[best]] = True
    return Solution(choice, max(bound, value) * unit)


def _fractional(gains: FloatArray, cost: FloatArray, budget: float) -> float:
    """The most to be gained if part of a candidate could be bought (Dantzig 1957)."""
    order = np.argsort(-gains / np.maximum(cost, 1e-300))
    order = order[gains[order] > 0]
    spent, gained = (np.append(0, each[order].cumsum()) for each in (cost, gains))
    return float(np.interp(budget, spent, gained))
