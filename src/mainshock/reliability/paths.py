"""Reliability from minimal paths (Fragiadakis et al., eqs. 4.2 and 4.3).

With F a path that works, both equations give the reliability, though the paper calls it the
failure probability. Few paths are combined exactly, and more by Ditlevsen's bounds.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from mainshock.core.arrays import BoolArray, FloatArray, IntArray, require_whole
from mainshock.core.errors import InputError
from mainshock.core.estimates import Estimate
from mainshock.core.wording import count
from mainshock.network.model import Network, rows_of
from mainshock.reliability.failures import (
    Damage,
    FailureRates,
    NodeFailure,
    as_estimate,
    chances_of,
    require_one_factor,
)
from mainshock.reliability.graph import (
    SOURCE,
    STRANDED,
    Directions,
    Routing,
    pipes_only,
    routing,
    supply_graph,
)
from mainshock.reliability.importance import at_stake, list_arcs

DEFAULT_MAX_PATHS = 100
MAX_PATHS = 2000
FEW_PATHS = 12
# Vertices visited, or their worth in pairs of paths: about two minutes.
_MAX_WORK = 2.5e8
# Keeps a link that can't fail in the sparse matrix, and prefers the path with fewer links.
_LEAST_WEIGHT = 1e-12


@dataclass(frozen=True)
class MinimalPaths:
    reliability: Estimate
    """`value` is the lower bound, which is exact where it meets the upper."""
    method: str
    """`"inclusion-exclusion"`, `"ditlevsen"`, or `"likeliest-paths"` where some are left out."""
    paths: pd.DataFrame
    """The `pipes` of each from the source onwards, and the `probability` that it works."""


def minimal_paths(
    network: Network,
    damage: Damage,
    node: object,
    *,
    source: object = None,
    cut_by: str | None = None,
    directions: Directions | None = None,
    node_failure_probability: NodeFailure = 0.0,
    max_paths: int = DEFAULT_MAX_PATHS,
    tanks_are_sources: bool = True,
) -> MinimalPaths:
    """The likeliest minimal paths to a node, from one source or from any, and what they prove."""
    ways = routing(network, directions, source, tanks_are_sources)
    chances = chances_of(network, damage, cut_by, node_failure_probability)
    require_one_factor(chances, "Paths")
    finder = PathFinder(network, chances, ways, max_paths)
    return finder.describe(int(rows_of(network.nodes.index, [node], "node")[0]))


class PathFinder:
    def __init__(
        self, network: Network, chances: FailureRates, ways: Routing, max_paths: int
    ) -> None:
        require_whole("max_paths", max_paths, 1, MAX_PATHS)
        self._pipe_ids, self._chances, self._max_paths = network.pipes.index, chances, max_paths
        self._can_fail = chances.can_fail | pipes_only(network)
        self.graph = supply_graph(network, self._can_fail, ways)
        self._arcs = list_arcs(self.graph)
        # A matrix holds one arc between two vertices, so each further one gets a vertex midway.
        size = self.graph.vertices
        self._part_between: dict[tuple[int, int], int] = {}
        for tail, head, part in np.column_stack(self._arcs[1:4]).tolist():
            if (tail, head) in self._part_between:
                self._part_between[size, head] = len(chances.rates) - 1
                head, size = size, size + 1
            self._part_between[tail, head] = part
        tails, heads = np.array(list(self._part_between), dtype=np.int32).reshape(-1, 2).T
        weights = chances.rates[list(self._part_between.values())] + _LEAST_WEIGHT
        self._matrix = csr_array((weights, (tails, heads)), shape=(size, size))

    def require_quick(self, nodes: int) -> None:
        most, lanes = self._max_paths, len(self._chances.factors)
        if nodes * most * (self._matrix.shape[0] + most * lanes / 25) > _MAX_WORK:
            raise InputError(
                f"Finding up to {count(most, 'path')} each, {count(nodes, 'time')}, would take too "
                "long.",
                'Lower reliability.max_paths. Or use the method "auto", and name just the nodes '
                "whose paths you want in reliability.nodes.",
            )

    def describe(self, row: int) -> MinimalPaths:
        vertex, chances = int(self.graph.vertex_of_node[row]), self._chances
        paths, method, low, high = self.bound(vertex)
        pipes = [tuple(self._pipe_ids[path[path < chances.pipes]]) for path in paths]
        works = [chances.mean(np.exp(-chances.at(chances.factors, p).sum(axis=0))) for p in paths]
        table = pd.DataFrame({"pipes": pd.Series(pipes, dtype=object)})
        table["probability"] = np.array(works, dtype=float)
        table = table.set_axis(pd.RangeIndex(1, len(paths) + 1, name="path"))
        return MinimalPaths(as_estimate(chances.bounds(low, low, high)), method, table)

    def bound(self, vertex: int) -> tuple[list[IntArray], str, FloatArray, FloatArray]:
        """The paths' parts, the method, and the bounds by factor."""
        paths, is_complete = self._search(vertex)
        parts = np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *paths]))
        uses = np.zeros((len(paths), len(parts)), dtype=bool)
        for row, path in zip(uses, paths, strict=True):
            row[np.searchsorted(parts, path)] = True
        minimal = np.flatnonzero(_is_minimal(uses))
        paths, uses = [paths[row] for row in minimal], uses[minimal]
        rates = self._chances.at(self._chances.factors, parts)
        low = inclusion_exclusion(uses[:FEW_PATHS], rates)
        if is_complete and len(paths) <= FEW_PATHS:
            return paths, "inclusion-exclusion", low, low
        second_low, second_high = ditlevsen_bounds(uses, rates)
        low, high = np.maximum(low, second_low), self._ceiling(vertex)
        if is_complete:
            return paths, "ditlevsen", low, np.minimum(high, second_high)
        return paths, "likeliest-paths", low, high

    def _search(self, vertex: int) -> tuple[list[IntArray], bool]:
        if vertex in (STRANDED, SOURCE):
            return ([np.zeros(0, dtype=np.int64)] if vertex == SOURCE else []), True
        _, trees = yen(self._matrix, SOURCE, vertex, self._max_paths + 1, return_predecessors=True)
        paths = []
        for before in trees[: self._max_paths]:
            parts, head = [], vertex
            while head != SOURCE:
                parts.append(self._part_between[int(before[head]), head])
                head = int(before[head])
            path = np.array(parts[::-1], dtype=np.int64)
            paths.append(path[self._can_fail[path]])
        return paths, len(trees) <= self._max_paths

    def _ceiling(self, vertex: int) -> FloatArray:
        """The chance that every part that all paths need is intact."""
        only_it = (np.arange(self.graph.vertices) == vertex).astype(float)
        vital = np.flatnonzero(at_stake(self._arcs, only_it, np.zeros_like(self._can_fail)))
        return np.asarray(np.exp(-self._chances.at(self._chances.factors, vital).sum(axis=0)))


def _is_minimal(uses: BoolArray) -> BoolArray:
    """One-way pumps and valves can make a route that needs all the pipes of another."""
    counts = uses.astype(float)
    holds = counts @ counts.T == counts.sum(axis=1)
    return np.asarray(~(holds & (~holds.T | np.tri(len(uses), k=-1, dtype=bool))).any(axis=1))


def inclusion_exclusion(uses: BoolArray, rates: FloatArray) -> FloatArray:
    """Eq. 4.2, by factor. `uses` is by path and part."""
    subsets = np.arange(1, 2 ** len(uses))
    patterns, kind = np.unique(2 ** np.arange(len(uses)) @ uses, return_inverse=True)
    pooled = np.zeros((len(patterns), rates.shape[1]))
    np.add.at(pooled, kind, rates)
    exposure = ((subsets[:, None] & patterns) > 0).astype(float) @ pooled
    signs = np.where(np.bitwise_count(subsets) % 2, 1.0, -1.0)
    return np.asarray(np.clip(signs @ np.exp(-exposure), 0, 1))


def ditlevsen_bounds(uses: BoolArray, rates: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Eq. 4.3, by factor, with the paths in the order given."""
    counts, earlier = uses.astype(float), np.tri(len(uses), k=-1)
    low, high = np.empty((2, rates.shape[1]))
    for lane, rate in enumerate(rates.T):
        shared = (counts * rate) @ counts.T
        alone = np.diag(shared)
        works, both = np.exp(-alone), np.exp(shared - alone - alone[:, None]) * earlier
        low[lane] = np.maximum(works - both.sum(axis=1), 0).sum()
        high[lane] = (works - both.max(axis=1)).sum()
    return low, np.minimum(high, 1)
