"""The damaged pipes as jobs, and crews working through them in an order."""

import copy
import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.damage.expected import is_large
from mainshock.network.model import Network
from mainshock.restoration.steps import Progress


class Jobs(NamedTuple):
    """All that one pipe needs is one job."""

    pipe: IntArray
    leaks: IntArray
    breaks: IntArray
    hours: FloatArray
    zone: IntArray
    opening_m2: FloatArray
    """Roughly; it ranks the jobs that reconnect nobody."""

    def only(self, rows: IntArray) -> "Jobs":
        return Jobs(*(column[rows] for column in self))  # type: ignore[arg-type]

    def by_water_lost(self) -> IntArray:
        return np.argsort(-self.opening_m2 / self.hours, kind="stable")


class Timetable(NamedTuple):
    """By job. One that is never done has the crew -1 and infinite days."""

    crew: IntArray
    start: FloatArray
    finish: FloatArray


class Workforce:
    def __init__(
        self,
        network: Network,
        crews: Sequence[Sequence[Progress]],
        hours: tuple[float, float],
        zone_of_pipe: IntArray | None = None,
        leak_area: float = 0.03,
    ) -> None:
        """`crews` are by zone, and `hours` are for a repair on a small pipe and on a large one."""
        self.crews, self._leak_area = crews, leak_area
        self._hours = np.where(is_large(network), hours[1], hours[0])
        self._bore = math.pi / 4 * network.pipes["diameter_m"].to_numpy() ** 2
        self._zone = (
            np.zeros(len(self._bore), dtype=np.int64) if zone_of_pipe is None else zone_of_pipe
        )

    def jobs(self, pipes: IntArray, leaks: IntArray, breaks: IntArray) -> Jobs:
        opening = np.minimum(self._leak_area * leaks + breaks, 1) * self._bore[pipes]
        return Jobs(
            pipes,
            leaks,
            breaks,
            self._hours[pipes] * (leaks + breaks).astype(np.float64),
            self._zone[pipes],
            opening,
        )

    def timetable(self, jobs: Jobs, order: IntArray) -> Timetable:
        found = blank_timetable(len(jobs.pipe))
        self.dispatch(jobs, order, self.idle(), found, 0, math.inf)
        return found

    def idle(self) -> list[list[float]]:
        """By zone and crew: the day on which it is next free."""
        return [[0.0] * len(crews) for crews in self.crews]

    def dispatch(
        self,
        jobs: Jobs,
        order: IntArray,
        free: list[list[float]],
        into: Timetable,
        day: float,
        until: float,
    ) -> None:
        """Each job goes to the crew of its zone that would finish it first.

        Those that wouldn't start before `until` are left for a later order.
        """
        for zone, crews in enumerate(self.crews):
            ready = [
                (crew.span(max(free[zone][n], day), 1e-6)[0], n) for n, crew in enumerate(crews)
            ]
            heapq.heapify(ready)
            for job in order[jobs.zone[order] == zone].tolist():
                if not ready or ready[0][0] >= until:
                    break
                if (taken := _take_quickest(ready, crews, float(jobs.hours[job]))) is None:
                    continue
                finish, start, number = taken
                heapq.heappush(ready, (crews[number].span(finish, 1e-6)[0], number))
                if start < until:
                    into.crew[job], into.start[job], into.finish[job] = number, start, finish
                    free[zone][number] = finish

    def from_day(self, day: float) -> "Workforce":
        """With that day as day 0."""
        later = copy.copy(self)
        later.crews = [[crew.from_day(day) for crew in crews] for crews in self.crews]
        return later


def _take_quickest(
    ready: list[tuple[float, int]], crews: Sequence[Progress], hours: float
) -> tuple[float, float, int] | None:
    """Its finish, start and number. The first to be free may be part-time, or about to leave."""
    tried, best = [], math.inf
    # No crew works faster than the first, so that bounds what a later start could do.
    while ready and crews[0].span(ready[0][0], hours)[1] < best * (1 - 1e-12):
        start, number = heapq.heappop(ready)
        tried.append((crews[number].span(start, hours)[1], start, number))
        best = min(best, tried[-1][0])
    taken = min(tried) if best < math.inf else None
    for each in tried:
        if each is not taken:
            heapq.heappush(ready, each[1:])
    return taken


def blank_timetable(jobs: int) -> Timetable:
    return Timetable(np.full(jobs, -1), np.full(jobs, np.inf), np.full(jobs, np.inf))
