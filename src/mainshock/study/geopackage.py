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

from mainshock.network.drawing import Drawing, Frame, Paths


def write_geopackage(
    path: Path, drawing: Drawing, pipes: pd.DataFrame, nodes: pd.DataFrame
) -> None:
    paths, crs = drawing.pipe_paths, drawing.frame.crs
    lines = np.asarray(shapely.linestrings(np.nan_to_num(paths.xy), indices=paths.owners))
    lines[paths.owners[np.isnan(paths.xy[:, 0])]] = None
    points = np.asarray(shapely.points(np.nan_to_num(drawing.node_xy)))
    points[np.isnan(drawing.node_xy[:, 0])] = None
    _write_layer(path, "pipes", "LineString", lines, pipes.reset_index(), crs)
    _write_layer(path, "nodes", "Point", points, nodes.reset_index(), crs)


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
    try:
        lines, points = (
            shapely.from_wkb(raw.read(path, layer=layer, columns=[])[2])
            for layer in ("pipes", "nodes")
        )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from None
    drawn = ~shapely.is_missing(lines)
    sizes = np.where(drawn, shapely.get_num_coordinates(lines), 2)
    xy = np.full((sizes.sum(), 2), np.nan)
    xy[np.repeat(drawn, sizes)] = shapely.get_coordinates(lines)
    crs = CRS.from_user_input(network["crs"]) if network["crs"] else None
    return Drawing(
        Frame(network["coordinates"], crs, network["metres_per_unit"] or 1.0),
        np.column_stack([shapely.get_x(points), shapely.get_y(points)]),
        Paths(xy, np.concatenate([[0], np.cumsum(sizes)])),
    )
