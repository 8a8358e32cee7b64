"""Cutting a long recovery into periods, for each of which the hydraulics are solved once.

Service changes fastest just after an earthquake, so the periods grow with the time since then.
"""

import math

import numpy as np
from scipy.optimize import brentq

from mainshock.core.arrays import FloatArray
from mainshock.recovery.timeline import RepairTimeline, next_after

FASTEST_GROWTH = 2.0
# New damage restarts the short periods if its openings are these shares of those that are running,
# and of all in the sequence.
_OF_RUNNING, _OF_ALL = 0.2, 0.05
# An episode of fewer periods is solved in full, and takes none from the others.
_BRIEF = 2


class Periods:
    def __init__(
        self, timeline: RepairTimeline, openings: FloatArray, shortest_days: float, most: float
    ) -> None:
        """`openings` is the size of each leak and break. There are about `most` periods."""
        damage, changes = timeline.damage, timeline.changes
        days = damage.pipes.day
        notable = [
            day
            for day in np.unique(days).tolist()
            if (new := openings[days == day].sum()) >= _OF_ALL * openings.sum()
            and new >= _OF_RUNNING * openings[timeline.running_on(day)].sum()
        ]
        others = [np.zeros(1), damage.facilities.start, damage.power_days, timeline.returns]
        self._marks = np.union1d(notable, np.concatenate(others))
        """The days on which they start afresh."""
        last = changes[changes.searchsorted(np.append(self._marks[1:], np.inf)) - 1]
        spans = (last - self._marks) / shortest_days
        self._growth = _growth(spans[spans > _BRIEF], most)

    def next_mark(self, day: float) -> float:
        return next_after(self._marks, day)

    def length_from(self, day: float) -> float:
        """In days; 0 where every change is solved."""
        since = day - float(self._marks[self._marks.searchsorted(day, "right") - 1])
        return min(self._growth * since, self.next_mark(day) - day)


def _growth(spans: FloatArray, most: float) -> float:
    """A period's length as a share of the time since its mark. `spans` are in shortest periods."""

    def excess(growth: float) -> float:
        grown = np.log(np.maximum(spans * growth, 1)) / math.log1p(growth)
        return float((np.minimum(spans, 1 / growth) + grown).sum() - most)

    if spans.sum() <= most:
        return 0.0
    if excess(FASTEST_GROWTH) >= 0:
        return FASTEST_GROWTH
    return float(brentq(excess, 1 / spans.max(), FASTEST_GROWTH))
