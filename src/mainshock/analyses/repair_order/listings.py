"""The work list and the rules compared, as short tables and a chart."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from mainshock.analyses.metrics.view import TOPOLOGICAL_METRICS
from mainshock.analyses.repair_order.outputs import RepairOrderSummary
from mainshock.core.wording import figure, percent
from mainshock.display.charts import several_curves
from mainshock.display.clock import spoken
from mainshock.display.listing import Listing, duration, listing_of
from mainshock.display.style import Figure
from mainshock.restoration.priorities import (
    AGE,
    GAIN,
    LOST_SERVICE,
    MULTI_ATTRIBUTE,
    RECONNECT,
    RESTORE_FLOW,
    SHUT_OFF_FIRST,
    STOP_LOSSES,
)
from mainshock.results.model import Results

MEASURE_NAMES = {
    "lost-service": "lost service",
    "connected-demand": "connected demand",
    **{name.replace("_", "-"): label for name, label in TOPOLOGICAL_METRICS.items()},
    "multi-attribute": "Assad's multi-attribute metric",
    "flow-resilience": "flow-based resilience",
    "serviceability": "serviceability",
}
# Each rule's name, and how it orders the repairs.
RULE_WORDS = {
    SHUT_OFF_FIRST: ("Shut off first", "so that every break is shut off first"),
    STOP_LOSSES: ("Stop losses", "to stop the largest losses of water first"),
    RESTORE_FLOW: ("Restore flow", "to restore the mains that carry most water first"),
    RECONNECT: ("Reconnect", "to reconnect the most customers soonest"),
    "exact": ("Exact, for one crew", ""),
    "search": ("Search", ""),
    "re-ranked": ("Repair index, re-ranked", "by Li's repair index, re-ranked after each repair"),
    "repair-index": ("Repair index", "by Li's repair index"),
    "gain": ("Greatest gain first", "with the greatest gain first"),
    "age": ("Oldest first", "with the oldest first"),
    "diameter": ("Widest first", "with the widest first"),
    "distance": ("Nearest a source first", "with those nearest a source first"),
    "criticality": ("Most critical first", "with the most critical first"),
    "as-listed": ("As listed", "as listed"),
}
_JOBS, _SEQUENCES = 15, 6
_ASSADS_STRATEGIES = (AGE, "criticality", GAIN)
_AREAS = ["Loss", "Resilience obtained"]


def work_listings(results: Results) -> Iterator[Listing]:
    if results.work_list is not None and not results.work_list.empty:
        yield _work_listing(results.work_list)
    if (tasks := results.crew_tasks) is not None and (tasks["task"] == "shut off").any():
        first = tasks.head(_JOBS)
        columns = {"Crew": first["crew"], "Task": first["task"], **_where(first)}
        if "valves_to_close" in first:
            columns["Valves to close"] = first["valves_to_close"]
        title = _first("Each crew's tasks", _JOBS, len(tasks))
        yield listing_of(title, columns | task_times(first), text_columns=len(columns))


def rule_listings(order: RepairOrderSummary, results: Results) -> Iterator[Listing]:
    if results.work_list is None or results.work_list.empty:
        return
    rules = sorted(order["rules"].items(), key=lambda pair: pair[1]["loss"])
    if order["measure"] == LOST_SERVICE:
        rows = [[RULE_WORDS[rule][0], figure(figures["loss"], 3)] for rule, figures in rules]
        title = f"Each rule{'' if order['sample'] is None else ', in this example outcome'}"
        has_priority = "critical_file" in results.study.get("customers", {})
        header = "weighted for critical customers" if has_priority else "for each customer"
        yield Listing(title, ["Rule", f"Days without water, {header}"], rows)
    else:
        rows = [[RULE_WORDS[rule][0], *_areas(figures)] for rule, figures in rules]
        yield Listing("Each order, in days of the measure", ["Rule", *_AREAS], rows)
    if results.repair_steps is not None and order["measure"] == MULTI_ATTRIBUTE:
        yield _strategies(results.repair_steps, order["rule"])
    if results.repair_sequences is not None and len(results.repair_sequences) > 1:
        yield _sequences(results.repair_sequences)


def order_charts(
    order: RepairOrderSummary, curves: pd.DataFrame | None
) -> Iterator[tuple[str, Figure]]:
    if curves is not None and curves.nunique().max() > 1:
        measure, changing = MEASURE_NAMES[order["measure"]], curves[curves.diff().ne(0).any(axis=1)]
        by_rule = {RULE_WORDS[str(rule)][0]: values for rule, values in changing.items()}
        axis = f"{measure[0].upper()}{measure[1:]} (%)"
        if order["measure"] == LOST_SERVICE:
            axis = "Service (%)"
        yield "orders", several_curves(by_rule, axis, "hv")


def task_times(jobs: pd.DataFrame, **labels: str) -> dict[str, "pd.Series[str]"]:
    """By the header of each; as clock times, if the table has them."""
    labels = labels or {"start": "Start", "finish": "Finish"}
    if "start_time" in jobs:
        return {label: jobs[f"{name}_time"].map(spoken) for name, label in labels.items()}
    return {f"{label} (h)": jobs[f"{name}_hour"].map(duration) for name, label in labels.items()}


def customers_cell(change: float) -> str:
    number = figure(abs(round(change)))
    return "" if number == "0" else number if change > 0 else f"cuts off {number}"


def _where(jobs: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    has_tickets = "ticket" in jobs and jobs["ticket"].any()
    return ({"Ticket": jobs["ticket"]} if has_tickets else {}) | {"Pipe": jobs["pipe"]}


def _areas(figures: Any) -> list[str]:
    return [figure(figures["loss"], 3), figure(figures["resilience_obtained"], 5)]


def _first(title: str, shown: int, rows: int) -> str:
    return f"{title}: the first {shown} of {rows:,}" if rows > shown else title


def _work_listing(work_list: pd.DataFrame) -> Listing:
    jobs = work_list.head(_JOBS)
    times = task_times(jobs)
    if "shut_hour" in jobs:
        times = task_times(jobs, shut="Shut off", start="Start", finish="Finish", reopen="Reopened")
        times[next(iter(times))][jobs["shut_hour"] == 0] = "already"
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
            "Customers restored": jobs["customers_restored"].round().map(figure),
        }
    title = _first("Work list", _JOBS, len(work_list))
    first = {"Crew": jobs["crew"], **_where(jobs)}
    return listing_of(title, first | columns, text_columns=len(first))


def _strategies(steps: pd.DataFrame, chosen: str) -> Listing:
    """Assad's Table 10, for each strategy side by side."""
    rules = [rule for rule in dict.fromkeys([*_ASSADS_STRATEGIES, chosen]) if rule in steps.index]
    columns = {
        RULE_WORDS[rule][0]: [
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
