"""What the crews know of a network, and how long each stage of a repair takes them."""

import copy
import math
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.units import GRAVITY, HOURS_PER_DAY, LITRE
from mainshock.hydraulics.openings import WIDEST_PIPE_M
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.recovery.field_reports import NO_CREW, FieldReports
from mainshock.recovery.routes import Routes
from mainshock.recovery.sample_damage import SampleDamage
from mainshock.recovery.segments import Segments
from mainshock.recovery.settings import RecoverySettings
from mainshock.restoration.work_list import RepairPlanner

VISIBLE_LEAK_M3_S = 2.5 * LITRE  # Paez et al. (2020)
USUAL_PRESSURE_M = 40.0
LEAST_HOURS_LEFT = 1.0
"""Of a repair that has already taken its usual time."""
# The mains that feed a break limit its flow to about this speed, from its two sides together.
_FASTEST_M_S = 10.0
# A trunk main carries this share of the demand. Only a pipe of this share of its diameter can
# stand in for it.
_TRUNK_FLOW, _STAND_IN_DIAMETER = 0.05, 0.6


class UsualFlows(NamedTuple):
    """By pipe, in the undamaged network."""

    pressure_m: FloatArray
    flow_m3_s: FloatArray
    demand_m3_s: float
    """Of the whole network."""


class Work(NamedTuple):
    """A row for each leak or break."""

    pipe: IntArray
    segment: IntArray
    is_break: BoolArray
    cuts: BoolArray
    """Its pipe carries no water."""
    found_day: FloatArray
    isolation_hours: FloatArray
    """To shut off its segment."""
    repair_hours: FloatArray
    outflow: FloatArray
    """Roughly, as a share of the network's demand."""
    needs_shut_off: BoolArray
    """Otherwise it is repaired under pressure."""
    is_shut: BoolArray
    """Already, on day 0."""
    crew: IntArray
    """That is at work on it then: see `FieldReports`."""


class FieldWork:
    def __init__(
        self,
        planner: RepairPlanner,
        routes: Routes,
        segments: Segments,
        usual: UsualFlows,
        settings: RecoverySettings,
        hydraulics: HydraulicSettings,
    ) -> None:
        """`routes` are those to the sources that last."""
        self.planner, self.routes, self.segments, self.settings = (
            planner,
            routes,
            segments,
            settings,
        )
        self._usual, self._hydraulics = usual, hydraulics
        diameter = planner.network.pipes["diameter_m"].to_numpy()
        is_real = diameter <= WIDEST_PIPE_M
        diameter = np.minimum(diameter, diameter[is_real].max(initial=0) or WIDEST_PIPE_M)
        self._bore_m2 = math.pi / 4 * diameter**2
        self.leak_area_m2: FloatArray = self._bore_m2 * hydraulics.leak_area
        self.noticed_days = max(settings.hidden_leak_hours / HOURS_PER_DAY, 1)
        """A leak that is reported later than this is slight."""
        self.carried: FloatArray = np.minimum(usual.flow_m3_s / usual.demand_m3_s, 1)
        """By pipe: its usual flow, as a share of the demand."""
        self.routes_by_priority, self.carried_by_priority = routes, self.carried
        """For the order of work, in which critical customers count for more."""
        self.width_m = np.append(diameter, np.full(len(planner.network.devices), np.inf))
        self.stand_in_m = np.where(self.carried >= _TRUNK_FLOW, _STAND_IN_DIAMETER * diameter, 0)

    def from_day(self, day: float) -> "FieldWork":
        later = copy.copy(self)
        later.planner = self.planner.from_day(day)
        return later

    def with_priority(self, nodes: IntArray, weight: float, supply: FloatArray) -> "FieldWork":
        """Each of those nodes counts as that share of all the customers.

        `supply` is by node and link: the share of its water that the link carries.
        """
        changed, graph = copy.copy(self), copy.copy(self.routes.graph)
        # Both stay shares of the whole, so that lost water counts for as much as before.
        whole = 1 + weight * len(nodes)
        added = weight * np.bincount(nodes, minlength=len(graph.weights))
        graph.weights = (graph.weights + added) / whole
        changed.routes_by_priority = Routes(graph)
        carried = self.carried + weight * supply.sum(axis=0)[: graph.pipes]
        changed.carried_by_priority = carried / whole
        return changed

    def without_priority(self) -> "FieldWork":
        plain = copy.copy(self)
        plain.routes_by_priority, plain.carried_by_priority = self.routes, self.carried
        return plain

    def work(self, damage: SampleDamage) -> Work:
        pipe, day, is_break, area, isolation_hours, repair_hours = damage.pipes
        settings, segment = self.settings, self.segments.of_link[pipe]
        shock = np.unique(day, return_inverse=True)[1]
        _, on_pipe, repairs = np.unique(
            shock * len(self.carried) + pipe, return_inverse=True, return_counts=True
        )
        usual_hours = self.planner.workforce.hours_each(pipe, repairs[on_pipe])
        valve_hours = self.segments.valves[segment] * settings.valve_hours
        outflow = self._outflow_m3_s(pipe, is_break, area)
        # A crew that opens the street finds the hidden leaks there too.
        site = np.unique(shock * self.segments.count + segment, return_inverse=True)[1]
        is_visible = is_break | (outflow >= VISIBLE_LEAK_M3_S) | damage.is_observed
        is_hidden = np.bincount(site, is_visible)[site] == 0
        given = np.full(len(site), np.nan)
        np.fmax.at(given, site, isolation_hours)
        hours_hidden = max(settings.hidden_leak_hours, settings.find_hours)
        cuts = is_break | (self.planner.priorities.cut_by == "repair")
        work = Work(
            pipe,
            segment,
            is_break,
            cuts,
            day + np.where(is_hidden, hours_hidden, settings.find_hours) / HOURS_PER_DAY,
            np.where(np.isnan(given[site]), valve_hours, given[site]),
            np.where(np.isnan(repair_hours), usual_hours, repair_hours),
            outflow / self._usual.demand_m3_s,
            cuts | settings.shut_off_for_leaks,
            np.zeros_like(is_break),
            np.full(len(pipe), NO_CREW),
        )
        if damage.reports is None:
            return work
        return _as_reported(work, damage.reports, self.noticed_days)

    def _outflow_m3_s(self, pipe: IntArray, is_break: BoolArray, area_m2: FloatArray) -> FloatArray:
        hydraulics, bore = self._hydraulics, self._bore_m2[pipe]
        usual = bore * np.where(is_break, hydraulics.break_share_of_bore, hydraulics.leak_area)
        speed = np.sqrt(2 * GRAVITY * self._usual.pressure_m[pipe])
        flow = (
            hydraulics.discharge_coefficient * np.where(np.isnan(area_m2), usual, area_m2) * speed
        )
        return np.asarray(np.minimum(flow, _FASTEST_M_S * bore))


def _as_reported(work: Work, reports: FieldReports, noticed_days: float) -> Work:
    is_slight = (reports.found_day > noticed_days) & ~work.cuts
    is_shut = np.isin(work.segment, work.segment[reports.is_shut]) & (reports.found_day == 0)
    hours_left = np.maximum(work.repair_hours - reports.hours_done, LEAST_HOURS_LEFT)
    return work._replace(
        cuts=work.cuts | is_shut,
        found_day=np.where(np.isnan(reports.found_day), work.found_day, reports.found_day),
        isolation_hours=np.where(is_shut, 0, work.isolation_hours),
        repair_hours=np.minimum(work.repair_hours, hours_left),
        outflow=np.where(is_shut, 0, work.outflow),
        needs_shut_off=(work.needs_shut_off & ~is_slight) | is_shut,
        is_shut=is_shut,
        crew=reports.crew,
    )
