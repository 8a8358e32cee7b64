"""The state of a damaged network on any day, as its schedule has it."""

from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.limits import HORIZON_DAYS
from mainshock.recovery.field_work import FieldWork
from mainshock.recovery.sample_damage import SampleDamage
from mainshock.recovery.schedule import Schedule


class RepairState(NamedTuple):
    running: IntArray
    """The rows of the leaks and breaks that lose water."""
    closed: BoolArray
    """By link: the pipes, then the devices."""
    failed: IntArray
    """Facilities, by number."""
    has_power: bool

    @property
    def is_intact(self) -> bool:
        return self.has_power and not (len(self.running) or len(self.failed) or self.closed.any())


class RepairTimeline:
    def __init__(
        self, field: FieldWork, damage: SampleDamage, schedule: Schedule, cuts: BoolArray
    ) -> None:
        """`cuts` says which leaks and breaks close their pipe."""
        self.damage, self._schedule, self._links = damage, schedule, len(field.width_m)
        pipes, facilities, segments = damage.pipes, damage.facilities, field.segments
        self._segment, self._segments = segments.of_link[pipes.pipe], segments.count
        links = [*map(segments.links, self._segment.tolist())]
        links += map(field.routes.facility_links, facilities.number.tolist())
        sizes = np.array([*map(len, links)], dtype=np.int64)
        starts = np.append(schedule.shut_day, facilities.start).repeat(sizes)
        ends = np.append(schedule.reopen_day, facilities.end).repeat(sizes)
        self._link = np.concatenate([*links, pipes.pipe[cuts]])
        self._start = np.append(starts, pipes.day[cuts])
        self._end = np.append(ends, schedule.reopen_day[cuts])
        self.link_changes = _within_horizon(self._start, self._end)
        """The days on which a link closes or opens."""
        self.setbacks = _within_horizon(pipes.day, facilities.start, damage.power_days[::2])
        """Those of earthquakes and power cuts."""
        self.returns = _within_horizon(facilities.end, damage.power_days[1::2])
        """Those on which a facility or the power comes back."""
        self.changes = _within_horizon(self.link_changes, self.setbacks, self.returns)
        is_done = (np.append(schedule.reopen_day, facilities.end) < HORIZON_DAYS).all()
        self.is_finished = bool(is_done) and len(damage.power_days) % 2 == 0
        self.end_day = float(self.changes.max(initial=0)) if self.is_finished else HORIZON_DAYS

    def rests(self) -> FloatArray:
        """The days on which nothing is left to repair, and the power is on."""
        damage, power = self.damage, np.append(self.damage.power_days, np.inf)
        starts = np.concatenate([damage.pipes.day, damage.facilities.start, power[:-1:2]])
        ends = np.concatenate([self._schedule.reopen_day, damage.facilities.end, power[1::2]])
        order = np.argsort(starts, kind="stable")
        latest = np.maximum.accumulate(ends[order])
        return _within_horizon(latest[latest < np.append(starts[order][1:], np.inf)])

    def last_shut_off(self, before: float) -> float:
        """Of a break that happens before that day."""
        pipes = self.damage.pipes
        return float(self._schedule.shut_day[pipes.is_break & (pipes.day < before)].max(initial=0))

    def closed_on(self, day: float) -> BoolArray:
        return self.closed_across(day, day)

    def closed_across(self, closed_by: float, until_after: float) -> BoolArray:
        """The links with a closure that starts by the one day, and ends after the other."""
        closed = np.zeros(self._links, dtype=bool)
        closed[self._link[(self._start <= closed_by) & (until_after < self._end)]] = True
        return closed

    def running_on(self, day: float) -> IntArray:
        shut, reopen = self._schedule.shut_day, self._schedule.reopen_day
        is_drained = np.zeros(self._segments, dtype=bool)
        is_drained[self._segment[(shut <= day) & (day < reopen)]] = True
        is_open = (self.damage.pipes.day <= day) & (day < shut)
        return np.flatnonzero(is_open & ~is_drained[self._segment])

    def state_on(self, day: float) -> RepairState:
        has_power = self.damage.power_days.searchsorted(day, "right") % 2 == 0
        failed = self.damage.facilities.at(day)
        return RepairState(self.running_on(day), self.closed_on(day), failed, bool(has_power))


def next_after(days: FloatArray, day: float, steps: int = 1) -> float:
    """The sorted day that is so many `steps` after that one, or else the horizon."""
    place = days.searchsorted(day, "right") + steps - 1
    return float(days[place]) if place < len(days) else HORIZON_DAYS


def _within_horizon(*days: FloatArray) -> FloatArray:
    every = np.unique(np.concatenate(days))
    return every[every < HORIZON_DAYS]
