"""Each pipe's condition: its reliability, its likely breaks, and its ageing factor.

reliability = S(years since its last break or laying), for its next break    Assad eq. 8
k = S(age) without previous breaks / S(age) with its own               Fragiadakis eq. 3.6, inverted
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mainshock.condition.backtest import Backtest, backtest
from mainshock.condition.curves import Cohorts, Curves, cohorts_of, fit_curves, given_curves
from mainshock.condition.distributions import FAMILIES
from mainshock.condition.history import History, history_of, year_of
from mainshock.condition.rates import Population, choose_rates
from mainshock.condition.records import BreakRecords
from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray, require_range, require_whole
from mainshock.core.errors import InputError, require_choice
from mainshock.core.units import KM
from mainshock.core.wording import count, percent
from mainshock.network.model import Network
from mainshock.network.own_columns import by_pipe, own_column

MAX_AGEING_FACTOR = 100.0
_TESTED_SHARE, _FEW_BREAKS = 0.25, 20


@dataclass(frozen=True)
class Settings:
    """The keys of `[condition]` that don't concern reading the log."""

    as_of: datetime.date | None = None
    backtest_from: datetime.date | None = None
    weibull: Mapping[str, Sequence[Sequence[float]]] = field(default_factory=dict)
    diameter_limits_mm: Sequence[float] = (150,)
    distribution: str = "auto"
    min_breaks: int = 20
    delayed_entry: bool = True
    max_years_to_first_break: float | None = None
    max_ageing_factor: float = 10.0
    forecast_years: int = 5

    def __post_init__(self) -> None:
        require_choice("The distribution", self.distribution, ("auto", *FAMILIES))
        require_whole("min_breaks", self.min_breaks, 3)
        require_whole("forecast_years", self.forecast_years, 1, 100)
        require_range("max_ageing_factor", self.max_ageing_factor, 1, MAX_AGEING_FACTOR)
        require_range("diameter_limits_mm", self.diameter_limits_mm, 10, 1e4)


@dataclass(frozen=True, repr=False)
class Condition:
    as_of: datetime.date
    pipes: pd.DataFrame
    reliability: pd.DataFrame
    """By pipe, with a column for each of the coming years from 0."""
    cohorts: pd.DataFrame
    """The curve that each uses, by order of break."""
    curves: pd.DataFrame
    fits: pd.DataFrame | None
    rates: dict[str, float | None] | None
    backtest: Backtest | None

    def __repr__(self) -> str:
        return f"<Condition: {count(len(self.pipes), 'pipe')} on {self.as_of}>"


def survival(network: Network, records: BreakRecords | None = None, **keys: Any) -> Condition:
    """From break records, from `weibull` parameters, or both. `keys` are of `[condition]`."""
    settings = Settings(**keys)
    if records is None and not settings.weibull:
        raise InputError(
            "There are neither break records nor Weibull parameters.",
            "Set condition.breaks_file, or condition.weibull.",
        )
    as_of = settings.as_of or (records.records_to if records else datetime.date.today())
    if records is not None and as_of < records.records_to:  # nothing later may be known
        if (
            as_of <= records.records_from
            or not records.breaks["date"].between(str(records.records_from), str(as_of)).any()
        ):
            raise InputError(
                f"The complete records have no break up to {as_of}.",
                "Give a later condition.as_of.",
            )
        records = replace(records, records_to=as_of)
    now, history = year_of(as_of, at_end=True), history_of(network, records)
    cohorts = cohorts_of(network.pipes, settings.diameter_limits_mm)
    curves = _curves(cohorts, history, records, settings)
    age, previous = np.maximum(now - history.laid, 0), history.breaks_between(-np.inf, now)
    if records is None:
        previous = _given_breaks(network)
    since, ahead = np.maximum(now - history.last_event(now), 0), settings.forecast_years
    hazards = np.array([curves.cumulative_hazard(since + n, previous) for n in range(ahead + 1)])
    columns = {
        "cohort": np.array(cohorts.names)[cohorts.of_pipe],
        "age_years": age,
        "previous_breaks": previous,
        "reliability": np.exp(-hazards[0]),
        "ageing_factor": _ageing(curves, age, previous, settings.max_ageing_factor, network),
        "forecast_break_probability": -np.expm1(hazards[0] - hazards[-1]),
    }
    notes.assume(f"Ages and previous breaks are as of {as_of} (condition.as_of).")
    rates = tested = None
    if records is not None:
        population = Population(network, cohorts, history)
        model = choose_rates(population, *_span(records))
        expected, km = model.expected(now, now + ahead), np.maximum(population.length_m, 0.5) / KM
        columns |= {
            "forecast_break_probability": model.break_probability(now, now + ahead),
            "forecast_breaks": expected,
            "breaks_per_km_year": expected / ahead / km,
        }
        half_life = model.form.half_life_years
        rates = {
            "length_exponent": model.length_exponent,
            "frailty_shape": model.frailty_shape,
            "group_sd": model.form.group_sd,
            "half_life_years": half_life if np.isfinite(half_life) else None,
        }
        tested = _backtest(population, cohorts, records, settings.backtest_from)
    return Condition(
        as_of,
        pd.DataFrame(columns, network.pipes.index),
        pd.DataFrame(np.exp(-hazards.T), network.pipes.index).rename_axis(columns="year"),
        curves.table(),
        curves.points(max(age.max(), 1) + ahead),
        pd.DataFrame(curves.tried).set_index("cohort") if curves.tried else None,
        rates,
        tested,
    )


def _given_breaks(network: Network) -> IntArray:
    table = own_column(network, ("previous breaks", "nopb", "number of breaks", "break count"))
    if table is None:
        notes.assume(
            "Without a break log or a column previous_breaks, no pipe has broken before, so every "
            "ageing factor from its condition is 1."
        )
        return np.zeros(len(network.pipes), dtype=np.int64)
    notes.assume(
        f"Column {table.headers['value']!r} gives the previous breaks. Without their dates, each "
        "pipe's reliability is at its age."
    )
    counts = by_pipe(network, table, table.numbers("value", 0, 1000))
    return np.asarray(counts.fillna(0).round(), dtype=np.int64)


def _span(records: BreakRecords) -> tuple[float, float]:
    return year_of(records.records_from), year_of(records.records_to, at_end=True)


def _curves(
    cohorts: Cohorts, history: History, records: BreakRecords | None, settings: Settings
) -> Curves:
    if settings.weibull or records is None:
        notes.assume("The survival curves are the study's own (condition.weibull).")
        return given_curves(cohorts, settings.weibull)
    spells, pipe, previous = history.spells(*_span(records))
    if not settings.delayed_entry:
        spells = replace(spells, entry=np.zeros_like(spells.entry))
        notes.warn(
            "The survival curves take pipes as unbroken before the records began, which overstates "
            "both their lives and their ageing (condition.delayed_entry)."
        )
    kept = (previous > 0) | (spells.exit <= (settings.max_years_to_first_break or np.inf))
    if not kept.all():
        notes.assume(
            f"The curves leave out {count((~kept).sum(), 'pipe')} that went over "
            f"{settings.max_years_to_first_break:g} years without a recorded break."
        )
    if not spells.only(kept).breaks:
        raise InputError("No breaks are left to fit.", "Raise condition.max_years_to_first_break.")
    if spells.breaks < _FEW_BREAKS:
        notes.warn(f"The records hold only {count(spells.breaks, 'break')}, too few to rely on.")
    family = None if settings.distribution == "auto" else settings.distribution
    return fit_curves(
        cohorts, spells.only(kept), pipe[kept], previous[kept], family, settings.min_breaks
    )


def _ageing(
    curves: Curves, age: FloatArray, previous: IntArray, cap: float, network: Network
) -> FloatArray:
    log_k = curves.cumulative_hazard(age, previous) - curves.cumulative_hazard(age, 0 * previous)
    if (is_capped := log_k > np.log(cap)).any() and cap > 1:
        length = network.pipes["length_m"]
        notes.warn(
            f"For {count(is_capped.sum(), 'pipe')} with previous breaks "
            f"({percent(length[is_capped].sum() / length.sum())} of the length), survival to their "
            f"age is near zero, so their ageing factor is capped at {cap:g} "
            "(condition.max_ageing_factor)."
        )
    return np.where(is_capped, cap, np.exp(np.clip(log_k, 0, np.log(cap))))


def _backtest(
    population: Population, cohorts: Cohorts, records: BreakRecords, given: datetime.date | None
) -> Backtest | None:
    """By default on the last quarter of the records, from a new year."""
    start, end = _span(records)
    split = year_of(given) if given else round(end - _TESTED_SHARE * (end - start))
    before, after = (
        population.history.breaks_between(*s).sum() for s in ((start, split), (split, end))
    )
    if given and not (start < split < end and before and after):
        raise InputError(
            f"The complete records don't have breaks both before and after {given}.",
            f"Set condition.backtest_from between {records.records_from} and {records.records_to}.",
        )
    if not given and min(before, after) < _FEW_BREAKS:
        notes.assume("The records are too short for a back-test (condition.backtest_from).")
        return None
    notes.assume(
        f"The back-test chooses and fits its model on the years before {given or split}, and is "
        "scored on the rest (condition.backtest_from). The forecast uses them all."
    )
    return backtest(population, cohorts, start, split, end)
