"""Break rates that allow for a pipe's length, and for the years before the records began.

breaks a year = z x length^b x diameter^d x (age + 1)^c x exp(cohort + vintage + neighbourhood)

Only observed years count, so no break need be a pipe's first. z is the pipe's own gamma frailty,
which makes its count negative binomial; given its breaks, z averages (a + breaks) / (a + expected).
A vintage is the pipe of one material laid on one date. Effects are shrunk by normal priors.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse, special
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from mainshock.condition.curves import Cohorts
from mainshock.condition.history import BreakHistory
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.hazard.sites import pipe_sites
from mainshock.network.model import Network

_SHORTEST_M = 0.5
_NEIGHBOURHOOD_M = 400.0
# Priors, wide enough to yield to a few dozen breaks.
_COHORT_SD, _SLOPE_SD, _AGE_SD = 1.5, 1.0, 0.5
_VALIDATED_SHARE, _SHORTEST_VALIDATION_YEARS = 0.3, 1.0


@dataclass(frozen=True)
class BreakRateForm:
    group_sd: float = 0.0
    """Of the vintages' and neighbourhoods' effects; 0 leaves them out."""
    half_life_years: float = math.inf
    """Over which a year of records loses half its weight."""


FORMS = [
    BreakRateForm(sd, half_life) for sd in (0.0, 0.35, 0.7, 1.05) for half_life in (math.inf, 10.0)
]


class Population:
    """What is known of the pipes, whichever years are fitted."""

    def __init__(self, network: Network, cohorts: Cohorts, history: BreakHistory) -> None:
        pipes, self.history = network.pipes, history
        self.length_m = pipes["length_m"].to_numpy()
        self.log_length = np.log(np.maximum(self.length_m, _SHORTEST_M) / 100)
        log_size = np.log(np.maximum(pipes["diameter_m"].to_numpy(), 0.005))
        self.material: IntArray = pd.factorize(pipes["material"])[0]
        kinds = np.column_stack([self.material, history.laid])
        self.vintages, self.vintage = np.unique(kinds, axis=0, return_inverse=True)
        slopes = np.column_stack([self.log_length, log_size - log_size.mean()])
        groups = [self.vintage]
        drawing = network.drawing
        if drawing is not None and np.isfinite(drawing.pipe_paths.xy).all():
            cells = pipe_sites(network, np.inf).metres // _NEIGHBOURHOOD_M
            groups.append(np.unique(cells, axis=0, return_inverse=True)[1])
        self._fixed = sparse.hstack([_SLOPE_SD * slopes, _COHORT_SD * _dummies(cohorts.of_pipe)])
        self._groups = sparse.hstack([_dummies(each) for each in groups])

    def design(self, form: BreakRateForm) -> "sparse.csr_array[np.float64]":
        """Scaled so that every effect's prior is a standard normal."""
        parts = [self._fixed, form.group_sd * self._groups] if form.group_sd else [self._fixed]
        return sparse.csr_array(sparse.hstack(parts))

    def exposure_years(
        self, start: float, end: float, half_life: float
    ) -> tuple[FloatArray, FloatArray]:
        """By vintage and year: the weighted time in the ground, and the log of its age then."""
        edges = np.linspace(start, end, math.ceil(end - start - 1e-9) + 1)
        laid = self.vintages[:, 1:]
        low, high = np.maximum(edges[:-1], laid), np.maximum(edges[1:], laid)
        middle = (low + high) / 2
        weights = (high - low) * 0.5 ** (np.maximum(end - middle, 0) / half_life)
        return weights, np.log((middle - laid + 1) / 40)


def _dummies(codes: IntArray) -> "sparse.csr_array[np.float64]":
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))


@dataclass(frozen=True)
class BreakRateModel:
    population: Population
    form: BreakRateForm
    level: FloatArray
    """By pipe: breaks a year at the age of 39, given its own record."""
    evidence: FloatArray
    """By pipe: the shape of its frailty, given that record."""
    age_exponents: FloatArray
    length_exponent: float
    frailty_shape: float

    def expected(self, start: float, end: float) -> FloatArray:
        population = self.population
        weights, log_ages = population.exposure_years(start, end, math.inf)
        exponents = self.age_exponents[population.vintages[:, :1].astype(int)]
        years = (weights * np.exp(exponents * log_ages)).sum(axis=1)
        return np.asarray(self.level * years[population.vintage])

    def break_probability(self, start: float, end: float) -> FloatArray:
        return -np.expm1(-self.evidence * np.log1p(self.expected(start, end) / self.evidence))

    def log_score(self, start: float, end: float) -> float:
        """Of the breaks that came in years which it wasn't fitted on."""
        observed = self.population.history.breaks_between(start, end).astype(float)
        mean = np.maximum(self.expected(start, end), 1e-12)
        return float(_log_chances(observed, mean, self.evidence).sum())


def _log_chances(observed: FloatArray, mean: FloatArray, shape: FloatArray | float) -> FloatArray:
    """Negative binomial, without the factorial of what was observed."""
    ways = special.gammaln(observed + shape) - special.gammaln(shape)
    return ways + observed * np.log(mean / shape) - (observed + shape) * np.log1p(mean / shape)


def fit_rates(
    population: Population, start: float, end: float, form: BreakRateForm
) -> BreakRateModel:
    history, design = population.history, population.design(form)
    within = (history.when >= start) & (history.when < end)
    pipe, when = history.pipe[within], history.when[within]
    weight = 0.5 ** ((end - when) / form.half_life_years)
    observed = np.bincount(pipe, weight, len(history.laid)).astype(float)
    broken, materials = np.flatnonzero(observed), population.material.max() + 1
    years, log_ages = population.exposure_years(start, end, form.half_life_years)
    log_break_ages = np.log((when - history.laid[pipe] + 1) / 40)
    ages = np.bincount(population.material[pipe], weight * log_break_ages, materials)
    material_of = population.vintages[:, :1].astype(int)
    exposure = np.exp(population.log_length) @ years.sum(axis=1)[population.vintage]
    offset = population.log_length + np.log(observed.sum() / exposure)

    def unpack(free: FloatArray) -> tuple[float, FloatArray, FloatArray, FloatArray]:
        exponents = _AGE_SD * free[2 : 2 + materials]
        level = np.exp(np.minimum(offset + free[1] + design @ free[2 + materials :], 30))
        aged = years * np.exp(exponents[material_of] * log_ages)
        return math.exp(free[0]), exponents, level, aged

    def cost(free: FloatArray) -> tuple[float, FloatArray]:
        shape, exponents, level, aged = unpack(free)
        mean, counts = level * aged.sum(axis=1)[population.vintage], observed[broken]
        frailty, crowding = (shape + observed) / (shape + mean), np.log1p(mean / shape)
        ways = special.gammaln(counts + shape) - special.gammaln(shape)
        value = ways.sum() + counts @ np.log(level[broken] / shape) + ages @ exponents
        value -= (observed + shape) @ crowding
        residual = observed - frailty * mean
        by_age = frailty * level * (aged * log_ages).sum(axis=1)[population.vintage]
        by_shape = (special.digamma(counts + shape) - special.digamma(shape)).sum()
        slopes: list[ArrayLike] = [
            [shape * (by_shape + (1 - frailty - crowding).sum()), residual.sum()],
            _AGE_SD * (ages - np.bincount(population.material, by_age, materials)),
            design.T @ residual,
        ]
        prior = free * np.r_[1.0, 0.0, np.ones(len(free) - 2)]
        return float(prior @ prior / 2 - value), prior - np.concatenate(slopes)

    first = np.zeros(2 + materials + design.shape[1])
    bounds = [(-5.0, 8.0)] + [(-12.0, 12.0)] * (len(first) - 1)
    options = {"maxiter": 1000, "ftol": 1e-11}
    free = minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x  # type: ignore[call-overload]
    shape, exponents, level, aged = unpack(free)
    frailty = (shape + observed) / (shape + level * aged.sum(axis=1)[population.vintage])
    length_exponent = 1 + _SLOPE_SD * float(free[2 + materials])
    return BreakRateModel(
        population, form, level * frailty, shape + observed, exponents, length_exponent, shape
    )


def choose_rates(population: Population, start: float, end: float) -> BreakRateModel:
    """In the form that best predicts the last of these years from the first of them."""
    with threadpool_limits(1):  # sharing such short vectors among threads only slows them
        return fit_rates(population, start, end, _best_form(population, start, end))


def _best_form(population: Population, start: float, end: float) -> BreakRateForm:
    split, history = end - _VALIDATED_SHARE * (end - start), population.history
    if end - split < _SHORTEST_VALIDATION_YEARS or not history.breaks_between(start, split).any():
        return FORMS[0]
    return max(FORMS, key=lambda f: fit_rates(population, start, split, f).log_score(split, end))
