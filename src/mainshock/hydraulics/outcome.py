"""What one damaged network gives its customers, over the length of a run.

serviceability = demand supplied / demand, over all nodes and times (Farahmandfar eq. 15)
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.openings import DamageState
from mainshock.hydraulics.simulation import HydraulicSimulation, Outages, TimeStep, UnconvergedError
from mainshock.hydraulics.state import State

FIGURES = (
    *("serviceability", "fully_served", "water_lost_m3_s", "supply_m3_s"),
    *("negative_pressure_flow_m3_s", "imbalance"),
)
# Pressures are known to about this, so that a node held at a limit doesn't count as below it.
_PRESSURE_ROUNDING_M = 0.001
# The papers' procedures meet a demand only to within their own tolerance.
_IN_FULL = 0.98
_EMPTY_M3 = 1e-6
_STILL_M3_S = 1e-6


class Outcome(NamedTuple):
    """Flows and pressures are means over the run."""

    figures: FloatArray
    """As in `FIGURES`."""
    demand_m3_s: FloatArray
    supplied_m3_s: FloatArray
    lost_m3_s: FloatArray
    pressure_m: FloatArray
    is_low: BoolArray
    """Below the required pressure at any time."""
    is_short: BoolArray
    """That, or short of water, at a time when it has a demand."""
    fire_share: FloatArray
    """The least that was met of a fire flow."""
    flow_m3_s: FloatArray
    """By link."""
    dry_s: FloatArray
    """By tank: when it first ran dry, or in a steady state would at its present outflow."""


def solve_damaged(
    simulation: HydraulicSimulation,
    engine: Engine,
    damage: DamageState,
    failed: IntArray,
    outages: Outages,
) -> Outcome | None:
    """None if it doesn't converge."""
    try:
        return outcome_of(simulation, simulation.steps(engine, damage, outages), failed)
    except UnconvergedError:
        return None


def outcome_of(
    simulation: HydraulicSimulation, steps: Iterable[TimeStep], failed: IntArray
) -> Outcome:
    """`failed` are the numbers of facilities."""
    layout, nodes = simulation.layout, len(simulation.layout.is_junction)
    required = simulation.settings.required_pressure_m - _PRESSURE_ROUNDING_M
    outcome = Outcome(
        np.zeros(len(FIGURES)),
        demand_m3_s=np.zeros(nodes),
        supplied_m3_s=np.zeros(nodes),
        lost_m3_s=np.zeros(nodes),
        pressure_m=np.zeros(nodes),
        is_low=np.zeros(nodes, dtype=bool),
        is_short=np.zeros(nodes, dtype=bool),
        fire_share=np.ones(nodes),
        flow_m3_s=np.zeros(len(layout.ends)),
        dry_s=np.full(len(layout.tanks), math.inf),
    )
    dry_s, is_steady = outcome.dry_s, not simulation.settings.hours
    for step in steps:
        amounts = step.share, step.demand_m3_s, step.fire_m3_s
        _add(outcome, step.state, layout.is_junction, layout.ends, required, *amounts)
        _time_tanks(dry_s, layout.tanks, step.state, step.stored_m3, step.seconds, is_steady)
    if len(failed):
        outcome.dry_s[np.isin(layout.tanks, failed)] = 0
    demand = outcome.demand_m3_s.sum()
    if demand > 0:
        served = outcome.supplied_m3_s.sum(), outcome.demand_m3_s[~outcome.is_short].sum()
        outcome.figures[:2] = min(served[0] / demand, 1), min(served[1] / demand, 1)
    return outcome


@kernel
def _add(
    outcome: Outcome,
    state: State,
    is_junction: BoolArray,
    ends: IntArray,
    required_m: float,
    share: float,
    demand_m3_s: FloatArray,
    fire_m3_s: FloatArray,
) -> None:
    lost = supply = siphoned = 0.0
    for node in range(len(is_junction)):
        outcome.pressure_m[node] += share * state.pressure_m[node]
        outcome.lost_m3_s[node] += share * state.lost_m3_s[node]
        lost += state.lost_m3_s[node]
        if not is_junction[node]:
            supply += max(-state.inflow_m3_s[node], 0)
            continue
        if demand_m3_s[node] < 0:
            supply += max(state.lost_m3_s[node] - state.inflow_m3_s[node], 0)
        is_low, asked = state.pressure_m[node] < required_m, max(demand_m3_s[node], 0)
        outcome.is_low[node] |= is_low
        if asked + fire_m3_s[node] > 0:
            met = state.supplied_m3_s[node] / (asked + fire_m3_s[node])
            outcome.demand_m3_s[node] += share * asked
            outcome.supplied_m3_s[node] += share * asked * met
            outcome.is_short[node] |= is_low or met < _IN_FULL
            if fire_m3_s[node]:
                is_met = not is_low and met >= _IN_FULL
                fire_share = 1 if is_met else min(met, 0.9999)
                outcome.fire_share[node] = min(outcome.fire_share[node], fire_share)
    for link in range(len(ends)):
        flow = state.flow_m3_s[link]
        outcome.flow_m3_s[link] += share * flow
        tail, head = (ends[link, 0], ends[link, 1]) if flow > 0 else (ends[link, 1], ends[link, 0])
        # Counted on its way in, so once however many such nodes it goes on to pass.
        if state.pressure_m[head] < -_PRESSURE_ROUNDING_M <= state.pressure_m[tail]:
            siphoned += abs(flow) * (is_junction[head] and abs(flow) > _STILL_M3_S)
    outcome.figures[2] += share * lost
    outcome.figures[3] += share * supply
    outcome.figures[4] += share * siphoned
    outcome.figures[5] = max(outcome.figures[5], state.imbalance)


@kernel
def _time_tanks(
    dry_s: FloatArray,
    tanks: IntArray,
    state: State,
    stored_m3: FloatArray,
    seconds: int,
    is_steady: bool,
) -> None:
    for tank in range(len(tanks)):
        outflow = -state.inflow_m3_s[tanks[tank]]
        # One that the model starts at its lowest level, and that is filling, hasn't run dry.
        if stored_m3[tank] <= _EMPTY_M3 and (seconds or outflow > -_STILL_M3_S):
            dry_s[tank] = min(dry_s[tank], seconds)
        elif is_steady and outflow > _STILL_M3_S:
            dry_s[tank] = stored_m3[tank] / outflow
