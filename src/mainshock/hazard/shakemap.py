"""Shaking at the pipes from a ShakeMap, interpolated bilinearly."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.units import CM
from mainshock.hazard.grid_xml import ShakeMap, longitudes_near, read_shakemap
from mainshock.hazard.ground_motion import Shaking
from mainshock.hazard.quantities import MAX_LOG_SIGMA
from mainshock.hazard.sites import PIECE_LENGTH_M, Sites, pipe_sites
from mainshock.network.model import Network

_USUAL_WITHIN_SIGMA = 0.552  # of ln PGV, in Boore et al. (2014)
_SWAP_FIX = "Put longitude first, then latitude, in the network's [COORDINATES] and [VERTICES]."


def shakemap_pgv(network: Network, file: Path | str) -> "pd.Series[float]":
    """Each pipe's peak ground velocity in m/s, from a ShakeMap `grid.xml`."""
    sites = pipe_sites(network)
    return sites.mean_by_pipe(shakemap_shaking(sites, read_shakemap(Path(file))).pgv_m_s, "pgv_m_s")


def shakemap_shaking(
    sites: Sites, shakemap: ShakeMap, uncertainty: ShakeMap | None = None
) -> Shaking:
    found = _interpolate(sites, shakemap)
    notes.assume(
        f"Peak ground velocity (PGV) comes from the ShakeMap {shakemap.path.name}, read at each "
        f"pipe's midpoint, or at most {PIECE_LENGTH_M:g} m apart along a longer pipe. ShakeMap "
        "gives the larger horizontal component; it isn't reduced to the geometric mean that the "
        "repair rates were fitted to, which errs towards more damage."
    )
    if uncertainty is not None:
        if (uncertainty.magnitude, uncertainty.epicenter) != (
            shakemap.magnitude,
            shakemap.epicenter,
        ):
            notes.warn(
                f"{uncertainty.path.name} seems to be of another earthquake than the ShakeMap."
            )
        found |= _interpolate(sites, uncertainty)
    shaking = Shaking(found["PGV"] * CM, found["PGA"] / 100 if "PGA" in found else None)
    if "STDPGV" not in found:
        return shaking
    require_range("The ShakeMap's STDPGV", found["STDPGV"], 0, MAX_LOG_SIGMA)
    return with_sigma(shaking, found["STDPGV"], found.get("GMPE_INTRA_STDPGV"))


def with_sigma(
    shaking: Shaking, total: FloatArray, usual_within: FloatArray | None = None
) -> Shaking:
    """Recordings remove the between-event part first, so it is only what exceeds the other."""
    within = np.fmin(total, _USUAL_WITHIN_SIGMA if usual_within is None else usual_within)
    return replace(shaking, between_sigma=np.sqrt(total**2 - within**2), within_sigma=within)


def _interpolate(sites: Sites, shakemap: ShakeMap) -> dict[str, FloatArray]:
    from scipy.interpolate import RegularGridInterpolator

    if sites.frame.kind == "swapped":
        raise InputError(
            "The ShakeMap doesn't cover the network as drawn: longitude and latitude look swapped.",
            _SWAP_FIX,
            shakemap.path,
        )
    if sites.frame.crs is None:
        raise InputError(
            "The network's coordinates aren't longitude and latitude, and its coordinate system "
            "isn't known, so there is no telling whether this ShakeMap covers it.",
            "Give the EPSG code that your GIS uses, with --crs or network.crs. For a schematic "
            "drawing, give the shaking with --pgv or a pgv_file.",
            shakemap.path,
        )
    lon_lat = sites.frame.lon_lat(sites.xy)
    covered = _covers(shakemap, lon_lat)
    if not covered.all():
        raise _not_covered(shakemap, sites, lon_lat, covered)
    values = np.stack(list(shakemap.fields.values()), axis=-1)
    grid = RegularGridInterpolator((shakemap.latitudes, shakemap.longitudes), values)
    longitudes = longitudes_near(lon_lat[:, 0], shakemap.longitudes)
    found = dict(
        zip(shakemap.fields, grid(np.column_stack([lon_lat[:, 1], longitudes])).T, strict=True)
    )
    for name in ("PGV", "STDPGV"):
        if name in found and np.isnan(found[name]).any():
            raise InputError(
                f"The ShakeMap has no {name} at {sites.describe(np.isnan(found[name]))}.",
                "Use a ShakeMap without gaps, or give the shaking with a pgv_file.",
                shakemap.path,
            )
    return found


def _covers(shakemap: ShakeMap, lon_lat: FloatArray) -> BoolArray:
    lon, lat = longitudes_near(lon_lat[:, 0], shakemap.longitudes), lon_lat[:, 1]
    (west, east), (south, north) = shakemap.longitudes[[0, -1]], shakemap.latitudes[[0, -1]]
    return np.asarray((west <= lon) & (lon <= east) & (south <= lat) & (lat <= north))


def _not_covered(
    shakemap: ShakeMap, sites: Sites, lon_lat: FloatArray, covered: BoolArray
) -> InputError:
    def extent(lon: FloatArray, lat: FloatArray) -> str:
        return (
            f"longitude {lon.min():.3f} to {lon.max():.3f} and "
            f"latitude {lat.min():.3f} to {lat.max():.3f}"
        )

    cause = (
        f"The ShakeMap doesn't cover {sites.describe(~covered)}. It spans "
        f"{extent(shakemap.longitudes, shakemap.latitudes)}; the network spans "
        f"{extent(lon_lat[:, 0], lon_lat[:, 1])}."
    )
    fix = "Use a ShakeMap of this area, or correct the network's coordinates or network.crs."
    if not covered.any() and _covers(shakemap, lon_lat[:, ::-1]).all():
        cause, fix = f"{cause} Longitude and latitude look swapped.", _SWAP_FIX
    elif not covered.any() and _covers(shakemap, lon_lat * [-1, 1]).all():
        cause, fix = f"{cause} The longitudes' sign looks wrong.", "Make western ones negative."
    return InputError(cause, fix, shakemap.path)
