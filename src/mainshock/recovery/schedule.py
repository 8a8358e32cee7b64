"""Crews working through their tasks: they travel, shut off a segment, and make its repairs.

A segment is closed once its last valve is, and reopens with its last repair. Crews share its
repairs. New damage sets the order afresh for the work that hasn't started.
"""

import heapq
import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.recovery.field_reports import ANY_CREW
from mainshock.recovery.field_work import FieldWork, Work
from mainshock.recovery.sample_damage import FacilityOutages
from mainshock.recovery.task_order import Tasks
from mainshock.restoration.jobs import first_work, take_quickest
from mainshock.restoration.steps import Progress

NEVER = math.inf


class Visit(NamedTuple):
    """One crew's work at one site."""

    zone: int
    crew: int
    row: int
    """Of the work: what is repaired, or the first damage in the segment that is shut off."""
    is_repair: bool
    start_day: float
    finish_day: float


class Schedule(NamedTuple):
    """By leak or break. Work that is never done has infinite days."""

    shut_day: FloatArray
    repaired_day: FloatArray
    reopen_day: FloatArray
    visits: list[Visit]

    def repairs_left(self, damage_days: FloatArray, days: FloatArray) -> FloatArray:
        arrived = np.sort(damage_days).searchsorted(days, "right")
        return (arrived - np.sort(self.repaired_day).searchsorted(days, "right")).astype(float)


@dataclass(eq=False)
class _Job:
    """The damage in a segment that is repaired during one shut-off."""

    segment: int
    zone: int
    rows: list[int] = field(default_factory=list)
    waiting: deque[int] = field(default_factory=deque)
    closed: list[IntArray] = field(default_factory=list)
    """The links that it has closed, by breaks or by valves."""
    shut_day: float = NEVER
    last_day: float = 0.0
    has_cut: bool = False
    needs_shut_off: bool = False
    is_begun: bool = False
    times_held: int = 0


@dataclass
class _Depot:
    """The crews of one zone, and the tasks that they have left."""

    crews: Sequence[Progress]
    ready: list[tuple[float, int]]
    """A heap of the day on which each crew is next free, with its number."""
    sites: dict[int, _Job] = field(default_factory=dict)
    """By crew: where it is."""
    tasks: list[tuple[int, bool, _Job]] = field(default_factory=list)
    held: list[tuple[int, int, _Job]] = field(default_factory=list)
    """Heaps by place in the order; and by the count of reopenings at which to look again."""
    idle_until: float = 0.0

    def next_day(self) -> float:
        has_work = self.ready and (self.tasks or self.held)
        return max(self.ready[0][0], self.idle_until) if has_work else NEVER


class _Dispatcher:
    def __init__(self, field_work: FieldWork, work: Work) -> None:
        self._field, self._work = field_work, work
        self._depots = [
            _Depot(crews, sorted((first_work(crew, 0), n) for n, crew in enumerate(crews)))
            for crews in field_work.planner.workforce.crews
        ]
        self._jobs, self._open = list[_Job](), dict[int, _Job]()
        self._closures = np.zeros(len(field_work.width_m), dtype=np.int64)
        self._lasting = self._closures.copy()
        self._reopening: list[tuple[float, int, _Job]] = []
        self._reopened, self._visits = 0, list[Visit]()

    def add(self, rows: IntArray, failed: IntArray) -> None:
        """Damage that has just been found, and the facilities that are out then."""
        work, zones = self._work, self._field.planner.workforce.zone_of_pipe
        for row, segment in zip(rows.tolist(), work.segment[rows].tolist(), strict=True):
            if segment not in self._open:
                self._open[segment] = _Job(segment, int(zones[work.pipe[row]]))
                self._jobs.append(self._open[segment])
            job = self._open[segment]
            job.rows.append(row)
            job.waiting.append(row)
            job.needs_shut_off |= bool(work.needs_shut_off[row])
            if work.cuts[row]:
                job.has_cut = True
                self._close(job, work.pipe[row : row + 1])
        self._closures -= self._lasting
        self._lasting[:] = 0
        for number in failed.tolist():
            self._lasting[self._field.routes.facility_links(number)] = 1
        self._closures += self._lasting

    def resume(self) -> None:
        """On day 0, what is shut off stays shut, and a repair in progress keeps its crew."""
        work = self._work
        for segment in np.unique(work.segment[work.is_shut]).tolist():
            self._open[segment].shut_day = 0.0
            self._close(self._open[segment], self._field.segments.links(segment))
        rows = np.append(np.flatnonzero(work.crew >= 0), np.flatnonzero(work.crew == ANY_CREW))
        for row in rows.tolist():
            job = self._open[int(work.segment[row])]
            depot = self._depots[job.zone]
            own = [each for each in depot.ready if each[1] == work.crew[row]]
            if (taken := min(own or depot.ready, default=None)) is None:
                continue
            (free, number), crew = taken, depot.crews[taken[1]]
            if (finish := crew.after(free, float(work.repair_hours[row]))) < NEVER:
                depot.ready.remove(taken)
                heapq.heapify(depot.ready)
                self._engage(depot, number, job, finish)
                job.waiting.remove(row)
                self._repair(job, Visit(job.zone, number, row, True, free, finish))

    def waiting(self) -> IntArray:
        rows = [row for job in self._open.values() for row in job.waiting]
        return np.array(sorted(rows), dtype=np.int64)

    def follow(self, tasks: Tasks, day: float, until: float) -> None:
        """Tasks that wouldn't start before `until` are left for a later order."""
        for depot in self._depots:
            depot.tasks, depot.held, depot.idle_until = [], [], day
        pairs = zip(tasks.segment.tolist(), tasks.is_repair.tolist(), strict=True)
        for place, (segment, is_repair) in enumerate(pairs):
            job = self._open[segment]
            # Customers may be waiting for a repair that is half done.
            is_urgent = is_repair and job.is_begun
            task = place - is_urgent * len(tasks.segment), is_repair, job
            heapq.heappush(self._depots[job.zone].tasks, task)
        while (now := (depot := min(self._depots, key=_Depot.next_day)).next_day()) < until:
            self._reopen_until(now)
            self._take_next(depot, now, until)

    def _take_next(self, depot: _Depot, now: float, until: float) -> None:
        while depot.held and depot.held[0][0] <= self._reopened:
            _, place, job = heapq.heappop(depot.held)
            heapq.heappush(depot.tasks, (place, True, job))
        may_hold = True
        if not depot.tasks:
            # Only held leaks are left. With no work in hand, nothing would ever release them.
            may_hold = bool(self._reopening)
            free = (each for each in sorted(depot.held) if not self._must_wait(each[2]))
            chosen = next(free, None if may_hold else min(depot.held, key=lambda each: each[1]))
            if chosen is None:
                depot.idle_until = self._reopening[0][0]
                return
            depot.held.remove(chosen)
            heapq.heapify(depot.held)
            depot.tasks, may_hold = [(chosen[1], True, chosen[2])], False
        place, is_repair, job = heapq.heappop(depot.tasks)
        if not job.waiting or (not is_repair and job.shut_day < NEVER):
            return
        if may_hold and self._must_wait(job):
            # Looking again ever less often keeps a long backlog quick.
            job.times_held += 1
            heapq.heappush(depot.held, (self._reopened + 2 ** (job.times_held // 2), place, job))
        elif self._send_crew(depot, job, is_repair, now, until) and is_repair and job.waiting:
            heapq.heappush(depot.tasks, (place, True, job))

    def _must_wait(self, job: _Job) -> bool:
        """A leaking pipe still carries water, and may be the last feed that somebody has."""
        if job.has_cut or job.shut_day < NEVER or not (job.waiting and job.needs_shut_off):
            return False
        field_work, links = self._field, self._field.segments.links(job.segment)
        stand_in_m = float(field_work.stand_in_m[self._work.pipe[job.rows[0]]])
        others = self._closures, self._lasting, field_work.width_m
        widths = (0.0, stand_in_m) if stand_in_m else (0.0,)
        return any(
            field_work.routes_by_priority.stranded_by_both(links, *others, each) for each in widths
        )

    def _send_crew(
        self, depot: _Depot, job: _Job, is_repair: bool, now: float, until: float
    ) -> bool:
        """False if no crew takes the task."""
        row, is_shut = job.waiting[0], job.shut_day < NEVER
        travel = self._field.settings.travel_hours
        must_shut = not is_shut and job.needs_shut_off
        isolation = float(self._work.isolation_hours[row]) if must_shut else 0.0
        hours = isolation + (float(self._work.repair_hours[row]) if is_repair else 0.0)
        taken = take_quickest(depot.ready, depot.crews, max(travel + hours, 1e-6), now)
        if taken is None:
            return False
        _, leaves, number = taken
        if leaves >= until:
            heapq.heappush(depot.ready, (leaves, number))
            depot.idle_until = NEVER
            return False
        crew, full_crew = depot.crews[number], self._field.planner.workforce.whole_crews[job.zone]
        start = crew.after(leaves, 0 if depot.sites.get(number) is job else travel)
        start = max(start, job.shut_day) if is_shut else start
        finish = crew.after(start, hours)
        if finish == NEVER:  # it would go home before the valves are closed; another crew may not
            return True
        if crew.done[-1] < full_crew.done[-1]:
            # A fraction of a crew comes late and works at full pace, so it shuts a pipe no longer.
            start = max(start, full_crew.latest_start(finish, hours))
        self._engage(depot, number, job, finish)
        if must_shut:
            job.shut_day = min(full_crew.after(start, isolation), finish)
            self._close(job, self._field.segments.links(job.segment))
            self._visits.append(Visit(job.zone, number, row, False, start, job.shut_day))
            start = job.shut_day
        if is_repair:
            self._repair(job, Visit(job.zone, number, job.waiting.popleft(), True, start, finish))
        return True

    def _engage(self, depot: _Depot, number: int, job: _Job, until: float) -> None:
        heapq.heappush(depot.ready, (first_work(depot.crews[number], until), number))
        depot.sites[number] = job

    def _repair(self, job: _Job, visit: Visit) -> None:
        self._visits.append(visit)
        job.is_begun, job.last_day = True, max(job.last_day, visit.finish_day)
        if not job.waiting:
            del self._open[job.segment]
            heapq.heappush(self._reopening, (job.last_day, visit.row, job))

    def _close(self, job: _Job, links: IntArray) -> None:
        job.closed.append(links)
        self._closures[links] += 1

    def _reopen_until(self, day: float) -> None:
        while self._reopening and self._reopening[0][0] <= day:
            self._reopened += 1
            for links in heapq.heappop(self._reopening)[2].closed:
                self._closures[links] -= 1

    def schedule(self) -> Schedule:
        shut, repaired, reopen = np.full((3, len(self._work.pipe)), NEVER)
        for job in self._jobs:
            for row in job.rows:
                shut[row], reopen[row] = job.shut_day, NEVER if job.waiting else job.last_day
        for visit in self._visits:
            if visit.is_repair:
                repaired[visit.row] = visit.finish_day
        was_live = repaired < shut  # such a leak stops with its repair, and closes nothing
        shut[was_live] = reopen[was_live] = repaired[was_live]
        return Schedule(shut, repaired, reopen, self._visits)


def make_schedule(
    field_work: FieldWork,
    work: Work,
    facilities: FacilityOutages,
    order: Callable[[IntArray], Tasks],
) -> Schedule:
    """`order` gives the tasks for those rows of the work."""
    dispatcher, days = _Dispatcher(field_work, work), np.unique(work.found_day).tolist()
    for day, until in zip(days, [*days[1:], NEVER], strict=False):
        dispatcher.add(np.flatnonzero(work.found_day == day), facilities.at(day))
        if day == 0:
            dispatcher.resume()
        if len(waiting := dispatcher.waiting()):
            dispatcher.follow(order(waiting), day, until)
    return dispatcher.schedule()
