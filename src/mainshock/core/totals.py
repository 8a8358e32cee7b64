"""The rows of a printed table that aren't data: totals, subtotals, footers and rules."""

import math
import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.cells import without_accents
from mainshock.core.numbers import MARKS, parse_number

_TOTAL = (
    r"(?:grand|sub|sous|sotto)?[ -]?(?:total(?:s|es?|i)?|totaux|totais|totaal|totalen)|eindtotaal"
    r"|(?:gesamt|zwischen|end)?summe|(?:ins)?gesamt(?:lange)?|(?:gesamt|teil)?ergebnis|sum"
)
# These may also be names, so the rest of the row must agree.
_SUMMARY = (
    r"average|avg|mean|median|count|min|minimum|max|maximum|somme|suma|somma"
    r"|st(?:an)?d(?:ard)?\.? ?dev(?:iation)?"
    r"|soma|som|moyenne|mittelwert|anzahl|promedio|media|gemiddelde"
)
_FILLER = r"of|all|length|pipes?|mains|k?m|ft|feet|miles|general|generale|geral|complessivo"
_WORD_END = r"(?![-_]?\w)"
_TOTAL_ALONE = re.compile(rf"\W*(?:{_TOTAL})(?:\W+(?:{_FILLER}))*\W*")
_TOTAL_FIRST = re.compile(rf"^\W*(?:{_TOTAL}){_WORD_END}")
_TOTAL_AT_AN_END = re.compile(rf"{_TOTAL_FIRST.pattern}|\s(?:{_TOTAL})\W*(?:\(.*\))?$")
_SUMMARY_AT_AN_END = re.compile(
    rf"^(?:all|overall|combined|ensemble){_WORD_END}|(?:^|\s)(?:{_SUMMARY})(?:\W+(?:{_FILLER}))*\W*$"
)
_HINT = re.compile(r"tota|sum|som|gesamt|ergebnis", re.IGNORECASE)
_FOOTER = re.compile(
    r"\W*(?:printed|page|source|notes?|exported|generated|created|prepared|updated|report|end of"
    r"|copyright|confidential|\d[\d,.]* (?:rows?|records?|pipes)|imprime|gedruckt|seite|stand"
    r"|quelle|impreso|pagina|fuente|stampato|impresso|afgedrukt|bron)\b(?![-_]?\w)|[*\u00a9]+ ?\w"
)
_RULE = re.compile(r"[-=_*+ ]{2,}")
_AMOUNT = re.compile(r"\W?([-+]?\d[\d.,'\s]*?)\s*(?:%|k?m|mm|in|ft|mi|miles|pipes|rows)?", re.I)
# A row of data should fill a column that has no more than this share of empty cells. It is high
# because subtotals can be half of a table.
_MOSTLY_EMPTY = 0.6
_FEW_ROWS = 40


def rows_without_data(columns: Sequence[list[str]], key: int | None) -> tuple[list[int], list[int]]:
    """The totals and the footers, from 0. `key` is the column that names each row, if any does."""
    table, totals, footers = _PrintedTable(columns, key), [], []
    for row in table.suspects():
        if row < table.summary_start and table.is_footer(row):
            footers.append(row)
        elif row >= table.summary_start or table.is_total(row) or table.heads_group(row):
            totals.append(row)
            table.group_start = row + 1
        else:
            continue
        table.is_data[row] = False
    return (totals, footers) if table.is_data.any() else ([], [])


class _PrintedTable:
    """Judges rows from the top down, since a total is compared with the rows above it."""

    def __init__(self, columns: Sequence[list[str]], key: int | None) -> None:
        self.columns, self.key, self.size = columns, key, len(columns[0])
        self.is_data = np.ones(self.size, bool)
        self.group_start = 0
        self._numbers: dict[int, FloatArray] = {}
        self._sums: dict[int, tuple[FloatArray, IntArray]] = {}

    @cached_property
    def gaps(self) -> IntArray:
        """By row, how many of the usually filled columns it leaves empty."""
        gaps = np.zeros(self.size, np.int64)
        for cells in self.columns:
            if 0 < cells.count("") <= _MOSTLY_EMPTY * self.size:
                gaps += [not cell for cell in cells]
        # Where most rows have gaps, only those with more stand out.
        return np.maximum(gaps - np.quantile(gaps, 1 - _MOSTLY_EMPTY, method="lower"), 0)

    def suspects(self) -> list[int]:
        is_sparse = self.gaps > (len(self.columns) // 8 if self.size > _FEW_ROWS else 0)
        rows = {0, self.size - 1, *range(self.summary_start, self.size)}
        rows.update(np.flatnonzero(is_sparse).tolist())
        for column in {*range(len(self.columns))[:3], self.key or 0}:
            cells = self.columns[column]
            if labels := set(filter(_HINT.search, set(cells))):
                rows.update(row for row, cell in enumerate(cells) if cell in labels)
        return sorted(rows)

    def filled(self, row: int) -> dict[int, str]:
        return {column: cells[row] for column, cells in enumerate(self.columns) if cells[row]}

    def is_footer(self, row: int) -> bool:
        cells = self.filled(row)
        if all(map(_RULE.fullmatch, cells.values())):
            return True
        if not self.gaps[row] or len(cells) > 2:
            return False
        column, text = next(iter(cells.items()))
        plain = without_accents(text)
        if _FOOTER.match(plain):
            return len(cells) == 1 or not _AMOUNT.fullmatch([*cells.values()][1])
        is_sentence = len(text.split()) > 1 and " " not in self.example(column)
        has_ids = any(map(str.isdigit, self.example(column)))
        return len(cells) == 1 and is_sentence and (has_ids or len(text.split()) > 3)

    def is_total(self, row: int) -> bool:
        cells = self.filled(row)
        texts = {c: without_accents(t) for c, t in cells.items() if not _AMOUNT.fullmatch(t)}
        first, is_sparse = next(iter(cells)), bool(self.gaps[row])
        is_named = self.key in cells and self.looks_like_an_id(cells[self.key])
        amounts = [column for column in cells if column not in texts and column != self.key]
        for column, text in texts.items():
            is_label = column in (first, self.key)
            if _TOTAL_ALONE.fullmatch(text) and (
                column == self.key
                or (not is_named and (len(texts) == 1 or (is_sparse and amounts)))
            ):
                return True
            if is_named:
                continue
            if _TOTAL_AT_AN_END.search(text):
                addends = 1 if is_sparse or not _TOTAL_FIRST.match(text) else 2
                is_bare = len(texts) == 1 and (is_label or is_sparse)
                if is_bare or ((is_label or is_sparse) and self.sums(row, amounts, addends)):
                    return True
            is_summary = len(texts) == 1 and amounts and _SUMMARY_AT_AN_END.search(text)
            if is_summary and (is_sparse or self.sums(row, amounts, 2)):
                return True
        if is_named or set(texts) - {first} or not amounts:
            return False
        return self.is_unlabelled_total(row, amounts, has_label=first not in amounts)

    def is_unlabelled_total(self, row: int, amounts: list[int], has_label: bool) -> bool:
        """Small numbers add up by chance, so the row must be unlike the others too."""
        if self.gaps[row]:
            is_alone = len(amounts) == 1 or (has_label and self.key is not None)
            return self.sums(row, amounts, 2) >= (1 if is_alone else 2)
        filled = [column for column in amounts if self.numbers(column)[row]]
        is_large = any(self.numbers(column)[row] >= 1000 for column in filled)
        return has_label and is_large and self.sums(row, filled, 2) == len(filled) >= 3

    def heads_group(self, row: int) -> bool:
        """Whether it is a label and the sum of the rows below, as in an outline."""
        cells = self.filled(row)
        label, *amounts = cells
        if not self.gaps[row] or not amounts or _AMOUNT.fullmatch(cells[label]):
            return False
        if self.looks_like_an_id(cells[label]) if label == self.key else self.gaps[row] < 2:
            return False
        end = row + 1
        while end < self.size and self.gaps[end] < self.gaps[row]:
            end += 1
        return end - row > 2 and all(
            self.numbers(column)[row] > 0
            and math.isclose(
                self.numbers(column)[row + 1 : end].sum(), self.numbers(column)[row], rel_tol=1e-3
            )
            for column in amounts
        )

    @cached_property
    def summary_start(self) -> int:
        """Where a second table begins, whose rows add up to the same as the first; else the end.

        It has a heading, and leaves some of the first table's columns empty.
        """
        usual = np.quantile([len(self.filled(row)) for row in range(self.size)[:_FEW_ROWS]], 0.75)
        start = self.size
        while len(self.filled(start - 1)) < usual:
            start -= 1
        if not 1 < start < self.size - 2:
            return self.size
        heading = self.filled(start)
        is_named = self.key in heading and self.looks_like_an_id(heading[self.key])
        if is_named or any(map(_AMOUNT.fullmatch, heading.values())):
            return self.size
        for column in set(range(len(self.columns))) - {self.key}:
            first, second = (each.sum() for each in np.split(self.numbers(column), [start]))
            # The second may have a total of its own.
            if first > 0 and any(math.isclose(second, n * first, rel_tol=1e-3) for n in (1, 2)):
                return start
        return self.size

    def sums(self, row: int, amounts: list[int], fewest: int) -> int:
        """How many of the row's numbers are the sum of its group, or of all the other rows."""
        matches = 0
        for column in amounts:
            values = self.numbers(column)
            if not values[row] > 0:
                continue
            running, filled = self._running_sums(column)
            start = self.group_start
            groups = [(running[row] - running[start], filled[row] - filled[start])]
            if row == 0 or row >= self.size - _FEW_ROWS:
                span = slice(0, row) if row else slice(1, None)
                others = values[span][self.is_data[span]]
                groups.append((others.sum(), np.count_nonzero(others)))
            matches += any(
                addends >= fewest and math.isclose(total, values[row], rel_tol=1e-3)
                for total, addends in groups
            )
        return matches

    def _running_sums(self, column: int) -> tuple[FloatArray, IntArray]:
        """Above each row: the column's sum, and how many numbers make it."""
        if column not in self._sums:
            values = np.append(0.0, self.numbers(column))
            self._sums[column] = values.cumsum(), (values != 0).cumsum()
        return self._sums[column]

    def numbers(self, column: int) -> FloatArray:
        """With 0 for anything else, by the decimal mark that reads the most."""
        if column not in self._numbers:
            cells = self.columns[column]
            readings = [{c: parse_number(c, mark) for c in set(cells)} for mark in MARKS]
            best = min(readings, key=lambda each: sum(map(math.isnan, each.values())))
            self._numbers[column] = np.nan_to_num(
                [best[cell] for cell in cells], posinf=0, neginf=0
            )
        return self._numbers[column]

    def example(self, column: int) -> str:
        """A cell from a row that is surely data."""
        return self.columns[column][self._fullest_row]

    @cached_property
    def _fullest_row(self) -> int:
        rows = np.flatnonzero(self.gaps == self.gaps.min())
        return int(rows[(len(rows) - 1) // 2])

    def looks_like_an_id(self, cell: str) -> bool:
        """Whether it is written as the other rows' ids are: P12 beside P3, or C beside A."""
        example = self.example(self.key or 0)
        if _HINT.search(cell) or len(cell.split()) > len(example.split()):
            return False
        if cell.isdecimal() and not example[:1].isdecimal():  # a count
            return False
        has_digits = any(map(str.isdigit, cell))
        return has_digits or (len(cell) <= 2 and len(example) <= 2 and example.isalpha())
