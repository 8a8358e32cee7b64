"""The ways that a CSV file or a workbook can be read as rows of text."""

import csv
import datetime
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mainshock.core.archives import members
from mainshock.core.errors import InputError
from mainshock.core.text import read_head, read_text
from mainshock.core.wording import some

STRAY_FIX = "Look for a stray quote, or a comma in a cell that isn't quoted."
_DELIMITERS = (",", ";", "\t", "|")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# A cell may hold a long pipe's whole route.
_MAX_CELL_CHARACTERS = 10_000_000


@dataclass(frozen=True)
class Sheet:
    rows: list[tuple[int, list[str]]]
    """Those that aren't empty, each with its line number."""
    delimiter: str | None = None
    name: str | None = None


def is_workbook(path: Path) -> bool:
    is_old = read_head(path).startswith(b"\xd0\xcf\x11\xe0")
    return is_old or not _WORKBOOK_PARTS.isdisjoint(members(path))


def csv_readings(path: Path, code_page: str | None) -> Iterator[Sheet]:
    """One for each possible delimiter."""
    content = read_text(path, "a table", code_page).content
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_CELL_CHARACTERS))
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error:
            raise InputError("A quote is never closed.", STRAY_FIX, path) from None
        yield Sheet([(line, row) for line, row in rows if any(row)], delimiter)


def workbook_sheets(path: Path, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = book.sheet_names
            chosen = [n for n in names if wanted is None or n.casefold() == wanted.casefold()]
            grids = [book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in chosen]
    except (CalamineError, OSError) as error:
        cause = f"The workbook is damaged or has a password: {error}"
        raise InputError(cause, "Save it again, without one.", path) from None
    if not chosen:
        raise InputError(f"There is no sheet {wanted}.", f"Name one of {some(names, 12)}.", path)
    sheets = []
    for name, grid in zip(chosen, grids, strict=True):
        rows = [(line, [*map(_as_text, row)]) for line, row in enumerate(grid, start=1)]
        sheets.append(Sheet([(line, row) for line, row in rows if any(row)], name=name))
    return sheets


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell).strip()
