"""Survival and hazard without a distribution (Fragiadakis et al., 3.1)."""

import numpy as np

from mainshock.condition.history import BreakIntervals
from mainshock.core.arrays import FloatArray

# With delayed entry, one break among the first few at risk would drop the whole curve.
_FEW_AT_RISK = 10


def _steps(intervals: BreakIntervals) -> tuple[float, FloatArray, FloatArray]:
    """The time from which enough pipes are at risk, and the share that break at each time after."""
    times, breaks = np.unique(intervals.break_times, return_counts=True)
    start = float(np.sort(intervals.entry)[:_FEW_AT_RISK][-1])
    kept = times > start
    return start, times[kept], breaks[kept] / intervals.at_risk(times[kept])


def kaplan_meier(intervals: BreakIntervals, years: FloatArray) -> tuple[float, FloatArray]:
    """A start, and the survival of pipes that were unbroken then; NaN where none were at risk."""
    start, times, shares = _steps(intervals)
    survival = np.append(1, np.cumprod(1 - shares))[times.searchsorted(years, "right")]
    return start, np.where((years >= start) & (years <= intervals.exit.max()), survival, np.nan)


def smoothed_hazard(intervals: BreakIntervals, years: FloatArray) -> FloatArray:
    """Per year: Nelson-Aalen steps under an Epanechnikov kernel, rescaled where it overhangs."""
    start, times, shares = _steps(intervals)
    end = float(intervals.exit.max())
    width = (end - start) / (2 * max(len(times), 1) ** 0.2)
    kernel = 0.75 * np.maximum(1 - ((years[:, None] - times) / width) ** 2, 0) / width
    low, high = (np.clip((edge - years) / width, -1, 1) for edge in (start, end))
    inside = 0.75 * (high - low) - 0.25 * (high**3 - low**3)
    is_observed = (years >= start) & (years <= end)
    return np.divide(kernel @ shares, inside, out=np.full(len(years), np.nan), where=is_observed)
