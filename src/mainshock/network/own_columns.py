"""The other columns of the inventory and the table of attributes, pipe by pipe."""

from collections.abc import Iterable

import pandas as pd

from mainshock.core.cells import normalise
from mainshock.core.tables import Table
from mainshock.network.join import match_pipes
from mainshock.network.model import Network


def own_column(network: Network, headers: Iterable[str]) -> Table | None:
    """The last table to have one of these columns, with it as `value`."""
    wanted = set(map(normalise, headers))
    for table in network.origin.tables[::-1]:
        if matching := [header for header in table.unused if normalise(header) in wanted]:
            return table.taking("value", matching[0])
    return None


def other_headers(network: Network) -> list[str]:
    return [header for table in network.origin.tables for header in table.unused]


def lines_of_pipes(network: Network, table: Table) -> "pd.Series[int]":
    """The line of one of those tables that describes each pipe, where one does."""
    ids, first = network.pipes.index, network.origin.tables[0]
    if network.model is None and table.path == first.path:
        return pd.Series(table.cells.index, ids)
    return match_pipes(table, ids)


def by_pipe(network: Network, table: Table, cells: pd.Series) -> pd.Series:
    """From values by the lines of such a table; NaN for a pipe that it lacks."""
    lines = lines_of_pipes(network, table)
    return cells.loc[pd.Index(lines)].set_axis(lines.index).reindex(network.pipes.index)
