"""Following the hydraulics through one recovery, within a limit on the number of solutions.

A model without tanks, patterns or controls is solved once for each change. Any other is run hour by
hour. Where a recovery is too long for that, the middle instant, or the middle day, of each period
stands for all of it.
"""

import math
from collections import deque

import numpy as np

from mainshock.core.arrays import FloatArray
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import DAY
from mainshock.network.toolkit.solver import Snapshot
from mainshock.recovery.history import FIRST_MOMENT_DAYS, FULL_SERVICE
from mainshock.recovery.periods import FASTEST_GROWTH, Periods
from mainshock.recovery.return_times import Ending
from mainshock.recovery.solving import DamagedNetwork
from mainshock.recovery.timed_run import LONGEST_STEP_S
from mainshock.recovery.timeline import next_after

SETTLING_DAYS = 14
"""Service may take so long to return after the last repair, while the tanks refill."""
# After so long without damage, the network is as it was before the first earthquake.
_REFILLING_DAYS, _HURRIED_REFILLING_DAYS = 7, 2
# Changes that are closer together are solved as one; the longer time is for crowded schedules.
_SHORT_STEP_DAYS, _CROWDED_STEP_DAYS = 60 / DAY, 1800 / DAY
# Once nothing has changed for so many days, the periods grow at their fastest.
_QUIET_DAYS = 2
_LITTLE_NOISE = 0.001
# A tank is draining if a day takes it this share of its capacity below the days before.
_DRAINING, _DAYS_COMPARED, _MOST_DRAINING_DAYS = 0.005, 3, 100


def follow(network: DamagedNetwork, most_states: int) -> Ending:
    """Record the service from the first moment to the end."""
    network.solve_steady()
    first_change = next_after(network.timeline.changes, 0)
    network.recorder.record(min(FIRST_MOMENT_DAYS, first_change), network.service)
    if network.undamaged.is_steady:
        _follow_changes(network, most_states)
        return Ending(network.timeline.is_finished, None, network.undamaged.least_met(0))
    return _DailyRun(network, most_states).follow()


def _periods(network: DamagedNetwork, shortest_days: float, most: float) -> Periods:
    pipes, openings = network.timeline.damage.pipes, network.undamaged.simulation.openings
    sizes = openings.coefficients_of(pipes.pipe, pipes.is_break, pipes.area_m2)
    return Periods(network.timeline, sizes, shortest_days, most)


def _follow_changes(network: DamagedNetwork, most_states: int) -> None:
    recorder, changes, periods = network.recorder, network.timeline.changes, None
    if len(changes) > most_states:
        periods = _periods(network, float(np.quantile(np.diff(changes), 0.25)), most_states)
    while (day := recorder.day) < network.timeline.end_day:
        end = next_change = next_after(changes, day)
        if periods and (reach := day + periods.length_from(day)) > next_change:
            end = float(changes[changes.searchsorted(reach, "right") - 1])
        if network.move_to((day + end) / 2):
            network.engine.keep_outflows()
            network.solve_steady()
        recorder.record(end, network.service, is_solved=end == next_change)


class _DailyRun:
    """The model's clock and tanks go on from one day that is run to the next."""

    def __init__(self, network: DamagedNetwork, most_states: int) -> None:
        self._network, self._timeline, self._most_states = network, network.timeline, most_states
        self._rests, changes = network.timeline.rests(), network.timeline.changes
        steps = network.undamaged.steps_a_day
        changes_a_day = min(len(changes) / max(changes[-1], 1), steps)
        self._periods = _periods(network, 1, most_states / (steps + changes_a_day))
        is_crowded = len(changes) > most_states / 2
        self._least_step = _CROWDED_STEP_DAYS if is_crowded else _SHORT_STEP_DAYS
        self._draining_days = self._latest_s = 0
        self._begin(network.origin)

    def _begin(self, origin: Snapshot) -> None:
        undamaged = self._network.undamaged
        self._run = undamaged.run_from(origin, self._network.engine)
        self._lows = deque([np.full(len(undamaged.kept_tanks), np.inf)], _DAYS_COMPARED)
        self._is_draining = self._is_back = False

    def follow(self) -> Ending:
        timeline, recorder = self._timeline, self._network.recorder
        while (day := recorder.day) < min(timeline.end_day + SETTLING_DAYS, HORIZON_DAYS):
            if self._is_back and day >= timeline.end_day:
                break
            next_change = next_after(timeline.changes, day)
            refilling_days = _HURRIED_REFILLING_DAYS if self._is_hurried else _REFILLING_DAYS
            if self._is_back and next_change - self._last_change(day) > refilling_days:
                recorder.record(next_change)
                self._begin(self._network.undamaged.origin)
            else:
                self._follow_period(day, self._period_days(day))
        undamaged, seconds = self._network.undamaged, self._latest_s
        return Ending(self._is_back, undamaged.cycle_noise(seconds), undamaged.least_met(seconds))

    @property
    def _is_hurried(self) -> bool:
        """Past the limit on solutions, as after many aftershocks."""
        return self._network.states > self._most_states

    def _last_change(self, day: float) -> float:
        changes = self._timeline.changes
        return float(changes[: changes.searchsorted(day, "right")].max(initial=0))

    def _period_days(self, day: float) -> int:
        timeline, quiet = self._timeline, day - self._last_change(day)
        is_settling = quiet < SETTLING_DAYS and timeline.state_on(day).is_intact
        if self._is_draining or is_settling:
            return 1
        days = self._periods.length_from(day) + 0.5
        if quiet >= _QUIET_DAYS:
            days = max(days, min(FASTEST_GROWTH * quiet, next_after(timeline.changes, day) - day))
        longest = min(self._periods.next_mark(day), next_after(self._rests, day)) - day
        return max(math.floor(min(days, longest)), 1)

    def _follow_period(self, day: float, days: int) -> None:
        network, timeline, recorder = self._network, self._timeline, self._network.recorder
        start = day + (days - 1) // 2
        end = min(start + 1, rest := next_after(self._rests, start))
        is_intact = timeline.state_on(start).is_intact and next_after(timeline.changes, start) > end
        steps = self._run_between(start, end)
        lengths = np.diff([start, *(until for until, _ in steps)])
        mean = np.average([service for _, service in steps], 0, lengths)
        self._latest_s = max(self._latest_s, self._run.stepper.seconds - 1)
        noise = network.undamaged.cycle_noise(self._latest_s)
        loss = recorder.loss_of(mean) - noise
        # Where the model's own shortfall could hide a loss, one day is too little to tell.
        is_intact &= noise < _LITTLE_NOISE or start > self._last_change(start)
        # Service is back after a whole day without damage. In a hurry, a last repair that ends a
        # period of full pressure will do.
        will_do = self._is_hurried and end == rest < HORIZON_DAYS
        self._is_back = (is_intact or will_do) and loss <= 1 - FULL_SERVICE
        recorder.record(start, mean, is_solved=False)
        for until, service in steps:
            recorder.record(until, service)
        # A tank that is draining would be lower tomorrow, so the next day is run too.
        if not self._is_draining and days > 1:
            recorder.record(day + days, mean, is_solved=False)

    def _run_between(self, day: float, end: float) -> list[tuple[float, FloatArray]]:
        """The end of each step, and the service during it."""
        network, stepper = self._network, self._run.stepper
        steps, low = [], np.full_like(self._lows[0], np.inf)
        while day < end:
            until = max(next_after(self._timeline.changes, day), day + self._least_step)
            until = min(until, self._periods.next_mark(day), end)
            network.move_to((day + until) / 2)
            self._run.set_aside(network.is_idle_tank, network.damage.is_failed_tank)
            network.keep_tanks(day, stepper)
            seconds, wanted_s = stepper.seconds, max(round((until - day) * DAY), 1)
            state, passed = self._run.step(network.damage, min(wanted_s, LONGEST_STEP_S))
            network.count(state)
            network.serve(state, seconds)
            for change_s in network.undamaged.changes_between(seconds, seconds + passed):
                steps.append((day + (change_s - seconds) / DAY, network.service))
                network.serve(state, change_s)
            day = until if passed >= wanted_s else day + passed / DAY
            steps.append((day, network.service))
            low = np.minimum(low, stepper.stored_m3)
        margin = _DRAINING * network.engine.solver.tanks.capacity_m3
        is_lower = bool((low < np.min(self._lows, axis=0) - margin).any())
        self._is_draining = is_lower and self._draining_days < _MOST_DRAINING_DAYS
        self._draining_days += self._is_draining
        self._lows.append(low)
        return steps
