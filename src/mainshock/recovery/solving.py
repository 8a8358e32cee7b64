"""Solving the hydraulics of a network that is partly repaired, and the service that they give."""

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.openings import DamageState
from mainshock.hydraulics.simulation import HydraulicSimulation
from mainshock.hydraulics.state import Load, State
from mainshock.hydraulics.stepping import Stepper
from mainshock.network.toolkit.solver import Snapshot
from mainshock.recovery.history import ServiceRecorder
from mainshock.recovery.timeline import RepairState, RepairTimeline, next_after
from mainshock.recovery.undamaged import UndamagedRun


def damage_state(
    simulation: HydraulicSimulation, timeline: RepairTimeline, repairs: RepairState
) -> DamageState:
    pipes, openings = timeline.damage.pipes, simulation.openings
    running, closed, failed, has_power = repairs
    leaks, breaks = running[~pipes.is_break[running]], running[pipes.is_break[running]]
    areas = pipes.area_m2[leaks], pipes.area_m2[breaks]
    damage = openings.damage_state(pipes.pipe[leaks], pipes.pipe[breaks], failed, *areas)
    damage.closed[openings.links[closed]] = True
    if not has_power:
        damage.closed[simulation.needs_power] = True
    return damage


class DamagedNetwork:
    """It is moved forwards through a timeline, and never back."""

    def __init__(
        self,
        undamaged: UndamagedRun,
        engine: Engine,
        timeline: RepairTimeline,
        recorder: ServiceRecorder,
        origin: Snapshot | None = None,
        keeps_tanks: bool = False,
    ) -> None:
        """With an `origin`, the tanks aren't at their usual levels on day 0."""
        self.origin, self._keeps_tanks = origin or undamaged.origin, keeps_tanks
        self._first_origin = origin or undamaged.simulation.origin
        self.tanks_by_day = [(0.0, self.origin)]
        """Of each step, if it `keeps_tanks`."""
        self.undamaged, self.engine, self.timeline = undamaged, engine, timeline
        self.recorder, self._simulation = recorder, undamaged.simulation
        self.service: FloatArray = np.ones(len(undamaged.at_first))
        """By node: as of the last time that it was connected."""
        self.states = self.unconverged = 0
        self._valid_until = -1.0
        self.move_to(0)
        self._begin()

    def _begin(self) -> None:
        simulation = self._simulation
        self.engine.begin(simulation.without_failed_tanks(self._first_origin, self.damage))

    def move_to(self, day: float) -> bool:
        """Whether anything has changed."""
        if day < self._valid_until:
            return False
        self._valid_until = next_after(self.timeline.changes, day)
        self.repairs: RepairState = self.timeline.state_on(day)
        self.damage: DamageState = damage_state(self._simulation, self.timeline, self.repairs)
        self._is_connected = self.recorder.connected(self.repairs.closed)
        self.is_idle_tank: BoolArray = self.undamaged.idle_tanks(self.damage)
        return True

    def keep_tanks(self, day: float, stepper: Stepper) -> None:
        if self._keeps_tanks:
            self.tanks_by_day.append((day, stepper.snapshot()))

    def solve_steady(self) -> None:
        """At the demand of the first moment."""
        if self.repairs.is_intact:
            self.service = np.ones_like(self.service)
            return
        demand, damage = self.undamaged.first_demand_m3_s, self.damage
        required_m = self._simulation.settings.required_pressure_m
        state = self.engine.solve(Load(demand, damage.openings, damage.closed, required_m))
        if state is None:
            self._begin()
        self.count(state)
        self.serve(state, None)

    def count(self, state: State | None) -> None:
        self.states += 1
        self.unconverged += state is None

    def serve(self, state: State | None, seconds: int | None) -> None:
        """At that time of the undamaged run. Without a solution, service stays as it was."""
        if state is not None:
            service = self.undamaged.service(state, seconds)
            self.service = np.where(self._is_connected, service, self.service)
