"""The report's tables and figure of hydraulic service."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core.units import LITRE
from mainshock.core.wording import figure, percent
from mainshock.display.listing import ROWS, Listing
from mainshock.display.style import BLUE, layout
from mainshock.display.units import Unit, Units, units_of
from mainshock.report.service_answer import likeliest_dry, likeliest_low_pressure
from mainshock.results.model import Results

_FLOWS = {
    "supply_m3_s": "Drawn from sources and tanks",
    "water_lost_m3_s": "Lost through leaks and breaks",
    "negative_pressure_flow_m3_s": "Passing negative pressures",
}
_CURVE_POINTS = 201


def service_tables(results: Results) -> list[Listing]:
    service = results.summary.get("service")
    if not service or service["serviceability"]["value"] is None or results.nodes is None:
        return []
    is_sampled, units = service["samples"] > 1, units_of(results)
    tables = [
        _measures(service, is_sampled, units.flow),
        _low_pressure(results.nodes, is_sampled, units),
    ]
    if results.tanks is not None:
        tables.append(_tanks(results.tanks, service["hours"], is_sampled))
    if results.fires is not None:
        tables.append(_fires(results.fires, is_sampled, units.flow))
    return tables


def _measures(service: dict[str, Any], is_sampled: bool, flow: Unit) -> Listing:
    measures: dict[str, tuple[str, Callable[[float], str]]] = {
        "serviceability": ("Serviceability: demand met", percent),
        "fully_served": ("Customers fully served", percent),
        **{name: (f"{label} ({flow})", flow.show) for name, label in _FLOWS.items()},
    }
    rows = [
        [label, show(service["undamaged"][name]), show(sampled["mean"])]
        + [f"{show(sampled['p5'])} to {show(sampled['p95'])}"] * is_sampled
        for name, (label, show) in measures.items()
        for sampled in [service["sampled"][name]]
    ]
    headers = ["Mean", "Nine outcomes in ten"] if is_sampled else ["Damaged"]
    return Listing("The whole network", ["Measure", "Undamaged", *headers], rows)


def _chance(row: "pd.Series[Any]", name: str, is_sampled: bool) -> str:
    chance, low, high = (row[f"{name}_{end}"] for end in ("probability", "low", "high"))
    if not is_sampled:
        return "yes" if chance else "no"
    return f"{percent(chance)} ({percent(low)} to {percent(high)})"


def _low_pressure(nodes: pd.DataFrame, is_sampled: bool, units: Units) -> Listing:
    return Listing(
        "Likeliest to lose pressure" if is_sampled else "Largest demands that lose pressure",
        [
            "Node",
            f"Demand ({units.flow})",
            f"Usual pressure ({units.pressure})",
            "Too low",
            "Demand met",
        ],
        [
            [
                str(name),
                units.flow.show(row["demand_m3_s"]),
                units.pressure.show(row["undamaged_pressure_m"]),
                _chance(row, "low_pressure", is_sampled),
                percent(row["served_share"]),
            ]
            for name, row in likeliest_low_pressure(nodes).head(ROWS).iterrows()
        ],
    )


def _tanks(tanks: pd.DataFrame, hours: float, is_sampled: bool) -> Listing:
    def when(time: float) -> str:
        return (
            figure(time) if not math.isnan(time) else f"over {hours:g}" if hours else "not falling"
        )

    columns = {"undamaged_dry_hours": "Undamaged", "dry_hours_p50": "Damaged"}
    if is_sampled:
        columns |= {"dry_hours_p50": "Median outcome", "dry_hours_p5": "Worst in twenty"}
    has_chance = bool(hours and is_sampled)
    return Listing(
        "Hours until tanks run dry" + ("" if hours else ", at their first rate of outflow"),
        ["Tank", *columns.values(), *["Chance dry"] * has_chance],
        [
            [str(name), *(when(row[column]) for column in columns)]
            + ([_chance(row, "dry", True)] if has_chance else [])
            for name, row in likeliest_dry(tanks).head(ROWS).iterrows()
        ],
    )


def _fires(fires: pd.DataFrame, is_sampled: bool, flow: Unit) -> Listing:
    return Listing(
        "Fire flows",
        ["Node", f"Flow ({flow})", "Met if undamaged", "Met", "Share delivered"],
        [
            [
                str(name),
                flow.show(row["flow_l_s"] * LITRE, 3),
                "yes" if row["undamaged_met_share"] == 1 else "no",
                _chance(row, "met", is_sampled),
                percent(row["met_share"]),
            ]
            for name, row in fires.iterrows()
        ],
    )


def serviceability_curve(samples: pd.DataFrame) -> dict[str, Any]:
    """A Plotly figure of how often the serviceability is as low as each value."""
    levels = np.linspace(0, 1, _CURVE_POINTS)
    values = np.quantile(samples["serviceability"].dropna(), levels, method="inverted_cdf")
    trace = {
        "type": "scatter",
        "mode": "lines",
        "x": (100 * values).round(2).tolist(),
        "y": (100 * levels).round(2).tolist(),
        "line": {"color": BLUE, "width": 3},
        "hovertemplate": "%{x:.0f}% or less in %{y:.0f}% of outcomes<extra></extra>",
    }
    frame = layout("Demand met (%)", "Outcomes as bad or worse (%)")
    for axis in ("xaxis", "yaxis"):
        frame[axis] |= {"range": [0, 101]}
    return {"data": [trace], "layout": frame | {"showlegend": False}}
