"""Getting EPANET to a solution that balances, on a network however badly damaged."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.hydraulics.outlets import Outlets
from mainshock.hydraulics.state import MASS_TOLERANCE, Load, State
from mainshock.hydraulics.supply import find_supply, incidence
from mainshock.network.toolkit.solver import Snapshot, Solver, SolverOptions

_FIRST_TRIALS = 30
# A pump with a steep curve, once reopened, takes hundreds of trials to come down to its flow.
_TRIALS = 500
_ACCURACY, _FINEST_ACCURACY = 1e-3, 2e-7
_MAX_SETTLINGS = 6
_MAX_ROUNDS = 200
_AT_LIMIT_M = 1e-9
_MOST_LIFT_M = 1000


class _Attempt(NamedTuple):
    options: SolverOptions
    """With backflow, the outlets are made smooth."""
    restarts: bool = True
    remembers: bool = True
    """The last pressures, as the guess of which outlets flow."""


# Statuses are checked only once the flows have converged: earlier checks set pumps cycling.
_SMOOTH = SolverOptions(_TRIALS, _ACCURACY, 10, 0, has_backflow=True)
_ONE_TRIAL = SolverOptions(1, _FINEST_ACCURACY, 1, 1)
_RETRIES = (
    _Attempt(_SMOOTH),
    _Attempt(_SMOOTH._replace(damp_below=0.01)),
    _Attempt(_SMOOTH._replace(check_every=2, check_until=10), remembers=False),
    _Attempt(_SMOOTH._replace(damp_below=1e9), remembers=False),
    _Attempt(SolverOptions(_TRIALS, _ACCURACY, 10, 10)),
    _Attempt(SolverOptions(_TRIALS, _ACCURACY, 5, 30, 0.1)),
)


@dataclass(frozen=True)
class _SuppliedNodes:
    is_wet: BoolArray
    held: BoolArray

    def matches(self, other: "_SuppliedNodes") -> bool:
        return np.array_equal(self.is_wet, other.is_wet) and np.array_equal(self.held, other.held)


class Engine:
    """After `begin`, nothing that it solved before has any effect on its answers."""

    def __init__(self, solver: Solver) -> None:
        self.solver, self.layout = solver, solver.layout
        options = solver.file_options
        self._graph = incidence(len(self.layout.is_junction), self.layout.ends)
        accuracy = min(options.accuracy, _ACCURACY)
        self._model_options = options._replace(trials=_TRIALS, accuracy=accuracy)
        self._quick_options = self._model_options._replace(trials=_FIRST_TRIALS)
        self._pumps = np.flatnonzero(self.layout.is_pump)
        self.begin(None)

    def begin(self, snapshot: Snapshot | None) -> None:
        self._origin, self._is_at_origin, self._is_cold = snapshot, True, True
        self._pressures: FloatArray | None = None
        self._goes_on_smoothly = False
        self.stalled_pumps: set[int] = set()
        """The links of those that have needed a restart since then."""

    def keep_outflows(self) -> None:
        """Start the next solution from the last one's outflows, which is quicker if they are alike.

        In its own form, EPANET starts every demand afresh, and a short one takes ten trials.
        """
        self._goes_on_smoothly = self._pressures is not None

    def advance(self, longest_s: int) -> int:
        self._is_at_origin = False
        return self.solver.advance(longest_s)

    def solve(self, load: Load) -> State | None:
        """The present instant; None if no attempt balances."""
        state, switches = self._first_balanced(load), self.solver.switches
        if not state or not (stalled := switches.stalled_pumps(state.flow_m3_s)):
            return state
        self.stalled_pumps.update(stalled)
        with switches.without_pressure_controls():
            switches.restart_pumps(stalled, lambda: self.solver.run(_ONE_TRIAL))
        state = self._first_balanced(load)
        if state and (pumps := self._throttled(state, list(stalled))):
            closed = load.closed.copy()
            closed[pumps] = True
            return self._first_balanced(replace(load, closed=closed))
        return state

    def _throttled(self, state: State, pumps: list[int]) -> list[int]:
        """Those whose constant power, at next to no flow, gives a head that no real pump has."""
        heads, ends = state.pressure_m + self.layout.elevation_m, self.layout.ends
        return [pump for pump in pumps if np.diff(heads[ends[pump]]).item() > _MOST_LIFT_M]

    def _first_balanced(self, load: Load) -> State | None:
        snapshot = self._origin if self._is_at_origin else None
        for attempt in self._attempts(load):
            if attempt.restarts or self._is_cold:
                if snapshot is None and not self._is_at_origin:
                    snapshot = self.solver.snapshot()
                self.solver.restart(snapshot)
                self._is_cold = False
            if state := self._solve_with_controls(load, attempt):
                self._pressures = state.pressure_m
                self._goes_on_smoothly = attempt.options.has_backflow
                return state
        return None

    def _attempts(self, load: Load) -> Iterator[_Attempt]:
        """First with the file's own options, unless the instant before needed more."""
        is_native = not isinstance(load.required_m, np.ndarray)
        is_damaged = len(load.openings) or load.closed.any()
        options = self._quick_options if is_damaged else self._model_options
        yield _Attempt(
            options if is_native and not self._goes_on_smoothly else _SMOOTH, restarts=False
        )
        yield from (each for each in _RETRIES if is_native or each.options.has_backflow)

    def _solve_with_controls(self, load: Load, attempt: _Attempt) -> State | None:
        """Controls act while EPANET solves, and may change what water reaches."""
        switches, tanks = self.solver.switches, self._tank_limits()
        switches.follow(self.solver.time_s, by_pressure=False)
        commands = switches.commands()
        supply = self._supply(load, commands, *tanks)
        for _ in range(_MAX_SETTLINGS):
            switches.hold(supply.held, self.solver.time_s)
            outlets = Outlets(self.layout, load, supply.is_wet, not attempt.remembers)
            state = self._balance_then_control(outlets, attempt, is_empty=tanks[0])
            switches.follow(self.solver.time_s, by_pressure=state is not None)
            earlier, commands = commands, switches.commands()
            if commands == earlier:
                return state
            before, supply = supply, self._supply(load, commands, *tanks)
            if supply.matches(before):
                return state
        return None

    def _tank_limits(self) -> tuple[BoolArray, BoolArray]:
        """By node: the tanks that are empty, and those that are full."""
        layout, heads = self.layout, self.solver.tanks.heads_m()
        is_empty, is_full = np.zeros((2, len(layout.is_junction)), dtype=bool)
        is_empty[layout.tanks] = heads <= layout.lowest_m + _AT_LIMIT_M
        is_full[layout.tanks] = heads >= layout.highest_m - _AT_LIMIT_M
        return is_empty, is_full

    def _supply(
        self, load: Load, commands: list[float], is_empty: BoolArray, is_full: BoolArray
    ) -> _SuppliedNodes:
        layout = self.layout
        is_source = (~layout.is_junction & ~is_empty) | (load.demand_m3_s < 0)
        ways = self.solver.switches.ways(commands)
        is_wet, held = find_supply(self._graph, load.closed, *ways, is_source, is_empty)
        # EPANET would open and close these for ever.
        held[self._pumps] |= is_full[layout.ends[self._pumps, 1]]
        return _SuppliedNodes(is_wet, held)

    def _balance_then_control(
        self, outlets: Outlets, attempt: _Attempt, is_empty: BoolArray
    ) -> State | None:
        """A control must not act on the pressures of a guess, because nothing would undo that."""
        switches = self.solver.switches
        if switches.has_pressure_controls:
            with switches.without_pressure_controls():
                state = self._balance(outlets, attempt, is_empty)
            if state and not switches.is_pressure_control_due():
                return state
        return self._balance(outlets, attempt, is_empty)

    def _balance(self, outlets: Outlets, attempt: _Attempt, is_empty: BoolArray) -> State | None:
        """Each round corrects the outlets by the last pressures, or else asks for more digits."""
        solver, options = self.solver, attempt.options
        form = outlets.smooth if options.has_backflow else outlets.native
        given = form(self._pressures if attempt.remembers else None)
        for _ in range(_MAX_ROUNDS):
            solver.give(given)
            if not solver.run(options):
                return None
            state = outlets.state(solver, is_empty)
            if state.imbalance <= MASS_TOLERANCE:
                return state
            before, given = given, form(state.pressure_m)
            if all(map(np.array_equal, before[:3], given[:3])):
                if options.accuracy <= _FINEST_ACCURACY:
                    return None
                options = options._replace(accuracy=options.accuracy / 10)
        return None
