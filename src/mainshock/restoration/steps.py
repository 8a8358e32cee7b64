"""Quantities that change in steps: from this day, this value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError

StepList = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Steps:
    days: FloatArray
    values: FloatArray
    """One more than `days`: the first holds before any step."""

    def at(self, days: FloatArray) -> FloatArray:
        return self.values[np.searchsorted(self.days, days, side="right")]


def checked_steps(name: str, steps: StepList, before: float, high: float) -> Steps:
    if not len(steps) or any(len(step) != 2 for step in steps):
        raise InputError(f"{name} isn't a list of steps.", "Write it as [[day, value], ...].")
    days, values = np.array(steps, dtype=float).T
    require_range(f"A day in {name}", days)
    require_range(f"A value in {name}", values, 0, high)
    if (np.diff(days) <= 0).any():
        raise InputError(f"The days in {name} don't increase.", "List each day once, in order.")
    return Steps(days, np.concatenate([[before], values]))
