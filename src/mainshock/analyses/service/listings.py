"""The report's short tables and chart of hydraulic service."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from mainshock.analyses.service.outputs import ServiceSummary
from mainshock.core.ranking import ranked_rows
from mainshock.core.units import LITRE
from mainshock.core.wording import figure, percent
from mainshock.display.listing import ROWS, Listing, listing_of
from mainshock.display.style import BLUE, Figure, layout
from mainshock.display.units import Unit, Units
from mainshock.results.model import Results

_FLOWS = {
    "supply_m3_s": "Drawn from sources and tanks",
    "water_lost_m3_s": "Lost through leaks and breaks",
    "negative_pressure_flow_m3_s": "Passing negative pressures",
}
_CURVE_POINTS = 201


def likeliest_low_pressure(nodes: pd.DataFrame) -> pd.DataFrame:
    at_risk = nodes[(nodes["low_pressure_probability"] > 0) & nodes["served_share"].notna()]
    return ranked_rows(at_risk, at_risk["low_pressure_probability"], at_risk["demand_m3_s"])


def likeliest_dry(tanks: pd.DataFrame) -> pd.DataFrame:
    return ranked_rows(tanks, -tanks["dry_hours_p50"], -tanks["dry_hours_p5"])


def service_listings(service: ServiceSummary, results: Results, units: Units) -> Iterator[Listing]:
    if service["serviceability"]["value"] is None or results.nodes is None:
        return
    is_sampled = service["samples"] > 1
    yield _measures(service, is_sampled, units.flow)
    yield _low_pressure(results.nodes, is_sampled, units)
    if results.tanks is not None:
        yield _tanks(results.tanks, service["hours"], is_sampled)


def fire_listings(
    service: ServiceSummary, fires: pd.DataFrame | None, flow: Unit
) -> Iterator[Listing]:
    if fires is not None and service["serviceability"]["value"] is not None:
        yield _fires(fires, service["samples"] > 1, flow)


def _measures(service: ServiceSummary, is_sampled: bool, flow: Unit) -> Listing:
    measures: dict[str, tuple[str, Callable[[float], str]]] = {
        "serviceability": ("Serviceability: demand met", percent),
        "fully_served": ("Customers fully served", percent),
        **{name: (f"{label} ({flow})", flow.show) for name, label in _FLOWS.items()},
    }
    rows = []
    for name, (label, show) in measures.items():
        sampled = service["sampled"][name]
        rows.append([label, show(service["undamaged"][name]), show(sampled["mean"])])
        if is_sampled:
            rows[-1].append(f"{show(sampled['p5'])} to {show(sampled['p95'])}")
    headers = ["Mean", "Nine outcomes in ten"] if is_sampled else ["Damaged"]
    return Listing("The whole network", ["Measure", "Undamaged", *headers], rows)


def _chances(table: pd.DataFrame, name: str, is_sampled: bool) -> list[str]:
    if not is_sampled:
        return ["yes" if chance else "no" for chance in table[f"{name}_probability"]]
    estimates = table[[f"{name}_{end}" for end in ("probability", "low", "high")]].to_numpy()
    return ["{} ({} to {})".format(*map(percent, estimate)) for estimate in estimates]


def _low_pressure(nodes: pd.DataFrame, is_sampled: bool, units: Units) -> Listing:
    worst, pressure = likeliest_low_pressure(nodes).head(ROWS), units.pressure
    columns: dict[str, Iterable[str]] = {
        "Node": worst.index,
        f"Demand ({units.flow})": map(units.flow.show, worst["demand_m3_s"]),
        f"Usual pressure ({pressure})": map(pressure.show, worst["undamaged_pressure_m"]),
        "Too low": _chances(worst, "low_pressure", is_sampled),
        "Demand met": map(percent, worst["served_share"]),
    }
    title = "Likeliest to lose pressure" if is_sampled else "Largest demands that lose pressure"
    return listing_of(title, columns)


def _tanks(tanks: pd.DataFrame, hours: float, is_sampled: bool) -> Listing:
    worst, never = likeliest_dry(tanks).head(ROWS), f"over {hours:g}" if hours else "not falling"
    headers = {"undamaged_dry_hours": "Undamaged", "dry_hours_p50": "Damaged"}
    if is_sampled:
        headers |= {"dry_hours_p50": "Median outcome", "dry_hours_p5": "Worst in twenty"}
    columns = {"Tank": worst.index.tolist()}
    for name, header in headers.items():
        columns[header] = [never if math.isnan(time) else figure(time) for time in worst[name]]
    if hours and is_sampled:
        columns["Chance dry"] = _chances(worst, "dry", True)
    rate = "" if hours else ", at their first rate of outflow"
    return listing_of(f"Hours until tanks run dry{rate}", columns)


def _fires(fires: pd.DataFrame, is_sampled: bool, flow: Unit) -> Listing:
    columns: dict[str, Iterable[str]] = {
        "Node": fires.index,
        f"Flow ({flow})": [flow.show(each * LITRE, 3) for each in fires["flow_l_s"]],
        "Met if undamaged": ["yes" if met == 1 else "no" for met in fires["undamaged_met_share"]],
        "Met": _chances(fires, "met", is_sampled),
        "Share delivered": map(percent, fires["met_share"]),
    }
    return listing_of("Fire flows", columns)


def service_charts(samples: pd.DataFrame | None) -> Iterator[tuple[str, Figure]]:
    """How often the serviceability is as low as each value."""
    if samples is None or samples["serviceability"].count() < 2:
        return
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
    yield "serviceability", {"data": [trace], "layout": frame | {"showlegend": False}}
