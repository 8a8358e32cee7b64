"""Exact reliability, by dynamic programming over a narrow decomposition.

The expected loss of demand is linear in each node's demand and in each pipe's chance of failure.
So one pass back through its circuit gives every node's probability and every pipe's importance.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray
from mainshock.core.compiled import kernel
from mainshock.core.reuse import reused
from mainshock.reliability.decomposition import decompose
from mainshock.reliability.failures import FailureRates
from mainshock.reliability.graph import SupplyGraph
from mainshock.reliability.states import (
    FIRST_LEAF,
    LOST,
    NOBODY,
    TOO_MANY,
    WHOLE,
    Circuit,
    Masks,
    build_circuit,
)

# In pairs of states, which take about 0.15 microseconds and 12 bytes each. They are counts and
# not times, so that a study takes the same method on every machine.
MAX_PAIRS = 40_000_000
QUICK_PAIRS = 4_000_000
# Following each customer takes about this many times the pairs of a plan's estimate.
_FOLLOWING = 4
# An estimate can be this many times too low; work once begun may go that far.
_OVERRUN = 5
_MAX_STATES = 3_000_000
_VALUES_AT_ONCE = 16_000_000


@dataclass(frozen=True)
class Losses:
    cut_off: FloatArray
    """The chance that each vertex is, by factor."""
    gain: FloatArray
    """By edge: the share of demand gained if it couldn't fail."""


def all_connected(
    graph: SupplyGraph, chances: FailureRates, max_pairs: float = MAX_PAIRS
) -> FloatArray | None:
    """By factor; None if it would take more than `max_pairs`."""
    if graph.stranded_share:
        return np.zeros_like(chances.factors)
    circuit = _circuit(graph, False, max_pairs)
    if circuit is None:
        return None
    connected = np.empty_like(chances.factors)
    for lanes, leaves in _leaf_chances(graph, circuit, chances):
        connected[lanes] = _evaluate(circuit.products, circuit.states, leaves)[WHOLE]
    return connected


def losses(
    graph: SupplyGraph, chances: FailureRates, max_pairs: float = MAX_PAIRS
) -> Losses | None:
    """None if it would take more than `max_pairs`."""
    circuit = _circuit(graph, True, max_pairs)
    if circuit is None:
        return None
    edge, intact, followed = circuit.leaves.T
    weight = np.where(followed == NOBODY, 1.0, graph.demand_share[followed])[:, None]
    cut_off = np.zeros((graph.vertices, len(chances.factors)))
    gain = np.zeros(len(graph.arcs) + 1)
    for lanes, leaves in _leaf_chances(graph, circuit, chances):
        values = _evaluate(circuit.products, circuit.states, leaves * weight)
        slope = _slopes(circuit.products, values)[FIRST_LEAF : FIRST_LEAF + len(leaves)]
        np.add.at(cut_off[:, lanes], followed, slope * leaves)
        failure = np.zeros((len(gain), leaves.shape[1]))
        failure[edge[intact == 0]] = leaves[intact == 0]
        change = (slope * weight * failure[edge]) @ chances.weights[lanes]
        gain += np.bincount(edge, np.where(intact, -change, change))
    cut_off[NOBODY] = 0
    return Losses(cut_off, np.maximum(gain[:-1], 0))


def _circuit(graph: SupplyGraph, follow: bool, max_pairs: float) -> Circuit | None:
    plan = reused("plan", graph.arcs.tobytes(), lambda: decompose(graph, MAX_PAIRS))
    is_customer = graph.demand_share > 0
    if plan.pairs * (_FOLLOWING if follow else 1) > max_pairs:
        return None
    needs = 1 if follow else int(plan.size.max()) * (1 if graph.is_undirected else 2)
    limits = np.array([min(_OVERRUN * max_pairs, MAX_PAIRS), _MAX_STATES], dtype=np.int64)
    circuit = reused(
        f"circuit {follow}",
        (graph.arcs.tobytes(), is_customer.tobytes(), max_pairs),
        lambda: build_circuit(plan, graph.arcs, is_customer, needs, follow, limits),
    )
    return None if circuit.states == TOO_MANY else circuit


def _leaf_chances(
    graph: SupplyGraph, circuit: Circuit, chances: FailureRates
) -> Iterator[tuple[slice, FloatArray]]:
    """The chance of each single edge's state, for as many factors at a time as fit in memory."""
    edge, intact, _ = circuit.leaves.T
    part = np.append(graph.part_of_edge, -1)[edge]
    factors, step = chances.factors, max(_VALUES_AT_ONCE // circuit.states, 1)
    for start in range(0, len(factors), step):
        lanes = slice(start, start + step)
        rates = chances.at(factors[lanes], part)
        yield lanes, np.where(intact[:, None], np.exp(-rates), -np.expm1(-rates))


@kernel
def _evaluate(products: Masks, states: int, leaves: FloatArray) -> FloatArray:
    values = np.zeros((states, leaves.shape[1]))
    for leaf in range(len(leaves)):
        for lane in range(leaves.shape[1]):
            values[FIRST_LEAF + leaf, lane] = leaves[leaf, lane]
    for step in range(len(products)):
        left, right, result = products[step, 0], products[step, 1], products[step, 2]
        for lane in range(values.shape[1]):
            values[result, lane] += values[left, lane] * values[right, lane]
    return values


@kernel
def _slopes(products: Masks, values: FloatArray) -> FloatArray:
    """The derivative of the lost demand by each state's value."""
    slopes = np.zeros_like(values)
    slopes[LOST].fill(1.0)
    for step in range(len(products) - 1, -1, -1):
        left, right, result = products[step, 0], products[step, 1], products[step, 2]
        for lane in range(values.shape[1]):
            slopes[left, lane] += slopes[result, lane] * values[right, lane]
            slopes[right, lane] += slopes[result, lane] * values[left, lane]
    return slopes
