"""Which nodes lie in each polygon of a layer."""

import numpy as np
import shapely
from scipy.sparse import csr_array

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes
from mainshock.core.tables import Table
from mainshock.network.model import Network
from mainshock.network.points import shapes_in_metres
from mainshock.network.shapes import any_shapes

_POLYGONAL = (
    shapely.GeometryType.POLYGON,
    shapely.GeometryType.MULTIPOLYGON,
    shapely.GeometryType.GEOMETRYCOLLECTION,
)
# Streets are often boundaries, and a node so near one mustn't count on both sides.
_ON_BOUNDARY_M = 1.0


def has_polygons(table: Table) -> bool:
    return (shapes := any_shapes(table)) is not None and bool(_are_polygons(shapes).any())


def _are_polygons(shapes: Shapes) -> BoolArray:
    return np.asarray(np.isin(shapely.get_type_id(shapes), _POLYGONAL) & (shapely.area(shapes) > 0))


def polygons_of(table: Table, network: Network, crs: str | None) -> Shapes | None:
    """By row, in metres; None for a table without any."""
    if (shapes := any_shapes(table)) is None or not (is_polygon := _are_polygons(shapes)).any():
        return None
    if network.drawing is None:
        raise InputError(
            "The network has no coordinates, so polygons can't be laid over it.",
            "Give a table with the columns node and area.",
            table.path,
        )
    polygons = np.where(is_polygon, shapes, np.array(None))
    return np.asarray(shapely.make_valid(shapes_in_metres(table, network, crs, polygons)))


def node_points(network: Network) -> Shapes:
    """In metres; None for a node that isn't drawn."""
    assert network.drawing is not None
    xy: FloatArray = network.drawing.in_metres(network.drawing.node_xy)
    points = np.asarray(shapely.points(np.nan_to_num(xy)))
    return np.where(np.isnan(xy[:, 0]), np.array(None), points)


def nodes_within(polygons: Shapes, network: Network) -> csr_array:
    """By polygon and node: 1 where it lies inside. One on a boundary is only in the first."""
    points = node_points(network)
    rows, nodes = shapely.STRtree(points).query(polygons, "dwithin", _ON_BOUNDARY_M)
    is_shared = np.bincount(nodes, minlength=len(points))[nodes] > 1
    on_edge, edges = np.zeros(len(rows), dtype=bool), shapely.boundary(polygons)
    on_edge[is_shared] = shapely.dwithin(
        edges[rows[is_shared]], points[nodes[is_shared]], _ON_BOUNDARY_M
    )
    first = np.full(len(points), len(polygons))
    np.minimum.at(first, nodes[on_edge], rows[on_edge])
    kept = ~on_edge | (rows == first[nodes])
    return csr_array((np.ones(kept.sum()), (rows[kept], nodes[kept])), (len(polygons), len(points)))
