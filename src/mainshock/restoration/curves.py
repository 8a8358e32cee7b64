"""Porter's (2016) service through a sequence of earthquakes (eqs. 27 to 30 and 35; section 3.7).

initial service       s(b) = 1 - Phi(ln(b breaks per km / 0.1) / 0.85)
power curve           outage = A (1 - (n / r) ** a), after n of the r repairs since it began
serviceability index  outage = 1 - s(breaks left)

Unrepaired leaks and breaks shrink in proportion. An earthquake adds to both, and starts the curve
again. Afterslip adds to the curve under way, since each fresh start brings its steep first part.
"""

import math
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.compiled import kernel

HALF_SERVICE_BREAKS_PER_KM = 0.1  # q
LOG_SIGMA = 0.85  # b
BY_INDEX = 0.0
"""In place of an exponent."""
FIGURES = (
    "initial_service",
    "mean_days_without_water",
    "days_to_full_service",
    "days_to_last_repair",
)


class Calendar(NamedTuple):
    """Between each day and the next, nothing changes."""

    days: FloatArray
    crew_hours: FloatArray
    shortages: FloatArray
    events: IntArray
    """The place in `days` of each day of damage, and last of the horizon."""
    has_earthquake: BoolArray


class Outcomes(NamedTuple):
    """By outcome, and the first four by day of damage too."""

    repairs: FloatArray
    breaks: FloatArray
    hours: FloatArray
    shaken: BoolArray
    half_breaks: FloatArray
    """So many halve the service."""
    reliances: FloatArray


class Followed(NamedTuple):
    figures: FloatArray
    cleared: FloatArray
    """By outcome and day of damage: when the work ran out, or else the next such day."""
    service: FloatArray
    remaining: FloatArray
    """By outcome and day watched."""


@kernel
def _lost(excess: float) -> float:
    """1 - s, where `excess` is the breaks over those that halve the service."""
    return 0.5 * math.erfc(-math.log(excess) / LOG_SIGMA / math.sqrt(2)) if excess > 0 else 0.0


@kernel
def _kept(excess: float) -> float:
    return _lost(1 / excess) if excess > 0 else 1.0


@kernel
def _shape(left: float, total: float, excess_each: float, exponent: float) -> float:
    if left <= 0:
        return 0.0
    if exponent == BY_INDEX:
        return _lost(left * excess_each)
    return float(1 - max(1 - left / total, 0) ** exponent)


@kernel
def _area(left: float, total: float, excess_each: float, exponent: float) -> float:
    """An integral of the shape over the repairs left."""
    if exponent != BY_INDEX:
        return float(left + total * max(1 - left / total, 0) ** (exponent + 1) / (exponent + 1))
    excess, shift = left * excess_each, math.exp(LOG_SIGMA**2)
    return left * _lost(excess) - math.sqrt(shift) * _lost(excess / shift) / excess_each


@kernel
def follow(
    calendar: Calendar, outcomes: Outcomes, exponent: float, restarts: bool, watched: FloatArray
) -> Followed:
    """With `restarts`, an earthquake sets the service afresh from the breaks, as in Porter."""
    days, crew_hours, shortages, events, has_earthquake = calendar
    size = len(outcomes.repairs)
    figures, cleared = np.zeros((size, 4)), np.zeros((size, len(has_earthquake)))
    service, remaining = np.ones((size, len(watched))), np.zeros((size, len(watched)))
    for row in range(size):
        total = left = each = hours_each = amplitude = 0.0
        is_back = False
        for event in range(len(has_earthquake)):
            outage = amplitude * _shape(left, total, each, exponent)
            before, new = each * left, outcomes.repairs[row, event]
            after = before + outcomes.breaks[row, event] / outcomes.half_breaks[row]
            hours = hours_each * left + outcomes.hours[row, event]
            is_afresh = restarts and has_earthquake[event]
            if is_afresh or not left:
                outage = _lost(after)
            elif after > before:
                outage = 1 - (1 - outage) * _kept(after) / max(_kept(before), 1e-300)
            total = (
                left + new if is_afresh or outcomes.shaken[row, event] or not left else total + new
            )
            left += new
            if not event:
                figures[row, 0] = 1 - outage
            now, stop = days[events[event]], events[event + 1]
            if left:
                each, hours_each = after / left, hours / left
                amplitude = (
                    1.0
                    if exponent == BY_INDEX
                    else outage / max(_shape(left, total, each, exponent), 1e-300)
                )
            step, seen = events[event], np.searchsorted(watched, now)
            while left and step < stop:
                pace = crew_hours[step] / hours_each
                for lifeline in range(shortages.shape[1]):
                    pace *= 1 - outcomes.reliances[row, lifeline] * shortages[step, lifeline]
                done, end = pace * (days[step + 1] - now), days[step + 1]
                if done >= left * (1 - 1e-12):
                    done, end = left, min(now + left / pace, end)
                while seen < len(watched) and watched[seen] < end:
                    remaining[row, seen] = max(left - pace * (watched[seen] - now), 0)
                    service[row, seen] -= amplitude * _shape(
                        remaining[row, seen], total, each, exponent
                    )
                    seen += 1
                if amplitude and each and done > 1e-6 * total:
                    area = _area(left, total, each, exponent) - _area(
                        left - done, total, each, exponent
                    )
                    figures[row, 1] += amplitude * max(area, 0) / pace
                else:
                    figures[row, 1] += (
                        amplitude * _shape(left - done / 2, total, each, exponent) * (end - now)
                    )
                left, now, step = left - done, end, step + 1
                figures[row, 3] = np.inf if left else now
            cleared[row, event] = now
            if after and not is_back:
                figures[row, 2], is_back = (np.inf, False) if left else (now, True)
    return Followed(figures, cleared, service, remaining)
