"""The supply graph: what is left once the sources, and whatever can't fail, are merged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.wording import count, percent, some
from mainshock.network.model import Network, consumption_m3_s, is_source, link_ends

SOURCE = 0
STRANDED = -1
_TRICKLE_SHARE = 0.001


@dataclass(frozen=True)
class SupplyGraph:
    """An undirected multigraph without loops, all of it connected to vertex `SOURCE`."""

    vertex_of_node: IntArray
    """`STRANDED` for nodes that reach no source even without damage."""
    ends: IntArray
    pipe_of_edge: IntArray
    demand_share: FloatArray
    """By vertex."""
    stranded_share: float

    @property
    def vertices(self) -> int:
        return len(self.demand_share)


def supply_graph(network: Network, can_fail: BoolArray) -> SupplyGraph:
    nodes = network.nodes
    pipe_ends = link_ends(nodes, network.pipes)
    sources = np.flatnonzero(is_source(nodes))
    solid = np.concatenate(
        [
            np.column_stack([np.full_like(sources, sources[0]), sources]),
            link_ends(nodes, network.devices),
            pipe_ends[~can_fail],
        ]
    )
    group = _components(len(nodes), solid)
    island = _components(len(nodes), np.concatenate([solid, pipe_ends]))
    supplied = island == island[sources[0]]

    group[group == group[sources[0]]] = -1  # sorts first, and so becomes SOURCE
    vertex = np.full(len(nodes), STRANDED)
    vertex[supplied] = np.unique(group[supplied], return_inverse=True)[1]
    ends = vertex[pipe_ends]
    edges = np.flatnonzero(ends[:, 0] != ends[:, 1])

    _say_inflows(nodes)
    share = _demand_shares(nodes)
    stranded_share = float(share[~supplied].sum())
    if not supplied.all():
        notes.warn(
            f"Even before the earthquake, no source reaches {count((~supplied).sum(), 'node')} "
            f"({some(nodes.index[~supplied])}), with {percent(stranded_share)} of the demand. "
            "They always count as cut off: check the model for a missing link."
        )
    demand_share = np.bincount(vertex[supplied], share[supplied]).astype(float)
    return SupplyGraph(vertex, ends[edges], edges, demand_share, stranded_share)


def _components(size: int, ends: IntArray) -> IntArray:
    matrix = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(size, size))
    return connected_components(matrix.tocsr(), directed=False)[1].astype(np.int64)


def _say_inflows(nodes: pd.DataFrame) -> None:
    inflows = -nodes["demand_m3_s"][nodes["demand_m3_s"] < 0]
    if len(inflows):
        notes.assume(f"Junctions with negative demand count as sources: {some(inflows.index)}.")
    trickles = inflows.index[inflows < _TRICKLE_SHARE * consumption_m3_s(nodes).sum()]
    if len(trickles):
        notes.warn(
            f"Junctions {some(trickles)} count as sources, though each feeds in under "
            f"{percent(_TRICKLE_SHARE)} of the demand. If they aren't, set their demand to 0."
        )


def _demand_shares(nodes: pd.DataFrame) -> FloatArray:
    weights = consumption_m3_s(nodes)
    if not weights.any():
        notes.warn("No junction has a demand, so each one counts as an equal share of customers.")
        is_junction = ~is_source(nodes)
        weights = is_junction.astype(float) if is_junction.any() else np.ones(len(nodes))
    return np.asarray(weights / weights.sum())
