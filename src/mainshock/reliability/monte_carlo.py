"""Connectivity by Monte Carlo: the share of damage samples in which a node reaches a source."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.batches import split
from mainshock.core.estimates import Estimate, is_narrow, mean_of_shares, wilson_interval
from mainshock.reliability.failures import Failures
from mainshock.reliability.folding import fold
from mainshock.reliability.graph import SOURCE, SupplyGraph
from mainshock.reliability.reach import LANES, count_cut_off

# Enough to outweigh the cost of a call, and few enough to stay in the processor's cache.
_EVENTS_PER_BATCH = 200_000
_MAX_BLOCKS_PER_BATCH = 32

CutOffCounts = tuple[IntArray, FloatArray]


@dataclass(frozen=True)
class SampledConnectivity:
    all_connected: Estimate
    demand_connected: Estimate
    by_vertex: FloatArray
    """The chance of being connected, and its interval."""
    by_sample: FloatArray
    """The share of demand connected."""


class ConnectivityBatches:
    """The work in batches, which give the same answer wherever and however they are run."""

    def __init__(self, graph: SupplyGraph, failures: Failures) -> None:
        self._graph, self._failures, self._samples = graph, failures, failures.samples
        self._folded = fold(graph, len(failures.chances.rates))

    @property
    def batches(self) -> list[range]:
        events_per_block = LANES * sum(kind.counts.mean() for kind in self._failures.events)
        blocks = np.clip(_EVENTS_PER_BATCH // (events_per_block + 1), 1, _MAX_BLOCKS_PER_BATCH)
        return split(self._samples, LANES * int(blocks))

    def run(self, batch: range) -> CutOffCounts:
        return count_cut_off(self._folded, len(batch), self._failures.locate(batch))

    def combine(
        self, tallies: Iterable[CutOffCounts], width: float | None = None
    ) -> SampledConnectivity:
        """From each batch's tally in order, until both of the whole network's are that narrow."""
        times_cut, losses, next_look = np.zeros(self._graph.vertices, dtype=np.int64), [], 0.0
        for batch_times_cut, batch_losses in tallies:
            times_cut += batch_times_cut
            losses.append(batch_losses)
            if width and len(losses) >= next_look:
                next_look = 1.1 * len(losses)
                so_far = self._estimates(times_cut, np.concatenate(losses))
                estimates = so_far.all_connected, so_far.demand_connected
                if is_narrow(width, len(so_far.by_sample), *estimates):
                    return so_far
        return self._estimates(times_cut, np.concatenate(losses))

    def _estimates(self, times_cut: IntArray, lost: FloatArray) -> SampledConnectivity:
        graph, samples, times_connected = self._graph, len(lost), len(lost) - times_cut
        at_risk = float(np.delete(graph.demand_share, SOURCE).sum())
        loss = mean_of_shares(lost, at_risk)
        supplied = 1 - graph.stranded_share
        demand_connected = np.clip(supplied - np.array([loss.value, loss.high, loss.low]), 0, 1)
        whole = 0 if graph.stranded_share else np.count_nonzero(lost == 0)
        certain = bool(graph.stranded_share) or not at_risk
        low, high = [whole / samples] * 2 if certain else wilson_interval(whole, samples)
        interval = wilson_interval(times_connected, samples)
        by_vertex = np.column_stack([times_connected / samples, *interval])
        by_vertex[SOURCE] = 1
        return SampledConnectivity(
            Estimate(float(whole / samples), float(low), float(high)),
            Estimate(*demand_connected.tolist()),
            by_vertex,
            np.clip(supplied - lost, 0, 1),
        )
