"""Geometry written in a table's cells, as data portals and databases export it."""

import itertools
from collections.abc import Iterable

import numpy as np
import shapely

from mainshock.core.cells import is_blank
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes
from mainshock.core.geometry_text import read_geometry
from mainshock.core.tables import Table
from mainshock.core.wording import some

_SAMPLE_CELLS = 20
_ESRI_CODES = {102100: 3857}


def with_geometry_column(table: Table) -> Table:
    """The table, whose column `geometry` is the one that holds shapes, whatever its header.

    A column headed Shape may only say "Polyline", and a portal may give a point beside each line.
    """
    if table.shapes is not None and not shapely.is_missing(table.shapes).all():
        return table
    named = _dimension(table.cells["geometry"]) if "geometry" in table.headers else -1
    others = {header: _dimension(cells) for header, cells in table.unused.items()}
    best = max(others, key=others.__getitem__, default="")
    by_coordinates = 1 if "from_x" in table.headers else 0 if "x" in table.headers else -1
    if others.get(best, -1) > max(named, by_coordinates) and named < 1:
        return table.taking("geometry", best)
    return table.without("geometry") if named < 0 and "geometry" in table.headers else table


def _dimension(cells: Iterable[str]) -> int:
    """Of the shapes in the first cells: 0 for points, 1 for lines, and -1 if there are none."""
    first = itertools.islice((cell for cell in cells if not is_blank(cell)), _SAMPLE_CELLS)
    return int(max((shapely.get_dimensions(read_geometry(cell)[0]) for cell in first), default=-1))


def cell_shapes(table: Table) -> Shapes:
    """From the column `geometry`; None for a cell that can't be read."""
    cells = table.cells["geometry"].to_numpy(dtype=object)
    try:
        with np.errstate(invalid="ignore"):
            shapes = np.asarray(shapely.from_wkt(cells, on_invalid="ignore"))
    except NotImplementedError:  # a curve
        shapes = np.full(len(cells), None)
    for row in np.flatnonzero(shapely.is_missing(shapes)):
        shapes[row] = read_geometry(cells[row])[0]
    return np.asarray(shapely.force_2d(shapes))


def cell_crs(table: Table) -> str | None:
    """The coordinate system that the cells of the column `geometry` name, if any do."""
    cells = (cell for cell in table.cells["geometry"] if not cell.upper().startswith(("L", "M")))
    codes = sorted({read_geometry(cell)[1] for cell in cells} - {0})
    if len(codes) > 1:
        raise InputError(
            f"Column {table.headers['geometry']!r} mixes coordinate systems: {some(codes)}.",
            "Export all of it in one.",
            table.path,
        )
    if not codes:
        return None
    code = _ESRI_CODES.get(codes[0], codes[0])
    return f"{'ESRI' if code >= 100_000 else 'EPSG'}:{code}"
