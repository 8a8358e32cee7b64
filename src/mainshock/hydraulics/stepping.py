"""An extended-period run, one step at a time, so that the damage may change between steps."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.state import State
from mainshock.network.hydraulic_model import Demands
from mainshock.network.toolkit.solver import Snapshot

_NO_WATER_M3, _STILL_M3_S = 1e-9, 1e-6
_CHATTER_STEPS, _BRIEF_S = 20, 5
# Of a tank's capacity, what its openings may let out in one step, if that takes a minute or more.
_MOST_LOST_SHARE, _LEAST_STEP_S = 0.05, 60


class Stepper:
    """Solve an instant, then advance from it. Without an `origin`, it is at the model's start."""

    def __init__(self, engine: Engine, demands: Demands, origin: Snapshot | None) -> None:
        self._engine, self._demands = engine, demands
        self._clock_at_start_s = origin.time_s if origin else 0
        self._period = -1
        self._demand: FloatArray = np.empty(0)
        self._unsolved: Snapshot | None = None
        """Where the run begins again. The solver is set to it only by the next solution."""
        self.seconds = self._brief_steps = 0
        self.stored_m3: FloatArray = np.zeros(len(engine.layout.tanks))
        """What each tank could give at the instant last solved."""
        self._begin(origin)

    @property
    def clock_s(self) -> int:
        """Since the model's own start."""
        return self._clock_at_start_s + self.seconds

    def _pattern_time(self) -> tuple[int, int]:
        """The period of the patterns, and the seconds into it."""
        layout = self._engine.layout
        return divmod(self.clock_s + layout.pattern_start_s, layout.pattern_step_s)

    def demand_m3_s(self) -> FloatArray:
        if (period := self._pattern_time()[0]) != self._period:
            self._period, self._demand = period, self._demands.at_step(period)
        return self._demand

    def solve(self, closed: BoolArray, solve: Callable[[BoolArray], State | None]) -> State | None:
        """`solve` is given the links to close."""
        state, is_chattering = solve(closed), self._brief_steps >= _CHATTER_STEPS
        while state and is_chattering and (links := self._at_tank_limits(state)).any():
            closed = closed | links
            state = solve(closed)
        self.stored_m3 = self._engine.solver.tanks.stored_m3()
        return state

    def advance(self, state: State, longest_s: int) -> int:
        """The seconds that passed. A pattern, a control or a tank's limit may end the step."""
        layout, stored = self._engine.layout, self.stored_m3
        longest_s = min(longest_s, layout.pattern_step_s - self._pattern_time()[1])
        # EPANET overlooks a tank with under a second left, and draws on it for a whole step.
        if ((stored > _NO_WATER_M3) & (stored < -state.inflow_m3_s[layout.tanks])).any():
            longest_s = 1
        passed = self._advance_tanks(state, longest_s)
        self.seconds, self._unsolved = self.seconds + passed, None
        self._brief_steps = self._brief_steps + 1 if passed <= _BRIEF_S else 0
        return passed

    def snapshot(self) -> Snapshot:
        return self._unsolved or self._engine.solver.snapshot()

    def pass_unsolved(self, seconds: int) -> None:
        """Move the clock past an instant that has no solution. The tanks stay as they are."""
        now = self.snapshot()
        self._begin(replace(now, time_s=now.time_s + seconds))
        self.seconds += seconds

    def go_on_from(self, snapshot: Snapshot) -> None:
        """With other tank levels, commands or time."""
        self._clock_at_start_s = snapshot.time_s - self.seconds
        self._begin(snapshot)

    def _begin(self, snapshot: Snapshot | None) -> None:
        self._engine.begin(snapshot)
        self._unsolved = snapshot

    def _advance_tanks(self, state: State, longest_s: int) -> int:
        """EPANET has no openings at tanks, so their water is counted here."""
        engine, stored = self._engine, self.stored_m3
        tanks, nodes = engine.solver.tanks, engine.layout.tanks
        lost, inflow = state.lost_m3_s[nodes], state.inflow_m3_s[nodes]
        is_losing = lost > _STILL_M3_S
        if not is_losing.any():
            return engine.advance(longest_s)
        left = np.where(inflow > 0, tanks.room_m3(), stored)
        is_moving = is_losing & (np.abs(inflow) > _STILL_M3_S) & (left > _NO_WATER_M3)
        to_limit = left[is_moving] / np.abs(inflow[is_moving])
        to_next_look = _MOST_LOST_SHARE * tanks.capacity_m3[is_moving] / lost[is_moving]
        limits = np.minimum(to_limit, np.maximum(to_next_look, _LEAST_STEP_S))
        passed = engine.advance(math.ceil(limits.min(initial=longest_s)))
        tanks.set_stored(is_losing, stored + inflow * passed)
        return passed

    def _at_tank_limits(self, state: State) -> BoolArray:
        """The links that are about to fill a tank or to empty one.

        Two tanks at their limits can pass the same few litres back and forth, a second at a time.
        Shutting these links for a step ends that, and neither makes water nor loses any.
        """
        layout, tanks = self._engine.layout, self._engine.solver.tanks
        coming = _BRIEF_S * state.inflow_m3_s[layout.tanks]
        fills = layout.tanks[coming > tanks.room_m3()]
        empties = layout.tanks[-coming > tanks.stored_m3()]
        tail, head = np.where(state.flow_m3_s > 0, layout.ends.T, layout.ends.T[::-1])
        is_flowing = np.abs(state.flow_m3_s) > _STILL_M3_S
        return (np.isin(head, fills) | np.isin(tail, empties)) & is_flowing
