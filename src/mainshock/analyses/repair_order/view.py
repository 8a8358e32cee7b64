"""What to repair first, in plain words, short tables and a chart."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from mainshock.analyses.metrics.view import TOPOLOGICAL_METRICS
from mainshock.analyses.reliability.listings import most_important
from mainshock.analyses.reliability.view import mains_backed_by_tanks
from mainshock.analyses.repair_order.outputs import RepairOrderSummary
from mainshock.core.wording import count, figure, percent
from mainshock.display.chapter import NAMED, Answer, Brief, Chapter, ids_of
from mainshock.display.charts import several_curves
from mainshock.display.listing import Listing, duration, listing_of
from mainshock.display.style import Figure
from mainshock.display.units import Units
from mainshock.restoration.priorities import AGE, CONNECTED, GAIN, MULTI_ATTRIBUTE
from mainshock.results.model import Results
from mainshock.study.sections.repair_order import PROBABILITIES

_MEASURES = {
    "lost-service": "lost service",
    "connected-demand": "connected demand",
    **{name.replace("_", "-"): label for name, label in TOPOLOGICAL_METRICS.items()},
    "multi-attribute": "Assad's multi-attribute metric",
    "flow-resilience": "flow-based resilience",
    "serviceability": "serviceability",
}
_RULES = {
    "shut-off-first": "shut off every break first",
    "stop-losses": "stop the largest water losses first",
    "restore-flow": "repair the mains that carry most flow first",
    "reconnect": "reconnect the most customers first",
    "exact": "the best for one crew",
    "search": "search",
    "re-ranked": "repair index, re-ranked",
    "repair-index": "repair index",
    "gain": "greatest gain first",
    "age": "oldest first",
    "diameter": "widest first",
    "distance": "nearest a source first",
    "criticality": "most critical first",
    "as-listed": "as listed",
}
_JOBS, _SEQUENCES = 15, 6
_ASSADS_STRATEGIES = (AGE, "criticality", GAIN)
_AREAS = ["Loss", "Resilience obtained"]


def view(order: RepairOrderSummary, results: Results, units: Units) -> Iterator[Chapter]:
    if results.work_list is None:
        return
    answer = Answer("What to repair first?", *_answer(order, results.work_list))
    yield Chapter(
        "repair_order",
        "What to repair first",
        place=50,
        answers=[answer],
        briefs=_briefs(order, answer, results),
        listings=_listings(order, results),
        printed=() if "restoration" in results.summary else _listings(order, results),
        charts=_charts(order, results.repair_curves),
        template="repair_order/chapter.html",
        links=["work_list", "repair_steps", "repair_sequences"],
        method="Order of repairs: a search from the repair index of Li et al. (2022).",
    )


def _briefs(order: RepairOrderSummary, answer: Answer, results: Results) -> Iterator[Brief]:
    rests_on = (
        "One sampled outcome, to show the method: after an earthquake, give the damage found."
    )
    if _is_from_probabilities(order):
        rests_on = "Each pipe's probability of failure; no time for travel."
    elif order["sample"] is None:
        rests_on = "The damage as found; no time for travel."
    text = answer.details[0]
    if (reliability := results.summary.get("reliability")) and results.pipes is not None:
        if len(top := most_important(results.pipes).index[:NAMED]):
            text += f" Over all outcomes, those that matter most are {ids_of('pipe', top)}."
        if mains := mains_backed_by_tanks(reliability):
            text += f" Only a tank backs up {count(mains, 'main')}."
    yield Brief(answer.question, answer.headline, text, rests_on)


def _is_from_probabilities(order: RepairOrderSummary) -> bool:
    return order.get("start_from") == PROBABILITIES


def _answer(order: RepairOrderSummary, work_list: pd.DataFrame) -> tuple[str, list[str]]:
    outcome = "The damage" if order["sample"] is None else "One typical outcome"
    if work_list.empty:
        if _is_from_probabilities(order):
            return "Nothing", ["No pipe has a chance of failure."]
        return "Nothing", [f"{outcome} has no leak or break."]
    first, measure = work_list["pipe"].head(NAMED), _MEASURES[order["measure"]]
    pipes = count(order["pipes"], "pipe")
    how = f"by {measure} with the rule: {_RULES[order['rule']]}"
    details = [f"{outcome} has {pipes} to repair, ordered {how}."]
    if _is_from_probabilities(order):
        details = [f"From the probabilities of failure, the repairs of {pipes} are ordered {how}."]
    if order["measure"] != CONNECTED and "final" in order:
        details.append(
            f"The repairs take it from {order['initial']:.3f} to {order['final']:.3f}; undamaged, "
            f"it is {order['undamaged']:.3f}."
        )
        if order["measure"] == MULTI_ATTRIBUTE and order["final"] > order["undamaged"] + 1e-9:
            details.append("It ends higher, because replaced pipes are new.")
    if not order["loss"]:
        details.append(
            "No order changes that measure, so repairs that restore a supply come first, and "
            "then those that lose most water."
        )
    elif order["gain_over_repair_index"] > 0:
        details.append(
            f"That loses {percent(order['gain_over_repair_index'])} less than Li's repair index "
            "would."
        )
    if order["is_optimal"] and order["loss"]:
        details.append("No order does better.")
    return ids_of("Pipe", first), details


def _listings(order: RepairOrderSummary, results: Results) -> Iterator[Listing]:
    if results.work_list is None or results.work_list.empty:
        return
    yield _work_listing(results.work_list)
    rows = [
        [_RULES[rule].capitalize(), *_areas(figures)]
        for rule, figures in sorted(order["rules"].items(), key=lambda pair: pair[1]["loss"])
    ]
    yield Listing("Each order, in days of the measure", ["Rule", *_AREAS], rows)
    if results.repair_steps is not None and order["measure"] == MULTI_ATTRIBUTE:
        yield _strategies(results.repair_steps, order["rule"])
    if results.repair_sequences is not None and len(results.repair_sequences) > 1:
        yield _sequences(results.repair_sequences)


def _charts(order: RepairOrderSummary, curves: pd.DataFrame | None) -> Iterator[tuple[str, Figure]]:
    if curves is not None and curves.nunique().max() > 1:
        measure, changing = _MEASURES[order["measure"]], curves[curves.diff().ne(0).any(axis=1)]
        by_rule = {_RULES[str(rule)].capitalize(): values for rule, values in changing.items()}
        yield "orders", several_curves(by_rule, f"{measure[0].upper()}{measure[1:]} (%)", "hv")


def _areas(figures: Any) -> list[str]:
    return [figure(figures["loss"], 3), figure(figures["resilience_obtained"], 5)]


def _first(title: str, shown: int, rows: int) -> str:
    return f"{title}: the first {shown} of {rows:,}" if rows > shown else title


def _work_listing(work_list: pd.DataFrame) -> Listing:
    jobs = work_list.head(_JOBS)
    times = {
        "Start (h)": jobs["start_hour"].map(duration),
        "Finish (h)": jobs["finish_hour"].map(duration),
    }
    if "failure_probability" in jobs:
        columns = {
            "Chance of failure": jobs["failure_probability"].map(percent),
            "Gain": jobs["gain_alone"].map(lambda gain: figure(gain, 4)),
            "Work (h)": jobs["work_hours"].map(duration),
            "Repair index (per h)": jobs["repair_index"].map(lambda index: figure(index, 3)),
            **times,
        }
    else:
        columns = {
            "Leaks": jobs["leaks"].map("{:,.0f}".format),
            "Breaks": jobs["breaks"].map("{:,.0f}".format),
            **times,
            "Customers reconnected": jobs["customers_restored"].round().map(figure),
        }
    title = _first("Work list", _JOBS, len(work_list))
    return listing_of(
        title, {"Crew": jobs["crew"], "Pipe": jobs["pipe"], **columns}, text_columns=2
    )


def _strategies(steps: pd.DataFrame, chosen: str) -> Listing:
    """Assad's Table 10, for each strategy side by side."""
    rules = [rule for rule in dict.fromkeys([*_ASSADS_STRATEGIES, chosen]) if rule in steps.index]
    columns = {
        _RULES[rule].capitalize(): [
            (f"{pipe}, day {figure(day, 3)}: " if stage == "repaired" else "")
            + f"{100 * share:.2f}%"
            for stage, pipe, day, share in steps.loc[[rule]][
                ["stage", "pipe", "day", "share_of_undamaged"]
            ].itertuples(index=False)
        ][1:]
        for rule in rules
    }
    rows = [[str(done), *cells] for done, cells in enumerate(zip(*columns.values(), strict=False))]
    title = _first(
        "Assad's metric after each repair, as a share of undamaged", _JOBS, len(rows) - 1
    )
    return Listing(title, ["Repairs done", *columns], rows[: _JOBS + 1])


def _sequences(sequences: pd.DataFrame) -> Listing:
    rows = [
        [row["pipes"], *_areas(row), figure(row["resilience_from_start_hours"], 4)]
        for _, row in sequences.head(_SEQUENCES).iterrows()
    ]
    title = _first("Every sequence, in days of the measure", _SEQUENCES, len(sequences))
    return Listing(title, ["Pipes", *_AREAS, "As in Li's tables (h)"], rows)
