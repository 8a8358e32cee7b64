"""A study's connectivity: running it, its tables, its part of the summary, and what it assumes."""

from dataclasses import astuple, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.reliability.islands import is_mostly_islands, stranded_share
from mainshock.analyses.reliability.outputs import (
    Connection,
    NamedNode,
    ReliabilitySummary,
    WeakestPair,
)
from mainshock.analyses.shared.damage import note_stopping
from mainshock.analyses.shared.routing import check_reliability
from mainshock.core import notes
from mainshock.core.estimates import spread
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import count, percent, some
from mainshock.execution.workers import Workers
from mainshock.network.model import Network, rows_of
from mainshock.reliability.cut_sets import CutSets
from mainshock.reliability.failures import FailureRates, Failures, failures_of
from mainshock.reliability.graph import Routing, demand_shares, pipes_only, supply_graph, supplying
from mainshock.reliability.methods import (
    NODE_COLUMNS,
    UNSAMPLED,
    Connectivity,
    ConnectivitySettings,
    find_connectivity,
)
from mainshock.reliability.pairs import extreme_sources, source_pairs, weakest_pairs
from mainshock.reliability.paths import PathFinder
from mainshock.reliability.tanks import left_on_tanks
from mainshock.results.summary import Spread, interval
from mainshock.study.sections.reliability import ReliabilitySection

_Findings = Findings[ReliabilitySummary]

# EPANET allows no semicolon in an id.
ID_SEPARATOR, CHAIN_SEPARATOR = "; ", " | "
_LEFT_ON_TANKS = "demand_share_left_on_tanks"
_MAINS_NAMED = 10
_MUCH_LEFT_ON_TANKS = 0.02  # of the demand, on average
_WAYS = {
    "any": "Paths may run either way through pumps, valves and closed pipes",
    "devices": "Pumps, check valves and pressure valves work one way, other links either way",
    "drawn": "Every link works only in the direction in which it is drawn",
    "flow": "Links work only in the direction of their flow at mean demand before the earthquake, "
    "so a tank that is filling then supplies nothing; links without flow work either way, but for "
    "pumps, check valves and pressure valves",
}


def assess_reliability(context: Context) -> _Findings:
    network, keys, workers = context.studied_network, context.study.reliability, context.workers
    damage, width = context.worst_damage, context.study.simulation.interval_width
    ways = check_reliability(network, keys)
    failures = failures_of(network, damage, keys.cut_by, keys.node_failure_probability)
    settings = ConnectivitySettings(
        keys.method, context.in_full, keys.cut_set_order, keys.max_paths
    )
    workers.show("Working out who is cut off", None)
    connectivity = find_connectivity(
        network, failures, ways, replace(settings, interval_width=width), workers.map
    )
    samples = connectivity.samples
    estimates = connectivity.all_connected, connectivity.demand_connected
    note_stopping(width, "Connectivity", len(samples), *estimates)
    _note_assumptions(keys, connectivity, failures.chances.has_one_factor)
    workers.show("Finding the cut sets", None)
    cuts = CutSets(network, failures.chances, keys.cut_set_order, keys.tanks_are_sources)
    summary = ReliabilitySummary(
        method=connectivity.method,
        tanks_are_sources=keys.tanks_are_sources,
        node_method=connectivity.node_method,
        samples=len(samples),
        all_connected=interval(connectivity.all_connected),
        demand_connected=interval(connectivity.demand_connected),
        sampled={"demand_connected": cast("Spread", spread(samples["demand_connected"]))},
        stranded_share=stranded_share(context),
        is_withheld=is_mostly_islands(context),
        cut_sets={
            "order": cuts.order,
            "counts": {str(order): number for order, number in cuts.counts.items()},
            "is_complete": cuts.is_complete,
            "ignores_directions": keys.direction != "any" or bool(keys.one_way),
        },
    )
    findings = Findings(summary, {"nodes": connectivity.nodes, "samples": samples})
    if connectivity.pipes is not None:
        findings.tables["pipes"] = connectivity.pipes
    if context.in_full:
        findings.tables.update(_cut_set_tables(cuts, keys.cut_sets_listed))
    if keys.tanks_are_sources and (network.nodes["kind"] == "tank").any():
        _add_mains_backed_by_tanks(findings, network, failures.chances, ways)
    if keys.pairs or keys.nodes:
        _add_pairs(findings, network, failures, ways, settings, keys, workers)
    if keys.nodes:
        workers.show("Following the paths", None)
        _add_named_nodes(findings, network, failures.chances, ways, keys)
    return findings


def check_connectivity(context: Context) -> None:
    needs.nodes(context)
    network = context.studied_network
    supply_graph(
        network, pipes_only(network), check_reliability(network, context.study.reliability)
    )


def _cut_set_tables(cuts: CutSets, most: int) -> dict[str, pd.DataFrame]:
    listed, groups = cuts.likeliest(most), cuts.groups(most)
    chains = [CHAIN_SEPARATOR.join(map(ID_SEPARATOR.join, each)) for each in groups["chains"]]
    return {
        "cut_sets": _with_pipes_as_text(listed),
        "cut_set_groups": groups.assign(chains=pd.array(chains, dtype=str)),
    }


def _add_mains_backed_by_tanks(
    findings: _Findings, network: Network, chances: FailureRates, ways: Routing
) -> None:
    """Such a main is in no cut set of one pipe, and gains little, yet it has no real backup."""
    shares = left_on_tanks(network, ways)
    failure = chances.mean(-np.expm1(-chances.at(chances.factors, np.arange(chances.pipes))))
    table = pd.DataFrame({_LEFT_ON_TANKS: shares}, network.pipes.index)
    if "pipes" in findings.tables:
        findings.tables["pipes"] = findings.tables["pipes"].join(table)
    mains = ranked_rows(table, shares * failure, shares).query(f"{_LEFT_ON_TANKS} > 0")
    findings.summary["backed_by_tanks"] = {
        "count": len(mains),
        "pipes": {str(pipe): share for pipe, share in mains[_LEFT_ON_TANKS][:_MAINS_NAMED].items()},
    }
    if len(mains):
        (notes.warn if shares @ failure > _MUCH_LEFT_ON_TANKS else notes.assume)(
            "mains-backed-by-tanks",
            f"Only a tank backs up {count(len(mains), 'main')} ({some(mains.index)}). If one "
            f"fails, up to {percent(shares.max())} of the demand is left on stored water, and "
            "still counts as connected. Set reliability.tanks_are_sources to false for the time "
            "after the tanks have drained.",
        )


def _add_pairs(
    findings: _Findings,
    network: Network,
    failures: Failures,
    ways: Routing,
    settings: ConnectivitySettings,
    keys: ReliabilitySection,
    workers: Workers,
) -> None:
    nodes = network.nodes
    chosen = nodes.index.isin(keys.nodes) | ((demand_shares(nodes) > 0) & keys.pairs)
    pairs = source_pairs(network, failures, ways, settings, np.flatnonzero(chosen), workers.map)
    if findings.summary["node_method"] in UNSAMPLED:
        # One source can't do better than all, whatever its samples say.
        ceiling = findings.tables["nodes"][NODE_COLUMNS].loc[pairs.index].to_numpy()
        pairs[NODE_COLUMNS] = np.minimum(pairs[NODE_COLUMNS].to_numpy(), ceiling)
    sampled = pairs["source"][pairs["method"] == "monte-carlo"].unique()
    if len(sampled):
        notes.assume(
            "pairs-sampled",
            f"The pairs with sources {some(sampled)} are estimated from the samples.",
        )
    extremes = extreme_sources(pairs, nodes.index[chosen])
    findings.tables["pairs"] = pairs
    findings.tables["nodes"] = findings.tables["nodes"].join(extremes)
    findings.summary["pairs"] = {"count": len(pairs), "is_every_customer": keys.pairs}
    if len(pairs):
        worst = weakest_pairs(pairs).iloc[0]
        names = {"node": worst.name, "source": worst["source"], "method": worst["method"]}
        findings.summary["pairs"]["worst"] = cast("WeakestPair", names | _estimate(worst))
    notes.assume(
        "pairs-one-source",
        "For a pair of a source and a node, the other sources supply nothing, though paths may "
        "pass through them. A source with no path to a node before the earthquake makes no pair.",
    )


def _add_named_nodes(
    findings: _Findings,
    network: Network,
    chances: FailureRates,
    ways: Routing,
    keys: ReliabilitySection,
) -> None:
    """Fragiadakis's Table 5.1 for each: the study's method beside the bounds from its paths."""
    ids, nodes, pairs = network.nodes.index, findings.tables["nodes"], findings.tables["pairs"]
    named: dict[str, NamedNode] = {
        node: {
            "best_source": float(nodes["best_source_probability"][node]),
            "worst_source": float(nodes["worst_source_probability"][node]),
            "sources": {},
        }
        for node in keys.nodes
    }
    tables = []
    sources = np.flatnonzero(supplying(network.nodes, ways.tanks_are_sources))
    for source in [None, *sources.tolist()]:
        name = "" if source is None else ids[source]
        estimates = nodes if source is None else pairs[pairs["source"] == name]
        finder = PathFinder(network, chances, replace(ways, source=source), keys.max_paths)
        finder.require_quick(len(named) * (1 + pairs["source"].nunique()))
        for node in (node for node in named if node in estimates.index):
            minimal = finder.describe(int(rows_of(ids, [node], "node")[0]))
            # At mean rates, the paths are still the likeliest ones, but they bound nothing.
            low, high = astuple(minimal.reliability)[1:] if chances.has_one_factor else (None, None)
            by_paths = {
                "count": len(minimal.paths),
                "method": minimal.method,
                "low": low,
                "high": high,
            }
            entry = cast("Connection", _estimate(estimates.loc[node]) | {"paths": by_paths})
            if source is None:
                named[node]["any_source"] = entry
            else:
                named[node]["sources"][name] = entry
            table = _with_pipes_as_text(minimal.paths).reset_index()
            table.insert(0, "source", name)
            tables.append(table.set_axis(pd.Index([node] * len(table), name="node", dtype=str)))
    findings.summary["nodes"] = named
    findings.tables["paths"] = pd.concat(tables).sort_index(kind="stable")


def _estimate(row: Any) -> dict[str, Any]:
    return dict(zip(("value", "low", "high"), map(float, row[NODE_COLUMNS]), strict=True))


def _with_pipes_as_text(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(pipes=pd.array([*map(ID_SEPARATOR.join, table["pipes"])], dtype=str))


def _note_assumptions(
    keys: ReliabilitySection, connectivity: Connectivity, has_one_factor: bool
) -> None:
    cut = "A break cuts a pipe, and a leak doesn't"
    if keys.cut_by == "repair":
        cut = "Any leak or break cuts a pipe"
    sources = "a reservoir or inflow, whatever the pressure. Tanks supply nothing"
    if keys.tanks_are_sources:
        sources = "a reservoir, tank or inflow, whatever the pressure, and tanks don't run dry"
    notes.assume(
        "connectivity-rules",
        f"{cut} (reliability.cut_by). A node is connected if any path joins it to {sources} "
        "(reliability.tanks_are_sources). "
        f"{_WAYS[keys.direction]} (reliability.direction).",
    )
    for ids, how in ((keys.one_way, "only as drawn"), (keys.two_way, "either way")):
        if ids:
            notes.assume("one-way-links", f"These links work {how}: {some(ids)}.")
    failure = keys.node_failure_probability
    if isinstance(failure, dict) and failure:
        notes.assume(
            "failing-nodes", f"These nodes can fail too, each on its own: {some(failure)}."
        )
    elif failure and not isinstance(failure, dict):
        notes.assume(
            "failing-junctions",
            f"Each junction also fails on its own, with a chance of {percent(failure)}.",
        )
    if failure or keys.direction != "any" or keys.one_way:
        notes.assume(
            "cut-sets-of-pipes",
            "The cut sets are of pipes alone, as if every link worked either way. Directions and "
            "node failures give more ways to be cut off, which they don't list.",
        )
    samples = count(len(connectivity.samples), "sample")
    if connectivity.method == "quadrature":
        notes.assume(
            "connectivity-by-quadrature",
            "Scatter makes pipes fail together. Connectivity is worked out exactly at each of a "
            "range of repair rates and averaged over them, so it has no sampling error.",
        )
    if keys.method == "auto" and not has_one_factor:
        notes.assume(
            "connectivity-correlated",
            "Pipes fail together here in more ways than the exact method allows for, so who is cut "
            f"off is estimated from the {samples} (damage.scatter).",
        )
    elif keys.method == "auto" and connectivity.node_method == "monte-carlo":
        what = (
            "each node's exact chance"
            if connectivity.method != "monte-carlo"
            else "an exact answer"
        )
        notes.assume(
            "connectivity-many-loops",
            f"The network has too many interlocking loops for {what} to be quick, so it is "
            f"estimated from the {samples} (reliability.method).",
        )
