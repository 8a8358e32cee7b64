"""Porter's (2016) empirical restoration, which needs no hydraulics or topology.

initial service  s = 1 - Phi(ln(breaks per km / 0.1) / 0.85)          eq. 27
service          Q(t) = s + (1 - s) (F(t) / repairs) ** 0.67          eq. 30
lost service     services x integral of (1 - Q(t)) dt                 eqs. 36 to 38
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.estimates import PERCENTILES
from mainshock.restoration.lifelines import Lifeline
from mainshock.restoration.progress import (
    HORIZON_DAYS,
    REPAIR_HOURS,
    WORK_HOURS_PER_DAY,
    Progress,
    repair_progress,
)
from mainshock.restoration.steps import StepList

_HALF_SERVICE_BREAKS_PER_KM = 0.1  # q
_LOG_SIGMA = 0.85  # b
_CURVE_EXPONENT = 0.67  # a
_CURVE_POINTS = 200
_BAND_SAMPLES = 10_000


@dataclass(frozen=True)
class Restoration:
    initial_service: float
    lost_service_days: float
    """Up to the horizon, if service isn't back by then."""
    mean_days_without_water: float
    days_to_full_service: float
    """Infinite if service isn't back by the horizon."""
    days_to_last_repair: float
    curve: pd.DataFrame
    """`service` and `repairs_remaining`, by `day`."""


@dataclass(frozen=True)
class System:
    """A utility and the pace of its repairs."""

    length_km: float
    services: float
    progress: Progress

    def __post_init__(self) -> None:
        require_range("length_km", self.length_km, open_low=True)
        require_range("services", self.services, open_low=True)

    def outcomes(self, all_repairs: ArrayLike, all_breaks: ArrayLike) -> pd.DataFrame:
        """The figures of a `Restoration`, in a row for each pair of damage totals."""
        repairs = np.array(all_repairs, dtype=np.float64, ndmin=1)
        breaks = np.array(all_breaks, dtype=np.float64, ndmin=1)
        outage = self._initial_outage(breaks)
        last_repair = self.progress.day_of(repairs)
        end = np.minimum(last_repair, HORIZON_DAYS)
        regained = self.progress.power_integral(end, _CURVE_EXPONENT)
        mean_days = outage * (end - _ratio(regained, repairs**_CURVE_EXPONENT, otherwise=0))
        return pd.DataFrame(
            {
                "initial_service": 1 - outage,
                "lost_service_days": mean_days * self.services,
                "mean_days_without_water": mean_days,
                "days_to_full_service": np.where(breaks > 0, last_repair, 0.0),
                "days_to_last_repair": last_repair,
            }
        )

    def restore(self, repairs: float, breaks: float, samples: pd.DataFrame | None) -> Restoration:
        """The outcome of this damage. Its curve gets a band from sampled totals, if given."""
        require_sound_totals(repairs, breaks)
        figures = self.outcomes(repairs, breaks).iloc[0]
        last_repair = float(figures["days_to_last_repair"])
        if math.isinf(figures["days_to_full_service"]):
            notes.warn(
                f"Service is not restored within {HORIZON_DAYS:,.0f} days, and lost service is "
                "counted only that far. Check the crews, and that every lifeline comes back."
            )
        ends = [last_repair]
        if samples is not None:
            worst = np.percentile(samples["repairs"], PERCENTILES[-1:], method="inverted_cdf")
            ends.append(float(self.progress.day_of(worst)[0]))
        curve = self._curve(repairs, breaks, self._curve_days(ends), samples)
        return Restoration(**{str(name): float(v) for name, v in figures.items()}, curve=curve)

    def _initial_outage(self, breaks: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            excess = np.log(breaks / self.length_km / _HALF_SERVICE_BREAKS_PER_KM)
        return np.asarray(ndtr(excess / _LOG_SIGMA))

    def _service(self, repairs: FloatArray, breaks: FloatArray, days: FloatArray) -> FloatArray:
        """By day, then by pair of totals."""
        repaired = np.minimum(_ratio(self.progress.done_by(days)[:, None], repairs, otherwise=1), 1)
        return np.asarray(1 - self._initial_outage(breaks) * (1 - repaired**_CURVE_EXPONENT))

    @staticmethod
    def _curve_days(ends: list[float]) -> FloatArray:
        # The curve is steepest at the start, so the points crowd there.
        along = np.linspace(0, 1, _CURVE_POINTS + 1) ** 2
        return np.unique([along * (min(end, HORIZON_DAYS) or 1.0) for end in ends])

    def _curve(
        self, repairs: float, breaks: float, days: FloatArray, samples: pd.DataFrame | None
    ) -> pd.DataFrame:
        columns = {
            "service": self._service(np.array([repairs]), np.array([breaks]), days)[:, 0],
            "repairs_remaining": np.maximum(repairs - self.progress.done_by(days), 0).round(9),
        }
        if samples is not None:
            totals = samples[["repairs", "breaks"]].head(_BAND_SAMPLES).to_numpy(dtype=float)
            service = self._service(totals[:, 0], totals[:, 1], days)
            band = np.percentile(service, PERCENTILES, axis=1, method="inverted_cdf")
            columns |= {f"service_p{p}": row for p, row in zip(PERCENTILES, band, strict=True)}
        return pd.DataFrame(columns, index=pd.Index(days, name="day"))


def require_sound_totals(repairs: float, breaks: float) -> None:
    require_range("repairs", repairs)
    require_range("breaks", breaks)
    if breaks > repairs:
        raise InputError(
            f"There are more breaks ({breaks:g}) than repairs ({repairs:g}).",
            "Count leaks and breaks together as repairs.",
        )


def _ratio(top: FloatArray, bottom: FloatArray, otherwise: float) -> FloatArray:
    out = np.full(np.broadcast_shapes(top.shape, bottom.shape), float(otherwise))
    return np.asarray(np.divide(top, bottom, out=out, where=bottom > 0))


def empirical_restoration(
    *,
    repairs: float,
    breaks: float,
    length_km: float,
    services: float,
    crews: float | StepList,
    work_hours_per_day: float = WORK_HOURS_PER_DAY,
    repair_hours: float = REPAIR_HOURS,
    lifelines: Iterable[Lifeline] = (),
) -> Restoration:
    """Service over time after one earthquake. `repairs` counts leaks and breaks together."""
    progress = repair_progress(crews, work_hours_per_day, repair_hours, lifelines)
    return System(length_km, services, progress).restore(repairs, breaks, samples=None)
