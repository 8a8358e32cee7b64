"""Resilience from the undamaged network's spare head.

With q a node's demand, h its head, h* the head that it requires, and sums over nodes and times:

flow-based = sum(strength x q x (h - h*)) / (4 sum(q h*))         Farahmandfar eq. 2
Todini's   = sum(q (h - h*)) / (power put in - sum(q h*))          Todini (2000)
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mainshock.core.arguments import from_keys
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.hydraulics.openings import DamageState
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.hydraulics.simulation import HydraulicSimulation, open_simulation
from mainshock.network.model import Network, per_pipe
from mainshock.resilience.layout import node_strength
from mainshock.resilience.topological import USUAL_HIGHEST_DEGREE, pipe_demands


@dataclass(frozen=True)
class FlowMetrics:
    """None where the denominator isn't positive."""

    flow_resilience: float | None
    todini_index: float | None


@dataclass(frozen=True)
class SpareHead:
    """Powers over the weight of water, in m4/s."""

    surplus: FloatArray
    """By node."""
    required: float
    delivered: float
    put_in: float
    """By reservoirs, tanks, inflows and pumps, less what goes into tanks."""

    def pipe_weights(self, network: Network, fix: str) -> FloatArray:
        """The flow-based metric is the sum of these times the pipes' chances of survival."""
        if self.required <= 0:
            raise InputError("The flow-based metric has no value here.", fix)
        return pipe_demands(network, self.surplus) / USUAL_HIGHEST_DEGREE / self.required

    def metrics(self, network: Network, survival: FloatArray) -> FlowMetrics:
        weighted = float(node_strength(network, survival) @ self.surplus) / USUAL_HIGHEST_DEGREE
        spare = self.put_in - self.required
        return FlowMetrics(
            weighted / self.required if self.required > 0 else None,
            (self.delivered - self.required) / spare if spare > 0 and self.surplus.any() else None,
        )


def spare_head(simulation: HydraulicSimulation, shut: DamageState | None = None) -> SpareHead:
    layout = simulation.layout
    needed = layout.elevation_m + simulation.settings.required_pressure_m
    surplus, totals = np.zeros(len(needed)), np.zeros(3)
    for step in simulation.undamaged_steps(shut=shut):
        state, demand = step.state, np.maximum(step.demand_m3_s, 0)
        head = layout.elevation_m + state.pressure_m
        is_source = ~layout.is_junction | (step.demand_m3_s < 0)
        lift = np.diff(head[layout.ends[layout.is_pump]]).ravel()
        put_in = lift @ state.flow_m3_s[layout.is_pump] - (head * state.inflow_m3_s) @ is_source
        surplus += step.share * demand * (head - needed)
        totals += step.share * np.array([demand @ needed, state.supplied_m3_s @ head, put_in])
    return SpareHead(surplus, *totals.tolist())


def flow_metrics(network: Network, failure_probability: ArrayLike, **settings: Any) -> FlowMetrics:
    """Farahmandfar's flow-based metric and Todini's index. `settings` are of `[hydraulics]`."""
    failure = per_pipe(network, "failure_probability", failure_probability)
    require_range("failure_probability", failure, 0, 1)
    with open_simulation(network, from_keys(HydraulicSettings, settings)) as simulation:
        return spare_head(simulation).metrics(network, 1 - failure)
