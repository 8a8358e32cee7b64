"""The report's answer and tables on the order of repairs."""

import math
from typing import Any

import pandas as pd

from mainshock.core.wording import count, figure, percent, some
from mainshock.display.listing import Listing
from mainshock.report.labels import MEASURES, RULES
from mainshock.restoration.priorities import AGE, CONNECTED, GAIN, MULTI_ATTRIBUTE
from mainshock.results.model import Results
from mainshock.study.sections.repair_order import PROBABILITIES

_NAMED, _JOBS, _SEQUENCES = 3, 15, 6
_ASSADS_STRATEGIES = (AGE, "criticality", GAIN)
_AREAS = ["Loss", "Resilience obtained"]


def is_from_probabilities(order: dict[str, Any]) -> bool:
    return order.get("start_from") == PROBABILITIES


def order_answer(order: dict[str, Any], work_list: pd.DataFrame) -> tuple[str, list[str]]:
    outcome = "The damage" if order["sample"] is None else "One typical outcome"
    if work_list.empty:
        if is_from_probabilities(order):
            return "Nothing", ["No pipe has a chance of failure."]
        return "Nothing", [f"{outcome} has no leak or break."]
    first, measure = work_list["pipe"].head(_NAMED), MEASURES[order["measure"]]
    pipes, how = (
        count(order["pipes"], "pipe"),
        f"by {measure} with the rule: {RULES[order['rule']]}",
    )
    details = [f"{outcome} has {pipes} to repair, ordered {how}."]
    if is_from_probabilities(order):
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
    return f"Pipe{'s' * (len(first) > 1)} {some(first)}", details


def order_tables(results: Results) -> list[Listing]:
    if results.work_list is None or results.work_list.empty:
        return []
    order = results.summary["repair_order"]
    rows = [
        [RULES[rule].capitalize(), *_areas(figures)]
        for rule, figures in sorted(order["rules"].items(), key=lambda pair: pair[1]["loss"])
    ]
    tables = [
        work_listing(results.work_list),
        Listing("Each order, in days of the measure", ["Rule", *_AREAS], rows),
    ]
    if results.repair_steps is not None and order["measure"] == MULTI_ATTRIBUTE:
        tables.append(_strategies(results.repair_steps, order["rule"]))
    if results.repair_sequences is not None and len(results.repair_sequences) > 1:
        tables.append(_sequences(results.repair_sequences))
    return tables


def _areas(figures: Any) -> list[str]:
    return [figure(figures["loss"], 3), figure(figures["resilience_obtained"], 5)]


def _time(value: float) -> str:
    return "never" if math.isinf(value) else figure(value, 3)


def _first(title: str, shown: int, rows: int) -> str:
    return title + f": the first {shown} of {rows:,}" * (rows > shown)


def work_listing(work_list: pd.DataFrame) -> Listing:
    jobs = work_list.head(_JOBS)
    times = {
        "Start (h)": jobs["start_hour"].map(_time),
        "Finish (h)": jobs["finish_hour"].map(_time),
    }
    if "failure_probability" in jobs:
        columns = {
            "Chance of failure": jobs["failure_probability"].map(percent),
            "Gain": jobs["gain_alone"].map(lambda gain: figure(gain, 4)),
            "Work (h)": jobs["work_hours"].map(_time),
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
    table = pd.DataFrame({"Crew": jobs["crew"], "Pipe": jobs["pipe"], **columns})
    title = _first("Work list", _JOBS, len(work_list))
    return Listing(title, [*table.columns], table.to_numpy().tolist(), text_columns=2)


def _strategies(steps: pd.DataFrame, chosen: str) -> Listing:
    """Assad's Table 10, for each strategy side by side."""
    rules = [rule for rule in dict.fromkeys([*_ASSADS_STRATEGIES, chosen]) if rule in steps.index]
    columns = {
        RULES[rule].capitalize(): [
            f"{f'{pipe}, day {figure(day, 3)}: ' * (stage == 'repaired')}{100 * share:.2f}%"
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
