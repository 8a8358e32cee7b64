"""From the outcomes of the next earthquake, and the rate of any, to figures for a year.

Earthquakes come at random in time, and each finds the network repaired.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.estimates import Estimate
from mainshock.recovery.strata import Selection

RETURN_PERIODS = (10, 25, 50, 100, 200, 475, 1000, 2475, 5000, 10_000)
_MOST_LEVELS = 200
# An outcome without loss may have some after a change, so it keeps a chance of being picked.
_LEAST_OF_MEAN = 0.1
# The scores count as so many simulations of each group.
_PRIOR_SAMPLES = 5


def times(estimate: Estimate, factor: float, plus: float = 0.0) -> Estimate:
    ends = estimate.value, estimate.low, estimate.high
    return Estimate(*(factor * each + plus if factor else plus for each in ends))


def chance_within(years: float, annual_rate: float) -> float:
    """Of happening at least once."""
    return -math.expm1(-years * annual_rate)


def at_return_periods(
    selection: Selection, values: FloatArray, annual_rate: float, years: Sequence[float]
) -> FloatArray:
    """What one earthquake reaches or exceeds once in so many years; 0 if none comes so often."""
    order = np.argsort(-values, kind="stable")
    rates = annual_rate * selection.weight[order].cumsum()
    places = rates.searchsorted((1 - 1e-9) / np.array(years))
    return np.asarray(np.append(values[order], 0)[places])


def limits_at_return_periods(
    selection: Selection, values: FloatArray, annual_rate: float, years: Sequence[float]
) -> tuple[FloatArray, FloatArray]:
    """Their 95% intervals, from those of the rate of each level. An unknown end is infinite."""
    levels = np.unique(np.append(values, 0))
    levels = levels[np.unique(np.linspace(0, len(levels) - 1, _MOST_LEVELS).round().astype(int))]
    shares = [chance_of(selection, values > each, 0) for each in levels[:-1]]
    least, most = (
        annual_rate * np.array([getattr(s, end) for s in shares]) for end in ("low", "high")
    )
    estimates, lows, highs = at_return_periods(selection, values, annual_rate, years), [], []
    for period, estimate in zip(years, estimates, strict=True):
        surely, possibly = (np.flatnonzero(each * period >= 1) for each in (least, most))
        low = values[values > levels[surely[-1]]].min() if len(surely) else 0
        lows.append(min(low, estimate))
        is_open = len(possibly) and possibly[-1] == len(shares) - 1
        high = math.inf if is_open else levels[possibly[-1] + 1] if len(possibly) else 0
        highs.append(max(high, estimate))
    return np.array(lows), np.array(highs)


def spread_over_pool(
    selection: Selection, values: FloatArray, weights: FloatArray, scores: FloatArray
) -> FloatArray:
    """By sample of the pool: its part of the mean, with its stratum's mean value as its own.

    A few hundred simulations alone would give most earthquakes no share at all.
    """
    order = np.argsort(scores.astype(np.float32), kind="stable")
    of_strata = np.bincount(selection.stratum, selection.weight)
    middles = (weights[order].cumsum() - weights[order] / 2) / weights.sum()
    stratum = np.empty(len(order), dtype=np.int64)
    stratum[order] = np.minimum(of_strata.cumsum().searchsorted(middles), len(of_strata) - 1)
    size = weights * (scores + 1e-300)
    totals = np.bincount(selection.stratum, selection.weight * values)
    return np.asarray(totals[stratum] * (size / np.bincount(stratum, size)[stratum]))


def corrected_by_group(
    parts: FloatArray,
    groups: IntArray,
    weights: FloatArray,
    selection: Selection,
    values: FloatArray,
) -> FloatArray:
    """The pool's `parts`, with each group's scaled by what its own simulations lost.

    So a fault that the scores misjudge gets its true share, as its simulations grow in number.
    """
    if not (total := parts.sum()):
        return parts
    expected = (parts / weights)[selection.sample]
    prior = _PRIOR_SAMPLES * total / len(values)
    found, supposed = (
        prior + np.bincount(groups[selection.sample], selection.weight * each, groups.max() + 1)
        for each in (values, expected)
    )
    scaled = parts * (found / supposed)[groups]
    return np.asarray(scaled * total / scaled.sum())


def chance_of(selection: Selection, is_true: BoolArray, unseen: float) -> Estimate:
    """Its interval allows for one sample more or fewer, since a stratum may hold the boundary."""
    share = selection.mean_share(is_true.astype(float), unseen)
    is_sampled = selection.pool_weight.any() and 0 < is_true.sum() < len(is_true)
    one = float(np.median(selection.weight[is_true])) if is_sampled else 0
    low, high = max(share.value - one, 0), min(share.value + one, 1)
    return Estimate(share.value, min(share.low, low), max(share.high, high))


def subsample(selection: Selection, values: FloatArray, samples: int) -> tuple[IntArray, Selection]:
    """About so many of its rows, mostly those that carry the mean, with weights that undo that."""
    parts = selection.weight * (values + _LEAST_OF_MEAN * (selection.weight @ values))
    chances = np.ones(len(parts))
    if samples < len(parts) and parts.any():
        chances = np.minimum(samples * parts / parts.sum(), 1)
    order = np.argsort(values, kind="stable")
    rows = order[np.diff(np.floor(chances[order].cumsum() + 0.5), prepend=0) > 0]
    weight = selection.weight[rows] / chances[rows]
    return rows, Selection(selection.sample[rows], 0 * rows, weight, selection.pool_weight[rows])


def paired_ratio(weights: FloatArray, before: FloatArray, after: FloatArray) -> Estimate:
    """Of two means over the same samples. That `before` is above 0."""
    total = float(weights @ before)
    ratio, size = float(weights @ after) / total, len(weights)
    departures = weights * (after - ratio * before) / total
    error = math.sqrt(float(departures @ departures) * size / max(size - 1, 1))
    error *= float(stdtrit(max(size - 1, 1), 0.975))
    return Estimate(ratio, max(ratio - error, 0), ratio + error)


def ratio_of(first: Estimate, second: Estimate) -> Estimate:
    """Of two independent estimates, by the errors of their logarithms. The second is above 0."""
    if not first.value:
        return Estimate(0.0, 0.0, first.high / second.value)
    with np.errstate(divide="ignore"):
        (up, down), (other_up, other_down) = (
            np.log(np.divide([each.high, each.value], [each.value, each.low]))
            for each in (first, second)
        )
    ratio = first.value / second.value
    low, high = np.exp([-np.hypot(down, other_up), np.hypot(up, other_down)])
    return Estimate(ratio, ratio * float(low), ratio * float(high))
