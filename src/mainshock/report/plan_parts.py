"""What the budgets buy: the answer, the tables and the curve."""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Any

import pandas as pd

from mainshock.core.wording import count, figure, money, percent
from mainshock.display.listing import Listing
from mainshock.display.style import BLUE, INK, LINES, Figure, layout
from mainshock.display.units import Units, units_of
from mainshock.planning.settings import sense_of
from mainshock.results.model import Results

_WORKS, _NEARLY_ALL = 25, 0.95
_OBJECTIVES = {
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
_SHARES = ("connected-demand", "serviceability")


def _shown(objective: str) -> Callable[[float], str]:
    """Shares are shown by what is lost, where a small gain can be seen."""
    if objective in _SHARES:
        return lambda value: f"{figure(100 * (1 - value))}%"
    return (lambda value: figure(value, 3)) if sense_of(objective) < 0 else "{:.4f}".format


def _gain(objective: str, plan: dict[str, Any]) -> str:
    factor, unit = (100, " points") if objective in _SHARES else (1, "")
    text = f"{figure(factor * plan['gain'])}{unit}"
    if plan["gain_low"] is not None and plan["gain_low"] != plan["gain_high"]:
        text += f" ({figure(factor * plan['gain_low'])} to {figure(factor * plan['gain_high'])})"
    return text


def _works(plan: dict[str, Any], units: Units) -> str:
    return " and ".join(
        f"{verb} {count(own['pipes'], 'pipe')} ({units.distance.say(own['length_m'] / 1000)})"
        for verb, own in (("replaces", plan["replaced"]), ("adds", plan["added"]))
        if own["pipes"]
    )


def _pressure_change(found: dict[str, Any], plan: dict[str, Any], units: Units) -> str:
    before, after = found.get("baseline_mean_pressure_m"), plan.get("mean_pressure_m")
    if before is None or after is None:
        return ""
    was, becomes = units.pressure.say(before, 3), units.pressure.say(after, 3)
    return f" Mean pressure without damage goes from {was} to {becomes}." * (was != becomes)


def _service(found: dict[str, Any], units: Units) -> Listing:
    measures = [key.replace("_", "-") for key in found["baseline_service"]]
    headers = ["Budget", *(_OBJECTIVES[each].capitalize() for each in measures)]
    cases = [("As it is", found["baseline_service"], found.get("baseline_mean_pressure_m"))]
    cases += [
        (f"{p['budget']:,.0f}", p["service"], p.get("mean_pressure_m")) for p in found["plans"]
    ]
    rows = [
        [budget, *(_shown(each)(service[each.replace("-", "_")]) for each in measures)]
        for budget, service, _ in cases
    ]
    if any(pressure is not None for _, _, pressure in cases):
        headers.append(f"Mean pressure, undamaged ({units.pressure})")
        for row, (_, _, pressure) in zip(rows, cases, strict=True):
            row.append("none" if pressure is None else units.pressure.show(pressure, 3))
    title = "Service before and after" + ", on the same samples" * bool(measures)
    return Listing(title, headers, rows * (len(headers) > 1))


def plan_answer(results: Results) -> tuple[str, list[str]]:
    found, units = results.summary["plan"], units_of(results)
    name, baseline, show = found["objective"], found["baseline"], _shown(found["objective"])
    plans = sorted(found["plans"], key=lambda plan: -plan["budget"])
    details = []
    for plan in plans:
        interval = " with its 95% interval" * bool(found["samples"]) * (plan is plans[0])
        spent = money(plan["budget"], 3)
        if plan["cost"] < _NEARLY_ALL * plan["budget"]:
            spent = f"Of {spent}, {money(plan['cost'], 3)}"
        details.append(
            plan["note"]
            or f"{spent} {_works(plan, units)}, and takes "
            f"{_OBJECTIVES[name]} from {show(baseline)} to {show(plan['value'])}. The "
            f"gain{interval} is {_gain(name, plan)}.{_pressure_change(found, plan, units)}"
        )
    best = plans[0]
    if best["note"]:
        return "Nothing", details
    if best["bound"] is not None:
        basis = ", at today's criticality" * (name == "multi-attribute")
        gap = abs(best["bound"] - best["value"]) / (abs(best["gain"]) or 1)
        details.append(
            f"No plan gains {percent(max(gap, 1e-4))} more for that budget; that is proven{basis}."
        )
    if (best["gain_low"] or 0) <= 0:
        return "No sure gain", details
    start = 1 - baseline if name in _SHARES else baseline
    is_loss = name in _SHARES or sense_of(name) < 0
    verb = "lowers" if is_loss else "raises"
    change = f"by {percent(best['gain'] / start)}" if start > 0 else f"to {show(best['value'])}"
    spent = best["budget"] if best["cost"] > _NEARLY_ALL * best["budget"] else best["cost"]
    return f"{money(spent, 3)} {verb} {_OBJECTIVES[name]} {change}", details


def plan_tables(results: Results) -> Iterator[Listing]:
    if results.plan is None:
        return
    found, units = results.summary["plan"], units_of(results)
    name, plans, far = found["objective"], found["plans"], units.distance
    label = _OBJECTIVES[name][0].upper() + _OBJECTIVES[name][1:]
    kinds = [k for k in ("replaced", "added") if any(plan[k]["pipes"] for plan in plans)]
    headers = [f"{k.capitalize()}{end}" for k in kinds for end in (" pipes", f" ({far})", ": cost")]
    rows = [
        [
            f"{plan['budget']:,.0f}",
            f"{plan['cost']:,.0f}",
            _shown(name)(plan["value"]),
            _gain(name, plan),
        ]
        + [
            cell
            for own in map(plan.get, kinds)
            for cell in (
                f"{own['pipes']:,}",
                far.show(own["length_m"] / 1000),
                f"{own['cost']:,.0f}",
            )
        ]
        for plan in plans
    ]
    yield Listing("The plans", ["Budget", "Cost", label, "Gain", *headers], rows, text_columns=0)
    yield _service(found, units)
    for number, works in results.plan.groupby(level=0):
        rows = [
            [
                row["id"],
                f"replace {row['old_material']}"
                if row["action"] == "replace"
                else f"add, {row['from_node']} to {row['to_node']}",
                units.bore(row["diameter_mm"]),
                units.length.show(row["length_m"], 3),
                figure(row["cost"], 3),
            ]
            for _, row in works.head(_WORKS).iterrows()
        ]
        part = f": the best {_WORKS} of {len(works):,}" * (len(works) > _WORKS)
        headers = [
            "Pipe",
            "Work",
            f"Diameter ({units.diameter})",
            f"Length ({units.length})",
            "Cost",
        ]
        yield Listing(
            f"Plan {number}, for {money(works['budget'].iloc[0], 3)}{part}", headers, rows, 2
        )


def budget_curve(found: dict[str, Any]) -> Figure:
    name, plans = found["objective"], sorted(found["plans"], key=lambda plan: plan["budget"])
    factor = 100 if name in _SHARES else 1
    trace: dict[str, Any] = {
        "type": "scatter",
        "mode": "lines+markers",
        "x": [0, *(plan["budget"] for plan in plans)],
        "y": [0, *(factor * plan["gain"] for plan in plans)],
        "line": {"color": BLUE, "width": 3},
        "marker": {"size": 8},
        "hovertemplate": "%{x:,.0f} gains %{y:,.3~r}<extra></extra>",
    }
    if found["samples"] and all(plan["gain_high"] is not None for plan in plans):
        trace["error_y"] = {
            "array": [0, *(factor * (plan["gain_high"] - plan["gain"]) for plan in plans)],
            "arrayminus": [0, *(factor * (plan["gain"] - plan["gain_low"]) for plan in plans)],
            "color": INK,
            "thickness": 1,
        }
    verb = "Fall" if name in _SHARES or sense_of(name) < 0 else "Rise"
    unit = " (% of demand)" if name in _SHARES else " (index)" * (verb == "Rise")
    frame = layout(
        "Budget (in the currency of the unit costs)", f"{verb} in {_OBJECTIVES[name]}{unit}"
    )
    frame["xaxis"] |= {"tickformat": ",.0f"}
    frame["yaxis"] |= {"exponentformat": "none"}
    return {"data": [trace], "layout": frame | {"showlegend": False}}


def convergence_curves(table: pd.DataFrame, objective: str) -> Figure:
    """For each budget, the best plan of any run by each generation (Assad et al. 2019, Fig. 11)."""
    data, sense = [], sense_of(objective)
    for (_, trace), colour in zip(table.groupby(level=0), cycle(LINES)):
        signed = sense * trace.set_index("generation")["best_value"]
        best = sense * signed.groupby(level=0).max().cummax()
        steps = best[best.diff().ne(0) | (best.index == best.index[-1])]
        data.append(
            {
                "type": "scatter",
                "mode": "lines" if len(steps) > 1 else "markers",
                "name": f"Budget of {money(trace['budget'].iloc[0], 3)}",
                "x": steps.index.tolist(),
                "y": (100 * (1 - steps) if objective in _SHARES else steps).tolist(),
                "line": {"color": colour, "width": 2, "shape": "hv"},
                "hovertemplate": "Generation %{x:,}: %{y:,.5~r}<extra></extra>",
            }
        )
    unit = " (%)" if objective in _SHARES else " (index)" * (sense > 0)
    return {
        "data": data,
        "layout": layout("Generation", f"Best plan: {_OBJECTIVES[objective]}{unit}"),
    }
