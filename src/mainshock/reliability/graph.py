"""The supply graph: what is left once the sources, and whatever can't fail, are merged.

A network's parts are its pipes, its nodes, its devices, and one for all that never fails.
A node that can fail is split into an entry and an exit, joined by a one-way edge.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import breadth_first_order

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.graphs import adjacency, components
from mainshock.core.wording import count, percent, some
from mainshock.network.model import (
    Network,
    all_link_ends,
    consumption_m3_s,
    is_source,
    require_nodes,
    rows_of,
)

SOURCE = 0
STRANDED = -1
_SMALL_INFLOW_SHARE = 0.001

Directions = Annotated[
    Mapping[Any, float] | pd.Series, "1, -1 or 0 by link id, as link_directions does"
]
"""By link id: 1 as drawn, -1 against the drawing, and 0, or no entry, for either way."""


@dataclass(frozen=True)
class Routing:
    """The ways that water may take."""

    directions: IntArray | None = None
    """For the pipes, then the devices."""
    source: int | None = None
    """The row of the only node that supplies; None for every source."""
    tanks_are_sources: bool = True
    """If not, water passes through a tank as through a junction."""

    @property
    def is_directed(self) -> bool:
        return self.directions is not None and bool(self.directions.any())


@dataclass(frozen=True)
class SupplyGraph:
    """A multigraph without loops, all of which vertex `SOURCE` reaches."""

    vertex_of_node: IntArray
    """`STRANDED` for nodes that no source reaches even without damage."""
    arcs: IntArray
    """By edge: tail and head of the arc forth and the arc back; `SOURCE` twice for no arc."""
    part_of_edge: IntArray
    demand_share: FloatArray
    """By vertex."""
    stranded_share: float
    is_undirected: bool

    @property
    def vertices(self) -> int:
        return len(self.demand_share)

    @property
    def ends(self) -> IntArray:
        """Each edge's two vertices, where the graph is undirected."""
        return self.arcs[:, 0]

    def useful_arcs(self) -> tuple[IntArray, IntArray, IntArray]:
        """Tail, head and edge of each arc that can bring water, in order of tail."""
        tail, head = self.arcs.reshape(-1, 2).T
        useful = np.flatnonzero(head != SOURCE)
        useful = useful[np.argsort(tail[useful], kind="stable")]
        return tail[useful], head[useful], useful // 2

    def by_node(self, by_vertex: FloatArray) -> FloatArray:
        """Chances of being reached, for the network's nodes."""
        return np.concatenate([by_vertex, np.zeros_like(by_vertex[:1])])[self.vertex_of_node]


def supplying(nodes: pd.DataFrame, tanks_are_sources: bool) -> BoolArray:
    """By node: whether it counts as a source."""
    sources = is_source(nodes) & (tanks_are_sources | (nodes["kind"] != "tank").to_numpy())
    if not sources.any():
        raise InputError(
            "Tanks are the network's only sources, and they don't count as sources here.",
            "Set reliability.tanks_are_sources to true, or add the reservoir that fills them.",
        )
    return np.asarray(sources)


def routing(
    network: Network,
    directions: Directions | None = None,
    source: object = None,
    tanks_are_sources: bool = True,
) -> Routing:
    nodes, row = require_nodes(network), None
    sources = supplying(nodes, tanks_are_sources)
    if source is not None:
        row = int(rows_of(nodes.index, [source], "node")[0])
        if not sources[row]:
            fix = f"Name one of {some(nodes.index[sources])}."
            raise InputError(f"Node {source} isn't a source.", fix)
    if directions is None:
        return Routing(None, row, tanks_are_sources)
    links, given = network.pipes.index.append(network.devices.index), pd.Series(directions)
    given = given.set_axis(given.index.astype(str))
    if not given.isin([-1, 0, 1]).all():
        raise InputError(
            f"A direction can't be {given[~given.isin([-1, 0, 1])].iloc[0]}.",
            "Give 1 for as drawn, -1 for against the drawing, or 0 for either way.",
        )
    if not given.index.equals(links):
        rows_of(links.unique(), given.index, "link")
        given = given[~given.index.duplicated(keep="last")].reindex(links, fill_value=0)
    return Routing(given.to_numpy(dtype=np.int64), row, tanks_are_sources)


def pipes_only(network: Network) -> BoolArray:
    """By part: every pipe can fail, and nothing else."""
    pipes = len(network.pipes)
    return np.arange(pipes + len(network.nodes) + len(network.devices) + 1) < pipes


def supply_graph(network: Network, can_fail: BoolArray, ways: Routing | None = None) -> SupplyGraph:
    """`can_fail` is by part."""
    nodes, ways = require_nodes(network), ways or Routing()
    arcs, part = _split_arcs(network, can_fail, ways)
    part[~can_fail[part]] = len(can_fail) - 1
    hub = int(arcs.max())
    solid = adjacency(hub + 1, arcs[~can_fail[part]])
    group = components(hub + 1, arcs[~can_fail[part]], "strong")
    group[breadth_first_order(solid, hub, return_predecessors=False)] = -1  # sorts first
    reached = breadth_first_order(adjacency(hub + 1, arcs), hub, return_predecessors=False)
    vertex = np.full(hub + 1, STRANDED)
    vertex[reached] = np.unique(group[reached], return_inverse=True)[1]

    arcs = vertex[arcs]
    arcs[(arcs[..., 0] == arcs[..., 1]) | (arcs[..., 0] == STRANDED)] = SOURCE
    edges = np.flatnonzero((arcs[..., 1] != SOURCE).any(axis=1))
    arcs, of_node = arcs[edges], vertex[: len(nodes)]
    is_undirected = bool((arcs[:, 0] == arcs[:, 1, ::-1]).all())

    share, supplied = demand_shares(nodes), of_node != STRANDED
    stranded_share = float(share[~supplied].sum())
    if ways.source is None:
        _note_inflows(nodes)
        # A tank that only supplied itself has no customers to lose.
        is_tank = (nodes["kind"] == "tank").to_numpy()
        _note_stranded(nodes.index[~supplied & ~is_tank], stranded_share, ways)
    by_vertex = np.bincount(of_node[supplied], share[supplied], vertex.max() + 1).astype(float)
    return SupplyGraph(of_node, arcs, part[edges], by_vertex, stranded_share, is_undirected)


def _split_arcs(network: Network, can_fail: BoolArray, ways: Routing) -> tuple[IntArray, IntArray]:
    """Arcs and part of each edge, between the nodes' exits, their entries and, last, a hub."""
    nodes, pipes, solid = network.nodes, len(network.pipes), len(can_fail) - 1
    fragile = np.flatnonzero(can_fail[pipes : pipes + len(nodes)])
    entry, hub = np.arange(len(nodes)), len(nodes) + len(fragile)
    entry[fragile] = np.arange(len(nodes), hub)
    start, end = all_link_ends(network).T
    links = np.column_stack([start, entry[end], end, entry[start]]).reshape(-1, 2, 2)
    if ways.directions is not None:
        links[ways.directions < 0, 0] = links[ways.directions > 0, 1] = hub
    sources = np.flatnonzero(supplying(nodes, ways.tanks_are_sources))
    sources = sources if ways.source is None else np.array([ways.source])
    inner = np.full((len(fragile) + len(sources), 2, 2), hub)
    inner[: len(fragile), 0] = np.column_stack([entry[fragile], fragile])
    inner[len(fragile) :, 0, 1] = entry[sources]
    part = np.full(len(links) + len(inner), solid)
    part[:pipes] = np.arange(pipes)
    part[pipes : len(links)] = np.arange(pipes + len(nodes), solid)
    part[len(links) : len(links) + len(fragile)] = pipes + fragile
    return np.concatenate([links, inner]), part


def _note_stranded(ids: "pd.Index[str]", share: float, ways: Routing) -> None:
    if len(ids):
        directions = "the directions, and " if ways.is_directed else ""
        tanks = " Tanks don't count as sources (reliability.tanks_are_sources)."
        notes.warn(
            "nodes-without-source",
            f"Even before the earthquake, no source reaches {count(len(ids), 'node')} "
            f"({some(ids)}), with {percent(share)} of the demand. They always count as cut off: "
            f"check {directions}the network for a missing link."
            f"{'' if ways.tanks_are_sources else tanks}",
        )


def _note_inflows(nodes: pd.DataFrame) -> None:
    inflows = -nodes["demand_m3_s"][nodes["demand_m3_s"] < 0]
    if len(inflows):
        notes.assume(
            "inflow-junction-sources",
            f"Junctions with negative demand count as sources: {some(inflows.index)}.",
        )
    small_inflows = inflows.index[inflows < _SMALL_INFLOW_SHARE * consumption_m3_s(nodes).sum()]
    if len(small_inflows):
        notes.warn(
            "small-inflow-sources",
            f"Junctions {some(small_inflows)} count as sources, though each feeds in under "
            f"{percent(_SMALL_INFLOW_SHARE)} of the demand. If they aren't, set their demand to 0.",
        )


def demand_shares(nodes: pd.DataFrame) -> FloatArray:
    weights = consumption_m3_s(nodes)
    if not weights.any():
        notes.warn(
            "no-junction-demand",
            "No junction has a demand, so each one counts as an equal share of customers.",
        )
        is_junction = ~is_source(nodes)
        weights = is_junction.astype(float) if is_junction.any() else np.ones(len(nodes))
    return np.asarray(weights / np.sort(weights).sum())  # the same sum in any order of rows
