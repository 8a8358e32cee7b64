"""The bonds of an undirected graph: the minimal sets of edges that split it in two.

Send a random amount round each loop. What enters any region leaves it, so the flows across a bond
cancel, and no others do. Hence an edge without flow is a bond by itself, and edges with the same
flow form a chain, any two of which are a bond. A larger bond takes one edge from each of several
chains. It must cross every path between the ends of its first edge, so only the edges of one short
path are followed, and the last edge is looked up by the flow that is missing.
"""

import random
from collections import deque
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.graphs import components
from mainshock.reliability.graph import SOURCE, SupplyGraph

# With so many bits, flows cancel by chance less than once in 2^60 searches.
_FLOW_BITS = 96
_MAX_STEPS = 2_000_000

Crossing = tuple[int, int]
"""A chain, and 1 if the bond's far side lies with its flow or -1 if against."""


@dataclass(frozen=True)
class Chains:
    """Every edge, chain by chain in the order of flow; the bridges come last."""

    edge: IntArray
    starts: IntArray
    """Of each chain, then of the bridges."""
    carried: FloatArray
    """Vertices, customers and demand that each edge feeds in a spanning tree, signed by its flow.

    Summed across a bond, that is what lies beyond it, or its negative if the source does."""
    loop_flow: list[int]
    """By chain."""
    neighbours: list[list[tuple[Crossing, int]]]
    """The graph with one edge left for each chain."""
    ends: list[tuple[int, int]]
    loops: IntArray
    """By chain: how many loops the mesh that it is in has. No bond there has more than 1 + that."""


def find_chains(graph: SupplyGraph) -> Chains:
    ends, flow, carried = _flows(graph)
    members: dict[int, list[int]] = {}
    for edge, amount in enumerate(flow):
        members.setdefault(amount, []).append(edge)
    bridges = members.pop(0, [])
    # Along a chain, each edge feeds fewer vertices than the one before.
    fed = carried[:, 0].tolist()
    chains = [sorted(chain, key=lambda edge: -fed[edge]) for chain in members.values()]
    order = np.array([edge for chain in [*chains, bridges] for edge in chain], dtype=np.int64)

    kept = np.array([chain[0] for chain in chains], dtype=np.int64)
    spare = np.setdiff1d(order[: len(order) - len(bridges)], kept)
    merged = components(graph.vertices, ends[spare])
    short_ends = merged[ends[kept]]
    neighbours: list[list[tuple[Crossing, int]]] = [[] for _ in range(graph.vertices)]
    for chain, (tail, head) in enumerate(short_ends.tolist()):
        neighbours[tail].append(((chain, 1), head))
        neighbours[head].append(((chain, -1), tail))
    mesh = components(graph.vertices, short_ends)
    mesh_of_chain, mesh_vertices = mesh[short_ends[:, 0]], np.bincount(mesh)
    loops = np.bincount(mesh_of_chain, minlength=len(mesh_vertices)) - mesh_vertices + 1
    return Chains(
        order,
        np.cumsum([0, *map(len, chains)]),
        carried[order],
        list(members),
        neighbours,
        [(tail, head) for tail, head in short_ends.tolist()],
        loops[mesh_of_chain],
    )


def _flows(graph: SupplyGraph) -> tuple[IntArray, list[int], FloatArray]:
    """By edge: its ends in the order of the loop flow, that flow, and what it carries."""
    ends = graph.ends.tolist()
    touching: list[list[int]] = [[] for _ in range(graph.vertices)]
    for edge, (tail, head) in enumerate(ends):
        touching[tail].append(edge)
        touching[head].append(edge)
    feeding, queue = {SOURCE: -1}, [SOURCE]
    for vertex in queue:
        for edge in touching[vertex]:
            if (other := sum(ends[edge]) - vertex) not in feeding:
                feeding[other], ends[edge] = edge, [vertex, other]
                queue.append(other)

    generator, flow, outflow = random.Random(0), [0] * len(ends), [0] * graph.vertices
    for edge, (tail, head) in enumerate(ends):
        if feeding[head] != edge:
            flow[edge] = generator.getrandbits(_FLOW_BITS)
            outflow[tail] += flow[edge]
            outflow[head] -= flow[edge]
    share = graph.demand_share
    below = np.column_stack([np.ones_like(share), share > 0, share]).tolist()
    carried = [[0.0] * 3] * len(ends)
    for vertex in queue[:0:-1]:
        edge = feeding[vertex]
        parent = ends[edge][0]
        flow[edge], carried[edge] = outflow[vertex], below[vertex]
        outflow[parent] += outflow[vertex]
        below[parent] = [a + b for a, b in zip(below[parent], below[vertex], strict=True)]

    backwards = np.array([amount < 0 for amount in flow], dtype=bool)[:, None]
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    signed = np.where(backwards, -1, 1) * np.reshape(carried, (-1, 3))
    return np.where(backwards, pairs[:, ::-1], pairs), [*map(abs, flow)], signed


def larger_bonds(chains: Chains, order: int) -> list[list[Crossing]]:
    """Each set of 3 to `order` chains that gives bonds, once."""
    search = _BondSearch(chains, order)
    for first in range(len(chains.ends) if order > 2 else 0):
        search.extend([(first, 1)], chains.loop_flow[first])
        search.barred.add(first)
    return search.bonds


class _BondSearch:
    def __init__(self, chains: Chains, order: int) -> None:
        self.bonds: list[list[Crossing]] = []
        self.barred: set[int] = set()
        """Chains whose bonds, with the chains chosen so far, have been found already."""
        self._chains, self._order, self._steps = chains, order, 0
        self._max_steps = _MAX_STEPS + 100 * len(chains.ends)
        self._by_flow = {
            sign * flow: (chain, sign)
            for chain, flow in enumerate(chains.loop_flow)
            for sign in (1, -1)
        }

    def extend(self, chosen: list[Crossing], flow: int) -> None:
        cut = {chain for chain, _ in chosen}
        last = self._by_flow.get(-flow)
        if last and last[0] not in cut and last[0] not in self.barred:
            self.bonds.append([*chosen, last])
        if len(chosen) + 2 > self._order:
            return
        tried = []
        # Each chain in turn is the first of the bond that this path meets.
        for chain, sign in self._path(chosen[0][0], cut) or []:
            if chain in self.barred:
                continue
            self._count(1)
            if len(chosen) == 1 or self._path(chain, cut | {chain}) is not None:
                self.extend([*chosen, (chain, sign)], flow + sign * self._chains.loop_flow[chain])
            self.barred.add(chain)
            tried.append(chain)
        self.barred.difference_update(tried)

    def _path(self, chain: int, cut: set[int]) -> list[Crossing] | None:
        """The shortest way between a chain's ends that avoids `cut`."""
        start, goal = self._chains.ends[chain]
        came: dict[int, tuple[Crossing, int] | None] = {start: None}
        queue = deque([start])
        while queue and goal not in came:
            vertex = queue.popleft()
            for crossing, other in self._chains.neighbours[vertex]:
                if other not in came and crossing[0] not in cut:
                    came[other] = crossing, vertex
                    queue.append(other)
        if len(cut) > 1:
            self._count(len(came) // 10)
        if goal not in came:
            return None
        path = []
        while step := came[goal]:
            path.append(step[0])
            goal = step[1]
        return path[::-1]

    def _count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > self._max_steps and self._order > 3:
            raise InputError(
                f"This network has too many cut sets of up to {self._order} pipes to find them.",
                "Ask for a lower order (reliability.cut_set_order).",
            )
