"""The pipes and nodes, with their results, as layers for a GIS."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyogrio import raw
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from mainshock.network.drawing import Drawing, Frame
from mainshock.network.model import link_ends
from mainshock.network.shapes import paths_of
from mainshock.study.density import repair_density


def write_geopackage(
    path: Path,
    drawing: Drawing,
    pipes: pd.DataFrame,
    nodes: pd.DataFrame | None,
    plan: pd.DataFrame | None,
) -> None:
    paths, crs = drawing.pipe_paths, drawing.frame.crs
    kind = "MultiLineString" if len(paths.gaps) else "LineString"
    _write_layer(path, "pipes", kind, paths.lines(paths.xy), pipes.reset_index(), crs)
    if nodes is not None:
        points = np.asarray(shapely.points(np.nan_to_num(drawing.node_xy)))
        points[np.isnan(drawing.node_xy[:, 0])] = None
        _write_layer(path, "nodes", "Point", points, nodes.reset_index(), crs)
    if plan is not None and len(plan):
        rows = pipes.index.get_indexer(pd.Index(plan["id"]))
        lines = paths.lines(paths.xy)[rows]
        if nodes is not None and (rows < 0).any():
            ends = link_ends(nodes, plan[rows < 0])
            lines[rows < 0] = shapely.linestrings(np.nan_to_num(drawing.node_xy[ends]))
        _write_layer(
            path, "plan", "Unknown" if len(paths.gaps) else kind, lines, plan.reset_index(), crs
        )
    if density := repair_density(drawing, pipes):
        square = density.cell_m * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        corners = drawing.from_metres((density.corners_m[:, None] + square).reshape(-1, 2))
        cells = np.asarray(shapely.polygons(corners.reshape(-1, 4, 2)))
        table = pd.DataFrame({"repairs_per_km2": density.repairs_per_km2})
        _write_layer(path, "repair_density", "Polygon", cells, table, crs)


def _write_layer(
    path: Path, layer: str, kind: str, shapes: NDArray[Any], table: pd.DataFrame, crs: CRS | None
) -> None:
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
        except (DataSourceError, DataLayerError) as error:
            raise OSError(str(error)) from None


def read_drawing(path: Path, network: dict[str, Any]) -> Drawing:
    """`network` is that part of the summary, which says what the coordinates mean."""

    def shapes(layer: str) -> NDArray[Any]:
        try:
            return np.asarray(shapely.from_wkb(raw.read(path, layer=layer, columns=[])[2]))
        except (DataSourceError, DataLayerError) as error:
            raise OSError(str(error)) from None

    points = shapes("nodes") if network["nodes"] else np.empty(0, dtype=object)
    crs = CRS.from_user_input(network["crs"]) if network["crs"] else None
    return Drawing(
        Frame(network["coordinates"], crs, network["metres_per_unit"] or 1.0),
        np.column_stack([shapely.get_x(points), shapely.get_y(points)]),
        paths_of(shapes("pipes")),
    )
