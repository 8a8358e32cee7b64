"""Graphs given as pairs of vertex numbers."""

from typing import Literal

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from mainshock.core.arrays import BoolArray, FloatArray, IntArray


def adjacency(size: int, arcs: IntArray) -> "csr_array[np.float64]":
    tail, head = arcs.reshape(-1, 2).T
    return csr_array((np.ones(len(tail)), (tail, head)), shape=(size, size))


def components(
    size: int, arcs: IntArray, connection: Literal["weak", "strong"] = "weak"
) -> IntArray:
    return connected_components(adjacency(size, arcs), connection=connection)[1].astype(np.int64)


def bridges(size: int, edges: IntArray) -> BoolArray:
    """By edge: whether it is on no loop.

    Each edge outside a spanning forest marks its ends at random. A tree edge is a bridge where the
    marks below it cancel, since then no other edge leaves that part.
    """
    roots = np.unique(components(size, edges), return_index=True)[1]
    joined = np.concatenate([edges, np.column_stack([np.full(len(roots), size), roots])])
    order, parent = breadth_first_order(adjacency(size + 1, joined), size, directed=False)
    tail, head = edges.T
    child = np.where(parent[head] == tail, head, np.where(parent[tail] == head, tail, -1))
    children, first = np.unique(child, return_index=True)
    tree, children = first[children >= 0], children[children >= 0]
    marks = np.random.default_rng(0).integers(2**63, size=len(edges))
    marks[tree] = 0
    at_vertex = np.zeros(size + 1, dtype=np.int64)
    np.bitwise_xor.at(at_vertex, edges.ravel(), marks.repeat(2))
    below = at_vertex.tolist()
    for vertex, above in zip(order[:0:-1].tolist(), parent[order[:0:-1]].tolist(), strict=True):
        below[above] ^= below[vertex]
    is_bridge = np.zeros(len(edges), dtype=bool)
    is_bridge[tree] = np.array(below)[children] == 0
    return is_bridge


def weights_beyond(weights: FloatArray, edges: IntArray, sources: IntArray) -> FloatArray:
    """By edge: the weight of the vertices that have no other way to any of the sources."""
    hub = len(weights)
    joined = np.concatenate([edges, np.column_stack([np.full_like(sources, hub), sources])])
    order, parent = breadth_first_order(adjacency(hub + 1, joined), hub, directed=False)
    below = np.zeros(hub + 1)
    below[order[1:]] = weights[order[1:]]
    for vertex in order[:0:-1].tolist():
        below[parent[vertex]] += below[vertex]
    return np.asarray(below[edges].min(axis=1) * bridges(hub + 1, joined)[: len(edges)])
