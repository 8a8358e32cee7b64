"""Recording the service through one recovery."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.units import DAY
from mainshock.recovery.routes import Routes
from mainshock.recovery.timeline import RepairTimeline, next_after

FULL_SERVICE, MOST_SERVICE = 0.99, 0.9
FIRST_MOMENT_DAYS = 60 / DAY
"""For so long, service is that of one steady state."""
HAS_WATER = 0.5
"""With less service than this, a critical customer is without water."""
# For so many changes at a time, only the part of the network that they affect is searched.
_CHANGES_AT_ONCE = 48


class ServiceHistory(NamedTuple):
    days: FloatArray
    service: FloatArray
    """From each day to the next, with a column for each of any groups. After the last day nothing
    more is lost."""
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
        return np.clip(1 - means_from(self.days, 1 - self.service, days), 0, 1)


def means_from(edges: FloatArray, losses: FloatArray, days: FloatArray) -> FloatArray:
    """From each of the `days` to the next, and at the last. `losses` are between the `edges`."""
    total = np.append(0, (losses * np.diff(edges)).cumsum())
    means = np.maximum(np.diff(np.interp(days, edges, total)) / np.diff(days), 0)
    return np.append(means, means[-1] if days[-1] < edges[-1] else 0)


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
        people: FloatArray,
        groups: csr_array,
    ) -> None:
        """`is_served` says which nodes have water without damage.

        The `shares` of the customers, those of the `people` and each row of `groups` are by node.
        """
        self._people, self._groups = people, groups
        self._people_out, self._of_groups = list[float](), list[FloatArray]()
        self._timeline, self._routes, self._shares = timeline, routes, shares
        self._never_served = ~is_served
        self.changes = timeline.link_changes
        """The days on which it is worked out who is cut off."""
        if len(self.changes) > most_changes:
            kept = np.linspace(0, len(self.changes) - 1, most_changes).round().astype(int)
            self.changes = np.union1d(self.changes[kept], timeline.setbacks)
        self.day = self._valid_until = self._search_valid_until = 0.0
        self._supplied: Callable[[BoolArray], BoolArray] = routes.supplied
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
            self._people_out.append(float(self._people @ lost))
            if self._groups.shape[0]:
                self._of_groups.append(np.array([self._groups @ lost, self._groups @ short]))
            self._days.append(end)
            self.day = end

    def loss_of(self, service: FloatArray) -> float:
        return 1 - float(service @ self._shares)

    def history(self) -> ServiceHistory:
        service = np.clip(self._service, 0, 1)
        return ServiceHistory(
            np.array(self._days), service, np.array(self._low_pressure), self._node_days
        )

    def history_of_groups(self) -> ServiceHistory:
        lost, low_pressure = np.array(self._of_groups).swapaxes(0, 1)
        service = np.clip(1 - lost, 0, 1)
        return ServiceHistory(np.array(self._days), service, low_pressure, self._node_days)

    def people_without_water(self) -> FloatArray:
        """As a share of them all, from each day of the history to the next."""
        return np.array(self._people_out)
