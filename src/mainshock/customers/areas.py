"""Reading the areas that results are given for. They change nothing in how crews work."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from mainshock.core import limits, notes
from mainshock.core.arrays import FloatArray
from mainshock.core.cells import is_blank
from mainshock.core.errors import InputError
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import count, percent, some
from mainshock.customers.columns import NODE_SPELLINGS, header_of_names, named_header, plain_name
from mainshock.customers.polygons import nodes_within, polygons_of
from mainshock.customers.settings import CustomerLayer
from mainshock.network.columns import INVENTORY
from mainshock.network.join import match_rows
from mainshock.network.model import Network, link_ends

OUTSIDE = "(in no area)"
_FIX = "Give polygons, or a table with the columns node (or pipe) and area."
_WANTED = Wanted(
    {
        "node": NODE_SPELLINGS,
        "pipe": ("pipe", "pipe id", "link", "link id"),
        "id": ("id",),
        "geometry": INVENTORY["geometry"],
    },
    [],
    _FIX,
    one_of=("node", "pipe", "id", "geometry"),
    shapes=("Polygon",),
)
_KINDS = (
    "area|district|neighbou?rhood|nhood|zone|pressurezone|servicearea|dma|ward|suburb|region|"
    "sector|community|city|town|county|tract|quartier|bezirk|barrio|bairro|wijk"
)
_NAMES = (
    f"(?:{_KINDS})(?:name)?",
    r"name|nom|nombre|nome|naam|label|title|namelsad\d*",
    r".+name|name.+",
    rf"(?:{_KINDS})(?:id|no|num|number|code)|geoid\d*|code",
)
_ROUNDING = 1e-9


class Areas(NamedTuple):
    names: list[str]
    nodes: csr_array
    """By area and node: the share of the node's customers that are in the area."""


def no_areas(nodes: int) -> Areas:
    return Areas([], csr_array((0, nodes)))


def read_area_table(source: CustomerLayer, network: Network) -> Table:
    return read_table(source.file, _WANTED, network.origin.conventions, source.layer)


def areas_of(table: Table, source: CustomerLayer, network: Network, shares: FloatArray) -> Areas:
    """Those with customers, and a last one for any customers in none. `shares` are by node."""
    polygons = polygons_of(table, network, source.crs)
    names = _names(table, source.column, is_of_polygons=polygons is not None)
    codes = pd.factorize(names.map(plain_name, na_action="ignore"))[0]
    distinct = names[codes >= 0].groupby(codes[codes >= 0]).first()
    rows = np.flatnonzero(codes >= 0)
    of_rows = csr_array((np.ones(len(rows)), (codes[rows], rows)), (len(distinct), len(codes)))
    if polygons is None:
        nodes = of_rows @ _listed_nodes(table, network)
        nodes = csr_array(nodes.multiply(1 / np.maximum(nodes.sum(axis=0), _ROUNDING)))
    else:
        nodes = (of_rows @ nodes_within(polygons, network)).minimum(1)
    areas = _with_customers(Areas([*map(str, distinct)], nodes), shares, table)
    limits.require_within(len(areas.names), limits.AREAS, "areas", "Merge the smallest ones.")
    return _with_the_rest(areas, shares, table.path.name)


def _names(table: Table, column: str | None, is_of_polygons: bool) -> "pd.Series[str]":
    """By row; missing for one that is in no area."""
    table = table.without("id") if is_of_polygons else table
    header = named_header(table, column) if column else header_of_names(table, _NAMES)
    if header is None and not is_of_polygons and len(table.unused) == 1:
        (header,) = table.unused
    if header is None and not is_of_polygons:
        raise InputError("It has no column of areas.", _FIX, table.path)
    header = header or header_of_names(table, ("id",))
    numbered = pd.Series([f"Area {row}" for row in table.cells.index], table.cells.index)
    named_by = f"its column {header!r}" if header else "their order"
    notes.assume(
        "area-names",
        f"The areas of {table.path.name} are named by {named_by} (customers.areas_file.column).",
    )
    if header is None:
        return numbered
    cells = pd.Series(table.by_header()[header], table.cells.index)
    return cells.mask(cells.map(is_blank).astype(bool), numbered if is_of_polygons else None)


def _listed_nodes(table: Table, network: Network) -> csr_array:
    """By row and node: 1 for its node, or for each end of its pipe."""
    kind: str = next((each for each in ("node", "pipe", "id") if each in table.headers), "")
    if not kind:
        raise InputError("It has no polygons.", _FIX, table.path)
    table = table.with_cells("id", table.cells[kind])
    if kind == "id":
        kind = _kind_of_ids(table, network)
    ids = network.nodes.index if kind == "node" else network.pipes.index
    places = ids.get_indexer(pd.Index(match_rows(table, ids, repeats=True)))
    if (places < 0).all():
        cause = f"No {kind} that it lists ({some(table.cells['id'], 3)}) is in the network."
        raise InputError(cause, f"Use its own ids, such as {some(ids[:3])}.", table.path)
    if len(unknown := table.cells["id"][places < 0]):
        notes.warn(
            "area-rows-unmatched",
            f"{table.path.name} lists {count(len(unknown), kind)} that the network doesn't have, "
            f"which went unused: {some(unknown)}.",
        )
    rows = np.flatnonzero(places >= 0)
    nodes = places[rows]
    if kind == "pipe":
        rows, nodes = rows.repeat(2), link_ends(network.nodes, network.pipes)[nodes].ravel()
    return csr_array((np.ones(len(rows)), (rows, nodes)), (len(places), len(network.nodes)))


def _kind_of_ids(table: Table, network: Network) -> str:
    given = table.cells["id"]
    nodes, pipes = (given.isin(each.index).sum() for each in (network.nodes, network.pipes))
    if min(nodes, pipes) > max(nodes, pipes) / 2:
        cause = f"Column {table.headers['id']!r} could hold the ids of nodes or of pipes."
        raise InputError(cause, "Head it node or pipe.", table.path)
    return "node" if nodes > pipes else "pipe"


def _with_customers(areas: Areas, shares: FloatArray, table: Table) -> Areas:
    is_served = areas.nodes @ shares > 0
    if not is_served.any():
        raise InputError(
            f"None of its areas ({some(areas.names)}) has a customer of the network.",
            "Check that they cover it, and their coordinate system (customers.areas_file.crs).",
            table.path,
        )
    names = np.array(areas.names, dtype=object)
    if len(empty := names[~is_served]):
        notes.warn(
            "areas-without-customers",
            f"{table.path.name} has {count(len(empty), 'area')} without customers, left out: "
            f"{some(empty, 12)}.",
        )
    return Areas(names[is_served].tolist(), areas.nodes[np.flatnonzero(is_served)])


def _with_the_rest(areas: Areas, shares: FloatArray, file: str) -> Areas:
    covered = areas.nodes.sum(axis=0)
    if twice := float(shares @ (covered > 1 + _ROUNDING)):
        notes.warn(
            "areas-overlap",
            f"The areas of {file} overlap, with {percent(twice)} of the customers in more than "
            "one. So their figures add up to more than the whole.",
        )
    rest = np.where(covered < _ROUNDING, 1.0, 0.0)
    if not (outside := float(shares @ rest)):
        return areas
    notes.assume(
        "customers-in-no-area",
        f"Of the customers, {percent(outside)} are in no area of {file}. They have the row "
        f"{OUTSIDE}.",
    )
    return Areas([*areas.names, OUTSIDE], csr_array(vstack([areas.nodes, csr_array(rest[None])])))
