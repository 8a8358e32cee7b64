"""The resilience metrics, in plain words and short tables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from mainshock.analyses.metrics.outputs import MetricsSummary
from mainshock.core.wording import count, figure, small_percent
from mainshock.display.chapter import Answer, Chapter, in_appendix
from mainshock.display.listing import Listing
from mainshock.display.map_layers import pipe_layer
from mainshock.display.ranges import with_range
from mainshock.display.units import Units
from mainshock.results.model import Results

TOPOLOGICAL_METRICS = {
    "trm": "TRM",
    "trm_over_time": "TRM over the demand patterns",
    "modified_trm": "Modified TRM",
    "ebc_trm": "EBC-based TRM",
    "mcs_trm": "MCS-based TRM",
}
FLOW_METRICS = {"flow_resilience": "Flow-based resilience", "todini_index": "Todini's index"}


def view(metrics: MetricsSummary, results: Results, units: Units) -> Iterator[Chapter]:
    resilience, ageing = [], []
    if "trm" in metrics and "reliability" not in results.summary:
        resilience.append(_resilience(metrics, units))
    if "forecast" in metrics:
        rests_on = "The survival curves, and the weight given to robustness."
        ageing.append(Answer("How is it ageing?", *_ageing(metrics), rests_on))
    note = "The share of shortest paths that use the pipe."
    listings, ageing_listings = _metric_listings(metrics, units), [*_ageing_listings(metrics)]
    chapter = Chapter(
        "metrics",
        "Resilience metrics",
        place=110,
        answers=[*resilience, *ageing],
        listings=[*listings, *ageing_listings],
        layers=lambda base: pipe_layer(base, "betweenness", "Betweenness", small_percent, note),
        template="metrics/chapter.html",
        method="Metrics: Li et al. (2022), Farahmandfar and Piratla (2018), Assad et al. (2019) "
        "and Todini (2000).",
    )
    if "recovery" not in results.summary or not listings:
        yield chapter
        return
    if ageing:
        yield Chapter("ageing", "How it is ageing", 105, answers=ageing, listings=ageing_listings)
        chapter = replace(chapter, answers=resilience, listings=listings)
    why = "These are indices of the network's strength, and not shares of its customers."
    yield in_appendix(chapter, chapter.title, why)


def _resilience(metrics: Mapping[str, Any], units: Units) -> Answer:
    values = [
        f"{label} {metrics[name]:.3f}"
        for name, label in TOPOLOGICAL_METRICS.items()
        if metrics[name] is not None and name != "trm_over_time"
    ]
    whole = with_range(metrics["all_connected"], metrics["all_connected_method"], "{:.3f}".format)
    measures = [
        f"{name.replace('_', ' ')} {figure(metrics[name], 3)}"
        for name in ("meshedness", "mean_degree", "link_density", "clustering")
        if metrics[name] is not None
    ]
    by_flow = [
        f"{label} {metrics[name]:.3f}"
        for name, label in FLOW_METRICS.items()
        if metrics.get(name) is not None
    ]
    details = [
        f"{', '.join(values[1:])}.",
        f"The last, from cut sets of up to {count(metrics['mcs_order'], 'pipe')}, approximates the "
        f"chance that all stay connected if any repair cuts a pipe: {whole}.",
    ]
    if by_flow:
        details.append(f"From the spare head: {', '.join(by_flow)}.")
    length = units.length.say(metrics["mean_length_m"], 3)
    details.append(f"Layout: {', '.join(measures)}, mean length {length}.")
    rests_on = "Any repair cuts a pipe, and pipes fail independently."
    return Answer("How resilient is it?", values[0], details, rests_on)


def _ageing(metrics: Mapping[str, Any]) -> tuple[str, list[str]]:
    now, last = metrics["forecast"][0], metrics["forecast"][-1]
    name = "robustness" if metrics["multi_attribute"] is None else "multi_attribute"
    details = [f"Left as it is, it becomes {last[name]:.3f} in {count(last['year'], 'year')}."]
    if "earthquake" in metrics["multi_attribute_basis"]:
        details.append(f"With the earthquake's damage as well as age, it is {metrics[name]:.3f}.")
    if name == "robustness":
        details.append("Assad's whole metric needs the layout too.")
        return f"Robustness {now[name]:.3f}", details
    details.append(f"By age alone, TRM is {now['trm']:.3f}.")
    return f"Assad's metric is {now[name]:.3f}", details


def _metric_listings(metrics: Mapping[str, Any], units: Units) -> list[Listing]:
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


def _ageing_listings(metrics: Mapping[str, Any]) -> Iterator[Listing]:
    if forecast := metrics.get("forecast"):
        names = {"robustness": "Robustness", "multi_attribute": "Assad's metric", "trm": "TRM"}
        names = {name: header for name, header in names.items() if name in forecast[0]}
        rows = [[str(row["year"]), *(f"{row[name]:.3f}" for name in names)] for row in forecast]
        yield Listing("As the pipes age", ["Years on", *names.values()], rows)
    rows = [
        [f"{row['robustness_weight']:.1f}", f"{row['multi_attribute']:.3f}"]
        for row in metrics.get("multi_attribute_sensitivity", [])[::2]
    ]
    when = (
        " after the earthquake" if "earthquake" in metrics.get("multi_attribute_basis", "") else ""
    )
    yield Listing(f"Assad's metric{when}, by its weights", ["Weight of robustness", "Metric"], rows)
