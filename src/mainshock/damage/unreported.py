"""The damage that hasn't been reported yet, from the shaking and the reports so far.

leaks or breaks on a pipe ~ Poisson(u x (a x those by shaking + b x those by ground failure))
share reported after t    = t / (t + m)

The factors a and b are the lognormal scatter of the whole system (Porter 2016, eq. 41). Leaks and
breaks each have a gamma factor u, since their shares are uncertain too, and a lognormal median
delay m. Bayes's rule updates them all, on a grid; u is integrated exactly.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from mainshock.core.arrays import BoolArray, FloatArray, IntArray

KIND_SHAPE = 4.0
"""Of u, whose coefficient of variation is then a half."""
DELAY_SIGMA = 0.7
"""Of the logarithm of m."""
_SCORES, _DELAY_SCORES = np.linspace(-6, 6, 97), np.linspace(-4, 4, 161)
# No pipe is safe: each has at least this share of the mean rate.
_LEAST_RATE = 0.01
_CLUSTER_SHAPES = np.array([0.5, 1, 2, 4, 8, 16, 64])


class PriorDamage(NamedTuple):
    medians: FloatArray
    """The expected numbers at factors of 1: by shaking or ground, by leak or break, and by pipe."""
    log_sigmas: tuple[float, float]
    """Of the factors on shaking and on ground failure."""


class Reports(NamedTuple):
    """A row for each leak or break that has been reported, whether or not it is repaired."""

    pipe: IntArray
    is_break: BoolArray
    hours: FloatArray
    """From the earthquake until it was; NaN if that isn't known."""


class Discovery(NamedTuple):
    hours: float
    """Since the earthquake."""
    median_hours: tuple[float, float]
    """Until a leak is reported, and until a break is."""


class PosteriorDraws(NamedTuple):
    """Both are by leak or break, and by draw."""

    expected: FloatArray
    """The number still unreported is Poisson with this mean."""
    median_hours: FloatArray


@dataclass(frozen=True)
class _KindPosterior:
    """For leaks or for breaks; by pair of factors, and by delay."""

    reports: int
    totals: FloatArray
    delays: FloatArray
    found_share: FloatArray
    log_weights: FloatArray

    def draw(
        self, pairs: IntArray, generator: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        running = softmax(self.log_weights[pairs], axis=1).cumsum(axis=1)
        delay = (running[:, :-1] < generator.random((len(pairs), 1))).sum(axis=1)
        total, found = self.totals[pairs], self.found_share[delay]
        factor = generator.gamma(KIND_SHAPE + self.reports, 1 / (KIND_SHAPE + total * found))
        return factor * total * (1 - found), self.delays[delay]


class UnreportedDamage:
    def __init__(
        self, prior: PriorDamage, length_m: FloatArray, reports: Reports, discovery: Discovery
    ) -> None:
        self._medians, self._reports = prior.medians.copy(), reports
        least = _LEAST_RATE * np.outer(prior.medians.sum(axis=(0, 2)), length_m / length_m.sum())
        self._medians[0] = np.maximum(self._medians[0], np.maximum(least, 1e-12))
        ground = _SCORES if self._medians[1].any() else np.zeros(1)
        scores = np.array([each.ravel() for each in np.meshgrid(_SCORES, ground)])
        self._factors = np.exp(np.array(prior.log_sigmas)[:, None] * scores)
        self._kinds = [self._kind(kind, discovery) for kind in (0, 1)]
        evidence = sum(logsumexp(each.log_weights, axis=1) for each in self._kinds)
        self._weights = softmax(evidence - (scores**2).sum(axis=0) / 2)

    def _kind(self, kind: int, discovery: Discovery) -> _KindPosterior:
        is_of_kind = self._reports.is_break == kind
        hours, medians = self._reports.hours[is_of_kind], self._medians[:, kind]
        delays = discovery.median_hours[kind] * np.exp(DELAY_SIGMA * _DELAY_SCORES)
        found_share = discovery.hours / (discovery.hours + delays)
        # A report with a time has the density of that time, and one without, its share so far.
        timed = hours[np.isfinite(hours), None]
        of_times = np.log(delays / (timed + delays) ** 2).sum(axis=0) - _DELAY_SCORES**2 / 2
        of_times += (len(hours) - len(timed)) * np.log(found_share)
        of_places = np.zeros(self._factors.shape[1])
        for pipe in self._reports.pipe[is_of_kind].tolist():
            of_places += np.log(medians[:, pipe] @ self._factors)
        totals = medians.sum(axis=1) @ self._factors
        of_number = -(KIND_SHAPE + len(hours)) * np.log(KIND_SHAPE + np.outer(totals, found_share))
        log_weights = of_places[:, None] + of_times + of_number
        return _KindPosterior(len(hours), totals, delays, found_share, log_weights)

    def draw(self, draws: int, generator: np.random.Generator) -> PosteriorDraws:
        pairs = generator.choice(len(self._weights), draws, p=self._weights)
        return PosteriorDraws(
            *np.array([each.draw(pairs, generator) for each in self._kinds]).swapaxes(0, 1)
        )

    def shares_by_pipe(self, cells: IntArray) -> FloatArray:
        """By leak or break, and pipe: where what is unreported lies. Each row adds up to 1.

        Damage clusters. So in each of the pipes' `cells`, a gamma factor is updated by the reports
        there, and its shape is the one that fits all the cells best.
        """
        rates = np.tensordot(self._factors @ self._weights, self._medians, 1)
        shares = rates / rates.sum(axis=1, keepdims=True)
        numbers = np.array([each.reports for each in self._kinds])
        expected = np.bincount(cells, numbers @ shares)
        found, shape = (
            np.bincount(cells[self._reports.pipe], None, len(expected)),
            _CLUSTER_SHAPES[:, None],
        )
        fits = gammaln(shape + found) - gammaln(shape) + shape * np.log(shape)
        fits -= (shape + found) * np.log(shape + expected)
        local = softmax(fits.sum(axis=1)) @ ((shape + found) / (shape + expected))
        shares *= local[cells]
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def hours_until_reported(
    median_hours: FloatArray, hours: float, generator: np.random.Generator
) -> FloatArray:
    """From now, for damage with those median delays that is still unreported after `hours`."""
    return np.asarray((hours + median_hours) * (1 / (1 - generator.random(len(median_hours))) - 1))
