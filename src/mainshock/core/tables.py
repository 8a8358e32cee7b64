"""The one reader for users' tables, and the guard that keeps text as text in spreadsheets."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core.errors import InputError
from mainshock.core.text import read_text
from mainshock.core.wording import some

_DELIMITERS = (",", ";", "\t", "|")
_HEADER_SEARCH_ROWS = 30
_BLANKS = {"", "-", "?", "na", "n/a", "#n/a", "null", "<null>", "none", "unknown", "unk"}
_STRAY_FIX = "Look for a stray quote, or a comma in a cell that isn't quoted."
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def as_cell(text: str) -> str:
    """Text that a spreadsheet won't run as a formula. `from_cell` undoes it."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def squash(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True)
class Table:
    path: Path
    cells: pd.DataFrame
    """Text under our column names, indexed by line number."""
    headers: dict[str, str]
    """The file's header for each of our columns."""
    unused: dict[str, list[str]]
    """The cells of the other columns, by header."""

    def numbers(self, column: str, low: float, high: float) -> "pd.Series[float]":
        """A column as numbers from `low` to `high`, with NaN for blanks."""
        values = np.full(len(self.cells), np.nan)
        for row, (line, cell) in enumerate(zip(self.cells.index, self.cells[column], strict=True)):
            if is_blank(cell):
                continue
            # No quantity read this way is grouped in thousands, so a comma is a decimal mark.
            plain = cell.replace(",", ".")
            values[row] = float(plain) if NUMBER.fullmatch(plain) else math.nan
            if not low <= values[row] <= high:
                raise InputError(
                    f"Column {self.headers[column]!r} holds {cell!r}.",
                    f"Give a plain number from {low:g} to {high:g}.",
                    self.path,
                    line,
                )
        return pd.Series(values, index=self.cells.index)


def read_table(
    path: Path,
    spellings: Mapping[str, Sequence[str]],
    required: Sequence[str],
    fix: str,
    code_page: str | None = None,
) -> Table:
    """Read the columns named in `spellings`, each found under the first spelling present."""
    content = read_text(path, "a CSV table", code_page).content
    for delimiter in _DELIMITERS:
        rows = _split(content, delimiter, path)
        for position, (line, header) in enumerate(rows[:_HEADER_SEARCH_ROWS]):
            places = _find_columns(header, spellings)
            if sum(map(bool, header)) > 1 and all(name in places for name in required):
                _require_single(header, places, path, line)
                body = [(line, row) for line, row in rows[position + 1 :] if row != header]
                _require_fit(header, body, delimiter, path)
                return _build(path, header, places, body)
    first_line = content.strip().partition("\n")[0][:120]
    wanted = " and ".join(repr(spellings[name][0]) for name in required)
    raise InputError(f"No header row with {wanted} was found. It begins: {first_line}", fix, path)


def _split(content: str, delimiter: str, path: Path) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error:
        raise InputError("A quote is never closed.", _STRAY_FIX, path) from None
    return [(line, row) for line, row in rows if any(row)]


def _find_columns(header: list[str], spellings: Mapping[str, Sequence[str]]) -> dict[str, int]:
    squashed = [squash(cell) for cell in header]
    places = {}
    for name, options in spellings.items():
        present = [squash(option) for option in options if squash(option) in squashed]
        if present:
            places[name] = squashed.index(present[0])
    return places


def _require_single(header: list[str], places: dict[str, int], path: Path, line: int) -> None:
    squashed = [squash(cell) for cell in header]
    repeated = [header[place] for place in places.values() if squashed.count(squashed[place]) > 1]
    if repeated:
        raise InputError(
            f"More than one column is headed {some(repeated)}.", "Rename or delete one.", path, line
        )


def _require_fit(
    header: list[str], rows: list[tuple[int, list[str]]], delimiter: str, path: Path
) -> None:
    """A stray delimiter shifts cells into other columns, and a stray quote swallows rows."""
    if not rows:
        raise InputError("The table has a header but no rows.", "Export it again.", path)
    for line, row in rows:
        continued = [text for cell in row if "\n" in cell for text in cell.split("\n")[1:]]
        if any(row[len(header) :]) or any(t.count(delimiter) >= len(header) - 1 for t in continued):
            cause = f"The row doesn't fit the header's {len(header)} columns."
            raise InputError(cause, _STRAY_FIX, path, line - len(continued))


def _build(
    path: Path, header: list[str], places: dict[str, int], rows: list[tuple[int, list[str]]]
) -> Table:
    def column(place: int) -> list[str]:
        return [from_cell(row[place]) if place < len(row) else "" for _, row in rows]

    cells = {name: column(place) for name, place in places.items()}
    return Table(
        path,
        pd.DataFrame(cells, index=[line for line, _ in rows]),
        {name: header[place] for name, place in places.items()},
        {name: column(p) for p, name in enumerate(header) if name and p not in places.values()},
    )
