"""Zones of a utility: their pipes, and how its services, crews and damage are shared among them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.units import KM
from mainshock.core.wording import count, percent, some
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.rasters import is_raster
from mainshock.hazard.readings import Layer
from mainshock.hazard.sites import pipe_sites
from mainshock.network.model import Network, consumption_m3_s, link_ends
from mainshock.reliability.graph import demand_shares
from mainshock.restoration.crews import Roster
from mainshock.restoration.empirical import Zone
from mainshock.restoration.estimates import estimate_crews, estimate_services, model_demand_m3_s
from mainshock.restoration.lifelines import Supplies

_ROUNDING = 0.01

Crews = float | list[tuple[float, float]]
GivenZones = Mapping[str, Mapping[str, Any]]
"""By name, any of `services`, `length_km`, `crews`, `crew_share`, `pumped_share`, `repair_share`
and `break_share`. With no zones, the utility is one zone without a name."""


@dataclass(frozen=True)
class Resources:
    zones: list[Zone]
    crews: Crews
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
                "zone-without-demand",
                f"The zone {self.zones[held.argmin()].name} has services, but no node with demand. "
                "On the network, customers follow the demand, whatever their zone.",
            )
            return shares
        parts *= (wanted / held * held.sum())[zone_of_pipe, None]
        spread = np.bincount(ends.ravel(), parts.ravel(), len(shares))
        return np.where(pipes_at > 0, spread, shares)


def read_zones(network: Network, listed: Sequence[str], layer: Layer | None) -> IntArray:
    """Each pipe's place in `listed`. Without a layer, from the pipes' column `zone`."""
    if layer is not None and layer.file is not None and is_raster(layer.file):
        raise InputError(
            "Zones can't come from a raster.", "Give polygons, or a table by pipe.", layer.file
        )
    # Where polygons overlap the highest number holds, so the names are numbered from Z to A.
    names = sorted(listed, reverse=True)
    chosen = _zone_numbers(names, layer, network)
    if layer is not None and len(names) > 1:
        with notes.gather():
            is_shared = chosen != len(names) - 1 - _zone_numbers(names[::-1], layer, network)
        if is_shared.any():
            notes.warn(
                "zones-overlap",
                f"The zones overlap on {count(is_shared.sum(), 'pipe')} "
                f"({some(network.pipes.index[is_shared])}). Each goes to the zone whose name "
                "sorts first (restoration.zones_from).",
            )
    if empty := [name for number, name in enumerate(names) if number not in chosen]:
        raise InputError(f"No pipe is in the zone {some(empty)}.", "Check its name, or remove it.")
    return np.array([listed.index(name) for name in names], dtype=np.int64)[chosen]


def _zone_numbers(names: list[str], layer: Layer | None, network: Network) -> IntArray:
    """Each pipe's place in `names`."""
    numbers = {name: float(number) for number, name in enumerate(names)}
    layer = (layer or Layer()).having(values=numbers)
    quantity = Quantity("zone", ("zone", "service zone", "name"), {"": 1.0}, (0, len(names)))
    try:
        return read_layer(layer, quantity, pipe_sites(network, np.inf)).astype(np.int64)
    except InputError as error:
        fix = "Give every pipe one of the zones of [restoration.zones] (restoration.zones_from)."
        raise InputError(error.cause, fix, error.file, error.line) from None


def share_resources(
    given: GivenZones,
    network: Network | None,
    zone_of_pipe: IntArray | None,
    supplies: Supplies,
    roster_of: Callable[[Crews], Roster],
    *,
    length_km: float | None = None,
    services: float | None = None,
    crews: Crews | None = None,
    pumped_share: float = 0.0,
) -> Resources:
    """The keywords are the whole system's. Its services and crews are estimated if need be."""
    lengths, weights = _sizes(given, network, zone_of_pipe, length_km)
    if services is None and None in _column(given, "services"):
        services = estimate_services(model_demand_m3_s(network), float(lengths.sum()))
    by_zone = _share_out(given, "services", services, weights)
    if not by_zone.all():
        raise InputError("A zone has no services.", "Give each zone's, as its key services.")
    zone_crews = _column(given, "crews")
    if all(each is None for each in zone_crews):
        crews = estimate_crews(float(by_zone.sum())) if crews is None else crews
    elif crews is not None:
        raise InputError(
            "Both the system and a zone have crews.",
            "Give each zone a crew_share, or its own crews.",
        )
    elif None in zone_crews:
        raise InputError("Only some zones have crews.", "Give them for every zone.")
    shares, zones = _share_out(given, "crew_share", 1.0, by_zone), []
    for number, name in enumerate(given or [""]):
        if crews is None:
            roster = roster_of(zone_crews[number] or 0)
        else:
            roster = roster_of(crews).scaled(shares[number])
        pumped = _column(given, "pumped_share")[number]
        supplied = supplies.with_pumped_share(pumped_share if pumped is None else pumped)
        zones.append(Zone(name, lengths[number], by_zone[number], roster, supplied))
    if crews is None:
        return Resources(zones, sum(zone.roster.crews.values.max() for zone in zones))
    if given:
        parts = (f"{percent(share)} in {name}" for name, share in zip(given, shares, strict=True))
        notes.assume(
            "crews-by-zone",
            f"Crews stay in their zones: {some(parts, 12)} (restoration.zones.NAME.crew_share). "
            "For results by area with crews that go anywhere, use customers.areas_file instead.",
        )
    return Resources(zones, crews)


def share_damage(given: GivenZones, zones: Sequence[Zone]) -> FloatArray:
    """For damage given as totals: each zone's share of the repairs, and of the breaks."""
    repairs = _share_out(given, "repair_share", 1.0, np.array([zone.length_km for zone in zones]))
    return np.array([repairs, _share_out(given, "break_share", 1.0, repairs)])


def _sizes(
    given: GivenZones, network: Network | None, zone_of_pipe: IntArray | None, km: float | None
) -> tuple[FloatArray, FloatArray]:
    """Each zone's kilometres of pipe, and what its services are in proportion to."""
    if network is None or zone_of_pipe is None:
        if len(given) > 1 and None in _column(given, "length_km"):
            raise InputError("A zone has no length.", "Give each zone's length_km.")
        total = network.length_km if network else km
        lengths = _share_out(given, "length_km", total, np.ones(len(given) or 1))
        return lengths, lengths
    if any(any(_column(given, key)) for key in ("length_km", "repair_share", "break_share")):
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


def _column(given: GivenZones, key: str) -> list[Any]:
    return [zone.get(key) for zone in given.values()] or [None]


def _share_out(given: GivenZones, key: str, total: float | None, weights: FloatArray) -> FloatArray:
    """The zones that don't give that key share the rest of the total, by the weights."""
    values = np.array(_column(given, key), dtype=float)
    is_open, rest = np.isnan(values), (total or 0) - np.nansum(values)
    if total is not None and (
        rest < -_ROUNDING * total or (not is_open.any() and rest > _ROUNDING * total)
    ):
        raise InputError(
            f"The zones' {key} add up to {np.nansum(values):g}, and not {total:g}.",
            "Make them agree.",
        )
    values[is_open] = max(rest, 0) * (weights[is_open] / (weights[is_open].sum() or 1))
    return values
