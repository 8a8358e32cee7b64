"""New damage by day, as the empirical model takes it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mainshock.core.arrays import BoolArray, FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.limits import HORIZON_DAYS


@dataclass(frozen=True)
class Arrivals:
    """By outcome and day. The days ascend from 0."""

    days: FloatArray
    repairs: FloatArray
    breaks: FloatArray
    large: FloatArray
    """Repairs on large pipes."""
    shaken: BoolArray
    """Whether an earthquake did any of it."""


def arrivals(
    days: ArrayLike,
    repairs: ArrayLike,
    breaks: ArrayLike,
    is_afterslip: Sequence[bool] | None = None,
    large: ArrayLike | None = None,
) -> Arrivals:
    """From a column for each event, in any order. Those of one day are added up."""
    events = np.atleast_1d(np.asarray(days, dtype=float))
    distinct = np.union1d([0.0], events[events < HORIZON_DAYS])
    on_day = (events[:, None] == distinct).astype(float)
    quakes = on_day if is_afterslip is None else on_day * ~np.array(is_afterslip)[:, None]
    every, broken = (np.reshape(each, (-1, len(events))) for each in (repairs, breaks))
    on_large = np.zeros_like(every) if large is None else np.reshape(large, every.shape)
    amounts = every @ on_day, broken @ on_day, on_large @ on_day
    return Arrivals(distinct, *amounts, every @ quakes > 0)


def require_valid_totals(repairs: float, breaks: float) -> None:
    require_range("repairs", repairs)
    require_range("breaks", breaks)
    if breaks > repairs:
        raise InputError(
            f"There are more breaks ({breaks:g}) than repairs ({repairs:g}).",
            "Count leaks and breaks together as repairs.",
        )
