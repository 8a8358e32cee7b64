"""An extended-period run that can go on for longer than its model was made for."""

from dataclasses import replace

import numpy as np

from mainshock.core.arrays import BoolArray
from mainshock.core.units import HOUR
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.openings import DamageState
from mainshock.hydraulics.simulation import HydraulicSimulation
from mainshock.hydraulics.state import Load, State
from mainshock.hydraulics.stepping import Stepper
from mainshock.network.toolkit.solver import Snapshot

LONGEST_STEP_S = int(HOUR)
# Beyond this many steps in an hour, controls are chattering, and the rest of it is passed over.
_MOST_STEPS_AN_HOUR = 100


class TimedRun:
    def __init__(
        self,
        simulation: HydraulicSimulation,
        engine: Engine,
        origin: Snapshot,
        kept: BoolArray,
        cycle_s: int | None,
    ) -> None:
        """The `kept` tanks stay at their first level. The model starts again after `cycle_s`."""
        self._simulation, self._engine, self._kept, self._cycle_s = (
            simulation,
            engine,
            kept,
            cycle_s,
        )
        engine.solver.ignore_report_step()
        self.stepper = Stepper(engine, simulation.demands, origin)
        self._hour, self._steps_in_hour = 0, 0
        self._is_idle, self._idle_levels = np.zeros_like(kept), np.zeros(len(kept))

    def set_aside(self, is_idle: BoolArray, is_failed: BoolArray) -> None:
        """Tanks that are out of use read as empty, so that the pumps they control keep running.

        One that is only valved off gets its water back. One that has failed comes back empty.
        """
        lowest, is_idle = self._simulation.lowest_levels, (is_idle | is_failed) & ~self._kept
        if not np.array_equal(is_idle, self._is_idle):
            now = self.stepper.snapshot()
            self._idle_levels = np.where(self._is_idle, self._idle_levels, now.levels)
            levels = np.where(is_idle, lowest, self._idle_levels)
            self.stepper.go_on_from(replace(now, levels=levels.tolist()))
        self._is_idle, self._idle_levels = is_idle, np.where(is_failed, lowest, self._idle_levels)

    def step(self, damage: DamageState, longest_s: int) -> tuple[State | None, int]:
        """The present instant, which is None without a solution, and the seconds that it lasts."""
        stepper, required_m = self.stepper, self._simulation.settings.required_pressure_m
        if self._cycle_s:
            if stepper.clock_s >= self._cycle_s:
                self._start_again(stepper.clock_s % self._cycle_s)
            longest_s = min(longest_s, self._cycle_s - stepper.clock_s)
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

    def _start_again(self, clock_s: int) -> None:
        now, first = self.stepper.snapshot(), self._simulation.start.commands
        commands = np.where(self._engine.solver.switches.is_timed, first, now.commands)
        self.stepper.go_on_from(Snapshot(clock_s, now.levels, commands.tolist()))
