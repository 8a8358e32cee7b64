"""Folding a supply graph into a small core, with chains between its vertices and trees hung on.

Reach has to be searched for only in the core. One pass each way then settles the chains, and
one pass outwards the trees.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.collecting import without_collection
from mainshock.reliability.graph import SOURCE, SupplyGraph

# Unsigned, so that Numba doesn't test each index for being negative.
Indices = NDArray[np.uint32]
_Neighbours = list[dict[int, int]]
_Step = tuple[int, int, int]  # edge, from vertex, to vertex


class FoldedGraph(NamedTuple):
    """Edges are laid out in slots: chain by chain, then the trees from the core outwards."""

    slot_of_part: Indices
    """One past the last slot, for a part whose failure changes nothing."""
    tail: Indices
    head: Indices
    chain_starts: Indices
    core: Indices
    """Core vertices, breadth first from the source."""
    arc_starts: Indices
    """Where the arcs out of each core vertex start."""
    arc_chain: Indices
    arc_target: Indices
    """A position in `core`."""
    feeder: Indices
    """For a vertex in a tree, its parent; otherwise the source."""
    hanging_share: FloatArray
    """A vertex's share of demand, with that of the trees beyond it."""


@without_collection()
def fold(graph: SupplyGraph, parts: int) -> FoldedGraph:
    if not graph.is_undirected:
        return _all_core(graph, parts)
    neighbours: _Neighbours = [{} for _ in range(graph.vertices)]
    for edge, (a, b) in enumerate(graph.ends.tolist()):
        neighbours[a][edge] = b
        neighbours[b][edge] = a
    twigs = _strip_trees(neighbours)
    core, chains = _trace_chains(neighbours)

    feeder = [SOURCE] * graph.vertices
    hanging_share = graph.demand_share.tolist()
    for _, parent, child in twigs:
        feeder[child] = parent
        hanging_share[parent] += hanging_share[child]

    arcs: list[list[tuple[int, int]]] = [[] for _ in core]
    for number, chain in enumerate(chains):
        start, end = core[chain[0][1]], core[chain[-1][2]]
        arcs[start].append((number, end))
        arcs[end].append((number, start))
    arc_chain, arc_target = _columns([arc for outgoing in arcs for arc in outgoing], 2)

    edges, tail, head = _columns([step for chain in chains for step in chain] + twigs[::-1], 3)
    return FoldedGraph(
        _slots(graph.part_of_edge[edges], parts),
        tail,
        head,
        np.cumsum([0, *map(len, chains)]).astype(np.uint32),
        np.array(list(core), dtype=np.uint32),
        np.cumsum([0, *map(len, arcs)]).astype(np.uint32),
        arc_chain,
        arc_target,
        np.array(feeder, dtype=np.uint32),
        np.array(hanging_share),
    )


def _all_core(graph: SupplyGraph, parts: int) -> FoldedGraph:
    """Folding assumes that edges work both ways, so with one-way edges nothing is folded."""
    tail, head, edge = graph.useful_arcs()
    edges, vertices = len(graph.arcs), np.arange(graph.vertices + 1, dtype=np.uint32)
    nowhere = np.full(edges, SOURCE, dtype=np.uint32)
    return FoldedGraph(
        _slots(graph.part_of_edge, parts),
        nowhere,
        nowhere,
        np.arange(edges + 1, dtype=np.uint32),
        vertices[:-1],
        np.searchsorted(tail, vertices).astype(np.uint32),
        edge.astype(np.uint32),
        head.astype(np.uint32),
        np.full(graph.vertices, SOURCE, dtype=np.uint32),
        graph.demand_share,
    )


def _slots(part_of_slot: IntArray, parts: int) -> Indices:
    slot_of_part = np.full(parts, len(part_of_slot), dtype=np.uint32)
    slot_of_part[part_of_slot] = np.arange(len(part_of_slot))
    return slot_of_part


def _columns(rows: list[tuple[int, int]] | list[_Step], width: int) -> Indices:
    return np.array(rows, dtype=np.uint32).reshape(-1, width).T.copy()


def _strip_trees(neighbours: _Neighbours) -> list[_Step]:
    """Remove dead ends, leaves first."""
    twigs = []
    for vertex in range(len(neighbours)):
        while vertex != SOURCE and len(neighbours[vertex]) == 1:
            edge, parent = neighbours[vertex].popitem()
            del neighbours[parent][edge]
            twigs.append((edge, parent, vertex))
            vertex = parent
    return twigs


def _trace_chains(neighbours: _Neighbours) -> tuple[dict[int, int], list[list[_Step]]]:
    """Walk, and remove, the runs of two-edge vertices. Gives each core vertex's position too."""
    is_core = [len(edges) != 2 for edges in neighbours]
    is_core[SOURCE] = True
    queue, core, chains = [SOURCE], {SOURCE: 0}, []
    for start in queue:
        while neighbours[start]:
            chain: list[_Step] = []
            vertex = start
            while not (chain and is_core[vertex]):
                edge, following = neighbours[vertex].popitem()
                del neighbours[following][edge]
                chain.append((edge, vertex, following))
                vertex = following
            chains.append(chain)
            if vertex not in core:
                core[vertex] = len(queue)
                queue.append(vertex)
    return core, chains
