"""Service through one recovery: recording it, and the figures that sum it up."""

import math
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.units import DAY
from mainshock.recovery.routes import Routes
from mainshock.recovery.timeline import RepairTimeline, next_after

FULL_SERVICE, MOST_SERVICE = 0.99, 0.9
FIRST_MOMENT_DAYS = 60 / DAY
"""For so long, service is that of one steady state."""
# A tank at its limit opens and shuts for seconds at a time, which no customer would notice.
_NOTICED_DAYS = 59 / DAY
_SAME_SERVICE = 1e-6
# For so many changes at a time, only the part of the network that they affect is searched.
_CHANGES_AT_ONCE = 48


class ServiceHistory(NamedTuple):
    days: FloatArray
    service: FloatArray
    """From each day to the next. After the last day nothing more is lost."""
    low_pressure: FloatArray
    """Likewise: the part of the loss that falls on customers who have a path to a source."""
    node_days: FloatArray
    """By node: the days without water."""

    @property
    def mean_days(self) -> float:
        """Without water, for each customer."""
        return float((1 - self.service) @ np.diff(self.days))

    @property
    def last_day_service(self) -> float:
        return float(self.means_from(self.days[-1] - np.array([1, 0]))[0])

    def means_from(self, days: FloatArray) -> FloatArray:
        """The mean service from each of those days to the next, and at the last."""
        lost = np.append(0, ((1 - self.service) * np.diff(self.days)).cumsum())
        means = 1 - np.diff(np.interp(days, self.days, lost)) / np.diff(days)
        return np.clip(np.append(means, means[-1] if days[-1] < self.days[-1] else 1), 0, 1)


class ServiceRecorder:
    """A customer without a path to a source has no water, whatever the last solution says.

    So who is cut off is followed at every change, even where the hydraulics are solved less often.
    """

    def __init__(
        self,
        timeline: RepairTimeline,
        routes: Routes,
        shares: FloatArray,
        is_served: BoolArray,
        most_changes: int,
    ) -> None:
        """`is_served` says which nodes have water without damage."""
        self._timeline, self._routes, self._shares = timeline, routes, shares
        self._never_served = ~is_served
        self.changes = timeline.link_changes
        """The days on which it is worked out who is cut off."""
        if len(self.changes) > most_changes:
            kept = np.linspace(0, len(self.changes) - 1, most_changes).round().astype(int)
            self.changes = np.union1d(self.changes[kept], timeline.setbacks)
        self.day = self._valid_until = self._search_valid_until = 0.0
        self._supplied = routes.supplied
        self._is_connected = is_served
        self._days, self._service, self._low_pressure = [0.0], list[float](), list[float]()
        self._node_days = np.zeros(len(shares))
        self.interpolated_days = 0.0
        """Of the mean days without water, those for which another time's solution stands."""

    def connected(self, closed: BoolArray) -> BoolArray:
        return self._routes.supplied(closed) | self._never_served

    def connected_now(self) -> BoolArray:
        """From `day` until the next of the `changes`."""
        if self.day >= self._search_valid_until:
            end = self._search_valid_until = next_after(self.changes, self.day, _CHANGES_AT_ONCE)
            across = self._timeline.closed_across
            self._supplied = self._routes.between(across(end, self.day), across(self.day, end))
        if self.day >= self._valid_until:
            self._valid_until = next_after(self.changes, self.day)
            closed = self._timeline.closed_on((self.day + self._valid_until) / 2)
            self._is_connected = self._supplied(closed) | self._never_served
        return self._is_connected

    def record(
        self, until: float, by_pressure: FloatArray | float = 1.0, is_solved: bool = True
    ) -> None:
        """`by_pressure` is the service that each node has while it is connected."""
        while self.day < until:
            is_connected = self.connected_now()
            end = min(until, self._valid_until)
            short = (1 - by_pressure) * is_connected
            lost = short + ~is_connected
            self._node_days += lost * (end - self.day)
            self._service.append(1 - float(lost @ self._shares))
            self._low_pressure.append(float(short @ self._shares))
            self.interpolated_days += 0 if is_solved else self._low_pressure[-1] * (end - self.day)
            self._days.append(end)
            self.day = end

    def loss_of(self, service: FloatArray) -> float:
        return 1 - float(service @ self._shares)

    def history(self) -> ServiceHistory:
        service = np.clip(self._service, 0, 1)
        return ServiceHistory(
            np.array(self._days), service, np.array(self._low_pressure), self._node_days
        )


def outage_figures(
    history: ServiceHistory, setbacks: FloatArray, is_restored: bool, cycle_noise: float | None
) -> dict[str, float]:
    """A time is infinite where service isn't back by the end.

    `cycle_noise` is for a model with a daily cycle: see `UndamagedRun.cycle_noise`.
    """
    is_noticed = np.diff(history.days) >= _NOTICED_DAYS
    is_noticed[:1] = True
    # What follows the last day is full service, or more of the same.
    days = np.append(history.days[:-1][is_noticed], history.days[-1])
    service = np.append(history.service[is_noticed], 1.0 if is_restored else -np.inf)
    least = float(service[:-1].min(initial=1))
    lowest = int(np.flatnonzero(service[:-1] <= least + _SAME_SERVICE).max(initial=0))

    def days_to(level: float) -> float:
        if least >= level:
            return 0.0
        is_back = (service >= level) & (np.arange(len(days)) > lowest)
        if cycle_noise is not None:
            # Service that is back for the night, and fails again in the morning, isn't back.
            is_back &= _low_pressure_ahead(history, days, setbacks) <= 1 - level + cycle_noise
        return float(days[is_back].min(initial=math.inf))

    is_out = service[:-1] < FULL_SERVICE
    return {
        "initial_loss": 1 - float(service[0]),
        "peak_loss": 1 - least,
        "mean_days_without_water": history.mean_days,
        "days_to_90_percent": days_to(MOST_SERVICE),
        "days_to_full_service": days_to(FULL_SERVICE),
        "days_to_end_of_outages": float(days[1:][is_out].max(initial=0))
        if is_restored
        else math.inf,
    }


def _low_pressure_ahead(
    history: ServiceHistory, days: FloatArray, setbacks: FloatArray
) -> FloatArray:
    """Its mean over the 24 hours from each of those days, or up to the next earthquake."""
    total = np.append(0, (history.low_pressure * np.diff(history.days)).cumsum())
    ends = np.minimum(days + 1, np.append(setbacks, np.inf)[setbacks.searchsorted(days, "right")])
    lost = np.interp(ends, history.days, total) - np.interp(days, history.days, total)
    return np.asarray(lost / (ends - days))
