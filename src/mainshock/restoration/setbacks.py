"""Porter's (2016) service curve through a sequence of earthquakes (eqs. 27 and 30; section 3.7).

initial service  s(b) = 1 - Phi(ln(b breaks per km / 0.1) / 0.85)
outage           A (1 - (n / r) ** 0.67), after n of the r repairs since the curve began

Unrepaired leaks and breaks shrink in proportion. An earthquake adds to both, and starts the curve
again. Afterslip adds to the curve under way, since each fresh start brings its steep first part.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.restoration.progress import HORIZON_DAYS, Progress

RULES = ("continuous", "restart")
CURVE_EXPONENT = 0.67  # a
_HALF_SERVICE_BREAKS_PER_KM = 0.1  # q
_LOG_SIGMA = 0.85  # b


@dataclass(frozen=True)
class Arrivals:
    """New damage, by outcome and day. The days ascend from 0."""

    days: FloatArray
    repairs: FloatArray
    breaks: FloatArray
    shaken: BoolArray
    """Whether an earthquake did any of it."""
    has_earthquake: BoolArray
    """By day."""

    def head(self, outcomes: int) -> "Arrivals":
        repairs, breaks = self.repairs[:outcomes], self.breaks[:outcomes]
        return Arrivals(self.days, repairs, breaks, self.shaken[:outcomes], self.has_earthquake)


def arrivals(
    days: ArrayLike,
    repairs: ArrayLike,
    breaks: ArrayLike,
    is_afterslip: Sequence[bool] | None = None,
) -> Arrivals:
    """From a column for each event, in any order. Those of one day are added up."""
    events = np.atleast_1d(np.asarray(days, dtype=float))
    distinct = np.union1d([0.0], events[events < HORIZON_DAYS])
    on_day = (events[:, None] == distinct).astype(float)
    quakes = on_day if is_afterslip is None else on_day * ~np.array(is_afterslip)[:, None]
    all_repairs, all_breaks = (np.reshape(each, (-1, len(events))) for each in (repairs, breaks))
    return Arrivals(
        distinct,
        all_repairs @ on_day,
        all_breaks @ on_day,
        all_repairs @ quakes > 0,
        quakes.any(axis=0),
    )


@dataclass(frozen=True)
class Spell:
    """From one day of damage to the next. The arrays are by outcome."""

    start: float
    stop: float
    origin: IntArray
    """The day, by its number, on which the curve began."""
    done_before: FloatArray
    """What the crews could have done by then."""
    repairs: FloatArray
    amplitude: FloatArray
    has_breaks: BoolArray

    def remaining(self, done: FloatArray) -> FloatArray:
        return np.maximum(self.repairs - (done - self.done_before), 0)

    def outage(self, done: FloatArray) -> FloatArray:
        return self.amplitude * _left(self.remaining(done), self.repairs)


def _left(remaining: FloatArray, repairs: FloatArray) -> FloatArray:
    share = remaining / np.where(repairs > 0, repairs, 1)
    return np.asarray(1 - np.maximum(1 - share, 0) ** CURVE_EXPONENT)


def spells(new: Arrivals, progress: Progress, length_km: float, rule: str) -> Iterator[Spell]:
    def log_service(breaks: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            excess = np.log(breaks / length_km / _HALF_SERVICE_BREAKS_PER_KM)
        return np.asarray(log_ndtr(-excess / _LOG_SIGMA))

    nothing = np.zeros(len(new.repairs))
    spell = Spell(0, 0, nothing.astype(np.int64), nothing, nothing, nothing, nothing > 0)
    break_share, stops = nothing, [*new.days[1:], HORIZON_DAYS]
    for number, done in enumerate(progress.done_by(new.days)):
        remaining, outage = spell.remaining(done), spell.outage(done)
        before = break_share * remaining
        breaks, waiting = before + new.breaks[:, number], remaining + new.repairs[:, number]
        restarts = new.shaken[:, number] | (remaining == 0)
        if rule == "restart" and new.has_earthquake[number]:
            outage, restarts = -np.expm1(log_service(breaks)), np.ones_like(restarts)
        else:
            outage = outage - (1 - outage) * np.expm1(log_service(breaks) - log_service(before))
        repairs = np.where(restarts, waiting, spell.repairs + new.repairs[:, number])
        spell = Spell(
            float(new.days[number]),
            float(stops[number]),
            np.where(restarts, number, spell.origin),
            np.where(restarts, done, spell.done_before),
            repairs,
            outage / np.maximum(_left(waiting, repairs), 1e-300),
            breaks > 0,
        )
        break_share = breaks / np.where(waiting > 0, waiting, 1)
        yield spell
