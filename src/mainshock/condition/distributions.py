"""Lifetimes by maximum likelihood, with right censoring and delayed entry.

log likelihood = sum over breaks of ln h(exit) - sum over intervals of (H(exit) - H(entry))

h is the hazard, and H = -ln(survival) its integral (Fragiadakis et al., eqs. 3.1 to 3.3).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import minimize

from mainshock.condition.history import BreakIntervals
from mainshock.core.arrays import FloatArray

FAMILIES = ("exponential", "weibull", "weibull-3", "gamma", "lognormal")
EXPONENTIAL, WEIBULL, WEIBULL_3, GAMMA, LOGNORMAL = FAMILIES
_TINY = 1e-300
_SHAPES, _SCALES_YEARS = (0.15, 25.0), (1e-3, 1e5)
_STEP = 1e-3
# Beyond this standard error of its logarithm, the records don't determine a parameter.
_LOOSE = 1.5
_FEW_SURVIVORS = 0.02


@dataclass(frozen=True)
class Lifetime:
    """A lognormal's `shape` is its sigma, and its `scale` its median."""

    family: str
    shape: float
    scale: float
    location: float = 0.0
    hazard_ratio: float = 1.0

    def cumulative_hazard(self, years: ArrayLike) -> FloatArray:
        z = self._scaled(years)
        if self.family == GAMMA:
            hazard = -np.log(np.maximum(special.gammaincc(self.shape, z), _TINY))
        elif self.family == LOGNORMAL:
            hazard = -special.log_ndtr(-np.log(z) / self.shape)
        else:
            hazard = z**self.shape  # Assad eq. 8
        return np.asarray(self.hazard_ratio * hazard)

    def survival(self, years: ArrayLike) -> FloatArray:
        return np.exp(-self.cumulative_hazard(years))

    def log_hazard(self, years: ArrayLike) -> FloatArray:
        z, shape = self._scaled(years), self.shape
        log_z, per_year = np.log(z), np.log(self.hazard_ratio / self.scale)
        if self.family == GAMMA:
            density = (shape - 1) * log_z - z - special.gammaln(shape)
        elif self.family == LOGNORMAL:
            density = -((log_z / shape) ** 2) / 2 - log_z - np.log(shape * np.sqrt(2 * np.pi))
        else:
            return np.asarray(np.log(shape) + (shape - 1) * log_z + per_year)
        return np.asarray(density + self.cumulative_hazard(years) / self.hazard_ratio + per_year)

    def expected_breaks(self, intervals: BreakIntervals) -> float:
        hazards = self.cumulative_hazard(intervals.exit) - self.cumulative_hazard(intervals.entry)
        return float(hazards.sum())

    def _scaled(self, years: ArrayLike) -> FloatArray:
        return np.maximum((np.asarray(years, dtype=float) - self.location) / self.scale, _TINY)

    @property
    def free(self) -> FloatArray:
        """The parameters as they are fitted."""
        values = [np.log(self.scale), np.log(self.shape), self.location / self.scale]
        return np.array(values[: {EXPONENTIAL: 1, WEIBULL_3: 3}.get(self.family, 2)])

    def with_free(self, free: FloatArray) -> "Lifetime":
        log_scale, log_shape, shift = (*free.tolist(), 0.0, 0.0)[:3]
        scale, shape = np.exp([log_scale, log_shape]).tolist()
        return replace(self, shape=shape, scale=scale, location=shift * scale)


@dataclass(frozen=True)
class Fit:
    lifetime: Lifetime
    log_likelihood: float
    flaw: str
    """How it degenerates, if it does."""

    @property
    def aic(self) -> float:
        return 2 * len(self.lifetime.free) - 2 * self.log_likelihood


def fit(family: str, intervals: BreakIntervals) -> Fit:
    """The intervals must hold a break."""
    mean = float((intervals.exit - intervals.entry).sum() / intervals.breaks)
    start = Lifetime(family, 1.0, mean)
    if family == WEIBULL_3:
        start = replace(fit(WEIBULL, intervals).lifetime, family=family)
    times, place = np.unique(np.concatenate([intervals.exit, intervals.entry]), return_inverse=True)
    signs = np.bincount(place, np.repeat([1.0, -1.0], len(intervals.exit)))

    def cost(free: FloatArray) -> float:
        lifetime = start.with_free(free)
        if lifetime.location >= intervals.break_times[0]:
            return np.inf
        with np.errstate(all="ignore"):
            hazards = lifetime.log_hazard(intervals.break_times).sum()
            value = signs @ lifetime.cumulative_hazard(times) - hazards
        return float(value) if np.isfinite(value) else np.inf

    if family == EXPONENTIAL:
        return Fit(start, -cost(start.free), "")
    bounds = np.array([np.log(_SCALES_YEARS), np.log(_SHAPES), (-1, 1)])[: len(start.free)]
    first = np.clip(start.free, bounds[:, 0] + 0.3, bounds[:, 1] - 0.3)
    simplex = np.vstack([first, first - 0.2 * np.eye(len(first))])
    options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-7, "maxiter": 1500}
    result = minimize(cost, first, method="Nelder-Mead", bounds=bounds, options=options)  # type: ignore[call-overload]
    lifetime = start.with_free(result.x)
    if not result.success or np.isclose(bounds.T, result.x, atol=0.01).any():
        return Fit(lifetime, -result.fun, "a parameter runs off to a limit")
    return Fit(lifetime, -result.fun, _flaw(lifetime, intervals, cost))


def _flaw(
    lifetime: Lifetime, intervals: BreakIntervals, cost: Callable[[FloatArray], float]
) -> str:
    if lifetime.family == WEIBULL_3 and lifetime.shape <= 1:
        return "its likelihood has no maximum"
    if np.median(lifetime.survival(intervals.entry)) < _FEW_SURVIVORS:
        return "by it, hardly a pipe would have lasted until the records began"
    at, steps = lifetime.free, _STEP * np.eye(len(lifetime.free))
    differences = [
        [cost(at + a + b) - cost(at + a - b) - cost(at - a + b) + cost(at - a - b) for b in steps]
        for a in steps
    ]
    curvature = np.array(differences) / (4 * _STEP**2)
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature)[0] < _LOOSE**-2:
        return "the records don't determine its parameters"
    return ""
