"""Placing a table's rows on the network by their coordinates."""

import re
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes
from mainshock.core.tables import Table
from mainshock.network.columns import INVENTORY
from mainshock.network.geometry import WGS84, could_be_lon_lat
from mainshock.network.model import Network
from mainshock.network.shapes import crs_of, shapes_of

DRAWING = "drawing"
"""As a coordinate system: the network's own coordinates."""
PLACE_SPELLINGS = {name: INVENTORY[name] for name in ("geometry", "x", "y")}
PIPE_HEADER = re.compile("pipe|link|main", re.IGNORECASE)
"""A column of ids headed so names pipes, and doesn't only number the rows."""
# A street address, or degrees to three decimals, may be this far from the pipe.
ON_PIPE_M = 100.0
_FAR_M = 1e12


class PointsOnPipes(NamedTuple):
    """By row."""

    pipe: IntArray
    """-1 where none is near."""
    along: FloatArray
    """From 0 at the pipe's start to 1 at its end."""


def can_place(table: Table, network: Network, crs: str | None = None) -> bool:
    """Whether the table's coordinates can be compared with the network's."""
    geometry = network.drawing
    if geometry is None or shapes_of(table) is None:
        return False
    return geometry.frame.crs is not None or crs == DRAWING or crs_of(table, crs) is None


def shapes_in_metres(
    table: Table, network: Network, crs: str | None = None, shapes: Shapes | None = None
) -> Shapes:
    """The rows' lines and points, or the `shapes` given for them, from the network's middle."""
    shapes, geometry = shapes_of(table) if shapes is None else shapes, network.drawing
    if shapes is None or geometry is None:
        lacking = "The table has" if shapes is None else "The network has"
        raise InputError(f"{lacking} no coordinates.", "Give each row's pipe id.", table.path)
    system = _system(table, network, crs, shapely.get_coordinates(shapes))
    moved = shapely.transform(
        shapes, lambda xy: np.nan_to_num(geometry.in_metres(xy, system), nan=_FAR_M)
    )
    return np.where((np.abs(shapely.bounds(moved)) < _FAR_M).all(axis=1), moved, np.array(None))


def _system(table: Table, network: Network, crs: str | None, xy: FloatArray) -> CRS | None:
    """Coordinates in no named system are the network's, unless only degrees make sense."""
    assert network.drawing is not None
    frame = network.drawing.frame
    if crs == DRAWING or (crs is None and frame.crs is None):
        return None
    system = crs_of(table, crs)
    if system is None and frame.kind == "projected" and len(xy) and could_be_lon_lat(xy):
        notes.assume(
            "points-in-degrees",
            f"The coordinates in {table.path.name} are taken as longitude and latitude.",
        )
        return WGS84
    return system


def _middles(table: Table, network: Network, crs: str | None) -> Shapes:
    shapes = shapes_in_metres(table, network, crs)
    is_line = shapely.length(shapes) > 0
    middles = np.asarray(shapely.centroid(shapes))
    middles[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return middles


def nearest_pipes(
    table: Table, network: Network, within_m: float, crs: str | None = None
) -> PointsOnPipes:
    points = _middles(table, network, crs)
    assert network.drawing is not None
    lines = network.drawing.lines_in_metres()
    rows, pipes = shapely.STRtree(lines).query_nearest(points, within_m, all_matches=False)
    placed = PointsOnPipes(np.full(len(points), -1), np.zeros(len(points)))
    placed.pipe[rows] = pipes
    is_line = shapely.length(lines[pipes]) > 0
    placed.along[rows[is_line]] = shapely.line_locate_point(
        lines[pipes[is_line]], points[rows[is_line]], normalized=True
    )
    return placed


def distances_to_pipes(
    table: Table, network: Network, pipes: IntArray, crs: str | None = None
) -> FloatArray:
    """Metres from each row to the pipe of that number; NaN where it is -1, or has no place."""
    points = _middles(table, network, crs)
    assert network.drawing is not None
    distances = shapely.distance(points, network.drawing.lines_in_metres()[pipes])
    return np.where(pipes >= 0, distances, np.nan)


def is_off_its_pipe(
    table: Table, network: Network, pipes: IntArray, crs: str | None = None
) -> BoolArray:
    """By row: whether its place is too far from the pipe of that number to be on it."""
    # A model draws a long pipe straight, where the real one bends.
    allowed_m = np.maximum(ON_PIPE_M, network.pipes["length_m"].to_numpy()[pipes] / 10)
    return np.asarray(distances_to_pipes(table, network, pipes, crs) > allowed_m)
