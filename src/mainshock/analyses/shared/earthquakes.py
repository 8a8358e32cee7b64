"""A study's earthquakes: from their keys to what they do to the ground along the pipes."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from mainshock.analyses.shared.ground import (
    read_susceptibility,
    site_model,
    values_at,
    with_assumed_ground,
    with_liquefaction,
)
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.units import CM
from mainshock.damage.damage_list import read_damage
from mainshock.damage.tickets import TicketConventions
from mainshock.hazard import quantities
from mainshock.hazard.components import as_geometric_mean
from mainshock.hazard.earthquake import GroundFailure, Hazard, observed_hazard
from mainshock.hazard.events import Event, scenario_event, shakemap_event
from mainshock.hazard.faults import Trace, read_trace, trace_through
from mainshock.hazard.ground_motion import Shaking
from mainshock.hazard.layers import read_layer
from mainshock.hazard.offsets import fault_offsets
from mainshock.hazard.readings import Layer
from mainshock.hazard.shakemap import with_sigma
from mainshock.hazard.sites import Sites
from mainshock.study.sections.earthquake import EarthquakeSection

_SOURCE_KEYS = {"epicenter", "epicenter_in", "distance_km", "depth_km", "dip_deg", "mechanism"}


def uniform_title(pgv_cm_s: float) -> str:
    return f"Uniform PGV of {pgv_cm_s:g} cm/s"


def read_event(
    keys: EarthquakeSection,
    sites: Sites,
    pipe_hours: Mapping[Path, str] | None = None,
    conventions: TicketConventions | None = None,
) -> Event:
    """`pipe_hours` has the file that gives the hours on each whole pipe, and any column named."""
    if keys.damage_file is None:
        return _read_hazard(keys, sites)
    column = (pipe_hours or {}).get(keys.damage_file)
    observed = read_damage(keys.damage_file, sites.network, column, conventions)
    title = f"Damage found, from {keys.damage_file.name}"
    event = Event(
        observed_hazard(sites.network, observed, keys.day), keys.name or title, keys.magnitude
    )
    if not keys.has_forecast:
        return event
    shaken = _read_hazard(keys, sites)
    event = replace(event, assumed_ground=shaken.assumed_ground)
    title = keys.name or f"{title}. {shaken.title}"
    return replace(event, title=title, magnitude=shaken.magnitude, shaken=shaken.hazard)


def _read_hazard(keys: EarthquakeSection, sites: Sites) -> Event:
    trace = None
    if isinstance(keys.fault, list):
        trace = trace_through(keys.fault, sites.drawing)
    elif keys.fault is not None:
        trace = read_trace(keys.fault, keys.fault_names or [], sites)
    event = _read_shaking(keys, sites, trace)
    if keys.magnitude is not None and not keys.is_modelled:
        notes.assume(
            "magnitude-beside-shaking",
            f"The magnitude of {keys.magnitude:g} doesn't change the shaking that is given. It is "
            "for liquefaction, fault offsets and outages.",
        )
    if keys.to_geometric_mean:
        event = as_geometric_mean(event)
    elif keys.shakemap is not None:
        notes.assume(
            "larger-component-pgv",
            "ShakeMap gives the larger horizontal component. It isn't reduced to the geometric "
            "mean that the repair rates were fitted to, which errs towards about 15% more damage "
            "(earthquake.to_geometric_mean).",
        )
    if trace is not None and trace.is_point:
        if isinstance(keys.offset_m, float) or keys.total_slip_m is not None:
            cause = f"{trace.name} is a point source, so no pipe can cross it."
            raise InputError(cause, "Give the fault's trace, or remove offset_m.")
        trace = None
    shaking = event.hazard.shaking
    if (pga := values_at(keys.pga_file or keys.pga_g, quantities.PGA, sites)) is not None:
        shaking = replace(shaking, pga_g=pga)
    if (sigma := values_at(keys.pgv_sigma, quantities.LOG_SIGMA, sites)) is not None:
        shaking = (
            with_sigma(shaking, sigma) if sigma.any() else Shaking(shaking.pgv_m_s, shaking.pga_g)
        )
    ground = GroundFailure(
        values_at(keys.liquefaction, quantities.LIQUEFACTION, sites),
        values_at(keys.landslide, quantities.LANDSLIDE, sites),
        values_at(keys.pgd_file or keys.pgd_m, quantities.PGD, sites),
    )
    _note_unmoved(ground, sites)
    if keys.susceptibility is not None and ground.pgd_m is not None:
        # Without a probability, the displacement would be certain on ground that can't liquefy.
        ground = replace(ground, liquefaction=np.zeros(len(sites)))
    offset_m: float | FloatArray | Layer | None = keys.offset_m
    if isinstance(offset_m, Layer):
        offset_m = read_layer(offset_m, quantities.OFFSET, sites)
    offsets = fault_offsets(event, trace, offset_m, keys.total_slip_m, keys.afterslip_exponent)
    hazard = Hazard(sites, shaking, ground, offsets, keys.day)
    event = replace(event, hazard=hazard, title=keys.name or event.title, trace=trace)
    event = with_liquefaction(event, read_susceptibility(keys, sites))
    return with_assumed_ground(event, keys, keys.is_modelled)


def _note_unmoved(ground: GroundFailure, sites: Sites) -> None:
    chances = [each for each in (ground.liquefaction, ground.landslide) if each is not None]
    if ground.pgd_m is None or not chances:
        return
    if (is_still := np.any(chances, axis=0) & (ground.pgd_m == 0)).any():
        notes.warn(
            "zero-ground-displacement",
            f"On {sites.describe(is_still)}, {sites.length_of(is_still)}, the ground may fail but "
            "its displacement is 0, so that does no damage there. To give one, set missing in "
            "earthquake.pgd_file.",
        )


def _read_shaking(keys: EarthquakeSection, sites: Sites, trace: Trace | None) -> Event:
    if keys.shakemap is not None:
        return shakemap_event(
            sites, keys.shakemap, keys.shakemap_uncertainty, trace, keys.magnitude
        )
    rupture = None
    if trace and keys.magnitude and not keys.is_modelled:
        rupture = trace.rupture(keys.magnitude, None, None)
    if keys.pgv_file is not None:
        pgv = read_layer(keys.pgv_file, quantities.PGV, sites)
        name = keys.pgv_file.file.name if keys.pgv_file.file else "a column"
        return Event(Hazard(sites, Shaking(pgv)), f"PGV from {name}", keys.magnitude, rupture)
    if keys.pgv_cm_s is not None:
        notes.assume(
            "uniform-pgv", f"Every pipe has a peak ground velocity (PGV) of {keys.pgv_cm_s:g} cm/s."
        )
        shaking = Shaking(np.full(len(sites), keys.pgv_cm_s * CM))
        return Event(Hazard(sites, shaking), uniform_title(keys.pgv_cm_s), keys.magnitude, rupture)
    assert keys.magnitude is not None
    source = keys.model_dump(include=_SOURCE_KEYS, exclude_none=True)
    return scenario_event(sites, site_model(keys, sites), keys.magnitude, trace, **source)
