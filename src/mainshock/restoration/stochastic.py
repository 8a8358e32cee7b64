"""What varies between outcomes of the restoration (Porter 2016, 3.6.3 and 3.6.4).

Each value is the quantile of a draw that belongs to its sample, so what-ifs share their draws.
"""

import math
import zlib
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from mainshock.core.arrays import FloatArray
from mainshock.core.compiled import kernel
from mainshock.restoration.arrivals import Arrivals
from mainshock.restoration.crews import REPAIR_HOURS
from mainshock.restoration.curves import LOG_SIGMA
from mainshock.restoration.lifelines import Supplies

TIMES, SERVICE, RELIANCES = UNCERTAIN = ("repair_times", "initial_service", "reliances")
# Table 10: the median hours and sigma for small pipes, then large.
_TIMES = ((6.1, 0.58), (16.0, 0.6))
_SERVICE_VARIATION, _RELIANCE_VARIATION = 0.5, 1.0  # eqs. 49 and 53
_STREAM = 200
_LONGEST_SUM = 500
_CERTAIN = 1e-9


@dataclass(frozen=True)
class RandomDraws:
    seed: int
    samples: int
    uncertain: Collection[str] = UNCERTAIN

    def draw(self, *purpose: object) -> FloatArray:
        key = _STREAM, zlib.crc32(repr(purpose).encode())
        generator = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
        return generator.random(self.samples).clip(1e-16)

    def hours(
        self,
        zone: str,
        new: Arrivals,
        repair_hours: float = REPAIR_HOURS,
        large_repair_hours: float | None = None,
    ) -> FloatArray:
        """By day: eq. 47 summed over its repairs, as one lognormal with the same moments."""
        total, means = np.zeros_like(new.repairs), mean_hours(repair_hours, large_repair_hours)
        for size, counts in enumerate((new.repairs - new.large, new.large)):
            _, sigma = _TIMES[size]
            draws = [self.draw(TIMES, zone, size, float(day)) for day in new.days]
            normal = ndtri(np.column_stack(draws))
            variance = np.log1p(math.expm1(sigma**2) / np.maximum(counts, 1))
            total += counts * means[size] * np.exp(np.sqrt(variance) * normal - variance / 2)
        return total

    def break_factors(self, zone: str, excess: FloatArray) -> FloatArray:
        """What the breaks are multiplied by, to give the initial service drawn (eqs. 48 to 52)."""
        with np.errstate(divide="ignore"):
            mean = ndtr(-np.log(excess) / LOG_SIGMA)
        varies = (mean > _CERTAIN) & (mean < 1 - _CERTAIN)
        drawn = _beta(mean, _SERVICE_VARIATION, self.draw(SERVICE, zone)).clip(1e-15, 1 - 1e-15)
        drawn_excess = np.exp(-LOG_SIGMA * ndtri(drawn))
        return np.divide(drawn_excess, excess, out=np.ones_like(mean), where=varies)

    def reliances(self, supplies: Supplies) -> FloatArray:
        """Eqs. 53 to 55."""
        reliances = np.tile(supplies.reliances, (self.samples, 1))
        for column, name in enumerate(supplies.names if RELIANCES in self.uncertain else ()):
            draws = self.draw(RELIANCES, name)
            reliances[:, column] = _beta(reliances[:, column], _RELIANCE_VARIATION, draws)
        return reliances

    def counts(self, means: FloatArray, *purpose: object) -> FloatArray:
        """Poisson (eq. 44)."""
        draws = self.draw(*purpose)
        return _poisson(np.ascontiguousarray(means, dtype=np.float64), draws, ndtri(draws))


def mean_hours(repair_hours: float, large_repair_hours: float | None) -> tuple[float, float]:
    """On small and large pipes: Table 10 scaled by `repair_hours`, or the time given for large."""
    small, large = (
        median * math.exp(sigma**2 / 2) * repair_hours / REPAIR_HOURS for median, sigma in _TIMES
    )
    return small, large_repair_hours or large


def _beta(mean: FloatArray, variation: float, draws: FloatArray) -> FloatArray:
    """A true beta, with its variance capped at a quarter of the most that a share can have."""
    varies, drawn = (mean > _CERTAIN) & (mean < 1 - _CERTAIN), mean.copy()
    share = mean[varies]
    size = np.maximum((1 - share) / (variation**2 * share), 4) - 1
    drawn[varies] = betaincinv(share * size, (1 - share) * size, draws[varies])
    return drawn


@kernel
def _poisson(means: FloatArray, draws: FloatArray, normal: FloatArray) -> FloatArray:
    counts = np.zeros(len(means))
    for row, mean in enumerate(means):
        if mean > _LONGEST_SUM:  # by the Cornish-Fisher expansion
            counts[row] = round(mean + normal[row] * math.sqrt(mean) + (normal[row] ** 2 - 1) / 6)
            continue
        term = total = math.exp(-mean)
        while total < draws[row] and term > 0:
            counts[row] += 1
            term *= mean / counts[row]
            total += term
    return counts
