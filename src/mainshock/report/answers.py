"""The headline answers in plain words, for the report and the terminal alike."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import amount, count, figure, percent, small_percent, some
from mainshock.display.units import Units, units_of
from mainshock.network.model import is_source
from mainshock.reliability.methods import UNSAMPLED
from mainshock.report.condition_parts import ageing_answer, condition_answer, criticality_answer
from mainshock.report.labels import BOUNDED, FLOW_METRICS, RANGES, TOPOLOGICAL_METRICS
from mainshock.report.order_parts import order_answer
from mainshock.report.plan_parts import plan_answer
from mainshock.report.restoration_answers import restoration_answer, what_if_answer
from mainshock.report.service_answer import service_answer
from mainshock.results.model import Results

_NAMED = 3


@dataclass(frozen=True)
class Answer:
    question: str
    headline: str
    details: list[str]


def describe_inputs(summary: dict[str, Any], units: Units) -> list[str]:
    lines = []
    if network := summary.get("network"):
        length = f"{network['length_km'] / units.distance.size:,.1f} {units.distance}"
        lines.append(f"{count(network['pipes'], 'pipe')}, {length}")
        if network["nodes"]:
            lines[0] += (
                f", {count(network['nodes'], 'node')}, {count(network['sources'], 'source')}"
            )
        if center := network["center"]:
            lines[0] += f", around longitude {center[0]:.2f}, latitude {center[1]:.2f}"
    earthquakes = summary.get("earthquakes", [])

    def title(earthquake: dict[str, Any]) -> str:
        if earthquake["title"].startswith("Uniform PGV of"):
            return f"Uniform PGV of {units.pgv.say(earthquake['mean_pgv_cm_s'], 3)}"
        return str(earthquake["title"])

    for earthquake in earthquakes[:1]:
        low, high = (
            units.pgv.show(earthquake.get(f"{end}_pgv_cm_s", 0), 3) for end in ("min", "max")
        )
        shaking = f"; peak ground velocity {low} to {high} {units.pgv}" if low != high else ""
        lines.append(title(earthquake) + shaking)
    if later := earthquakes[1:]:
        strongest = max(earthquakes, key=lambda each: each.get("mean_pgv_cm_s", 0))
        sequences = max(each.get("sequence", 1) for each in later)
        among = f" in {sequences} sampled sequences" if sequences > 1 else ""
        lines.append(
            f"Then {count(len(later), 'more earthquake')}{among}, up to day {later[-1]['day']:,.0f}"
        )
        if strongest is not earthquakes[0] and "sequence" not in strongest:
            lines.append(f"The strongest is on day {strongest['day']:g}: {title(strongest)}")
    return lines


def answers(results: Results) -> dict[str, Answer]:
    summary, found = results.summary, {}
    metrics = summary.get("metrics", {})
    if "damage" in summary:
        found["damage"] = _damage(results)
    if "reliability" in summary and results.nodes is not None:
        found["reliability"] = _cut_off(summary["reliability"], results.nodes)
    if "service" in summary:
        found["service"] = Answer("Who loses pressure?", *service_answer(results))
    if "restoration" in summary:
        found["restoration"] = Answer("For how long?", *restoration_answer(summary["restoration"]))
    if results.work_list is not None:
        order = order_answer(summary["repair_order"], results.work_list)
        found["repair_order"] = Answer("What to repair first?", *order)
    if "plan" in summary:
        found["plan"] = Answer("What does the budget buy?", *plan_answer(results))
    if "what_ifs" in summary:
        found["what_ifs"] = Answer("What would shorten it?", *what_if_answer(summary["what_ifs"]))
    if results.pipes is not None and results.cut_sets is not None:
        found["importance"] = _important(summary["reliability"], results.pipes)
    if "condition" in summary:
        found["condition"] = Answer("What breaks anyway?", *condition_answer(results))
    if "criticality" in summary:
        found["criticality"] = Answer("Which are most critical?", *criticality_answer(results))
    if "trm" in metrics and "reliability" not in summary:
        found["metrics"] = _resilience(metrics, units_of(results))
    if "forecast" in metrics:
        found["ageing"] = Answer("How is it ageing?", *ageing_answer(metrics))
    return found


def with_range(
    estimate: dict[str, Any], method: str, show: Callable[[float], str] = percent
) -> str:
    if method in (*UNSAMPLED, "independent"):
        return f"{show(estimate['value'])} ({RANGES[method]})"
    ends = f"{show(estimate['low'])} to {show(estimate['high'])}"
    if method in BOUNDED:
        return f"{' to '.join(dict.fromkeys(ends.split(' to ')))} ({RANGES[method]})"
    return f"{show(estimate['value'])} ({RANGES[method]}: {ends})"


def most_important(pipes: pd.DataFrame) -> pd.DataFrame:
    gaining = pipes.query("connected_demand_gain > 1e-15")  # beyond rounding
    return ranked_rows(gaining, gaining["connected_demand_gain"], gaining["diameter_mm"])


def likeliest_pipes(pipes: pd.DataFrame) -> pd.DataFrame:
    at_risk = pipes[pipes["expected_repairs"] > 0]
    return ranked_rows(at_risk, at_risk["expected_repairs"], at_risk["diameter_mm"])


def likeliest_cut_off(nodes: pd.DataFrame) -> pd.DataFrame:
    at_risk = customers(nodes).query("connected_probability < 1")
    return ranked_rows(at_risk, 1 - at_risk["connected_probability"], at_risk["demand_m3_s"])


def customers(nodes: pd.DataFrame) -> pd.DataFrame:
    """Junctions with demand, or all of them in a model without any."""
    junctions = nodes[~is_source(nodes)]
    with_demand = junctions[junctions["demand_m3_s"] > 0]
    return with_demand if len(with_demand) else junctions


def _damage(results: Results) -> Answer:
    damage, pipes = results.summary["damage"], results.pipes
    repairs, leaks, breaks = (damage[f"expected_{kind}"] for kind in ("repairs", "leaks", "breaks"))
    if pipes is None or damage.get("is_observed"):
        details = [f"{amount(leaks, 'leak', 4)} and {amount(breaks, 'break', 4)}, as given."]
        return Answer(
            "What breaks?", amount(repairs, "repair", 6), [*details, *_facilities(results)]
        )
    if not repairs:
        return Answer(
            "What breaks?", "No repairs", ["The pipes aren't shaken.", *_facilities(results)]
        )
    sampled = damage["sampled"]["repairs"]
    details = [
        f"Expect {amount(leaks, 'leak')} and {amount(breaks, 'break')}.",
        f"Nine outcomes in ten have {figure(sampled['p5'])} to {figure(sampled['p95'])} repairs.",
        f"Likeliest on pipes {some(likeliest_pipes(pipes).index[:_NAMED])}.",
    ]
    if share := results.summary["network"]["default_material_share"]:
        material = results.summary["network"].get("default_material", "the default")
        details.append(
            f"{percent(share).capitalize()} of the length has no known material, and is taken as "
            f"{material}."
        )
    causes = damage.get("by_cause", {})
    if len(causes) > 1:
        shares = (f"{cause.replace('_', ' ')} {figure(n)}" for cause, n in causes.items() if n)
        details.insert(1, f"By cause: {', '.join(shares)}.")
    else:
        details.append(
            "This is from shaking alone: liquefaction or other ground failure would add more."
        )
    return Answer(
        "What breaks?", f"About {amount(repairs, 'repair')}", [*details, *_facilities(results)]
    )


def _facilities(results: Results) -> Iterator[str]:
    if results.facilities is not None:
        table = ranked_rows(results.facilities, results.facilities["failure_probability"])
        each = table[["kind", "failure_probability"]].itertuples()
        named = (f"{kind} {name} ({percent(chance)})" for name, kind, chance in each)
        yield f"Chances of failing: {some(named, _NAMED)}."


def _cut_off(reliability: dict[str, Any], nodes: pd.DataFrame) -> Answer:
    lost = 1 - reliability["demand_connected"]["value"]
    anyone = reliability["all_connected"]
    worst = likeliest_cut_off(nodes)["connected_probability"].head(_NAMED)
    if worst.empty:
        detail = "Every customer keeps a path to a source."
        if anyone["low"] < 1 - 1e-12:
            samples = count(reliability["samples"], "sample")
            detail = (
                f"No customer lost every path to a source in {samples}; "
                f"the chance of it is below {percent(1 - anyone['low'])}."
            )
        return Answer("Who is cut off?", "Probably nobody", [detail, *_on_tanks(reliability)])
    bad = 1 - reliability["sampled"]["demand_connected"]["p5"]
    at_most = "at most " * (reliability.get("node_method") == "paths")
    named = (f"{name} ({at_most}{percent(1 - connected)})" for name, connected in worst.items())
    tail = (
        f"; in one outcome in twenty, {percent(bad)}{' or more' * (bad < 1)} does"
        if bad > lost
        else ""
    )
    headline = percent(lost)
    if reliability.get("node_method") == "paths":
        least = percent(1 - reliability["demand_connected"]["high"])
        headline = " to ".join(dict.fromkeys([least, headline]))
    chance = {"value": 1 - anyone["value"], "low": 1 - anyone["high"], "high": 1 - anyone["low"]}
    return Answer(
        "Who is cut off?",
        f"{headline.capitalize()} of demand",
        [
            f"On average that much loses every path to a source{tail}.",
            f"The chance that anyone is cut off is {with_range(chance, reliability['method'])}.",
            f"Likeliest at nodes {', '.join(named)}.",
            *_by_source(reliability),
            *_on_tanks(reliability),
            "Others may stay connected and still lose pressure.",
        ],
    )


def _on_tanks(reliability: dict[str, Any]) -> Iterator[str]:
    if reliability.get("backed_by_tanks", {}).get("count"):
        yield "Customers who reach only a tank count as connected, though it will run dry."


def _backed_by_tanks(reliability: dict[str, Any]) -> Iterator[str]:
    mains = reliability.get("backed_by_tanks", {})
    if mains.get("count"):
        named = some([*mains["pipes"]][:_NAMED])
        yield (
            f"That counts tanks as sources. Only a tank backs up {count(mains['count'], 'main')} "
            f"({'such as ' * (mains['count'] > _NAMED)}{named}), so customers lose supply once it "
            "has drained."
        )


def _by_source(reliability: dict[str, Any]) -> Iterator[str]:
    for node, found in list(reliability.get("nodes", {}).items())[:_NAMED]:
        each = (f"{name} ({percent(pair['value'])})" for name, pair in found["sources"].items())
        yield (
            f"Node {node} stays connected with a chance of {percent(found['any_source']['value'])}"
            f"{f'; to each source, {some(each)}' if len(found['sources']) > 1 else ''}."
        )
    if worst := reliability.get("pairs", {}).get("worst"):
        yield (
            f"The weakest pair{'' if reliability['pairs']['is_every_customer'] else ' of those'} "
            f"is source {worst['source']} and node {worst['node']}, joined with a chance of "
            f"{with_range(worst, worst['method'])}."
        )


def _important(reliability: dict[str, Any], pipes: pd.DataFrame) -> Answer:
    question, gains = "Which pipes matter?", most_important(pipes)["connected_demand_gain"]
    if gains.empty:
        detail = "No one pipe, if it could not fail, would keep more demand connected."
        if on_tanks := [*_backed_by_tanks(reliability)]:
            return Answer(question, "Those that only a tank backs up", [detail, *on_tanks])
        return Answer(question, "None alone", [detail])
    top, counts = gains.head(_NAMED), reliability["cut_sets"]["counts"]
    details = [
        f"If {top.index[0]} could not fail, {small_percent(top.iloc[0])} more of the demand would "
        "stay connected on average.",
        "Even if every link worked both ways, " * reliability["cut_sets"]["ignores_directions"]
        + f"{count(counts['1'], 'pipe')} can isolate customers alone"
        + (f", and {count(counts['2'], 'pair')} of pipes together." if "2" in counts else "."),
        *_backed_by_tanks(reliability),
    ]
    if reliability["node_method"] not in UNSAMPLED:
        details.insert(1, "This ranking is from the samples; more of them would sharpen it.")
    return Answer(question, f"Pipe{'s' if len(top) > 1 else ''} {some(top.index)}", details)


def _resilience(metrics: dict[str, Any], units: Units) -> Answer:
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
        *([f"From the spare head: {', '.join(by_flow)}."] if by_flow else []),
        f"Layout: {', '.join(measures)}, mean length "
        f"{units.length.say(metrics['mean_length_m'], 3)}.",
    ]
    return Answer("How resilient is it?", values[0], details)
