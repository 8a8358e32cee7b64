"""The outcomes of a recovery over its samples, by any basis."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.batches import split
from mainshock.core.estimates import PERCENTILES, Estimate
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import LITRE
from mainshock.recovery.community import Details
from mainshock.recovery.history import FIRST_MOMENT_DAYS, means_from
from mainshock.recovery.strata import Selection

LOSS = "mean_days_without_water"
UNSEEN_LOSS = 0.1
"""Intervals allow for one more sample, in which this share of the customers loses a day's water."""
# The curve has a row every so many days, up to that day.
_SPACING = ((1 / 24, 1), (0.25, 3), (1, 120), (5, 400), (50, HORIZON_DAYS))
_DAYS_AT_ONCE = 200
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
    details: Details
    """Each is by sample."""
    node_days: FloatArray | None = None
    """By node: the mean of its days without water."""
    rule: str | None = None

    def of(self, name: str) -> FloatArray:
        return np.asarray(self.figures[name], dtype=np.float64)

    def curve(self, people: float | None = None, litres_each: float = 0) -> pd.DataFrame:
        """Up to the day on which the last sample is over."""
        is_busy = ((self.service < 1) | (self.repairs_left > 0)).any(axis=0)
        rows = slice(int(np.flatnonzero(is_busy).max(initial=0)) + 2)
        by_name = {"service": self.service, "repairs_remaining": self.repairs_left}
        if people is not None:
            by_name |= _people_and_water(people * self.details["people"], litres_each)
        columns = self.with_ranges({name: values[:, rows] for name, values in by_name.items()})
        columns["service"] = np.minimum(columns["service"].round(12), 1)
        return pd.DataFrame(columns, pd.Index(self.days[rows], name="day"))

    def people_by_day(self, people: float, litres_each: float) -> pd.DataFrame:
        """Day 1 is the first 24 hours."""
        parts = (
            pd.DataFrame(self.with_ranges(_people_and_water(people * shares, litres_each)))
            for shares in self._daily_people()
        )
        table = pd.concat(parts)
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="day"))

    def people_on_worst_day(self) -> FloatArray:
        """By sample, as a share of them all."""
        return np.asarray(np.max([shares.max(axis=1) for shares in self._daily_people()], axis=0))

    def _daily_people(self) -> Iterator[FloatArray]:
        """By sample and day, some days at a time: the mean share, while anyone is out."""
        shares = self.details["people"]
        last = int(np.flatnonzero(shares.any(axis=0)).max(initial=0))
        end = max(math.ceil(self.days[min(last + 1, len(self.days) - 1)]), 1)
        for batch in split(end, _DAYS_AT_ONCE):
            days = np.arange(batch.start, batch.stop + 1.0)
            yield np.array([means_from(self.days, each[:-1], days)[:-1] for each in shares])

    def with_ranges(self, by_name: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
        """The mean and the percentiles of each, over its first axis."""
        columns: dict[str, FloatArray] = {}
        for name, values in by_name.items():
            columns[name] = self.selection.weight @ values
            levels = zip(PERCENTILES, self.selection.percentiles(values), strict=True)
            columns |= {f"{name}_p{level}": row for level, row in levels}
        return columns


def _people_and_water(people: FloatArray, litres_each: float) -> dict[str, FloatArray]:
    people = people.round(9)
    return {"people_without_water": people, "emergency_water_m3_day": people * litres_each * LITRE}


def is_damaged(figures: pd.DataFrame) -> BoolArray:
    return np.asarray((figures["days_to_last_repair"] > 0) | (figures[LOSS] > 0))


def mean_loss(
    selection: Selection, figures: pd.DataFrame, days: FloatArray | None = None
) -> Estimate:
    """In days: those of all the services, unless the `days` of some other group are given."""
    losses = np.asarray(figures[LOSS] if days is None else days, dtype=np.float64)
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
