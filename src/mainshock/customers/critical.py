"""Reading the critical customers, such as hospitals, and finding the node of each."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from mainshock.core import limits, notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.cells import is_blank
from mainshock.core.errors import InputError
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import count, figure, some
from mainshock.customers.columns import NODE_SPELLINGS, header_of_names, named_header
from mainshock.customers.settings import CustomerLayer
from mainshock.network.join import match_rows
from mainshock.network.model import Network
from mainshock.network.points import PLACE_SPELLINGS, shapes_in_metres
from mainshock.network.shapes import any_shapes

_FIX = "Give it a column name, with a column node or with longitude and latitude."
_WANTED = Wanted(
    {"node": NODE_SPELLINGS, "id": ("id",), **PLACE_SPELLINGS},
    [],
    _FIX,
    one_of=("node", "id", "x", "geometry"),
    shapes=("Point", "Polygon"),
)
_NAMES = (
    "name|nom|nombre|nome|naam",
    "(?:critical)?(?:customer|facility|hospital|site|building)(?:name)?|label|title",
    r".+name|name.+|description",
)
_DOUBTFUL_M, _TOO_FAR_M = 200.0, 1000.0
# A junction without demand may be on a trunk main or a pump's suction, so it must be nearer.
_WITHOUT_DEMAND_M = 50.0


class CriticalCustomers(NamedTuple):
    names: list[str]
    nodes: IntArray


NO_CRITICAL = CriticalCustomers([], np.empty(0, dtype=np.int64))


def read_critical(source: CustomerLayer, network: Network, shares: FloatArray) -> CriticalCustomers:
    """`shares` of the customers are by node."""
    table = read_table(source.file, _WANTED, network.origin.conventions, source.layer)
    limits.require_within(
        len(table.cells), limits.CRITICAL_CUSTOMERS, "critical customers", "Keep the foremost."
    )
    names, has_places = _names(table, source.column), any_shapes(table) is not None
    # Beside places, a column id only numbers the rows.
    column = "node" if "node" in table.headers else None if has_places else "id"
    nodes = (
        np.full(len(names), -1) if column is None else _named_nodes(table, column, network, names)
    )
    if has_places and (is_wanted := nodes < 0).any():
        nodes[is_wanted] = _nearest_nodes(table, source.crs, network, shares, names, is_wanted)
    elif len(lacking := names[nodes < 0]):
        raise table.error(f"{some(lacking)} has no node.", _FIX, int(lacking.index[0]))
    return CriticalCustomers(names[nodes >= 0].tolist(), nodes[nodes >= 0])


def _names(table: Table, column: str | None) -> "pd.Series[str]":
    header = named_header(table, column) if column else header_of_names(table, _NAMES)
    header = header or table.headers.get("id") or table.headers.get("node")
    numbered = pd.Series([f"Customer {row}" for row in table.cells.index], table.cells.index)
    if header is None:
        return numbered
    names = pd.Series(table.by_header()[header], table.cells.index)
    names = names.mask(names.map(is_blank).astype(bool), numbered)
    if len(again := names[names.duplicated()].unique()):
        notes.warn(
            "critical-names-repeat",
            f"{table.path.name} has {some(again)} more than once. Each row is a customer of its "
            "own, and the later ones are numbered.",
        )
    turn = names.groupby(names).cumcount() + 1
    return names.where(turn == 1, names + " (" + turn.astype(str) + ")")


def _named_nodes(table: Table, column: str, network: Network, names: "pd.Series[str]") -> IntArray:
    """-1 for a blank."""
    if column not in table.headers:
        raise InputError("It has neither nodes nor places.", _FIX, table.path)
    given, ids = table.cells[column], network.nodes.index
    nodes = ids.get_indexer(pd.Index(match_rows(table.with_cells("id", given), ids, repeats=True)))
    if len(unknown := given[(nodes < 0) & ~given.map(is_blank).astype(bool)]):
        line = int(unknown.index[0])
        cause = f"The network has no node {unknown[line]}, which is given for {names[line]}."
        raise table.error(cause, f"Use its own ids, such as {some(ids[:3])}.", line)
    return nodes.astype(np.int64)


def _nearest_nodes(
    table: Table,
    crs: str | None,
    network: Network,
    shares: FloatArray,
    names: "pd.Series[str]",
    is_wanted: BoolArray,
) -> IntArray:
    """For the rows that are wanted; -1 for one that is left out."""
    points = shapely.centroid(shapes_in_metres(table, network, crs, any_shapes(table)))[is_wanted]
    points[shapely.is_empty(points)] = None
    xy = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
    assert network.drawing is not None
    node_xy = network.drawing.in_metres(network.drawing.node_xy)
    is_junction = (network.nodes["kind"] == "junction").to_numpy() & np.isfinite(node_xy[:, 0])
    any_node, to_any = _nearest(xy, node_xy, is_junction)
    customer, to_customer = _nearest(xy, node_xy, is_junction & (shares > 0))
    takes_customer = to_customer <= to_any + _WITHOUT_DEMAND_M
    nodes = np.where(takes_customer, customer, any_node)
    distances = np.where(takes_customer, to_customer, to_any)
    described = np.array(
        [
            f"{name} ({f'{figure(metres)} m' if np.isfinite(metres) else 'no place'})"
            for name, metres in zip(names[is_wanted], distances, strict=True)
        ]
    )
    _note_distances(table, described, distances, is_everyone=bool(is_wanted.all()))
    return np.where(distances <= _TOO_FAR_M, nodes, -1)


def _nearest(
    xy: FloatArray, node_xy: FloatArray, is_open: BoolArray
) -> tuple[IntArray, FloatArray]:
    nodes, distances = np.full(len(xy), -1), np.full(len(xy), np.inf)
    if is_open.any() and (is_placed := np.isfinite(xy[:, 0])).any():
        distances[is_placed], places = KDTree(node_xy[is_open]).query(xy[is_placed])
        nodes[is_placed] = np.flatnonzero(is_open)[places]
    return nodes, distances


def _note_distances(
    table: Table, described: "np.ndarray", distances: FloatArray, is_everyone: bool
) -> None:
    is_far, name = distances > _TOO_FAR_M, table.path.name
    fix = "Check the coordinates, or give the node."
    if is_far.all() and is_everyone:
        cause = f"No critical customer is within {_TOO_FAR_M:,g} m of a node: {some(described)}."
        raise InputError(cause, fix, table.path)
    if is_far.any():
        notes.warn(
            "critical-far-from-network",
            f"{name} has {count(is_far.sum(), 'critical customer')} not within {_TOO_FAR_M:,g} m "
            f"of any node, left out: {some(described[is_far], 12)}. {fix}",
        )
    if (is_doubtful := ~is_far & (distances > _DOUBTFUL_M)).any():
        notes.warn(
            "critical-far-from-node",
            f"{name} has {count(is_doubtful.sum(), 'critical customer')} far from the nearest "
            f"node, which is used all the same: {some(described[is_doubtful], 12)}. {fix}",
        )
    notes.assume(
        "critical-to-nearest-node",
        f"A critical customer that {name} gives by its place is supplied by the nearest node.",
    )
