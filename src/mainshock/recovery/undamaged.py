"""The undamaged model through time, against which every customer's service is measured."""

import math
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.units import DAY, HOUR
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.openings import DamageState
from mainshock.hydraulics.simulation import HydraulicSimulation, require_model
from mainshock.hydraulics.state import State
from mainshock.hydraulics.supply import find_supply, incidence
from mainshock.network.model import consumption_m3_s
from mainshock.network.toolkit.solver import Snapshot
from mainshock.recovery.field_work import UsualFlows
from mainshock.recovery.timed_run import TimedRun

_DRY, _ROUNDING, _NOISE_MARGIN = 1e-3, 1e-5, 1.5
# Timers that end within so many days are repeated only if the model then fails within a week.
_MOST_DAYS_PROBED, _DAYS_AFTER_TIMERS, _NOTICEABLE = 14, 7, 0.01


class UndamagedRun:
    """It is extended a day at a time, as far as any sample needs, and alike in every process."""

    def __init__(
        self, simulation: HydraulicSimulation, is_unfed: BoolArray, shares: FloatArray
    ) -> None:
        """`is_unfed` says by node which tanks nothing in the model can fill.

        `shares` of the customers are by node.
        """
        self.simulation, self._shares, layout = simulation, shares, simulation.layout
        self.kept_tanks = is_unfed[layout.tanks]
        self.origin = simulation.origin or simulation.start
        self.is_steady = not len(layout.tanks) and not _has_clock(simulation)
        """Whether nothing changes with time but the damage."""
        (first,) = simulation.undamaged_steps()
        self.first_demand_m3_s, self.at_first = first.demand_m3_s, self.met(first.state)
        self._lock, self._graph = threading.Lock(), incidence(len(shares), layout.ends)
        self._is_in_use = (shares > 0) | ~layout.is_junction | (first.demand_m3_s < 0)
        self._is_in_use[layout.tanks] = False
        self._begin(None)
        self._begin(self._needed_cycle_s())
        self.is_served = self.at_first > _DRY
        """By node: whether it has water at any time of the first day."""
        flows, self.steps_a_day = _each_way(first.state), 0
        if not self.is_steady:
            flows = np.zeros_like(flows)
            for state, seconds in self._another_day():
                flows += _each_way(state) * seconds / DAY
                self.is_served |= self.met(state) > _DRY
            self.steps_a_day = len(self._seconds)
        pipes = simulation.openings.link_of_pipe
        pressure = np.maximum(first.state.pressure_m[layout.ends[pipes]].max(axis=1), 0)
        demand = float(consumption_m3_s(simulation.network.nodes).sum())
        self.usual = UsualFlows(pressure, flows.sum(axis=0)[pipes], demand)
        self.flows_m3_s: FloatArray = flows[:, simulation.openings.links]
        """The first day's means by pipe, then device: as it is drawn, and then against that."""
        self.first_pressure_m = first.state.pressure_m

    def _begin(self, cycle_s: int | None) -> None:
        self.cycle_s, self._next = cycle_s, self.origin
        self._seconds, self._shortfalls = list[int](), list[tuple[IntArray, FloatArray]]()
        """By step."""
        self._noise, self._met = list[float](), list[float]()
        """By day."""

    def _needed_cycle_s(self) -> int | None:
        """A model whose pumps run on timers has none for the days beyond its own duration."""
        with self.simulation.pool.lend() as engine:
            last_timer_s = engine.solver.switches.last_timer_s
        if not last_timer_s and not _has_timed_rules(self.simulation):
            return None
        days = max(math.ceil(max(last_timer_s, self.simulation.layout.duration_s) / DAY), 1)
        if days <= _MOST_DAYS_PROBED:
            after = self.least_met(round((days + _DAYS_AFTER_TIMERS) * DAY) - 1)
            if after >= min(self._met[:days]) - _NOTICEABLE:
                return None
        return round(days * DAY)

    def run_from(self, origin: Snapshot, engine: Engine) -> TimedRun:
        return TimedRun(self.simulation, engine, origin, self.kept_tanks, self.cycle_s)

    def idle_tanks(self, damage: DamageState) -> BoolArray:
        """By tank: valved off from every customer and source, with nothing draining it."""
        layout = self.simulation.layout
        if not len(layout.tanks):
            return np.zeros(0, dtype=bool)
        seeds, both = self._is_in_use.copy(), np.ones_like(damage.closed)
        seeds[damage.openings.node] = True
        is_joined = find_supply(
            self._graph, damage.closed, both, both, seeds, np.zeros_like(seeds)
        )[0]
        return ~is_joined[layout.tanks]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state | {"_lock": threading.Lock()}

    def met(self, state: State) -> FloatArray:
        """By node: the share of any demand that its pressure meets."""
        return np.sqrt(
            np.clip(state.pressure_m / self.simulation.settings.required_pressure_m, 0, 1)
        )

    def service(self, state: State, seconds: int | None) -> FloatArray:
        """By node, as a share of what the undamaged model gives then, or at the first moment."""
        met, (nodes, usual) = self.met(state), self._shortfall(seconds)
        met[nodes] = _against(met[nodes], usual)
        return met

    def changes_between(self, first_s: int, last_s: int) -> list[int]:
        """The times between those two at which its own shortfall may change."""
        self._shortfall(last_s - 1)
        steps = range(bisect_right(self._seconds, first_s), bisect_left(self._seconds, last_s))
        is_short = (
            any(len(nodes) for nodes, _ in self._shortfalls[max(n - 1, 0) : n + 1]) for n in steps
        )
        return [self._seconds[step] for step in compress(steps, is_short)]

    def cycle_noise(self, seconds: int) -> float:
        """The daily loss that a repaired network could show by then, though nothing is wrong.

        A model that itself falls short from time to time does so at other times once its tanks are
        out of step. This allows half as much again as that would lose, which is 0 in most models.
        """
        self._shortfall(seconds)
        return _NOISE_MARGIN * max(self._noise[: int(seconds // DAY) + 1])

    def least_met(self, seconds: int) -> float:
        """Of the demand, on the worst day up to then."""
        if self.is_steady:
            return float(self._shares @ self.at_first)
        self._shortfall(seconds)
        return min(self._met[: int(seconds // DAY) + 1])

    def _shortfall(self, seconds: int | None) -> tuple[IntArray, FloatArray]:
        """The nodes whose demand isn't met in full, and the share that is."""
        if seconds is None:
            return _short(self.at_first)
        with self._lock:
            while seconds >= len(self._noise) * DAY:
                for _ in self._another_day():
                    pass
            return self._known_at(seconds)

    def _another_day(self) -> Iterator[tuple[State, int]]:
        first_s = len(self._noise) * int(DAY)
        with self.simulation.pool.lend() as engine:
            run = self.run_from(self._next, engine)
            while (start := run.stepper.seconds) < DAY:
                state, passed = run.step(self.simulation.no_damage, int(DAY) - start)
                if state is not None:
                    self._seconds.append(first_s + start)
                    self._shortfalls.append(_short(self.met(state)))
                    yield state, passed
            self._next = run.stepper.snapshot()
        noise, met = self._figures_of_day(first_s)
        self._noise.append(noise)
        self._met.append(met)

    def _figures_of_day(self, first_s: int) -> tuple[float, float]:
        """The mean loss of each hour against each other hour, and the share of demand met."""
        hours = [self._known_at(first_s + round((hour + 0.5) * HOUR)) for hour in range(24)]
        nodes = np.unique(np.concatenate([short for short, _ in hours]))
        met = np.ones((len(hours), len(nodes)))
        for row, (short, shares) in zip(met, hours, strict=True):
            row[nodes.searchsorted(short)] = shares
        served = np.mean([_against(met, usual).mean(axis=0) for usual in met], axis=0)
        shares = self._shares[nodes]
        return float(shares @ (1 - served)), 1 - float(shares @ (1 - met.mean(axis=0)))

    def _known_at(self, seconds: int) -> tuple[IntArray, FloatArray]:
        place = bisect_right(self._seconds, seconds) - 1
        return self._shortfalls[place] if place >= 0 else _short(self.at_first)


def _each_way(state: State) -> FloatArray:
    return np.maximum([state.flow_m3_s, -state.flow_m3_s], 0)


def _against(met: FloatArray, usual: FloatArray) -> FloatArray:
    share = met / np.maximum(usual, _DRY)
    return np.where((usual > _DRY) & (share < 1 - _ROUNDING), share, 1)


def _short(met: FloatArray) -> tuple[IntArray, FloatArray]:
    nodes = np.flatnonzero(met < 1)
    return nodes, met[nodes]


def _has_timed_rules(simulation: HydraulicSimulation) -> bool:
    rows = (row for row in require_model(simulation.network).source.rows if row.section == "RULES")
    return any([word.upper() for word in row.fields[1:3]] == ["SYSTEM", "TIME"] for row in rows)


def _has_clock(simulation: HydraulicSimulation) -> bool:
    rows = require_model(simulation.network).source.rows
    has_controls = any(row.section in ("CONTROLS", "RULES") for row in rows)
    return has_controls or any(np.ptp(each) for each in simulation.demands.multipliers)
