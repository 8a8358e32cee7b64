"""Topological resilience metrics (Li et al. 2022; Farahmandfar and Piratla 2018).

With a node's strength the sum of 1 - P over its pipes, and Q its demand:

TRM          = sum(strength x Q) / (4 sum(Q))             Li eq. 6; over time, Farahmandfar eq. 1
modified TRM = sum(strength x Q) / sum(degree x Q)        Li eq. 7
EBC-based    = sum((1 - P) x betweenness) / sum(betweenness)   Li eq. 9
MCS-based    = 1 - sum over minimal cut sets of product(P)     Li eq. 5
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range, require_whole
from mainshock.core.batches import RunBatches, in_order
from mainshock.core.estimates import Estimate
from mainshock.core.reuse import reused
from mainshock.network.model import Network, link_ends, per_pipe, require_nodes
from mainshock.reliability.cut_sets import DEFAULT_ORDER, minimal_cut_sets
from mainshock.reliability.graph import demand_shares, routing
from mainshock.reliability.methods import chance_all_connected
from mainshock.resilience.betweenness import BATCHES, betweenness
from mainshock.resilience.layout import LayoutMeasures, describe_layout, node_strength

USUAL_HIGHEST_DEGREE = 4  # Li eq. 6


@dataclass(frozen=True)
class Metrics:
    """None where a metric's weights are all zero."""

    trm: float
    trm_over_time: float
    """Farahmandfar's form, summed over the steps of the demand patterns."""
    modified_trm: float | None
    ebc_trm: float | None
    ebc_trm_margin: float
    """Half its 95% interval; 0 unless betweenness is sampled."""
    betweenness_origins: int
    mcs_trm: float
    mcs_order: int
    mcs_counts: dict[int, int]
    mcs_is_complete: bool
    all_connected: Estimate
    """What the MCS-based TRM approximates."""
    all_connected_method: str
    layout: LayoutMeasures
    pipes: pd.DataFrame
    """`betweenness`, and its standard `betweenness_error` where it is sampled."""


def trm(network: Network, survival: FloatArray, demands: Iterable[FloatArray]) -> float | None:
    """`demands` has each node's at one time step or more. An inflow counts as no demand."""
    total = sum((np.maximum(step, 0) for step in demands), np.zeros(len(network.nodes)))
    return _weighted_mean(node_strength(network, survival) / USUAL_HIGHEST_DEGREE, total)


def pipe_demands(network: Network, demand: FloatArray) -> FloatArray:
    """The demand at each pipe's two ends, which is its weight in TRM and modified TRM."""
    return np.asarray(demand[link_ends(network.nodes, network.pipes)].sum(axis=1))


def resilience_metrics(
    network: Network,
    failure_probability: ArrayLike,
    *,
    cut_set_order: int = DEFAULT_ORDER,
    betweenness_origins: int | None = None,
    seed: int = 0,
    tanks_are_sources: bool = True,
) -> Metrics:
    """Li's four metrics and the measures of layout, for pipes that fail independently."""
    return find_metrics(
        network, failure_probability, cut_set_order, betweenness_origins, seed, tanks_are_sources
    )


def find_metrics(
    network: Network,
    failure_probability: ArrayLike,
    order: int,
    origins: int | None,
    seed: int,
    tanks_are_sources: bool,
    run_batches: RunBatches = in_order,
) -> Metrics:
    ways = routing(network, tanks_are_sources=tanks_are_sources)
    failure = per_pipe(network, "failure_probability", failure_probability)
    require_range("failure_probability", failure, 0, 1)
    require_whole("betweenness_origins", BATCHES if origins is None else origins, BATCHES)
    require_whole("seed", seed)
    survival, share = 1 - failure, demand_shares(require_nodes(network))
    at_mean = trm(network, survival, [share]) or 0.0
    over_time = trm(network, survival, network.model.demands.by_step()) if network.model else None
    modified = _weighted_mean(survival, pipe_demands(network, share))
    if modified is None:
        notes.warn(
            "modified-trm-undefined",
            "No pipe touches a junction with demand, so the modified TRM has no value.",
        )

    key = network, origins, seed
    central = reused("betweenness", key, lambda: betweenness(network, origins, seed, run_batches))
    pipes = pd.DataFrame({"betweenness": central.value}, network.pipes.index)
    if central.batches is not None:
        pipes["betweenness_error"] = central.error
    ebc = _weighted_mean(survival, central.value)
    cuts = minimal_cut_sets(network, failure, order=order, tanks_are_sources=tanks_are_sources)
    whole, method = chance_all_connected(network, failure, ways, seed, run_batches)
    return Metrics(
        trm=at_mean,
        trm_over_time=at_mean if over_time is None else over_time,
        modified_trm=modified,
        ebc_trm=ebc,
        ebc_trm_margin=0.0 if ebc is None else central.margin_of_mean(survival),
        betweenness_origins=central.origins,
        mcs_trm=cuts.reliability,
        mcs_order=order,
        mcs_counts=cuts.counts,
        mcs_is_complete=cuts.is_complete,
        all_connected=whole,
        all_connected_method=method,
        layout=describe_layout(network),
        pipes=pipes,
    )


def _weighted_mean(values: FloatArray, weights: FloatArray) -> float | None:
    return float(np.average(values, weights=weights)) if weights.any() else None
