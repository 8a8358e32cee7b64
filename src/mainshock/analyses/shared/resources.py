"""A study's services, crews, zones and lifelines, with estimates for what it leaves out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mainshock.analyses.shared.earthquakes import Event
from mainshock.analyses.shared.mainshock_days import (
    mainshock_days,
    sure_earthquakes,
    warn_of_foreshocks,
    warn_of_strong_aftershocks,
)
from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.units import HOURS_PER_DAY, KM
from mainshock.core.wording import count, percent, some
from mainshock.hazard.layers import Layer, read_layer
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.rasters import is_raster
from mainshock.hazard.sites import pipe_sites
from mainshock.hydraulics.power import PowerSteps
from mainshock.network.model import Network, consumption_m3_s, link_ends
from mainshock.reliability.graph import demand_shares
from mainshock.restoration.empirical import Zone
from mainshock.restoration.estimates import estimate_crews, estimate_services
from mainshock.restoration.jobs import Workforce
from mainshock.restoration.lifelines import ELECTRICITY, Supplies, chain
from mainshock.restoration.steps import Steps
from mainshock.study.schema import Study
from mainshock.study.sections.restoration import RestorationSection
from mainshock.study.values import LayerKeys

_ROUNDING = 0.01


@dataclass(frozen=True)
class Resources:
    zones: list[Zone]
    crews: float | list[tuple[float, float]]
    """Of the whole system."""

    @property
    def services(self) -> float:
        return sum(zone.services for zone in self.zones)

    def customer_shares(self, network: Network, zone_of_pipe: IntArray) -> FloatArray:
        """By node: each zone's services, spread by demand. A node's pipes share it evenly."""
        shares, ends = demand_shares(network.nodes), link_ends(network.nodes, network.pipes)
        pipes_at = np.bincount(ends.ravel(), minlength=len(shares))
        parts = shares[ends] / pipes_at[ends]
        held = np.bincount(zone_of_pipe, parts.sum(axis=1))
        wanted = np.array([zone.services for zone in self.zones]) / self.services
        if not held.all():
            notes.warn(
                f"The zone {self.zones[held.argmin()].name} has services, but no node with demand. "
                "On the network, customers follow the demand, whatever their zone."
            )
            return shares
        parts *= (wanted / held * held.sum())[zone_of_pipe, None]
        spread = np.bincount(ends.ravel(), parts.ravel(), len(shares))
        return np.where(pipes_at > 0, spread, shares)

    def workforce(self, network: Network, study: Study, zone_of_pipe: IntArray | None) -> Workforce:
        crews = [zone.roster.each_crew(zone.supplies, len(network.pipes)) for zone in self.zones]
        hours = study.restoration.hours_by_size()
        return Workforce(network, crews, hours, zone_of_pipe, study.hydraulics.leak_area)


def supplies_of(study: Study, events: list[Event], network: Network | None = None) -> Supplies:
    """No aftershock of one among several sampled sequences is sure, so none brings an outage."""
    sure, lifelines = sure_earthquakes(study, events, network), {}
    starts = mainshock_days(sure)
    warn_of_foreshocks(study, starts)
    is_unsure = len(sure) < len(events) or any(
        each.magnitude is None and each.day not in starts for each in sure
    )
    for name, section in study.lifelines.items():
        days = []
        if (least := section.recurs_from_magnitude) is not None:
            days = [each.day for each in sure if (each.magnitude or 0) >= least]
            if is_unsure:
                notes.warn(
                    "Earthquakes without a magnitude, or in one of several sampled sequences, "
                    f"bring no further outage of {name} (recurs_from_magnitude). List their days "
                    f"in lifelines.{name}.outages."
                )
        elif section.recovery_per_day is not None:
            warn_of_strong_aftershocks(name, sure, [*starts, *dict(section.outages)])
        lifelines[name] = section.lifeline(name, [*study.lifelines], days, starts)
    return chain(lifelines)


def power_of(supplies: Supplies) -> Steps | None:
    return dict(zip(supplies.names, supplies.steps, strict=True)).get(ELECTRICITY)


def zones_of_pipes(settings: RestorationSection, network: Network) -> IntArray | None:
    if not settings.zones:
        return None
    keys = settings.zones_from
    if keys is not None and keys.file is not None and is_raster(keys.file):
        raise InputError(
            "Zones can't come from a raster.", "Give polygons, or a table by pipe.", keys.file
        )
    # Where polygons overlap the highest number holds, so the names are numbered from Z to A.
    names, listed = sorted(settings.zones, reverse=True), [*settings.zones]
    chosen = _read_zones(names, keys, network)
    if keys is not None and len(names) > 1:
        with notes.gather():
            is_shared = chosen != len(names) - 1 - _read_zones(names[::-1], keys, network)
        if is_shared.any():
            notes.warn(
                f"The zones overlap on {count(is_shared.sum(), 'pipe')} "
                f"({some(network.pipes.index[is_shared])}). Each goes to the zone whose name "
                "sorts first (restoration.zones_from)."
            )
    if empty := [name for number, name in enumerate(names) if number not in chosen]:
        raise InputError(f"No pipe is in the zone {some(empty)}.", "Check its name, or remove it.")
    return np.array([listed.index(name) for name in names], dtype=np.int64)[chosen]


def _read_zones(names: list[str], keys: LayerKeys | None, network: Network) -> IntArray:
    """Each pipe's place in `names`."""
    given: dict[str, Any] = {key: value for key, value in keys or () if value is not None}
    given["values"] = {name: float(number) for number, name in enumerate(names)}
    quantity = Quantity("zone", ("zone", "service zone", "name"), {"": 1.0}, (0, len(names)))
    try:
        return read_layer(Layer(**given), quantity, pipe_sites(network, np.inf)).astype(np.int64)
    except InputError as error:
        fix = "Give every pipe one of the zones of [restoration.zones] (restoration.zones_from)."
        raise InputError(error.cause, fix, error.file, error.line) from None


def find_resources(
    study: Study,
    network: Network | None,
    zone_of_pipe: IntArray | None,
    supplies: Supplies,
    events: Sequence[Event] = (),
) -> Resources:
    settings = study.restoration
    own = [*settings.zones.values()]
    lengths, weights = _sizes(settings, network, zone_of_pipe)
    given = [zone.services for zone in own] or [None]
    services = settings.services
    if services is None and None in given:
        demand = float(consumption_m3_s(network.nodes).sum()) if network and network.model else 0.0
        services = estimate_services(demand, float(lengths.sum()))
    by_zone = _shared(given, services, weights, "services")
    if not by_zone.all():
        raise InputError("A zone has no services.", "Give each zone's, as its key services.")
    crews, has_own = settings.crews, np.array([zone.crews is not None for zone in own] or [False])
    if crews is not None and has_own.any():
        raise InputError(
            "Both the system and a zone have crews.",
            "Give each zone a crew_share, or its own crews.",
        )
    if has_own.any() and not has_own.all():
        raise InputError("Only some zones have crews.", "Give them for every zone.")
    if crews is None and not has_own.any():
        crews = estimate_crews(float(by_zone.sum()))
    shares = _shared([zone.crew_share for zone in own] or [None], 1.0, by_zone, "crew_share")
    zones, starts = [], mainshock_days(sure_earthquakes(study, events, network))
    for number, name in enumerate(settings.zones or [""]):
        keys = own[number] if own else None
        at_work = settings.roster(crews if crews is not None else own[number].crews or 0, starts)
        pumped = (
            settings.pumped_share if not keys or keys.pumped_share is None else keys.pumped_share
        )
        at_work = at_work.scaled(1 if crews is None else shares[number])
        zones.append(
            Zone(
                name, lengths[number], by_zone[number], at_work, supplies.with_pumped_share(pumped)
            )
        )
    if own and crews is not None:
        parts = (
            f"{percent(share)} in {zone.name}" for zone, share in zip(zones, shares, strict=True)
        )
        notes.assume(
            f"Crews stay in their zones: {some(parts, 12)} (restoration.zones.NAME.crew_share)."
        )
    return Resources(
        zones, sum(zone.roster.crews.values.max() for zone in zones) if crews is None else crews
    )


def damage_shares(settings: RestorationSection, resources: Resources) -> FloatArray:
    """For damage given as totals: each zone's share of the repairs, and of the breaks."""
    own, lengths = (
        [*settings.zones.values()],
        np.array([zone.length_km for zone in resources.zones]),
    )
    repairs = _shared([zone.repair_share for zone in own] or [None], 1.0, lengths, "repair_share")
    return np.array(
        [
            repairs,
            _shared([zone.break_share for zone in own] or [None], 1.0, repairs, "break_share"),
        ]
    )


def _sizes(
    settings: RestorationSection, network: Network | None, zone_of_pipe: IntArray | None
) -> tuple[FloatArray, FloatArray]:
    """Each zone's kilometres of pipe, and what its services are in proportion to."""
    given = [zone.length_km for zone in settings.zones.values()] or [None]
    if network is None or zone_of_pipe is None:
        total = network.length_km if network else settings.length_km
        if len(given) > 1 and None in given:
            raise InputError("A zone has no length.", "Give each zone's length_km.")
        lengths = _shared(given, total, np.ones(len(given)), "length_km")
        return lengths, lengths
    if any(
        zone.length_km or zone.repair_share or zone.break_share for zone in settings.zones.values()
    ):
        raise InputError(
            "A zone's length_km, repair_share and break_share are only for damage given as totals.",
            "Remove them.",
        )
    lengths = np.bincount(zone_of_pipe, network.pipes["length_m"]) / KM
    if network.model is None or not (demand := consumption_m3_s(network.nodes)).any():
        return lengths, lengths
    ends = link_ends(network.nodes, network.pipes)
    at_pipes = (demand[ends] / np.bincount(ends.ravel())[ends]).sum(axis=1)
    return lengths, np.bincount(zone_of_pipe, at_pipes).astype(float)


def _shared(
    given: list[float | None], total: float | None, weights: FloatArray, key: str
) -> FloatArray:
    """What isn't given shares out the rest of the total, by the weights."""
    values = np.array(given, dtype=float)
    is_open, rest = np.isnan(values), (total or 0) - np.nansum(values)
    if total is not None and (
        rest < -_ROUNDING * total or (not is_open.any() and rest > _ROUNDING * total)
    ):
        raise InputError(
            f"The zones' {key} add up to {np.nansum(values):g}, and not {total:g}.",
            "Make them agree.",
        )
    values[is_open] = max(rest, 0) * weights[is_open] / (weights[is_open].sum() or 1)
    return values


def power_steps(study: Study, supplies: Supplies, day: float) -> PowerSteps | None:
    """From that day of the lifelines' calendar on."""
    hours, steps = study.hydraulics.power_outage_hours, power_of(supplies)
    if hours is not None:
        return [(0, 0), (hours, 1)] if hours else None
    if steps is None:
        return None
    days = np.array([day, *steps.days[steps.days > day]])
    return list(zip(((days - day) * HOURS_PER_DAY).tolist(), steps.at(days).tolist(), strict=True))
