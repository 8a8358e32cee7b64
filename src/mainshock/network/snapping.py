"""Giving an inventory its nodes: by snapping pipe ends together, or from columns that name them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.graphs import components
from mainshock.core.tables import Conventions, Table, Wanted, read_table
from mainshock.core.units import KM
from mainshock.core.wording import count, figure, percent, some
from mainshock.network.columns import INVENTORY
from mainshock.network.customers import DEMAND_PER_SERVICE_M3_S, SERVICES_PER_KM
from mainshock.network.geometry import Geometry
from mainshock.network.inventory import Inventory
from mainshock.network.model import Network, rows_of
from mainshock.network.shapes import crs_of, shapes_of

_MAX_SOURCE_GAP_M = 250.0

Sources = Path | str | Sequence[str] | Sequence[Sequence[float]]
"""A file of points, ids of nodes, or points."""


def connect(
    inventory: Inventory, sources: Sources, snap_m: float, conventions: Conventions
) -> Network:
    require_range("snap_m", snap_m, 0, 100)
    if not isinstance(sources, Path | str) and all(isinstance(each, str) for each in sources):
        names, ends = _named_ends(inventory.table)
        feeding, tees = rows_of(names, sources, "node"), np.empty((0, 2), dtype=np.int64)
        return _joined(inventory, names, ends, tees, feeding)
    geometry = inventory.geometry
    if geometry is None or not geometry.pipe_paths.lengths_m(geometry.frame).any():
        raise InputError(
            "Sources are given as points, but the pipes have no lines to join.",
            "Give a layer of lines; or name each pipe's nodes, and give the sources' ids.",
            inventory.table.path,
        )
    ends, places = _snap(geometry, snap_m)
    tees = _tees(geometry, ends, places, snap_m)
    feeding = _nearest_nodes(_source_points(sources, geometry, conventions), places)
    names = pd.Index([f"N{number}" for number in range(1, len(places) + 1)])
    notes.assume(
        "pipe-ends-snapped",
        f"Pipe ends within {snap_m:g} m of each other are joined (network.snap_m); pipes that "
        f"only cross aren't. The sources are at nodes {some(names[feeding])}.",
    )
    return _joined(inventory, names, ends, tees, feeding)


def _named_ends(table: Table) -> tuple["pd.Index[str]", IntArray]:
    if not {"from_node", "to_node"} <= table.headers.keys():
        raise InputError(
            "Sources are given as ids, but no columns name the pipes' nodes.",
            "Set network.columns.from_node and .to_node, or give the sources as points: [[x, y]].",
            table.path,
        )
    cells = table.cells[["from_node", "to_node"]]
    if (blank := (cells == "").any(axis=1)).any():
        cause = f"A node's id is missing on {count(blank.sum(), 'pipe')}."
        raise table.error(cause, "Name both ends of each pipe.", cells.index[blank][0])
    codes, names = pd.factorize(cells.to_numpy().ravel())
    return pd.Index(names, dtype=str), codes.reshape(-1, 2).astype(np.int64)


def _end_points(geometry: Geometry) -> FloatArray:
    starts = geometry.pipe_paths.starts
    return geometry.pipe_paths.xy[np.column_stack([starts[:-1], starts[1:] - 1]).ravel()]


def _snap(geometry: Geometry, snap_m: float) -> tuple[IntArray, FloatArray]:
    """Each pipe's two nodes, and each node's place in metres. An undrawn pipe joins nothing."""
    points = geometry.in_metres(_end_points(geometry))
    drawn = np.flatnonzero(np.isfinite(points[:, 0]))
    near = KDTree(points[drawn]).query_pairs(snap_m + 1e-6, output_type="ndarray")
    node = components(len(points), drawn[near])
    places = np.empty((node.max() + 1, 2))
    places[node] = points
    return node.reshape(-1, 2), places


def _tees(geometry: Geometry, ends: IntArray, places: FloatArray, snap_m: float) -> IntArray:
    """Pairs of a node that lies along a pipe, and that pipe's nearer end."""
    lines = geometry.lines_in_metres()
    points = shapely.points(np.nan_to_num(places, nan=1e12))
    node, pipe = shapely.STRtree(lines).query(points, "dwithin", snap_m + 1e-6)
    apart = (ends[pipe] != node[:, None]).all(axis=1)
    node, pipe = node[apart], pipe[apart]
    along = shapely.line_locate_point(lines[pipe], points[node], normalized=True)  # type: ignore[index]
    tees = np.unique(np.column_stack([node, ends[pipe, (along > 0.5).astype(int)]]), axis=0)
    if len(tees):
        notes.warn(
            "unsplit-tees",
            f"In {count(len(tees), 'place')} a pipe ends partway along another. Each is joined to "
            "that pipe's nearer end, as if that stretch couldn't fail; split the pipes there to "
            "avoid this.",
        )
    return tees.astype(np.int64)


def _source_points(sources: Sources, geometry: Geometry, conventions: Conventions) -> FloatArray:
    if not isinstance(sources, Path | str):
        xy = np.array(sources, dtype=float).reshape(-1, 2)
        require_range("A source's coordinate", xy, -1e9, 1e9)
        return geometry.given_in_metres(xy)
    spellings = {name: INVENTORY[name] for name in ("x", "y", "geometry")}
    fix = "Give a layer of points, or a table with the columns x and y."
    wanted = Wanted(spellings, [], fix, one_of=("x", "geometry"), shapes=("Point",))
    table = read_table(Path(sources), wanted, conventions)
    shapes, crs = shapes_of(table), crs_of(table, None)
    if shapes is None or (shapely.get_type_id(shapes) != shapely.GeometryType.POINT).any():
        raise InputError("Not every source is a point.", fix, table.path)
    xy = shapely.get_coordinates(shapes)
    return geometry.given_in_metres(xy) if crs is None else geometry.in_metres(xy, crs)


def _nearest_nodes(points: FloatArray, places: FloatArray) -> IntArray:
    tree = KDTree(np.nan_to_num(places, nan=1e12))
    gaps, nodes = tree.query(np.nan_to_num(points, nan=-1e12, posinf=-1e12, neginf=-1e12))
    if (far := np.flatnonzero(np.asarray(gaps) > _MAX_SOURCE_GAP_M)).size:
        raise InputError(
            f"Source {some(far + 1)} of {len(points)} is {figure(np.asarray(gaps)[far[0]] / KM)} "
            "km from the nearest pipe end.",
            "Put each source where it feeds the pipes, with longitude or x first.",
        )
    return np.unique(nodes).astype(np.int64)


def _joined(
    inventory: Inventory, names: "pd.Index[str]", ends: IntArray, tees: IntArray, feeding: IntArray
) -> Network:
    pipes, lengths_m = inventory.pipes.index, inventory.pipes["length_m"].to_numpy()
    per_metre = SERVICES_PER_KM / KM * DEMAND_PER_SERVICE_M3_S
    demand = np.bincount(ends.ravel(), lengths_m.repeat(2) / 2 * per_metre, len(names))
    is_source = np.isin(np.arange(len(names)), feeding)
    nodes = pd.DataFrame(
        {
            "kind": np.where(is_source, "reservoir", "junction"),
            "demand_m3_s": np.where(is_source, 0, demand),
        },
        names,
    )
    notes.assume(
        "demand-by-length",
        f"An inventory has no demands, so customers are spread evenly along the pipes, at "
        f"{SERVICES_PER_KM} services per km.",
    )
    _note_islands(components(len(names), np.concatenate([ends, tees])), ends, feeding, inventory)
    geometry = inventory.geometry
    if geometry is not None:
        node_xy, points = np.full((len(names), 2), np.nan), _end_points(geometry)
        drawn = np.isfinite(points[:, 0])
        node_xy[ends.ravel()[drawn]] = points[drawn]
        geometry = replace(geometry, node_xy=node_xy)

    def links(rows: IntArray, ids: list[str] | pd.Index) -> pd.DataFrame:
        return pd.DataFrame(names.to_numpy()[rows], ids, ["from_node", "to_node"])

    joints = links(tees, [f"tee#{number}" for number in range(1, len(tees) + 1)]).assign(kind="tee")
    return Network(nodes, inventory.pipes.join(links(ends, pipes)), joints, geometry)


def _note_islands(
    island: IntArray, ends: IntArray, feeding: IntArray, inventory: Inventory
) -> None:
    lengths_m = inventory.pipes["length_m"]
    apart = ~np.isin(island[ends[:, 0]], island[feeding])
    if apart.any():
        by_island = lengths_m[apart].groupby(island[ends[apart, 0]])
        largest = by_island.sum().sort_values(ascending=False)
        longest = by_island.idxmax().reindex(largest.index)
        named = (
            f"{pipe} ({figure(length / KM)} km)"
            for pipe, length in zip(longest, largest, strict=True)
        )
        notes.warn(
            "islands-without-source",
            f"The pipes form {count(len(largest), 'island')} without a source: "
            f"{count(apart.sum(), 'pipe')}, {percent(largest.sum() / lengths_m.sum())} of the "
            f"length. The largest hold pipes {some(named)}. Add their sources, or raise "
            "network.snap_m.",
        )
