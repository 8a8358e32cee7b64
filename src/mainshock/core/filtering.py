"""Keeping only the rows of a table that hold certain values."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import BoolArray
from mainshock.core.cells import normalise, without_accents
from mainshock.core.errors import InputError
from mainshock.core.tables import Table
from mainshock.core.wording import count, some

Only = Mapping[str, Sequence[str]]


def passes_only(table: Table, only: Only, key: str) -> BoolArray:
    """Whether each row holds one of the listed values, in every listed column.

    `key` is the study's name for the filter, such as `network.only`.
    """
    if not isinstance(only, Mapping):
        raise InputError(f"{key} isn't a table of columns.", 'Write { STATUS = ["Active"] }.')
    columns, kept = table.by_header(), np.ones(len(table.cells), bool)
    headers = {normalise(header): header for header in columns}
    for name, values in only.items():
        if normalise(str(name)) not in headers:
            cause = f"{key} names the column {name!r}, and there is none."
            raise InputError(cause, f"Use one of {some(columns, 40)}.", table.path)
        cells = columns[name if name in columns else headers[normalise(str(name))]]
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        allowed = {_plain(value): value for value in (values if is_list else [values])}
        present = {cell: _plain(cell) for cell in dict.fromkeys(cells)}
        kept &= [present[cell] in allowed for cell in cells]
        holds = f"Column {name!r} holds {some(map(repr, present), 12):.400}."
        if not kept.any():
            raise InputError(f"No row passes {key}.", f"Check its values. {holds}", table.path)
        if absent := sorted(allowed.keys() - set(present.values())):
            listed = some(repr(allowed[value]) for value in absent)
            notes.warn(
                "filter-value-absent",
                f"{key} lists {listed}, which no row of {table.path.name} has. {holds}",
            )
    return kept


def keep_only(table: Table, only: Only, key: str) -> Table:
    """The rows that pass, with a note of how many don't."""
    if not only:
        return table
    kept = passes_only(table, only, key)
    notes.assume(
        "rows-filtered-out", f"{key} leaves out {count((~kept).sum(), 'row')} of {table.path.name}."
    )
    return table.only(kept.tolist())


def _plain(value: object) -> str:
    return " ".join(without_accents(str(value)).split()).removesuffix(".0")
