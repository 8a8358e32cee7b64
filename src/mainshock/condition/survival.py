"""Each pipe's condition: its reliability, its likely breaks, and its ageing factor.

reliability = S(years since its last break or laying), for its next break    Assad eq. 8

That restarts at 1 after each break. So with a log, Assad's metric takes the forecast's chance of no
break in its place, and the pipe that keeps breaking ranks worst.
"""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mainshock.condition import ageing
from mainshock.condition.backtest import Backtest, backtest
from mainshock.condition.curves import Cohorts, SurvivalCurves, cohorts_of, fit_curves, given_curves
from mainshock.condition.history import BreakHistory, history_of, year_of
from mainshock.condition.planned import as_planned
from mainshock.condition.rates import Population, choose_rates
from mainshock.condition.records import BreakRecords
from mainshock.condition.settings import FORECAST, ConditionSettings
from mainshock.core import notes
from mainshock.core.arguments import from_keys
from mainshock.core.arrays import IntArray
from mainshock.core.errors import InputError
from mainshock.core.units import KM
from mainshock.core.wording import count
from mainshock.network.model import Network
from mainshock.network.own_columns import by_pipe, own_column

_TESTED_SHARE, _FEW_BREAKS = 0.25, 20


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
    metric_reliability: pd.DataFrame
    """Like `reliability`, but as Assad's metric, plans and orders of repair take it."""
    uses_forecast: bool
    """Whether that is the forecast's chance of no break, and not the survival curve's value."""

    def __repr__(self) -> str:
        return f"<Condition: {count(len(self.pipes), 'pipe')} on {self.as_of}>"


def survival(network: Network, records: BreakRecords | None = None, **keys: Any) -> Condition:
    """From break records, from `weibull` parameters, or both. `keys` are of `[condition]`."""
    settings = from_keys(ConditionSettings, keys)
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
    by_curves = by_year = np.exp(-hazards)
    columns = {
        "cohort": np.array(cohorts.names)[cohorts.of_pipe],
        "age_years": age,
        "previous_breaks": previous,
        "reliability": by_curves[0],
        "forecast_break_probability": -np.expm1(hazards[0] - hazards[-1]),
    }
    notes.assume(
        "condition-as-of", f"Ages and previous breaks are as of {as_of} (condition.as_of)."
    )
    uses_forecast = records is not None and settings.reliability_model == FORECAST
    rates = tested = None
    # A curve can give young pipe no hazard at all, but no pipe is safe from an earthquake.
    rate, floor = hazards[-1] - hazards[0], 1 / settings.max_ageing_factor
    if records is not None:
        if (seen := history.breaks_between(*_span(records)).sum()) < _FEW_BREAKS:
            notes.warn(
                "few-recorded-breaks",
                f"The records hold only {count(seen, 'break')}, too few to rely on.",
            )
        population = Population(network, cohorts, history)
        model = choose_rates(population, *_span(records))
        expected, km = model.expected(now, now + ahead), np.maximum(population.length_m, 0.5) / KM
        rate, floor = expected / ahead / km, 0.0
        columns |= {
            "forecast_break_probability": model.break_probability(now, now + ahead),
            "forecast_breaks": expected,
            "breaks_per_km_year": rate,
        }
        if uses_forecast:
            starts = now + np.arange(ahead + 1)
            by_year = 1 - np.array([model.break_probability(t, t + ahead) for t in starts])
        half_life = model.form.half_life_years
        rates = {
            "length_exponent": model.length_exponent,
            "frailty_shape": model.frailty_shape,
            "group_sd": model.form.group_sd,
            "half_life_years": half_life if np.isfinite(half_life) else None,
        }
        tested = _backtest(population, cohorts, records, settings.backtest_from)
    cap = settings.max_ageing_factor
    if settings.ageing_model == ageing.SURVIVAL_RATIO:
        factors = ageing.survival_ratios(network.pipes, curves, age, previous, cap)
    else:
        factors = ageing.relative_rates(network.pipes, rate, history.laid < now, cap, floor)
    today = as_planned(network, "reliability", pd.Series(by_year[0], network.pipes.index))
    shift = np.divide(today.to_numpy(), by_year[0], out=np.ones(len(today)), where=by_year[0] > 0)
    by_year = np.minimum(by_year * shift, 1)
    columns |= {"metric_reliability": by_year[0], "ageing_factor": factors}
    return Condition(
        as_of,
        pd.DataFrame(columns, network.pipes.index),
        pd.DataFrame(by_curves.T, network.pipes.index).rename_axis(columns="year"),
        curves.table(),
        curves.points(max(age.max(), 1) + ahead),
        pd.DataFrame(curves.tried).set_index("cohort") if curves.tried else None,
        rates,
        tested,
        pd.DataFrame(by_year.T, network.pipes.index).rename_axis(columns="year"),
        uses_forecast,
    )


def _given_breaks(network: Network) -> IntArray:
    table = own_column(network, ("previous breaks", "nopb", "number of breaks", "break count"))
    if table is None:
        notes.assume(
            "no-previous-breaks",
            "Without a break log or a column previous_breaks, no pipe has broken before.",
        )
        return np.zeros(len(network.pipes), dtype=np.int64)
    notes.assume(
        "previous-breaks-column",
        f"Column {table.headers['value']!r} gives the previous breaks. Without their dates, each "
        "pipe's reliability is at its age.",
    )
    counts = by_pipe(network, table, table.numbers("value", 0, 1000))
    return np.asarray(counts.fillna(0).round(), dtype=np.int64)


def _span(records: BreakRecords) -> tuple[float, float]:
    return year_of(records.records_from), year_of(records.records_to, at_end=True)


def _curves(
    cohorts: Cohorts,
    history: BreakHistory,
    records: BreakRecords | None,
    settings: ConditionSettings,
) -> SurvivalCurves:
    if settings.weibull or records is None:
        notes.assume(
            "given-survival-curves", "The survival curves are the study's own (condition.weibull)."
        )
        return given_curves(cohorts, settings.weibull)
    intervals, pipe, previous = history.intervals(*_span(records))
    if not settings.delayed_entry:
        intervals = replace(intervals, entry=np.zeros_like(intervals.entry))
        notes.warn(
            "no-delayed-entry",
            "The survival curves take pipes as unbroken before the records began, which overstates "
            "both their lives and their ageing (condition.delayed_entry).",
        )
    kept = (previous > 0) | (intervals.exit <= (settings.max_years_to_first_break or np.inf))
    if not kept.all():
        notes.assume(
            "late-first-breaks",
            f"The curves leave out {count((~kept).sum(), 'pipe')} that went over "
            f"{settings.max_years_to_first_break:g} years without a recorded break.",
        )
    if not intervals.only(kept).breaks:
        raise InputError("No breaks are left to fit.", "Raise condition.max_years_to_first_break.")
    family = None if settings.distribution == "auto" else settings.distribution
    return fit_curves(
        cohorts, intervals.only(kept), pipe[kept], previous[kept], family, settings.min_breaks
    )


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
        notes.assume(
            "no-backtest", "The records are too short for a back-test (condition.backtest_from)."
        )
        return None
    notes.assume(
        "backtest-split",
        f"The back-test chooses and fits its model on the years before {given or split}, and is "
        "scored on the rest (condition.backtest_from). The forecast uses them all.",
    )
    return backtest(population, cohorts, start, split, end)
