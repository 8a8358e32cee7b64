"""Edge betweenness (Li et al. 2022, eq. 8), by Brandes's algorithm on hops over all links.

A path's credit to an edge grows with the edge's distance from the origin (Geisberger, Sanders and
Schultes 2008). The two directions of a path still add up to one, but a sample of origins no longer
overrates the pipes beside them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.special import stdtrit

from mainshock.core.arrays import FloatArray
from mainshock.core.batches import RunBatches, in_order, split
from mainshock.core.compiled import kernel
from mainshock.core.errors import InputError
from mainshock.core.graphs import adjacency
from mainshock.core.ranking import id_order
from mainshock.network.model import Network, all_link_ends

EXACT_UP_TO_PIPES = 20_000
DEFAULT_ORIGINS = 1000
BATCHES = 20
# Paths are counted in this unit, which doubles the exponent that they can reach.
_ONE_PATH = 2.0**-1000

_Indices = NDArray[np.uint32]


@dataclass(frozen=True)
class Betweenness:
    """By pipe: the share of pairs of nodes whose shortest paths use it."""

    value: FloatArray
    origins: int
    batches: FloatArray | None
    """Where origins are sampled, the estimate from each batch of them."""
    unsampled_share: float = 0.0

    @property
    def error(self) -> FloatArray:
        """The standard error."""
        return np.zeros_like(self.value) if self.batches is None else self._error(self.batches)

    def margin_of_mean(self, values: FloatArray) -> float:
        """Half the 95% interval of the mean of `values`, weighted by betweenness."""
        if self.batches is None:
            return 0.0
        residuals = self.batches @ (values - np.average(values, weights=self.value))
        return float(stdtrit(BATCHES - 1, 0.975) * self._error(residuals) / self.value.sum())

    def _error(self, by_batch: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt(by_batch.var(axis=0, ddof=1) * self.unsampled_share / BATCHES))


def betweenness(
    network: Network, origins: int | None = None, seed: int = 0, run_batches: RunBatches = in_order
) -> Betweenness:
    """From every node, or from about `origins` random ones; by default, those on large networks."""
    nodes, pipes = len(network.nodes), len(network.pipes)
    if origins is None:
        origins = nodes if pipes <= EXACT_UP_TO_PIPES else DEFAULT_ORIGINS
    size = -(-origins // BATCHES)
    origins = min(size * BATCHES, nodes)
    chosen = np.random.default_rng(seed).permutation(id_order(network.nodes.index))
    chosen = chosen[:origins].astype(np.uint32)
    starts, head, link = _adjacency(network)

    def run(batch: range) -> FloatArray:
        credit = _credit_arcs(starts, head, chosen[batch.start : batch.stop])
        return np.bincount(link, credit, pipes)[:pipes].astype(float)

    pairs = max(nodes * (nodes - 1) / 2, 1)
    sums = np.array(list(run_batches("Counting shortest paths", run, split(origins, size)))) / pairs
    if not np.isfinite(sums).all():
        raise InputError(
            "The network has more equally short paths than can be counted.",
            "Merge its long runs of parallel pipes.",
        )
    if origins == nodes:
        return Betweenness(sums.sum(axis=0), origins, None)
    sums *= nodes / size
    return Betweenness(sums.mean(axis=0), origins, sums, 1 - origins / nodes)


def _adjacency(network: Network) -> tuple[_Indices, _Indices, NDArray[np.intp]]:
    """Where each node's arcs start, and their heads and links. Neighbours are numbered alike."""
    ends, size = all_link_ends(network), len(network.nodes)
    tail, head = ends.ravel(), ends[:, ::-1].ravel()
    number = np.argsort(reverse_cuthill_mckee(adjacency(size, ends)))
    order = np.argsort(number[tail], kind="stable")
    starts = np.searchsorted(number[tail[order]], np.arange(size + 1))
    return starts.astype(np.uint32), number[head[order]].astype(np.uint32), order // 2


@kernel
def _credit_arcs(starts: _Indices, head: _Indices, origins: _Indices) -> FloatArray:
    size, one = len(starts) - 1, np.uint32(1)
    credit = np.zeros(len(head))
    hops, queue = np.empty(size, dtype=np.int32), np.empty(size, dtype=np.uint32)
    paths, beyond = np.empty(size), np.empty(size)
    onward, onward_tail = np.empty(len(head), dtype=np.uint32), np.empty_like(head)
    for origin in origins:
        hops.fill(-1)
        hops[origin], paths[origin], beyond[origin], queue[0] = 0, _ONE_PATH, 0, origin
        done, queued, steps = np.uint64(0), np.uint64(1), np.uint64(0)
        while done < queued:
            node = queue[done]
            done += one
            for arc in range(starts[node], starts[node + one]):
                target = head[arc]
                if hops[target] < 0:
                    hops[target], paths[target], queue[queued] = hops[node] + 1, 0, target
                    beyond[target] = 1 / hops[target]
                    queued += one
                if hops[target] > hops[node]:
                    paths[target] += paths[node]
                    onward[steps], onward_tail[steps] = arc, node
                    steps += one
        while steps:
            steps -= one
            arc, node = onward[steps], onward_tail[steps]
            through = paths[node] / paths[head[arc]] * beyond[head[arc]]
            beyond[node] += through
            credit[arc] += through * (hops[node] + 0.5)
    return credit
