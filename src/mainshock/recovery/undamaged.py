"""The undamaged model through time, against which every customer's service is measured."""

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
from mainshock.hydraulics.state import Load, State
from mainshock.hydraulics.stepping import Stepper
from mainshock.network.model import consumption_m3_s
from mainshock.network.toolkit.solver import Snapshot
from mainshock.recovery.field_work import UsualFlows

LONGEST_STEP_S = int(HOUR)
# Beyond this many steps in an hour, controls are chattering, and the rest of it is passed over.
_MOST_STEPS_AN_HOUR = 100
_DRY, _ROUNDING, _NOISE_MARGIN = 1e-3, 1e-5, 1.5


class TimedRun:
    """An extended-period run in which some tanks are kept at their first level."""

    def __init__(
        self, simulation: HydraulicSimulation, engine: Engine, origin: Snapshot, kept: BoolArray
    ) -> None:
        self._simulation, self._engine, self._kept = simulation, engine, kept
        engine.solver.ignore_report_step()
        self.stepper = Stepper(engine, simulation.demands, origin)
        self._hour, self._steps_in_hour = 0, 0

    def step(self, damage: DamageState, longest_s: int) -> tuple[State | None, int]:
        """The present instant, which is None without a solution, and the seconds that it lasts."""
        stepper, required_m = self.stepper, self._simulation.settings.required_pressure_m
        demand, (hour, into_hour) = stepper.demand_m3_s(), divmod(stepper.seconds, LONGEST_STEP_S)
        self._steps_in_hour = self._steps_in_hour + 1 if hour == self._hour else 0
        self._hour, longest_s = hour, min(longest_s, LONGEST_STEP_S - into_hour)
        state = None
        if self._steps_in_hour < _MOST_STEPS_AN_HOUR:
            state = stepper.solve(
                damage.closed,
                lambda closed: self._engine.solve(
                    Load(demand, damage.openings, closed, required_m)
                ),
            )
        if state is None:
            stepper.pass_unsolved(longest_s)
            return None, longest_s
        passed = stepper.advance(state, longest_s)
        if self._kept.any():
            self._engine.solver.tanks.set_stored(self._kept, stepper.stored_m3)
        return state, passed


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
        self._lock, self._next = threading.Lock(), self.origin
        self._seconds, self._noise = list[int](), list[float]()
        """By step, and by day."""
        self._shortfalls: list[tuple[IntArray, FloatArray]] = []
        self.is_served = self.at_first > _DRY
        """By node: whether it has water at any time of the first day."""
        flow, self.steps_a_day = np.abs(first.state.flow_m3_s), 0
        if not self.is_steady:
            flow = np.zeros_like(flow)
            for state, seconds in self._another_day():
                flow += np.abs(state.flow_m3_s) * seconds / DAY
                self.is_served |= self.met(state) > _DRY
            self.steps_a_day = len(self._seconds)
        pipes = simulation.openings.link_of_pipe
        pressure = np.maximum(first.state.pressure_m[layout.ends[pipes]].max(axis=1), 0)
        demand = float(consumption_m3_s(simulation.network.nodes).sum())
        self.usual = UsualFlows(pressure, flow[pipes], demand)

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

    def least_met(self) -> float:
        """Of the demand, at the worst time of the first day."""
        steps = [*self._shortfalls[: self.steps_a_day], self._shortfall(None)]
        return min(1 - float(self._shares[nodes] @ (1 - met)) for nodes, met in steps)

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
            run = TimedRun(self.simulation, engine, self._next, self.kept_tanks)
            while (start := run.stepper.seconds) < DAY:
                state, passed = run.step(self.simulation.no_damage, int(DAY) - start)
                if state is not None:
                    self._seconds.append(first_s + start)
                    self._shortfalls.append(_short(self.met(state)))
                    yield state, passed
            self._next = run.stepper.snapshot()
        self._noise.append(self._loss_out_of_step(first_s))

    def _loss_out_of_step(self, first_s: int) -> float:
        """The mean loss of each hour of that day, measured against each other hour."""
        hours = [self._known_at(first_s + round((hour + 0.5) * HOUR)) for hour in range(24)]
        nodes = np.unique(np.concatenate([short for short, _ in hours]))
        met = np.ones((len(hours), len(nodes)))
        for row, (short, shares) in zip(met, hours, strict=True):
            row[nodes.searchsorted(short)] = shares
        served = np.mean([_against(met, usual).mean(axis=0) for usual in met], axis=0)
        return float(self._shares[nodes] @ (1 - served))

    def _known_at(self, seconds: int) -> tuple[IntArray, FloatArray]:
        place = bisect_right(self._seconds, seconds) - 1
        return self._shortfalls[place] if place >= 0 else _short(self.at_first)


def _against(met: FloatArray, usual: FloatArray) -> FloatArray:
    share = met / np.maximum(usual, _DRY)
    return np.where((usual > _DRY) & (share < 1 - _ROUNDING), share, 1)


def _short(met: FloatArray) -> tuple[IntArray, FloatArray]:
    nodes = np.flatnonzero(met < 1)
    return nodes, met[nodes]


def _has_clock(simulation: HydraulicSimulation) -> bool:
    rows = require_model(simulation.network).source.rows
    has_controls = any(row.section in ("CONTROLS", "RULES") for row in rows)
    return has_controls or any(np.ptp(each) for each in simulation.demands.multipliers)
