"""The summaries and tables of Hazus's curves."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.tables import TableSpec, number, share, text


class CountySummary(TypedDict):
    crew_factor: float
    service: list[float]


class HazusSummary(TypedDict):
    days: list[float]
    service: Annotated[list[float], "of all the counties, as adjusted"]
    lost_service_days: float | None
    counties: dict[str, CountySummary]


class HazusComparison(TypedDict):
    """The curves of `hazus_comparison.csv`, on Hazus's days."""

    counties: list[str]
    days: list[float]
    service: NotRequired[list[float]]
    hazus_service: list[float]
    adjusted_hazus_service: list[float]


_COUNTIES = [
    text("county"),
    number("households crew_factor"),
    number("mean_days_without_water", unit="days"),
    number("lost_service_days", unit="service-days"),
    share("day_* hazus_day_*", "the service on each day, as adjusted and as given"),
]
_CURVES = [
    number("day"),
    share("service", "the study's own"),
    share("hazus_service adjusted_hazus_service"),
]
COUNTIES = TableSpec("hazus", _COUNTIES, "each county, from `mainshock hazus`")
CURVES = TableSpec("hazus_comparison", _CURVES, "with `[hazus]`, its curves beside the study's")
