"""Reading a raster's values at the pipes.

GDAL is given only the formats named here, since some others can point at a URL.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from pyproj import CRS

from mainshock.core import gdal, notes
from mainshock.core.archives import members, unpacked
from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.errors import InputError
from mainshock.core.text import read_head
from mainshock.core.wording import some
from mainshock.hazard.placeholders import is_placeholder, is_raster_placeholder
from mainshock.hazard.sites import Sites
from mainshock.network.geometry import WGS84, could_be_lon_lat, longitudes_near
from mainshock.network.points import DRAWING
from mainshock.network.scale import parse_crs

_DRIVERS = {
    **dict.fromkeys((".tif", ".tiff"), "GTiff"),
    **dict.fromkeys((".flt", ".fit", ".bil"), "EHdr"),
    ".asc": "AAIGrid",
    ".img": "HFA",
}
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TILE = 2048


@dataclass(frozen=True)
class RasterValues:
    name: str
    values: FloatArray
    """By site; NaN outside the raster, or in a cell without data."""
    outside: BoolArray
    unit: str | None
    """As the file states it."""
    lowest: float
    highest: float
    """Of the cells read."""


def is_raster(path: Path) -> bool:
    return any(Path(name).suffix.lower() in _DRIVERS for name in (path.name, *members(path)))


def read_raster(
    path: Path, sites: Sites, *, smooth: bool, crs: str | None, member: str | None, usual: str
) -> RasterValues:
    """Bilinear if `smooth`. In a zip archive, `member` or else `usual` picks among rasters."""
    with _opened(path, member, usual) as (raster, name):
        if raster.count != 1:
            raise InputError(
                f"The raster has {raster.count} bands.", "Export the one needed.", path
            )
        xy = _sites_on(raster, sites, crs, path)
        to_cell = np.array(~raster.transform).reshape(3, 3)[1::-1]
        cell = np.nan_to_num(xy @ to_cell[:, :2].T + to_cell[:, 2], nan=-1, posinf=-1, neginf=-1)
        outside = ((cell < 0) | (cell > raster.shape)).any(axis=1)
        values, lowest, highest = np.full(len(xy), np.nan), np.inf, -np.inf
        # Tile by tile, since a state's raster may not fit in memory.
        inside = np.flatnonzero(~outside)
        tile = (cell[inside] // _TILE).astype(np.int64) @ [2**31, 1]
        codes: set[float] = set()
        for number in np.unique(tile):
            chosen = inside[tile == number]
            first = np.maximum(np.floor(cell[chosen].min(axis=0)) - 1, 0).astype(int)
            last = np.minimum(np.floor(cell[chosen].max(axis=0)) + 2, raster.shape).astype(int)
            block = _read(raster, tuple(zip(first, last, strict=True)))
            is_code = is_raster_placeholder(block, raster.dtypes[0])
            codes.update(np.unique(block[is_code]).tolist())
            block = np.where(is_code, np.nan, block) * raster.scales[0] + raster.offsets[0]
            values[chosen] = _at(block, cell[chosen] - first, smooth)
            lowest, highest = np.nanmin(block, initial=lowest), np.nanmax(block, initial=highest)
        if codes:
            listed = some(f"{code:g}" for code in sorted(codes))
            notes.warn(
                "raster-no-data",
                f"{name} has cells of {listed} near the pipes, which are taken as no data.",
            )
        return RasterValues(name, values, outside, raster.units[0] or None, lowest, highest)


def has_negative_values(path: Path, member: str) -> bool:
    """Of a raster in a zip archive that is small enough to read whole."""
    with _opened(path, member, "") as (raster, _):
        size = min(_TILE, raster.height), min(_TILE, raster.width)
        block = _read(raster, ((0, size[0]), (0, size[1])))
    return bool((block[~is_placeholder(block)] < 0).any())


def _read(raster: Any, window: tuple[tuple[int, int], ...]) -> FloatArray:
    """With NaN for no data."""
    if _has_safe_mask(raster):
        return np.asarray(raster.read(1, window=window, masked=True).astype(float).filled(np.nan))
    block = raster.read(1, window=window)
    return np.where(block == raster.nodata, np.nan, block.astype(float))


def _has_safe_mask(raster: Any) -> bool:
    """To find a mask, GDAL opens overview and mask files of any format, which may name a URL."""
    path = Path(raster.name)
    beside = {f"{path.name}{ending}".casefold() for ending in (".ovr", ".msk")}
    files = [file for file in path.parent.iterdir() if file.name.casefold() in beside]
    for file in files:
        with file.open("rb") as opened:
            if not opened.read(4).startswith(_TIFF_SIGNATURES):
                return False
    return not raster.tags(ns="OVERVIEWS")


@contextmanager
def _opened(path: Path, member: str | None, usual: str) -> Iterator[tuple[Any, str]]:
    read_head(path)
    if path.suffix.lower() in _DRIVERS:
        with _opened_file(path, path) as opened:
            yield opened
        return
    name = _choose(members(path), member, usual, path)
    with unpacked(path) as folder, _opened_file(folder / name, path) as opened:
        yield opened


@contextmanager
def _opened_file(path: Path, given: Path) -> Iterator[tuple[Any, str]]:
    """Errors name the file `given`, which may be the archive that this one came from."""
    gdal.load("rasterio")
    import rasterio
    from rasterio.errors import NotGeoreferencedWarning, RasterioError

    try:
        with gdal.raster_environment():
            with warnings.catch_warnings():
                warnings.simplefilter("error", NotGeoreferencedWarning)
                raster = rasterio.open(path.absolute(), driver=_DRIVERS[path.suffix.lower()])
            with raster:
                if raster.driver == "EHdr":
                    _require_every_cell(raster, path, given)
                yield raster, path.name
    except NotGeoreferencedWarning:
        raise InputError("The raster has no coordinates.", "Export a GeoTIFF.", given) from None
    except RasterioError:
        fix = "Export it again as a GeoTIFF; a .flt or .bil file needs its .hdr beside it."
        raise InputError("The raster is truncated, damaged or incomplete.", fix, given) from None


def _require_every_cell(raster: Any, path: Path, given: Path) -> None:
    """GDAL fills the end of a file that is too short with zeros."""
    bits = int(raster.tags(1, "IMAGE_STRUCTURE").get("NBITS", 0))
    needed = raster.height * raster.width * (bits / 8 or np.dtype(raster.dtypes[0]).itemsize)
    if (size := path.stat().st_size) < needed:
        raise InputError(
            f"{path.name} is truncated: it has {size:,} bytes, and its header needs {needed:,.0f}.",
            "Download or export it again, with its own .hdr file.",
            given,
        )


def _choose(names: list[str], member: str | None, usual: str, path: Path) -> str:
    stems = {n: PurePosixPath(n).stem.lower() for n in names if Path(n).suffix.lower() in _DRIVERS}
    wanted = [PurePosixPath(member).stem.lower()] if member else [f"{usual}_mean", usual]
    chosen = [name for name, stem in stems.items() if stem in wanted]
    if not chosen and not member:
        chosen = [*stems]
    if len(chosen) != 1:
        cause = f"It isn't clear which raster to read; it has {some(stems.values(), 12)}."
        raise InputError(cause, "Name one, with the key layer.", path)
    return chosen[0]


def _sites_on(raster: Any, sites: Sites, named: str | None, path: Path) -> FloatArray:
    if named == DRAWING:
        return sites.xy
    corners = np.reshape(raster.bounds, (2, 2))
    if named or raster.crs:
        crs = parse_crs(named) if named else CRS.from_wkt(raster.crs.to_wkt())
    elif raster.driver == "EHdr" and could_be_lon_lat(corners):
        crs = WGS84
        is_shakemaps = members(path) and Path(raster.name).name.lower().startswith(("pgv", "pga"))
        (notes.assume if is_shakemaps else notes.warn)(
            "raster-without-crs",
            f"{path.name} has no coordinate system (CRS). Its extent fits longitude and latitude, "
            "as in a ShakeMap raster, so WGS 84 is taken.",
        )
    else:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise missing_crs(path)
    xy = sites.in_crs(crs, path.name)
    if crs.is_geographic:
        xy[:, 0] = longitudes_near(xy[:, 0], corners[:, 0])
    return xy


def missing_crs(path: Path) -> InputError:
    return InputError(
        "The layer has no coordinate system (CRS).",
        f'Give it, as in {{ file = "{path.name}", crs = "EPSG:4326" }}; or crs = "{DRAWING}" if it '
        "shares the network's own coordinates.",
        path,
    )


def _at(block: FloatArray, cell: FloatArray, smooth: bool) -> FloatArray:
    """A site's own cell must have data. Neighbours with none, or with 0, carry no weight."""
    last = np.array(block.shape) - 1
    in_cell = block[tuple(np.minimum(cell.astype(int), last).T)]
    if not smooth:
        return np.asarray(in_cell)
    corner = np.floor(cell - 0.5).astype(int)
    total, weights = np.zeros((2, len(cell)))
    for step in ((0, 0), (0, 1), (1, 0), (1, 1)):
        value = block[tuple(np.clip(corner + step, 0, last).T)]
        # Maps of shaking often hold 0 at sea, which would lower it along the coast.
        is_data = np.isfinite(value) & (value != 0)
        weight = (1 - np.abs(cell - 0.5 - corner - step)).prod(axis=1) * is_data
        total, weights = total + weight * np.nan_to_num(value), weights + weight
    return np.where(
        np.isfinite(in_cell) & (in_cell != 0), total / np.maximum(weights, 1e-12), in_cell
    )
