"""The schedule that the simulation chose, as tables: for each pipe, each crew and each rule."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.ranking import ranked
from mainshock.core.units import HOURS_PER_DAY, MM
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.recovery.comparison import RuleComparison
from mainshock.recovery.history import ServiceHistory
from mainshock.recovery.model import RecoveryModel
from mainshock.recovery.outcomes import curve_days
from mainshock.recovery.schedule import Visit
from mainshock.recovery.timeline import RepairTimeline
from mainshock.restoration import metric_measures, order_tables
from mainshock.restoration.jobs import Timetable
from mainshock.restoration.measures import AdditiveMeasure
from mainshock.restoration.ordering import ScoredOrder
from mainshock.restoration.priorities import AS_LISTED
from mainshock.restoration.work_list import RepairOrder

SHUT_OFF_TASK = "shut off"
_LEAST_FLOW = 1e-9


class _Tasks(NamedTuple):
    """In order of their start."""

    visits: list[Visit]
    row: IntArray
    is_repair: BoolArray
    reopens: BoolArray
    """It is the last repair behind its valves."""
    change: FloatArray
    """In the service, as it ends."""


class IssuedList:
    """For damage that is all done on day 0. A job is all that one pipe needs."""

    def __init__(
        self, model: RecoveryModel, comparison: RuleComparison, crews: Sequence[Sequence[str]]
    ) -> None:
        """The names of the `crews` are by zone."""
        self._model, self._comparison, self._crews = model, comparison, crews
        self._field = field = model.field
        pipes, work = comparison.damage.pipes, comparison.scheduler.work
        _, self._first, self._job_of_row = np.unique(
            pipes.pipe, return_index=True, return_inverse=True
        )
        leaks, breaks = (
            self._total(kind).astype(np.int64) for kind in (~work.is_break, work.is_break)
        )
        jobs = field.planner.workforce.jobs(pipes.pipe[self._first], leaks, breaks)
        self._jobs = jobs._replace(hours=self._total(work.repair_hours))
        self._ids = field.planner.network.pipes.index[jobs.pipe]
        self._scored = {rule: self._score(rule) for rule in comparison.schedules}

    def _total(self, by_row: FloatArray | BoolArray) -> FloatArray:
        return np.bincount(self._job_of_row, by_row, len(self._first)).astype(float)

    def _score(self, rule: str) -> ScoredOrder:
        schedule, size = self._comparison.schedules[rule], len(self._first)
        history = self._comparison.recoveries[rule].history
        start, finish, sent = np.full(size, np.inf), np.zeros(size), np.full(size, np.inf)
        for place, visit in enumerate(schedule.visits):
            if visit.is_repair:
                job = self._job_of_row[visit.row]
                start[job], sent[job] = min(start[job], visit.start_day), min(sent[job], place)
        np.maximum.at(finish, self._job_of_row, schedule.repaired_day)
        order = np.argsort(sent, kind="stable")
        finishing = ranked(order, -finish)
        days = np.minimum(finish[finishing], HORIZON_DAYS)
        gains = np.diff(_service_from(history, days), prepend=history.service[0])
        timetable = Timetable(np.zeros(size, dtype=np.int64), start, finish)
        return ScoredOrder(order, timetable, finishing, gains, days, self._comparison.losses[rule])

    def order(self, services: float, hydraulics: HydraulicSettings) -> RepairOrder:
        planner, rule = self._field.planner, self._comparison.rule
        first = self._comparison.recoveries[rule].history.service[0]
        with ExitStack() as stack:
            served = None
            if planner.priorities.with_serviceability:
                solving = metric_measures.serviceability(planner.network, self._jobs, hydraulics)
                served = stack.enter_context(solving)
            measure = AdditiveMeasure(float(first), np.empty(0), 1.0)
            steps = order_tables.steps_table(measure, self._scored, self._ids, served)
        return RepairOrder(
            rule, self._work_list(services), self._rules(), self._curves(), steps, None
        )

    def _work_list(self, services: float) -> pd.DataFrame:
        comparison, jobs, planner = self._comparison, self._jobs, self._field.planner
        schedule, chosen = comparison.schedules[comparison.rule], self._scored[comparison.rule]
        history, (_, start, finish) = (
            comparison.recoveries[comparison.rule].history,
            chosen.timetable,
        )
        shut, reopen = schedule.shut_day[self._first], schedule.reopen_day[self._first]
        crews: list[dict[str, None]] = [{} for _ in jobs.pipe]
        for visit in schedule.visits:
            if visit.is_repair:
                crews[self._job_of_row[visit.row]][self._crew(visit)] = None
        gains = planner.connected(jobs, self._field.routes.graph).alone()
        after = np.where(np.isinf(reopen), np.nan, _service_from(history, reopen))
        columns = {
            "crew": pd.array([", ".join(each) for each in crews], dtype=str),
            "pipe": self._ids,
            "start_hour": start * HOURS_PER_DAY,
            "finish_hour": finish * HOURS_PER_DAY,
            "customers_restored": services * self._restored(),
            "leaks": jobs.leaks,
            "breaks": jobs.breaks,
            "diameter_mm": planner.network.pipes["diameter_m"].to_numpy()[jobs.pipe] / MM,
            "work_hours": jobs.hours,
            "gain_alone": gains,
            "repair_index": gains / jobs.hours,
            "measure_after": after,
            "shut_hour": shut * HOURS_PER_DAY,
            "reopen_hour": reopen * HOURS_PER_DAY,
        }
        table = pd.DataFrame(columns).iloc[ranked(chosen.order, -start)]
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))

    def _restored(self) -> FloatArray:
        """By job: what its tasks add to the service, in all."""
        by_job = np.bincount(self._job_of_row[self._tasks.row], self._tasks.change, len(self._ids))
        return np.maximum(by_job, 0.0).round(12)

    @cached_property
    def _tasks(self) -> _Tasks:
        schedule = self._comparison.schedules[self._comparison.rule]
        history = self._comparison.recoveries[self._comparison.rule].history
        visits = sorted(schedule.visits, key=lambda visit: round(visit.start_day, 9))
        row = np.array([visit.row for visit in visits], dtype=np.int64)
        is_repair = np.array([visit.is_repair for visit in visits], dtype=bool)
        finish = np.array([visit.finish_day for visit in visits])
        is_last = is_repair & (finish == schedule.reopen_day[row])
        is_live = schedule.shut_day[row] == schedule.reopen_day[row]
        acting, change = np.flatnonzero(is_last | ~is_repair), np.zeros(len(visits))
        days, moment = np.unique(finish[acting], return_inverse=True)
        steps = _service_from(history, days) - _service_from(history, np.nextafter(days, 0))
        for number, (day, step) in enumerate(zip(days, steps, strict=True)):
            tasks = acting[moment == number]
            is_shared = len(tasks) > 1
            change[tasks] = (
                self._shared(step, day, row[tasks], is_repair[tasks]) if is_shared else step
            )
        return _Tasks(visits, row, is_repair, is_last & ~is_live, change.round(12))

    def _shared(self, step: float, day: float, rows: IntArray, reopens: BoolArray) -> FloatArray:
        """A step in service among tasks that end at once: by who they connect, and then by flow."""
        field, work, routes = self._field, self._comparison.scheduler.work, self._model.routes
        closed = self._timeline.closed_on(np.nextafter(day, 0))
        connected = [field.planner.shares @ routes.supplied(closed)]
        for segment, is_reopened in zip(work.segment[rows].tolist(), reopens, strict=True):
            closed[field.segments.links(segment)] = not is_reopened
            connected.append(field.planner.shares @ routes.supplied(closed))
        own = np.diff(connected)
        rest = step - own.sum()
        flows = np.where(reopens, field.carried[work.pipe[rows]], work.outflow[rows])
        # Those who are reconnected may get only part of their water.
        weights = np.abs(own) if rest * own.sum() < 0 else flows + _LEAST_FLOW
        return np.asarray(own + rest * weights / weights.sum())

    @cached_property
    def _timeline(self) -> RepairTimeline:
        comparison = self._comparison
        return self._model.timeline(comparison.damage, comparison.schedules[comparison.rule])

    def _rules(self) -> pd.DataFrame:
        # The order of the rows mustn't set the time over which the orders are compared.
        chosen, rows = self._comparison.rule, {}
        compared = (s for rule, s in self._scored.items() if rule != AS_LISTED or rule == chosen)
        end_day = max(each.days.max(initial=0) for each in compared)
        for rule, scored in self._scored.items():
            history = self._comparison.recoveries[rule].history
            mean = history.means_from(np.array([0, end_day]))[0] if end_day else 0
            rows[rule] = {
                "loss": scored.loss,
                "resilience_obtained": mean * end_day,
                "days_to_last_repair": scored.timetable.finish.max(initial=0),
                "resilience_from_start_hours": np.nan,
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("rule")

    def _curves(self) -> pd.DataFrame:
        histories = {rule: each.history for rule, each in self._comparison.recoveries.items()}
        days = curve_days(self._comparison.damage.pipes.day)
        days = days[: days.searchsorted(max(each.days[-1] for each in histories.values())) + 1]
        curves = {rule: each.means_from(days) for rule, each in histories.items()}
        return pd.DataFrame(curves, pd.Index(days, name="day"))

    def crew_tasks(self, services: float) -> pd.DataFrame:
        """In order of their start."""
        work, ids = self._comparison.scheduler.work, self._field.planner.network.pipes.index
        visits, rows, is_repair, reopens, change = self._tasks
        repair = np.where(work.is_break[rows], "repair break", "repair leak")
        columns = {
            "crew": pd.array([*map(self._crew, visits)], dtype=str),
            "task": pd.array(np.where(is_repair, repair, SHUT_OFF_TASK), dtype=str),
            "pipe": ids[work.pipe[rows]],
            "start_hour": np.array([visit.start_day for visit in visits]) * HOURS_PER_DAY,
            "finish_hour": np.array([visit.finish_day for visit in visits]) * HOURS_PER_DAY,
            "customers_restored": services * change,
            "reopens": reopens,
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(visits) + 1, name="rank"))

    def ticket_rows(self) -> IntArray:
        """By task: see `FieldReports`."""
        reports, rows = self._comparison.damage.reports, self._tasks.row
        return np.full(len(rows), -1) if reports is None else reports.ticket[rows]

    def _crew(self, visit: Visit) -> str:
        return self._crews[visit.zone][visit.crew]


def _service_from(history: ServiceHistory, days: FloatArray) -> FloatArray:
    return np.append(history.service, 1.0)[history.days.searchsorted(days, "right") - 1]
