"""The shapes of an inventory's pipes, and their coordinate system."""

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely import GeometryType

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes
from mainshock.core.tables import Table, squash
from mainshock.network.drawing import WGS84, Frame, Paths, could_be_lon_lat
from mainshock.network.scale import parse_crs, require_on_earth

_ENDS, _MIDDLE = ["from_x", "from_y", "to_x", "to_y"], ["x", "y"]
_LINES = (GeometryType.LINESTRING, GeometryType.MULTILINESTRING)
_FAR = 1e9


def shapes_of(table: Table) -> Shapes | None:
    """A line or a point for each row, None where it has no sound one; or None for no shapes."""
    cells, shapes = table.cells, table.shapes
    if shapes is None or shapely.is_missing(shapes).all():
        if "geometry" in cells:
            with np.errstate(invalid="ignore"):
                texts = cells["geometry"].to_numpy(dtype=object)
                shapes = np.asarray(shapely.force_2d(shapely.from_wkt(texts, on_invalid="ignore")))
        elif names := next((each for each in (_ENDS, _MIDDLE) if {*each} <= {*cells}), None):
            xy = np.column_stack([table.numbers(name, -_FAR, _FAR) for name in names])
            points = np.nan_to_num(xy).reshape(len(xy), -1, 2)
            shapes = np.asarray(
                shapely.linestrings(points) if names is _ENDS else shapely.points(points[:, 0])
            )
            shapes[np.isnan(xy).any(axis=1)] = None
        else:
            return None
    is_sound = np.isin(shapely.get_type_id(shapes), [*_LINES, GeometryType.POINT])
    is_sound &= ~shapely.is_empty(shapes)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    is_sound[owner[~(np.abs(xy) < _FAR).all(axis=1)]] = False
    return np.where(is_sound, shapes, np.array(None))


def paths_of(shapes: Shapes) -> Paths:
    """A point becomes a path of no length, and a missing shape an undrawn one."""
    shapes = shapes.copy()
    several = np.flatnonzero(shapely.get_num_geometries(shapes) > 1)
    merged = shapely.line_merge(shapes[several])
    shapes[several] = np.where(shapely.is_empty(merged), shapes[several], merged)
    is_missing = shapely.is_missing(shapes)
    shapes[is_missing] = shapely.Point(0, 0)
    parts, owner = shapely.get_parts(shapes, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    repeats = np.where(np.bincount(part)[part] == 1, 2, 1)
    xy, part = xy.repeat(repeats, axis=0), part.repeat(repeats)
    xy[is_missing[owner[part]]] = np.nan
    starts = np.searchsorted(owner[part], np.arange(len(shapes) + 1))
    return Paths(xy, starts, np.setdiff1d(np.flatnonzero(np.diff(part)) + 1, starts))


def crs_of(table: Table, named: str | None) -> CRS | None:
    """The study's, or the layer's own; degrees where the columns say longitude."""
    own = parse_crs(table.crs) if table.crs else None
    if own is not None and not (own.is_geographic or own.is_projected):
        own = None
    if named is None:
        headers = [squash(table.headers.get(name, "")) for name in ("x", "from_x")]
        return own or (WGS84 if table.shapes is None and "lon" in "".join(headers) else None)
    crs = parse_crs(named, for_maps=True)
    # GeoJSON that names no system passes for WGS 84.
    is_default = table.path.suffix.lower().endswith("json") and own == WGS84
    if own is not None and own != crs and not is_default:
        notes.warn(
            f"{table.path.name} says that it is in {own.name}, but {crs.name} is used as asked."
        )
    return crs


def frame_of(crs: CRS, xy: FloatArray, table: Table) -> Frame:
    frame = Frame("geographic" if crs.is_geographic else "projected", crs)
    drawn = xy[np.isfinite(xy[:, 0])]
    if crs.is_geographic and not could_be_lon_lat(drawn) and could_be_lon_lat(drawn[:, ::-1]):
        cause = "Longitude and latitude look swapped in the coordinates."
        raise InputError(cause, "Put longitude first.", table.path)
    try:
        require_on_earth(frame, drawn)
    except InputError as error:
        raise InputError(error.cause, error.fix, table.path) from None
    return frame


def is_line(shapes: Shapes, ids: "pd.Index[str]") -> "pd.Series[bool]":
    return pd.Series(np.isin(shapely.get_type_id(shapes), _LINES), ids)
