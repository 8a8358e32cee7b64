"""The summary and tables of the restoration."""

from typing import Annotated, Any, NotRequired, TypedDict

from mainshock.results.summary import Spread
from mainshock.results.tables import TableSpec, number, share, whole


class RestorationFigures(TypedDict):
    initial_service: Annotated[float, "0 to 1"]
    lost_service_days: float
    mean_days_without_water: float
    days_to_full_service: Annotated[
        float | None, "the first time that every zone has it, from the day with most breaks on"
    ]
    days_to_last_repair: float | None


class ZoneSummary(RestorationFigures):
    services: float
    length_km: float


class RestorationSummary(RestorationFigures):
    """The figures are at the expected damage; by the network method, means and median times."""

    method: str
    services: float
    crews: float | list[list[float]]
    estimated: Annotated[list[str], "which of `services` and `crews` are"]
    horizon_days: float
    cost_per_service_day: float
    cost: float
    lowest_service: float
    lowest_service_day: float
    full_service_after_lowest_day: float | None
    service_days_lost_to_lifelines: NotRequired[float]
    zones: NotRequired[dict[str, ZoneSummary]]
    sampled: NotRequired[Annotated[dict[str, Spread], "of the first five figures, and the `cost`"]]
    mean_repair_hours: NotRequired[Annotated[dict[str, float], "`expected` and `sampled`"]]
    service_from: NotRequired[Annotated[str, "this and the rest are the network method's"]]
    samples: NotRequired[int]
    lost_service_days_interval: NotRequired[list[float]]
    stepping_service_days: NotRequired[float]
    states: NotRequired[int]
    unconverged: NotRequired[int]
    empirical: NotRequired[Annotated[dict[str, Any], "the empirical model's fields"]]


_FIGURES = [
    share("initial_service"),
    number("lost_service_days", unit="service-days"),
    number("mean_days_without_water days_to_full_service days_to_last_repair", unit="days"),
]
_CURVE = [
    number("day"),
    share("service service_in_*", "at the expected damage, and in each zone"),
    number("repairs_remaining repairs_remaining_in_*", "likewise"),
    share("service_p5 service_p50 service_p95", "over the first 2,000 samples"),
    number("repairs_remaining_p5 repairs_remaining_p50 repairs_remaining_p95", "likewise"),
]
_SOLVED = [
    number("stepping_days", "the part of the loss that is interpolated between states", "days"),
    whole("states unconverged"),
    number("weight", "the probability that it stands for; use it in any mean"),
]
TABLES = [
    TableSpec("samples", _FIGURES),
    TableSpec("restoration", _CURVE, "the curve; by the network method, its mean curve"),
    TableSpec("empirical_restoration", _CURVE, "with the network method, the empirical curve"),
    TableSpec(
        "restoration_samples",
        [whole("sample"), *_FIGURES, *_SOLVED],
        "the network method's samples",
    ),
]
