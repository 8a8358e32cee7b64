"""The kinds of range that a summary holds.

JSON has no infinity or NaN. So a figure in one is None for a time beyond the horizon, and where no
sample converged.
"""

from dataclasses import asdict
from typing import Final, NotRequired, TypedDict, cast

import numpy as np
import pandas as pd

from mainshock.core.estimates import Estimate, finite_or_none, spread

ENDS: Final = ("p5", "p95")
"""Of the range of nine outcomes in ten."""


class Interval(TypedDict):
    """An estimate with its 95% interval, or a method's bounds."""

    value: float
    low: float
    high: float


class Spread(TypedDict):
    """Between possible outcomes."""

    mean: NotRequired[float]
    p5: float
    p50: float
    p95: float


def interval(estimate: Estimate) -> Interval:
    return cast("Interval", {end: finite_or_none(each) for end, each in asdict(estimate).items()})


def mean_and_spread(values: "pd.Series[float]") -> Spread:
    levels = spread(values if len(values) else [np.nan])
    return cast("Spread", {"mean": finite_or_none(values.mean()), **levels})
