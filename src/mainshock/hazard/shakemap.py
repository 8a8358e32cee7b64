"""Shaking at the pipes from a ShakeMap, interpolated bilinearly."""

from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.errors import InputError
from mainshock.hazard.grid_xml import ShakeMap, longitudes_near, read_shakemap
from mainshock.hazard.sites import PIECE_LENGTH_M, Sites, pipe_sites
from mainshock.network.model import Network

_SWAP_FIX = "Put longitude first, then latitude, in the network's [COORDINATES] and [VERTICES]."


def shakemap_pgv(network: Network, file: Path | str) -> "pd.Series[float]":
    """Each pipe's peak ground velocity in m/s, from a ShakeMap `grid.xml`."""
    return interpolate_pgv(network, read_shakemap(Path(file)))


def interpolate_pgv(network: Network, shakemap: ShakeMap) -> "pd.Series[float]":
    from scipy.interpolate import RegularGridInterpolator

    sites = pipe_sites(network)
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
    grid = RegularGridInterpolator((shakemap.latitudes, shakemap.longitudes), shakemap.pgv_m_s)
    longitudes = longitudes_near(lon_lat[:, 0], shakemap.longitudes)
    pgv = np.asarray(grid(np.column_stack([lon_lat[:, 1], longitudes])), dtype=float)
    if np.isnan(pgv).any():
        raise InputError(
            f"The ShakeMap has no PGV at {sites.describe(np.isnan(pgv))}.",
            "Use a ShakeMap without gaps, or give the shaking with a pgv_file.",
            shakemap.path,
        )
    notes.assume(
        f"Peak ground velocity (PGV) comes from the ShakeMap {shakemap.path.name}, read at each "
        f"pipe's midpoint, or every {PIECE_LENGTH_M:g} m along a longer pipe. ShakeMap gives the "
        "larger horizontal component; it isn't reduced to the geometric mean that the repair "
        "rates were fitted to, which errs towards more damage."
    )
    return sites.mean_by_pipe(pgv, "pgv_m_s")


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
