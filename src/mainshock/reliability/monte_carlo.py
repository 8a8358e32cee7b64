"""Connectivity by Monte Carlo: the share of damage samples in which a node reaches a source."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError, require_choice
from mainshock.core.estimates import Estimate, mean_of_shares, wilson_interval
from mainshock.damage.sampling import DamageSamples
from mainshock.network.model import Network
from mainshock.reliability.folding import fold
from mainshock.reliability.graph import SOURCE, STRANDED, supply_graph
from mainshock.reliability.reach import LANES, count_cut_off

# Enough to outweigh the cost of a call, and few enough to stay in the processor's cache.
_EVENTS_PER_BATCH = 200_000
_MAX_BLOCKS_PER_BATCH = 32

Tally = tuple[IntArray, FloatArray]


@dataclass(frozen=True)
class Connectivity:
    all_connected: Estimate
    """The probability that every junction with demand reaches a source."""
    demand_connected: Estimate
    """The expected share of demand that reaches a source."""
    nodes: pd.DataFrame
    """`connected_probability`, `connected_low` and `connected_high`, by node."""
    samples: pd.DataFrame
    """`demand_connected`, by sample."""
    method: str = "monte-carlo"


def connectivity(network: Network, damage: DamageSamples, *, cut_by: str = "break") -> Connectivity:
    """Who still reaches a source, when pipes are cut by a `"break"` or by any `"repair"`."""
    simulation = Simulation(network, damage, cut_by)
    return simulation.combine(map(simulation.run, simulation.batches))


class Simulation:
    """The work in batches, which give the same answer wherever and however they are run."""

    def __init__(self, network: Network, damage: DamageSamples, cut_by: str) -> None:
        require_choice("cut_by", cut_by, ("break", "repair"))
        if not damage.pipe_ids.equals(network.pipes.index):
            raise InputError("The damage is for another network.", "Sample it on this one.")
        self._node_ids = network.nodes.index
        self._samples = len(damage)
        self._cuts = [damage.breaks] if cut_by == "break" else [damage.breaks, damage.leaks]
        self._graph = supply_graph(network, np.any([cuts.possible for cuts in self._cuts], axis=0))
        self._folded = fold(self._graph, len(damage.pipe_ids))

    @property
    def batches(self) -> list[range]:
        events_per_block = LANES * sum(cuts.counts.mean() for cuts in self._cuts)
        blocks = np.clip(_EVENTS_PER_BATCH // (events_per_block + 1), 1, _MAX_BLOCKS_PER_BATCH)
        size, everything = LANES * int(blocks), range(self._samples)
        return [everything[start : start + size] for start in everything[::size]]

    def run(self, batch: range) -> Tally:
        failures = [(c.counts[batch.start : batch.stop], c.locate(batch)) for c in self._cuts]
        return count_cut_off(self._folded, len(batch), failures)

    def combine(self, tallies: Iterable[Tally]) -> Connectivity:
        """The estimates, from each batch's tally in order."""
        graph, samples = self._graph, self._samples
        times_cut, losses = np.zeros(graph.vertices, dtype=np.int64), []
        for batch_times_cut, batch_losses in tallies:
            times_cut += batch_times_cut
            losses.append(batch_losses)
        lost = np.concatenate(losses)

        at_risk = float(np.delete(graph.demand_share, SOURCE).sum())
        loss = mean_of_shares(lost, at_risk)
        supplied = 1 - graph.stranded_share
        demand_connected = np.clip(supplied - np.array([loss.value, loss.high, loss.low]), 0, 1)
        whole = 0 if graph.stranded_share else np.count_nonzero(lost == 0)
        certain = bool(graph.stranded_share) or not at_risk
        low, high = [whole / samples] * 2 if certain else wilson_interval(whole, samples)
        return Connectivity(
            Estimate(float(whole / samples), float(low), float(high)),
            Estimate(*demand_connected.tolist()),
            self._node_table(samples - times_cut),
            pd.DataFrame({"demand_connected": np.clip(supplied - lost, 0, 1)}).rename_axis(
                "sample"
            ),
        )

    def _node_table(self, times_connected: IntArray) -> pd.DataFrame:
        vertex = self._graph.vertex_of_node
        by_vertex = np.column_stack(
            [times_connected / self._samples, *wilson_interval(times_connected, self._samples)]
        )
        by_vertex[SOURCE] = 1
        return pd.DataFrame(
            np.where((vertex == STRANDED)[:, None], 0.0, by_vertex[vertex]),
            index=self._node_ids,
            columns=["connected_probability", "connected_low", "connected_high"],
        )
