"""Adjusting Hazus's restoration curves for crews, lifelines and aftershocks (Porter 2016, 3.8).

dV/dt = crew factor x Hazus's slope x productivity, up to full service      eqs. 56, 60 and 61

Hazus's curve is complete by day 540 (eq. 58). It reaches 100% somewhere within an interval, so the
slope there is at least the one before (eq. 57). An aftershock takes away what it would from an
undamaged system (eq. 63).
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.wording import some
from mainshock.restoration.lifelines import Lifeline, Supplies, chain
from mainshock.restoration.steps import Steps, common_days

LAST_DAY = 540.0
_COMPLETE = 1 - 1e-9

Aftershocks = Iterable[tuple[float, pd.DataFrame]]


def adjust_hazus(
    service: pd.DataFrame,
    *,
    crew_factor: "float | pd.Series[float] | Mapping[Any, float]" = 1.0,
    lifelines: Mapping[str, Lifeline] | Iterable[Lifeline] = (),
    aftershocks: Aftershocks = (),
) -> pd.DataFrame:
    """`service` has the share with water, in a row for each county and a column for each day.

    `crew_factor` is the workers over Hazus's own number. An aftershock is its day and its table.
    """
    return adjusted(service, crew_factor, chain(lifelines), aftershocks)[0]


def adjusted(
    service: pd.DataFrame,
    crew_factor: "float | pd.Series[float] | Mapping[Any, float]",
    supplies: Supplies,
    aftershocks: Aftershocks,
    more_days: Iterable[float] = (),
) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """The curves, and each county's mean days without water up to their last day."""
    service = completed(service)
    later = [(day, completed(table)) for day, table in aftershocks]
    factors = pd.Series(crew_factor, service.index, dtype=float)
    if factors.isna().any():
        missing = some(factors.index[factors.isna()])
        raise InputError(f"The county {missing} has no crew factor.", "Give one for each county.")
    require_range("The crew factor", factors)
    for day, table in later:
        require_range("An aftershock's day", day, float(service.columns[0]), LAST_DAY)
        if len(strays := table.index.difference(service.index)):
            raise InputError(
                f"An aftershock has the county {some(strays)}, and the mainshock hasn't.",
                "Use the same names.",
            )
    shown = np.unique([*service.columns, *(day for day, _ in later), *more_days])
    rows, lost = [], []
    for county, (_, mainshock), factor in zip(
        service.index, service.iterrows(), factors, strict=True
    ):
        shocks = [(day, table.T[county]) for day, table in later if county in table.index]
        curve, days_lost = _follow(mainshock, shocks, factor, supplies, shown)
        rows.append(curve)
        lost.append(days_lost)
    return pd.DataFrame(rows, service.index, shown), pd.Series(lost, service.index)


def completed(service: pd.DataFrame) -> pd.DataFrame:
    """Checked, with its days in order and full service on the last."""
    fix = (
        "Give a DataFrame of shares, with a row for each county and a number for each day's column."
    )
    if service.empty:
        raise InputError("Hazus's curves are empty.", fix)
    try:
        table = service.astype(float).set_axis(service.columns.astype(float), axis=1)
    except (TypeError, ValueError):
        raise InputError("A day or a share in Hazus's curves isn't a number.", fix) from None
    if table.index.has_duplicates or table.columns.has_duplicates:
        raise InputError("Hazus's curves list a county or a day twice.", fix)
    table = table.sort_index(axis=1)
    require_range("A day of the curves", table.columns)
    require_range("A share of service", table, 0, 1)
    if len(falling := table[(table.diff(axis=1) < 0).any(axis=1)].index):
        raise InputError(
            f"The service falls over time in {some(falling)}.",
            "Give the share with water. For households without it, set hazus.values.",
        )
    if float(table.columns[-1]) < LAST_DAY:
        table[LAST_DAY] = 1.0
    return table


def _slopes(curve: "pd.Series[float]", shift: float) -> Steps:
    days = curve.index.to_numpy(dtype=float)
    slopes = np.diff(curve) / np.diff(days)
    for step in np.flatnonzero(curve.to_numpy()[2:] >= _COMPLETE) + 1:
        slopes[step] = max(slopes[step], slopes[step - 1])
    return Steps(days[:-1] + shift, np.concatenate([[0], slopes]))


def _follow(
    mainshock: "pd.Series[float]",
    shocks: list[tuple[float, "pd.Series[float]"]],
    factor: float,
    supplies: Supplies,
    shown: FloatArray,
) -> tuple[FloatArray, float]:
    slopes = [_slopes(mainshock, 0)]
    # Where the mainshock left no slope to recover by, the aftershock's own serves.
    if not slopes[0].values.any():
        slopes += [_slopes(curve, day - curve.index[0]) for day, curve in shocks]
    days = common_days(shown, supplies.days(), *(each.days for each in slopes))
    days = days[days <= shown[-1]]
    pace = factor * supplies.productivity(days[:-1]) * np.max([s.at(days[:-1]) for s in slopes], 0)
    drops = np.zeros(len(days))
    for day, curve in shocks:
        drops[days.searchsorted(day)] += 1 - curve.iloc[0]
    out, lost = [min(1 - mainshock.iloc[0] + drops[0], 1)], 0.0
    for length, rate, drop in zip(np.diff(days), pace, drops[1:], strict=True):
        left = max(out[-1] - rate * length, 0)
        lost += (out[-1] + left) / 2 * (length if left or not rate else out[-1] / rate)
        out.append(min(left + drop, 1))
    return 1 - np.array(out)[days.searchsorted(shown)], lost
