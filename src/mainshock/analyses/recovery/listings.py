"""The report's short tables of the recovery."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from mainshock.analyses.recovery.outputs import RecoverySummary
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import figure, percent
from mainshock.display.listing import ROWS, Listing, listing_of
from mainshock.display.units import Units

_DECIMALS = 6  # beyond which a loss is rounding


def recovery_listings(
    recovery: RecoverySummary, nodes: pd.DataFrame | None, units: Units
) -> Iterator[Listing]:
    is_sampled = recovery["samples"] > 1
    yield _figures(recovery, is_sampled, units)
    if nodes is not None and "days_without_water" in nodes:
        dry = nodes[nodes["days_without_water"] > 0]
        worst = ranked_rows(dry, dry["days_without_water"], dry["demand_m3_s"]).head(ROWS)
        columns: dict[str, Iterable[str]] = {
            "Node": worst.index,
            f"Demand ({units.flow})": map(units.flow.show, worst["demand_m3_s"]),
            "Mean days" if is_sampled else "Days": map(figure, worst["days_without_water"]),
        }
        yield listing_of("Longest without water", columns)


def _figures(recovery: Mapping[str, Any], is_sampled: bool, units: Units) -> Listing:
    measures: dict[str, tuple[str, Callable[[float], str]]] = {
        "initial_loss": ("Services without water at first", percent),
        "peak_loss": ("Services without water at the worst", percent),
        "days_to_90_percent": ("Days to 90% service", figure),
        "days_to_full_service": ("Days to full service (99%)", figure),
        "days_to_end_of_outages": ("Days to the end of the last outage", figure),
        "days_to_last_repair": ("Days to the last repair", figure),
        "lost_service_days": ("Lost service-days", figure),
        "lost_person_days": ("Lost person-days", figure),
        "cost": (f"Cost ({units.currency})", figure),
    }
    rows = []
    for name, (label, show) in measures.items():
        missing = "never" if name.startswith("days_to") else "unknown"
        cells = {
            end: missing if value is None else show(round(value, _DECIMALS))
            for end, value in recovery[name].items()
        }
        if recovery[name]["high"] is None:
            cells["high"] = "unknown"
        mean = cells["mean"]
        if recovery[name]["mean"] is None:
            mean = "unknown"
        elif cells["low"] != cells["high"]:
            mean += f" ({cells['low']} to {cells['high']})"
        spread = " to ".join(dict.fromkeys([cells["p5"], cells["p95"]]))
        rows.append([label, cells["p50"], spread, mean] if is_sampled else [label, cells["p50"]])
    headers = ["Median", "Nine outcomes in ten", "Mean (95% interval)"] if is_sampled else ["Value"]
    return Listing("The whole system", ["Measure", *headers], rows)
