"""The ways that a CSV file or a workbook can be read as rows of text."""

import bisect
import csv
import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from mainshock.core import limits
from mainshock.core.archives import members, require_unpackable
from mainshock.core.errors import InputError
from mainshock.core.text import read_head, read_text
from mainshock.core.wording import some

_STRAY_FIX = "Look for a stray quote, or a comma in a cell that isn't quoted."
_DELIMITERS = (",", ";", "\t", "|")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# A cell may hold a long pipe's whole route.
_MAX_CELL_CHARACTERS = 10_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')


@dataclass(frozen=True)
class Sheet:
    rows: list[tuple[int, list[str]]]
    """Those that aren't empty, each with its line number."""
    delimiter: str | None = None
    name: str | None = None
    merged: tuple[tuple[int, int, int], ...] = ()
    """The first line, last line and column of each cell that is merged down several rows."""
    is_hidden: bool = False


def is_workbook(path: Path) -> bool:
    is_old = read_head(path).startswith(b"\xd0\xcf\x11\xe0")
    return is_old or not _WORKBOOK_PARTS.isdisjoint(members(path))


def csv_readings(path: Path, code_page: str | None) -> Iterator[Sheet]:
    """One for each possible delimiter."""
    content = read_text(path, "a table", code_page).content
    limits.require_few_rows(content.count("\n") - 1, "rows", path)
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_CELL_CHARACTERS))
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error:
            raise InputError("A quote is never closed.", _STRAY_FIX, path) from None
        yield Sheet([(line, row) for line, row in rows if any(row)], delimiter)


def workbook_sheets(path: Path, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        _require_small(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = book.sheet_names
            chosen = [n for n in names if wanted is None or n.casefold() == wanted.casefold()]
            shown = {s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible}
            pages = [book.get_sheet_by_name(name) for name in chosen]
            grids = [page.to_python(skip_empty_area=False) for page in pages]
            merges = [page.merged_cell_ranges or [] for page in pages]
    except (CalamineError, OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        cause = f"The workbook is damaged or has a password: {error}"
        raise InputError(cause, "Save it again, without one.", path) from None
    if not chosen:
        raise InputError(f"There is no sheet {wanted}.", f"Name one of {some(names, 12)}.", path)
    sheets = []
    for name, grid, ranges in zip(chosen, grids, merges, strict=True):
        rows = [(line, [*map(_as_text, row)]) for line, row in enumerate(grid, start=1)]
        merged = [(top + 1, end + 1, column) for (top, column), (end, _) in ranges if end > top]
        filled = [(line, row) for line, row in rows if any(row)]
        sheets.append(Sheet(filled, None, name, (*merged,), name not in shown))
    return sheets


def fill_merged(sheet: Sheet, columns: list[list[str]], lines: list[int]) -> set[int]:
    """Give each row under a merged cell its value, and return the columns that had any."""
    filled = set()
    for top, end, column in sheet.merged:
        first, last = bisect.bisect_left(lines, top), bisect.bisect_right(lines, end)
        if last - first > 1 and lines[first] == top and column < len(columns):
            columns[column][first:last] = [columns[column][first]] * (last - first)
            filled.add(column)
    return filled


def require_fit(
    header: list[str], rows: list[tuple[int, list[str]]], delimiter: str, path: Path
) -> None:
    """A stray delimiter shifts cells into other columns, and a stray quote swallows rows."""
    for line, row in rows:
        continued = [text for cell in row if "\n" in cell for text in cell.split("\n")[1:]]
        if any(row[len(header) :]) or any(t.count(delimiter) >= len(header) - 1 for t in continued):
            cause = f"The row doesn't fit the header's {len(header)} columns."
            raise InputError(cause, _STRAY_FIX, path, line - len(continued))


def _require_small(path: Path) -> None:
    """The reader lays out a whole rectangle, so one stray cell far away would exhaust memory."""
    if not (names := members(path)):
        return
    require_unpackable(path)
    with zipfile.ZipFile(path) as archive:
        for name in (each for each in names if each.startswith("xl/worksheets/")):
            rows = columns = 0
            with archive.open(name) as sheet:
                while block := sheet.read(2**22):
                    addresses = _FILLED_CELL.findall(block)
                    rows = max([rows, *(int(row) for _, row in addresses[-1:])])
                    for letters in {letters for letters, _ in addresses}:
                        columns = max(columns, reduce(lambda n, c: 26 * n + c - 64, letters, 0))
                    fix = "Delete any stray cells beyond the table, or save it as CSV."
                    limits.require_within(rows * columns, limits.WORKBOOK_CELLS, "cells", fix, path)


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell).strip()
