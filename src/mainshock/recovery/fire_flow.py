"""Whether hydrants could give their fire flow, through a recovery.

Each is tested alone, as in a hydrant test: the flow is added to the mean demand, and the hydrant
must keep the required pressure. A test takes no water from the recovery's own tanks.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.units import HOUR
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.openings import DamageState
from mainshock.hydraulics.simulation import HydraulicSimulation
from mainshock.hydraulics.state import Load
from mainshock.network.toolkit.solver import Snapshot
from mainshock.recovery.return_times import Ending, MainOutage
from mainshock.recovery.solving import DamagedNetwork, damage_state

FIRE_HOURS = 2.0
_PRESSURE_ROUNDING_M = 1e-3
# A site is tested at so many times that grow apart, and then between those that differ.
_FIRST_TESTS, _MOST_TESTS, _SOONEST_DAYS = 10, 36, 0.05
_CANDIDATES = 24


class FireSite(NamedTuple):
    name: str
    nodes: list[int]
    """It has its fire flow when each of these could give it. There are none where even the
    undamaged network can't."""
    flow_m3_s: float


class HydrantTester:
    def __init__(self, simulation: HydraulicSimulation, engine: Engine) -> None:
        self._simulation, self._engine = simulation, engine
        self._mean_demand = simulation.network.nodes["demand_m3_s"].to_numpy()
        self._fire_s = (simulation.settings.fire_hours or FIRE_HOURS) * HOUR

    def gives(self, node: int, flow_m3_s: float, damage: DamageState, tanks: Snapshot) -> bool:
        """A tank that the fire would empty is taken as empty. No solution counts as no flow."""
        simulation, engine = self._simulation, self._engine
        required_m, demand = simulation.settings.required_pressure_m, self._mean_demand.copy()
        demand[node] += flow_m3_s
        is_empty = damage.is_failed_tank.copy()
        while True:
            levels = np.where(is_empty, simulation.lowest_levels, tanks.levels)
            engine.begin(replace(tanks, levels=levels.tolist()))
            state = engine.solve(Load(demand, damage.openings, damage.closed, required_m))
            if state is None or state.pressure_m[node] < required_m - _PRESSURE_ROUNDING_M:
                return False
            drawn_m3 = -state.inflow_m3_s[engine.layout.tanks] * self._fire_s
            if not (runs_dry := ~is_empty & (drawn_m3 > engine.solver.tanks.stored_m3())).any():
                return True
            is_empty |= runs_dry

    def gives_undamaged(self, node: int, flow_m3_s: float) -> bool:
        simulation = self._simulation
        return self.gives(
            node, flow_m3_s, simulation.no_damage, simulation.origin or simulation.start
        )

    def hydrants_among(self, nodes: list[int], flow_m3_s: float) -> tuple[list[int], float]:
        """The first, middle and last of those that give it undamaged; and their share."""
        places = np.linspace(0, len(nodes) - 1, min(_CANDIDATES, len(nodes))).round().astype(int)
        able = [nodes[each] for each in places if self.gives_undamaged(nodes[each], flow_m3_s)]
        chosen = [able[each] for each in sorted({0, len(able) // 2, len(able) - 1}) if able]
        return chosen, len(able) / max(len(places), 1)


class FireFlows(NamedTuple):
    days: FloatArray
    is_met: BoolArray
    """By site, from each day to the next; and from the last one on."""

    def at(self, days: FloatArray) -> BoolArray:
        return self.is_met[:, self.days.searchsorted(days, "right") - 1]

    def days_to_return(self, main: MainOutage) -> FloatArray:
        """By site: the end of its last shortfall that begins within the main outage."""
        is_counted = (self.days <= main.end) & (self.days < main.next_setback)
        last = np.where(~self.is_met & is_counted, self.days, -1).max(axis=1)
        is_back = self.is_met & (self.days > last[:, None])
        return np.asarray(np.where(is_back, self.days, math.inf).min(axis=1))


def undamaged_fire_flows(sites: list[FireSite]) -> FireFlows:
    is_met = np.array([bool(site.nodes) for site in sites], dtype=bool)
    return FireFlows(np.zeros(1), is_met[:, None])


def follow_fire_flows(
    network: DamagedNetwork, sites: list[FireSite], ending: Ending, wanted_days: FloatArray
) -> FireFlows:
    """After its recovery is recorded. Each site is tested on the `wanted_days`, among others."""
    timeline, simulation = network.timeline, network.undamaged.simulation
    tank_days = np.array([day for day, _ in network.tanks_by_day])
    days = np.union1d(timeline.changes, tank_days)
    tester = HydrantTester(simulation, network.engine)

    def is_met(site: FireSite, place: int) -> bool:
        if not site.nodes:
            return False
        if place == len(days) - 1 and ending.is_restored and timeline.is_finished:
            return True
        repairs = timeline.state_on(days[place])
        if not network.recorder.connected(repairs.closed)[site.nodes].all():
            return False
        damage = damage_state(simulation, timeline, repairs)
        tanks = network.tanks_by_day[tank_days.searchsorted(days[place], "right") - 1][1]
        return all(tester.gives(node, site.flow_m3_s, damage, tanks) for node in site.nodes)

    spread = np.geomspace(_SOONEST_DAYS, max(days[-1], 1), _FIRST_TESTS)
    firsts = days.searchsorted(np.concatenate([[0], spread, wanted_days]), "right") - 1
    places = range(len(days)) if len(days) <= _MOST_TESTS else firsts.tolist()
    tested = [_by_halving(len(days), [*places, len(days) - 1], is_met, site) for site in sites]
    return FireFlows(days, np.array(tested))


def _by_halving(
    size: int, places: list[int], test: Callable[[FireSite, int], bool], site: FireSite
) -> BoolArray:
    """By place. Between two tests that differ it looks for the change, the earliest first."""
    known = {place: test(site, place) for place in sorted({*places})}
    while len(known) < _MOST_TESTS:
        order = sorted(known)
        pairs = pairwise(order)
        gap = next(((a, b) for a, b in pairs if b > a + 1 and known[a] != known[b]), None)
        if gap is None:
            break
        known[sum(gap) // 2] = test(site, sum(gap) // 2)
    order = sorted(known)
    return np.array([known[place] for place in order]).repeat(np.diff(order, append=size))
