"""The report's tables of the pipes that matter, cut sets, sources and metrics."""

from typing import Any

import pandas as pd

from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import count, figure, percent, small_percent
from mainshock.display.listing import ROWS, Listing
from mainshock.display.units import Unit, Units, units_of
from mainshock.reliability.pairs import weakest_pairs
from mainshock.report.answers import most_important, with_range
from mainshock.report.labels import FLOW_METRICS, TOPOLOGICAL_METRICS
from mainshock.results.model import Results

_PATH_METHODS = {
    "inclusion-exclusion": "inclusion-exclusion",
    "ditlevsen": "Ditlevsen's bounds",
    "likeliest-paths": "likeliest paths only",
}


def importance_tables(results: Results) -> list[Listing]:
    if results.pipes is None or results.cut_sets is None or results.cut_set_groups is None:
        return []
    cuts, groups = results.cut_sets.query("probability > 0"), results.cut_set_groups
    units = units_of(results)
    at_stake = cuts.assign(loss=cuts["probability"] * cuts["demand_share"]).query("order > 1")
    return [
        _gains(results.pipes, results.summary, units),
        *_backed_by_tanks(results.summary["reliability"]),
        _cut_sets("Likeliest cut sets", cuts, groups, units.flow),
        _cut_sets(
            "Of several pipes, with the most demand at stake",
            ranked_rows(at_stake, at_stake["loss"]),
            groups,
            units.flow,
        ),
    ]


def _gains(pipes: pd.DataFrame, summary: dict[str, Any], units: Units) -> Listing:
    loss = 1 - summary["reliability"]["demand_connected"]["value"]
    columns = ["material", "diameter_mm", "length_m"]
    columns += ["connected_demand_gain", "connected_demand_gain_error"]
    return Listing(
        "If one pipe could not fail",
        [
            "Pipe",
            "Material",
            f"Diameter ({units.diameter})",
            f"Length ({units.length})",
            "Demand gained",
            "Of the mean loss",
        ],
        [
            [
                name,
                material,
                units.bore(diameter),
                units.length.show(length, 3),
                small_percent(gain) + (f" ± {small_percent(2 * error, 1)}" if error else ""),
                percent(min(gain / loss, 1)) if loss else "",
            ]
            for name, material, diameter, length, gain, error in most_important(pipes)[columns]
            .head(ROWS)
            .itertuples()
        ],
        text_columns=2,
    )


def _backed_by_tanks(reliability: dict[str, Any]) -> list[Listing]:
    mains = reliability.get("backed_by_tanks", {}).get("pipes", {})
    rows = [[name, small_percent(share)] for name, share in mains.items()]
    headers = ["Pipe", "Demand left on stored water if it fails"]
    return [Listing("Mains that only a tank backs up", headers, rows)] if rows else []


def _cut_sets(title: str, cuts: pd.DataFrame, groups: pd.DataFrame, flow: Unit) -> Listing:
    """The first of each group stands for the rest."""
    shown = cuts.drop_duplicates("group").head(ROWS)
    alike = groups["cut_sets"].reindex(shown["group"]) - 1
    columns = ["pipes", "probability", "demand_m3_s", "demand_share"]
    return Listing(
        title,
        ["Pipes", "Chance all fail", f"Isolates ({flow})", "Of demand", "Others like it"],
        [
            [
                pipes,
                small_percent(chance),
                flow.show(demand),
                small_percent(share),
                f"{others:,.0f}" if others > 0 else "",
            ]
            for (_, pipes, chance, demand, share), others in zip(
                shown[columns].itertuples(), alike, strict=True
            )
        ],
    )


def source_tables(results: Results) -> list[Listing]:
    tables = []
    for node, found in results.summary.get("reliability", {}).get("nodes", {}).items():
        entries = [*found["sources"].items(), ("Any source", found["any_source"])]
        rows = [
            [source, _span(each), f"{by['count']:,}", _span(by), _PATH_METHODS[by["method"]]]
            for source, each in entries
            for by in [each["paths"]]
        ]
        headers = ["Source", "Chance of a path", "Paths found", "From those paths", "By"]
        tables.append(Listing(f"Node {node}", headers, rows))
    if results.pairs is not None:
        worst = weakest_pairs(results.pairs).head(ROWS)
        columns = ["source", "connected_low", "connected_high"]
        rows = [
            [node, source, _span({"low": low, "high": high})]
            for node, source, low, high in worst[columns].itertuples()
        ]
        tables.append(Listing("Weakest pairs", ["Node", "Source", "Chance of a path"], rows, 2))
    return tables


def _span(estimate: dict[str, Any]) -> str:
    if estimate["low"] is None:
        return "none with this scatter"
    return " to ".join(dict.fromkeys(f"{estimate[end]:.4f}" for end in ("low", "high")))


def metric_tables(metrics: dict[str, Any], units: Units) -> list[Listing]:
    if "trm" not in metrics:
        return []
    cut_sets = count(sum(metrics["mcs_counts"].values()), "cut set")
    margin = metrics["ebc_trm_margin"]
    meanings = {
        "trm": "Surviving pipes at a customer's node, over four; weighted by demand",
        "trm_over_time": "The same, summed over the patterns' time steps",
        "modified_trm": "Pipes' chance of needing no repair, weighted by the demand at their ends",
        "ebc_trm": "The same, weighted by the shortest paths through them"
        + (f"; sampled, to within {figure(margin)}" if margin else ""),
        "mcs_trm": f"One, less the chances of the {cut_sets} of up to "
        f"{count(metrics['mcs_order'], 'pipe')}; never below 0",
    }
    rows = [
        [label, meanings[name], _number(metrics[name], 3)]
        for name, label in TOPOLOGICAL_METRICS.items()
    ]
    whole = with_range(metrics["all_connected"], metrics["all_connected_method"], "{:.3f}".format)
    rows.append(["All connected", "What the MCS-based TRM approximates", whole])
    meanings = {
        "flow_resilience": "As TRM, weighted also by spare head; it depends on the datum",
        "todini_index": "The share of the spare power that reaches customers, undamaged",
    }
    rows += [
        [label, meanings[name], _number(metrics[name], 3)]
        for name, label in FLOW_METRICS.items()
        if metrics.get(name) is not None
    ]
    if "earthquake" in metrics.get("multi_attribute_basis", ""):
        meaning = "Pipes' reliability weighted by criticality, and meshedness"
        rows.append(["Assad's metric", meaning, _number(metrics["multi_attribute"], 3)])
    measures = [
        ["Meshedness", _number(metrics["meshedness"], 3)],
        ["Pipes at a node, mean", _number(metrics["mean_degree"], 2)],
        [f"Pipe length, mean ({units.length})", units.length.show(metrics["mean_length_m"], 3)],
        ["Link density", figure(metrics["link_density"] or 0)],
        ["Clustering", _number(metrics["clustering"], 3)],
    ]
    return [
        Listing("In this earthquake", ["Metric", "What it is", "Value"], rows, text_columns=2),
        Listing("Layout", ["Measure", "Value"], measures),
    ]


def _number(value: float | None, decimals: int) -> str:
    return "none" if value is None else f"{value:.{decimals}f}"
