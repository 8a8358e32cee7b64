"""The summary and tables of hydraulic service."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.summary import Interval, Spread
from mainshock.results.tables import TableSpec, number, share, text, whole


class TankSummary(TypedDict):
    dry_hours_p5: float | None
    dry_hours_p50: float | None
    dry_hours_p95: float | None
    dry: NotRequired[Annotated[Interval, "the chance of it, over hours"]]


class FireSummary(TypedDict):
    met: Interval


class ServiceSummary(TypedDict):
    """A figure is `null` if no sample converged."""

    method: str
    hours: float
    required_pressure_m: float
    pipe_friction: NotRequired[bool]
    discharge_coefficient: NotRequired[float]
    samples: int
    unconverged: int
    serviceability: Interval
    fully_served: Interval
    water_lost_m3_s: Annotated[float, "the mean, as are the next two"]
    supply_m3_s: float
    negative_pressure_flow_m3_s: float
    largest_imbalance: float | None
    sampled: Annotated[dict[str, Spread], "of the five figures from `serviceability` on"]
    undamaged: Annotated[dict[str, float], "the same five"]
    water_lost_m3: NotRequired[Annotated[float, "over hours"]]
    tanks: NotRequired[dict[str, TankSummary]]
    fires: NotRequired[dict[str, FireSummary]]


_MEAN = "the mean over the run and the samples"
_PIPES = [number("flow_m3_s undamaged_flow_m3_s", f"towards `to_node`; {_MEAN}", "m³/s")]
_NODES = [
    share("low_pressure_probability", "a junction's chance of too little pressure at any time"),
    share("low_pressure_low low_pressure_high", "its interval"),
    share("served_share", _MEAN),
    number("water_lost_m3_s", "likewise; a tank or reservoir loses it by its own pipes", "m³/s"),
    number("pressure_m undamaged_pressure_m", "likewise; 0 where no water reaches", "m"),
]
_SAMPLES = [
    whole("sample"),
    share("serviceability fully_served"),
    number("water_lost_m3_s supply_m3_s negative_pressure_flow_m3_s", unit="m³/s"),
    number("imbalance", "of mass"),
]
_TANKS = [
    text("id"),
    share("dry_probability dry_low dry_high", "over hours: the chance, with its interval"),
    number("dry_hours_p5 dry_hours_p50 dry_hours_p95", "to 1%; empty if fewer run dry", "hours"),
    number("undamaged_dry_hours", unit="hours"),
]
_FIRES = [
    text("id"),
    number("flow_l_s", unit="L/s"),
    share("met_probability met_low met_high", "the chance, with its interval"),
    share("met_share undamaged_met_share", "the mean of the least share delivered"),
]
TABLES = [
    TableSpec("pipes", _PIPES),
    TableSpec("nodes", _NODES),
    TableSpec("service_samples", _SAMPLES, "each sample solved; empty where it didn't converge"),
    TableSpec("tanks", _TANKS, "each tank"),
    TableSpec("fires", _FIRES, "each fire flow"),
]
