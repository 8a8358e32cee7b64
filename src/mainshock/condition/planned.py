"""The columns that a plan exports, so that its gain is the same when it is assessed again."""

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import BoolArray
from mainshock.core.cells import is_blank
from mainshock.network.model import Network
from mainshock.network.own_columns import by_pipe, own_column


def has_planned_work(network: Network) -> BoolArray:
    """By pipe: whether a plan replaced or added it."""
    if (table := own_column(network, ["planned work"])) is None:
        return np.zeros(len(network.pipes), dtype=bool)
    work = by_pipe(network, table, table.cells["value"]).fillna("")
    return ~work.map(is_blank).to_numpy(dtype=bool)


def as_planned(network: Network, name: str, values: "pd.Series[float]") -> "pd.Series[float]":
    """The column `planned_<name>`, from 0 to 1, and `values` where it is blank or absent."""
    if (table := own_column(network, [f"planned {name}"])) is None:
        return values
    planned = by_pipe(network, table, table.numbers("value", 0, 1))
    if planned.notna().any():
        notes.assume(
            "stored-pipe-condition",
            f"Each pipe's {name} in Assad's metric is that in column {table.headers['value']!r} of "
            f"{table.path.name}. Remove the column to work it out again.",
        )
    return values.mask(planned.notna(), planned)
