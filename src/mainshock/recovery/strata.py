"""Choosing a few samples from a large pool by strata, and what their weights then say.

The pool is sorted by a rough score of the loss, and cut into strata. A third of them lie evenly
over the probability, which the percentiles need. The rest follow the score, which the mean needs;
half of those follow a power of it, since a network with capacity to spare loses little until that
is used up.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.estimates import (
    PERCENTILES,
    Estimate,
    are_few,
    difference,
    gamma_limits,
)

MOST_STRATA = 48
_POWERS = (0, 1, 1.75)
_STREAM = 401
_GOLDEN_STEP = (math.sqrt(5) - 1) / 2
_UPPER = 0.975
_FEWEST_DEGREES = 3.0
# How far a sample that wasn't drawn may depart from its stratum, as a multiple of the furthest that
# was. It is further for few samples. Both were set by simulation.
_BEYOND_LARGEST, _BEYOND_LARGEST_OF_ONE = 1.0, 10.0


class Selection(NamedTuple):
    """A row for each sample that is simulated. One may be drawn twice."""

    sample: IntArray
    """Its number in the pool."""
    stratum: IntArray
    weight: FloatArray
    """The probability that it stands for. They add up to 1."""
    pool_weight: FloatArray
    """Its own weight in the pool; 0 where the pool has no sampling error."""

    def mean(self, values: FloatArray, unseen: float = 0.0) -> Estimate:
        """Of values from 0 up. The upper limit allows for a share `unseen` that no sample shows.

        The interval has the error within the strata, and that of the pool itself.
        """
        mean, weight = float(self.weight @ values), self.weight
        if not math.isfinite(mean):
            return Estimate(mean, mean, mean)
        if len(values) == 1 and self.pool_weight.any():
            return Estimate(mean, 0.0, math.inf)
        sizes = np.bincount(self.stratum)
        means = np.bincount(self.stratum, values) / np.maximum(sizes, 1)
        departures = weight * (values - means[self.stratum])
        degrees = np.maximum(sizes - 1, 1)
        by_stratum = np.bincount(self.stratum, departures**2) * sizes / degrees
        of_pool = float((weight * self.pool_weight) @ (values - mean) ** 2)
        variance = float(by_stratum.sum()) + of_pool
        if variance > 0:  # Satterthwaite (1946)
            doubt = float((by_stratum**2 / degrees).sum()) + of_pool**2 / len(values)
            freedom = max(variance**2 / doubt, _FEWEST_DEGREES) if doubt else math.inf
            variance *= float(stdtrit(freedom, _UPPER) / ndtri(_UPPER)) ** 2
        reach = max(_BEYOND_LARGEST, _BEYOND_LARGEST_OF_ONE / math.sqrt(len(values)))
        largest = max(float(departures.max()), float((self.pool_weight * (values - mean)).max()))
        return Estimate(mean, *gamma_limits(mean, variance, max(reach * largest, unseen)))

    def mean_share(self, shares: FloatArray, unseen: float) -> Estimate:
        if self.weight @ shares <= 0.5:
            estimate = self.mean(shares, unseen)
            return Estimate(estimate.value, estimate.low, min(estimate.high, 1))
        rest = self.mean(1 - shares, unseen)
        return Estimate(1 - rest.value, max(1 - rest.high, 0), 1 - rest.low)

    def mean_change(self, changes: FloatArray, unseen: float) -> Estimate:
        """Of paired differences, which may have either sign."""
        value, parts = float(self.weight @ changes), []
        for side in (1, -1):
            part = np.maximum(side * changes, 0)
            is_thin = side * value >= 0 and are_few(self.weight * part)
            parts.append(self.mean(part, unseen if is_thin else 0))
        net = difference(parts[0], parts[1])
        return Estimate(value, min(net.low, value), max(net.high, value))

    def unseen(self, is_damaged: BoolArray) -> float:
        """The weight of one more sample with damage."""
        is_sampled = self.pool_weight.any() and is_damaged.any()
        return float(self.weight[is_damaged].mean()) if is_sampled else 0.0

    def percentiles(self, values: FloatArray) -> FloatArray:
        """Of `PERCENTILES`, by sample along the first axis. Each is an outcome that occurred."""
        levels = np.percentile(values, PERCENTILES, 0, weights=self.weight, method="inverted_cdf")
        return np.asarray(levels, dtype=np.float64)

    def share_of_worst(self, values: FloatArray, probability: float) -> float | None:
        """Of the mean: what comes from the outcomes with the highest values."""
        order = np.argsort(-values)
        within = np.diff(np.minimum(self.weight[order].cumsum(), probability), prepend=0)
        mean = float(self.weight @ values)
        return float(within @ values[order]) / mean if mean > 0 else None


def whole_pool(weights: FloatArray, is_exact: bool = False) -> Selection:
    every = np.arange(len(weights))
    return Selection(every, every, weights, np.zeros_like(weights) if is_exact else weights)


class Strata:
    """A larger selection from them begins with any smaller one."""

    def __init__(
        self,
        weights: FloatArray,
        scores: FloatArray,
        strata: int,
        seed: int,
        undamaged_apart: bool = False,
    ) -> None:
        """With `undamaged_apart`, those with a score of 0 are one stratum, however likely."""
        # Single precision, so that rounding doesn't decide between equal scores.
        self._order = np.argsort(scores.astype(np.float32), kind="stable")
        self._weights, scores = weights[self._order], scores[self._order]
        parts = [self._weights * scores**power for power in _POWERS]
        is_apart = (scores == 0) & (undamaged_apart and strata > 1 and scores.any())
        parts[0][is_apart], strata = 0, strata - int(is_apart.any())
        worth = np.sum([part / (part.sum() or 1) for part in parts], axis=0)
        labels = ((worth.cumsum() - worth / 2) / worth.sum() * strata).astype(np.int64) - is_apart
        starts = np.append(np.unique(labels, return_index=True)[1], len(labels))
        self._running = np.append(0, self._weights.cumsum())
        self._edges, self._lasts = self._running[starts], starts[1:] - 1
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
        self._offsets = generator.random(len(self._lasts))

    def select(self, samples: int) -> Selection:
        """The strata take turns. Within one, the draws are spread evenly over its probability."""
        turn, stratum = np.divmod(np.arange(samples), len(self._lasts))
        probability = np.diff(self._edges)[stratum]
        along = (self._offsets[stratum] + turn * _GOLDEN_STEP) % 1
        rows = self._running.searchsorted(self._edges[stratum] + along * probability, "right") - 1
        rows = np.minimum(rows, self._lasts[stratum])
        weight = probability / np.bincount(stratum)[stratum]
        return Selection(self._order[rows], stratum, weight / weight.sum(), self._weights[rows])


def strata_for(samples: int) -> int:
    """Each needs two samples for its variance."""
    return max(min(samples // 2, MOST_STRATA), 1)
