"""A study's ground: how stiff it is, whether it can liquefy, and what of that was assumed."""

from dataclasses import replace

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.wording import figure_range
from mainshock.hazard import quantities
from mainshock.hazard.events import NO_LIQUEFACTION, ROCK, Event
from mainshock.hazard.ground_motion import DEFAULT_MODEL, MODELS, SiteModel
from mainshock.hazard.layers import read_layer
from mainshock.hazard.liquefaction import MOST_SPREAD_INCHES, USUAL_GROUNDWATER_M, Susceptibility
from mainshock.hazard.readings import Layer
from mainshock.hazard.sites import FINE_PIECE_LENGTH_M, Sites, pipe_sites
from mainshock.hazard.susceptibility_maps import classes_in_words, read_classes
from mainshock.study.sections.earthquake import AftershocksSection, EarthquakeSection
from mainshock.study.sections.risk import RiskSection

_GroundKeys = EarthquakeSection | RiskSection


def values_at(
    given: float | Layer | None, quantity: quantities.Quantity, sites: Sites
) -> FloatArray | None:
    if isinstance(given, Layer):
        return read_layer(given, quantity, sites)
    if given is not None and not quantity.is_shaking:
        unit = " m" if "m" in quantity.units else ""
        notes.assume(
            "uniform-ground-failure", f"The {quantity.name} is {given:g}{unit} on every pipe."
        )
    return None if given is None else np.full(len(sites), given)


def sites_for(keys: _GroundKeys, usual: Sites) -> Sites:
    """Closer together where ground failure is mapped, since it has sharp edges."""
    if isinstance(keys, EarthquakeSection):
        layers = (keys.liquefaction, keys.landslide, keys.pgd_file, keys.offset_m)
        if any(isinstance(layer, Layer) and layer.file for layer in layers):
            return pipe_sites(usual.network, FINE_PIECE_LENGTH_M)
    if not (isinstance(keys.susceptibility, Layer) and keys.susceptibility.file):
        return usual
    fine = pipe_sites(usual.network, FINE_PIECE_LENGTH_M)
    with notes.gather():  # they are made when it is read at the sites chosen here
        codes = read_classes(keys.susceptibility, fine)
    has_edge = np.bincount(fine.pipe, codes != codes[fine.pieces.cumsum()[fine.pipe] - 1]) > 0
    return Sites(usual.network, np.where(has_edge, fine.pieces, usual.pieces))


def site_model(keys: _GroundKeys | AftershocksSection, sites: Sites) -> SiteModel:
    vs30 = values_at(keys.vs30_m_s, quantities.VS30, sites)
    return SiteModel(keys.model or DEFAULT_MODEL, keys.site or "rock", vs30)


def is_rock_assumed(keys: _GroundKeys) -> bool:
    has_site_term = MODELS[keys.model or DEFAULT_MODEL].has_site_term
    return has_site_term and keys.site is None and keys.vs30_m_s is None


def warn_of_rock(lacks_liquefaction: bool) -> None:
    sentence = (
        "The ground is assumed to be rock, with a Vs30 of 760 m/s. Soft soil can double the "
        "shaking. Give vs30_m_s or site, under [[earthquake]] or [risk]."
    )
    if lacks_liquefaction:
        sentence += " Give susceptibility too: soil that liquefies can give ten times the repairs."
    notes.warn("ground-assumed", sentence)


def read_susceptibility(keys: _GroundKeys, sites: Sites) -> Susceptibility | None:
    """None where no pipe has any."""
    if keys.susceptibility is None:
        if keys.groundwater_m is not None:
            notes.warn("groundwater-unused", "groundwater_m has no effect without susceptibility.")
        return None
    codes = read_classes(keys.susceptibility, sites)
    if not codes.any():
        if isinstance(keys.susceptibility, Layer):
            notes.warn(
                "no-susceptible-pipe",
                "The map of susceptibility gives no pipe a class above none, so no liquefaction "
                "is counted. Check that it covers the network, and its coordinate system.",
            )
        return None
    given = USUAL_GROUNDWATER_M if keys.groundwater_m is None else keys.groundwater_m
    depth_m = values_at(given, quantities.GROUNDWATER, sites)
    assert depth_m is not None
    notes.assume(
        "hazus-liquefaction",
        f"The susceptibility to liquefaction is {classes_in_words(codes, sites)}, with groundwater "
        f"{figure_range(np.unique(depth_m), 3)} m down (groundwater_m). Its probability and "
        "displacement follow Hazus, from each outcome's own peak ground acceleration (PGA). "
        f"Lateral spread is held at {MOST_SPREAD_INCHES} inches, before the factor for magnitude.",
    )
    return Susceptibility(codes, depth_m)


def with_liquefaction(event: Event, susceptibility: Susceptibility | None) -> Event:
    if susceptibility is None:
        return event
    lacking = {
        "the peak ground acceleration": event.hazard.shaking.pga_g is None,
        "the magnitude": event.magnitude is None,
    }
    if event.magnitude is None or any(lacking.values()):
        raise InputError(
            "Liquefaction from a susceptibility needs "
            f"{' and '.join(name for name in lacking if lacking[name])}, which this earthquake "
            "doesn't give.",
            "Add earthquake.pga_g (or pga_file) and earthquake.magnitude, or use a ShakeMap or a "
            'model that gives PGA. Or give this earthquake susceptibility = "none".',
        )
    return replace(event, hazard=event.hazard.on_ground(susceptibility, event.magnitude))


def with_assumed_ground(event: Event, keys: _GroundKeys, is_modelled: bool) -> Event:
    """A map that gives no pipe any ground failure says no more than no map."""
    hazard, given = event.hazard, [keys.susceptibility]
    if isinstance(keys, EarthquakeSection):
        given += [keys.liquefaction, keys.pgd_m]  # type: ignore[list-item]
    is_stated = any(isinstance(each, str | float) for each in given)
    chances = hazard.ground.probabilities()
    is_mapped = any(each.any() for cause, each in chances.items() if cause != "landslide")
    assumed = {
        ROCK: is_modelled and is_rock_assumed(keys),
        NO_LIQUEFACTION: not (is_stated or is_mapped or hazard.susceptibility),
    }
    return replace(event, assumed_ground=tuple(name for name in assumed if assumed[name]))
