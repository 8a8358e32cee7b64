"""The headline answers in plain words, for the report and the terminal alike."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mainshock.core.wording import count, figure, percent, some
from mainshock.study.results import Results

_NAMED = 3


@dataclass(frozen=True)
class Answer:
    question: str
    headline: str
    details: list[str]


def describe_inputs(summary: dict[str, Any]) -> list[str]:
    lines = []
    if network := summary.get("network"):
        lines.append(
            f"{count(network['pipes'], 'pipe')}, {network['length_km']:,.1f} km, "
            f"{count(network['nodes'], 'node')}, {count(network['sources'], 'source')}"
        )
    for earthquake in summary.get("earthquakes", []):
        low, high = (figure(earthquake.get(f"{end}_pgv_cm_s", 0), 3) for end in ("min", "max"))
        shaking = f"; peak ground velocity {low} to {high} cm/s" if low != high else ""
        lines.append(earthquake["title"] + shaking)
    return lines


def answers(results: Results) -> list[Answer]:
    summary = results.summary
    found = [_damage(results)]
    if "reliability" in summary and results.nodes is not None:
        found.append(_cut_off(summary["reliability"], results.nodes))
    if "restoration" in summary:
        found.append(_restoration(summary["restoration"], summary["damage"], results.study))
    return found


def likeliest_pipes(pipes: pd.DataFrame) -> pd.DataFrame:
    at_risk = pipes[pipes["expected_repairs"] > 0]
    return at_risk.sort_values("expected_repairs", ascending=False, kind="stable")


def likeliest_cut_off(nodes: pd.DataFrame) -> pd.DataFrame:
    at_risk = customers(nodes).query("connected_probability < 1")
    order = ["connected_probability", "demand_m3_s"]
    return at_risk.sort_values(order, ascending=[True, False], kind="stable")


def customers(nodes: pd.DataFrame) -> pd.DataFrame:
    """Junctions with demand, or all of them in a model without any."""
    junctions = nodes[(nodes["kind"] == "junction") & (nodes["demand_m3_s"] >= 0)]
    with_demand = junctions[junctions["demand_m3_s"] > 0]
    return with_demand if len(with_demand) else junctions


def _amount(value: float, noun: str) -> str:
    text = figure(value)
    return f"{text} {noun}{'' if text == '1' else 's'}"


def _damage(results: Results) -> Answer:
    damage, pipes = results.summary["damage"], results.pipes
    repairs, leaks, breaks = (damage[f"expected_{kind}"] for kind in ("repairs", "leaks", "breaks"))
    if pipes is None:
        details = [f"{leaks:,g} leaks and {breaks:,g} breaks, as given."]
        return Answer("What breaks?", f"{repairs:,g} repairs", details)
    if not repairs:
        return Answer("What breaks?", "No repairs", ["The pipes aren't shaken."])
    sampled = damage["sampled"]["repairs"]
    details = [
        f"Expect {_amount(leaks, 'leak')} and {_amount(breaks, 'break')}.",
        f"Nine outcomes in ten have {figure(sampled['p5'])} to {figure(sampled['p95'])} repairs.",
        f"Likeliest on pipes {some(likeliest_pipes(pipes).index[:_NAMED])}.",
    ]
    if share := results.summary["network"]["default_material_share"]:
        material = results.study["network"]["default_material"]
        details.append(
            f"{percent(share)} of the length has no material, and is taken as {material}."
        )
    return Answer("What breaks?", f"About {_amount(repairs, 'repair')}", details)


def _cut_off(reliability: dict[str, Any], nodes: pd.DataFrame) -> Answer:
    lost = 1 - reliability["demand_connected"]["value"]
    anyone = reliability["all_connected"]
    worst = likeliest_cut_off(nodes)["connected_probability"].head(_NAMED)
    if worst.empty:
        detail = "Every customer keeps a path to a source."
        if anyone["low"] < 1:
            samples = count(reliability["samples"], "sample")
            detail = (
                f"No customer lost every path to a source in {samples}; "
                f"the chance of it is below {percent(1 - anyone['low'])}."
            )
        return Answer("Who is cut off?", "Probably nobody", [detail])
    bad = 1 - reliability["sampled"]["demand_connected"]["p5"]
    named = (f"{name} ({percent(1 - connected)})" for name, connected in worst.items())
    tail = f"; in one outcome in twenty, {percent(bad)} or more does" if bad > lost else ""
    return Answer(
        "Who is cut off?",
        f"{percent(lost).capitalize()} of demand",
        [
            f"On average that much loses every path to a source{tail}.",
            f"The chance that anyone is cut off is {percent(1 - anyone['value'])}.",
            f"Likeliest at nodes {', '.join(named)}.",
            "Others may stay connected and still lose pressure.",
        ],
    )


def _restoration(
    restoration: dict[str, Any], damage: dict[str, Any], study: dict[str, Any]
) -> Answer:
    never = f"{restoration['horizon_days']:,.0f} days"
    days, crews = restoration["days_to_full_service"], restoration["crews"]
    staff = _amount(crews, "crew") if not isinstance(crews, list) else None
    staff = staff or f"up to {_amount(max(size for _, size in crews), 'crew')}"
    if not damage["expected_breaks"]:
        headline = "No loss of service"
        details = ["With no breaks, this model keeps every customer in water."]
    else:
        headline = f"Not restored within {never}"
        if days is not None:
            headline = f"About {_amount(days, 'day')} to full service"
        details = [
            f"At the expected damage, {percent(1 - restoration['initial_service'])} of "
            f"{figure(restoration['services'], 3)} services lose water at first, and "
            f"{'at least ' if days is None else ''}{figure(restoration['lost_service_days'])} "
            f"service-days are lost, with {staff}."
        ]
    if damage["expected_breaks"] and "sampled" in restoration:
        sampled = restoration["sampled"]
        low, high = (sampled["days_to_full_service"][level] for level in ("p5", "p95"))
        if low is not None:
            upper = f"over {never}" if high is None else _amount(high, "day")
            details.append(
                f"Nine outcomes in ten take {figure(low)} to {upper}; over all outcomes the mean "
                f"loss is {figure(sampled['lost_service_days']['mean'])} service-days."
            )
    if study["lifelines"] and (extra := restoration["service_days_lost_to_lifelines"]):
        details.insert(1, f"Shortages of other lifelines account for {figure(extra)} of those.")
    return Answer("For how long?", headline, details)
