"""Hazus's curves, as listings and charts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from mainshock.analyses.hazus.outputs import HazusComparison, HazusSummary
from mainshock.core.wording import some
from mainshock.display.chapter import Chapter, in_appendix
from mainshock.display.charts import LOG_DAYS, several_curves
from mainshock.display.listing import Listing
from mainshock.display.style import Figure
from mainshock.display.units import Units
from mainshock.restoration.hazus import completed
from mainshock.results.model import Results

_CURVES = {
    "service": "This study",
    "hazus_service": "Hazus, as given",
    "adjusted_hazus_service": "Hazus, adjusted",
}


def counties_view(hazus: HazusSummary, results: Results, units: Units) -> Iterator[Chapter]:
    days, counties = hazus["days"], hazus["counties"]
    entries = [
        (name, f"{each['crew_factor']:.2f}", each["service"]) for name, each in counties.items()
    ]
    rows = [
        [name, factor, *_percents(service)]
        for name, factor, service in [*entries, ("All", "", hazus["service"])]
    ]
    listing = Listing("Households with water (%)", ["County", "Crew factor", *_days(days)], rows)
    curves = {name: pd.Series(each["service"], days) for name, each in counties.items()}
    curves = {name: curve for name, curve in curves.items() if curve.min() < 1}
    yield Chapter(
        "",
        "Each county, adjusted",
        place=46,
        terminal_place=44,
        listings=[listing],
        printed=[replace(listing, title="")],
        charts=[("counties", _chart(curves, days[0]))],
        template="hazus/counties.html",
        method="Hazus's curves are adjusted as in Porter (2016).",
        lead="Hazus's restoration curves, adjusted for each county's crews, for other lifelines "
        "and for aftershocks.",
    )
    if results.hazus is not None:
        given = results.hazus.filter(like="hazus_day_")
        given = completed(
            given.rename(columns=lambda name: float(name.removeprefix("hazus_day_")))
        ).T
        chart = _chart({name: given[name] for name in curves if name in given}, days[0])
        yield Chapter(
            "", "Each county, as Hazus gives it", 47, charts=[("counties-as-given", chart)]
        )


def comparison_view(
    comparison: HazusComparison, results: Results, units: Units
) -> Iterator[Chapter]:
    by_key: Mapping[str, Any] = comparison
    has_recovery, labels = "recovery" in results.summary, _CURVES
    if has_recovery and results.summary["restoration"]["method"] == "empirical":
        labels = _CURVES | {"service": "This study, by Porter's curve"}
    rows = [[label, *_percents(by_key[key])] for key, label in labels.items() if key in by_key]
    title = f"Service beside Hazus's for {some(comparison['counties'])} (%)"
    listings, charts = [Listing(title, ["Curve", *_days(comparison["days"])], rows)], []
    if (table := results.hazus_comparison) is not None:
        curves = {label: table[key].dropna() for key, label in labels.items() if key in table}
        charts = [("beside-hazus", _chart(curves, comparison["days"][0]))]
    chapter = Chapter(
        "hazus_comparison",
        "Beside Hazus" if "service" in comparison else "Before and after the adjustment",
        place=45,
        listings=listings,
        printed=listings,
        charts=charts,
        template="hazus/comparison.html",
    )
    why = "Hazus's curves are for whole counties, and know nothing of this network."
    yield in_appendix(chapter, "Hazus's restoration curves", why) if has_recovery else chapter


def _percents(shares: list[float]) -> list[str]:
    return [f"{100 * share:.1f}" for share in shares]


def _days(days: list[float]) -> list[str]:
    return [f"Day {day:g}" for day in days]


def _chart(curves: Mapping[str, "pd.Series[float]"], first_day: float) -> Figure:
    """Hazus's days run from 1 to 540, so they are on a logarithmic scale from its first."""
    chart = several_curves({name: curve.loc[first_day:] for name, curve in curves.items()})
    if first_day > 0:
        chart["layout"]["xaxis"] |= LOG_DAYS
    return chart
