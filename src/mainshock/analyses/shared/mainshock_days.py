"""Which earthquakes of a sequence put the lifelines out, and send crews to assess the damage."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.analyses.shared.earthquakes import Event
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.units import KM
from mainshock.core.wording import some
from mainshock.damage.models import MODELS
from mainshock.damage.vulnerability import BREAK_SHARE
from mainshock.network.model import Network
from mainshock.study.schema import Study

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


def sure_earthquakes(
    study: Study, events: Sequence[Event], network: Network | None
) -> list[SureEarthquake]:
    """Those that every sample has. Without `events`, the study's totals of repairs."""
    settings, first_day = study.restoration, min((e.day for e in study.earthquake), default=0)
    length_km = settings.length_km or sum(zone.length_km or 0 for zone in settings.zones.values())
    length_m = KM * (network.length_km if network else length_km)
    if events:  # a plan's network is longer than the one that was shaken
        length_m = float(events[0].hazard.sites.length_m.sum())
    slight = _cast_iron_repairs(np.array([_SLIGHT_PGV_M_S]), np.array([length_m]))

    def earthquake(
        day: float, magnitude: float | None, repairs: float, breaks: float
    ) -> SureEarthquake:
        is_slight = repairs < slight and breaks < BREAK_SHARE * slight
        return SureEarthquake(day, magnitude, repairs, breaks, is_slight)

    if events:
        return [
            earthquake(event.hazard.day, event.magnitude, *_severity(event))
            for event in events
            if event.hazard.sequences == 1
        ]
    return [
        earthquake(each.day - first_day, None, each.repairs, each.breaks or 0)
        for each in study.earthquake
        if each.repairs is not None
    ]


def _severity(event: Event) -> tuple[float, float]:
    """It ignores the pipes' materials, so that a plan or a what-if has the same mainshock."""
    hazard = event.hazard
    if not event.is_listed:
        return 0.0, 0.0
    if (seen := hazard.observed) is not None:
        return float(seen.leaks.sum() + seen.breaks.sum()), float(seen.breaks.sum())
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


def warn_of_strong_aftershocks(
    name: str, earthquakes: Sequence[SureEarthquake], outage_days: Collection[float]
) -> None:
    """With a little more damage, one of these would be a mainshock and bring an outage."""
    most = max((each.repairs for each in earthquakes), default=0)
    strong = {each.day for each in earthquakes if 0 < each.repairs >= _COMPARABLE * most}
    if days := sorted(strong.difference(outage_days)):
        notes.warn(
            f"No outage of {name} is counted on day {some(f'{day:g}' for day in days)}, though the "
            "earthquake then is at least half as strong as the mainshock. If it would bring one, "
            f"list the day in lifelines.{name}.outages."
        )


def warn_of_foreshocks(study: Study, days: Sequence[float]) -> None:
    """The study's own schedules don't move with the mainshock, which its author may not expect."""
    settings, lifelines = study.restoration, study.lifelines.items()
    if not days[-1]:
        return
    moved = [
        f"the outage of {name}" for name, each in lifelines if each.recovery_per_day is not None
    ]
    moved += ["the assessment"] * bool(settings.assessment_days)
    moved += ["the crews' ramp"] * bool(settings.ramp_days)
    if moved:
        notes.warn(
            f"The strongest earthquake is on day {days[-1]:g}, and not the first. So day "
            f"{' and again day '.join(f'{d:g}' for d in days)} is taken as the start of "
            f"{' and of '.join(moved)}."
        )
    schedules = {
        "restoration.crews": settings.crews,
        "restoration.work_hours_per_day": settings.work_hours_per_day,
        **{f"restoration.zones.{name}.crews": zone.crews for name, zone in settings.zones.items()},
        **{f"lifelines.{name}.availability": each.availability for name, each in lifelines},
    }
    if fixed := [key for key, value in schedules.items() if isinstance(value, list)]:
        notes.warn(
            f"The days in {some(fixed, 12)} count from the first earthquake, but the strongest is "
            f"on day {days[-1]:g}. Check that they allow for that."
        )
