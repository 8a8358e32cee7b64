"""Repairs completed over time (Porter 2016, eqs. 33 to 35).

F(t) = integral of  work share x crews(t) x product of lifeline productivities(t) / repair time
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.units import HOURS_PER_DAY
from mainshock.restoration.lifelines import Lifeline
from mainshock.restoration.steps import StepList, Steps, checked_steps

WORK_HOURS_PER_DAY = 12.0
REPAIR_HOURS = 7.68  # Porter's 0.32 days
HORIZON_DAYS = 3650.0
MAX_CREWS = 1e6


@dataclass(frozen=True)
class Progress:
    """The repairs that crews could have made by each day, straight between the days listed."""

    days: FloatArray
    done: FloatArray

    def done_by(self, days: FloatArray) -> FloatArray:
        return np.interp(days, self.days, self.done)

    def since(self, day: float) -> "Progress":
        """Counting only the work from that day on."""
        days = np.concatenate([[day], self.days[self.days > day]])
        return Progress(days, self.done_by(days) - self.done_by(days[:1]))

    def day_of(self, repairs: FloatArray) -> FloatArray:
        """The first day by which so many repairs are done; infinite past the horizon."""
        # Work that ends just as a stoppage begins mustn't be carried past it by rounding.
        end = np.searchsorted(self.done, repairs * (1 - 1e-12))
        reached = (end > 0) & (end < len(self.done))
        day = np.where(end == 0, 0.0, np.inf)
        end = end[reached]
        along = (repairs[reached] - self.done[end - 1]) / (self.done[end] - self.done[end - 1])
        day[reached] = self.days[end - 1] + along * (self.days[end] - self.days[end - 1])
        return day

    def power_integral(self, until: FloatArray, exponent: float) -> FloatArray:
        """The integral of F(t) ** exponent from the first day, exact on each straight piece."""
        pieces = np.diff(self.days) * _mean_power(self.done[:-1], self.done[1:], exponent)
        start = np.searchsorted(self.days, until, side="right") - 1
        rest = _mean_power(self.done[start], self.done_by(until), exponent)
        before = np.concatenate([[0], np.cumsum(pieces)])[start]
        return np.asarray(before + rest * (until - self.days[start]))


def _mean_power(start: FloatArray, end: FloatArray, exponent: float) -> FloatArray:
    rise = end - start
    return np.divide(
        end ** (exponent + 1) - start ** (exponent + 1),
        (exponent + 1) * rise,
        out=((start + end) / 2) ** exponent,
        where=rise > 1e-6 * end,
    )


def crew_roster(crews: float | StepList) -> Steps:
    steps = crews if isinstance(crews, Iterable) else [[0, crews]]
    return checked_steps("crews", steps, before=0, high=MAX_CREWS)


def repair_progress(
    crews: float | StepList,
    work_hours_per_day: float,
    repair_hours: float,
    lifelines: Iterable[Lifeline],
) -> Progress:
    require_range("work_hours_per_day", work_hours_per_day, 0, HOURS_PER_DAY, open_low=True)
    require_range("repair_hours", repair_hours, 0.01)
    roster = crew_roster(crews)
    lifelines = list(lifelines)
    knots = np.concatenate([[0, HORIZON_DAYS], roster.days, *(each.knots() for each in lifelines)])
    days = np.unique(knots[knots <= HORIZON_DAYS])
    middles = (days[:-1] + days[1:]) / 2
    per_day = roster.at(middles) * work_hours_per_day / repair_hours
    for lifeline in lifelines:
        per_day = per_day * lifeline.productivity(middles)
    return Progress(days, np.concatenate([[0], np.cumsum(per_day * np.diff(days))]))
