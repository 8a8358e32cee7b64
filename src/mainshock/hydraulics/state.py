"""One instant of a damaged network, and the check that its water adds up.

demand met = demand x sqrt((p - lowest) / (required - lowest)), from none of it to all (Wagner 1988)
flow from an opening: see `orifices.py`; it is never inwards

EPANET stops when flows change little, which can leave an opening shut under full pressure. So the
outflows here follow from the heads by these laws, and each junction's inflow has to match them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.hydraulics.orifices import Orifices

MASS_TOLERANCE = 1e-3
# Of the demand. Where next to nothing flows, errors are measured against this.
_LEAST_SCALE = 0.05
_LEAST_SCALE_M3_S = 1e-4


@dataclass(frozen=True)
class Load:
    """What is asked of the network. By node, and `closed` by link in the solver's order."""

    demand_m3_s: FloatArray
    openings: Orifices
    closed: BoolArray
    required_m: float | FloatArray | None
    """None to meet the demand at any pressure."""
    lowest_m: float = 0.0


class State(NamedTuple):
    is_wet: BoolArray
    pressure_m: FloatArray
    """0 where no water reaches."""
    supplied_m3_s: FloatArray
    """Of a positive demand."""
    lost_m3_s: FloatArray
    inflow_m3_s: FloatArray
    """Through the links, net, less what a tank or reservoir loses: negative at a source."""
    flow_m3_s: FloatArray
    imbalance: float
    """The junctions' errors, added up without their signs, as a share of what the sources give."""


class OutflowLaws(NamedTuple):
    """Of each junction's outflow."""

    is_junction: BoolArray
    elevation_m: FloatArray
    demand_m3_s: FloatArray
    lost_m3_s: FloatArray
    """Through openings, at the heads that are being checked."""
    is_empty: BoolArray
    """An empty tank loses no more than flows in."""
    emitters: FloatArray
    emitter_exponent: float
    lowest_m: float
    required_m: FloatArray
    """Both are minus infinity where the demand is met at any pressure."""


@kernel
def balance(
    laws: OutflowLaws,
    ends: IntArray,
    is_wet: BoolArray,
    head_m: FloatArray,
    flow_m3_s: FloatArray,
    other_m3_s: FloatArray,
) -> State:
    """`other_m3_s` is any outflow that is taken on the solver's word."""
    nodes = len(head_m)
    pressure, inflow = np.zeros(nodes), np.zeros(nodes)
    supplied, lost = np.zeros(nodes), np.zeros(nodes)
    for link in range(len(ends)):
        inflow[ends[link, 0]] -= flow_m3_s[link]
        inflow[ends[link, 1]] += flow_m3_s[link]
    error = given = asked = 0.0
    for node in range(nodes):
        demand, p = laws.demand_m3_s[node], head_m[node] - laws.elevation_m[node]
        asked += max(demand, 0)
        if not laws.is_junction[node]:
            pressure[node] = p
            given += max(-inflow[node], 0)
            lost[node] = laws.lost_m3_s[node]
            if laws.is_empty[node]:
                lost[node] = min(lost[node], max(inflow[node], 0))
            inflow[node] -= lost[node]
            continue
        out = 0.0
        if is_wet[node]:
            pressure[node], out = p, other_m3_s[node] + min(demand, 0)
            given -= min(demand, 0)
            if demand > 0 and p > laws.lowest_m:
                supplied[node] = demand
                if p < laws.required_m[node]:
                    span = laws.required_m[node] - laws.lowest_m
                    supplied[node] *= np.sqrt((p - laws.lowest_m) / span)
            lost[node] = laws.lost_m3_s[node]
            if laws.emitters[node] and p > 0:
                out += laws.emitters[node] * p**laws.emitter_exponent
        error += abs(inflow[node] - supplied[node] - lost[node] - out)
    scale = max(given, _LEAST_SCALE * asked, _LEAST_SCALE_M3_S)
    return State(is_wet, pressure, supplied, lost, inflow, flow_m3_s, error / scale)
