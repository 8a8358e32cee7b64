"""A hazard curve: how often each peak ground velocity (PGV) is exceeded.

It is interpolated in the logarithms of both. Nothing is counted below its first point, and the last
point's rate counts at that point's PGV.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import exprel

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.units import CM
from mainshock.core.wording import figure, percent
from mainshock.hazard.quantities import MAX_PGV_CM_S

# Within a level, the PGV varies by at most this ratio.
_STEP, _MOST_LEVELS = 1.2, 100
# Rarer shaking is one level: it adds little, and its outcomes would have millions of repairs.
_RAREST = 1e-6
_HIGH_START_M_S, _HEAVY_END, _WEAK_END_M_S = 12 * CM, 0.3, 5 * CM
_ROUNDING = 1e-9


@dataclass(frozen=True)
class HazardCurve:
    pgv_m_s: FloatArray
    """Rising."""
    annual_rate: FloatArray
    """Of exceeding each; above 0."""

    def levels(self) -> tuple[FloatArray, FloatArray]:
        """The mean PGV in each of its narrow ranges, and the annual rate of shaking within it."""
        logs = np.log(self.pgv_m_s)
        steps = min(int(np.ceil((logs[-1] - logs[0]) / np.log(_STEP))), _MOST_LEVELS)
        # The integral is exact between any edges that include the curve's own points.
        edges = np.linspace(logs[0], logs[-1], steps + 1)
        fine = np.union1d(edges, logs)
        log_rates = np.interp(fine, logs, np.log(self.annual_rate))
        falls, widths = -np.diff(log_rates), np.diff(fine)
        rates = np.exp(log_rates[:-1]) * -np.expm1(-falls)
        moments = np.exp(log_rates + fine)[:-1] * falls * exprel(widths - falls)
        level = edges.searchsorted(fine, "right") - 1
        level = np.minimum(level, level[np.exp(log_rates) > _RAREST].max(initial=0) + 1)
        rates = np.bincount(level, np.append(rates, self.annual_rate[-1]))
        moments = np.bincount(level, np.append(moments, self.annual_rate[-1] * self.pgv_m_s[-1]))
        return moments[rates > 0] / rates[rates > 0], rates[rates > 0].astype(float)

    def at_rate(self, annual_rate: float) -> tuple[float, float]:
        """The PGV that is exceeded so often, and that rate; or those of the nearer end."""
        rate = float(np.clip(annual_rate, self.annual_rate[-1], self.annual_rate[0]))
        logs = np.interp(-np.log(rate), -np.log(self.annual_rate), np.log(self.pgv_m_s))
        return float(np.exp(logs)), rate


def checked_curve(pgv_m_s: FloatArray, rates: FloatArray, path: Path) -> HazardCurve:
    """From points in any order. A rate of 0 or of infinity marks where the curve ends."""
    if (rates < 0).any():
        raise InputError("The hazard curve has a negative rate.", "Correct it.", path)
    pgv_m_s, rates = np.unique(np.column_stack([pgv_m_s, rates]), axis=0).T
    _require_falling(pgv_m_s / CM, rates, path)
    is_used = (pgv_m_s > 0) & (rates > 0) & np.isfinite(rates)
    if is_used.sum() < 2:
        raise InputError(
            "The hazard curve has fewer than two points with a rate above 0.",
            "Give more points. For one level of shaking, give an [[earthquake]] with annual_rate.",
            path,
        )
    curve = HazardCurve(pgv_m_s[is_used], rates[is_used])
    if curve.pgv_m_s[-1] > 3 * MAX_PGV_CM_S * CM:
        cause = f"The PGV reaches {figure(curve.pgv_m_s[-1] / CM, 3)} cm/s, which is impossible."
        raise InputError(cause, "Put its unit in the header, as in pgv_mm_s.", path)
    _warn_of_ends(curve, path)
    return curve


def _require_falling(pgv_cm_s: FloatArray, rates: FloatArray, path: Path) -> None:
    if len(again := pgv_cm_s[1:][np.diff(pgv_cm_s) == 0]):
        raise InputError(
            f"The hazard curve has several rates for a PGV of {again[0]:g} cm/s.",
            "Give one curve: the mean, for one site.",
            path,
        )
    if len(rises := np.flatnonzero(rates[1:] > rates[:-1] * (1 + _ROUNDING))):
        low, high = rises[0], rises[0] + 1
        raise InputError(
            f"The hazard curve rises: {pgv_cm_s[high]:g} cm/s is exceeded more often "
            f"({rates[high]:.3g} a year) than {pgv_cm_s[low]:g} cm/s ({rates[low]:.3g}).",
            "Give the rate of exceeding each PGV, which can only decrease. Check that return "
            "periods are headed return_period_years.",
            path,
        )


def _warn_of_ends(curve: HazardCurve, path: Path) -> None:
    def point(place: int) -> str:
        pgv_cm_s, years = curve.pgv_m_s[place] / CM, 1 / curve.annual_rate[place]
        return f"{figure(pgv_cm_s, 3)} cm/s, once in {figure(years, 3)} years"

    if curve.pgv_m_s[0] > _HIGH_START_M_S:
        notes.warn(
            "hazard-curve-starts-high",
            f"The hazard curve in {path.name} starts at {point(0)}. Weaker shaking is more "
            "frequent and isn't counted, so the annual figures are too low, and repairs most of "
            "all. Add points down to about 5 cm/s.",
        )
    pgv_m_s, rates = curve.levels()
    severity = rates * pgv_m_s**2
    if curve.pgv_m_s[-1] < _WEAK_END_M_S:
        notes.warn(
            "hazard-curve-weak",
            f"The hazard curve in {path.name} ends at {point(-1)}, which does almost no damage. "
            "Check that it is of PGV, and its unit.",
        )
    elif (share := severity[-1] / severity.sum()) > _HEAVY_END:
        notes.warn(
            "hazard-curve-ends-low",
            f"The hazard curve in {path.name} ends at {point(-1)}, and that point holds about "
            f"{percent(share)} of the risk. Stronger shaking counts as only that strong, so the "
            "annual loss is too low. Add rarer points.",
        )
