"""When a leaking pipe may be shut for its repair.

A leak still carries water. Shutting it while a neighbour is under repair can cut off customers who
would otherwise never lose supply, so that a second crew would lower the service. Such a leak waits.
"""

from itertools import pairwise

import numpy as np

from mainshock.core.arrays import BoolArray
from mainshock.restoration import trees
from mainshock.restoration.jobs import Jobs, Timetable
from mainshock.restoration.measures import LinkGraph
from mainshock.restoration.segments import Segments

_ROUNDING = 1e-12
_DAYS_TRIED = 6


class Isolation:
    """It works on the links that some job shuts, between the parts that the other links join."""

    def __init__(self, layout: LinkGraph, segments: Segments, jobs: Jobs, cuts: BoolArray) -> None:
        """`cuts` says which jobs' pipes carry no water while they wait."""
        links = np.flatnonzero(segments.shut(jobs.pipe)[1])
        labels = layout.labels(links)
        weights = np.bincount(labels, layout.weights).astype(float)
        self._parts, self._cuts = trees.IsolatedParts(weights, labels[layout.ends[links]]), cuts
        self._link_of_job = links.searchsorted(jobs.pipe)
        touched = np.column_stack([segments.of_link[links], segments.at_ends[links]])
        self._segments_of_link = np.unique(touched, return_inverse=True)[1].reshape(-1, 3)
        self._segment_of_job = self._segments_of_link[self._link_of_job, 0]

    def earliest(self, job: int, day: float, has_arrived: BoolArray, timetable: Timetable) -> float:
        """The first day from `day` on which the other crews' work makes this job no worse."""
        is_taken = timetable.crew >= 0
        busy = is_taken & (timetable.finish > day)
        if self._cuts[job] or not busy.any():
            return day
        broken = np.zeros(len(self._parts.ends), dtype=bool)
        broken[self._link_of_job[has_arrived & self._cuts & ~is_taken]] = True
        this = self._shut_by(np.arange(len(busy)) == job)

        def cut_off(when: float) -> float:
            closed = broken | self._shut_by(busy & (timetable.finish > when))
            return self._connected(closed) - self._connected(closed | this)

        if self._has_bypass(this, broken | self._shut_by(busy)):
            return day
        # Other pipes reopen during this job, so the loss may come later than its start.
        days = np.unique(np.append(timetable.finish[busy], day))
        days = days[np.unique(np.linspace(0, len(days) - 1, _DAYS_TRIED).round().astype(int))]
        alone = cut_off(days[-1]) + _ROUNDING
        for earlier, later in reversed([*pairwise(days.tolist())]):
            if cut_off(earlier) > alone:
                return float(later)
        return day

    def _has_bypass(self, links: BoolArray, closed: BoolArray) -> bool:
        order = np.concatenate([np.flatnonzero(~closed & ~links), np.flatnonzero(links)])
        return not trees.spanning(self._parts, order)[links].any()

    def _shut_by(self, jobs: BoolArray) -> BoolArray:
        is_shut = np.zeros(self._segments_of_link.size, dtype=bool)
        is_shut[self._segment_of_job[jobs]] = True
        return np.asarray(is_shut[self._segments_of_link].any(axis=1))

    def _connected(self, closed: BoolArray) -> float:
        if closed.all():
            return 0.0
        return float(trees.gains_along(self._parts, np.flatnonzero(~closed)).sum())
