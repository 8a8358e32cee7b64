"""A study's earthquakes: from their keys to what they do to the ground along the pipes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.units import CM
from mainshock.core.wording import count, figure_range, some
from mainshock.damage.damage_list import read_damage
from mainshock.hazard import quantities
from mainshock.hazard.afterslip import Afterslip, afterslip_exponent
from mainshock.hazard.earthquake import FaultOffsets, GroundFailure, Hazard, observed_hazard
from mainshock.hazard.faults import SURFACE_KM, Trace, crossings, read_trace, trace_through
from mainshock.hazard.ground_motion import DEFAULT_MODEL, Shaking, SiteModel
from mainshock.hazard.layers import read_layer
from mainshock.hazard.rupture import Rupture, average_offset_m, point_rupture
from mainshock.hazard.scenario import SURFACE_MAGNITUDE, locate_epicenter, say_if_point
from mainshock.hazard.shakemap import shakemap_shaking, with_sigma
from mainshock.hazard.sites import Sites
from mainshock.network.geometry import WGS84
from mainshock.study.sections.earthquake import AftershocksSection, EarthquakeSection
from mainshock.study.values import LayerKeys


@dataclass(frozen=True)
class Event:
    hazard: Hazard
    title: str
    magnitude: float | None = None
    rupture: Rupture | None = None
    trace: Trace | None = None
    is_listed: bool = True
    """In the study, and not sampled."""

    def summary(self) -> dict[str, Any]:
        hazard = self.hazard
        pgv_cm_s = hazard.sites.mean_by_pipe(hazard.shaking.pgv_m_s) / CM
        found: dict[str, Any] = {
            "title": self.title,
            "day": hazard.day,
            "magnitude": self.magnitude,
        }
        if hazard.observed is None:
            found |= {f"{end}_pgv_cm_s": float(pgv_cm_s.agg(end)) for end in ("min", "mean", "max")}
        if hazard.sequences > 1:
            found["sequence"] = hazard.sequence + 1
        if hazard.offsets is not None:
            found["fault_crossings"] = len(hazard.offsets.pipe)
        if self.trace is not None:
            ends = hazard.sites.drawing.from_metres(self.trace.stretches.reshape(-1, 2))
            lines = shapely.multilinestrings(
                np.asarray(shapely.linestrings(ends.reshape(-1, 2, 2)))
            )
            found["fault"] = shapely.to_wkt(shapely.line_merge(lines), rounding_precision=6)
        return found


def uniform_title(pgv_cm_s: float) -> str:
    return f"Uniform PGV of {pgv_cm_s:g} cm/s"


def has_mapped_failure(keys: EarthquakeSection) -> bool:
    layers = (keys.liquefaction, keys.landslide, keys.pgd_file, keys.offset_m)
    return any(isinstance(layer, LayerKeys) and layer.file for layer in layers)


def read_event(keys: EarthquakeSection, sites: Sites) -> Event:
    if keys.damage_file is not None:
        seen = read_damage(keys.damage_file, sites.network)
        title = keys.name or f"Damage found, from {keys.damage_file.name}"
        return Event(observed_hazard(sites.network, seen, keys.day), title)
    trace = None
    if isinstance(keys.fault, list):
        trace = trace_through(keys.fault, sites.drawing)
    elif keys.fault is not None:
        trace = read_trace(keys.fault.as_layer(), keys.fault_names or [], sites)
    event = _shaken(keys, sites, trace)
    if trace is not None and trace.is_point:
        if isinstance(keys.offset_m, float) or keys.total_slip_m is not None:
            cause = f"{trace.name} is a point source, so no pipe can cross it."
            raise InputError(cause, "Give the fault's trace, or remove offset_m.")
        trace = None
    shaking = event.hazard.shaking
    if (pga := _values(keys.pga_file or keys.pga_g, quantities.PGA, sites)) is not None:
        shaking = replace(shaking, pga_g=pga)
    if (sigma := _values(keys.pgv_sigma, quantities.LOG_SIGMA, sites)) is not None:
        shaking = (
            with_sigma(shaking, sigma) if sigma.any() else Shaking(shaking.pgv_m_s, shaking.pga_g)
        )
    ground = GroundFailure(
        _values(keys.liquefaction, quantities.LIQUEFACTION, sites),
        _values(keys.landslide, quantities.LANDSLIDE, sites),
        _values(keys.pgd_file or keys.pgd_m, quantities.PGD, sites),
    )
    _say_unmoved(ground, sites)
    hazard = Hazard(sites, shaking, ground, _offsets(keys, sites, trace, event), keys.day)
    return replace(event, hazard=hazard, title=keys.name or event.title, trace=trace)


def _say_unmoved(ground: GroundFailure, sites: Sites) -> None:
    chances = [each for each in (ground.liquefaction, ground.landslide) if each is not None]
    if ground.pgd_m is None or not chances:
        return
    if (is_still := np.any(chances, axis=0) & (ground.pgd_m == 0)).any():
        notes.warn(
            f"On {sites.describe(is_still)}, {sites.length_of(is_still)}, the ground may fail but "
            "its displacement is 0, so that does no damage there. To give one, set missing in "
            "earthquake.pgd_file."
        )


def _values(
    given: float | LayerKeys | None, quantity: quantities.Quantity, sites: Sites
) -> FloatArray | None:
    if isinstance(given, LayerKeys):
        return read_layer(given.as_layer(), quantity, sites)
    if given is not None and not quantity.is_shaking and quantity is not quantities.OFFSET:
        notes.assume(
            f"The {quantity.name} is {given:g}{' m' * ('m' in quantity.units)} on every pipe."
        )
    return None if given is None else np.full(len(sites), given)


def ground_for(keys: EarthquakeSection | AftershocksSection, sites: Sites) -> SiteModel:
    vs30 = _values(keys.vs30_m_s, quantities.VS30, sites)
    return SiteModel(keys.model or DEFAULT_MODEL, keys.site or "rock", vs30)


def _shaken(keys: EarthquakeSection, sites: Sites, trace: Trace | None) -> Event:
    if keys.shakemap is not None:
        return _from_shakemap(keys, sites, trace)
    if keys.pgv_file is not None:
        pgv = read_layer(keys.pgv_file.as_layer(), quantities.PGV, sites)
        name = keys.pgv_file.file.name if keys.pgv_file.file else "a column"
        return Event(Hazard(sites, Shaking(pgv)), f"PGV from {name}")
    if keys.pgv_cm_s is not None:
        notes.assume(f"Every pipe has a peak ground velocity (PGV) of {keys.pgv_cm_s:g} cm/s.")
        shaking = Shaking(np.full(len(sites), keys.pgv_cm_s * CM))
        return Event(Hazard(sites, shaking), uniform_title(keys.pgv_cm_s))
    return _from_model(keys, sites, trace)


def _from_shakemap(keys: EarthquakeSection, sites: Sites, trace: Trace | None) -> Event:
    assert keys.shakemap is not None
    shaking, grid = shakemap_shaking(sites, keys.shakemap, keys.shakemap_uncertainty)
    magnitude, rupture = (grid and grid.magnitude) or (trace.magnitude if trace else None), None
    if magnitude and trace:
        rupture = trace.rupture(magnitude, None, None)
    elif magnitude and grid and grid.epicenter:
        point = sites.drawing.in_metres(np.array([grid.epicenter]), WGS84)[0]
        rupture = point_rupture(magnitude, point, None, "unspecified")
    title = grid.title if grid else keys.shakemap.name
    return Event(Hazard(sites, shaking), f"ShakeMap: {title}", magnitude, rupture)


def _from_model(keys: EarthquakeSection, sites: Sites, trace: Trace | None) -> Event:
    assert keys.magnitude is not None
    ground, magnitude, mechanism = (
        ground_for(keys, sites),
        keys.magnitude,
        keys.mechanism or "unspecified",
    )
    if trace is not None:
        rupture = trace.rupture(magnitude, keys.dip_deg, keys.mechanism, keys.depth_km)
        where = f"on {trace.name}"
        source = (
            f"the rupture, which dips at {rupture.dip_deg:.0f} degrees"
            f"{f' to the {trace.dips_towards}' if rupture.dip_deg < 90 else ''} (mechanism: "
            f"{rupture.mechanism})"
        )
        if trace.is_point:
            source = f"the epicentre in {trace.name} (mechanism: {rupture.mechanism})"
        if keys.epicenter is not None:
            notes.assume("All of the fault ruptures, so the epicentre has no effect.")
    else:
        point: FloatArray = np.zeros(2)
        where, source = f"at {keys.distance_km or 0:g} km", "the epicentre"
        if keys.epicenter is not None:
            point = locate_epicenter(sites, keys.epicenter, keys.epicenter_in or "auto")
            where = "at {:.9g}, {:.9g}".format(*keys.epicenter)
        rupture = point_rupture(magnitude, point, keys.depth_km, mechanism)
    if keys.distance_km is None:
        shaking = ground.shake_at(rupture, sites.metres)
        distances_km = rupture.distances_km(sites.metres)[:, 0]
        say_if_point(rupture, distances_km.min())
    else:
        distances_km = np.full(len(sites), keys.distance_km)
        shaking = ground.shake(rupture, -distances_km, np.zeros(len(sites)))
    span = figure_range(distances_km.round(1))
    notes.assume(
        f"Peak ground velocity (PGV) is the median of {ground.basis} (earthquake.site, .vs30_m_s), "
        f"for magnitude {magnitude:g} at {span} km from {source}."
    )
    hazard = Hazard(sites, shaking)
    title = f"Magnitude {magnitude:g} {where}, by {ground.basis}"
    return Event(hazard, title, magnitude, rupture if keys.distance_km is None else None)


def _offsets(
    keys: EarthquakeSection, sites: Sites, trace: Trace | None, event: Event
) -> FaultOffsets | None:
    if trace is None and keys.offset_m is None:
        return None
    given = _values(keys.offset_m, quantities.OFFSET, sites)
    by_pipe = np.zeros(len(sites.pieces))
    np.maximum.at(by_pipe, sites.pipe, 0 if given is None else given)
    pipes = np.flatnonzero(by_pipe) if trace is None else crossings(trace, sites)
    if not len(pipes):
        notes.assume(f"No pipe crosses {trace.name if trace else 'the fault'}.")
        return None
    slip = by_pipe[pipes] if given is not None else np.full(len(pipes), _usual_offset_m(event))
    if given is None and not slip.any():
        return None
    if isinstance(keys.offset_m, LayerKeys) and not slip.all():
        missed = sites.network.pipes.index[np.unique(pipes[slip == 0])]
        notes.warn(f"Pipes {some(missed)} cross the fault where earthquake.offset_m gives no slip.")
    span = figure_range(slip)
    later, afterslip = "", None
    if keys.total_slip_m is not None:
        if keys.afterslip_exponent is None and event.magnitude is None:
            cause = "Afterslip depends on the magnitude, which this earthquake doesn't give."
            raise InputError(
                cause, "Set earthquake.afterslip_exponent to 0.881 - 0.111 x magnitude."
            )
        exponent = keys.afterslip_exponent or afterslip_exponent(event.magnitude or 0)
        afterslip = Afterslip(keys.total_slip_m, exponent)
        later = f", and afterslip takes that to {keys.total_slip_m:g} m"
        if keys.total_slip_m <= slip.min():
            notes.warn(
                "total_slip_m includes the offset, and doesn't exceed it: there is no afterslip."
            )
    notes.assume(
        f"Pipes cross the fault in {count(len(pipes), 'place')}. It slips {span} m at once "
        f"(earthquake.offset_m){later}."
    )
    return FaultOffsets(pipes, slip, afterslip)


def _usual_offset_m(event: Event) -> float:
    if event.magnitude is None or event.rupture is None:
        raise InputError(
            "Pipes cross the fault, and its offset isn't given.", "Set earthquake.offset_m."
        )
    if event.magnitude < SURFACE_MAGNITUDE or event.rupture.top_km > SURFACE_KM:
        notes.warn(
            "Pipes cross the fault's trace, but so small or deep a rupture is taken not to break "
            "the surface. If it does, set earthquake.offset_m."
        )
        return 0.0
    notes.assume(
        "The fault's offset is the average for its magnitude, by Wells and Coppersmith (1994)."
    )
    return average_offset_m(event.magnitude)
