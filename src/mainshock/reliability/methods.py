"""Connectivity by the method asked for, or by the best one that is quick."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.batches import Portable, RunBatches, in_order, split
from mainshock.core.errors import InputError, require_choice
from mainshock.core.estimates import Estimate
from mainshock.core.reuse import reusing
from mainshock.core.wording import percent
from mainshock.network.model import Network
from mainshock.reliability import exact
from mainshock.reliability.cut_sets import DEFAULT_ORDER, CutSets
from mainshock.reliability.failures import (
    Damage,
    Failures,
    NodeFailure,
    as_estimate,
    chances_of,
    failures_of,
    require_one_factor,
)
from mainshock.reliability.graph import Directions, Routing, SupplyGraph, routing, supply_graph
from mainshock.reliability.importance import sampled_gains
from mainshock.reliability.monte_carlo import ConnectivityBatches
from mainshock.reliability.paths import DEFAULT_MAX_PATHS, PathFinder

METHODS = ("auto", "exact", "monte-carlo", "cut-sets", "paths")
UNSAMPLED = ("exact", "quadrature")
NODE_COLUMNS = ["connected_probability", "connected_low", "connected_high"]
_WIDE_BOUNDS = 0.05
_FALLBACK_SAMPLES = 10_000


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
    """What gave `all_connected`."""
    node_method: str = "monte-carlo"
    """What gave `demand_connected` and `nodes`."""
    pipes: pd.DataFrame | None = None
    """With `rank_pipes`: `connected_demand_gain` and its standard `..._error`, by pipe."""


@dataclass(frozen=True)
class ConnectivitySettings:
    method: str = "auto"
    rank_pipes: bool = False
    cut_set_order: int = DEFAULT_ORDER
    max_paths: int = DEFAULT_MAX_PATHS
    quick_pairs: float = exact.QUICK_PAIRS
    """The most work that `auto` spends on an exact answer."""
    repeats: int = 1
    """How many such analyses the caller will run."""
    interval_width: float | None = None
    """Sampling stops there."""


def connectivity(
    network: Network,
    damage: Damage,
    *,
    cut_by: str | None = None,
    method: str = "monte-carlo",
    source: object = None,
    directions: Directions | None = None,
    node_failure_probability: NodeFailure = 0.0,
    rank_pipes: bool = False,
    cut_set_order: int = DEFAULT_ORDER,
    max_paths: int = DEFAULT_MAX_PATHS,
    samples: int | None = None,
    seed: int | None = None,
    tanks_are_sources: bool = True,
) -> Connectivity:
    """Who still reaches a source: any, or the one named.

    `damage` is sampled damage, whose pipes are cut by a `"break"` or by any `"repair"`; or each
    pipe's failure probability, which is sampled here with `samples` and `seed`.
    """
    ways = routing(network, directions, source, tanks_are_sources)
    failures = failures_of(network, damage, cut_by, node_failure_probability, samples, seed)
    settings = ConnectivitySettings(method, rank_pipes, cut_set_order, max_paths)
    return find_connectivity(network, failures, ways, settings)


def find_connectivity(
    network: Network,
    failures: Failures,
    ways: Routing,
    settings: ConnectivitySettings,
    run_batches: RunBatches = in_order,
) -> Connectivity:
    """Samples are always traced, for the spread; another method then replaces what it can."""
    require_choice("method", settings.method, METHODS)
    graph = supply_graph(network, failures.chances.can_fail, ways)
    methods = _ConnectivityMethods(network, graph, failures, ways, settings, run_batches)
    with reusing():
        if settings.method in ("auto", "exact"):
            result = methods.exactly()
        elif settings.method == "cut-sets":
            result = methods.by_cut_sets()
        elif settings.method == "paths":
            result = methods.by_paths()
        else:
            result = methods.sampled()
    if settings.rank_pipes and result.pipes is None:
        gain, error = sampled_gains(graph, failures, run_batches)
        result = replace(result, pipes=methods.pipe_table(gain, error))
    return result


def chance_all_connected(
    network: Network,
    failure_probability: FloatArray,
    ways: Routing,
    seed: int,
    run_batches: RunBatches,
) -> tuple[Estimate, str]:
    """Exact where that is quick, and otherwise sampled. Gives the method too."""
    chances = chances_of(network, failure_probability)
    graph = supply_graph(network, chances.can_fail, ways)
    whole = exact.all_connected(graph, chances, exact.QUICK_PAIRS)
    if whole is not None:
        return as_estimate(chances.interval(whole)), "exact"
    failures = failures_of(network, failure_probability, samples=_FALLBACK_SAMPLES, seed=seed)
    settings = ConnectivitySettings("monte-carlo")
    result = find_connectivity(network, failures, ways, settings, run_batches)
    return result.all_connected, result.method


@dataclass(frozen=True)
class _ConnectivityMethods:
    network: Network
    graph: SupplyGraph
    failures: Failures
    ways: Routing
    settings: ConnectivitySettings
    run_batches: RunBatches

    def sampled(self) -> Connectivity:
        work = ConnectivityBatches(self.graph, self.failures)
        tallies = self.run_batches("Tracing who is cut off", Portable(work.run), work.batches)
        result = work.combine(tallies, self.settings.interval_width)
        return Connectivity(
            result.all_connected,
            result.demand_connected,
            self._node_table(self.graph, result.by_vertex),
            pd.DataFrame({"demand_connected": result.by_sample}).rename_axis("sample"),
        )

    def exactly(self) -> Connectivity:
        graph, chances = self.graph, self.failures.chances
        is_required = self.settings.method == "exact"
        budget = exact.MAX_PAIRS if is_required else self.settings.quick_pairs
        if is_required:
            require_one_factor(chances, "The exact method")
        whole = exact.all_connected(graph, chances, budget) if chances.has_one_factor else None
        if whole is None and is_required:
            fragile = chances.can_fail[chances.pipes :].any()
            raise InputError(
                "The network has too many interlocking loops for an exact answer"
                f"{', once its nodes can fail too' if fragile else ''}.",
                'Use the method "auto" or "monte-carlo" (reliability.method), with more samples '
                "for a narrower interval.",
            )
        result = self.sampled()
        if whole is None:
            return result
        label = "quadrature" if chances.log_sigma else "exact"
        result = replace(result, all_connected=as_estimate(chances.interval(whole)), method=label)
        losses = exact.losses(graph, chances, budget)
        if losses is None:
            if is_required:
                notes.warn(
                    "node-reliability-sampled",
                    "The network has too many interlocking loops for each node's exact chance, "
                    "so those and the demand connected come from the samples.",
                )
            return result
        gain = np.bincount(graph.part_of_edge, losses.gain, len(chances.rates)).astype(float)
        connected = 1 - graph.stranded_share - graph.demand_share @ losses.cut_off
        return replace(
            result,
            demand_connected=as_estimate(chances.interval(connected)),
            nodes=self._node_table(graph, chances.interval(1 - losses.cut_off)),
            node_method=label,
            pipes=self.pipe_table(gain, np.zeros_like(gain)) if self.settings.rank_pipes else None,
        )

    def by_cut_sets(self) -> Connectivity:
        chances, ways = self.failures.chances, self.ways
        require_one_factor(chances, "Cut sets")
        if ways.is_directed or ways.source is not None or chances.can_fail[chances.pipes :].any():
            raise InputError(
                "Cut sets are of pipes that work both ways, from any source, so they can't give "
                "the reliability with directions, one source, or nodes, tanks or pumps that fail.",
                'Use the method "auto", "exact", "paths" or "monte-carlo" (reliability.method).',
            )
        order = self.settings.cut_set_order
        bounds = CutSets(self.network, chances, order, ways.tanks_are_sources).bounds
        _warn_if_wide("Cut sets", "the chance that everyone stays connected", bounds)
        return replace(self.sampled(), all_connected=bounds, method="cut-sets")

    def by_paths(self) -> Connectivity:
        chances, most = self.failures.chances, self.settings.max_paths
        require_one_factor(chances, "Paths")
        finder = PathFinder(self.network, chances, self.ways, most)
        graph = finder.graph
        finder.require_quick(graph.vertices * self.settings.repeats)

        def run(batch: range) -> FloatArray:
            return np.array([finder.bound(vertex)[2:] for vertex in batch])

        batches = self.run_batches("Following the paths", run, split(graph.vertices, 8))
        low, high = np.concatenate(list(batches)).transpose(1, 0, 2)
        share, supplied = graph.demand_share, 1 - graph.stranded_share
        least, most_demand = (supplied - share @ (1 - bound) for bound in (low, high))
        # Being connected can only make it likelier that another node is (Harris's inequality).
        ceiling = 0.0 if graph.stranded_share else 1.0
        all_low = ceiling * low[share > 0].prod(axis=0)
        all_high = high[share > 0].min(axis=0, initial=ceiling)
        demand = as_estimate(chances.bounds(least, least, most_demand))
        whole = as_estimate(chances.bounds(all_low, all_low, all_high))
        if self.ways.source is None:
            _warn_if_wide("Paths", "the demand connected", demand)
            _warn_if_wide("Paths", "the chance that everyone stays connected", whole)
        return replace(
            self.sampled(),
            all_connected=whole,
            demand_connected=demand,
            nodes=self._node_table(graph, chances.bounds(low, low, high)),
            method="paths",
            node_method="paths",
        )

    def pipe_table(self, gain: FloatArray, error: FloatArray) -> pd.DataFrame:
        ids = self.network.pipes.index
        columns = {"connected_demand_gain": gain, "connected_demand_gain_error": error}
        return pd.DataFrame({name: by_part[: len(ids)] for name, by_part in columns.items()}, ids)

    def _node_table(self, graph: SupplyGraph, by_vertex: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(graph.by_node(by_vertex), self.network.nodes.index, NODE_COLUMNS)


def _warn_if_wide(means: str, quantity: str, bounds: Estimate) -> None:
    if bounds.high - bounds.low > _WIDE_BOUNDS:
        notes.warn(
            "reliability-only-bounded",
            f"{means} only bound {quantity}, from {percent(bounds.low)} to "
            f'{percent(bounds.high)}. The method "auto" gives a sharper answer.',
        )
