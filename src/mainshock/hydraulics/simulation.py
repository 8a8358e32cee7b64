"""Following a damaged network through time: a steady state is one instant of it."""

import math
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.units import DAY, HOUR, LITRE
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.openings import DamageState, Openings
from mainshock.hydraulics.pool import EnginePool
from mainshock.hydraulics.procedures import PROCEDURES, Instant
from mainshock.hydraulics.settings import SIMULTANEOUS, HydraulicSettings
from mainshock.hydraulics.state import State
from mainshock.hydraulics.stepping import Stepper
from mainshock.network.hydraulic_model import HydraulicModel, UnsolvedModelError
from mainshock.network.model import Network, rows_of
from mainshock.network.toolkit.solver import Snapshot

NOTHING: IntArray = np.empty(0, dtype=np.int64)
# Beyond this, controls are chattering, and the run would never end.
_MAX_STEPS_PER_HOUR = 500

Outages = tuple[float, ...]
"""The seconds at which the power goes off, comes back, goes off again, and so on."""


class UnconvergedError(Exception):
    def __init__(self, seconds: int) -> None:
        super().__init__(seconds)
        self.seconds = seconds


class TimeStep(NamedTuple):
    seconds: int
    """Since the earthquake."""
    share: float
    """Of the run's length."""
    demand_m3_s: FloatArray
    fire_m3_s: FloatArray
    state: State
    stored_m3: FloatArray
    """What each tank could still give."""
    stalled_pumps: set[int]
    """The links of the constant-power pumps that have needed a restart so far."""


class HydraulicSimulation:
    """What all samples share: the model, and its state when the earthquake strikes."""

    def __init__(self, network: Network, settings: HydraulicSettings, pool: EnginePool) -> None:
        self.network, self.settings, self.pool = network, settings, pool
        self.demands = require_model(network).demands
        self._mean_demand = network.nodes["demand_m3_s"].to_numpy()
        self.fire_m3_s, self._no_fire = _fire_flows(network, settings), np.zeros(len(network.nodes))
        self.origin: Snapshot | None = None
        """When the earthquake strikes; None for a steady state at the mean demand."""
        self._undamaged: tuple[FloatArray, list[FloatArray]] = np.zeros(1), [self._no_fire]
        with _as_input_error(network), pool.lend() as engine:
            self.layout = engine.layout
            self.openings = Openings(network, self.layout, settings)
            self.no_damage = self.openings.damage_state(NOTHING, NOTHING, NOTHING)
            self.needs_power = _on_mains(network, settings, engine)
            engine.solver.restart(None)
            self.start = engine.solver.snapshot()
            self.lowest_levels = engine.solver.tanks.lowest_levels
            self.may_open = engine.solver.switches.may_open[self.openings.links]
            """By pipe, then device: false for one that is closed, and that no control opens."""
            if settings.hours or settings.hour is not None:
                self.origin = self._lead_in(engine)
        if settings.method != SIMULTANEOUS:
            steps = [(step.seconds, step.state.pressure_m) for step in self.undamaged_steps()]
            self._undamaged = np.array([time for time, _ in steps]), [each for _, each in steps]

    def __reduce__(self) -> tuple[object, ...]:
        """Another process opens solvers of its own."""
        network = self.network
        undrawn = Network(network.nodes, network.pipes, network.devices, None, network.model)
        return _reopened, (undrawn, self.settings)

    def _lead_in(self, engine: Engine) -> Snapshot:
        """The undamaged model runs from its own start to the hour of the earthquake."""
        start, hour = self.start, self.settings.hour
        seconds = 0 if hour is None else round(hour * HOUR - self.layout.clock_start_s) % DAY
        if not seconds:
            return start
        for _ in self._steps(engine, start, self._plain(seconds / HOUR), self.no_damage, ()):
            pass
        return engine.solver.snapshot()

    def _plain(self, hours: float) -> HydraulicSettings:
        return HydraulicSettings(hours=hours, required_pressure_m=self.settings.required_pressure_m)

    def undamaged_steps(
        self, settings: HydraulicSettings | None = None, shut: DamageState | None = None
    ) -> Iterator[TimeStep]:
        """By default by the simultaneous method, without fires."""
        settings = settings or self._plain(self.settings.hours)
        with _as_input_error(self.network, settings.method), self.pool.lend() as engine:
            yield from self._steps(engine, self.origin, settings, shut or self.no_damage, ())

    def without_failed_tanks(self, origin: Snapshot | None, damage: DamageState) -> Snapshot | None:
        """A tank that fails loses its water, so the pumps that its level controls start."""
        if not damage.is_failed_tank.any():
            return origin
        origin = origin or self.start
        levels = np.where(damage.is_failed_tank, self.lowest_levels, origin.levels)
        return replace(origin, levels=levels.tolist())

    def steps(self, engine: Engine, damage: DamageState, outages: Outages) -> Iterator[TimeStep]:
        """Raises UnconvergedError at the first instant that doesn't balance."""
        return self._steps(engine, self.origin, self.settings, damage, outages)

    def _steps(
        self,
        engine: Engine,
        origin: Snapshot | None,
        settings: HydraulicSettings,
        damage: DamageState,
        outages: Outages,
    ) -> Iterator[TimeStep]:
        layout, end = self.layout, round(settings.hours * HOUR)
        fire_end = (settings.fire_hours or math.inf) * HOUR if settings.fire_flow_l_s else 0
        events = sorted(math.ceil(each) for each in (*outages, fire_end, end) if each <= end)
        stepper = Stepper(engine, self.demands, self.without_failed_tanks(origin, damage))
        for _ in range(1 + math.ceil(end / layout.step_s + _MAX_STEPS_PER_HOUR * settings.hours)):
            seconds = stepper.seconds
            demand = self._mean_demand if origin is None else stepper.demand_m3_s()
            fire = self.fire_m3_s if seconds < fire_end else self._no_fire
            is_power_out = sum(each <= seconds for each in outages) % 2
            closed = damage.closed | self.needs_power if is_power_out else damage.closed
            times, pressures = self._undamaged
            undamaged = pressures[times.searchsorted(seconds, "right") - 1]
            instant = Instant(demand + fire, damage, self.openings, closed, undamaged)
            state = stepper.solve(closed, partial(_solve, engine, instant, settings))
            if state is None:
                break
            share = 1.0
            if end:
                next_event = next(each for each in events if each > seconds)
                share = stepper.advance(state, min(layout.step_s, next_event - seconds)) / end
            stored = stepper.stored_m3
            yield TimeStep(seconds, share, demand, fire, state, stored, engine.stalled_pumps)
            if stepper.seconds >= end:
                return
        raise UnconvergedError(stepper.seconds)


def _solve(
    engine: Engine, instant: Instant, settings: HydraulicSettings, closed: BoolArray
) -> State | None:
    return PROCEDURES[settings.method](engine, instant._replace(closed=closed), settings)


def _reopened(network: Network, settings: HydraulicSettings) -> HydraulicSimulation:
    pool = EnginePool(require_model(network).source)
    simulation = HydraulicSimulation(network, settings, pool)
    weakref.finalize(simulation, pool.close)
    return simulation


def require_model(network: Network) -> HydraulicModel:
    if network.model is None:
        raise InputError(
            "Pressures and flows need a hydraulic model, and this network has none.",
            "Give an EPANET .inp file as the network, with the inventory as network.attributes.",
        )
    return network.model


@contextmanager
def open_simulation(network: Network, settings: HydraulicSettings) -> Iterator[HydraulicSimulation]:
    with closing(EnginePool(require_model(network).source)) as pool:
        yield HydraulicSimulation(network, settings, pool)


@contextmanager
def _as_input_error(network: Network, method: str = SIMULTANEOUS) -> Iterator[None]:
    try:
        yield
    except UnconvergedError as error:
        if method != SIMULTANEOUS:
            raise InputError(
                f"The method {method} doesn't converge on the undamaged model with these settings.",
                f'Change them, or use "{SIMULTANEOUS}" (hydraulics.method).',
            ) from None
        when = f" after {error.seconds / HOUR:.3g} hours" if error.seconds else ""
        raise UnsolvedModelError(
            f"EPANET can't balance the model{when}, even without damage.",
            "Run it in EPANET, and fix what its report names.",
            require_model(network).source.path,
        ) from None


def _fire_flows(network: Network, settings: HydraulicSettings) -> FloatArray:
    nodes, flows = network.nodes, np.zeros(len(network.nodes))
    junctions = np.flatnonzero((nodes["kind"] == "junction") & (nodes["demand_m3_s"] >= 0))
    rows = junctions[rows_of(nodes.index[junctions], settings.fire_flow_l_s, "junction for a fire")]
    flows[rows] = np.array(list(settings.fire_flow_l_s.values()), dtype=float) * LITRE
    return flows


def _on_mains(network: Network, settings: HydraulicSettings, engine: Engine) -> BoolArray:
    """By link: the pumps without a generator."""
    is_pump, given = engine.layout.is_pump, settings.generators
    if isinstance(given, bool):
        return np.zeros_like(is_pump) if given else is_pump.copy()
    pumps = network.devices.index[network.devices["kind"] == "pump"]
    backed = pumps[rows_of(pumps, [given] if isinstance(given, str) else given, "pump")]
    return is_pump & ~np.isin(engine.layout.link_ids, backed)
