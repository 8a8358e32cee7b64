"""Porter's (2016) service through a sequence of earthquakes (eqs. 27 to 30 and 35; section 3.7).

initial service       s(b) = 1 - Phi(ln(b breaks per km / 0.1) / 0.85)
power curve           outage = A (1 - (n / r) ** a), after n of the r repairs since it began
serviceability index  outage = 1 - s(breaks left)

Unrepaired leaks and breaks shrink in proportion, so each day's damage has a share f still to
repair. Later damage multiplies the service by k = s(breaks after) / s(breaks before), and

outage = sum over days of damage of  (1 - k) x (every later k) x (1 - (1 - f) ** a)

New repairs slow the fall of every f, which lengthens the curves under way and restarts none. The
outage rises with each f and falls with each k. So more damage never helps, and more crews never
hurt, provided that a backlog never raises k: see `_setback`.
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
_BISECTIONS = 40


class Calendar(NamedTuple):
    """Between each day and the next, nothing changes."""

    days: FloatArray
    crew_hours: FloatArray
    shortages: FloatArray
    events: IntArray
    """The place in `days` of each day of damage, and last of the horizon."""


class Outcomes(NamedTuple):
    """By outcome, and the first four by day of damage too."""

    repairs: FloatArray
    breaks: FloatArray
    hours: FloatArray
    shaken: BoolArray
    half_breaks: FloatArray
    """So many halve the service."""
    reliances: FloatArray


class ServiceCurves(NamedTuple):
    initial_service: FloatArray
    mean_days_without_water: FloatArray
    days_to_last_repair: FloatArray
    """By outcome."""
    cleared: FloatArray
    """By outcome and day of damage: when the work ran out, or else the next such day."""
    restored: FloatArray
    """Likewise, when the service was full; infinite if not before the next such day."""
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
def _hazard_rate(excess: float) -> float:
    """-d ln s / d excess, but for a constant. It has one peak."""
    normal = math.log(excess) / LOG_SIGMA
    return math.exp(-(normal**2) / 2) / (excess * max(_kept(excess), 1e-300))


@kernel
def _setback(before: float, new: float) -> float:
    """1 - k: the share of the service that new breaks take, with so many still unrepaired.

    Far down its tail s flattens, so a longer backlog would soften the blow. There, k is held at
    its least for any shorter backlog.
    """
    if not before:
        return _lost(new)
    if _hazard_rate(before + new) < _hazard_rate(before):
        low = 0.0
        for _ in range(_BISECTIONS):
            middle = (low + before) / 2
            if _hazard_rate(middle + new) < _hazard_rate(middle):
                before = middle
            else:
                low = middle
    return max(1 - _kept(before + new) / max(_kept(before), 1e-300), 0.0)


@kernel
def _power_made(share_left: float, exponent: float) -> float:
    """1 - (1 - f) ** exponent, without losing a small f to rounding."""
    if share_left < 1e-3:
        return -math.expm1(exponent * math.log1p(-share_left))
    return 1 - math.pow(1 - share_left, exponent)


@kernel
def _outage(left: float, parts: FloatArray, excess: float, exponent: float) -> float:
    """With a share `left` of the backlog that the latest damage made.

    `excess` is as it was then, and so is each row of `parts`: a curve's amplitude, and its f.
    """
    if exponent == BY_INDEX:
        return _lost(left * excess)
    outage = 0.0
    for part in range(len(parts)):
        outage += parts[part, 0] * _power_made(left * parts[part, 1], exponent)
    return min(outage, 1.0)


@kernel
def _area(left: float, parts: FloatArray, excess: float, exponent: float) -> float:
    """The integral of `_outage` from 0 to `left`."""
    if exponent == BY_INDEX:
        shift = math.exp(LOG_SIGMA**2)
        return (
            left * _lost(left * excess) - math.sqrt(shift) * _lost(left * excess / shift) / excess
        )
    area = 0.0
    for part in range(len(parts)):
        amplitude, share = parts[part, 0], max(parts[part, 1], 1e-300)
        regained = _power_made(left * share, exponent + 1) / ((exponent + 1) * share)
        area += amplitude * (left - regained)
    return area


@kernel
def follow(
    calendar: Calendar, outcomes: Outcomes, exponent: float, restarts: bool, watched: FloatArray
) -> ServiceCurves:
    """With `restarts`, an earthquake that does damage sets the service afresh from the breaks."""
    days, crew_hours, shortages, events = calendar
    size, event_count = outcomes.repairs.shape
    initial, lost, last_repair = np.ones(size), np.zeros(size), np.zeros(size)
    cleared, restored = np.zeros((size, event_count)), np.zeros((size, event_count))
    service, remaining = np.ones((size, len(watched))), np.zeros((size, len(watched)))
    room = np.zeros((event_count, 2))
    for row in range(size):
        left = backlog = excess = hours = 0.0
        under_way = 0
        for event in range(event_count):
            before, new = excess * left, outcomes.breaks[row, event] / outcomes.half_breaks[row]
            if outcomes.repairs[row, event]:
                if not left or (restarts and outcomes.shaken[row, event]):
                    under_way, setback = 0, _lost(before + new)
                else:
                    setback = _setback(before, new) if new else 0.0
                for part in range(under_way):
                    room[part, 0] *= 1 - setback
                    room[part, 1] *= left
                if setback:
                    room[under_way, 0], room[under_way, 1] = setback, 1.0
                    under_way += 1
                backlog = backlog * left + outcomes.repairs[row, event]
                hours = hours * left + outcomes.hours[row, event]
                left, excess = 1.0, before + new
            parts = room[:under_way]
            if not event:
                initial[row] -= _lost(new)
            step, stop = events[event], events[event + 1]
            now = start = days[step]
            seen, is_out = np.searchsorted(watched, now), before + new > 0
            area = _area(left, parts, excess, exponent) if is_out else 0.0
            while left and step < stop:
                pace = crew_hours[step] / hours
                for lifeline in range(shortages.shape[1]):
                    pace *= 1 - outcomes.reliances[row, lifeline] * shortages[step, lifeline]
                done, end = pace * (days[step + 1] - now), days[step + 1]
                if done >= left * (1 - 1e-12):
                    done, end = left, min(now + left / pace, end)
                while seen < len(watched) and watched[seen] < end:
                    left_then = max(left - pace * (watched[seen] - now), 0)
                    remaining[row, seen] = backlog * left_then
                    service[row, seen] -= _outage(left_then, parts, excess, exponent)
                    seen += 1
                if is_out:
                    rest = _area(left - done, parts, excess, exponent) if done else area
                    if done > 1e-6 * left:
                        lost[row] += max(area - rest, 0) / pace
                    else:
                        outage = _outage(left - done / 2, parts, excess, exponent)
                        lost[row] += outage * (end - now)
                    area = rest
                left, now, step = left - done, end, step + 1
                last_repair[row] = np.inf if left else now
            cleared[row, event] = now
            restored[row, event] = (np.inf if left else now) if is_out else start
    return ServiceCurves(initial, lost, last_repair, cleared, restored, service, remaining)
