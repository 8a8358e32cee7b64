"""What would shorten the outage, in plain words."""

from collections.abc import Iterator

from mainshock.analyses.what_ifs.outputs import WhatIfSummary
from mainshock.core.wording import figure, money
from mainshock.display.chapter import Answer, Chapter
from mainshock.display.charts import several_curves, with_aftershocks
from mainshock.display.listing import Listing, duration, listing_of
from mainshock.display.style import Figure
from mainshock.display.units import Units
from mainshock.results.model import Results
from mainshock.results.summary import Interval


def view(what_ifs: dict[str, WhatIfSummary], results: Results, units: Units) -> Iterator[Chapter]:
    yield Chapter(
        "what_ifs",
        "What would shorten it",
        place=60,
        terminal_place=75,
        answers=[_answer(what_ifs)],
        listings=[_side_by_side(what_ifs)],
        charts=_charts(results),
        template="what_ifs/chapter.html",
        links=["what_ifs"],
    )


def _answer(what_ifs: dict[str, WhatIfSummary]) -> Answer:
    ranked = sorted(
        [*what_ifs.items()][1:],
        key=lambda pair: (-pair[1]["mean_service_days_saved"]["value"], pair[0]),
    )
    details = []
    for name, what_if in ranked:
        saved = what_if["mean_service_days_saved"]
        sign, verb, lost = (-1, "adds", "lost ") if saved["value"] < 0 else (1, "saves", "")
        low, high = sorted([sign * saved["low"], sign * saved["high"]])
        interval = ""
        if figure(low) != figure(high):
            interval = f" on average (95% interval: {figure(low)} to {figure(high)})"
        details.append(
            f"{name}: {verb} {figure(sign * saved['value'])} {lost}service-days{interval}, worth "
            f"{money(sign * what_if['mean_money_saved']['value'])}."
        )
    name, best = ranked[0]
    helps = best["mean_service_days_saved"]["value"] > 0
    headline = f"{name} saves most" if helps else "None of these"
    rests_on = "The same samples for each, and the cost of a lost service-day."
    return Answer("What would shorten it?", headline, details, rests_on)


def _side_by_side(what_ifs: dict[str, WhatIfSummary]) -> Listing:
    rows = what_ifs.values()
    columns = {
        "What if": [*what_ifs],
        "Repairs": [figure(each["expected_repairs"], 3) for each in rows],
        "Days to full service": [duration(each["days_to_full_service"], 2) for each in rows],
        "Service-days lost": [figure(each["lost_service_days"], 3) for each in rows],
        "Saved": [figure(each["service_days_saved"]) for each in rows],
        "Mean saved": [_with_interval(each["mean_service_days_saved"]) for each in rows],
        "Mean money saved": [_with_interval(each["mean_money_saved"]) for each in rows],
    }
    return listing_of("Side by side", columns)


def _with_interval(estimate: Interval) -> str:
    value, low, high = figure(estimate["value"]), figure(estimate["low"]), figure(estimate["high"])
    return value if low == high else f"{value} ({low} to {high})"


def _charts(results: Results) -> Iterator[tuple[str, Figure]]:
    if results.what_if_curves is not None:
        groups = results.what_if_curves.groupby(level=0, sort=False)
        curves = several_curves({str(n): each.set_index("day")["service"] for n, each in groups})
        yield "what-ifs", with_aftershocks(curves, results.summary.get("earthquakes", []))
