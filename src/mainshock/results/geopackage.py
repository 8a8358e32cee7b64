"""The pipes and nodes, with their results, as layers for a GIS."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from mainshock.core import gdal
from mainshock.core.arrays import FloatArray
from mainshock.damage.density import repair_density
from mainshock.network.geometry import CoordinateSystem, Geometry
from mainshock.network.model import link_ends
from mainshock.network.shapes import paths_of
from mainshock.results.user_layers import is_database

Layers = dict[str, tuple[str, NDArray[Any], pd.DataFrame]]
"""By name: the kind of shape, the shapes and their table."""


def write_geopackage(path: Path, layers: Layers, crs: CRS | None) -> None:
    with gdal.writable(path) as target:
        for name, layer in layers.items():
            _write_layer(target, name, *layer, crs)


def gis_layers(
    drawing: Geometry,
    pipes: pd.DataFrame,
    nodes: pd.DataFrame | None,
    plan: pd.DataFrame | None,
    work_list: pd.DataFrame | None = None,
) -> Layers:
    paths = drawing.pipe_paths
    kind = "MultiLineString" if len(paths.gaps) else "LineString"
    layers = {"pipes": (kind, paths.lines(paths.xy), pipes.reset_index())}
    if nodes is not None:
        layers["nodes"] = "Point", _points(drawing.node_xy), nodes.reset_index()
    if work_list is not None and len(work_list) and "x" in work_list:
        points = _points(work_list[["x", "y"]].to_numpy())
        layers["work_list"] = "Point", points, work_list.reset_index()
    if plan is not None and len(plan):
        rows = pipes.index.get_indexer(pd.Index(plan["id"]))
        lines = paths.lines(paths.xy)[rows]
        if nodes is not None and (rows < 0).any():
            ends = link_ends(nodes, plan[rows < 0])
            lines[rows < 0] = shapely.linestrings(np.nan_to_num(drawing.node_xy[ends]))
        layers["plan"] = "Unknown" if len(paths.gaps) else kind, lines, plan.reset_index()
    if density := repair_density(drawing, pipes):
        square = density.cell_m * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        corners = drawing.from_metres((density.corners_m[:, None] + square).reshape(-1, 2))
        cells = np.asarray(shapely.polygons(corners.reshape(-1, 4, 2)))
        table = pd.DataFrame({"repairs_per_km2": density.repairs_per_km2})
        layers["repair_density"] = "Polygon", cells, table
    return layers


def _points(xy: FloatArray) -> NDArray[Any]:
    points = np.asarray(shapely.points(np.nan_to_num(xy)))
    points[np.isnan(xy[:, 0])] = None
    return points


def _write_layer(
    path: Path, layer: str, kind: str, shapes: NDArray[Any], table: pd.DataFrame, crs: CRS | None
) -> None:
    from pyogrio import errors, raw

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            raw.write(
                path,
                shapely.to_wkb(shapes),
                [values.to_numpy() for _, values in table.items()],
                list(table.columns),
                layer=layer,
                driver="GPKG",
                geometry_type=kind,
                crs=crs.to_wkt() if crs else None,
                dataset_options={"VERSION": "1.2"},  # older QGIS and ArcGIS warn about later ones
            )
        except (errors.DataSourceError, errors.DataLayerError) as error:
            raise OSError(str(error)) from None


def _read_layer(path: Path, layer: str, **options: Any) -> tuple[Any, ...]:
    # By its first bytes, since GDAL would open any format, and some can point at a URL.
    if not is_database(path):
        raise ValueError("it isn't a GeoPackage")
    with gdal.readable(path) as source:
        from pyogrio import errors, raw

        try:
            return raw.read(source, layer=layer, **options)
        except (errors.DataSourceError, errors.DataLayerError) as error:
            raise ValueError(str(error)) from None


def read_ids(path: Path, layer: str) -> "pd.Index[str]":
    (ids,) = _read_layer(path, layer, columns=["id"], read_geometry=False)[3]
    return pd.Index(ids, dtype="str", name="id")


def read_drawing(path: Path, network: dict[str, Any]) -> Geometry:
    """`network` is that part of the summary, which says what the coordinates mean."""

    def shapes(layer: str) -> NDArray[Any]:
        return np.asarray(shapely.from_wkb(_read_layer(path, layer, columns=[])[2]))

    points = shapes("nodes") if network["nodes"] else np.empty(0, dtype=object)
    crs = CRS.from_user_input(network["crs"]) if network["crs"] else None
    return Geometry(
        CoordinateSystem(network["coordinates"], crs, network["metres_per_unit"] or 1.0),
        np.column_stack([shapely.get_x(points), shapely.get_y(points)]),
        paths_of(shapes("pipes")),
    )
