"""Tracing a customer's water upstream through the undamaged network.

Water mixes at each node, so a link carries the share of it that it brings to that node (Bialek
1996). Where no flow is known, water is taken to come from the nearest source, by the widest pipes.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.graphs import adjacency
from mainshock.recovery.routes import Routes

_CAPACITY_EXPONENT = 2.63  # of the diameter, by Hazen and Williams
_TRICKLE_M3_S, _WIDEST_M, _KEPT = 1e-9, 1.0, 1 - 1e-9


class SupplyShares(NamedTuple):
    """By customer: the share of its water that passes through each."""

    links: FloatArray
    nodes: FloatArray


def supply_shares(
    routes: Routes, width_m: FloatArray, flows_m3_s: FloatArray | None, customers: IntArray
) -> SupplyShares:
    """`flows_m3_s` are the day's means by link: as it is drawn, and then against that."""
    graph, size = routes.graph, len(routes.graph.weights)
    tails, heads = np.concatenate([graph.ends, graph.ends[:, ::-1]]).T
    is_open = np.concatenate([graph.directions >= 0, graph.directions <= 0])
    is_open &= np.tile(graph.is_usable, 2)
    capacity = np.tile(np.minimum(width_m, _WIDEST_M) ** _CAPACITY_EXPONENT, 2)
    flows = _TRICKLE_M3_S * capacity * _leads_away(graph.is_source, tails, heads, is_open)
    if flows_m3_s is not None:
        flows += flows_m3_s.ravel()
    inflow = np.bincount(heads, flows, size)
    # What a source or a tank gives beyond its inflow is its own.
    has_water = graph.is_source | graph.is_tank
    passing = np.maximum(inflow, has_water * np.bincount(tails, flows, size))
    brought = _KEPT * np.divide(flows, passing[heads], out=np.zeros_like(flows), where=flows > 0)
    upstream = csc_array((brought, (tails, heads)), (size, size))
    own = np.zeros((size, len(customers)))
    own[customers, np.arange(len(customers))] = 1
    nodes = splu(csc_array(eye_array(size) - upstream)).solve(own).T
    links = (nodes[:, heads] * brought).reshape(len(customers), 2, -1).sum(axis=1)
    # Water that goes into a tank and back passes some links twice.
    return SupplyShares(np.minimum(links, 1).round(6), np.minimum(nodes, 1).round(6))


def _leads_away(
    is_source: BoolArray, tails: IntArray, heads: IntArray, is_open: BoolArray
) -> BoolArray:
    arcs = adjacency(len(is_source), np.column_stack([tails, heads])[is_open])
    hops = dijkstra(arcs, indices=np.flatnonzero(is_source), unweighted=True, min_only=True)
    return np.asarray(is_open & (hops[tails] < hops[heads]))
