"""The outcomes of a recovery over its samples, by any basis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.estimates import PERCENTILES, Estimate
from mainshock.core.limits import HORIZON_DAYS
from mainshock.recovery.history import FIRST_MOMENT_DAYS
from mainshock.recovery.strata import Selection

LOSS = "mean_days_without_water"
UNSEEN_LOSS = 0.1
"""Intervals allow for one more sample, in which this share of the customers loses a day's water."""
# The curve has a row every so many days, up to that day.
_SPACING = ((1 / 24, 1), (0.25, 3), (1, 120), (5, 400), (50, HORIZON_DAYS))
_MOST_EARTHQUAKES_SHOWN = 50


@dataclass(frozen=True)
class RecoveryOutcomes:
    selection: Selection
    figures: pd.DataFrame
    """A row for each sample."""
    days: FloatArray
    service: FloatArray
    """By sample and day: the mean from that day to the next."""
    repairs_left: FloatArray
    """By sample and day."""
    pool: int
    node_days: FloatArray | None = None
    """By node: the mean of its days without water."""
    rule: str | None = None

    def of(self, name: str) -> FloatArray:
        return np.asarray(self.figures[name], dtype=np.float64)

    def curve(self) -> pd.DataFrame:
        """Up to the day on which the last sample is over."""
        is_busy = ((self.service < 1) | (self.repairs_left > 0)).any(axis=0)
        rows = slice(int(np.flatnonzero(is_busy).max(initial=0)) + 2)
        by_name = {
            "service": self.service[:, rows],
            "repairs_remaining": self.repairs_left[:, rows],
        }
        columns = {name: self.selection.weight @ values for name, values in by_name.items()}
        columns["service"] = np.minimum(columns["service"].round(12), 1)
        for name, values in by_name.items():
            levels = zip(PERCENTILES, self.selection.percentiles(values), strict=True)
            columns |= {f"{name}_p{level}": row for level, row in levels}
        return pd.DataFrame(columns, pd.Index(self.days[rows], name="day"))


def is_damaged(figures: pd.DataFrame) -> BoolArray:
    return np.asarray((figures["days_to_last_repair"] > 0) | (figures[LOSS] > 0))


def mean_loss(selection: Selection, figures: pd.DataFrame) -> Estimate:
    """In days."""
    losses = np.asarray(figures[LOSS], dtype=np.float64)
    return selection.mean(losses, UNSEEN_LOSS * selection.unseen(is_damaged(figures)))


def curve_days(earthquake_days: FloatArray) -> FloatArray:
    days = [np.array([0, FIRST_MOMENT_DAYS, HORIZON_DAYS])]
    first = 0.0
    for step, last in _SPACING:
        days.append(np.arange(first, last, step))
        first = last
    if len(later := np.unique(earthquake_days)) <= _MOST_EARTHQUAKES_SHOWN:
        days += [later, later + _SPACING[1][0]]
    every = np.unique(np.concatenate(days).round(9))
    return every[every <= HORIZON_DAYS]
