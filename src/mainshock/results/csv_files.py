"""A results table as a CSV file, and back again, also after a spreadsheet has saved it."""

import csv
import hashlib
import io
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core.batches import split
from mainshock.core.cells import as_cell, from_cell
from mainshock.core.errors import InputError
from mainshock.core.text import read_text
from mainshock.core.wording import count, some
from mainshock.results.tables import BOOLEAN, NUMBER, TEXT, WHOLE, ColumnSpec, declared_column

_ROWS_AT_ONCE = 50_000
_ORDERED_ROWS = 10_000
_NUMBER_OR_BLANK = "number or blank"
_KINDS = {"f": NUMBER, "i": WHOLE, "u": WHOLE, "b": BOOLEAN}
_DTYPES: dict[str, Any] = {TEXT: "str", WHOLE: "int64", NUMBER: "float64", BOOLEAN: "bool"}
_DTYPES[_NUMBER_OR_BLANK] = "float64"
# A spreadsheet saves them in its own language.
_TRUTHS = dict.fromkeys(("true", "vrai", "wahr", "verdadero", "vero", "verdadeiro", "waar"), True)
_TRUTHS |= dict.fromkeys(("false", "faux", "falsch", "falso", "onwaar"), False)
RESTORE_IT = "Undo the change, or run the study again. Edit only copies of the results."


@dataclass(frozen=True)
class TableLayout:
    """Enough to read a table back as it was, and to tell what was done to it."""

    columns: dict[str, str]
    """The kind of value in each; the first names the rows."""
    rows: int
    key: list[str]
    """The columns that tell the rows apart. There are none where only their order does."""
    key_digest: str
    order: list[int] | None
    """Each row's place when sorted by the key: empty if they are, None if too many to list."""


def table_bytes(table: pd.DataFrame) -> bytes:
    table = table.reset_index()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(as_cell(str(name)) for name in table.columns)
    for batch in split(len(table), _ROWS_AT_ONCE):
        part = table.iloc[batch.start : batch.stop]
        writer.writerows(zip(*(_cells(column) for _, column in part.items()), strict=True))
    content = text.getvalue()
    # Excel needs the byte-order mark to read other scripts; simple readers are better without it.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _cells(column: pd.Series) -> list[str]:
    """Each value is formatted once, which is several times as quick as pandas's own writer."""
    codes, values = pd.factorize(column)
    if column.dtype.kind == "f":
        texts = [f"{value:.14g}" for value in values.tolist()]
    elif column.dtype.kind in "iub":
        texts = [*map(str, values.tolist())]
    else:
        texts = [as_cell(str(value)) for value in values.tolist()]
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def layout_of(table: pd.DataFrame) -> TableLayout:
    table = table.reset_index().rename(columns=str)
    columns = {str(name): _kind_of(column) for name, column in table.items()}
    key = _key_of(table, columns)
    places = table[key].sort_values(key).index
    order: list[int] | None = [] if places.is_monotonic_increasing else None
    if order is None and len(table) <= _ORDERED_ROWS:
        order = np.argsort(places).tolist()
    return TableLayout(columns, len(table), key, _key_digest(table[key].loc[places], key), order)


def _key_of(table: pd.DataFrame, kinds: dict[str, str]) -> list[str]:
    """The first column, or that with one more, such as a plan's number with the pipe's id."""
    first, *others = kinds
    keys = [[first], *([first, name] for name in others if name in ("id", "pipe", "order"))]
    return next((key for key in keys if not table.duplicated(key).any()), [])


def _kind_of(column: pd.Series) -> str:
    kind = _KINDS.get(column.infer_objects().dtype.kind, TEXT)
    if kind != TEXT and column.hasnans:
        return TEXT if kind == BOOLEAN else _NUMBER_OR_BLANK
    return kind


def _key_digest(table: pd.DataFrame, key: list[str]) -> str:
    digest = hashlib.sha256()
    for name in key:
        values = table[name]
        if values.dtype.kind in "iu":
            digest.update(values.to_numpy().astype("<i8").tobytes())
        else:  # numbers to fewer digits than a spreadsheet keeps
            form = "{:.5g}" if values.dtype.kind == "f" else "{}"
            digest.update("\n".join(map(form.format, values.tolist())).encode())
    return digest.hexdigest()


def read_table(path: Path, layout: TableLayout) -> pd.DataFrame:
    """One that is as it was written."""
    table = _parsed(path, [name for name, kind in layout.columns.items() if kind == TEXT])
    return _indexed(table.astype({name: _DTYPES[kind] for name, kind in layout.columns.items()}))


def read_changed_table(path: Path, layout: TableLayout) -> pd.DataFrame:
    """With its own rows and columns in their own order, or else it is refused."""
    cells = _cells_as_saved(path)
    if missing := [name for name in layout.columns if name not in cells]:
        raise _changed(path, f"it lacks the {_columns(missing)}")
    if len(cells) != layout.rows:
        raise _changed(path, f"it has {count(len(cells), 'row')}, and not {layout.rows:,}")
    if not layout.key:
        raise _changed(path, "the order of its rows can't be checked")
    table = pd.DataFrame(
        {name: _typed(cells[name], kind, path) for name, kind in layout.columns.items()}
    )
    ordered = table.sort_values(layout.key)
    if _key_digest(ordered, layout.key) != layout.key_digest:
        raise _changed(path, f"it has other values in the {_columns(layout.key)}")
    if layout.order is None:
        return _indexed(table)
    return _indexed(ordered.iloc[layout.order] if layout.order else ordered)


def _columns(names: list[str]) -> str:
    return f"column{'s' if len(names) > 1 else ''} {some(names)}"


def _changed(path: Path, how: str) -> InputError:
    return InputError(f"{path.name} was changed after the run: {how}.", RESTORE_IT, path.parent)


def _cells_as_saved(path: Path) -> pd.DataFrame:
    text = read_text(path, "a table").content
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        cells = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, keep_default_na=False)
    except ValueError:
        raise _changed(path, "its rows don't all have the same columns") from None
    return cells[(cells != "").any(axis="columns")].rename(columns=from_cell)


def _typed(cells: pd.Series, kind: str, path: Path) -> pd.Series:
    if kind == TEXT:
        return cells.map(from_cell).astype("str")
    if kind == BOOLEAN:
        values = cells.str.lower().map(_TRUTHS)
    else:  # results have no thousands separators, so a comma is a decimal mark
        values = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
    is_wrong = values.isna() & ((cells != "") | (kind != _NUMBER_OR_BLANK))
    if kind == WHOLE:
        is_wrong |= values % 1 != 0
    if is_wrong.any():
        raise _changed(path, f"its column {cells.name} holds {cells[is_wrong].iloc[0]!r:.40}")
    return values.astype(_DTYPES[kind])


def read_unrecorded_table(path: Path, declared: list[ColumnSpec]) -> pd.DataFrame:
    """From a folder without a manifest, where only the declarations say what the columns hold."""
    texts = [name for column in declared if column.kind == TEXT for name in column.names.split()]
    table = _parsed(path, texts)
    kinds = {
        name: getattr(declared_column(name, declared), "kind", NUMBER) for name in table.columns
    }
    # A column of numbers may happen to hold only whole ones.
    retyped = table if table.empty else table.select_dtypes("integer")
    table = _indexed(table.astype({name: _DTYPES[kinds[name]] for name in retyped.columns}))
    if table.index.name in ("rank", "sample", "day") and not table.index.is_monotonic_increasing:
        if not table.index.is_unique:
            raise _changed(path, "its rows are out of order")
        return table.sort_index()
    return table


def _parsed(path: Path, text_columns: Iterable[str]) -> pd.DataFrame:
    converters = dict.fromkeys(text_columns, from_cell)
    headers = [*map(from_cell, pd.read_csv(path, nrows=0).columns)]
    return pd.read_csv(
        path,
        header=0,
        names=headers,
        converters=converters,
        keep_default_na=False,  # NA is a fine id
        na_values={name: [""] for name in headers if name not in converters},
    )


def _indexed(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_index(table.columns[0])
