"""The summary and tables of areas, critical customers and fire flows."""

from typing import Annotated, TypedDict

from mainshock.results.tables import TableSpec, boolean, number, share, text

WHEN = ("at_first", "after_1_day", "after_3_days", "after_7_days", "after_30_days")
"""How the names of the columns of chances end."""


class CustomersSummary(TypedDict):
    areas: Annotated[dict[str, float], "the mean lost service-days of each"]
    critical: Annotated[dict[str, float], "the mean days without water of each"]
    fire_flows: Annotated[dict[str, float | None], "the median days until each is back"]


_TIME = "with `response.now`: the clock time of that, in the median outcome and the 95th percentile"
_AREAS = [
    text("area"),
    number("services people"),
    number("lost_service_days*", "the mean, with its 95% interval", "service-days"),
    number("lost_person_days", "the mean", "person-days"),
    number("mean_days_without_water", "for each service", "days"),
    share("initial_loss_p* peak_loss_p*"),
    number("days_to_90_percent_p* days_to_full_service_p*", unit="days"),
    text("full_service_time_p*", _TIME),
]
_CRITICAL = [
    text("name node"),
    share("water_probability_*", "that it has at least half its usual service"),
    number("mean_days_without_water days_to_water_p*", unit="days"),
    text("water_time_p*", _TIME),
]
_DEPENDENCIES = [
    text("name", "the critical customer's"),
    text("id kind"),
    share("share_of_supply", "of its usual water, that passes through this"),
    boolean("is_only_path", "without this, it has no path to a lasting source"),
    share("failure_probability", "empty for a facility without a class"),
]
_FIRE_FLOW = [
    text("site"),
    number("flow_l_s", unit="L/s"),
    text("hydrants", "the nodes that are tested; empty if none can give the flow undamaged"),
    share("met_probability_*"),
    number("days_to_return_p*", unit="days"),
    text("return_time_p*", _TIME),
]
TABLES = [
    TableSpec("areas", _AREAS, "the recovery of each area"),
    TableSpec("critical_customers", _CRITICAL, "each one's chance of water"),
    TableSpec("critical_dependencies", _DEPENDENCIES, "what each one most depends on"),
    TableSpec("fire_flow", _FIRE_FLOW, "when each fire flow is back"),
    TableSpec(
        "fire_flow_by_day",
        [text("site"), number("day"), share("met_probability")],
        "each fire flow through the recovery",
    ),
]
