"""A network with the pipes that a plan adds or widens.

An EPANET model gets them in its own file. An inventory stays as it is, and the plan's table of
attributes holds them, in the columns named here.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from mainshock.core import limits, notes
from mainshock.core.arrays import IntArray
from mainshock.core.cells import is_blank, normalise
from mainshock.core.errors import InputError
from mainshock.core.ranking import id_order, ranked
from mainshock.core.tables import Table
from mainshock.core.units import MM
from mainshock.core.wording import count
from mainshock.network.join import match_rows
from mainshock.network.model import Network, link_ends, rows_of
from mainshock.network.own_columns import lines_of_pipes

WORK, REPLACE, ADD = "planned_work", "replace", "add"
FROM_NODE, TO_NODE = "planned_from_node", "planned_to_node"
LENGTH, DIAMETER = "planned_length_m", "planned_diameter_mm"
_MAX_DIAMETER_MM = 1e5


def neighbours(network: Network, added: pd.DataFrame) -> IntArray:
    """By new pipe: the row of the widest pipe that it meets. Among equals, the first by id."""
    pipes, nodes = network.pipes, network.nodes
    order = ranked(id_order(pipes.index), pipes["diameter_m"])
    first_at_node = np.full(len(nodes), len(pipes) - 1)
    np.minimum.at(first_at_node, link_ends(nodes, pipes), np.argsort(order)[:, None])
    return np.asarray(order[first_at_node[link_ends(nodes, added)].min(axis=1)], dtype=np.int64)


def with_added_pipes(network: Network, added: pd.DataFrame) -> Network:
    """They run straight, and take their neighbours' soil and rows of the user's tables.

    Any hydraulic model is still that of the network without them.
    """
    like, geometry = network.pipes.iloc[neighbours(network, added)], network.drawing
    new_pipes = Network(network.nodes, added.assign(soil=like["soil"].to_numpy())).pipes
    if geometry is not None:
        paths, tips = geometry.pipe_paths, geometry.node_xy[link_ends(network.nodes, added).ravel()]
        starts = np.append(paths.starts, paths.starts[-1] + 2 * np.arange(1, len(added) + 1))
        paths = replace(paths, xy=np.vstack([paths.xy, tips]), starts=starts)
        geometry = replace(geometry, pipe_paths=paths)
    with notes.gather():  # any stray rows were named when the tables were read
        lines = [lines_of_pipes(network, table) for table in network.origin.tables]
    tables = [
        _with_copies(table, of_pipe.reindex(like.index).set_axis(added.index).dropna())
        for table, of_pipe in zip(network.origin.tables, lines, strict=True)
    ]
    pipes, origin = pd.concat([network.pipes, new_pipes]), replace(network.origin, tables=tables)
    return Network(network.nodes, pipes, network.devices, geometry, network.model, origin)


def _with_copies(table: Table, lines: "pd.Series[int]") -> Table:
    """With a copy of each of those lines at its end, under the id that indexes it."""
    rows = table.cells.index.get_indexer(pd.Index(lines.astype(int)))
    copies = table.cells.iloc[rows].set_axis(table.cells.index.max() + 1 + np.arange(len(rows)))
    if "id" in copies:
        copies = copies.assign(id=lines.index.array)
    unused = {header: [*cells, *(cells[r] for r in rows)] for header, cells in table.unused.items()}
    shapes = None if table.shapes is None else np.concatenate([table.shapes, table.shapes[rows]])
    return replace(table, cells=pd.concat([table.cells, copies]), unused=unused, shapes=shapes)


def apply_planned_works(
    network: Network, inventory: Table, given: pd.DataFrame, attributes: Table
) -> tuple[Network, Table, pd.DataFrame]:
    """An inventory's network, table and given attributes, once any planned work is done."""
    headers = {normalise(header): header for header in attributes.unused}
    if normalise(WORK) not in headers:
        return network, inventory, given
    for name in (WORK, FROM_NODE, TO_NODE, LENGTH, DIAMETER):
        if normalise(name) in headers:
            attributes = attributes.taking(name, headers[normalise(name)])
    works = attributes.only([not is_blank(cell) for cell in attributes.cells[WORK]])
    with notes.gather():  # they are matched again with all the other rows
        ids = match_rows(works, network.pipes.index)
    is_added = (works.cells[WORK].map(normalise) == ADD) & ids.isna()
    if is_added.any():
        added = _added_pipes(works.only(is_added.tolist()), network)
        origin = replace(network.origin, tables=[inventory])
        whole = Network(
            network.nodes, network.pipes, network.devices, network.drawing, None, origin
        )
        network = with_added_pipes(whole, added)
        inventory = network.origin.tables[0]
    pipes, renewed = network.pipes, ids.dropna()
    if DIAMETER in works.cells:
        sizes = works.numbers(DIAMETER, 1, _MAX_DIAMETER_MM)[renewed.index].dropna()
        pipes.loc[renewed[sizes.index].tolist(), "diameter_m"] = sizes.to_numpy() * MM
    if len(works.cells):
        notes.assume(
            "planned-works-applied",
            f"As {attributes.path.name} says in {WORK}, {count(len(renewed), 'pipe')} of the "
            f"inventory are replaced, and {is_added.sum():,} are added.",
        )
    # New pipe keeps nothing of the old one's record but its soil.
    given = given.drop(index=renewed.tolist()).combine_first(given.filter(["soil"]))
    nodes = network.nodes if network.has_nodes else None
    return Network(nodes, pipes, network.devices, network.drawing), inventory, given


def _added_pipes(table: Table, network: Network) -> pd.DataFrame:
    if not network.has_nodes:
        raise InputError(
            "The plan adds pipes, but the inventory isn't joined into a network.",
            "Give the same network.sources as when the plan was made.",
            table.path,
        )
    needed = [FROM_NODE, TO_NODE, LENGTH, DIAMETER]
    cells = table.cells.reindex(columns=needed, fill_value="")
    if len(lacking := cells.index[(cells == "").any(axis=1) | table.cells["id"].duplicated()]):
        fix = f"Give each added pipe its own id, and {', '.join(needed)}."
        raise table.error("An added pipe isn't fully described.", fix, lacking[0])
    rows_of(network.nodes.index, [*cells[FROM_NODE], *cells[TO_NODE]], "node")
    columns = {
        "from_node": cells[FROM_NODE],
        "to_node": cells[TO_NODE],
        "length_m": table.numbers(LENGTH, 0, limits.PIPE_LENGTH_M),
        "diameter_m": table.numbers(DIAMETER, 1, _MAX_DIAMETER_MM) * MM,
    }
    return pd.DataFrame(columns).set_axis(pd.Index(table.cells["id"]))
