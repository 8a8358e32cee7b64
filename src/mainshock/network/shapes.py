"""The shapes of an inventory's pipes, and their coordinate system."""

import re

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely import GeometryType

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.cells import normalise
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes
from mainshock.core.tables import Table
from mainshock.core.units import LENGTH_UNITS, unit_name
from mainshock.network.geometry import WGS84, CoordinateSystem, Polylines, could_be_lon_lat
from mainshock.network.geometry_cells import cell_crs, cell_shapes, with_geometry_column
from mainshock.network.scale import NULL_ISLAND_DEGREES, parse_crs, require_on_earth

_ENDS, _MIDDLE = ["from_x", "from_y", "to_x", "to_y"], ["x", "y"]
_LINES = (GeometryType.LINESTRING, GeometryType.MULTILINESTRING)
_FAR = 1e9
# In degrees, a usual pipe is far shorter than this, and in metres or feet far longer.
_PIPE_DEGREES = 0.1
_NO_PIPE_DEGREES = 5
_MAX_DEGREES = 360


def any_shapes(table: Table) -> Shapes | None:
    """Each row's shape of any kind: the layer's, that in a cell, or that of its coordinates."""
    if table.shapes is not None and not shapely.is_missing(table.shapes).all():
        return table.shapes
    settled = with_geometry_column(table)
    written = cell_shapes(settled) if "geometry" in settled.headers else None
    names = next((each for each in (_ENDS, _MIDDLE) if {*each} <= {*table.cells}), None)
    if names is None or (written is not None and not shapely.is_missing(written).any()):
        return written
    xy = np.column_stack([table.numbers(name, -_FAR, _FAR, lenient=True) for name in names])
    points = np.nan_to_num(xy).reshape(len(xy), -1, 2)
    shapes = np.asarray(
        shapely.linestrings(points) if names is _ENDS else shapely.points(points[:, 0])
    )
    # Databases write 0, 0 for a place that isn't known.
    is_placeholder = (points == 0).all(axis=2).any(axis=1) & _is_far_from_origin(points)
    shapes[np.isnan(xy).any(axis=1) | is_placeholder] = None
    return shapes if written is None else np.where(shapely.is_missing(written), shapes, written)


def _is_far_from_origin(points: FloatArray) -> bool:
    """Whether the rest lie close together, so that 0, 0 can't be one of them."""
    rest = points[(points != 0).any(axis=2)]
    return len(rest) > 1 and np.abs(rest).max(axis=1).min() > 10 * np.ptp(rest, axis=0).max() > 0


def shapes_of(table: Table) -> Shapes | None:
    """A line or a point for each row, None where it has no valid one; or None for no shapes."""
    if (shapes := any_shapes(table)) is None:
        return None
    shapes = shapes.copy()
    collections = (GeometryType.MULTIPOINT, GeometryType.GEOMETRYCOLLECTION)
    for row in np.flatnonzero(np.isin(shapely.get_type_id(shapes), collections)):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        if len(lines := parts[shapely.get_type_id(parts) == GeometryType.LINESTRING]):
            shapes[row] = shapely.multilinestrings(lines)
        elif len(parts) == 1:
            shapes[row] = parts[0]
    is_valid = np.isin(shapely.get_type_id(shapes), [*_LINES, GeometryType.POINT])
    is_valid &= ~shapely.is_empty(shapes)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    is_valid[owner[~(np.abs(xy) < _FAR).all(axis=1)]] = False
    return np.where(is_valid, shapes, np.array(None))


def paths_of(shapes: Shapes) -> Polylines:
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
    return Polylines(xy, starts, np.setdiff1d(np.flatnonzero(np.diff(part)) + 1, starts))


def crs_of(table: Table, named: str | None) -> CRS | None:
    """The study's, or the file's own; degrees where the columns say longitude."""
    stated = _stated_crs(table)
    if named is None:
        headers = [normalise(table.headers.get(name, "")) for name in ("x", "from_x")]
        says_degrees = table.shapes is None and re.search("lon|lng", "".join(headers))
        return stated or (WGS84 if says_degrees else None)
    crs = parse_crs(named, for_maps=True)
    if stated is not None and stated != crs and not _is_json_default(table, stated):
        notes.warn(
            "crs-overridden",
            f"{table.path.name} says that it is in {stated.name}, but {crs.name} is used as asked.",
        )
    return crs


def _stated_crs(table: Table) -> CRS | None:
    table = with_geometry_column(table)
    is_written = table.shapes is None or shapely.is_missing(table.shapes).all()
    name = (cell_crs(table) if is_written and "geometry" in table.headers else None) or table.crs
    crs = parse_crs(name) if name else None
    if crs is None or (_is_json_default(table, crs) and _is_off_the_globe(table.shapes)):
        return None
    return crs if crs.is_geographic or crs.is_projected else None


def _is_json_default(table: Table, crs: CRS) -> bool:
    """GeoJSON that names no system passes for WGS 84."""
    return table.path.suffix.lower().endswith("json") and crs == WGS84


def _is_off_the_globe(shapes: Shapes | None) -> bool:
    """Whether most points can't be in degrees, or most lines would be too long in them."""
    if shapes is None or not len(xy := shapely.get_coordinates(shapes)):
        return False
    lengths = shapely.length(shapes[np.isin(shapely.get_type_id(shapes), _LINES)])
    return bool(
        np.median(np.abs(xy).max(axis=1)) > _MAX_DEGREES
        or (len(lengths) and np.median(lengths) > _NO_PIPE_DEGREES)
    )


def _grid_unit(table: Table) -> str | None:
    """That of a local grid which the layer describes. GDAL puts metres in an undefined one."""
    crs = parse_crs(table.crs) if table.crs else None
    if crs is None or not crs.is_engineering or re.search("(?i)undefined|unknown", crs.name):
        return None
    metres = crs.axis_info[0].unit_conversion_factor
    return next((u for u, size in LENGTH_UNITS.items() if np.isclose(size, metres, 1e-4)), None)


def looks_like_degrees(shapes: Shapes) -> bool:
    """Whether the lines are on the globe, and too short to be in metres or feet."""
    xy, lengths = shapely.get_coordinates(shapes), shapely.length(shapes)
    return bool(
        (lengths > 0).any()
        and (could_be_lon_lat(xy) or could_be_lon_lat(xy[:, ::-1]))
        and np.median(np.abs(xy).max(axis=1)) > NULL_ISLAND_DEGREES
        and np.median(lengths[lengths > 0]) < _PIPE_DEGREES
    )


def unnamed_frame(table: Table, shapes: Shapes, length_unit: str | None) -> CoordinateSystem | None:
    """For lines with no CRS and no stated lengths: a portal's degrees, or a local grid."""
    name = table.path.name
    if looks_like_degrees(shapes):
        if table.shapes is not None:  # a layer has lost its .prj, which the user should find
            return None
        notes.warn(
            "inventory-in-degrees",
            f"{name} names no coordinate system (CRS). Its coordinates look like longitude and "
            "latitude, so WGS 84 is taken. Set network.crs to confirm that.",
        )
        return frame_of(WGS84, shapely.get_coordinates(shapes), table)
    stated_unit = _grid_unit(table)
    if length_unit is None:
        if stated_unit is None:
            return None
        notes.assume(
            "local-grid", f"{name} is on a local grid in {unit_name(stated_unit)}, as it says."
        )
        return CoordinateSystem("to-scale", metres_per_unit=LENGTH_UNITS[stated_unit])
    if stated_unit not in (None, length_unit):
        notes.warn(
            "grid-unit-conflict", f"{name} says that its grid is in {unit_name(stated_unit)}."
        )
    notes.warn(
        "local-grid-assumed",
        f"{name} has no coordinate system (CRS), so it is taken as a local grid in "
        f"{unit_name(length_unit)} (network.length_unit). Set network.crs, if it has a place on "
        "Earth.",
    )
    return CoordinateSystem("to-scale", metres_per_unit=LENGTH_UNITS[length_unit])


def frame_of(crs: CRS, xy: FloatArray, table: Table) -> CoordinateSystem:
    frame = CoordinateSystem("geographic" if crs.is_geographic else "projected", crs)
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
