"""The summary and tables of the annual risk."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.summary import Interval
from mainshock.results.tables import TableSpec, number, share, text, whole


class RiskSummary(TypedDict):
    """Means for a year, over all the earthquakes with rates."""

    hazard: Annotated[list[str], "its forms: `earthquakes`, `ruptures` or `hazard curve`"]
    earthquakes: Annotated[int, "or levels of the curve"]
    annual_rate: Annotated[float, "of any of them"]
    assumed_ground: Annotated[
        list[str], "which of `rock` and `no liquefaction` the study didn't state"
    ]
    basis: Annotated[str, "of the recovery"]
    samples: int
    pool: int
    unconverged: int
    currency: str
    cost_per_service_day: float
    cost_per_person_day: NotRequired[Annotated[float, "where lost service is priced so"]]
    cost_per_repair: float
    annual_repairs: Annotated[Interval, "it has no sampling error"]
    annual_breaks: float
    annual_repairs_by_cause: dict[str, float]
    annual_lost_service_days: Interval
    annual_lost_person_days: Interval
    annual_service_cost: Interval
    annual_repair_cost: float
    annual_loss: Annotated[Interval, "lost service and repairs, in money"]
    rare_share: Annotated[
        float | None, "of the lost service, from losses rarer than once in 1,000 years"
    ]
    years: float
    miss_probability: Annotated[
        dict[str, float | None], "in that many years, by the goal's number from 1"
    ]


_MONEY = "the study's currency"
_ANNUAL = [
    number("annual_repairs"),
    number("annual_lost_service_days", unit="service-days"),
    number("annual_loss", unit=_MONEY),
]
_SHARES = [
    number("annual_rate"),
    *_ANNUAL,
    share("share_of_repairs share_of_loss"),
]
TABLES = [
    TableSpec(
        "risk_curve",
        [
            whole("return_period_years"),
            number("repairs", "that one earthquake reaches so often; each column has its own"),
            number("lost_service_days*", "with its 95% interval", "service-days"),
            number("loss", "of service and in repairs", _MONEY),
            number("peak_people", "without water at the worst moment"),
            number("days_to_full_service", unit="days"),
        ],
        "the loss against its return period",
    ),
    TableSpec(
        "risk_by_source",
        [text("source", "a fault, a listed earthquake, or a range of the curve"), *_SHARES],
        "the annual risk from each source",
    ),
    TableSpec(
        "risk_by_magnitude",
        [number("magnitude", "from this, up to half a unit more"), *_SHARES],
        "the annual risk from each range of magnitude",
    ),
    TableSpec(
        "risk_earthquakes",
        [whole("earthquake"), text("name source"), number("magnitude"), *_SHARES],
        "the annual risk from each earthquake",
    ),
    TableSpec(
        "risk_goals",
        [
            text("goal", "in words"),
            text("of"),
            share("share"),
            number("days", unit="days"),
            number("annual_miss_rate", "of earthquakes after which it is missed"),
            share("miss_probability*", "at least once in `risk.years`, with its 95% interval"),
        ],
        "each goal's chance of being missed",
    ),
    TableSpec(
        "risk_areas",
        [
            text("area"),
            number("services"),
            number("annual_lost_service_days*", "with its 95% interval", "service-days"),
            number("annual_days_without_water", "for each service", "days"),
            number("annual_service_cost", unit=_MONEY),
        ],
        "each area's annual risk",
    ),
    TableSpec(
        "risk_sensitivity",
        [
            text("assumption case"),
            text("keys", "that give this case in a study"),
            text("data_to_collect"),
            *_ANNUAL,
            number("ratio*", "of its annual loss to the study's, with its 95% interval"),
        ],
        "what the annual loss rests on",
    ),
    TableSpec(
        "risk_samples",
        [
            whole("sample"),
            text("earthquake"),
            number("annual_rate", "that it stands for; use it in any sum"),
            number("repairs breaks"),
            number("lost_service_days", unit="service-days"),
            number("loss", unit=_MONEY),
            number("days_to_full_service", unit="days"),
        ],
        "each simulated outcome of the annual risk",
    ),
    TableSpec(
        "pipes",
        [
            number("annual_repairs annual_breaks annual_repairs_per_km", "over all earthquakes"),
            number("annual_repair_cost", unit=_MONEY),
        ],
    ),
    TableSpec(
        "nodes",
        [
            number("annual_days_without_water", "over all earthquakes", "days"),
            number("area_annual_service_cost", "of the whole area that it is in", _MONEY),
        ],
    ),
]
