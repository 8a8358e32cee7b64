"""Minimal cut sets: the bonds with a customer beyond them (Li et al. 2022, eqs. 4 and 5).

reliability ~ 1 - sum over cut sets of the product of their pipes' failure probabilities
"""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray, require_whole
from mainshock.core.collecting import without_collection
from mainshock.core.compiled import kernel
from mainshock.core.estimates import Estimate
from mainshock.core.ranking import id_order, ranked
from mainshock.core.reuse import reused
from mainshock.network.model import Network, consumption_m3_s
from mainshock.reliability.bonds import Chains, find_chains
from mainshock.reliability.boxes import Boxes, pack
from mainshock.reliability.failures import (
    Damage,
    FailureRates,
    as_estimate,
    chances_of,
    require_one_factor,
)
from mainshock.reliability.graph import Routing, SupplyGraph, pipes_only, routing, supply_graph

DEFAULT_ORDER = 3
MAX_ORDER = 20
DEFAULT_LISTED = 1000
_DEMAND = 2  # its column in `Chains.carried`


@dataclass(frozen=True)
class _CutSetGraph:
    graph: SupplyGraph
    chains: Chains
    boxes: dict[int, Boxes]
    pipe: IntArray
    """The row of each of the chains' edges."""


def minimal_cut_sets(
    network: Network,
    damage: Damage,
    *,
    order: int = DEFAULT_ORDER,
    cut_by: str | None = None,
    tanks_are_sources: bool = True,
) -> "CutSets":
    """The sets of up to `order` pipes whose joint failure isolates a customer.

    `damage` is sampled damage, whose exact chances are used, or each pipe's failure probability.
    """
    return CutSets(network, chances_of(network, damage, cut_by), order, tanks_are_sources)


class CutSets:
    def __init__(
        self, network: Network, chances: FailureRates, order: int, tanks_are_sources: bool = True
    ) -> None:
        ways = routing(network, tanks_are_sources=tanks_are_sources)
        require_whole("The order of cut sets", order, 1, MAX_ORDER)
        if not chances.has_one_factor:
            notes.assume(
                "independent-cut-sets",
                "The chance of a cut set takes its pipes as independent, at their mean rates. "
                "Scatter makes them fail together more often, so read it as a ranking.",
            )
        self.order = order
        self._network, self._chances = network, chances
        key = network, order, tanks_are_sources
        self._layout = reused("cut sets", key, lambda: _lay_out(network, order, ways))
        self._pipe = self._layout.pipe
        self._rates = chances.rates[self._pipe]
        self._failure = -np.expm1(-chances.at(chances.factors, self._pipe))

    def __repr__(self) -> str:
        return f"<CutSets: {self.counts}>"

    @property
    def counts(self) -> dict[int, int]:
        """How many there are of each order."""
        return {
            order: int(np.prod((boxes.stop - boxes.start).astype(object), axis=1).sum())
            for order, boxes in self._layout.boxes.items()
        }

    @property
    def is_complete(self) -> bool:
        """Whether the network has too few loops for any cut set of a higher order."""
        return not (self._layout.chains.loops >= self.order).any()

    @property
    def reliability(self) -> float:
        """Li's eq. 5, clipped at 0. It is a lower bound only if no likely cut set is left out."""
        return float(self._chances.mean(np.maximum(self._unclipped, 0)))

    def unclipped_at(self, failure_probability: FloatArray) -> float:
        """Eq. 5 as printed, for other chances by pipe. It falls below 0 in strong shaking."""
        return float(self._one_less_the_sum(failure_probability[self._pipe, None])[0])

    @cached_property
    def bounds(self) -> Estimate:
        """Eq. 5, within sure bounds on the probability that every customer is connected."""
        require_one_factor(self._chances, "Cut sets")
        chains, weights = self._layout.chains, self._chances.weights
        # A cut set beyond the order needs that many chains to fail, in a mesh with loops enough.
        rates = self._chances.at(self._chances.factors, self._pipe[: chains.starts[-1]])
        if self.order > 1:  # only those of order 2 have two pipes in one chain
            rates = np.add.reduceat(rates, chains.starts[:-1])[chains.loops >= self.order]
        unseen = _more_than(self.order, -np.expm1(-rates))
        # Cut sets that share no pipe fail independently.
        high = np.full_like(weights, 0 if self._layout.graph.stranded_share else 1)
        used: set[int] = set()
        for boxes in self._layout.boxes.values():
            best = self._best(boxes.start, boxes.stop)
            for places in best[np.argsort(-self._probability(best), kind="stable")].tolist():
                if used.isdisjoint(places):
                    used.update(places)
                    high *= 1 - self._failure[places].prod(axis=0)
        low = np.maximum(self._unclipped - unseen, 0)
        return as_estimate(self._chances.bounds(np.maximum(self._unclipped, 0), low, high))

    def likeliest(self, each: int = DEFAULT_LISTED) -> pd.DataFrame:
        """Up to `each` cut sets of each order, likeliest first, with what they isolate."""
        ids, carried = self._network.pipes.index.to_numpy(), self._layout.chains.carried
        rows = []
        for order, boxes in self._layout.boxes.items():
            for box, places, chance in itertools.islice(self._by_probability(boxes, each), each):
                isolated = boxes.sign[box] @ carried[places]
                names = tuple(sorted(ids[self._pipe[places]], key=lambda name: (len(name), name)))
                rows.append((order, names, chance, isolated[_DEMAND], boxes.group[box]))
        columns = {"order": int, "pipes": object, "probability": float, "demand_share": float}
        table = _ranked(rows, columns | {"group": int}, "demand_share").rename_axis("rank")
        table["demand_share"] = table["demand_share"].clip(0, 1)
        total = consumption_m3_s(self._network.nodes).sum()
        table.insert(3, "demand_m3_s", table["demand_share"] * total)
        return table

    def groups(self, each: int = DEFAULT_LISTED) -> pd.DataFrame:
        """Up to `each` groups of each order. A cut set takes a pipe from each of a group's chains.

        Those of order 2 take both from one chain. `probability` is the sum over the cut sets.
        """
        ids, rows = self._network.pipes.index.to_numpy(), []
        demand = self._layout.chains.carried[:, _DEMAND]
        for order, boxes in self._layout.boxes.items():
            numbers, firsts, sizes = np.unique(boxes.group, return_index=True, return_counts=True)
            sums = np.add.reduceat(_box_sums(boxes, self._failure) @ self._chances.weights, firsts)
            for row in np.argsort(-sums, kind="stable")[:each]:
                members = slice(firsts[row], firsts[row] + sizes[row])
                start, stop, sign = boxes.start[members], boxes.stop[members], boxes.sign[members]
                ends = np.stack([sign * demand[start], sign * demand[stop - 1]])
                least, most = ends.min(axis=0).sum(axis=1), ends.max(axis=0).sum(axis=1)
                spans = [*zip(start.min(axis=0), stop.max(axis=0), strict=True)]
                spans = [(start.min(), stop.max())] if order == 2 else spans
                names = tuple(tuple(ids[self._pipe[low:high]]) for low, high in spans)
                size = np.prod(stop - start, axis=1, dtype=float).sum()
                shares = np.clip([least.min(), most.max()], 0, 1)
                rows.append((numbers[row], order, names, size, sums[row], *shares))
        columns = {"group": int, "order": int, "chains": object, "cut_sets": float}
        columns |= {"probability": float, "min_demand_share": float, "max_demand_share": float}
        return _ranked(rows, columns, "max_demand_share").set_index("group")

    @cached_property
    def _unclipped(self) -> FloatArray:
        """By factor."""
        return self._one_less_the_sum(self._failure)

    def _one_less_the_sum(self, failure: FloatArray) -> FloatArray:
        total = sum(_box_sums(boxes, failure).sum(axis=0) for boxes in self._layout.boxes.values())
        return np.asarray((0 if self._layout.graph.stranded_share else 1) - total)

    def _best(self, start: IntArray, stop: IntArray) -> IntArray:
        """Each box's likeliest cut set, which is the same at every factor."""
        return _highest(self._rates, start.ravel(), stop.ravel()).reshape(start.shape)

    def _probability(self, places: IntArray) -> FloatArray:
        product = np.ones((len(places), self._failure.shape[1]))
        for column in places.T:
            product *= self._failure[column]
        return np.asarray(product @ self._chances.weights)

    def _by_probability(self, boxes: Boxes, most: int) -> Iterator[tuple[int, IntArray, float]]:
        """Take the likeliest cut set of any box, and split the rest of that box into new ones."""
        queue: list[tuple[float, int, int, IntArray, IntArray, IntArray]] = []
        ticket = itertools.count()

        def offer(owners: IntArray, start: IntArray, stop: IntArray) -> None:
            best = self._best(start, stop)
            chance = self._probability(best)
            for row in np.argsort(-chance, kind="stable")[:most]:
                entry = (int(owners[row]), best[row], start[row], stop[row])
                heapq.heappush(queue, (-float(chance[row]), next(ticket), *entry))

        offer(np.arange(len(boxes.start)), boxes.start, boxes.stop)
        while queue:
            chance, _, box, best, start, stop = heapq.heappop(queue)
            yield box, best, -chance
            # Row i agrees with the best before pipe i, and lies to one side of it there.
            agreed, here = np.tri(len(best), k=-1, dtype=bool), np.eye(len(best), dtype=bool)
            start, stop = np.where(agreed, best, start), np.where(agreed, best + 1, stop)
            starts = np.concatenate([start, np.where(here, best + 1, start)])
            stops = np.concatenate([np.where(here, best, stop), stop])
            if (filled := (starts < stops).all(axis=1)).any():
                offer(np.full(len(starts), box), starts[filled], stops[filled])


@without_collection()
def _lay_out(network: Network, order: int, ways: Routing) -> _CutSetGraph:
    """Of the network sorted by id, so that the order of its rows decides no tie."""
    by_id = id_order(network.pipes.index)
    nodes = network.nodes.iloc[id_order(network.nodes.index)]
    in_order = Network(nodes, network.pipes.iloc[by_id], network.devices)
    graph = supply_graph(in_order, pipes_only(in_order), ways)
    chains = find_chains(graph)
    pipe = by_id[graph.part_of_edge[chains.edge]]
    return _CutSetGraph(graph, chains, pack(chains, order), pipe)


def _box_sums(boxes: Boxes, failure: FloatArray) -> FloatArray:
    """By box and factor."""
    before = np.concatenate([np.zeros((1, failure.shape[1])), failure.cumsum(0)])
    sums = np.ones((len(boxes.start), before.shape[1]))
    for start, stop in zip(boxes.start.T, boxes.stop.T, strict=True):
        sums *= before[stop] - before[start]
    return sums


def _ranked(
    rows: Sequence[tuple[object, ...]], columns: dict[str, type], demand: str
) -> pd.DataFrame:
    """Likeliest first, and then by the column of `demand` isolated."""
    table = pd.DataFrame(rows, columns=list(columns)).astype(columns)
    table = table.iloc[ranked(np.arange(len(table)), table["probability"], table[demand])]
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


@kernel
def _highest(values: FloatArray, start: IntArray, stop: IntArray) -> IntArray:
    best = start.copy()
    for run in range(len(start)):
        for place in range(start[run], stop[run]):
            if values[place] > values[best[run]]:
                best[run] = place
    return best


@kernel
def _more_than(most: int, failure: FloatArray) -> FloatArray:
    """By factor: the chance that more than `most` of some independent things fail."""
    chance = np.zeros((most + 2, failure.shape[1]))
    chance[0].fill(1.0)
    for thing in range(len(failure)):
        for failed in range(most, -1, -1):
            for lane in range(failure.shape[1]):
                moved = chance[failed, lane] * failure[thing, lane]
                chance[failed + 1, lane] += moved
                chance[failed, lane] -= moved
    return chance[most + 1 :].ravel()
