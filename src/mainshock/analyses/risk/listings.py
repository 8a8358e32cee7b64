"""The short tables of the annual risk."""

import math
from collections.abc import Iterable, Iterator

import pandas as pd

from mainshock.analyses.risk.outputs import RiskSummary
from mainshock.core.wording import amount, figure, percent
from mainshock.display.listing import ROWS, Listing, duration, listing_of, pipe_listing, shade_of
from mainshock.display.units import Units
from mainshock.results.model import Results
from mainshock.risk.annual import chance_within

_SOURCES, _PIPES = 12, 10


def printed_listings(results: Results, units: Units) -> Iterator[Listing]:
    if results.risk_curve is not None:
        yield _by_return_period(results.risk_curve, 50, units, is_brief=True)
    if results.risk_sensitivity is not None:
        yield _sensitivity(results.risk_sensitivity, units, is_brief=True)


def risk_listings(risk: RiskSummary, results: Results, units: Units) -> Iterator[Listing]:
    if results.risk_sensitivity is not None:
        yield _sensitivity(results.risk_sensitivity, units)
    if results.risk_curve is not None:
        yield _by_return_period(results.risk_curve, risk["years"], units)
    if results.risk_goals is not None:
        yield _goals(results.risk_goals.dropna(subset="miss_probability"), risk["years"])
    if (sources := results.risk_by_source) is not None and len(sources) > 1:
        top = sources.head(_SOURCES)
        yield _shares("Where the risk comes from", "Source", map(str, top.index), top, units)
    if (ranges := results.risk_by_magnitude) is not None and len(ranges) > 1:
        names = (f"{low:.1f} to {low + 0.5:.1f}" for low in ranges.index)
        yield _shares("By magnitude", "Magnitude", names, ranges, units)
    if results.risk_areas is not None:
        yield _areas(results.risk_areas.nlargest(ROWS, "annual_service_cost"), units)
    if results.pipes is not None and "annual_repairs" in results.pipes:
        pipes = results.pipes.nlargest(_PIPES, "annual_repairs")
        columns = {"Repairs in 100 years": [figure(100 * each) for each in pipes["annual_repairs"]]}
        yield pipe_listing("The pipes that expect the most repairs", pipes, columns, units)


def _with_range(value: float, low: float, high: float) -> str:
    if math.isnan(value):
        return "unknown"
    ends = f"{figure(low)} or more" if math.isinf(high) else f"{figure(low)} to {figure(high)}"
    return (
        figure(value)
        if ends == f"{figure(value)} to {figure(value)}"
        else f"{figure(value)} ({ends})"
    )


def _sensitivity(table: pd.DataFrame, units: Units, is_brief: bool = False) -> Listing:
    columns = {"Assumption": [*map(str, table.index)], "If instead": [*table["case"]]}
    if not is_brief:
        columns["Data that would settle it"] = [*table["data_to_collect"]]
    text_columns = len(columns)
    columns |= {
        "Annual loss": [*map(units.money, table["annual_loss"])],
        "As a multiple (95% interval)": [
            _with_range(*row) for row in table[["ratio", "ratio_low", "ratio_high"]].to_numpy()
        ],
    }
    return listing_of("What the annual loss rests on", columns, text_columns)


def _by_return_period(
    curve: pd.DataFrame, years: float, units: Units, is_brief: bool = False
) -> Listing:
    curve = curve[(curve["loss"] > 0) | (curve["lost_service_days"] > 0)]
    lost = curve[[f"lost_service_days{end}" for end in ("", "_low", "_high")]].to_numpy()
    columns = {
        "Return period (years)": [f"{each:,}" for each in curve.index],
        f"Chance in {amount(years, 'year', 4)}": [
            percent(chance_within(years, 1 / each)) for each in curve.index
        ],
        "Repairs": [*map(figure, curve["repairs"])],
        "Service-days lost (95% interval)": [_with_range(*row) for row in lost],
        "Loss": [*map(units.money, curve["loss"])],
    }
    if not is_brief:
        columns |= {
            "People without water": [figure(round(each)) for each in curve["peak_people"]],
            "Days to full service": [duration(each, 2) for each in curve["days_to_full_service"]],
        }
    return listing_of("The loss in one earthquake, by return period", columns)


def _goals(goals: pd.DataFrame, years: float) -> Listing:
    ends = goals[["miss_probability_low", "miss_probability_high"]].to_numpy()
    columns = {
        "Goal": [*map(str, goals.index)],
        "Chance of a miss": [*map(percent, goals["miss_probability"])],
        "95% interval": [f"{percent(low)} to {percent(high)}" for low, high in ends],
        "Once in (years)": [
            figure(1 / rate) if rate else "not seen" for rate in goals["annual_miss_rate"]
        ],
    }
    shades = {(row, 1): shade_of(1 - each) for row, each in enumerate(goals["miss_probability"])}
    title = f"The chance of missing each goal in {amount(years, 'year', 4)}"
    return listing_of(title, columns, shades=shades)


def _shares(
    title: str, header: str, names: Iterable[str], table: pd.DataFrame, units: Units
) -> Listing:
    columns = {
        header: [*names],
        "Once in (years)": [figure(1 / rate) for rate in table["annual_rate"]],
        "Share of repairs": [*map(percent, table["share_of_repairs"])],
        "Share of loss": [*map(percent, table["share_of_loss"])],
        "Annual loss": [*map(units.money, table["annual_loss"])],
    }
    return listing_of(title, columns)


def _areas(areas: pd.DataFrame, units: Units) -> Listing:
    lost = areas[[f"annual_lost_service_days{end}" for end in ("", "_low", "_high")]].to_numpy()
    columns = {
        "Area": [*map(str, areas.index)],
        "Services": [figure(each, 3) for each in areas["services"]],
        "Service-days lost a year (95% interval)": [_with_range(*row) for row in lost],
        "Their cost": [*map(units.money, areas["annual_service_cost"])],
    }
    return listing_of("Each area's annual risk", columns)
