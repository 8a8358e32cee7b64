"""The people at each node, from polygons with a population."""

import re

import numpy as np
import shapely
from scipy.sparse import csr_array

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.cells import is_blank, normalise
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes
from mainshock.core.tables import Table
from mainshock.core.wording import count, figure, percent, some
from mainshock.customers.columns import named_header
from mainshock.customers.polygons import node_points, nodes_within, polygons_of
from mainshock.network.model import Network

_HEADER = re.compile(
    r"(?:total|tot|resident)?(?:population|pop|people|persons|residents|inhabitants)"
    r"(?:total|tot|served|count)?\d*|p0010001|habitants|einwohner|poblacion|populacao|inwoners"
)
_MOST_PEOPLE = 1e9
# A census block can be smaller than the spacing of a model's nodes.
_THOUSANDS = r"\d{1,3}(?:,\d{3})+"
_NEAR_M = 300.0
_FIX = "Give polygons with a column population, or name it: { file = ..., column = ... }."


def population_header(table: Table) -> str | None:
    """Of several, such as POP10 and POP20, the last by name."""
    filled = (header for header, cells in table.unused.items() if not all(map(is_blank, cells)))
    return max((each for each in filled if _HEADER.fullmatch(normalise(each))), default=None)


def people_by_node(
    table: Table, network: Network, shares: FloatArray, column: str | None, crs: str | None
) -> FloatArray:
    """A polygon's people are spread over its nodes by their `shares` of the customers."""
    polygons, name = polygons_of(table, network, crs), table.path.name
    header = named_header(table, column) if column else population_header(table)
    if polygons is None or header is None:
        lacking = "polygons" if polygons is None else f"population among {some(table.unused, 40)}"
        raise InputError(f"It has no {lacking}.", _FIX, table.path)
    table = table.without(*table.headers).taking("people", header)
    cells = table.cells["people"]
    if table.shapes is not None:  # a layer's own numbers have no commas, and people are whole
        cells = cells.mask(cells.str.fullmatch(_THOUSANDS), cells.str.replace(",", ""))
    given = table.with_cells("people", cells).numbers("people", 0, _MOST_PEOPLE)
    is_known, counts = given.notna().to_numpy(), given.fillna(0).to_numpy()
    inside = nodes_within(np.where(is_known, polygons, np.array(None)), network)
    within = _with_nearest_nodes(inside, polygons, network, shares)
    served = within @ shares
    people = shares * (np.divide(counts, served, where=served > 0, out=0 * counts) @ within)
    if not people.any():
        cause = "None of its people live at a customer of the network."
        raise InputError(cause, "Check that it covers the network, and its crs.", table.path)
    notes.assume(
        "people-from-polygons",
        f"Column {header!r} of {name} gives {figure(people.sum(), 3)} people, who are spread over "
        "the nodes in each polygon by their demand (customers.people_file).",
    )
    if left_out := float(counts[served == 0].sum()):
        notes.warn(
            "people-beyond-network",
            f"{name} has {figure(left_out, 3)} people in "
            f"{count(((served == 0) & (counts > 0)).sum(), 'polygon')} over {_NEAR_M:g} m from any "
            "customer. They are left out.",
        )
    covering = inside.sum(axis=0)
    if twice := float(shares @ (covering > 1)):
        notes.warn(
            "population-overlaps",
            f"The polygons of {name} overlap at {percent(twice)} of the customers, whose people "
            "may be counted twice. Give the total as customers.people, or remove the overlap.",
        )
    return _with_the_uncovered(people, shares * (covering == 0) * (people == 0), name)


def _with_nearest_nodes(
    inside: csr_array, polygons: Shapes, network: Network, shares: FloatArray
) -> csr_array:
    """For the polygons that have no customers inside."""
    empty, served = np.flatnonzero(inside @ shares == 0), np.flatnonzero(shares)
    tree = shapely.STRtree(node_points(network)[served])
    rows, nodes = tree.query_nearest(polygons[empty], _NEAR_M, all_matches=False)
    return inside + csr_array((np.ones(len(rows)), (empty[rows], served[nodes])), inside.shape)


def _with_the_uncovered(people: FloatArray, uncovered: FloatArray, file: str) -> FloatArray:
    """`uncovered` has the shares of the nodes that no population is given for."""
    if not (share := float(uncovered.sum())):
        return people
    added = uncovered * people.sum() / (1 - share)
    notes.warn(
        "customers-without-population",
        f"{file} gives no population for {percent(share)} of the customers. At the same number for "
        f"each service as elsewhere, they are taken as {figure(added.sum())} more people.",
    )
    return np.asarray(people + added)
