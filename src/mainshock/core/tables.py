"""The one reader for users' tables.

A table is a CSV file, a sheet of a workbook, or the columns of a GIS layer.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import from_cell, is_blank, normalise
from mainshock.core.date_columns import read_date_column
from mainshock.core.dates import is_day_first
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes, holds_features, read_features
from mainshock.core.geometry_text import is_geometry
from mainshock.core.numbers import MARKS, marks_shown, parse_number, points_may_group
from mainshock.core.sheets import (
    Sheet,
    csv_readings,
    fill_merged,
    is_workbook,
    require_fit,
    workbook_sheets,
)
from mainshock.core.totals import rows_without_data
from mainshock.core.wanted import Wanted
from mainshock.core.wording import count, some

__all__ = ["Conventions", "Table", "Wanted", "read_table"]

_HEADER_SEARCH_ROWS = 30
_ROWS_SHOWING_MARK = 500
# Columns whose values are added up, so that repeating a merged cell changes the sum.
_AMOUNTS = ("length", "leaks", "breaks", "cost", "households")


@dataclass(frozen=True)
class Conventions:
    """What a study says of its tables, where the files can't. Each is a key of `[network]`."""

    encoding: str | None = None
    decimal_mark: str | None = None
    day_first: bool | None = None


@dataclass(frozen=True)
class Table:
    path: Path
    cells: pd.DataFrame
    """Text under our column names, indexed by line or feature number."""
    headers: dict[str, str]
    """The file's header for each of our columns."""
    unused: dict[str, list[str]]
    """The cells of the other columns, by header."""
    conventions: Conventions
    delimiter: str | None = None
    shapes: Shapes | None = None
    crs: str | None = None
    cell_units: Mapping[str, str] = field(default_factory=dict)
    """By column, where a row of units under the header names one."""

    @property
    def row_noun(self) -> str:
        return "line" if self.shapes is None else "feature"

    def describe(self, column: str) -> str:
        """One of our columns, as the subject of a sentence."""
        return f"Column {self.headers[column]!r} of {self.path.name}"

    def some_cells(self, cells: "pd.Series[str]") -> str:
        return some(f"{cell!r:.40} ({self.row_noun} {line})" for line, cell in cells.items())

    def error(self, cause: str, fix: str, line: int) -> InputError:
        if self.shapes is None:
            return InputError(cause, fix, self.path, line)
        return InputError(f"In feature {line:,}: {cause}", fix, self.path)

    def by_header(self) -> dict[str, list[str]]:
        """Every column's cells, read or not."""
        read = {header: self.cells[name].tolist() for name, header in self.headers.items()}
        return read | self.unused

    def taking(self, name: str, header: str) -> "Table":
        """The table, with an unused column as ours of that name."""
        unused = dict(self.unused)
        cells = self.cells.assign(**{name: unused.pop(header)})
        if name in self.headers:
            unused = {self.headers[name]: self.cells[name].tolist()} | unused
        return replace(self, cells=cells, headers=self.headers | {name: header}, unused=unused)

    def without(self, *names: str) -> "Table":
        """The table, with any of these columns of ours among the unused."""
        unused = {self.headers[n]: self.cells[n].tolist() for n in names if n in self.headers}
        kept = {name: header for name, header in self.headers.items() if name not in names}
        return replace(self, cells=self.cells[[*kept]], headers=kept, unused=self.unused | unused)

    def with_unit_row(self, units: Mapping[str, str]) -> "Table":
        """The table, with its first row taken as naming these units."""
        return replace(self.only([row > 0 for row in range(len(self.cells))]), cell_units=units)

    def with_cells(self, name: str, cells: "pd.Series[str]") -> "Table":
        return replace(self, cells=self.cells.assign(**{name: cells}))

    def only(self, kept: Sequence[bool]) -> "Table":
        if all(kept):
            return self
        mask = np.array(kept, dtype=bool)
        unused = {name: [*itertools.compress(cells, kept)] for name, cells in self.unused.items()}
        shapes = None if self.shapes is None else self.shapes[mask]
        return replace(self, cells=self.cells[mask], unused=unused, shapes=shapes)

    def numbers(
        self, column: str, low: float, high: float, lenient: bool = False
    ) -> "pd.Series[float]":
        """A column as numbers from `low` to `high`, with NaN for blanks.

        If `lenient`, odd cells are NaN too, with a warning, unless most of the column is odd.
        """
        cells = self.cells[column]
        given = [cell for cell in cells.unique().tolist() if not is_blank(cell)]
        readings = {mark: np.array([parse_number(cell, mark) for cell in given]) for mark in MARKS}
        fits = {mark: ((each >= low) & (each <= high)).sum() for mark, each in readings.items()}
        mark = self.conventions.decimal_mark or max(MARKS, key=lambda each: fits[each])
        differs = (readings["."] < readings[","]) | (readings["."] > readings[","])
        if fits["."] == fits[","] > 0 and differs.any():
            mark = self._mark(column, given, given[differs.argmax()])
        values = cells.map(dict(zip(given, readings[mark].tolist(), strict=True))).astype(float)
        is_right = values.between(low, high) & np.isfinite(values)
        wrong = cells[~is_right]
        if len(wrong := wrong[~wrong.map(is_blank).astype(bool)]):
            span = f" from {low:g} to {high:g}" if math.isfinite(high - low) else ""
            self._note_odd(column, wrong, span, lenient and 0 < is_right.sum() >= wrong.nunique())
        return values.where(is_right)

    def _note_odd(self, column: str, wrong: "pd.Series[str]", span: str, is_few: bool) -> None:
        header, fix = self.headers[column], f"Give a plain number{span}, with one decimal mark"
        if not is_few:
            more = f", and {count(len(wrong) - 1, 'more such cell')}" if len(wrong) > 1 else ""
            cause = f"Column {header!r} holds {wrong.iloc[0]!r:.60}{more}."
            raise self.error(cause, f"{fix} throughout.", wrong.index[0])
        notes.warn(
            "unreadable-numbers",
            f"{self.describe(column)} has {count(len(wrong), 'cell')} that can't be used, taken "
            f"as blank: {self.some_cells(wrong)}. {fix} throughout.",
        )

    def _mark(self, column: str, given: list[str], doubtful: str) -> str:
        """For a column such as 1,234 that reads either way."""
        if self.conventions.decimal_mark:
            return self.conventions.decimal_mark
        columns = self.by_header().values()
        shown = marks_shown(cell for cells in columns for cell in cells[:_ROWS_SHOWING_MARK])
        if len(shown) == 1:
            return shown.pop()
        header = self.headers[column]
        cause = f"Column {header!r} holds {doubtful!r}, which could be a decimal or thousands."
        fix = 'Set network.decimal_mark to "." or ",".'
        if "." in doubtful and self.delimiter != ";":
            if self.shapes is not None or not points_may_group(given):
                return "."
            if self.delimiter in (",", None):
                notes.warn("ambiguous-decimal-mark", f"{cause} It is read as a decimal. {fix}")
                return "."
        raise self.error(cause, fix, self.cells.index[self.cells[column] == doubtful][0])

    def dates(self, column: str, recent: bool = False) -> pd.DataFrame:
        """Each cell's `year`, and its `date` in ISO form or else empty.

        `recent` is for dates of the last few decades, in which two digits are enough for a year.
        """
        cells, header = self.cells[column], self.headers[column]
        day_first, name = self.conventions.day_first, f"column {header!r} of {self.path.name}"
        read = read_date_column(cells.tolist(), name, recent, day_first)
        shown = is_day_first([*read.values()])
        if day_first is None:
            day_first = shown
        dates = {c: each.day_first if day_first else each.month_first for c, each in read.items()}
        doubtful = [cell for cell, each in read.items() if each.day_first != each.month_first]
        if shown not in (None, day_first) and (against := [c for c in doubtful if not dates[c]]):
            cause = f"Column {header!r} holds {against[0]!r}, against network.day_first."
            fix = "Write every table's dates in one order, or as 2016-01-31."
            raise self.error(cause, fix, cells.index[cells == against[0]][0])
        if day_first is None:
            dates |= dict.fromkeys(doubtful)
            notes.warn(
                "ambiguous-date-order",
                f"In {name}, dates such as {some(doubtful, 2)} could have the day or the month "
                "first, so only their year is kept. Set network.day_first to true or false.",
            )
        years = cells.map({cell: each.year for cell, each in read.items()}).astype(float)
        texts = cells.map({cell: str(dates.get(cell) or "") for cell in cells.unique()}).astype(str)
        return pd.DataFrame({"year": years, "date": texts})


def read_table(
    path: Path, wanted: Wanted, conventions: Conventions, layer: str | None = None
) -> Table:
    """`layer` names a layer or a sheet, where the file has several."""
    if holds_features(path):
        return _from_features(path, wanted, conventions, layer)
    if is_workbook(path):
        sheets = workbook_sheets(path, layer)
        headed = [(s, place) for s in sheets if (place := _header_place(s, wanted)) is not None]
        headed = [each for each in headed if not each[0].is_hidden] or headed
        if len(headed) > 1:
            names = some((sheet.name for sheet, _ in headed), 12)
            cause = f"It isn't clear which sheet to read: {names}."
            raise InputError(cause, "Name one, with the key layer.", path)
        if headed:
            return _from_sheet(path, *headed[0], wanted, conventions)
    else:
        sheets = []
        for sheet in csv_readings(path, conventions.encoding):
            if (place := _header_place(sheet, wanted)) is not None:
                return _from_sheet(path, sheet, place, wanted, conventions)
            sheets.append(replace(sheet, rows=sheet.rows[:_HEADER_SEARCH_ROWS]))
    tops = [row for sheet in sheets for _, row in sheet.rows[:_HEADER_SEARCH_ROWS]]
    likeliest = max(tops, key=lambda row: (len(wanted.find(row)), sum(map(bool, row))), default=[])
    lacking = " and ".join(wanted.missing(wanted.find(likeliest))) or "two columns"
    cause = f"No header row with {lacking} was found. The likeliest has: {some(likeliest, 40):.600}"
    raise InputError(cause, wanted.fix, path)


def _header_place(sheet: Sheet, wanted: Wanted) -> int | None:
    for place, (_, row) in enumerate(sheet.rows[:_HEADER_SEARCH_ROWS]):
        if sum(map(bool, row)) < 2:
            continue
        places = wanted.find(row)
        below = (cell for _, cells in sheet.rows[place + 1 : place + 4] for cell in cells)
        has_shapes = "geometry" in wanted.one_of and bool(places) and any(map(is_geometry, below))
        if not wanted.missing(places, has_shapes):
            return place
    return None


def _from_sheet(
    path: Path, sheet: Sheet, place: int, wanted: Wanted, conventions: Conventions
) -> Table:
    header = sheet.rows[place][1]
    body = [(line, row) for line, row in sheet.rows[place + 1 :] if row != header]
    if sheet.delimiter:
        require_fit(header, body, sheet.delimiter, path)
    lines, places = [line for line, _ in body], wanted.find(header)
    ragged = itertools.zip_longest(header, *(row for _, row in body), fillvalue="")
    columns = [
        [*map(from_cell, cells[1:])] if "'" in "".join(cells) else [*cells[1:]]
        for cells in itertools.islice(ragged, len(header))
    ]
    filled = fill_merged(sheet, columns, lines)
    kept = _data_rows(path, columns, lines, places.get(next(iter(wanted.spellings), "")))
    for name in (name for name in _AMOUNTS if places.get(name) in filled):
        notes.warn(
            "merged-cells",
            f"Column {header[places[name]]!r} of {path.name} has cells that are merged over "
            "several rows. Each of those rows counts the whole value.",
        )
    table = _build(path, header, columns, lines, wanted, conventions)
    return replace(table.only(kept), delimiter=sheet.delimiter)


def _data_rows(
    path: Path, columns: list[list[str]], lines: list[int], key: int | None
) -> list[bool]:
    if not lines:
        return []
    totals, footers = rows_without_data(columns, key)
    for code, rows, one, several in (
        ("total-rows", totals, "a total", "totals"),
        ("footer-rows", footers, "a heading or a footer", "headings or footers"),
    ):
        if rows:
            labels = some(f"{next(c[row] for c in columns if c[row])!r:.40}" for row in rows)
            where = f"{some(lines[row] for row in rows)} of {path.name}"
            notes.warn(
                code,
                f"Line {where} is {one}, and is left out: {labels}."
                if len(rows) == 1
                else f"Lines {where} are {several}, and are left out: {labels}.",
            )
    dropped = {*totals, *footers}
    return [row not in dropped for row in range(len(lines))]


def _from_features(
    path: Path, wanted: Wanted, conventions: Conventions, layer: str | None
) -> Table:
    features = read_features(path, layer, wanted.shapes, conventions.encoding)
    has_shapes = any(shape is not None for shape in features.shapes)
    if lacking := wanted.missing(
        wanted.find(features.header), has_shapes or not len(features.shapes)
    ):
        cause = (
            f"The layer has no column {' or '.join(lacking)}. It has: {some(features.header, 40)}"
        )
        raise InputError(cause, wanted.fix, path)
    numbers = list(range(1, len(features.shapes) + 1))
    table = _build(path, features.header, features.columns, numbers, wanted, conventions)
    # Numbers in a layer were turned into text here, with a point.
    conventions = replace(conventions, decimal_mark=None)
    return replace(table, shapes=features.shapes, crs=features.crs, conventions=conventions)


def _build(
    path: Path,
    header: list[str],
    columns: list[list[str]],
    lines: list[int],
    wanted: Wanted,
    conventions: Conventions,
) -> Table:
    if not lines:
        raise InputError("The table has a header but no rows.", "Export it again.", path)
    places, normalised = wanted.find(header), [normalise(cell) for cell in header]
    if repeated := [header[p] for p in places.values() if normalised.count(normalised[p]) > 1]:
        cause = f"More than one column is headed {some(repeated)}."
        raise InputError(cause, "Rename or delete one.", path)
    return Table(
        path,
        pd.DataFrame({name: columns[place] for name, place in places.items()}, index=lines),
        {name: header[place] for name, place in places.items()},
        {name: columns[p] for p, name in enumerate(header) if name and p not in places.values()},
        conventions,
    )
