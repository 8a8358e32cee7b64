"""Quantities that change in steps, written `[[day, value], ...]`, and their running totals."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.limits import HORIZON_DAYS

StepList = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Steps:
    days: FloatArray
    values: FloatArray
    """The value before the first day, then from each day on."""

    def at(self, days: FloatArray) -> FloatArray:
        return self.values[np.searchsorted(self.days, days, side="right")]

    def from_day(self, day: float) -> "Steps":
        """With that day as day 0."""
        return Steps(self.days - day, self.values)


def checked_steps(name: str, steps: StepList, before: float, high: float) -> Steps:
    if not len(steps) or any(len(step) != 2 for step in steps):
        raise InputError(f"{name} isn't a list of steps.", "Write it as [[day, value], ...].")
    days, values = np.array(steps, dtype=float).T
    require_range(f"A day in {name}", days)
    require_range(f"A value in {name}", values, 0, high)
    if (np.diff(days) <= 0).any():
        raise InputError(f"The days in {name} don't increase.", "List each day once, in order.")
    return Steps(days, np.concatenate([[before], values]))


def common_days(*days: FloatArray) -> FloatArray:
    """Every day listed, from 0 to the horizon."""
    merged = np.concatenate([[0, HORIZON_DAYS], *days])
    return np.unique(merged[(merged >= 0) & (merged <= HORIZON_DAYS)])


@dataclass(frozen=True)
class Progress:
    """The work that could be done by each day, straight between the days listed."""

    days: FloatArray
    done: FloatArray

    def done_by(self, days: FloatArray) -> FloatArray:
        return np.interp(days, self.days, self.done)

    def from_day(self, day: float) -> "Progress":
        days = np.append(day, self.days[self.days > day])
        done = self.done_by(days)
        return Progress(days - day, done - done[0])

    def day_of(self, work: FloatArray) -> FloatArray:
        """The first day by which so much is done; infinite past the horizon."""
        # Work that ends just as a stoppage begins mustn't be carried past it by rounding.
        end = np.searchsorted(self.done, work * (1 - 1e-12))
        reached = (end > 0) & (end < len(self.done))
        day = np.where(end == 0, 0.0, np.inf)
        end = end[reached]
        along = (work[reached] - self.done[end - 1]) / (self.done[end] - self.done[end - 1])
        day[reached] = self.days[end - 1] + along * (self.days[end] - self.days[end - 1])
        return day

    @cached_property
    def _lists(self) -> tuple[list[float], list[float]]:
        return self.days.tolist(), self.done.tolist()

    def span(self, ready: float, work: float) -> tuple[float, float]:
        """The days on which work that is ready then would start and finish."""
        days, done = self._lists
        piece = bisect_right(days, ready)
        if piece >= len(days):
            return np.inf, np.inf
        along = (ready - days[piece - 1]) / (days[piece] - days[piece - 1])
        before = done[piece - 1] + along * (done[piece] - done[piece - 1])
        first = bisect_right(done, before * (1 + 1e-12))
        last = bisect_left(done, (before + work) * (1 - 1e-12))
        if last >= len(done):
            return np.inf, np.inf
        along = (before + work - done[last - 1]) / (done[last] - done[last - 1])
        return max(ready, days[first - 1]), days[last - 1] + along * (days[last] - days[last - 1])

    def after(self, ready: float, work: float) -> float:
        """The day on which that work would be done."""
        return self.span(ready, work)[1] if work else ready

    def latest_start(self, finish: float, work: float) -> float:
        before = self.done_by(np.array([finish])) - work
        return float(self.day_of(np.maximum(before, 0)).item())


def progress_at(days: FloatArray, pace: FloatArray) -> Progress:
    """`pace` is that between each day and the next."""
    return Progress(days, np.concatenate([[0], np.cumsum(pace * np.diff(days))]))
