"""Reading the hours of work on each pipe."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import some
from mainshock.network.columns import ID_SPELLINGS
from mainshock.network.join import match_pipes, settle_id_column
from mainshock.network.model import Network
from mainshock.network.own_columns import lines_of_pipes, other_headers, own_column

_HOURS = (
    *("pipe repair hours", "repair hours", "repair time hours", "repair time h", "repair time hr"),
    *("work hours", "hours", "repair time"),
)
_HOURS_LIMITS = 0.001, 100_000
_OTHER_TIME_UNITS = {"day", "days", "d", "min", "mins", "minutes", "week", "weeks"}
_HOURS_FIX = (
    'Head the columns id and repair_hours, or name the column, as in { file = "FILE", column = '
    '"HEADER" }.'
)


def read_pipe_hours(network: Network, file: Path | None, column: str | None) -> FloatArray:
    """Without a file, from the network's tables. NaN for a pipe that the table leaves out."""
    table, lines = _hours_table(network, file, column)
    header = table.headers["value"]
    words = {*re.findall(r"[a-z]+", header.lower())}
    if words & _OTHER_TIME_UNITS:
        raise InputError(
            f"Column {header!r} isn't in hours.", "Give the hours of work on each pipe.", table.path
        )
    if not any(word.startswith(("hour", "hr")) or word == "h" for word in words):
        notes.warn(
            "repair-hours-unit",
            f"Column {header!r} of {table.path.name} names no unit, and was read as hours.",
        )
    hours = table.numbers("value", *_HOURS_LIMITS).loc[pd.Index(lines)].set_axis(lines.index)
    if hours.isna().all():
        raise InputError(f"Column {header!r} gives no pipe's hours.", _HOURS_FIX, table.path)
    notes.assume(
        "repair-hours-by-pipe",
        f"Column {header!r} of {table.path.name} gives the hours of work on a pipe, however many "
        "leaks and breaks it has (repair_order.pipe_repair_hours). The empirical model doesn't "
        "use them.",
    )
    return np.asarray(hours.reindex(network.pipes.index), dtype=np.float64)


def _hours_table(
    network: Network, file: Path | None, column: str | None
) -> tuple[Table, "pd.Series[int]"]:
    """With the hours as `value`; and its line for each pipe that it has."""
    headers, ids = [column] if column else _HOURS, network.pipes.index
    if file is not None:
        wanted = Wanted({"id": ID_SPELLINGS, "value": headers}, ["id", "value"], _HOURS_FIX)
        table = read_table(file, wanted, network.origin.conventions)
        table = settle_id_column(table, ids, 'Head the column of pipe ids "id".')
        return table, match_pipes(table, ids)
    if (attributes := own_column(network, headers)) is None:
        raise InputError(
            f"The pipes have no column {headers[0]!r} for repair_order.pipe_repair_hours.",
            f"Name one of: {some(other_headers(network), 40) or 'none'}.",
        )
    return attributes, lines_of_pipes(network, attributes)
