"""The plans' charts and map layers."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.plan.listings import OBJECTIVES, OWN_MEASURES, SHARES, initial_loss
from mainshock.analyses.plan.outputs import PlanSummary
from mainshock.core.wording import count, money
from mainshock.display.map_layers import UNCLASSED, BaseMap, MapLayer, Marks, Style
from mainshock.display.style import BLUE, INK, LINES, Figure, layout
from mainshock.display.units import Units
from mainshock.network.model import link_ends
from mainshock.planning.settings import sense_of
from mainshock.results.model import Results

_MOST_PLANS = 5


def plan_charts(
    summary: PlanSummary, results: Results, units: Units, is_relative: bool
) -> Iterator[tuple[str, Figure]]:
    yield "budget", _budget_curve(summary, units, is_relative)
    if results.plan_convergence is not None:
        yield "convergence", convergence_curves(results.plan_convergence, summary["objective"])


def _budget_curve(summary: PlanSummary, units: Units, is_relative: bool) -> Figure:
    name, plans = summary["objective"], sorted(summary["plans"], key=lambda plan: plan["budget"])
    factor = 100 / (initial_loss(summary) or 1) if is_relative else 100 if name in SHARES else 1
    trace: dict[str, Any] = {
        "type": "scatter",
        "mode": "lines+markers",
        "x": [0, *(plan["budget"] for plan in plans)],
        "y": [0, *(factor * plan["gain"] for plan in plans)],
        "line": {"color": BLUE, "width": 3},
        "marker": {"size": 8},
        "hovertemplate": "%{x:,.0f} gains %{y:,.3~r}<extra></extra>",
    }
    gain, low, high = np.array([[p["gain"], p["gain_low"], p["gain_high"]] for p in plans], float).T
    if summary["samples"] and not np.isnan(high).any():
        trace["error_y"] = {
            "array": [0, *(factor * (high - gain)).tolist()],
            "arrayminus": [0, *(factor * (gain - low)).tolist()],
            "color": INK,
            "thickness": 1,
        }
    verb = "Fall" if name in SHARES or sense_of(name) < 0 else "Rise"
    unit = " (% of demand)" if name in SHARES else _index_unit(name)
    measure = f"{OWN_MEASURES[name]} (%)" if is_relative else f"{OBJECTIVES[name]}{unit}"
    currency = units.currency or "in the currency of the unit costs"
    frame = layout(f"Budget ({currency})", f"{verb} in {measure}")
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
                "y": (100 * (1 - steps) if objective in SHARES else steps).tolist(),
                "line": {"color": colour, "width": 2, "shape": "hv"},
                "hovertemplate": "Generation %{x:,}: %{y:,.5~r}<extra></extra>",
            }
        )
    unit = " (%)" if objective in SHARES else _index_unit(objective)
    return {
        "data": data,
        "layout": layout("Generation", f"Best plan: {OBJECTIVES[objective]}{unit}"),
    }


def _index_unit(objective: str) -> str:
    return " (index)" if sense_of(objective) > 0 else ""


def plan_layers(table: pd.DataFrame | None, base: BaseMap) -> Iterator[MapLayer]:
    if table is None:
        return
    numbers = table.index.unique()
    shown = np.unique(np.linspace(0, len(numbers) - 1, min(len(numbers), _MOST_PLANS)).round())
    for number in numbers[shown.astype(int)]:
        works, marks = table[table.index == number], []
        added, is_replaced = works[works["action"] == "add"], base.pipes.index.isin(works["id"])
        if len(added) and base.nodes is not None:
            style = Style(f"{count(len(added), 'pipe')} added", LINES[2], 3.5, "dashes")
            marks.append(Marks(style, base.node_xy[link_ends(base.nodes, added).ravel()]))
        styles = [Style(f"{count(is_replaced.sum(), 'pipe')} replaced", LINES[1], 3.5)]
        name = f"Plan: {money(works['budget'].iloc[0], 3)}"
        codes = np.where(is_replaced, 0, UNCLASSED)
        yield MapLayer(
            name, "What that budget replaces and adds.", False, styles, codes, marks=marks
        )
