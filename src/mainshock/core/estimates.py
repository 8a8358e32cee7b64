"""What samples say: 95% intervals of an estimate, and the spread between outcomes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtri

from mainshock.core.arrays import FloatArray

PERCENTILES = (5, 50, 95)
_TAIL = 0.025
_FEW_EVENTS = 10
_FEWEST_SAMPLES = 100


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval, which has no width where the value is exact."""

    value: float
    low: float
    high: float


def is_narrow(width: float, samples: int, *estimates: Estimate) -> bool:
    """Never on few samples, where stopping at a lucky run would bias the answer."""
    return samples >= _FEWEST_SAMPLES and all(each.high - each.low <= width for each in estimates)


def wilson_interval(successes: ArrayLike, trials: int) -> tuple[FloatArray, FloatArray]:
    """Wilson (1927), which keeps a width when every trial came out alike."""
    share, z_squared = np.asarray(successes) / trials, ndtri(_TAIL) ** 2 / trials
    centre = (share + z_squared / 2) / (1 + z_squared)
    half = np.sqrt(z_squared * (share * (1 - share) + z_squared / 4)) / (1 + z_squared)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)


def mean_of_shares(shares: FloatArray, ceiling: float) -> Estimate:
    """The mean of values from 0 to `ceiling`, with a gamma interval (after Fay and Feuer 1997).

    Losses are mostly small and rarely huge, and a normal interval then misses on the high side.
    This one is skewed, and allows for one more sample as bad as the worst.
    """
    value, size = float(shares.mean()), len(shares)
    mirrored = value > ceiling / 2
    gaps = np.maximum(ceiling - shares, 0) if mirrored else shares
    mean, variance = float(gaps.mean()), float(gaps.var()) / max(size - 1, 1)
    # Where a handful of samples carry the mean, the worst seen says little of the worst there is.
    seen_enough = mean > 1e-15 and gaps.sum() ** 2 >= _FEW_EVENTS * (gaps**2).sum()
    extra = (float(gaps.max()) if seen_enough else ceiling) / size
    low = _gamma_quantile(_TAIL, mean, variance) if size > 1 else 0.0
    high = min(_gamma_quantile(1 - _TAIL, mean + extra, variance + extra**2), ceiling)
    if mirrored:
        low, high = ceiling - high, ceiling - low
    return Estimate(value, min(low, value), max(high, value))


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
