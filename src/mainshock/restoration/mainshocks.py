"""Which earthquakes of a sequence put the lifelines out, and send crews to assess the damage."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.wording import some
from mainshock.damage.models import MODELS
from mainshock.damage.settings import BREAK_SHARE
from mainshock.hazard.events import Event
from mainshock.hydraulics.power import PowerSteps
from mainshock.restoration.lifelines import ELECTRICITY, Supplies

# An earthquake with this share of another's severity is comparable to it.
_COMPARABLE = 0.5
# Below this, cast iron loses about 0.1% of service, so an outage would hardly add to the loss.
_SLIGHT_PGV_M_S = 0.1


class SureEarthquake(NamedTuple):
    day: float
    magnitude: float | None
    repairs: float
    breaks: float
    """As given, or as if every pipe were cast iron; 0 for a sampled aftershock."""
    is_slight: bool


def sure_earthquake(
    day: float, magnitude: float | None, repairs: float, breaks: float, length_m: float
) -> SureEarthquake:
    """From its damage to so much pipe."""
    slight = _cast_iron_repairs(np.array([_SLIGHT_PGV_M_S]), np.array([length_m]))
    is_slight = repairs < slight and breaks < BREAK_SHARE * slight
    return SureEarthquake(day, magnitude, repairs, breaks, is_slight)


def sure_events(events: Sequence[Event]) -> list[SureEarthquake]:
    """Those that every sample has."""
    length_m = float(events[0].hazard.sites.length_m.sum())
    return [
        sure_earthquake(event.hazard.day, event.magnitude, *_severity(event), length_m)
        for event in events
        if event.hazard.sequences == 1
    ]


def _severity(event: Event) -> tuple[float, float]:
    """It ignores the pipes' materials, so that a plan or a what-if has the same mainshock."""
    hazard = event.hazard
    if not event.is_listed:
        return 0.0, 0.0
    if (observed := hazard.observed) is not None:
        return float(observed.leaks.sum() + observed.breaks.sum()), float(observed.breaks.sum())
    repairs = _cast_iron_repairs(hazard.shaking.pgv_m_s, hazard.sites.length_m)
    return repairs, BREAK_SHARE * repairs


def _cast_iron_repairs(pgv_m_s: FloatArray, length_m: FloatArray) -> float:
    return float(MODELS["ala-2001"].shaking.rate(pgv_m_s, 1.0, "mean") @ length_m)


def mainshock_days(earthquakes: Sequence[SureEarthquake]) -> list[float]:
    """Of each earthquake with more repairs or more breaks than any before, but slight foreshocks.

    A stronger one later doesn't take an earlier one's outage away, or more damage would help.
    """
    if not earthquakes:
        return [0.0]
    by_day = pd.DataFrame(earthquakes).groupby("day")
    amounts = by_day[["repairs", "breaks"]].max()
    is_strongest_yet = (amounts > amounts.cummax().shift(fill_value=0)).any(axis=1)
    is_minor = (amounts["repairs"] < _COMPARABLE * amounts["repairs"].max()) & (
        amounts["breaks"] <= _COMPARABLE * amounts["breaks"].max()
    )
    days = amounts.index[is_strongest_yet & ~(is_minor & by_day["is_slight"].all())]
    return [*map(float, days)] or [0.0]


def power_from(supplies: Supplies, day: float) -> PowerSteps | None:
    """The supply of electricity, in hours from an earthquake on that day."""
    if ELECTRICITY not in supplies.names:
        return None
    steps = supplies.steps[supplies.names.index(ELECTRICITY)]
    days = np.array([day, *steps.days[steps.days > day]])
    return list(zip(((days - day) * HOURS_PER_DAY).tolist(), steps.at(days).tolist(), strict=True))


def warn_of_strong_aftershocks(
    name: str, earthquakes: Sequence[SureEarthquake], outage_days: Collection[float]
) -> None:
    """With a little more damage, one of these would be a mainshock and bring an outage."""
    most = max((each.repairs for each in earthquakes), default=0)
    strong = {each.day for each in earthquakes if 0 < each.repairs >= _COMPARABLE * most}
    if days := sorted(strong.difference(outage_days)):
        notes.warn(
            "aftershock-without-outage",
            f"No outage of {name} is counted on day {some(f'{day:g}' for day in days)}, though the "
            "earthquake then is at least half as strong as the mainshock. If it would bring one, "
            f"list the day in lifelines.{name}.outages.",
        )
