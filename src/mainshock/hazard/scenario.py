"""Shaking at the pipes from a magnitude and an epicentre or a fault."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.core.units import KM
from mainshock.core.wording import figure
from mainshock.hazard.faults import read_trace
from mainshock.hazard.ground_motion import DEFAULT_MODEL, MAGNITUDE_LIMITS, SiteModel
from mainshock.hazard.readings import Layer
from mainshock.hazard.rupture import MAX_DEPTH_KM, Rupture, point_rupture, rupture_length_km
from mainshock.hazard.sites import Sites, pipe_sites
from mainshock.network.geometry import WGS84, could_be_lon_lat, geodesic_m
from mainshock.network.model import Network, per_pipe

# An epicentre beyond _FAR_M that a swap or a change of sign would bring this close is a typo.
_NEAR_M = 300 * KM
_FAR_M = 1000 * KM
# Smaller earthquakes seldom break the surface, and are close to points.
SURFACE_MAGNITUDE = 6.0


def scenario_pgv(
    network: Network,
    *,
    magnitude: float,
    epicenter: tuple[float, float] | None = None,
    model: str = DEFAULT_MODEL,
    site: str = "rock",
    epicenter_in: str = "auto",
    fault: Path | str | None = None,
    fault_names: Sequence[str] = (),
    vs30_m_s: ArrayLike | None = None,
    mechanism: str | None = None,
    depth_km: float | None = None,
) -> "pd.Series[float]":
    """Each pipe's median peak ground velocity in m/s. Arguments are as in `[[earthquake]]`."""
    require_range("magnitude", magnitude, *MAGNITUDE_LIMITS)
    if depth_km is not None:
        require_range("depth_km", depth_km, 0, MAX_DEPTH_KM)
    sites = pipe_sites(network)
    if fault is not None:
        trace = read_trace(Layer.of(Path(fault)), fault_names, sites)
        rupture = trace.rupture(magnitude, None, mechanism, depth_km)
    elif epicenter is not None:
        point = locate_epicenter(sites, epicenter, epicenter_in)
        rupture = point_rupture(magnitude, point, depth_km, mechanism or "unspecified")
    else:
        raise InputError("The earthquake has no place.", "Give an epicenter or a fault.")
    vs30 = None if vs30_m_s is None else per_pipe(network, "vs30_m_s", vs30_m_s)[sites.pipe]
    shaking = SiteModel(model, site, vs30).shake_at(rupture, sites.metres)
    return sites.mean_by_pipe(shaking.pgv_m_s, "pgv_m_s")


def note_if_point(rupture: Rupture, distance_km: float) -> None:
    if not rupture.is_point or rupture.magnitude < SURFACE_MAGNITUDE:
        return
    length_km = rupture_length_km(rupture.magnitude)
    # Half of the rupture may run towards the network; a tenth of the distance begins to matter.
    (notes.warn if length_km / 2 > distance_km / 10 else notes.assume)(
        "point-source",
        f"The earthquake is taken as a point, though its rupture is about {figure(length_km)} km "
        "long. That understates the shaking near the rupture; give its trace (earthquake.fault).",
    )


def locate_epicenter(sites: Sites, given: tuple[float, float], epicenter_in: str) -> FloatArray:
    """In metres from the network's middle."""
    require_range("epicenter", given, -1e9, 1e9)
    if np.shape(given) != (2,):
        raise InputError(f"epicenter can't be {given!r:.60}.", "Give a longitude and a latitude.")
    require_choice("epicenter_in", epicenter_in, ("auto", "drawing"))
    frame, epicenter = sites.frame, np.array([given], dtype=float)
    sites.require_true_distances()
    if frame.crs is None:
        return _on_sheet(sites, epicenter, epicenter_in)
    lon_lat = frame.lon_lat(sites.xy[:1])
    looks_like_degrees = np.abs(epicenter).max() <= 360
    if frame.kind == "projected" and (epicenter_in == "drawing" or not looks_like_degrees):
        notes.assume(
            "epicentre-coordinates", "The epicentre is read in the network's own coordinates."
        )
        epicenter = frame.lon_lat(epicenter)

    def gap_m(point: FloatArray) -> float:
        return float(geodesic_m(point, lon_lat[:1])[0]) if could_be_lon_lat(point) else np.inf

    x, y = epicenter[0]
    if gap_m(epicenter) > _FAR_M:
        for typo, meant in (
            ("longitude and latitude look swapped", (y, x)),
            ("a sign looks wrong", (-x, y)),
            ("a sign looks wrong", (x, -y)),
        ):
            if gap_m(np.array([meant])) < _NEAR_M:
                raise InputError(
                    f"The epicentre {x:g}, {y:g} is nowhere near the network, at "
                    f"{lon_lat[0, 0]:.2f}, {lon_lat[0, 1]:.2f}: in one of them, {typo}.",
                    "In both, put longitude first, and make west and south negative.",
                )
    if not could_be_lon_lat(epicenter):
        raise InputError(
            f"The epicentre {x:g}, {y:g} isn't a place on Earth.",
            "Give its longitude, then its latitude, in degrees.",
        )
    return np.asarray(sites.drawing.in_metres(epicenter, WGS84)[0])


def _on_sheet(sites: Sites, epicenter: FloatArray, epicenter_in: str) -> FloatArray:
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
    note = notes.warn if may_be_degrees else notes.assume
    note(
        "epicentre-coordinates",
        "The epicentre is read in the drawing's own coordinates, not as longitude and latitude.",
    )
    if sites.frame.kind == "schematic":
        notes.warn(
            "rough-epicentral-distances",
            "The drawing is schematic, so distances from the epicentre are only rough.",
        )
    return np.asarray(sites.drawing.in_metres(epicenter)[0])
