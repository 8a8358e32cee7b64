"""Writing small GIS files for tests."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from helpers import with_notes
from pyogrio import raw
from pyproj import Transformer

from mainshock.analyses.shared.earthquakes import read_event
from mainshock.hazard.sites import pipe_sites
from mainshock.study.sections.earthquake import EarthquakeSection

DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".geojson": "GeoJSON", ".gdb": "OpenFileGDB"}


def moved(shapes, source, target):
    transformer = Transformer.from_crs(source, target, always_xy=True)
    return shapely.transform(
        shapes, lambda xy: np.column_stack(transformer.transform(*xy.T.tolist()))
    )


def write_layer(path, shapes, columns, crs="EPSG:4326", layer=None):
    table, shapes = pd.DataFrame(columns), np.array(shapes, dtype=object)
    kinds = {shape.geom_type for shape in shapes if shape is not None}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raw.write(
            path,
            shapely.to_wkb(shapes),
            [values.to_numpy() for _, values in table.items()],
            list(table),
            driver=DRIVERS[path.suffix],
            geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
            crs=crs,
            layer=layer,
        )
    return path


def write_raster(path, values, bounds, crs="EPSG:4326", nodata=None, size=60, dtype="float32"):
    """`values(x, y)` at the middle of each cell."""
    west, south, east, north = bounds
    middles = (np.arange(size) + 0.5) / size
    x, y = np.meshgrid(west + middles * (east - west), north - middles * (north - south))
    transform = rasterio.Affine((east - west) / size, 0, west, 0, (south - north) / size, north)
    driver = {".tif": "GTiff", ".flt": "EHdr", ".asc": "AAIGrid"}[path.suffix]
    shape = {"width": size, "height": size, "count": 1, "dtype": dtype}
    with rasterio.open(
        path, "w", driver, crs=crs, transform=transform, nodata=nodata, **shape
    ) as out:
        out.write(np.broadcast_to(values(x, y), x.shape).astype(dtype), 1)
    return path


def read_earthquake(network, **keys):
    """The event that those keys give, and its warnings as one text."""
    context = {"folder": Path()}
    earthquake = EarthquakeSection.model_validate(keys, context=context)
    event, notes = with_notes(read_event, earthquake, pipe_sites(network))
    return event, " ".join(notes.warnings)


def pgv_cm_s(event):
    return (event.hazard.sites.mean_by_pipe(event.hazard.shaking.pgv_m_s) * 100).tolist()
