"""The damaged pipes as jobs, and crews working through them in an order."""

import copy
import heapq
import math
from collections.abc import Callable, Sequence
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
    ) -> None:
        """`crews` are by zone, and `hours` are for a repair on a small pipe and on a large one."""
        self.crews, self._leak_area = crews, leak_area
        self._hours = np.where(is_large(network), hours[1], hours[0])
        self.pipe_hours: FloatArray = np.full(len(self._hours), np.nan)
        self._bore = math.pi / 4 * network.pipes["diameter_m"].to_numpy() ** 2
        one_zone = np.zeros(len(self._bore), dtype=np.int64)
        self._zone = one_zone if zone_of_pipe is None else zone_of_pipe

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
        return Jobs(pipes, leaks, breaks, hours, self._zone[pipes], opening)

    def expected_jobs(self, pipes: IntArray, repairs: FloatArray) -> Jobs:
        """For the expected `repairs` on those pipes, which may be a fraction (Li et al. 2022)."""
        none, opening = np.zeros_like(pipes), np.minimum(repairs, 1) * self._bore[pipes]
        return Jobs(pipes, none, none, self._hours_for(pipes, repairs), self._zone[pipes], opening)

    def _hours_for(self, pipes: IntArray, repairs: FloatArray) -> FloatArray:
        given = self.pipe_hours[pipes]
        return np.where(np.isnan(given), self._hours[pipes] * repairs, given)

    def timetable(self, jobs: Jobs, order: IntArray) -> Timetable:
        timetable = blank_timetable(len(jobs.pipe))
        self.dispatch(jobs, order, self.idle(), timetable, 0, math.inf)
        return timetable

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
        earliest: Callable[[int, float], float] | None = None,
    ) -> None:
        """Each job goes to the crew of its zone that would finish it first.

        Those that wouldn't start before `until` are left for a later order. `earliest` gives the
        first day, from a given one, on which a job may start; meanwhile the next jobs go ahead.
        """
        for zone, crews in enumerate(self.crews):
            ready = [
                (crew.span(max(free[zone][n], day), 1e-6)[0], n) for n, crew in enumerate(crews)
            ]
            heapq.heapify(ready)
            waiting = [*enumerate(order[jobs.zone[order] == zone].tolist())]
            held: list[tuple[float, int, int]] = []
            now = day
            while ready and (waiting or held):
                now = max(now, ready[0][0], now if waiting else held[0][0])
                if now >= until:
                    break
                while held and held[0][0] <= now:
                    heapq.heappush(waiting, heapq.heappop(held)[1:])
                place, job = heapq.heappop(waiting)
                if earliest is not None and (later := earliest(job, now)) > now:
                    heapq.heappush(held, (later, place, job))
                    continue
                if (taken := _take_quickest(ready, crews, float(jobs.hours[job]), now)) is None:
                    continue
                finish, start, number = taken
                heapq.heappush(ready, (crews[number].span(finish, 1e-6)[0], number))
                if start < until:
                    into.crew[job], into.start[job], into.finish[job] = number, start, finish
                    free[zone][number] = finish

    def at_full_pace(self, jobs: Jobs, timetable: Timetable) -> Timetable:
        """A fraction of a crew comes late and works at full pace, so it shuts a pipe no longer."""
        start = timetable.start.copy()
        for zone, crews in enumerate(self.crews):
            slow = [n for n, crew in enumerate(crews) if crew.done[-1] < crews[0].done[-1]]
            rows = np.flatnonzero((jobs.zone == zone) & np.isin(timetable.crew, slow))
            if len(rows):
                before = crews[0].done_by(timetable.finish[rows]) - jobs.hours[rows]
                start[rows] = np.maximum(start[rows], crews[0].day_of(np.maximum(before, 0)))
        return timetable._replace(start=start)

    def from_day(self, day: float) -> "Workforce":
        """With that day as day 0."""
        later = copy.copy(self)
        later.crews = [[crew.from_day(day) for crew in crews] for crews in self.crews]
        return later


def _take_quickest(
    ready: list[tuple[float, int]], crews: Sequence[Progress], hours: float, now: float
) -> tuple[float, float, int] | None:
    """Its finish, start and number. The first to be free may be part-time, or about to leave."""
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


def blank_timetable(jobs: int) -> Timetable:
    return Timetable(np.full(jobs, -1), np.full(jobs, np.inf), np.full(jobs, np.inf))
