"""Shaking at the pipes from a magnitude and an epicentre."""

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.core.units import CM, KM
from mainshock.core.wording import figure
from mainshock.hazard.ground_motion import DEFAULT_MODEL, MODELS, median_pgv
from mainshock.hazard.pgv import MAX_PGV_CM_S
from mainshock.hazard.sites import Sites, pipe_sites
from mainshock.network.drawing import could_be_lon_lat, geodesic_m
from mainshock.network.model import Network

# An epicentre beyond _FAR_M that a slip of the pen would bring this close is taken for a slip.
_NEAR_M = 300 * KM
_FAR_M = 1000 * KM


def scenario_pgv(
    network: Network,
    *,
    magnitude: float,
    epicenter: tuple[float, float],
    model: str = DEFAULT_MODEL,
    site: str = "rock",
    epicenter_in: str = "auto",
) -> "pd.Series[float]":
    """Each pipe's median peak ground velocity in m/s. Arguments are as in `[[earthquake]]`."""
    require_range("epicenter", epicenter, -1e9, 1e9)
    require_choice("epicenter_in", epicenter_in, ("auto", "drawing"))
    sites = pipe_sites(network)
    distance_km = _distances_m(sites, np.array([epicenter], dtype=float), epicenter_in) / KM
    pgv = median_pgv(magnitude, distance_km, model=model, site=site)
    chosen = MODELS[model]
    if pgv.max() > MAX_PGV_CM_S * CM:
        raise InputError(
            f"{chosen.citation} gives an impossible {figure(pgv.max() / CM)} cm/s for magnitude "
            f"{magnitude:g} this close, far outside its range.",
            "Use a ShakeMap scenario, or another earthquake.model.",
        )
    ground = f" on {site} (earthquake.site)" if chosen.uses_site else ""
    notes.assume(
        f"Peak ground velocity (PGV) is the median of {chosen.citation}{ground}, for magnitude "
        f"{magnitude:g} at {figure(distance_km.min())} to {figure(distance_km.max())} km from the "
        "epicentre. That model takes no account of depth or of the rupture's length."
    )
    return sites.mean_by_pipe(pgv, "pgv_m_s")


def _distances_m(sites: Sites, epicenter: FloatArray, epicenter_in: str) -> FloatArray:
    frame = sites.frame
    if frame.kind == "swapped":
        raise InputError(
            "Longitude and latitude look swapped in the network, so distances would be wrong.",
            "Put longitude first in its [COORDINATES] and [VERTICES].",
        )
    if frame.crs is None:
        return _distances_on_sheet_m(sites, epicenter, epicenter_in)
    lon_lat = frame.lon_lat(sites.xy)
    looks_like_degrees = np.abs(epicenter).max() <= 360
    if frame.kind == "projected" and (epicenter_in == "drawing" or not looks_like_degrees):
        notes.assume("The epicentre is read in the network's own coordinates.")
        epicenter = frame.lon_lat(epicenter)

    def gap_m(point: FloatArray) -> float:
        return float(geodesic_m(point, lon_lat[:1])[0]) if could_be_lon_lat(point) else np.inf

    x, y = epicenter[0]
    if gap_m(epicenter) > _FAR_M:
        for slip, meant in (
            ("longitude and latitude look swapped", (y, x)),
            ("a sign looks wrong", (-x, y)),
            ("a sign looks wrong", (x, -y)),
        ):
            if gap_m(np.array([meant])) < _NEAR_M:
                raise InputError(
                    f"The epicentre {x:g}, {y:g} is nowhere near the network, at "
                    f"{lon_lat[0, 0]:.2f}, {lon_lat[0, 1]:.2f}: in one of them, {slip}.",
                    "In both, put longitude first, and make west and south negative.",
                )
    if not could_be_lon_lat(epicenter):
        raise InputError(
            f"The epicentre {x:g}, {y:g} isn't a place on Earth.",
            "Give its longitude, then its latitude, in degrees.",
        )
    return geodesic_m(epicenter, lon_lat)


def _distances_on_sheet_m(sites: Sites, epicenter: FloatArray, epicenter_in: str) -> FloatArray:
    low, high = sites.xy.min(axis=0), sites.xy.max(axis=0)
    margin = (high - low).max() / 2
    is_on_sheet = ((low - margin <= epicenter) & (epicenter <= high + margin)).all()
    may_be_degrees = epicenter_in == "auto" and np.abs(epicenter).max() <= 180
    if may_be_degrees and not is_on_sheet:
        raise InputError(
            "The epicentre looks like longitude and latitude, but the network's place on Earth "
            "isn't known.",
            "Set network.crs. Or give the epicentre in the drawing's own coordinates "
            f"(x {low[0]:.8g} to {high[0]:.8g}, y {low[1]:.8g} to {high[1]:.8g}), with "
            "--set earthquake.epicenter_in=drawing.",
        )
    say = notes.warn if may_be_degrees else notes.assume
    say("The epicentre is read in the drawing's own coordinates, not as longitude and latitude.")
    if sites.frame.kind == "schematic":
        notes.warn("The drawing is schematic, so distances from the epicentre are only rough.")
    return sites.frame.distance_m(epicenter, sites.xy)
