"""What each node gets from a network that is partly repaired, by connectivity or by hydraulics."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.units import DAY
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.simulation import HydraulicSimulation, TimeStep
from mainshock.hydraulics.state import Load
from mainshock.hydraulics.supply import find_supply, incidence
from mainshock.network.toolkit.solver import Snapshot
from mainshock.restoration.measures import LinkGraph

_STILL_M3_S = 1e-6


class RepairState(NamedTuple):
    leaks: IntArray
    breaks: IntArray
    """The pipe of each that is still running."""
    shut: BoolArray
    """By link: the pipes, then the devices."""
    failed: IntArray
    """Facilities, by number."""
    has_power: bool


class Supply(Protocol):
    def served(self, day: float, repairs: RepairState) -> FloatArray | None:
        """By node, as a share of what it gets undamaged; None if that can't be worked out."""

    def next_change(self) -> float:
        """The day on which that would change though the state of the repairs didn't."""


class ConnectivitySupply:
    """A node is served if any path joins it to a source."""

    def __init__(self, layout: LinkGraph, cut_by_leaks: bool) -> None:
        self._layout, self._cut_by_leaks = layout, cut_by_leaks
        self._graph = incidence(len(layout.weights), layout.ends)
        self._usual = self._wet(np.zeros(len(layout.ends), dtype=bool))

    def _wet(self, closed: BoolArray) -> BoolArray:
        both, sources = np.ones_like(closed), self._layout.is_source
        return find_supply(self._graph, closed, both, both, sources, np.zeros_like(sources))[0]

    def served(self, day: float, repairs: RepairState) -> FloatArray:
        closed, nodes, failed = repairs.shut.copy(), len(self._usual), repairs.failed
        closed[repairs.breaks] = True
        closed[repairs.leaks] |= self._cut_by_leaks
        if len(failed):
            closed |= np.isin(self._layout.ends, failed).any(axis=1)
            closed[failed[failed >= nodes] - nodes + self._layout.pipes] = True
        return (self._wet(closed) | ~self._usual).astype(float)

    def next_change(self) -> float:
        return math.inf


class HydraulicSupply:
    """Steady states at the mean demand, between which the tanks' water is accounted for.

    A tank stands at its starting level until its water is gone, and then at its lowest until it has
    refilled. What it gives undamaged is made good, so long as it is joined to what feeds it. While
    one is empty, pumps that wait on a timer or a rule are started.
    """

    def __init__(
        self, simulation: HydraulicSimulation, engine: Engine, undamaged: TimeStep
    ) -> None:
        self._simulation, self._engine, layout = simulation, engine, simulation.layout
        self._demand = simulation.network.nodes["demand_m3_s"].to_numpy()
        self._graph = incidence(len(self._demand), layout.ends)
        self._start, self._lowest = simulation.start, list(engine.solver.tanks.lowest_levels)
        self._usual, self._full = undamaged.state.supplied_m3_s, undamaged.stored_m3
        self._feeds = ~layout.is_junction | (self._demand < 0)
        self._feeds[layout.tanks] = False
        self._usual_outflow = np.maximum(-undamaged.state.inflow_m3_s[layout.tanks], 0)
        self._is_usually_fed = self._fed(np.zeros(len(layout.ends), dtype=bool))
        self._day, self._stock, self._rate = 0.0, self._full.copy(), np.zeros_like(self._full)
        self._is_empty = np.zeros(len(self._full), dtype=bool)
        self._engine.begin(self._start)

    def _fed(self, closed: BoolArray) -> BoolArray:
        layout, none = self._simulation.layout, np.zeros_like(self._feeds)
        forth, back = np.ones_like(closed), ~layout.is_pump
        return find_supply(self._graph, closed, forth, back, self._feeds, none)[0][layout.tanks]

    def served(self, day: float, repairs: RepairState) -> FloatArray | None:
        simulation = self._simulation
        self._keep_accounts(day)
        damage = simulation.openings.damage_state(repairs.leaks, repairs.breaks, repairs.failed)
        closed = damage.closed if repairs.has_power else damage.closed | simulation.needs_power
        closed[simulation.openings.links[repairs.shut]] = True
        required_m = simulation.settings.required_pressure_m
        state = self._engine.solve(Load(self._demand, damage.openings, closed, required_m))
        if state is None:
            return None
        if len(self._full):
            is_fed = (self._fed(closed) | ~self._is_usually_fed) & ~self._is_empty
            rate = state.inflow_m3_s[simulation.layout.tanks] + self._usual_outflow * is_fed
            self._rate = DAY * rate * (np.abs(rate) > _STILL_M3_S)
        shares = np.ones_like(self._usual)
        np.divide(state.supplied_m3_s, self._usual, out=shares, where=self._usual > 0)
        return np.minimum(shares, 1)

    def _keep_accounts(self, day: float) -> None:
        self._stock = np.clip(self._stock + self._rate * (day - self._day), 0, self._full)
        self._day, was_empty, rounding = day, self._is_empty, 1e-9 * self._full
        is_empty = np.where(was_empty, self._stock < self._full - rounding, self._stock < rounding)
        if (is_empty != was_empty).any():
            self._is_empty, levels = is_empty, np.where(is_empty, self._lowest, self._start.levels)
            commands = self._start.commands
            if is_empty.any():
                commands = self._engine.solver.switches.with_pumps_started(commands)
            self._engine.begin(Snapshot(0, levels.tolist(), commands))

    def next_change(self) -> float:
        room = np.where(self._is_empty, self._full - self._stock, -self._stock)
        is_coming = room * self._rate > 0
        return float(self._day + (room[is_coming] / self._rate[is_coming]).min(initial=math.inf))
