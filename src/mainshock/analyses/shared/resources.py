"""A study's services, crews, zones and lifelines, with estimates for what it leaves out."""

from collections.abc import Sequence

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.units import HOURS_PER_DAY, KM
from mainshock.core.wording import some
from mainshock.hazard.events import Event
from mainshock.hydraulics.power import PowerSteps
from mainshock.network.model import Network
from mainshock.restoration import mainshocks
from mainshock.restoration.crews import Roster
from mainshock.restoration.lifelines import Supplies, chain
from mainshock.restoration.zones import Crews, Resources, read_zones, share_damage, share_resources
from mainshock.study.schema import Study
from mainshock.study.sections.restoration import RestorationSection


def supplies_of(study: Study, events: list[Event], network: Network | None = None) -> Supplies:
    """No aftershock of one among several sampled sequences is sure, so none brings an outage."""
    sure, lifelines = _sure_earthquakes(study, events, network), {}
    starts = mainshocks.mainshock_days(sure)
    _warn_of_foreshocks(study, starts)
    is_unsure = len(sure) < len(events) or any(
        each.magnitude is None and each.day not in starts for each in sure
    )
    for name, section in study.lifelines.items():
        days = []
        if (least := section.recurs_from_magnitude) is not None:
            days = [each.day for each in sure if (each.magnitude or 0) >= least]
            if is_unsure:
                notes.warn(
                    "outage-without-magnitude",
                    "Earthquakes without a magnitude, or in one of several sampled sequences, "
                    f"bring no further outage of {name} (recurs_from_magnitude). List their days "
                    f"in lifelines.{name}.outages.",
                )
        elif section.recovery_per_day is not None:
            mainshocks.warn_of_strong_aftershocks(name, sure, [*starts, *dict(section.outages)])
        lifelines[name] = section.lifeline(name, [*study.lifelines], days, starts)
    return chain(lifelines).from_day(study.response.elapsed_days)


def _sure_earthquakes(
    study: Study, events: Sequence[Event], network: Network | None
) -> list[mainshocks.SureEarthquake]:
    """Without `events`, the study's totals of repairs."""
    if events:
        return mainshocks.sure_events(events)
    settings, first_day = study.restoration, min((e.day for e in study.earthquake), default=0)
    length_km = settings.length_km or sum(zone.length_km or 0 for zone in settings.zones.values())
    length_m = KM * (network.length_km if network else length_km)
    return [
        mainshocks.sure_earthquake(
            e.day - first_day, e.magnitude, e.repairs, e.breaks or 0, length_m
        )
        for e in study.earthquake
        if e.repairs is not None
    ]


def _warn_of_foreshocks(study: Study, days: Sequence[float]) -> None:
    """The study's schedules don't move with the mainshock, which its author may not expect."""
    settings, lifelines = study.restoration, study.lifelines.items()
    if not days[-1]:
        return
    moved = [
        f"the outage of {name}" for name, each in lifelines if each.recovery_per_day is not None
    ]
    if settings.assessment_days:
        moved.append("the assessment")
    if settings.ramp_days:
        moved.append("the crews' ramp")
    if moved:
        notes.warn(
            "mainshock-after-foreshock",
            f"The strongest earthquake is on day {days[-1]:g}, and not the first. So day "
            f"{' and again day '.join(f'{d:g}' for d in days)} is taken as the start of "
            f"{' and of '.join(moved)}.",
        )
    schedules = {
        "restoration.crews": settings.crews,
        "restoration.work_hours_per_day": settings.work_hours_per_day,
        **{f"restoration.zones.{name}.crews": zone.crews for name, zone in settings.zones.items()},
        **{f"lifelines.{name}.availability": each.availability for name, each in lifelines},
    }
    if fixed := [key for key, value in schedules.items() if isinstance(value, list)]:
        notes.warn(
            "schedules-before-mainshock",
            f"The days in {some(fixed, 12)} count from the first earthquake, but the strongest is "
            f"on day {days[-1]:g}. Check that they allow for that.",
        )


def zones_of_pipes(settings: RestorationSection, network: Network) -> IntArray | None:
    return read_zones(network, [*settings.zones], settings.zones_from) if settings.zones else None


def find_resources(
    study: Study,
    network: Network | None,
    zone_of_pipe: IntArray | None,
    supplies: Supplies,
    events: Sequence[Event] = (),
) -> Resources:
    settings = study.restoration
    starts = mainshocks.mainshock_days(_sure_earthquakes(study, events, network))

    def roster_of(crews: Crews) -> Roster:
        return settings.roster(crews, starts).from_day(study.response.elapsed_days)

    system = settings.model_dump(include={"length_km", "services", "crews", "pumped_share"})
    zones = {name: dict(zone) for name, zone in settings.zones.items()}
    return share_resources(zones, network, zone_of_pipe, supplies, roster_of, **system)


def damage_shares(settings: RestorationSection, resources: Resources) -> FloatArray:
    return share_damage({name: dict(z) for name, z in settings.zones.items()}, resources.zones)


def power_steps(study: Study, supplies: Supplies, day: float) -> PowerSteps | None:
    """From that day of the lifelines' calendar on."""
    if (hours := study.hydraulics.power_outage_hours) is not None:
        hours -= study.response.elapsed_days * HOURS_PER_DAY
        return [(0, 0), (hours, 1)] if hours > 0 else None
    return mainshocks.power_from(supplies, day)
