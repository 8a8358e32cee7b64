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
        whole_crews: Sequence[Progress] = (),
    ) -> None:
        """`crews` are by zone, and `hours` are for a repair on a small pipe and on a large one.

        `whole_crews` give each zone's full pace; by default, that of its first crew.
        """
        self.whole_crews = whole_crews or [crew for each in crews for crew in each[:1]]
        self.crews, self._leak_area = crews, leak_area
        self._hours = np.where(is_large(network), hours[1], hours[0])
        self.pipe_hours: FloatArray = np.full(len(self._hours), np.nan)
        self._bore = math.pi / 4 * network.pipes["diameter_m"].to_numpy() ** 2
        one_zone = np.zeros(len(self._bore), dtype=np.int64)
        self.zone_of_pipe = one_zone if zone_of_pipe is None else zone_of_pipe

    def with_pipe_hours(self, hours: FloatArray) -> "Workforce":
        """`hours` are for all of a pipe's repairs together, and NaN where the usual ones apply."""
        changed = copy.copy(self)
        changed.pipe_hours = hours
        return changed

    def speeds(self) -> FloatArray:
        """Each crew's hours of work, as a share of the busiest one's."""
        hours = np.array([crew.done[-1] for crews in self.crews for crew in crews], dtype=float)
        return np.asarray(hours[hours > 0] / (hours.max(initial=0) or 1))

    def jobs(self, pipes: IntArray, leaks: IntArray, breaks: IntArray) -> Jobs:
        opening = np.minimum(self._leak_area * leaks + breaks, 1) * self._bore[pipes]
        hours = self._hours_for(pipes, (leaks + breaks).astype(np.float64))
        return Jobs(pipes, leaks, breaks, hours, self.zone_of_pipe[pipes], opening)

    def hours_each(self, pipes: IntArray, repairs: IntArray) -> FloatArray:
        """For one of the so many `repairs` that each of those pipes needs."""
        return self._hours_for(pipes, repairs.astype(np.float64)) / repairs

    def expected_jobs(self, pipes: IntArray, repairs: FloatArray) -> Jobs:
        """For the expected `repairs` on those pipes, which may be a fraction (Li et al. 2022)."""
        none, opening = np.zeros_like(pipes), np.minimum(repairs, 1) * self._bore[pipes]
        return Jobs(
            pipes, none, none, self._hours_for(pipes, repairs), self.zone_of_pipe[pipes], opening
        )

    def _hours_for(self, pipes: IntArray, repairs: FloatArray) -> FloatArray:
        given = self.pipe_hours[pipes]
        return np.where(np.isnan(given), self._hours[pipes] * repairs, given)

    def timetable(self, jobs: Jobs, order: IntArray) -> Timetable:
        """Each job goes to the crew of its zone that would finish it first."""
        size = len(jobs.pipe)
        into = Timetable(np.full(size, -1), np.full(size, np.inf), np.full(size, np.inf))
        for zone, crews in enumerate(self.crews):
            ready = [(first_work(crew, 0), number) for number, crew in enumerate(crews)]
            heapq.heapify(ready)
            for job in order[jobs.zone[order] == zone].tolist():
                if taken := take_quickest(ready, crews, float(jobs.hours[job]), 0):
                    into.finish[job], into.start[job], into.crew[job] = finish, _, number = taken
                    heapq.heappush(ready, (first_work(crews[number], finish), number))
        return into

    def from_day(self, day: float) -> "Workforce":
        """With that day as day 0."""
        later = copy.copy(self)
        later.crews = [[crew.from_day(day) for crew in crews] for crews in self.crews]
        later.whole_crews = [crew.from_day(day) for crew in self.whole_crews]
        return later


def first_work(crew: Progress, free: float) -> float:
    """The day on which a crew that is free would next be at work."""
    return crew.span(free, 1e-6)[0]


def take_quickest(
    ready: list[tuple[float, int]], crews: Sequence[Progress], hours: float, now: float
) -> tuple[float, float, int] | None:
    """The finish, start and number of the crew that is taken from the heap `ready`.

    The first to be free may be part-time, or about to leave.
    """
    tried, best = [], math.inf
    # No crew works faster than the first, so that bounds what a later start could do.
    while ready and crews[0].span(max(ready[0][0], now), hours)[1] < best * (1 - 1e-12):
        free, number = heapq.heappop(ready)
        start, finish = crews[number].span(max(free, now), hours)
        tried.append((finish, start, number))
        best = min(best, tried[-1][0])
    taken = min(tried) if best < math.inf else None
    for each in tried:
        if each is not taken:
            heapq.heappush(ready, each[1:])
    return taken
