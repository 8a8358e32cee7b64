"""What samples say: 95% intervals of an estimate, and the spread between outcomes.

Losses are mostly small and rarely huge, so a normal or t interval of their mean misses on the high
side. Every mean here has a gamma interval instead (after Fay and Feuer 1997). It is skewed, and
allows for one more sample that is worse than those drawn.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtri

from mainshock.core.arrays import FloatArray

PERCENTILES = (5, 50, 95)
_TAIL = 0.025
_Z = float(ndtri(1 - _TAIL))
_FEW_EVENTS = 10
_FEWEST_SAMPLES = 100
_ROUNDING = 1e-15
# How far an unbounded loss may exceed the largest drawn, in that sample's distance from the mean.
# It is further for few samples. Both were set by simulation, with a lognormal scatter of the rate.
_BEYOND_LARGEST, _BEYOND_LARGEST_OF_ONE = 2.0, 30.0


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval, which has no width where the value is exact."""

    value: float
    low: float
    high: float


def is_narrow(width: float, samples: int, *estimates: Estimate) -> bool:
    """Never on few samples, where stopping at a lucky run would bias the answer."""
    return samples >= _FEWEST_SAMPLES and all(each.high - each.low <= width for each in estimates)


def wilson_interval(successes: ArrayLike, trials: float) -> tuple[FloatArray, FloatArray]:
    """Wilson (1927), with the continuity correction (Newcombe 1998).

    Without the correction it covers a rare event's probability as little as 84% of the time.
    """
    share, z_squared = np.asarray(successes) / trials, _Z**2 / trials

    def limit(side: int) -> FloatArray:
        shifted = np.clip(share + side / (2 * trials), 0, 1)
        half = np.sqrt(z_squared * (shifted * (1 - shifted) + z_squared / 4))
        return np.asarray((shifted + z_squared / 2 + side * half) / (1 + z_squared))

    return np.clip(limit(-1), 0, share), np.clip(limit(1), share, 1)


def mean_of_shares(shares: FloatArray, ceiling: float) -> Estimate:
    """The mean of values from 0 to `ceiling`.

    It allows for one sample that loses all: many small losses say nothing of a trunk main's.
    """
    value = float(shares.mean())
    mirrored = value > ceiling / 2
    gaps = np.maximum(ceiling - shares, 0) if mirrored else shares
    low, high = _gamma_interval(gaps, ceiling)
    high = min(high, ceiling)
    if mirrored:
        low, high = ceiling - high, ceiling - low
    return Estimate(value, min(low, value), max(high, value))


def mean_of_losses(losses: FloatArray, large_loss: float = 0.0) -> Estimate:
    """The mean of values from 0 up, whose tail may be as long as a lognormal's.

    Samples can miss all the damage that matters, so it allows for one that loses `large_loss`.
    """
    unseen = max(_beyond_largest(losses), large_loss)
    return Estimate(float(losses.mean()), *_gamma_interval(losses, unseen))


def mean_change(changes: FloatArray, large_change: float = 0.0, is_share: bool = False) -> Estimate:
    """The mean of the differences between paired samples, which may have either sign.

    Where few samples change, it allows for one that changes by `large_change`. With `is_share` it
    always does, and no change can be larger.
    """
    value, sizes = float(changes.mean()), np.abs(changes)
    usual = math.sqrt((sizes**2).sum() / max(np.count_nonzero(sizes), 1))
    parts = []
    for side in (1, -1):
        part = np.maximum(side * changes, 0)
        unseen = max(_beyond_largest(part), usual)
        if side * value >= 0 and (is_share or are_few(part)):
            unseen = max(unseen, large_change)
        unseen = min(unseen, large_change) if is_share else unseen
        parts.append(Estimate(float(part.mean()), *_gamma_interval(part, unseen)))
    rises, falls = parts
    # No sample both rises and falls, so the two means have a negative covariance.
    net = difference(rises, falls, -rises.value * falls.value / len(changes))
    limit = large_change if is_share else math.inf
    return Estimate(value, max(min(net.low, value), -limit), min(max(net.high, value), limit))


def difference(first: Estimate, second: Estimate, covariance: float = 0.0) -> Estimate:
    """The first less the second, keeping the skew of each (Zou and Donner 2008)."""
    value, shared = first.value - second.value, -2 * _Z**2 * covariance
    below = (first.value - first.low) ** 2 + (second.high - second.value) ** 2 + shared
    above = (first.high - first.value) ** 2 + (second.value - second.low) ** 2 + shared
    return Estimate(value, value - math.sqrt(max(below, 0)), value + math.sqrt(max(above, 0)))


def are_few(values: FloatArray) -> bool:
    """Whether a handful of samples carry the mean. The largest then says little of the worst."""
    return bool(values.mean() <= _ROUNDING or values.sum() ** 2 < _FEW_EVENTS * (values**2).sum())


def _beyond_largest(values: FloatArray) -> float:
    reach = max(_BEYOND_LARGEST, _BEYOND_LARGEST_OF_ONE / math.sqrt(len(values)))
    return float(values.max() + reach * (values.max() - values.mean()))


def _gamma_interval(values: FloatArray, unseen: float) -> tuple[float, float]:
    """Of the mean of values from 0 up. The upper limit allows for one more of size `unseen`."""
    size, mean = len(values), float(values.mean())
    low, high = gamma_limits(mean, float(values.var()) / max(size - 1, 1), unseen / size)
    return low if size > 1 else 0.0, high


def gamma_limits(mean: float, variance: float, extra: float) -> tuple[float, float]:
    """Of an estimate with that variance. The upper one allows for `extra` more."""
    low = _gamma_quantile(_TAIL, mean, variance)
    high = _gamma_quantile(1 - _TAIL, mean + extra, variance + extra**2)
    return min(low, mean), max(high, mean)


def _gamma_quantile(level: float, mean: float, variance: float) -> float:
    if variance <= 1e-20 * mean**2:
        return mean
    return float(gammaincinv(mean**2 / variance, level)) * variance / mean


def spread(values: ArrayLike) -> dict[str, float | None]:
    """`p5`, `p50` and `p95`, each an outcome that occurred; None where it is infinite."""
    levels = np.percentile(np.asarray(values, dtype=float), PERCENTILES, method="inverted_cdf")
    return {f"p{p}": finite_or_none(level) for p, level in zip(PERCENTILES, levels, strict=True)}


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
