"""The summary and tables of the recovery."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.tables import TableSpec, number, share, text, whole


class MeanAndRange(TypedDict):
    """The mean with its 95% interval, and percentiles between possible outcomes."""

    mean: float | None
    low: float | None
    high: float | None
    p5: float | None
    p50: float | None
    p95: float | None


class RecoverySummary(TypedDict):
    """The one basis of every headline and what-if."""

    basis: Annotated[str, "`hydraulics`, `connectivity` or `empirical`"]
    samples: int
    pool: Annotated[int, "the samples of damage that they were chosen from"]
    unconverged: Annotated[int, "samples with a time step that EPANET didn't balance"]
    services: float
    people: float
    crews: float | list[list[float]]
    estimated: Annotated[list[str], "which of `services`, `people` and `crews` are"]
    rule: Annotated[str | None, "by which the crews order their work"]
    currency: str
    cost_per_service_day: float
    cost_per_person_day: NotRequired[Annotated[float, "where lost service is priced so"]]
    horizon_days: float
    initial_loss: Annotated[MeanAndRange, "the share of service lost, from 0 to 1"]
    peak_loss: MeanAndRange
    lost_service_days: MeanAndRange
    lost_person_days: MeanAndRange
    peak_people: Annotated[MeanAndRange, "without water at the worst moment"]
    peak_emergency_water_m3_day: Annotated[MeanAndRange, "on each outcome's worst day"]
    assumed_outage_days: NotRequired[
        Annotated[dict[str, float], "of facilities that were found out of action"]
    ]
    days_to_90_percent: MeanAndRange
    days_to_full_service: Annotated[MeanAndRange, "99%, first after the lowest point"]
    days_to_end_of_outages: Annotated[MeanAndRange, "the last time that service is under 99%"]
    days_to_last_repair: Annotated[MeanAndRange, "of a pipe or a facility"]
    cost: MeanAndRange
    later_outage_probability: Annotated[float, "that service falls again after it is full"]
    unrestored_probability: float
    tail_share: Annotated[float | None, "of the mean loss, from the worst 1% of outcomes"]
    undamaged_facilities: Annotated[dict[str, int], "by kind: those without a fragility"]
    basis_error: NotRequired[
        Annotated[list[float], "the least and most ratio of this basis's loss to the hydraulic one"]
    ]


_PEOPLE = [
    number("people_without_water*", "over the row's period: the mean outcome, and percentiles"),
    number("emergency_water_m3_day*", "that they need", "m³ a day"),
]
TABLES = [
    TableSpec(
        "recovery",
        [
            number("day"),
            share("service", "the mean over the outcomes, from this row's day to the next"),
            share("service_p5 service_p50 service_p95", "between the outcomes"),
            number("repairs_remaining repairs_remaining_p*", "of pipes, on that day"),
            *_PEOPLE,
        ],
        "service through the recovery",
    ),
    TableSpec(
        "people_by_day",
        [whole("day", "day 1 is the first 24 hours"), *_PEOPLE],
        "people without water on each day, and the emergency water that they need",
    ),
    TableSpec(
        "recovery_samples",
        [
            whole("sample"),
            whole("pool_sample stratum", "its number in the pool of damage, and its stratum there"),
            number("weight", "the probability that it stands for; use it in any mean"),
            number("pool_weight", "for the pool's own sampling error"),
            number("repairs breaks"),
            whole("failed_facilities"),
            share("initial_loss peak_loss"),
            number("lost_service_days", unit="service-days"),
            number("mean_days_without_water days_to_*", unit="days"),
            whole("states unconverged", "solutions of the hydraulics, and those that failed"),
            number("interpolated_loss_days", "its loss in periods not solved in full", "days"),
            share("undamaged_demand_met", "by the undamaged model, on its worst day"),
            text("unrestored", "why service isn't back at the end, if it isn't"),
        ],
        "each simulated recovery",
    ),
    TableSpec("nodes", [number("days_without_water", "its mean, by the recovery", "days")]),
]
