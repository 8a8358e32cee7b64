"""A quantity at the pipes from rows: polygons, points, or a table by pipe."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes
from mainshock.core.tables import Table
from mainshock.core.wording import count, figure, some
from mainshock.hazard.point_values import values_at
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.rasters import missing_crs
from mainshock.hazard.readings import Layer, LayerValues
from mainshock.hazard.sites import Sites
from mainshock.hazard.table_cells import cell_values, hazard_table, stated_unit
from mainshock.network.join import match_pipes, match_rows, settle_id_column
from mainshock.network.own_columns import lines_of_pipes
from mainshock.network.points import (
    DRAWING,
    ON_PIPE_M,
    PIPE_HEADER,
    can_place,
    is_off_its_pipe,
    shapes_in_metres,
)
from mainshock.network.scale import parse_crs
from mainshock.network.shapes import any_shapes, shapes_of

_AREAS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)

_Placed = tuple[FloatArray, dict[str, BoolArray]]
"""Values by site, and the sites without one by the reason."""


class _Rows(NamedTuple):
    table: Table
    values: "pd.Series[float]"
    layer: Layer
    quantity: Quantity
    sites: Sites


def read_rows(layer: Layer, quantity: Quantity, sites: Sites) -> LayerValues:
    table = hazard_table(layer, quantity, sites.network)
    values, name = cell_values(table, layer, quantity), table.path.name
    rows = _Rows(table, values, layer, quantity, sites)
    shapes = None if layer.file is None else any_shapes(table)
    if shapes is not None and np.isin(shapely.get_type_id(shapes), _AREAS).any():
        by_site, gaps = _in_polygons(rows, shapes)
    else:
        name = f"column {table.headers['value']!r} of {name}" if "value" in table.headers else name
        if layer.file is None:
            by_site, gaps = _by_pipe(rows, lines_of_pipes(sites.network, table))
        else:
            by_site, gaps = _by_id_or_place(rows, shapes)
    highest = float(values.max())
    unit = stated_unit(table, layer, quantity, highest)
    return LayerValues(name, by_site, unit, gaps, highest, header=table.headers.get("value"))


def _by_id_or_place(rows: _Rows, shapes: Shapes | None) -> _Placed:
    """An id may only number the points, so where rows have places too, those must agree."""
    table, _, layer, _, sites = rows
    ids, name = sites.network.pipes.index, table.path.name
    has_places = shapes is not None and not shapely.is_missing(shapes).all()
    if "id" not in table.headers:
        if shapes is None or not (shapely.get_dimensions(shapes) == 0).any():
            cause = "The layer has no polygons, no points and no column of pipe ids."
            raise InputError(cause, "Give one of those, or a raster.", table.path)
        return _by_place(rows)
    header = table.headers["id"]
    if has_places and can_place(table, sites.network, layer.crs):
        with notes.gather():  # the join says the same again, if it is made
            pipes = ids.get_indexer(pd.Index(match_rows(table, ids, repeats=True)))
        is_off = is_off_its_pipe(table, sites.network, pipes, layer.crs)
        agreeing = ((pipes >= 0) & ~is_off).sum()
        are_pipe_ids = agreeing > is_off.sum() and agreeing >= min(len(ids), len(pipes)) / 2
        if not are_pipe_ids and not ((pipes >= 0).any() and PIPE_HEADER.search(header)):
            (notes.warn if (pipes >= 0).any() else notes.assume)(
                "hazard-placed-by-coordinates",
                f"The rows of {name} are placed by their coordinates. Its column {header!r} isn't "
                "taken for pipe ids, since most rows don't lie on a pipe of that id.",
            )
            return _by_place(rows)
        if is_off.any():
            notes.warn(
                "hazard-rows-off-pipe",
                f"In {name}, the coordinates of {count(is_off.sum(), 'row')} "
                f"({some(table.cells['id'][is_off])}) are far from the pipe that column {header!r} "
                "names. The id is used; to use the coordinates, delete that column.",
            )
    elif has_places:
        notes.warn(
            "hazard-joined-by-id",
            f"{name} is joined to the pipes by its column {header!r}, since its coordinates can't "
            "be compared with the network's. If those aren't pipe ids, give both coordinate "
            "systems (network.crs, and the key crs).",
        )
    settled = settle_id_column(table, ids, "Delete the others, and head it id.")
    return _by_pipe(rows, match_pipes(settled, ids))


def _by_pipe(rows: _Rows, lines: "pd.Series[int]") -> _Placed:
    table, values, layer, quantity, sites = rows
    ids = sites.network.pipes.index
    by_site = values.loc[pd.Index(lines)].set_axis(lines.index).reindex(ids).to_numpy()[sites.pipe]
    if quantity.is_shaking and layer.missing is None and not layer.values and layer.value is None:
        odd = lines.index[lines.isin(values.index[values.isna() & (table.cells["value"] != "")])]
        if len(odd) and np.isfinite(by_site).any():
            is_odd = ids.isin(odd)[sites.pipe]
            by_site[is_odd], source = _substitutes(by_site, is_odd, sites)
            notes.warn(
                "substitute-shaking",
                f"There is no {quantity.name} for {sites.describe(is_odd)}, "
                f"{sites.length_of(is_odd)}, so {source} is taken. Give a value, or set the key "
                "missing.",
            )
    return by_site, {"with no row or a blank cell": np.isnan(by_site)}


def _substitutes(values: FloatArray, lacking: BoolArray, sites: Sites) -> tuple[FloatArray, str]:
    from scipy.spatial import KDTree

    is_known, geometry = np.isfinite(values), sites.network.drawing
    if geometry is None or not np.isfinite(geometry.pipe_paths.xy).all():
        median = np.median(values[is_known])
        return np.full(lacking.sum(), median), f"the median of the rest, {figure(median, 3)},"
    nearest = KDTree(sites.metres[is_known]).query(sites.metres[lacking])[1]
    return values[is_known][nearest], "that of the nearest pipe"


def _by_place(rows: _Rows) -> _Placed:
    table, values, layer, quantity, sites = rows
    sites.require_placeable(table, layer.crs)
    in_file, name = shapes_of(table), table.path.name
    assert in_file is not None
    shapes = shapes_in_metres(table, sites.network, layer.crs, in_file)
    if (is_unplaced := shapely.is_missing(shapes)).any():
        notes.warn(
            "hazard-rows-unplaced",
            f"{name} has {count(is_unplaced.sum(), 'row')} without valid coordinates "
            f"({some(table.cells.index[is_unplaced])}), which went unused.",
        )
    usable = ~is_unplaced & (values.notna().to_numpy() | (not quantity.is_shaking))
    shapes, given, result = shapes[usable], values[usable], np.full(len(sites), np.nan)
    if (shapely.get_dimensions(shapes) > 0).any():  # the pipes again, under other ids
        places = np.asarray(shapely.points(sites.metres))
        site, row = shapely.STRtree(shapes).query_nearest(places, ON_PIPE_M, all_matches=False)
        result[site] = given.to_numpy()[row]
        return result, {"far from every line": np.isnan(result)}
    if usable.any():
        points = given.to_frame("value").assign(x=shapely.get_x(shapes), y=shapely.get_y(shapes))
        is_new = ~points.duplicated().to_numpy()
        points, given_xy = points[is_new], shapely.get_coordinates(in_file[usable][is_new])
        if len(again := points.index[points.duplicated(["x", "y"])]):
            cause = "This point is listed again, with another value."
            raise table.error(cause, "Keep one row for each point.", again[0])
        xy = points[["x", "y"]].to_numpy()
        smooth = quantity.is_shaking and not layer.values
        subject = f"The {quantity.name} in {name}"
        result = values_at(xy, given_xy, points["value"].to_numpy(), sites, smooth, subject)
    return result, {"far from every point with a value": np.isnan(result)}


def _in_polygons(rows: _Rows, shapes: Shapes) -> _Placed:
    table, given, layer, quantity, sites = rows
    name = table.path.name
    if layer.crs == DRAWING:
        xy, shapes = sites.xy, shapes.copy()
    elif crs := layer.crs or table.crs:
        xy, shapes = sites.in_crs(parse_crs(crs, for_maps=True), name), shapes.copy()
    elif table.shapes is None:
        sites.require_placeable(table, layer.crs)
        xy, shapes = sites.metres, shapes_in_metres(table, sites.network, None, shapes)
    else:
        raise missing_crs(table.path)
    is_area = np.isin(shapely.get_type_id(shapes), _AREAS)
    invalid = is_area & ~shapely.is_valid(shapes)
    points = shapely.STRtree(np.asarray(shapely.points(xy)))
    # A region's contours of shaking often touch themselves, which matters only near a pipe.
    doubtful = invalid.copy()
    if quantity.is_shaking:
        doubtful[invalid] = np.isin(np.arange(invalid.sum()), points.query(shapes[invalid])[0])
    shapes[invalid], shapes[~is_area] = shapely.make_valid(shapes[invalid]), None
    for chosen, outcome in (
        (doubtful, "invalid, and mended"),
        (~is_area, "no polygon, and left out"),
    ):
        if chosen.any():
            features = f"{count(chosen.sum(), 'feature')} ({some(table.cells.index[chosen])})"
            notes.warn(
                "invalid-hazard-polygons", f"In {name}, the geometry of {features} is {outcome}."
            )
    # Where polygons overlap, the highest holds.
    area, site = points.query(shapes, "intersects")
    values = np.full(len(xy), np.nan)
    np.fmax.at(values, site, given.to_numpy()[area])
    outside = ~np.isin(np.arange(len(xy)), site)
    gaps = {"in polygons without a value": np.isnan(values) & ~outside}
    if quantity.is_shaking or outside.all() or layer.missing is not None:
        gaps["outside every polygon"] = outside
    else:
        values[outside] = 0
        notes.assume(
            "outside-hazard-polygons",
            f"The polygons of {name} hold {sites.length_of(~outside)} of pipe; outside them the "
            f"{quantity.name} is 0.",
        )
    return values, gaps
