"""Porter's (2016) empirical restoration, which needs no hydraulics or topology.

lost service = services x integral of the outage over time       eqs. 36 to 38
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.core.estimates import PERCENTILES
from mainshock.restoration.lifelines import Lifeline
from mainshock.restoration.progress import (
    HORIZON_DAYS,
    REPAIR_HOURS,
    WORK_HOURS_PER_DAY,
    Progress,
    repair_progress,
)
from mainshock.restoration.setbacks import CURVE_EXPONENT, RULES, Arrivals, Spell, arrivals, spells
from mainshock.restoration.steps import StepList

_CURVE_POINTS, _LATER_POINTS = 200, 20
_MOMENT = 1e-6  # in days; a point just before each setback draws it upright
_BAND_SAMPLES = 10_000


@dataclass(frozen=True)
class Restoration:
    initial_service: float
    lost_service_days: float
    """Up to the horizon, if service isn't back by then."""
    mean_days_without_water: float
    days_to_full_service: float
    """Its first return; infinite if it isn't back by the horizon."""
    days_to_last_repair: float
    curve: pd.DataFrame
    """`service` and `repairs_remaining`, by `day`."""


@dataclass(frozen=True)
class System:
    """A utility and the pace of its repairs."""

    length_km: float
    services: float
    progress: Progress
    aftershock_rule: str = RULES[0]

    def __post_init__(self) -> None:
        require_range("length_km", self.length_km, open_low=True)
        require_range("services", self.services, open_low=True)
        require_choice("aftershock_rule", self.aftershock_rule, RULES)

    def outcomes(self, new: Arrivals) -> pd.DataFrame:
        """The figures of a `Restoration`, in a row for each outcome."""
        since = cache(lambda origin: self.progress.since(float(new.days[origin])))
        mean_days, restored, last_repair = np.zeros((3, len(new.repairs)))
        initial_outage, is_back = None, np.zeros(len(new.repairs), dtype=bool)
        for spell in self._spells(new):
            finish = self._finish(spell)
            end = np.clip(finish, spell.start, spell.stop)
            regained = np.zeros_like(end)
            for origin in np.unique(spell.origin[end > spell.start]):
                chosen = (spell.origin == origin) & (end > spell.start)
                powers = since(origin).power_integral(
                    np.r_[spell.start, end[chosen]], CURVE_EXPONENT
                )
                regained[chosen] = (powers[1:] - powers[0]) / spell.repairs[
                    chosen
                ] ** CURVE_EXPONENT
            mean_days += spell.amplitude * np.maximum(end - spell.start - regained, 0)
            is_out = spell.has_breaks & ~is_back
            restored[is_out], is_back[is_out] = finish[is_out], finish[is_out] <= spell.stop
            last_repair = np.where(spell.repairs > 0, finish, last_repair)
            initial_outage = spell.amplitude if initial_outage is None else initial_outage
        assert initial_outage is not None
        return pd.DataFrame(
            {
                "initial_service": 1 - initial_outage,
                "lost_service_days": mean_days * self.services,
                "mean_days_without_water": mean_days,
                "days_to_full_service": restored,
                "days_to_last_repair": last_repair,
            }
        )

    def restore(self, expected: Arrivals, samples: Arrivals | None = None) -> Restoration:
        """The one outcome of `expected`. Its curve gets a band from the samples, if given."""
        figures = self.outcomes(expected).iloc[0]
        if math.isinf(figures["days_to_last_repair"]) and expected.breaks.any():
            notes.warn(
                f"Service is not restored within {HORIZON_DAYS:,.0f} days, and lost service is "
                "counted only that far. Check the crews, and that every lifeline comes back."
            )
        band = None if samples is None else samples.head(_BAND_SAMPLES)
        days = np.union1d(
            self._curve_days(expected), [] if band is None else self._curve_days(band)
        )
        service, remaining = self._service(expected, days)
        columns = {"service": service[:, 0], "repairs_remaining": remaining.round(9)}
        if band is not None:
            levels = self._service(band, days, PERCENTILES)[0]
            columns |= {f"service_p{p}": row for p, row in zip(PERCENTILES, levels.T, strict=True)}
        curve = pd.DataFrame(columns, index=pd.Index(days, name="day"))
        return Restoration(**{str(name): float(v) for name, v in figures.items()}, curve=curve)

    def _spells(self, new: Arrivals) -> Iterator[Spell]:
        return spells(new, self.progress, self.length_km, self.aftershock_rule)

    def _finish(self, spell: Spell) -> FloatArray:
        """When the repairs would be done, were there no more damage."""
        finish = self.progress.day_of(spell.done_before + spell.repairs)
        return np.where(spell.repairs > 0, np.maximum(finish, spell.start), 0.0)

    def _curve_days(self, new: Arrivals) -> FloatArray:
        days = [np.zeros(1)]
        for spell in self._spells(new):
            worst = np.percentile(self._finish(spell), PERCENTILES[-1], method="inverted_cdf")
            end = min(worst, spell.stop) if worst or spell.start else min(1.0, spell.stop)
            # The curve is steepest at its start, so the points crowd there.
            along = np.linspace(0, 1, (_LATER_POINTS if spell.start else _CURVE_POINTS) + 1) ** 2
            if end > spell.start:
                days += [
                    spell.start + along * (end - spell.start),
                    np.array([spell.start - _MOMENT]),
                ]
        return np.unique(np.maximum(np.concatenate(days), 0))

    def _service(
        self, new: Arrivals, days: FloatArray, percentiles: Sequence[int] = (50,)
    ) -> tuple[FloatArray, FloatArray]:
        """By day: percentiles of the service, and the first outcome's remaining repairs."""
        service, remaining = np.ones((len(days), len(percentiles))), np.zeros(len(days))
        number = np.searchsorted(new.days, days, side="right") - 1
        for place, spell in enumerate(self._spells(new)):
            if (within := number == place).any():
                done = self.progress.done_by(days[within])[:, None]
                served = 1 - spell.outage(done)
                service[within] = np.percentile(served, percentiles, 1, method="inverted_cdf").T
                remaining[within] = spell.remaining(done)[:, 0]
        return service, remaining


def require_sound_totals(repairs: float, breaks: float) -> None:
    require_range("repairs", repairs)
    require_range("breaks", breaks)
    if breaks > repairs:
        raise InputError(
            f"There are more breaks ({breaks:g}) than repairs ({repairs:g}).",
            "Count leaks and breaks together as repairs.",
        )


def empirical_restoration(
    *,
    repairs: float,
    breaks: float,
    length_km: float,
    services: float,
    crews: float | StepList,
    work_hours_per_day: float = WORK_HOURS_PER_DAY,
    repair_hours: float = REPAIR_HOURS,
    lifelines: Iterable[Lifeline] = (),
    aftershocks: Iterable[tuple[float, float, float]] = (),
    aftershock_rule: str = RULES[0],
) -> Restoration:
    """Service over time. `repairs` counts leaks and breaks together.

    Each of the `aftershocks` is its day, its repairs and its breaks.
    """
    events = [(0.0, repairs, breaks), *aftershocks]
    for day, *totals in events:
        require_range("An aftershock's day", day, 0, HORIZON_DAYS - 1)
        require_sound_totals(*totals)
    progress = repair_progress(crews, work_hours_per_day, repair_hours, lifelines)
    system = System(length_km, services, progress, aftershock_rule)
    return system.restore(arrivals(*np.array(events, dtype=float).T))
