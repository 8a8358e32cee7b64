"""Which nodes have a path to a source while some links are closed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.core.graphs import adjacency
from mainshock.hydraulics.supply import find_supply, incidence
from mainshock.restoration.measures import LinkGraph

SUPPLIED, NOBODY_CUT_OFF, CUT_OFF = range(3)


class _Feeds(NamedTuple):
    """The arcs into each node. Those from nearest a source come last, and so are tried first."""

    starts: IntArray
    tails: IntArray
    links: IntArray
    is_source: BoolArray
    has_users: BoolArray
    """By node: it has customers, a tank, or a one-way link that may lead to some."""


class Routes:
    """Links are the pipes, then the devices."""

    def __init__(self, graph: LinkGraph) -> None:
        self.graph, nodes = graph, len(graph.weights)
        self._incidence, self._no_nodes = incidence(nodes, graph.ends), np.zeros(nodes, dtype=bool)
        self._forth = graph.is_usable & (graph.directions >= 0)
        self._back = graph.is_usable & (graph.directions <= 0)
        self.usual = self.supplied(np.zeros(len(graph.ends), dtype=bool))
        """By node, without damage."""
        links = np.append(np.flatnonzero(self._forth), np.flatnonzero(self._back))
        arcs = np.concatenate([graph.ends[self._forth], graph.ends[self._back, ::-1]])
        sources = np.flatnonzero(graph.is_source)
        hops = dijkstra(adjacency(nodes, arcs), indices=sources, unweighted=True, min_only=True)
        order = np.lexsort((-hops[arcs[:, 0]], arcs[:, 1]))
        starts = arcs[order, 1].searchsorted(np.arange(nodes + 1))
        has_users = (graph.weights > 0) | graph.is_tank
        has_users[arcs[graph.directions[links] != 0, 0]] = True
        self._feeds = _Feeds(starts, arcs[order, 0], links[order], graph.is_source, has_users)

    def supplied(self, closed: BoolArray) -> BoolArray:
        ways, sources = (self._forth, self._back), self.graph.is_source
        return find_supply(self._incidence, closed, *ways, sources, self._no_nodes)[0]

    def between(self, most: BoolArray, fewest: BoolArray) -> Callable[[BoolArray], BoolArray]:
        """A quicker `supplied`, for closures that include the `fewest` and lie within the `most`.

        It searches only around the nodes for which those two differ.
        """
        always = self.supplied(most)
        in_doubt = self.supplied(fewest) & ~always
        links = np.flatnonzero(in_doubt[self.graph.ends[:, 0]] | in_doubt[self.graph.ends[:, 1]])
        nodes, ends = np.unique(self.graph.ends[links].ravel(), return_inverse=True)
        part = incidence(len(nodes), ends.reshape(-1, 2))
        fixed = self._forth[links], self._back[links], always[nodes], self._no_nodes[nodes]

        def supplied(closed: BoolArray) -> BoolArray:
            is_supplied = always.copy()
            is_supplied[nodes] = find_supply(part, closed[links], *fixed)[0]
            return is_supplied

        return supplied

    def share_cut_off(self, links: IntArray) -> float:
        """Of the customers, by closing those links alone."""
        closed = np.zeros(len(self._forth), dtype=bool)
        closed[links] = True
        return float(self.graph.weights[self.usual & ~self.supplied(closed)].sum())

    def facility_links(self, number: int) -> IntArray:
        """Those that carry nothing while it is out."""
        nodes, (_, starts, half_links) = len(self.usual), self._incidence
        if number >= nodes:
            return np.array([number - nodes + self.graph.pipes])
        return half_links[starts[number] : starts[number + 1]] // 2

    def stranded_by_both(
        self,
        links: IntArray,
        closures: IntArray,
        lasting: IntArray,
        width_m: FloatArray,
        least_m: float,
    ) -> bool:
        """Whether shutting `links` cuts off a node beside them only because of other `closures`.

        `closures` count by link, and include the `lasting` ones, which can't be waited for. Only
        links of `least_m` and wider count as paths.
        """
        nodes = self.graph.ends[links].ravel()
        return _stranded_by_both(self._feeds, nodes, links, closures, lasting, width_m, least_m)


@kernel
def _stranded_by_both(
    feeds: _Feeds,
    nodes: IntArray,
    links: IntArray,
    closures: IntArray,
    lasting: IntArray,
    width_m: FloatArray,
    least_m: float,
) -> bool:
    counts = CUT_OFF if least_m == 0 else NOBODY_CUT_OFF  # wide mains feed users through others
    for node in nodes:
        if _supply_of(feeds, node, links, closures, width_m, least_m) < counts:
            continue
        with_others = _supply_of(feeds, node, links[:0], closures, width_m, least_m)
        if with_others == _supply_of(feeds, node, links, lasting, width_m, least_m) == SUPPLIED:
            return True
    return False


@kernel
def _supply_of(
    feeds: _Feeds,
    node: int,
    shut: IntArray,
    closures: IntArray,
    width_m: FloatArray,
    least_m: float,
) -> int:
    """A search upstream. It heads for a source, so it is short even in a very large network."""
    seen, stack, has_users = np.zeros(len(feeds.is_source), np.bool_), [node], False
    seen[node] = True
    while stack:
        node = stack.pop()
        if feeds.is_source[node]:
            return SUPPLIED
        has_users |= feeds.has_users[node]
        for arc in range(feeds.starts[node], feeds.starts[node + 1]):
            tail, link = feeds.tails[arc], feeds.links[arc]
            if seen[tail] or closures[link] or width_m[link] < least_m or link in shut:
                continue
            seen[tail] = True
            stack.append(tail)
    return CUT_OFF if has_users else NOBODY_CUT_OFF
