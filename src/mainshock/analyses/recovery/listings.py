"""The report's short tables of the recovery."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from mainshock.analyses.recovery.outputs import RecoverySummary
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import figure, percent
from mainshock.display.listing import ROWS, Listing, listing_of
from mainshock.display.ranges import part_of
from mainshock.display.units import Units
from mainshock.results.model import Results

_DAYS_LISTED = (1, 2, 3, 4, 5, 7, 10, 14, 21, 30, 60, 90)
_DECIMALS = 6  # beyond which a loss is rounding


def recovery_listings(
    recovery: RecoverySummary, results: Results, units: Units
) -> Iterator[Listing]:
    is_sampled, nodes = recovery["samples"] > 1, results.nodes
    yield _figures(recovery, is_sampled, units)
    if results.people_by_day is not None and results.people_by_day["people_without_water"].any():
        yield _people_by_day(results.people_by_day, recovery["people"], is_sampled, units)
    if nodes is not None and "days_without_water" in nodes:
        dry = nodes[nodes["days_without_water"] > 0]
        worst = ranked_rows(dry, dry["days_without_water"], dry["demand_m3_s"]).head(ROWS)
        columns: dict[str, Iterable[str]] = {
            "Node": worst.index,
            f"Demand ({units.flow})": map(units.flow.show, worst["demand_m3_s"]),
            "Mean days" if is_sampled else "Days": map(figure, worst["days_without_water"]),
        }
        yield listing_of("Longest without water", columns)


def _people_by_day(table: pd.DataFrame, people: float, is_sampled: bool, units: Units) -> Listing:
    worst = table["people_without_water_p50"].round(6).idxmax()
    shown = table[table.index.isin([*_DAYS_LISTED, worst])]

    def cells(name: str, show: Callable[[float], str]) -> list[str]:
        ends = shown[[f"{name}_p50", f"{name}_p5", f"{name}_p95"]].round(_DECIMALS).map(show)
        return [
            median if low == high else f"{median} ({low} to {high})"
            for median, low, high in ends.to_numpy()
        ]

    columns: dict[str, Iterable[str]] = {
        "Day": map(str, shown.index),
        "People without water": cells("people_without_water", partial(part_of, people)),
        f"Emergency water ({units.volume})": cells("emergency_water_m3_day", units.volume.show),
    }
    ranges = ": the median (nine outcomes in ten)" if is_sampled else ""
    return listing_of(f"On each day{ranges}", columns)


def _figures(recovery: Mapping[str, Any], is_sampled: bool, units: Units) -> Listing:
    measures: dict[str, tuple[str, Callable[[float], str]]] = {
        "initial_loss": ("Services without water at first", percent),
        "peak_loss": ("Services without water at the worst", percent),
        "peak_people": ("People without water at the worst", partial(part_of, recovery["people"])),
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
