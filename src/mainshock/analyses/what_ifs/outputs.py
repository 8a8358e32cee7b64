"""The summary and tables of the what-ifs."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.summary import Interval, Spread
from mainshock.results.tables import TableSpec, number, share, text


class Saving(Interval, Spread):
    pass


class WhatIfSummary(TypedDict):
    expected_repairs: float
    lost_service_days: Annotated[float, "this and the next three are as `restoration` has them"]
    days_to_full_service: float | None
    service_days_saved: float
    money_saved: float
    mean_service_days_saved: Annotated[Saving, "by the recovery, as are all that follow"]
    mean_money_saved: Saving
    mean_lost_service_days: NotRequired[float]
    median_peak_loss: NotRequired[float]
    median_days_to_full_service: NotRequired[float | None]
    caveat: NotRequired[Annotated[str, "where it changes something that the study has none of"]]


_SAVINGS = [
    text("what_if"),
    number("expected_repairs"),
    number("days_to_full_service", unit="days"),
    number("lost_service_days service_days_saved", "as `restoration` has them", "service-days"),
    number("mean_lost_service_days", "by the recovery", "service-days"),
    share("median_peak_loss", "likewise"),
    number("median_days_to_full_service", "likewise", "days"),
    number("mean_service_days_saved*", "likewise, with its ranges", "service-days"),
    number("money_saved mean_money_saved*", "the cost of those", "`economics.currency`"),
]
_CURVES = [text("what_if"), number("day"), share("service")]
_GOALS = [
    text("what_if goal of"),
    share("share met_probability"),
    number("days days_to_meet_p*", unit="days"),
    number("met_probability_change", "from the baseline's"),
]
TABLES = [
    TableSpec("what_ifs", _SAVINGS, "each what-if's savings"),
    TableSpec("what_if_curves", _CURVES, "each what-if's curve of `restoration`"),
    TableSpec("what_if_recovery", _CURVES, "each what-if's mean service through the recovery"),
    TableSpec("what_if_goals", _GOALS, "each goal under each what-if"),
]
