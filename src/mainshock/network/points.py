"""Placing a table's points on the nearest pipes."""

from typing import NamedTuple

import numpy as np
import shapely

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.tables import Table
from mainshock.network.model import Network
from mainshock.network.shapes import crs_of, shapes_of


class Placed(NamedTuple):
    """By row."""

    pipe: IntArray
    """-1 where none is near."""
    along: FloatArray
    """From 0 at the pipe's start to 1 at its end."""


def nearest_pipes(
    table: Table, network: Network, within_m: float, crs: str | None = None
) -> Placed:
    """Points in no named system are in the network's."""
    shapes, drawing = shapes_of(table), network.drawing
    if shapes is None or drawing is None:
        lacking = "The table has" if shapes is None else "The network has"
        raise InputError(f"{lacking} no coordinates.", "Give each row's pipe id.", table.path)
    rows = np.flatnonzero(~shapely.is_missing(shapes))
    xy = shapely.get_coordinates(shapely.centroid(shapes[rows]))
    metres = drawing.in_metres(xy, crs_of(table, crs) if crs or drawing.frame.crs else None)
    points, lines = (
        np.asarray(shapely.points(np.nan_to_num(metres, nan=1e12))),
        drawing.lines_in_metres(),
    )
    near, pipes = shapely.STRtree(lines).query_nearest(points, within_m, all_matches=False)
    placed = Placed(np.full(len(shapes), -1), np.zeros(len(shapes)))
    placed.pipe[rows[near]] = pipes
    is_line = shapely.length(lines[pipes]) > 0
    placed.along[rows[near[is_line]]] = shapely.line_locate_point(
        lines[pipes[is_line]], points[near[is_line]], normalized=True
    )
    return placed
