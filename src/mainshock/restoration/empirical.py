"""Porter's (2016) empirical restoration, which needs no hydraulics or topology.

lost service = services x integral of the outage over time       eqs. 36 to 38
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import require_choice
from mainshock.core.estimates import PERCENTILES
from mainshock.core.limits import HORIZON_DAYS
from mainshock.restoration import curves
from mainshock.restoration.arrivals import Arrivals, arrivals, require_valid_totals
from mainshock.restoration.crews import REPAIR_HOURS, WORK_HOURS_PER_DAY, Roster, roster
from mainshock.restoration.lifelines import Lifeline, Supplies, chain
from mainshock.restoration.steps import StepList, common_days
from mainshock.restoration.stochastic import SERVICE, TIMES, RandomDraws

CURVES = ("power", "proportional", "serviceability-index")
RULES = ("continuous", "restart")
CURVE_EXPONENT = 0.67  # a
BAND_SAMPLES, _BAND_DAYS = 2000, 500
_CURVE_POINTS, _LATER_POINTS = 200, 20
_MOMENT = 1e-6  # in days; a point just before each setback draws it upright


@dataclass(frozen=True)
class Restoration:
    initial_service: float
    lost_service_days: float
    """Up to the horizon, if service isn't back by then."""
    mean_days_without_water: float
    days_to_full_service: float
    """Its first return after the day of most breaks; infinite if not by the horizon."""
    days_to_last_repair: float
    curve: pd.DataFrame
    """`service` and `repairs_remaining`, by `day`."""


@dataclass(frozen=True)
class EmpiricalModel:
    curve: str = CURVES[0]
    curve_exponent: float = CURVE_EXPONENT
    aftershock_rule: str = RULES[0]
    repair_hours: float = REPAIR_HOURS
    large_repair_hours: float | None = None
    """Without it, `repair_hours` is the mean over pipes of all sizes, as in Porter's cases."""

    def __post_init__(self) -> None:
        require_choice("curve", self.curve, CURVES)
        require_choice("aftershock_rule", self.aftershock_rule, RULES)
        require_range("curve_exponent", self.curve_exponent, 0.01, 10)
        require_range("repair_hours", self.repair_hours, 0.01)
        if self.large_repair_hours is not None:
            require_range("large_repair_hours", self.large_repair_hours, 0.01)

    def hours(self, new: Arrivals) -> FloatArray:
        extra = (self.large_repair_hours or self.repair_hours) - self.repair_hours
        return new.repairs * self.repair_hours + new.large * extra

    @property
    def exponent(self) -> float:
        return float((self.curve_exponent, 1, curves.BY_INDEX)[CURVES.index(self.curve)])


@dataclass(frozen=True)
class Zone:
    """A utility, or a part of it with its own crews."""

    name: str
    length_km: float
    services: float
    roster: Roster
    supplies: Supplies

    def __post_init__(self) -> None:
        require_range("length_km", self.length_km, open_low=True)
        require_range("services", self.services, open_low=True)


class EmpiricalRecovery:
    """The outcomes of some damage, by zone. With `random_draws`, more than the damage varies."""

    def __init__(
        self,
        model: EmpiricalModel,
        zones: Sequence[Zone],
        damage: Sequence[Arrivals],
        random_draws: RandomDraws | None = None,
    ) -> None:
        self._model, self._zones, self._days = model, zones, damage[0].days
        self._cases = [
            _case(model, zone, new, random_draws) for zone, new in zip(zones, damage, strict=True)
        ]
        self._followed = self._follow(None, np.empty(0))
        self._breaks = np.array([new.breaks for new in damage])
        # Single precision, so that rounding doesn't decide between equal days.
        worst = self._breaks.sum(axis=0).astype(np.float32).argmax(axis=1)
        self._is_foreshock = np.arange(len(self._days)) < worst[:, None]
        self._shares = np.array([zone.services for zone in zones]) / sum(z.services for z in zones)

    def _follow(self, outcomes: int | None, days: FloatArray) -> list[curves.ServiceCurves]:
        choices = self._model.exponent, self._model.aftershock_rule == "restart"
        followed = []
        for calendar, case in self._cases:
            first = curves.Outcomes._make(each[:outcomes] for each in case)
            followed.append(curves.follow(calendar, first, *choices, days))
        return followed

    def _first_return(self, restored: FloatArray, breaks: FloatArray) -> FloatArray:
        """Of full service, after the day of most breaks; 0 if none was lost by then."""
        day = np.where(self._is_foreshock, np.inf, restored).min(axis=1)
        return np.where(((self._days <= day[:, None]) & (breaks > 0)).any(axis=1), day, 0.0)

    def by_zone(self) -> list[pd.DataFrame]:
        """The figures of a `Restoration`, in a row for each outcome."""
        tables = []
        for zone, each, breaks in zip(self._zones, self._followed, self._breaks, strict=True):
            columns = {
                "initial_service": each.initial_service,
                "lost_service_days": zone.services * each.mean_days_without_water,
                "mean_days_without_water": each.mean_days_without_water,
                "days_to_full_service": self._first_return(each.restored, breaks),
                "days_to_last_repair": each.days_to_last_repair,
            }
            tables.append(pd.DataFrame(columns))
        return tables

    def figures(self) -> pd.DataFrame:
        """The same for the whole system, whose service is full when every zone's is at once."""
        tables = self.by_zone()
        system = pd.DataFrame(np.max(tables, axis=0), columns=tables[0].columns)
        system["lost_service_days"] = sum(table["lost_service_days"] for table in tables)
        for name in ("initial_service", "mean_days_without_water"):
            system[name] = self._shares @ np.array([table[name] for table in tables])
        restored = np.max([each.restored for each in self._followed], axis=0)
        system["days_to_full_service"] = self._first_return(restored, self._breaks.sum(axis=0))
        return system.assign(initial_service=system["initial_service"].clip(upper=1))

    def curve_days(self) -> FloatArray:
        days = []
        for followed in self._followed:
            ends = np.percentile(followed.cleared, PERCENTILES[-1], axis=0, method="inverted_cdf")
            for start, end in zip(self._days, ends, strict=True):
                # The curve is steepest at its start, so the points crowd there.
                along = np.linspace(0, 1, (_LATER_POINTS if start else _CURVE_POINTS) + 1)[:-1] ** 2
                if end > start:
                    last = min(end, HORIZON_DAYS - _MOMENT)
                    days += [start + along * (end - start), np.array([start - _MOMENT, last])]
        return np.union1d([0.0], np.concatenate(days).clip(0) if days else [1.0])

    def curve(self, days: FloatArray) -> pd.DataFrame:
        """Of the first outcome."""
        followed = self._follow(1, days)
        service = np.array([each.service[0] for each in followed])
        columns = {"service": 1 - self._shares @ (1 - service)}
        columns["repairs_remaining"] = np.sum([each.remaining[0] for each in followed], 0).round(9)
        if len(self._zones) > 1:
            for zone, of_zone in zip(self._zones, followed, strict=True):
                columns[f"service_in_{zone.name}"] = of_zone.service[0]
                columns[f"repairs_remaining_in_{zone.name}"] = of_zone.remaining[0].round(9)
        return pd.DataFrame(columns, pd.Index(days, name="day"))

    def bands(self, days: FloatArray) -> pd.DataFrame:
        """A few days at a time, since a long sequence has many."""
        parts = np.array_split(days, len(days) // _BAND_DAYS + 1)
        return pd.concat([_bands(part, *self.at(part, BAND_SAMPLES)) for part in parts])

    def at(self, days: FloatArray, outcomes: int | None = None) -> tuple[FloatArray, FloatArray]:
        """The service and the repairs remaining, by outcome and day."""
        followed = self._follow(outcomes, days)
        by_zone = zip(self._shares, followed, strict=True)
        lost = sum(share * (1 - each.service) for share, each in by_zone)
        remaining = np.sum([each.remaining for each in followed], axis=0)
        return 1 - np.asarray(lost), remaining


def _bands(days: FloatArray, service: FloatArray, remaining: FloatArray) -> pd.DataFrame:
    """From values by outcome and day."""
    columns: dict[str, FloatArray] = {}
    for name, values in (("service", service), ("repairs_remaining", remaining)):
        rows = np.percentile(values, PERCENTILES, 0, method="inverted_cdf")
        columns |= {f"{name}_p{level}": row for level, row in zip(PERCENTILES, rows, strict=True)}
    return pd.DataFrame(columns, pd.Index(days, name="day"))


def _case(
    model: EmpiricalModel, zone: Zone, new: Arrivals, random_draws: RandomDraws | None
) -> tuple[curves.Calendar, curves.Outcomes]:
    supplies, outcomes = zone.supplies, len(new.repairs)
    days = common_days(zone.roster.days(), supplies.days(), new.days)
    events = days.searchsorted([*new.days, HORIZON_DAYS])
    paces = zone.roster.crew_hours(days[:-1]), supplies.shortages(days[:-1])
    half = np.full(outcomes, zone.length_km * curves.HALF_SERVICE_BREAKS_PER_KM)
    hours, reliances = model.hours(new), np.tile(supplies.reliances, (outcomes, 1))
    if random_draws is not None:
        reliances = random_draws.reliances(supplies)
        if TIMES in random_draws.uncertain:
            hours = random_draws.hours(zone.name, new, model.repair_hours, model.large_repair_hours)
        if SERVICE in random_draws.uncertain:
            half = half / random_draws.break_factors(zone.name, new.breaks.max(axis=1) / half)
    case = curves.Outcomes(new.repairs, new.breaks, hours, new.shaken, half, reliances)
    return curves.Calendar(days, *paces, events), case


def warn_if_unrestored(days_to_last_repair: float, has_breaks: bool) -> None:
    if math.isinf(days_to_last_repair) and has_breaks:
        notes.warn(
            "service-not-restored",
            f"Service is not restored within {HORIZON_DAYS:,.0f} days, and lost service is "
            "counted only that far. Check the crews, and that every lifeline comes back.",
        )


def empirical_restoration(
    *,
    repairs: float,
    breaks: float,
    length_km: float,
    services: float,
    crews: float | StepList,
    work_hours_per_day: float | StepList = WORK_HOURS_PER_DAY,
    repair_hours: float = REPAIR_HOURS,
    lifelines: Mapping[str, Lifeline] | Iterable[Lifeline] = (),
    aftershocks: Iterable[tuple[float, float, float]] = (),
    aftershock_rule: str = RULES[0],
    curve: str = CURVES[0],
    curve_exponent: float = CURVE_EXPONENT,
    assessment_days: float = 0,
    ramp_days: float = 0,
    shift_start_hour: float | None = None,
) -> Restoration:
    """Service over time. `repairs` counts leaks and breaks together.

    Each of the `aftershocks` is its day, its repairs and its breaks. The rest are keys of
    `[restoration]`.
    """
    events = [(0.0, repairs, breaks), *aftershocks]
    for day, *totals in events:
        require_range("An aftershock's day", day, 0, HORIZON_DAYS - 1)
        require_valid_totals(*totals)
    at_work = roster(crews, work_hours_per_day, assessment_days, ramp_days, shift_start_hour)
    zone = Zone("", length_km, services, at_work, chain(lifelines))
    new = arrivals(*np.array(events, float).T)
    model = EmpiricalModel(curve, curve_exponent, aftershock_rule, repair_hours)
    recovery = EmpiricalRecovery(model, [zone], [new])
    figures = {str(name): float(value) for name, value in recovery.figures().iloc[0].items()}
    warn_if_unrestored(figures["days_to_last_repair"], bool(new.breaks.any()))
    return Restoration(**figures, curve=recovery.curve(recovery.curve_days()))
