"""Shaking at the pipes from a ShakeMap, interpolated bilinearly."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.archives import members
from mainshock.core.arrays import BoolArray, FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.features import holds_features
from mainshock.core.units import CM
from mainshock.hazard.grid_xml import ShakeMap, read_shakemap
from mainshock.hazard.ground_motion import Shaking
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import LOG_SIGMA, MAX_LOG_SIGMA, PGA, PGV
from mainshock.hazard.rasters import is_raster
from mainshock.hazard.readings import Layer
from mainshock.hazard.shakemap_archives import files_by_name
from mainshock.hazard.sites import PIECE_LENGTH_M, Sites, pipe_sites
from mainshock.network.geometry import longitudes_near
from mainshock.network.model import Network

_USUAL_WITHIN_SIGMA = 0.552  # of ln PGV, in Boore et al. (2014)
# Contours are 2 cm/s apart, which is a fifth of this.
_WEAK_FOR_CONTOURS_M_S = 10 * CM
_SWAP_FIX = "Put longitude first, then latitude, in the network's [COORDINATES] and [VERTICES]."


def shakemap_pgv(network: Network, file: Path | str) -> "pd.Series[float]":
    """Each pipe's peak ground velocity in m/s, from a `grid.xml`, `raster.zip` or `shape.zip`."""
    sites = pipe_sites(network)
    return sites.mean_by_pipe(shakemap_shaking(sites, Path(file))[0].pgv_m_s, "pgv_m_s")


def shakemap_shaking(
    sites: Sites, path: Path, uncertainty: Path | None = None
) -> tuple[Shaking, ShakeMap | None]:
    """With the grid, if the file is one; only that says which earthquake it is of."""
    grid, fields = None, {}
    if _is_gis_file(path):
        shaking = _from_gis_file(sites, path)
        if uncertainty is None and "pgv_std" in files_by_name(path):
            uncertainty = path
    else:
        grid = read_shakemap(path)
        fields = _interpolate(sites, grid)
        shaking = Shaking(fields["PGV"] * CM, fields["PGA"] / 100 if "PGA" in fields else None)
    notes.assume(
        "shakemap-pgv",
        f"Peak ground velocity (PGV) comes from the ShakeMap {path.name}, read at each "
        f"pipe's midpoint, or at most {PIECE_LENGTH_M:g} m apart along a longer pipe.",
    )
    if uncertainty is not None and _is_gis_file(uncertainty):
        fields = {"STDPGV": read_layer(Layer.of(uncertainty), LOG_SIGMA, sites)}
    elif uncertainty is not None:
        sigmas = read_shakemap(uncertainty, "STDPGV")
        if grid and (sigmas.magnitude, sigmas.epicenter) != (grid.magnitude, grid.epicenter):
            notes.warn(
                "shakemap-uncertainty-mismatch",
                f"{uncertainty.name} seems to be of another earthquake than the ShakeMap.",
            )
        fields |= _interpolate(sites, sigmas)
    if "STDPGV" not in fields:
        return shaking, grid
    require_range("The ShakeMap's STDPGV", fields["STDPGV"], 0, MAX_LOG_SIGMA)
    return with_sigma(shaking, fields["STDPGV"], fields.get("GMPE_INTRA_STDPGV")), grid


def _is_gis_file(path: Path) -> bool:
    if any(name.lower().endswith(("grid.xml", "uncertainty.xml")) for name in members(path)):
        return False
    if path.suffix.lower() in (".json", ".geojson", ".kml", ".kmz"):
        raise InputError(
            "This file has no grid or polygons of PGV to read.",
            "Give the ShakeMap's grid.xml, raster.zip or shape.zip. A rupture.json goes in "
            "earthquake.fault, and a layer of your own in earthquake.pgv_file.",
            path,
        )
    return is_raster(path) or holds_features(path)


def _from_gis_file(sites: Sites, path: Path) -> Shaking:
    try:
        pgv_m_s = read_layer(Layer.of(path), PGV, sites)
    except InputError as error:
        if "{ file" not in error.fix:
            raise
        fix = f"{error.fix} Those keys need earthquake.pgv_file in place of shakemap."
        raise InputError(error.cause, fix, error.file, error.line) from None
    if holds_features(path) and np.median(pgv_m_s) < _WEAK_FOR_CONTOURS_M_S:
        notes.warn(
            "coarse-shakemap-contours",
            f"{path.name} gives PGV in steps of 2 cm/s or more, which is coarse for shaking this "
            "weak. Prefer the ShakeMap's grid.xml or raster.zip.",
        )
    if "pga" not in files_by_name(path):
        return Shaking(pgv_m_s)
    try:
        return Shaking(pgv_m_s, read_layer(Layer.of(path), PGA, sites))
    except InputError as error:  # pipes don't depend on it
        notes.warn("shakemap-pga-unreadable", f"The PGA of {path.name} is left out. {error.cause}")
        return Shaking(pgv_m_s)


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
    layers = shakemap.fields | {f"zero {n}": each == 0 for n, each in shakemap.fields.items()}
    values = np.stack(list(layers.values()), axis=-1)
    grid = RegularGridInterpolator((shakemap.latitudes, shakemap.longitudes), values)
    longitudes = longitudes_near(lon_lat[:, 0], shakemap.longitudes)
    at_sites = dict(zip(layers, grid(np.column_stack([lon_lat[:, 1], longitudes])).T, strict=True))
    for name in ("PGV", "STDPGV"):
        if name in at_sites and np.isnan(at_sites[name]).any():
            raise InputError(
                f"The ShakeMap has no {name} at {sites.describe(np.isnan(at_sites[name]))}.",
                "Use a ShakeMap without gaps, or give the shaking with a pgv_file.",
                shakemap.path,
            )
    if "PGA" in at_sites and not (at_sites["PGA"] >= 0).all():
        del at_sites["PGA"]
        notes.warn(
            "shakemap-pga-gaps",
            f"{shakemap.path.name} has gaps in its PGA at the pipes, so that is left out.",
        )
    for name in ("PGV", "PGA"):
        if name in at_sites and (is_zero := at_sites[f"zero {name}"] > 0).any():
            notes.warn(
                "shakemap-zeros",
                f"The {name} in {shakemap.path.name} is exactly 0 at or beside "
                f"{sites.describe(is_zero)}, {sites.length_of(is_zero)}. If that stands for no "
                "data, the damage is understated: download the ShakeMap again.",
            )
    return at_sites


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
