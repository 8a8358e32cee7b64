"""Breaks where pipes cross a fault (Porter 2016, eqs. 6, 24 and 45, and sections 3.7 and 5.3).

Each crossing has a capacity, and breaks when the slip reaches it. Once repaired, it breaks one more
time if afterslip adds that much again.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.core.streams import STEP, first_state, uniform
from mainshock.core.units import INCH
from mainshock.damage.events import PipeArray
from mainshock.hazard.earthquake import FaultOffsets

REPAIR_DAYS = 3.0
# The days on which afterslip's breaks are counted: each of the first ten, then 15% further apart.
_DAYS = np.unique(np.r_[0, np.geomspace(1, 3650, 60).round()])
_HALVINGS = 50

Fragility = Callable[[FloatArray], FloatArray]
"""The chance that a slip in metres reaches a crossing's capacity."""


def _threshold(slip_m: FloatArray) -> FloatArray:
    return (slip_m > 6 * INCH).astype(float)  # eq. 24


def _lognormal(slip_m: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore"):
        return np.asarray(ndtr(np.log(slip_m / (4 * INCH)) / 0.6))  # eq. 45


def _continuous(slip_m: FloatArray) -> FloatArray:
    return np.minimum(0.70 * slip_m / (60 * INCH), 0.95)  # Eidinger; eq. 6


def _segmented(slip_m: FloatArray) -> FloatArray:
    inches = (slip_m / INCH).round(9)
    return np.select([inches > 24, inches > 12, inches >= 1], [0.95, 0.8, 0.5])


# For welded pipe, and for the rest.
FAULT_MODELS: dict[str, tuple[Fragility, Fragility]] = {
    "porter-2016": (_threshold, _threshold),
    "porter-2016-lognormal": (_lognormal, _lognormal),
    "eidinger-2001": (_continuous, _segmented),
    "eidinger-2001-continuous": (_continuous, _continuous),
    "eidinger-2001-segmented": (_segmented, _segmented),
}


@dataclass(frozen=True)
class Crossings:
    pipe: IntArray
    pipes: int
    days: FloatArray
    """From the earthquake; the first is 0."""
    once: FloatArray
    twice: FloatArray
    """By day and crossing: the chance that it has broken by then."""

    def until(self, day: float) -> "Crossings":
        kept = self.days <= day
        return replace(self, days=self.days[kept], once=self.once[kept], twice=self.twice[kept])

    @property
    def rates(self) -> FloatArray:
        """By pipe: minus the logarithm of the chance that it never breaks."""
        with np.errstate(divide="ignore"):
            return np.bincount(self.pipe, -np.log1p(-self.once[-1]), self.pipes).astype(float)


def fault_crossings(
    offsets: FaultOffsets, pipes: pd.DataFrame, model: str, repair_days: float
) -> Crossings:
    crossing = pipes.iloc[offsets.pipe]
    is_usual_weld = (crossing["joint"] == "") & (crossing["material"] == "welded steel")
    is_welded = (crossing["joint"] == "lap arc welded") | is_usual_weld
    welded, other = FAULT_MODELS[model]

    def chance(slip_m: FloatArray) -> FloatArray:
        return np.where(is_welded, welded(slip_m), other(slip_m))

    coseismic, afterslip = offsets.coseismic_m, offsets.afterslip
    if afterslip is None:
        once = chance(coseismic)[None]
        return Crossings(offsets.pipe, len(pipes), _DAYS[:1], once, np.zeros_like(once))
    slip = afterslip.slip_m(coseismic, _DAYS[:, None])
    # The strongest crossing that has broken twice by each day. A weaker one broke, and was
    # repaired, no later, so it has too.
    low, high = np.zeros_like(slip), slip.copy()
    for _ in range(_HALVINGS):
        capacity = (low + high) / 2
        repaired = afterslip.day_of(coseismic, capacity) + repair_days
        breaks_again = slip - afterslip.slip_m(coseismic, repaired) >= capacity
        low, high = np.where(breaks_again, capacity, low), np.where(breaks_again, high, capacity)
    once, twice = chance(slip), chance(low)
    changes = np.diff(once + twice, axis=0, prepend=-1).any(axis=1) | (_DAYS == 0)
    return Crossings(offsets.pipe, len(pipes), _DAYS[changes], once[changes], twice[changes])


@dataclass(frozen=True)
class CrossingEvents:
    """Sampled breaks. One draw for a crossing settles both of its breaks."""

    crossings: Crossings
    key: np.uint64
    samples: int
    day: float
    """Of the earthquake."""

    @cached_property
    def by_day(self) -> IntArray:
        """New breaks, by sample and day."""
        once, twice = self.crossings.once.T.copy(), self.crossings.twice.T.copy()
        return _count(self.key, self.samples, once, twice)

    @cached_property
    def counts(self) -> IntArray:
        return np.asarray(self.by_day.sum(axis=1))

    def locate(self, batch: range) -> PipeArray:
        crossings = self.crossings
        draws = _draws(self.key, batch.start, len(batch), len(crossings.pipe))
        times = (draws < crossings.once[-1]).astype(np.int64) + (draws < crossings.twice[-1])
        return np.tile(crossings.pipe, len(batch)).repeat(times.ravel()).astype(np.int32)

    def breaks_in(self, batch: range) -> tuple[IntArray, IntArray, IntArray]:
        """Each one's sample, pipe, and place in the days."""
        crossings = self.crossings
        draws = _draws(self.key, batch.start, len(batch), len(crossings.pipe))
        both = crossings.once, crossings.twice
        days = np.array([sum(draws >= row for row in chances) for chances in both])
        time, sample, crossing = np.nonzero(days < len(crossings.days))
        return batch.start + sample, crossings.pipe[crossing], days[time, sample, crossing]

    def rates_in(self, batch: range) -> FloatArray:
        return self.crossings.rates[None]


@kernel
def _draws(key: np.uint64, first: int, samples: int, crossings: int) -> FloatArray:
    draws = np.empty((samples, crossings))
    for sample in range(samples):
        state = first_state(key, first + sample)
        for crossing in range(crossings):
            state += STEP
            draws[sample, crossing] = uniform(state)
    return draws


@kernel
def _count(key: np.uint64, samples: int, once: FloatArray, twice: FloatArray) -> IntArray:
    counts = np.zeros((samples, once.shape[1]), dtype=np.int64)
    for sample in range(samples):
        draws = _draws(key, sample, 1, len(once))[0]
        for crossing in range(len(once)):
            for chances in (once[crossing], twice[crossing]):
                day = 0
                while day < len(chances) and draws[crossing] >= chances[day]:
                    day += 1
                if day < len(chances):
                    counts[sample, day] += 1
    return counts
