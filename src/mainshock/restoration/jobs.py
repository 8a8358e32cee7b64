"""The damaged pipes as jobs, and crews working through them in an order."""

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
        """Each job goes to the crew of its zone that can start first, if it can before `until`."""
        for zone, crews in enumerate(self.crews):
            ready = [
                (crew.span(max(free[zone][n], day), 1e-6)[0], n) for n, crew in enumerate(crews)
            ]
            heapq.heapify(ready)
            for job in order[jobs.zone[order] == zone].tolist():
                passed = []
                while ready and ready[0][0] < until:
                    start, number = heapq.heappop(ready)
                    finish = crews[number].span(start, jobs.hours[job])[1]
                    # A crew that is sent home takes no job that it can't finish.
                    if math.isinf(finish):
                        passed.append((start, number))
                        continue
                    into.crew[job], into.start[job], into.finish[job] = number, start, finish
                    free[zone][number] = finish
                    passed.append((crews[number].span(finish, 1e-6)[0], number))
                    break
                for each in passed:
                    heapq.heappush(ready, each)


def blank_timetable(jobs: int) -> Timetable:
    return Timetable(np.full(jobs, -1), np.full(jobs, np.inf), np.full(jobs, np.inf))
