"""Restoration repair by repair, on the network itself.

A crew isolates its pipe when it starts, which stops the loss, and reopens it when it has finished.
New damage sets the order afresh for the jobs that haven't started.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.limits import HORIZON_DAYS
from mainshock.restoration.jobs import Jobs, Timetable, blank_timetable
from mainshock.restoration.measures import LinkGraph
from mainshock.restoration.network_isolation import Isolation
from mainshock.restoration.ordering import FULL_EFFORT
from mainshock.restoration.priorities import BEST, EXACT, SEARCH
from mainshock.restoration.segments import Segments
from mainshock.restoration.supply import RepairState, Supply
from mainshock.restoration.work_list import RepairPlanner

FULL_SERVICE = 0.999
"""Of the undamaged network's, which the hydraulics know to about this."""
_EFFORT = FULL_EFFORT // 200


class SampleDamage(NamedTuple):
    """One sample: a row for each leak or break, and for each facility that fails."""

    pipe: IntArray
    day: FloatArray
    is_break: BoolArray
    facility: IntArray
    facility_day: FloatArray
    outages: FloatArray
    """The days on which the power goes off, comes back, and so on."""


class ServiceHistory(NamedTuple):
    days: FloatArray
    service: FloatArray
    remaining: FloatArray
    """From each day to the next; the last holds from then on."""
    node_days: FloatArray
    last_repair: float
    stepping_days: float
    """How far the mean days without water could be off, if service is monotone between solves."""
    states: int
    unconverged: int


@dataclass(frozen=True)
class NetworkModel:
    planner: RepairPlanner
    segments: Segments
    facility_days: float
    most_states: int
    ordered_on: LinkGraph

    def follow(self, damage: SampleDamage, supply: Supply) -> ServiceHistory:
        arrives, jobs = self._jobs(damage)
        _, start, finish = self._timetable(arrives, jobs)
        reopened = damage.facility_day + self.facility_days
        setbacks = np.concatenate([arrives, damage.facility_day, reopened, damage.outages])
        end = min(np.concatenate([finish, reopened, damage.outages, [0]]).max(), HORIZON_DAYS)
        if len(damage.outages) % 2:
            end = HORIZON_DAYS
        days = np.unique(np.concatenate([[0, end], setbacks, start, finish]).round(9))
        days = days[days <= round(end, 9)]

        def state_on(day: float) -> RepairState:
            now = day + 1e-9
            drained, shut = self.segments.shut(jobs.pipe[(start <= now) & (now < finish)])
            is_running = (arrives <= now) & (now < start) & ~drained[jobs.pipe]
            running = jobs.only(np.flatnonzero(is_running))
            failed = damage.facility[(damage.facility_day <= now) & (now < reopened)]
            has_power = not np.count_nonzero(damage.outages <= now) % 2
            leaks, breaks = running.pipe.repeat(running.leaks), running.pipe.repeat(running.breaks)
            return RepairState(leaks, breaks, shut, failed, has_power)

        solved, shares = self._chosen(days, setbacks), self.planner.shares
        history = _step_through(days, solved, state_on, supply, shares, self.most_states)
        repairs, now = jobs.leaks + jobs.breaks, history.days + 1e-9
        remaining = _sum_until(arrives, repairs, now) - _sum_until(finish, repairs, now)
        return history._replace(remaining=remaining, last_repair=float(finish.max(initial=0)))

    def _jobs(self, damage: SampleDamage) -> tuple[FloatArray, Jobs]:
        """One for each pipe and day, in the order in which they are listed."""
        keys = np.column_stack([damage.day, damage.pipe])
        _, first, job = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        listed = np.argsort(first)
        leaks = np.bincount(job.ravel()[~damage.is_break], minlength=len(first))[listed]
        breaks = np.bincount(job.ravel()[damage.is_break], minlength=len(first))[listed]
        rows = first[listed]
        return damage.day[rows], self.planner.workforce.jobs(damage.pipe[rows], leaks, breaks)

    def _timetable(self, arrives: FloatArray, jobs: Jobs) -> Timetable:
        planner, timetable = self.planner, blank_timetable(len(arrives))
        rule = SEARCH if planner.priorities.rule in (BEST, EXACT) else planner.priorities.rule
        free, days = planner.workforce.idle(), np.unique(arrives).tolist()
        isolation = None
        if sum(map(len, planner.workforce.crews)) > 1 and len(arrives):
            isolation = Isolation(self.ordered_on, self.segments, jobs, planner.cuts(jobs))
        for day, until in zip(days, [*days[1:], math.inf], strict=False):
            has_arrived = arrives <= day
            rows = np.flatnonzero(has_arrived & (timetable.crew < 0))
            # A pipe damaged twice reopens only when both jobs are done, so they are ranked as one.
            place, pipes = pd.factorize(jobs.pipe[rows])
            counts = (np.bincount(place, each[rows]) for each in (jobs.leaks, jobs.breaks))
            waiting = planner.workforce.jobs(pipes, *(each.astype(np.int64) for each in counts))
            problem = planner.for_connected_demand(waiting, self.ordered_on)
            order = replace(problem, effort=_EFFORT).order(rule)
            assert order is not None
            ranked = rows[np.argsort(np.argsort(order)[place], kind="stable")]
            earliest = None
            if isolation is not None:
                earliest = partial(isolation.earliest, has_arrived=has_arrived, timetable=timetable)
            planner.workforce.dispatch(jobs, ranked, free, timetable, day, until, earliest)
        return planner.workforce.at_full_pace(jobs, timetable)

    def _chosen(self, days: FloatArray, setbacks: FloatArray) -> IntArray:
        """The changes at which to solve: either side of each setback, and evenly elsewhere."""
        even = np.linspace(0, len(days) - 1, min(len(days), self.most_states)).round()
        at = days.searchsorted(np.unique(setbacks).round(9))
        chosen = np.concatenate([even, at, at - 1, [len(days) - 2]]).astype(np.int64)
        return np.unique(chosen[(chosen >= 0) & (chosen < len(days))])


def _sum_until(days: FloatArray, amounts: IntArray, until: FloatArray) -> FloatArray:
    order = np.argsort(days)
    return np.append(0.0, amounts[order].cumsum())[days[order].searchsorted(until, "right")]


def _step_through(
    days: FloatArray,
    solved: IntArray,
    state_on: Callable[[float], RepairState],
    supply: Supply,
    shares: FloatArray,
    spare_states: int,
) -> ServiceHistory:
    """Between two solves, service goes from one to the other in equal steps, a change at a time."""
    times, service, node_days = [0.0], list[float](), np.zeros(len(shares))
    error, states, unconverged = 0.0, 0, 0
    before, last, is_unknown = None, 0, False
    for place in solved.tolist():
        reached = False
        while not reached:
            day = supply.next_change() if before is not None and spare_states > 0 else math.inf
            reached = day >= days[place]
            day, spare_states = min(day, days[place]), spare_states - (not reached)
            upto = int(days.searchsorted(day, "right")) - 1
            served = supply.served(day, state_on(float(days[upto])))
            states, unconverged = states + 1, unconverged + (served is None)
            # With no solution it stays as it was, and all of that time is in doubt.
            lost: FloatArray = np.ones(len(shares)) if before is None else before
            if served is not None:
                lost = 1 - served
            if before is not None:
                between = days[last + 1 : upto + (days[upto] < day)]
                edges = np.concatenate([times[-1:], between, [day]])
                along = np.arange(len(edges) - 1) / (len(edges) - 1)
                lengths, fall = np.diff(edges), float((lost - before) @ shares)
                node_days += before * lengths.sum() + (lost - before) * (along @ lengths)
                service += (1 - before @ shares - along * fall).tolist()
                stepping = abs(fall) * np.maximum(along, 1 - along)[1:] @ lengths[1:]
                error += float(lengths.sum() if is_unknown else stepping)
                times += edges[1:].tolist()
            before, last, is_unknown = lost, upto, served is None
    assert before is not None
    levels = np.clip([*service, 1 - before @ shares], 0, 1)
    return ServiceHistory(np.array(times), levels, levels, node_days, 0, error, states, unconverged)
