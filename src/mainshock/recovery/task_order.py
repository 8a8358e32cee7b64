"""Orders in which crews shut off breaks and make repairs. The simulation chooses among them.

Four rules rank each task by its worth for an hour of work, as a share of the demand:

shutting off a break   a x its outflow - the customers of its segment
repairing a pipe       the customers it reconnects + b x the flow it carried + a x a leak's outflow

Whether lost water or lost capacity matters more depends on the network, so a and b differ by rule.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.ranking import ranked
from mainshock.recovery.field_work import FieldWork, Work
from mainshock.restoration.jobs import Jobs
from mainshock.restoration.ordering import OrderingProblem
from mainshock.restoration.priorities import (
    RECONNECT,
    RESTORE_FLOW,
    SEARCH,
    SHUT_OFF_FIRST,
    STOP_LOSSES,
)

# a, then b.
_WORTH = {
    SHUT_OFF_FIRST: (0.3, 0.3),
    STOP_LOSSES: (1.0, 0.1),
    RESTORE_FLOW: (0.1, 1.0),
    RECONNECT: (0.02, 0.02),
}
_LEAST_HOURS = 0.01


class Tasks(NamedTuple):
    """In order."""

    segment: IntArray
    is_repair: BoolArray
    """Otherwise the segment is only shut off. A repair includes that, if it is still to do."""


class TaskOrders:
    """For the leaks and breaks that wait for a crew. The figures here are by pipe."""

    def __init__(self, field: FieldWork, work: Work, rows: IntArray, effort: int) -> None:
        self._field, planner = field, field.planner
        place, pipes = pd.factorize(work.pipe[rows])
        self._segment = field.segments.of_link[pipes]
        is_out = (work.is_break | work.is_shut)[rows]  # a leak that is shut off is like a break
        leaks, breaks = np.bincount(place, ~is_out), np.bincount(place, is_out)
        self.jobs: Jobs = planner.workforce.jobs(
            pipes, leaks.astype(np.int64), breaks.astype(np.int64)
        )._replace(hours=np.bincount(place, work.repair_hours[rows]).astype(float))
        self._outflow = np.bincount(place, work.outflow[rows]).astype(float)
        first = rows[np.unique(place, return_index=True)[1]]
        to_shut = field.settings.travel_hours + work.isolation_hours[first]
        self._shutting_hours = np.maximum(to_shut, _LEAST_HOURS)
        problem = planner.for_connected_demand(self.jobs, field.routes_by_priority.graph)
        self.problem: OrderingProblem = replace(problem, effort=effort)

    def by_rule(self, rule: str) -> Tasks | None:
        """None where the rule doesn't apply."""
        if rule in _WORTH:
            return self._by_worth(rule)
        order = self.problem.order(rule)
        return None if order is None else self._breaks_shut_first(order, order)

    def _breaks_shut_first(self, shutting: IntArray, repairing: IntArray) -> Tasks:
        shutting = shutting[self.jobs.breaks[shutting] > 0]
        is_repair = np.repeat([False, True], [len(shutting), len(repairing)])
        return Tasks(self._segment[np.append(shutting, repairing)], is_repair)

    def _by_worth(self, rule: str) -> Tasks:
        (of_outflow, of_capacity), jobs = _WORTH[rule], self.jobs
        order = self.problem.order(SEARCH)
        assert order is not None
        is_broken, in_segment = jobs.breaks > 0, self._cut_off_by_shutting()
        stopped = of_outflow * self._outflow
        carried = of_capacity * self._field.carried_by_priority[jobs.pipe] + in_segment
        hours = jobs.hours + self._shutting_hours
        repair = self._reconnected_hourly(order) + np.where(is_broken, carried, stopped) / hours
        if rule == SHUT_OFF_FIRST:
            shutting = ranked(order, self._outflow / self._shutting_hours)
            return self._breaks_shut_first(shutting, ranked(order, repair))
        shut = (stopped - in_segment) / self._shutting_hours
        # A break that is not shut off early runs until its repair, which then stops that loss.
        is_early = is_broken & (shut > repair)
        repair = np.where(is_broken & ~is_early, repair + stopped / hours, repair)
        pipes = np.append(order[is_early[order]], order)
        is_repair = np.arange(len(pipes)) >= is_early.sum()
        tasks = ranked(np.arange(len(pipes)), np.where(is_repair, repair[pipes], shut[pipes]))
        return Tasks(self._segment[pipes[tasks]], is_repair[tasks])

    def _reconnected_hourly(self, order: IntArray) -> FloatArray:
        """Breaks in series gain nothing alone, so each has the mean of its series."""
        hours, hourly = self.jobs.hours[order], np.zeros(len(order))
        gains = self.problem.measure.along(order)
        hourly[order] = isotonic_regression(gains / hours, weights=hours, increasing=False).x
        return hourly

    def _cut_off_by_shutting(self) -> FloatArray:
        """For a broken pipe: the customers that its segment cuts off, but not the break alone."""
        field, shares = self._field, np.zeros(len(self._segment))
        for job in np.flatnonzero(self.jobs.breaks).tolist():
            if len(links := field.segments.links(self._segment[job])) > 1:
                by_break = field.routes_by_priority.share_cut_off(self.jobs.pipe[job : job + 1])
                shares[job] = field.routes_by_priority.share_cut_off(links) - by_break
        return shares
