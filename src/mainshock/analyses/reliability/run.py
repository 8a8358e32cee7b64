"""A study's connectivity: running it, its tables, its part of the summary, and what it assumes."""

from dataclasses import asdict, astuple, replace
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.shared.damage import say_stopping
from mainshock.analyses.shared.routing import check_reliability
from mainshock.core import notes
from mainshock.core.estimates import spread
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import count, percent, some
from mainshock.damage.sampling import DamageSamples
from mainshock.execution.workers import Workers
from mainshock.network.model import Network, rows_of
from mainshock.reliability.cut_sets import CutSets
from mainshock.reliability.failures import FailureRates, Failures, failures_of
from mainshock.reliability.graph import Routing, demand_shares, supplying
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
from mainshock.results.model import Findings
from mainshock.study.sections.reliability import ReliabilitySection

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


def assess_reliability(
    network: Network,
    damage: DamageSamples,
    study: ReliabilitySection,
    workers: Workers,
    in_full: bool,
    width: float | None,
) -> Findings:
    """Without `in_full`, what only the tables would show is left out."""
    ways = check_reliability(network, study)
    failures = failures_of(network, damage, study.cut_by, study.node_failure_probability)
    settings = ConnectivitySettings(study.method, in_full, study.cut_set_order, study.max_paths)
    workers.show("Working out who is cut off", None)
    found = find_connectivity(
        network, failures, ways, replace(settings, interval_width=width), workers.map
    )
    say_stopping(
        width, "Connectivity", len(found.samples), found.all_connected, found.demand_connected
    )
    _say_assumptions(study, found, failures.chances.has_one_factor)
    findings = Findings(
        {
            "method": found.method,
            "tanks_are_sources": study.tanks_are_sources,
            "node_method": found.node_method,
            "samples": len(found.samples),
            "all_connected": asdict(found.all_connected),
            "demand_connected": asdict(found.demand_connected),
            "sampled": {"demand_connected": spread(found.samples["demand_connected"])},
        },
        {"nodes": found.nodes, "samples": found.samples},
    )
    if found.pipes is not None:
        findings.tables["pipes"] = found.pipes
    workers.show("Finding the cut sets", None)
    cuts = CutSets(network, failures.chances, study.cut_set_order, study.tanks_are_sources)
    _add_cut_sets(findings, cuts, study, in_full)
    if study.tanks_are_sources and (network.nodes["kind"] == "tank").any():
        _add_mains_backed_by_tanks(findings, network, failures.chances, ways)
    if study.pairs or study.nodes:
        _add_pairs(findings, network, failures, ways, settings, study, workers)
    if study.nodes:
        workers.show("Following the paths", None)
        _add_named_nodes(findings, network, failures.chances, ways, study)
    return findings


def _add_cut_sets(
    findings: Findings, cuts: CutSets, study: ReliabilitySection, in_full: bool
) -> None:
    findings.summary["cut_sets"] = {
        "order": cuts.order,
        "counts": {str(order): number for order, number in cuts.counts.items()},
        "is_complete": cuts.is_complete,
        "ignores_directions": study.direction != "any" or bool(study.one_way),
    }
    if in_full:
        listed, groups = cuts.likeliest(study.cut_sets_listed), cuts.groups(study.cut_sets_listed)
        chains = [CHAIN_SEPARATOR.join(map(ID_SEPARATOR.join, each)) for each in groups["chains"]]
        findings.tables["cut_sets"] = _with_pipes_as_text(listed)
        findings.tables["cut_set_groups"] = groups.assign(chains=pd.array(chains, dtype=str))


def _add_mains_backed_by_tanks(
    findings: Findings, network: Network, chances: FailureRates, ways: Routing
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
        "pipes": mains[_LEFT_ON_TANKS].head(_MAINS_NAMED).to_dict(),
    }
    if len(mains):
        (notes.warn if shares @ failure > _MUCH_LEFT_ON_TANKS else notes.assume)(
            f"Only a tank backs up {count(len(mains), 'main')} ({some(mains.index)}). If one "
            f"fails, up to {percent(shares.max())} of the demand is left on stored water, and "
            "still counts as connected. Set reliability.tanks_are_sources to false for the time "
            "after the tanks have drained."
        )


def _add_pairs(
    findings: Findings,
    network: Network,
    failures: Failures,
    ways: Routing,
    settings: ConnectivitySettings,
    study: ReliabilitySection,
    workers: Workers,
) -> None:
    nodes = network.nodes
    chosen = nodes.index.isin(study.nodes) | ((demand_shares(nodes) > 0) & study.pairs)
    pairs = source_pairs(network, failures, ways, settings, np.flatnonzero(chosen), workers.map)
    if findings.summary["node_method"] in UNSAMPLED:
        # One source can't do better than all, whatever its samples say.
        ceiling = findings.tables["nodes"][NODE_COLUMNS].loc[pairs.index].to_numpy()
        pairs[NODE_COLUMNS] = np.minimum(pairs[NODE_COLUMNS].to_numpy(), ceiling)
    sampled = pairs["source"][pairs["method"] == "monte-carlo"].unique()
    if len(sampled):
        notes.assume(f"The pairs with sources {some(sampled)} are estimated from the samples.")
    extremes = extreme_sources(pairs, nodes.index[chosen])
    findings.tables["pairs"] = pairs
    findings.tables["nodes"] = findings.tables["nodes"].join(extremes)
    findings.summary["pairs"] = {"count": len(pairs), "is_every_customer": study.pairs}
    if len(pairs):
        worst = weakest_pairs(pairs).iloc[0]
        names = {"node": worst.name, "source": worst["source"], "method": worst["method"]}
        findings.summary["pairs"]["worst"] = names | _estimate(worst)
    notes.assume(
        "For a pair of a source and a node, the other sources supply nothing, though paths may "
        "pass through them. A source with no path to a node before the earthquake makes no pair."
    )


def _add_named_nodes(
    findings: Findings,
    network: Network,
    chances: FailureRates,
    ways: Routing,
    study: ReliabilitySection,
) -> None:
    """Fragiadakis's Table 5.1 for each: the study's method beside the bounds from its paths."""
    ids, nodes, pairs = network.nodes.index, findings.tables["nodes"], findings.tables["pairs"]
    named: dict[str, dict[str, Any]] = {
        node: {
            "best_source": float(nodes["best_source_probability"][node]),
            "worst_source": float(nodes["worst_source_probability"][node]),
            "sources": {},
        }
        for node in study.nodes
    }
    tables = []
    sources = np.flatnonzero(supplying(network.nodes, ways.tanks_are_sources))
    for source in [None, *sources.tolist()]:
        name = "" if source is None else ids[source]
        estimates = nodes if source is None else pairs[pairs["source"] == name]
        finder = PathFinder(network, chances, replace(ways, source=source), study.max_paths)
        finder.require_quick(len(named) * (1 + pairs["source"].nunique()))
        for node in (node for node in named if node in estimates.index):
            found = finder.describe(int(rows_of(ids, [node], "node")[0]))
            # At mean rates, the paths are still the likeliest ones, but they bound nothing.
            low, high = astuple(found.reliability)[1:] if chances.has_one_factor else (None, None)
            by_paths = {"count": len(found.paths), "method": found.method, "low": low, "high": high}
            entry = _estimate(estimates.loc[node]) | {"paths": by_paths}
            if source is None:
                named[node]["any_source"] = entry
            else:
                named[node]["sources"][name] = entry
            table = _with_pipes_as_text(found.paths).reset_index()
            table.insert(0, "source", name)
            tables.append(table.set_axis(pd.Index([node] * len(table), name="node", dtype=str)))
    findings.summary["nodes"] = named
    findings.tables["paths"] = pd.concat(tables).sort_index(kind="stable")


def _estimate(row: Any) -> dict[str, Any]:
    return dict(zip(("value", "low", "high"), map(float, row[NODE_COLUMNS]), strict=True))


def _with_pipes_as_text(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(pipes=pd.array([*map(ID_SEPARATOR.join, table["pipes"])], dtype=str))


def _say_assumptions(study: ReliabilitySection, found: Connectivity, has_one_factor: bool) -> None:
    cut = "A break cuts a pipe, and a leak doesn't"
    if study.cut_by == "repair":
        cut = "Any leak or break cuts a pipe"
    sources = "a reservoir or inflow, whatever the pressure. Tanks supply nothing"
    if study.tanks_are_sources:
        sources = "a reservoir, tank or inflow, whatever the pressure, and tanks don't run dry"
    notes.assume(
        f"{cut} (reliability.cut_by). A node is connected if any path joins it to {sources} "
        "(reliability.tanks_are_sources). "
        f"{_WAYS[study.direction]} (reliability.direction)."
    )
    for ids, how in ((study.one_way, "only as drawn"), (study.two_way, "either way")):
        if ids:
            notes.assume(f"These links work {how}: {some(ids)}.")
    failure = study.node_failure_probability
    if isinstance(failure, dict) and failure:
        notes.assume(f"These nodes can fail too, each on its own: {some(failure)}.")
    elif failure and not isinstance(failure, dict):
        notes.assume(f"Each junction also fails on its own, with a chance of {percent(failure)}.")
    if failure or study.direction != "any" or study.one_way:
        notes.assume(
            "The cut sets are of pipes alone, as if every link worked either way. Directions and "
            "node failures give more ways to be cut off, which they don't list."
        )
    if found.method == "quadrature":
        notes.assume(
            "Scatter makes pipes fail together. Connectivity is worked out exactly at each of a "
            "range of repair rates and averaged over them, so it has no sampling error."
        )
    if study.method == "auto" and not has_one_factor:
        notes.assume(
            "Pipes fail together here in more ways than the exact method allows for, so who is cut "
            f"off is estimated from the {count(len(found.samples), 'sample')} (damage.scatter)."
        )
    elif study.method == "auto" and found.node_method == "monte-carlo":
        what = "each node's exact chance" if found.method != "monte-carlo" else "an exact answer"
        notes.assume(
            f"The network has too many interlocking loops for {what} to be quick, so it is "
            f"estimated from the {count(len(found.samples), 'sample')} (reliability.method)."
        )
