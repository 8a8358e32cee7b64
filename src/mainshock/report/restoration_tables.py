"""The report's tables of the what-ifs, the zones and Hazus's curves."""

import math
from typing import Any

from mainshock.core.wording import figure, percent, some
from mainshock.display.listing import Listing
from mainshock.report.curve import HAZUS_CURVES
from mainshock.results.model import Results


def _time(value: float | None, digits: int = 3) -> str:
    return "never" if value is None or math.isinf(value) else figure(value, digits)


def what_if_tables(results: Results) -> list[Listing]:
    def with_interval(estimate: dict[str, Any]) -> str:
        ends = f" ({figure(estimate['low'])} to {figure(estimate['high'])})"
        return figure(estimate["value"]) + ends * (
            figure(estimate["low"]) != figure(estimate["high"])
        )

    if "what_ifs" not in results.summary:
        return []
    rows = [
        [
            name,
            figure(found["expected_repairs"], 3),
            _time(found["days_to_full_service"], 2),
            figure(found["lost_service_days"], 3),
            figure(found["service_days_saved"]),
            *(with_interval(found[f"mean_{key}_saved"]) for key in ("service_days", "money")),
        ]
        for name, found in results.summary["what_ifs"].items()
    ]
    headers = [
        "What if",
        "Repairs",
        "Days to full service",
        "Service-days lost",
        "Saved",
        "Mean saved",
        "Mean money saved",
    ]
    return [Listing("Side by side", headers, rows)]


def zone_tables(results: Results) -> list[Listing]:
    restoration = results.summary.get("restoration", {})
    rows = [
        [
            name,
            figure(zone["services"], 3),
            percent(zone["initial_service"]),
            _time(zone["days_to_full_service"], 2),
            figure(zone["lost_service_days"]),
        ]
        for name, zone in restoration.get("empirical", restoration).get("zones", {}).items()
    ]
    headers = [
        "Zone",
        "Services",
        "Service at first",
        "Days to full service",
        "Service-days lost",
    ]
    return (
        [Listing("By zone, in the empirical model at the expected damage", headers, rows)]
        if rows
        else []
    )


def hazus_comparison_tables(results: Results) -> list[Listing]:
    if not (comparison := results.summary.get("hazus_comparison")):
        return []
    rows = [
        [label, *(f"{100 * share:.1f}" for share in comparison[key])]
        for key, label in HAZUS_CURVES.items()
        if key in comparison
    ]
    title = f"Service beside Hazus's for {some(comparison['counties'])} (%)"
    return [Listing(title, ["Curve", *(f"Day {day:g}" for day in comparison["days"])], rows)]


def hazus_listing(hazus: dict[str, Any]) -> Listing:
    entries = [
        (name, f"{found['crew_factor']:.2f}", found["service"])
        for name, found in hazus["counties"].items()
    ]
    rows = [
        [name, factor, *(f"{100 * share:.1f}" for share in service)]
        for name, factor, service in [*entries, ("All", "", hazus["service"])]
    ]
    return Listing(
        "Households with water (%)",
        ["County", "Crew factor", *(f"Day {day:g}" for day in hazus["days"])],
        rows,
    )
