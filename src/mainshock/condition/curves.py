"""Survival curves by cohort and order of break (Assad et al. 2019, 2.1.2)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mainshock.condition.distributions import EXPONENTIAL, FAMILIES, WEIBULL, Fit, Lifetime, fit
from mainshock.condition.goodness import anderson_darling
from mainshock.condition.history import BreakIntervals
from mainshock.condition.kaplan_meier import kaplan_meier, smoothed_hazard
from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray, require_range
from mainshock.core.cells import normalise
from mainshock.core.errors import InputError
from mainshock.core.units import MM
from mainshock.core.wording import count, some
from mainshock.network.materials import MATERIALS, recognise

ORDERS = 4
"""Later breaks share the curve of the fourth."""
ALL = "all pipes"
_LEVEL = 0.05
_POINTS = 121


@dataclass(frozen=True)
class Cohorts:
    of_pipe: IntArray
    names: list[str]
    materials: list[str]


def cohorts_of(pipes: pd.DataFrame, limits_mm: Sequence[float]) -> Cohorts:
    """By material, and by diameter up to each limit. 6 inches counts as 150 mm."""
    limits = sorted({*limits_mm})
    sizes = [f" up to {each:g} mm" for each in limits[:1]]
    sizes += [f" {low:g} to {high:g} mm" for low, high in pairwise(limits)]
    sizes += [f" over {each:g} mm" for each in limits[-1:]] or [""]
    material, materials = pd.factorize(pipes["material"], sort=True)
    size = np.searchsorted(limits, pipes["diameter_m"] / MM / 1.02)
    codes, of_pipe = np.unique(material * len(sizes) + size, return_inverse=True)
    parts = [(materials[code // len(sizes)], sizes[code % len(sizes)]) for code in codes]
    return Cohorts(of_pipe, ["".join(each) for each in parts], [each[0] for each in parts])


@dataclass(frozen=True)
class SurvivalCurve:
    lifetime: Lifetime
    source: str
    """`fitted`, `given`, or the parent that it is borrowed from."""
    intervals: BreakIntervals | None = None


@dataclass(frozen=True)
class SurvivalCurves:
    cohorts: Cohorts
    curves: list[list[SurvivalCurve]]
    """By cohort and order."""
    tried: list[dict[str, Any]] = field(default_factory=list)

    def cumulative_hazard(self, years: FloatArray, previous: IntArray) -> FloatArray:
        """By pipe, on the curve that follows so many previous breaks."""
        hazard = np.zeros(len(years))
        for cohort, by_order in enumerate(self.curves):
            order = np.minimum(previous, len(by_order) - 1)
            for place, curve in enumerate(by_order):
                pipes = (self.cohorts.of_pipe == cohort) & (order == place)
                hazard[pipes] = curve.lifetime.cumulative_hazard(years[pipes])
        return hazard

    def _each(self) -> Iterator[tuple[str, int, SurvivalCurve]]:
        for name, by_order in zip(self.cohorts.names, self.curves, strict=True):
            yield from ((name, order, curve) for order, curve in enumerate(by_order, start=1))

    def table(self) -> pd.DataFrame:
        rows = [
            {"cohort": name, "order": order, "source": curve.source}
            | _counts(curve.intervals)
            | _parameters(curve.lifetime)
            | {"hazard_ratio": curve.lifetime.hazard_ratio}
            for name, order, curve in self._each()
        ]
        return pd.DataFrame(rows).set_index("cohort")

    def points(self, oldest: float) -> pd.DataFrame:
        """Kaplan-Meier starts from the fitted curve, at the age from which pipes were observed."""
        parts = []
        for name, order, curve in self._each():
            intervals, lifetime = curve.intervals, curve.lifetime
            if intervals is not None and not len(intervals.exit):
                continue
            years = np.linspace(0, oldest if intervals is None else intervals.exit.max(), _POINTS)
            steps = smoothed = np.full(_POINTS, np.nan)
            if intervals is not None:
                start, steps = kaplan_meier(intervals, years)
                steps = steps * lifetime.survival(start)
                smoothed = smoothed_hazard(intervals, years)
            columns = {
                "survival": lifetime.survival(years),
                "kaplan_meier": steps,
                "hazard_per_year": np.append(np.nan, np.exp(lifetime.log_hazard(years[1:]))),
                "smoothed_hazard_per_year": smoothed,
            }
            parts.append(pd.DataFrame({"cohort": name, "order": order, "years": years, **columns}))
        return pd.concat(parts).set_index("cohort")


def _counts(intervals: BreakIntervals | None) -> dict[str, float]:
    return {
        "spells": float(len(intervals.exit)) if intervals else np.nan,
        "breaks": float(intervals.breaks) if intervals else np.nan,
    }


def _parameters(lifetime: Lifetime) -> dict[str, Any]:
    return {
        "family": lifetime.family,
        "shape": lifetime.shape,
        "scale_years": lifetime.scale,
        "location_years": lifetime.location,
    }


def choose(
    intervals: BreakIntervals, families: Sequence[str]
) -> tuple[Lifetime, list[dict[str, Any]]]:
    """The lowest AIC among the fits that pass the test, or among all valid fits if none does."""
    fits = [fit(family, intervals) for family in families]
    if all(each.flaw for each in fits):
        fits.append(fit(EXPONENTIAL, intervals))
    untested = np.nan, np.nan
    tests = {f: untested if f.flaw else anderson_darling(f.lifetime, intervals) for f in fits}

    def rank(each: Fit) -> tuple[bool, bool, float]:
        return bool(each.flaw), tests[each][1] < _LEVEL, each.aic

    best = min(fits, key=rank)
    return best.lifetime, [
        _parameters(each.lifetime)
        | {"aic": each.aic, "anderson_darling": statistic, "p_value": p_value}
        | {"chosen": each is best, "flaw": each.flaw}
        for each, (statistic, p_value) in tests.items()
    ]


def fit_curves(
    cohorts: Cohorts,
    intervals: BreakIntervals,
    pipe: IntArray,
    previous: IntArray,
    family: str | None,
    min_breaks: int,
) -> SurvivalCurves:
    cohort, order = cohorts.of_pipe[pipe], np.minimum(previous, ORDERS - 1)
    members: dict[str, BoolArray] = {ALL: np.ones(len(pipe), dtype=bool)}
    members |= {name: np.array(cohorts.materials)[cohort] == name for name in cohorts.materials}
    members |= {name: cohort == number for number, name in enumerate(cohorts.names)}
    tried: list[dict[str, Any]] = []

    @cache
    def group(name: str, first: int, last: int) -> BreakIntervals:
        return intervals.only(members[name] & (order >= first) & (order <= last))

    @cache
    def fitted(name: str, first: int, last: int) -> Lifetime:
        sample = group(name, first, last)
        families = [family] if family else FAMILIES
        lifetime, rows = choose(sample, families if sample.breaks >= min_breaks else [EXPONENTIAL])
        tried.extend({"cohort": name, "order": first + 1} | row for row in rows)
        return lifetime

    def curve(name: str, material: str, place: int) -> SurvivalCurve:
        sample = group(name, place, place)
        if sample.breaks >= min_breaks:
            return SurvivalCurve(fitted(name, place, place), "fitted", sample)
        parents = [(material, place, place), (ALL, place, place)]
        parents += [(ALL, 1, ORDERS), (ALL, 0, ORDERS)] if place else [(ALL, 0, ORDERS)]
        parent = next((each for each in parents if group(*each).breaks >= min_breaks), parents[-1])
        lifetime = fitted(*parent)
        # The cohort's breaks set the level, with the parent's worth one break.
        ratio = (sample.breaks + 1) / (lifetime.expected_breaks(sample) + 1)
        return SurvivalCurve(replace(lifetime, hazard_ratio=ratio), parent[0], sample)

    by_cohort = [
        [curve(name, material, place) for place in range(ORDERS)]
        for name, material in zip(cohorts.names, cohorts.materials, strict=True)
    ]
    curves = SurvivalCurves(cohorts, by_cohort, tried)
    _note_fits(curves, min_breaks)
    return curves


def _note_fits(curves: SurvivalCurves, min_breaks: int) -> None:
    table, tried = curves.table(), pd.DataFrame(curves.tried)
    if len(borrowed := table[table["source"] != "fitted"]):
        firsts = borrowed[borrowed["order"] == 1]["source"]
        named = some((f"{name} (from {parent})" for name, parent in firsts.items()), 12)
        notes.assume(
            "borrowed-survival-curves",
            f"With under {min_breaks} breaks (condition.min_breaks), {len(borrowed)} of the "
            f"{len(table)} survival curves borrow a parent's, scaled to their own breaks"
            f"{f'; for the first break, {named}' if named else ''}.",
        )
    names = tried["cohort"] + " (break " + tried["order"].astype(str) + ")"
    is_flawed = tried["flaw"] != ""
    if is_flawed.any():
        notes.assume(
            "degenerate-survival-fits",
            f"Of {count(len(tried), 'survival fit')}, {is_flawed.sum()} degenerated and gave way "
            "to another; survival_fits.csv says why.",
        )
    if len(collapsed := names[is_flawed & (tried["family"] == WEIBULL)]):
        notes.warn(
            "degenerate-weibull-fit",
            f"The Weibull fit degenerates for {some(collapsed, 4)}, so another is used. A pipe's "
            "first recorded break needn't be its first; the predicted breaks allow for that.",
        )
    if len(poor := names[tried["chosen"] & (tried["p_value"] < _LEVEL)]):
        notes.assume(
            "poor-survival-fit",
            f"No survival curve passes the test for {some(poor, 4)}; the best is used.",
        )


def given_curves(
    cohorts: Cohorts, weibull: Mapping[str, Sequence[Sequence[float]]]
) -> SurvivalCurves:
    """`weibull` has rows of shape, scale and location, by a cohort, a material or `default`."""
    by_name = {}
    for name, rows in weibull.items():
        key = normalise(recognise(name, MATERIALS) or name)
        if key not in map(normalise, [*cohorts.names, *MATERIALS, "default"]):
            raise InputError(
                f"condition.weibull names {name!r}, which is no cohort or material.",
                f"Use default, or one of: {'; '.join([*cohorts.names, *MATERIALS])}.",
            )
        if not len(rows) or any(len(row) not in (2, 3) for row in rows):
            raise InputError(
                f"The Weibull parameters of {name} are incomplete.",
                "Give [shape, scale] or [shape, scale, location] in years, for each break in turn.",
            )
        require_range(f"The Weibull shape of {name}", [row[0] for row in rows], 0.1, 20)
        require_range(f"The Weibull scale of {name}", [row[1] for row in rows], 0.01, 1e6)
        require_range("A Weibull location", [each for row in rows for each in row[2:]], -200, 200)
        by_name[key] = [SurvivalCurve(Lifetime(WEIBULL, *map(float, row)), "given") for row in rows]
    curves = []
    for name, material in zip(cohorts.names, cohorts.materials, strict=True):
        keys = [key for key in map(normalise, (name, material, "default")) if key in by_name]
        if not keys:
            raise InputError(
                f"No Weibull parameters are given for {name}.",
                "Add that cohort, its material, or default to condition.weibull.",
            )
        curves.append(by_name[keys[0]])
    return SurvivalCurves(cohorts, curves)
