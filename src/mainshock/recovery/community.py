"""What a recovery reports beside the whole system: people, areas, critical customers and goals."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.customers.areas import Areas, no_areas
from mainshock.customers.critical import NO_CRITICAL, CriticalCustomers
from mainshock.recovery.fire_flow import FireFlows, FireSite
from mainshock.recovery.history import (
    FULL_SERVICE,
    HAS_WATER,
    MOST_SERVICE,
    ServiceHistory,
    ServiceRecorder,
    means_from,
)
from mainshock.recovery.return_times import SAME_SERVICE, Ending, ReturnTimes, main_outage
from mainshock.recovery.timeline import RepairTimeline

REPORT_DAYS = np.array([1.0, 3.0, 7.0, 30.0])
"""After which the chances of water and of fire flow are given."""
OF_SYSTEM, OF_AREA, OF_CUSTOMER, OF_CRITICAL, OF_FIRE = range(5)
_ROUNDING_DAYS = 1e-9

Details = dict[str, FloatArray]
"""Of one recovery, by name. Most are by area, critical customer, fire site or goal."""


class Goal(NamedTuple):
    kind: int
    number: int
    """Of its area or critical customer."""
    share: float

    @property
    def level(self) -> float:
        return min(self.share, 1 - SAME_SERVICE)


@dataclass(frozen=True)
class Community:
    shares: FloatArray
    people: FloatArray
    """By node: its share of the customers, and of the people."""
    areas: Areas
    critical: CriticalCustomers = NO_CRITICAL
    fire_sites: list[FireSite] = field(default_factory=list)
    goals: list[Goal] = field(default_factory=list)

    @cached_property
    def groups(self) -> csr_array:
        """By area, then critical customer: each node's share of its service."""
        customers = csr_array(self.areas.nodes.multiply(self.shares))
        of_areas = customers.multiply(1 / customers.sum(axis=1)[:, None])
        nodes = self.critical.nodes
        places = np.arange(len(nodes)), nodes
        of_critical = csr_array((np.ones(len(nodes)), places), (len(nodes), len(self.shares)))
        return csr_array(vstack([of_areas, of_critical]))

    def details(
        self,
        recorder: ServiceRecorder,
        system: ReturnTimes,
        timeline: RepairTimeline,
        ending: Ending,
        fire: FireFlows,
    ) -> Details:
        history, people = recorder.history(), recorder.people_without_water()
        main, groups = main_outage(system, timeline), None
        details = {
            "people_by_step": people,
            "peak_people": np.array(people[system.is_noticed].max()),
            "days_for_each_person": np.array(self.people @ history.node_days),
            "fire_test_days": fire.days,
            "fire_by_test": fire.is_met.astype(float),
            "fire_is_met": fire.at(np.append(0, REPORT_DAYS)).astype(float),
            "fire_days": fire.days_to_return(main),
        }
        if self.groups.shape[0]:
            of_groups = recorder.history_of_groups()
            groups = ReturnTimes(of_groups, timeline.setbacks, ending, main)
            details |= self._of_groups(of_groups, groups)
        return details | {"goal_days": self._goal_days(system, groups, details)}

    def _of_groups(self, history: ServiceHistory, groups: ReturnTimes) -> Details:
        areas, critical = slice(len(self.areas.names)), slice(len(self.areas.names), None)
        is_dry = history.service[:, critical] < HAS_WATER
        has_water = groups.at(np.append(0, REPORT_DAYS))[critical] >= HAS_WATER
        # Those days all fall at one hour, which may be the only one with enough pressure.
        for column, day in enumerate(REPORT_DAYS, start=1):
            has_water[:, column] &= ~groups.comes_and_goes(day, HAS_WATER)[critical]
        return {
            "area_days": self.groups[areas] @ history.node_days,
            "area_person_days": self.areas.nodes @ (self.people * history.node_days),
            "area_initial_loss": 1 - groups.service[0, areas],
            "area_peak_loss": 1 - groups.least[areas],
            "area_days_to_90_percent": groups.after_lowest(MOST_SERVICE)[areas],
            "area_days_to_full_service": groups.after_lowest(FULL_SERVICE)[areas],
            "critical_days": np.diff(history.days) @ is_dry,
            "critical_has_water": has_water.astype(float),
            "critical_days_to_water": groups.for_good(HAS_WATER)[critical],
        }

    def _goal_days(
        self, system: ReturnTimes, groups: ReturnTimes | None, details: Details
    ) -> FloatArray:
        """By goal: when it is met."""

        def days_to(goal: Goal) -> float:
            if goal.kind == OF_SYSTEM:
                return float(system.after_lowest(goal.level).item())
            if goal.kind in (OF_CRITICAL, OF_FIRE):
                each = details["fire_days" if goal.kind == OF_FIRE else "critical_days_to_water"]
                share = max(goal.share - SAME_SERVICE, 0)
                return float(np.quantile(each, share, method="inverted_cdf"))
            assert groups is not None
            if goal.kind == OF_AREA:
                return float(groups.after_lowest(goal.level)[goal.number])
            return float(groups.for_good(goal.level)[len(self.areas.names) + goal.number])

        return np.array([*map(days_to, self.goals)])


def is_in_time(days_to_meet: FloatArray, day: float) -> BoolArray:
    return days_to_meet <= day + _ROUNDING_DAYS


def whole_system(shares: FloatArray) -> Community:
    return Community(shares, shares, no_areas(len(shares)))


def on_curve(details: Details, history: ServiceHistory, days: FloatArray) -> Details:
    """With the people and the fire flows on those days, in place of the recovery's own steps."""
    kept = dict(details)
    fire = FireFlows(kept.pop("fire_test_days"), kept.pop("fire_by_test") > 0)
    people = means_from(history.days, kept.pop("people_by_step"), days)
    return kept | {"people": people, "fire": fire.at(days).astype(float)}


def stacked(samples: list[Details]) -> Details:
    """With the samples along the first axis."""
    return {name: np.array([each[name] for each in samples]) for name in samples[0]}
