"""The summary and tables of the what-ifs."""

from typing import Annotated, TypedDict

from mainshock.results.summary import Interval, Spread
from mainshock.results.tables import TableSpec, number, share, text


class Saving(Interval, Spread):
    pass


class WhatIfSummary(TypedDict):
    expected_repairs: float
    lost_service_days: float
    days_to_full_service: float | None
    service_days_saved: float
    money_saved: float
    mean_service_days_saved: Annotated[Saving, "with both kinds of range"]
    mean_money_saved: Saving


_SAVINGS = [
    text("what_if"),
    number("expected_repairs"),
    number("days_to_full_service", unit="days"),
    number("lost_service_days service_days_saved", "as `restoration` has them", "service-days"),
    number("mean_service_days_saved*", "with `_low`, `_high` and percentiles", "service-days"),
    number("money_saved mean_money_saved*", "likewise", "as `restoration.cost_per_service_day`"),
]
_CURVES = [text("what_if"), number("day"), share("service")]
TABLES = [
    TableSpec("what_ifs", _SAVINGS, "each what-if's savings"),
    TableSpec("what_if_curves", _CURVES, "each what-if's service by day"),
]
