"""Following the hydraulics through one recovery, within a limit on the number of solutions.

A model without tanks, patterns or controls is solved once for each change. Any other is run hour by
hour. Where a recovery is too long for that, it is cut into periods that grow with the time since
the earthquake, and the middle instant, or the middle day, stands for each period.
"""

import math
from collections import deque

import numpy as np
from scipy.optimize import brentq

from mainshock.core.arrays import FloatArray
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import DAY
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.openings import DamageState
from mainshock.hydraulics.state import Load, State
from mainshock.recovery.history import FULL_SERVICE, ServiceRecorder
from mainshock.recovery.timeline import RepairState, RepairTimeline, next_after
from mainshock.recovery.undamaged import LONGEST_STEP_S, TimedRun, UndamagedRun

FIRST_MOMENT_DAYS = 60 / DAY
SETTLING_DAYS = 14
"""Service may take so long to return after the last repair, while the tanks refill."""
# Changes that are closer together are solved as one; the longer time is for crowded schedules.
_SHORT_STEP_DAYS, _CROWDED_STEP_DAYS = 60 / DAY, 1800 / DAY
_FASTEST_GROWTH = 2.0
# Once nothing has changed for so many days, the periods grow at their fastest.
_QUIET_DAYS = 2
# A tank is draining if a day takes it this share of its capacity below the days before.
_DRAINING, _DAYS_COMPARED, _MOST_DRAINING_DAYS = 0.005, 3, 100
# New damage restarts the short periods if it adds this share to the openings that are running.
_NOTABLE = 0.2


class Follower:
    def __init__(
        self,
        undamaged: UndamagedRun,
        engine: Engine,
        timeline: RepairTimeline,
        recorder: ServiceRecorder,
        most_states: int,
    ) -> None:
        self._undamaged, self._simulation, self._engine = undamaged, undamaged.simulation, engine
        self._timeline, self._recorder, self._most_states = timeline, recorder, most_states
        self._service = np.ones(len(undamaged.at_first))
        """By node: as of the last time that it was connected."""
        self._marks = np.union1d(self._notable_setbacks(), timeline.returns)
        """The days that no period spans."""
        self._state_until = -1.0
        self.states = self.unconverged = 0
        self.cycle_noise: float | None = None

    def follow(self) -> bool:
        """Whether service is back at the end."""
        undamaged, timeline = self._undamaged, self._timeline
        self._engine.begin(self._simulation.origin)
        self._solve_steady(0.0)
        self._recorder.record(
            min(FIRST_MOMENT_DAYS, next_after(timeline.changes, 0)), self._service
        )
        if undamaged.is_steady:
            self._follow_changes()
            return timeline.is_finished
        return self._follow_days()

    def _notable_setbacks(self) -> FloatArray:
        timeline, pipes = self._timeline, self._timeline.damage.pipes
        sizes = self._simulation.openings.coefficients_of(pipes.pipe, pipes.is_break, pipes.area_m2)
        minor = [
            day
            for day in np.unique(pipes.day).tolist()
            if sizes[pipes.day == day].sum() < _NOTABLE * sizes[timeline.running_on(day)].sum()
        ]
        others = np.append(timeline.damage.facilities.start, timeline.damage.power_days)
        return np.union1d(np.setdiff1d(pipes.day, minor), np.append(others, 0))

    def _growth(self, unit_days: float, periods: float) -> float:
        """Of a period, as a share of the time since the last mark, to have about so many."""
        changes = self._timeline.changes
        last = changes[changes.searchsorted(np.append(self._marks[1:], np.inf)) - 1]
        spans = np.maximum(last - self._marks, 0) / unit_days

        def excess(growth: float) -> float:
            grown = np.log(np.maximum(spans * growth, 1)) / math.log1p(growth)
            return float((np.minimum(spans, 1 / growth) + grown).sum() - periods)

        if spans.sum() <= periods:
            return 0.0
        slowest = 1 / spans.max()
        is_enough = excess(_FASTEST_GROWTH) < 0
        return float(brentq(excess, slowest, _FASTEST_GROWTH)) if is_enough else _FASTEST_GROWTH

    def _since_mark(self, day: float) -> float:
        return day - float(self._marks[self._marks.searchsorted(day, "right") - 1])

    def _look_up(self, day: float) -> None:
        """The damage on that day, which is never earlier than the last one asked for."""
        if day < self._state_until:
            return
        self._state_until = next_after(self._timeline.changes, day)
        self._repairs: RepairState = self._timeline.state_on(day)
        self._damage = self._damage_state(self._repairs)
        self._is_connected = self._recorder.connected(self._repairs.closed)

    def _damage_state(self, repairs: RepairState) -> DamageState:
        pipes, openings = self._timeline.damage.pipes, self._simulation.openings
        is_break = pipes.is_break[repairs.running]
        leaks, breaks = repairs.running[~is_break], repairs.running[is_break]
        areas = pipes.area_m2[leaks], pipes.area_m2[breaks]
        damage = openings.damage_state(
            pipes.pipe[leaks], pipes.pipe[breaks], repairs.failed, *areas
        )
        damage.closed[openings.links[repairs.closed]] = True
        if not repairs.has_power:
            damage.closed[self._simulation.needs_power] = True
        return damage

    def _take(self, state: State | None, seconds: int | None) -> None:
        self.states += 1
        self.unconverged += state is None
        self._update_service(state, seconds)

    def _update_service(self, state: State | None, seconds: int | None) -> None:
        """Without a solution, service stays as it was."""
        if state is not None:
            service = self._undamaged.service(state, seconds)
            self._service = np.where(self._is_connected, service, self._service)

    def _solve_steady(self, day: float) -> None:
        self._look_up(day)
        if self._repairs.is_intact:
            self._service = np.ones_like(self._service)
            return
        demand, damage = self._undamaged.first_demand_m3_s, self._damage
        required_m = self._simulation.settings.required_pressure_m
        state = self._engine.solve(Load(demand, damage.openings, damage.closed, required_m))
        if state is None:
            self._engine.begin(self._simulation.origin)
        self._take(state, None)

    def _follow_changes(self) -> None:
        timeline, recorder, growth = self._timeline, self._recorder, 0.0
        changes = timeline.changes
        if len(changes) > self._most_states:
            growth = self._growth(float(np.quantile(np.diff(changes), 0.25)), self._most_states)
        while (day := recorder.day) < timeline.end_day:
            end = next_change = next_after(changes, day)
            reach = min(day + growth * self._since_mark(day), next_after(self._marks, day))
            if reach > next_change:
                end = float(changes[changes.searchsorted(reach, "right") - 1])
            if (day + end) / 2 >= self._state_until:
                self._solve_steady((day + end) / 2)
            recorder.record(end, self._service, is_solved=end == next_change)

    def _follow_days(self) -> bool:
        timeline, recorder, undamaged = self._timeline, self._recorder, self._undamaged
        self._run = TimedRun(self._simulation, self._engine, undamaged.origin, undamaged.kept_tanks)
        self._emptied: set[int] = set()
        self._lows = deque([np.full(len(undamaged.kept_tanks), np.inf)], _DAYS_COMPARED)
        self._is_draining = self._is_filling = self._is_back = False
        self._draining_days = 0
        is_crowded = len(timeline.changes) > self._most_states / 2
        self._least_step = _CROWDED_STEP_DAYS if is_crowded else _SHORT_STEP_DAYS
        changes_a_day = min(
            len(timeline.changes) / max(timeline.changes[-1], 1), undamaged.steps_a_day
        )
        growth = self._growth(1, self._most_states / (undamaged.steps_a_day + changes_a_day))
        last_day = min(timeline.end_day + SETTLING_DAYS, HORIZON_DAYS)
        while (day := recorder.day) < last_day:
            if self._is_back and day >= timeline.end_day:
                return True
            # The next earthquake must find the tanks as they would be by then.
            if self._is_back and (not self._is_filling or self._quiet_days(day) > SETTLING_DAYS):
                recorder.record(day + math.floor(next_after(timeline.changes, day) - day))
            self._follow_period(recorder.day, self._period_days(recorder.day, growth))
        return self._is_back

    def _quiet_days(self, day: float) -> float:
        changes = self._timeline.changes
        return day - float(changes[: changes.searchsorted(day, "right")].max(initial=0))

    def _period_days(self, day: float, growth: float) -> int:
        timeline, quiet = self._timeline, self._quiet_days(day)
        if self._is_draining or day >= timeline.end_day:
            return 1
        next_change = next_after(timeline.changes, day)
        if quiet < min(next_change - day, SETTLING_DAYS) and timeline.state_on(day).is_intact:
            return 1
        last_change = timeline.changes[-1] if day < timeline.changes[-1] else HORIZON_DAYS
        days = min(growth * self._since_mark(day) + 0.5, last_change - day)
        if quiet >= _QUIET_DAYS:
            days = max(days, min(_FASTEST_GROWTH * quiet, next_change - day))
        return max(math.floor(min(days, next_after(self._marks, day) - day)), 1)

    def _follow_period(self, day: float, days: int) -> None:
        """The model's clock and tanks go on from the last day that was run."""
        recorder, timeline, start = self._recorder, self._timeline, day + (days - 1) // 2
        end = min(start + 1, timeline.end_day if start < timeline.end_day else HORIZON_DAYS)
        is_intact = timeline.state_on(start).is_intact and next_after(timeline.changes, start) > end
        steps = self._run_between(start, end)
        lengths = np.diff([start, *(until for until, _ in steps)])
        mean = np.average([service for _, service in steps], 0, lengths)
        self.cycle_noise = self._undamaged.cycle_noise(self._run.stepper.seconds - 1)
        loss = recorder.loss_of(mean) - self.cycle_noise
        self._is_back = is_intact and loss <= 1 - FULL_SERVICE
        """Nothing was damaged on the last day that was run, and its service was full."""
        if is_intact and loss < 0:
            steps = [(end, np.ones_like(mean))]
        recorder.record(start, mean, is_solved=False)
        for until, service in steps:
            recorder.record(until, service)
        # A tank that is draining would be lower tomorrow, so the next day is run too.
        if not self._is_draining and days > 1:
            recorder.record(day + days, mean, is_solved=False)

    def _run_between(self, day: float, end: float) -> list[tuple[float, FloatArray]]:
        """The end of each step, and the service during it."""
        steps, stepper, low = [], self._run.stepper, np.full_like(self._lows[0], np.inf)
        while day < end:
            next_change = next_after(self._timeline.changes, day)
            until = min(max(next_change, day + self._least_step), next_after(self._marks, day), end)
            self._look_up((day + until) / 2)
            self._empty_failed_tanks()
            seconds, wanted_s = stepper.seconds, max(round((until - day) * DAY), 1)
            state, passed = self._run.step(self._damage, min(wanted_s, LONGEST_STEP_S))
            self._take(state, seconds)
            for change_s in self._undamaged.changes_between(seconds, seconds + passed):
                steps.append((day + (change_s - seconds) / DAY, self._service))
                self._update_service(state, change_s)
            day = until if passed >= wanted_s else day + passed / DAY
            steps.append((day, self._service))
            low = np.minimum(low, stepper.stored_m3)
        margin = _DRAINING * self._engine.solver.tanks.capacity_m3
        is_lower = bool((low < np.min(self._lows, axis=0) - margin).any())
        self._is_draining = is_lower and self._draining_days < _MOST_DRAINING_DAYS
        self._draining_days += self._is_draining
        self._is_filling = bool((low > self._lows[-1] + margin).any())
        self._lows.append(low)
        return steps

    def _empty_failed_tanks(self) -> None:
        """A tank that fails loses its water, and comes back empty."""
        failed = {*self._repairs.failed.tolist()}
        if failed - self._emptied:
            is_failed = np.isin(self._simulation.layout.tanks, self._repairs.failed)
            self._run.stepper.empty_tanks(is_failed & ~self._undamaged.kept_tanks)
        self._emptied = failed
