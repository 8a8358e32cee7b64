"""The report's short tables of the plans."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pandas as pd

from mainshock.analyses.plan.outputs import BudgetPlan, PlanSummary
from mainshock.core.units import KM
from mainshock.core.wording import figure
from mainshock.display.listing import Listing, listing_of
from mainshock.display.units import Units
from mainshock.planning.settings import sense_of

_WORKS = 25
OBJECTIVES = {
    "trm": "TRM",
    "modified-trm": "modified TRM",
    "ebc-trm": "EBC-based TRM",
    "flow-resilience": "flow-based resilience",
    "multi-attribute": "Assad's metric",
    "expected-repairs": "expected repairs",
    "connected-demand": "demand cut off",
    "serviceability": "demand not met",
    "lost-service-days": "mean lost service-days",
}
OWN_MEASURES = {
    "connected-demand": "the demand cut off before repairs",
    "serviceability": "the demand not met before repairs",
    "lost-service-days": "the loss on Porter's curve",
}
"""The objectives that measure loss otherwise than the recovery, as they are named beside it."""
SHARES = ("connected-demand", "serviceability")


def shown_as(objective: str) -> Callable[[float], str]:
    """Shares are shown by what is lost, where a small gain can be seen."""
    if objective in SHARES:
        return lambda value: f"{figure(100 * (1 - value))}%"
    return (lambda value: figure(value, 3)) if sense_of(objective) < 0 else "{:.4f}".format


def gain_text(objective: str, plan: BudgetPlan) -> str:
    factor, unit = (100, " points") if objective in SHARES else (1, "")
    text = f"{figure(factor * plan['gain'])}{unit}"
    low, high = plan["gain_low"], plan["gain_high"]
    if low is not None and high is not None and low != high:
        text += f" ({figure(factor * low)} to {figure(factor * high)})"
    return text


def initial_loss(summary: PlanSummary) -> float:
    """Of which a gain is a share. For an index, its value."""
    return 1 - summary["baseline"] if summary["objective"] in SHARES else summary["baseline"]


def relative_gain_text(summary: PlanSummary, plan: BudgetPlan, label: str = "") -> str:
    def show(gain: float) -> str:
        return f"{figure(100 * min(gain / (initial_loss(summary) or 1), 1))}%"  # at most all of it

    low, high = plan["gain_low"], plan["gain_high"]
    if low is None or high is None or low == high:
        return show(plan["gain"])
    return f"{show(plan['gain'])} ({label}{show(low)} to {show(high)})"


def work_listings(table: pd.DataFrame | None, units: Units) -> Iterator[Listing]:
    if table is None:
        return
    for number, works in table.groupby(level=0):
        best = works.head(_WORKS)
        columns: dict[str, Iterable[str]] = {
            "Pipe": best["id"],
            "Work": [_work(row) for _, row in best.iterrows()],
            f"Diameter ({units.diameter})": map(units.bore, best["diameter_mm"]),
            f"Length ({units.length})": [units.length.show(each, 3) for each in best["length_m"]],
            _priced("Cost", units): [figure(cost, 3) for cost in best["cost"]],
        }
        part = f": the best {_WORKS} of {len(works):,}" if len(works) > _WORKS else ""
        title = f"Plan {number}, for {units.money(works['budget'].iloc[0], 3)}{part}"
        yield listing_of(title, columns, text_columns=2)


def _work(row: "pd.Series[Any]") -> str:
    if row["action"] == "replace":
        return f"replace {row['old_material']}"
    return f"add, {row['from_node']} to {row['to_node']}"


def _priced(header: str, units: Units) -> str:
    return f"{header} ({units.currency})" if units.currency else header


def plans_listing(summary: PlanSummary, units: Units, is_relative: bool = False) -> Listing:
    name, plans, far = summary["objective"], summary["plans"], units.distance
    columns = {
        _priced("Budget", units): [f"{plan['budget']:,.0f}" for plan in plans],
        _priced("Cost", units): [f"{plan['cost']:,.0f}" for plan in plans],
    }
    if is_relative:
        columns[f"Fall in {OWN_MEASURES[name]}"] = [relative_gain_text(summary, p) for p in plans]
    else:
        label = OBJECTIVES[name][0].upper() + OBJECTIVES[name][1:]
        columns[label] = [shown_as(name)(plan["value"]) for plan in plans]
        columns["Gain"] = [gain_text(name, plan) for plan in plans]
    replaced, added = [plan["replaced"] for plan in plans], [plan["added"] for plan in plans]
    for kind, totals in (("Replaced", replaced), ("Added", added)):
        if any(each["pipes"] for each in totals):
            columns[f"{kind} pipes"] = [f"{each['pipes']:,}" for each in totals]
            columns[f"{kind} ({far})"] = [far.show(each["length_m"] / KM) for each in totals]
            columns[f"{kind}: cost"] = [f"{each['cost']:,.0f}" for each in totals]
    return listing_of("The plans", columns, text_columns=0)


def service_listing(summary: PlanSummary, units: Units, is_mostly_islands: bool) -> Listing:
    measures = [key.replace("_", "-") for key in summary["baseline_service"]]
    if is_mostly_islands:
        measures = [each for each in measures if each != "connected-demand"]
    headers = [_priced("Budget", units), *(OBJECTIVES[each].capitalize() for each in measures)]
    cases = [("As it is", summary["baseline_service"], summary.get("baseline_mean_pressure_m"))]
    cases += [
        (f"{p['budget']:,.0f}", p["service"], p.get("mean_pressure_m")) for p in summary["plans"]
    ]
    rows = [
        [budget, *(shown_as(each)(service[each.replace("-", "_")]) for each in measures)]
        for budget, service, _ in cases
    ]
    if any(pressure is not None for _, _, pressure in cases):
        headers.append(f"Mean pressure, undamaged ({units.pressure})")
        for row, (_, _, pressure) in zip(rows, cases, strict=True):
            row.append("none" if pressure is None else units.pressure.show(pressure, 3))
    title = f"Service before and after{', on the same samples' if measures else ''}"
    return Listing(title, headers, rows if len(headers) > 1 else [])
