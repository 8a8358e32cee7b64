"""When service is back: for the whole system, or for each of several groups of customers."""

import math
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.units import DAY
from mainshock.recovery.history import FULL_SERVICE, MOST_SERVICE, ServiceHistory
from mainshock.recovery.timeline import RepairTimeline, next_after

# A tank at its limit opens and shuts for seconds at a time, which no customer would notice.
_NOTICED_DAYS = 59 / DAY
SAME_SERVICE, _ROUNDING = 1e-6, 1e-9
# Until then, even a shut-off for a leak is part of a critical customer's outage.
_EMERGENCY_DAYS = 7.0


class Ending(NamedTuple):
    is_restored: bool
    cycle_noise: float | None = None
    """For a model with a daily cycle: see `UndamagedRun.cycle_noise`."""
    undamaged_demand_met: float = 1.0


class MainOutage(NamedTuple):
    """The days within which a part of the system is judged. What begins later is another outage."""

    end: float = math.inf
    """Of the shut-offs that count. After it, crews only shut pipes briefly to repair leaks."""
    next_setback: float = math.inf
    """Until then, a loss of pressure counts too, as when a tank runs dry."""


class ReturnTimes:
    """A time is infinite where service isn't back by the end."""

    def __init__(
        self, history: ServiceHistory, setbacks: FloatArray, ending: Ending, main: MainOutage
    ) -> None:
        """The history has a column for each group, or is that of the system."""
        steps = np.diff(history.days)
        service, low = (each.reshape(len(steps), -1) for each in history[1:3])
        self.is_noticed = is_noticed = steps >= _NOTICED_DAYS
        is_noticed[:1] = True
        self.days = np.append(history.days[:-1][is_noticed], history.days[-1])
        self.service, self._ending = service[is_noticed], ending
        starts = self.days[:-1, None]
        is_counted = (starts <= main.end) | (low[is_noticed] > 0)
        self._low, self._setbacks = low[is_noticed], setbacks
        self._counts_all_until = min(_EMERGENCY_DAYS, main.next_setback)
        self._counted = np.where(is_counted & (starts < main.next_setback), self.service, 1)
        self.least: FloatArray = self._counted.min(axis=0, initial=1)
        self.lowest = _last_row(self._counted <= self.least + SAME_SERVICE)
        self._loss_ahead = _mean_ahead(history.days, 1 - service, self.days, setbacks)

    def after_lowest(self, level: float) -> FloatArray:
        """By group: the first time after its lowest point that it has that service."""
        # Service that is back for the night, or between two shut-offs, isn't back.
        holds = self._loss_ahead <= 1 - level + (self._ending.cycle_noise or 0) + _ROUNDING
        return np.where(self.least >= level, 0.0, self._back_after(self.lowest, level, holds))

    def for_good(self, level: float) -> FloatArray:
        """By group: the end of its last outage. Spells of under a day between them don't count."""
        is_out, starts = self.service < level, self.days[:-1]
        is_counted = (self._counted < level) | (is_out & (starts < self._counts_all_until)[:, None])
        next_out = np.minimum.accumulate(np.where(is_out, starts[:, None], math.inf)[::-1])[::-1]
        holds = next_out >= _day_ahead(starts, self._setbacks)[:, None]
        holds = np.vstack([holds, np.ones_like(holds[:1])])
        days = self._back_after(_last_row(is_counted), level, holds)
        return np.where(is_counted.any(axis=0), days, 0.0)

    def _back_after(self, rows: IntArray, level: float, holds: BoolArray) -> FloatArray:
        # What follows the last day is full service, or more of the same.
        at_end = np.full((1, len(rows)), self._ending.is_restored)
        is_back = np.vstack([self.service >= level, at_end]) & holds
        is_back &= np.arange(len(self.days))[:, None] > rows
        return np.asarray(np.where(is_back, self.days[:, None], math.inf).min(axis=0))

    def at(self, days: FloatArray) -> FloatArray:
        """By group and day: the service then."""
        last = np.ones_like(self.service[-1]) if self._ending.is_restored else self.service[-1]
        return np.vstack([self.service, last])[self.days.searchsorted(days, "right") - 1].T

    def comes_and_goes(self, day: float, level: float) -> BoolArray:
        """By group: low pressure takes it below that level in the days both before and after."""
        starts, ends, is_low = self.days[:-1], self.days[1:], self._low > 1 - level
        until = min(day + 1, next_after(self._setbacks, day))
        before, after = (starts < day) & (ends > day - 1), (starts < until) & (ends > day)
        return np.asarray(is_low[before].any(axis=0) & is_low[after].any(axis=0))


def outage_figures(
    history: ServiceHistory, system: ReturnTimes, ending: Ending
) -> dict[str, float]:
    last_outage = float(system.days[1:][system.service[:, 0] < FULL_SERVICE].max(initial=0))
    return {
        "initial_loss": 1 - system.service[0].item(),
        "peak_loss": 1 - system.least.item(),
        "mean_days_without_water": history.mean_days,
        "days_to_90_percent": system.after_lowest(MOST_SERVICE).item(),
        "days_to_full_service": system.after_lowest(FULL_SERVICE).item(),
        "days_to_end_of_outages": last_outage if ending.is_restored else math.inf,
    }


def main_outage(system: ReturnTimes, timeline: RepairTimeline) -> MainOutage:
    """It lasts until the system has full service, and every break so far is shut off."""
    lowest_day = float(system.days[system.lowest].item()) if system.least.item() < 1 else 0.0
    back = max(system.after_lowest(FULL_SERVICE).item(), lowest_day)
    next_setback = next_after(timeline.setbacks, back)
    return MainOutage(max(back, timeline.last_shut_off(next_setback)), next_setback)


def _last_row(is_so: BoolArray) -> IntArray:
    return np.asarray(len(is_so) - 1 - is_so[::-1].argmax(axis=0))


def _day_ahead(days: FloatArray, setbacks: FloatArray) -> FloatArray:
    """24 hours after each, or the next earthquake if that is sooner."""
    return np.minimum(days + 1, np.append(setbacks, np.inf)[setbacks.searchsorted(days, "right")])


def _mean_ahead(
    edges: FloatArray, values: FloatArray, days: FloatArray, setbacks: FloatArray
) -> FloatArray:
    """Of each column, over the day ahead of each of those days."""
    values = np.vstack([values, np.zeros_like(values[:1])])
    gained = values * np.diff(edges, append=edges[-1])[:, None]
    before = gained.cumsum(axis=0) - gained

    def total_by(ends: FloatArray) -> FloatArray:
        rows = edges.searchsorted(ends, "right") - 1
        return np.asarray(before[rows] + values[rows] * (ends - edges[rows])[:, None])

    ends = _day_ahead(days, setbacks)
    return np.asarray((total_by(ends) - total_by(days)) / (ends - days)[:, None])
