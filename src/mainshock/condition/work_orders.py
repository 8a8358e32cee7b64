"""The rows of a break log that its statuses and types mark as something other than a main break."""

import re
from collections import Counter
from collections.abc import Collection

import pandas as pd

from mainshock.condition import log_words as words
from mainshock.core import notes
from mainshock.core.cells import FEW_PERCENT, is_blank, normalise
from mainshock.core.phrases import MOST_CLASSES, NO, YES, phrase_of
from mainshock.core.tables import Table
from mainshock.core.wording import count, some
from mainshock.network.status import is_status_header, marked_rows

CANCELLED, OTHER_ASSET, OTHER_WORK = "cancelled", "not on a main", "not a break"
_FIX = "To choose the rows yourself, list the values to keep in condition.only."


def non_breaks(table: Table, settled: Collection[str]) -> "pd.Series[str]":
    """By row: why it isn't a main break, or blank. The user has filtered the columns `settled`."""
    reasons, skipped = pd.Series("", table.cells.index), {normalise(str(each)) for each in settled}
    status, columns = table.headers.get("status"), dict(table.unused)
    if status is not None:
        columns = {status: table.cells["status"].tolist()} | columns
    other_assets = {m.header: m.values for m in marked_rows(table) if m.meaning == "not a main"}
    for header, cells in columns.items():
        if normalise(header) in skipped:
            continue
        column, title = pd.Series(cells, reasons.index), phrase_of(header)
        is_status = header == status or _is_status(header, title)
        is_type = not is_status and (_is_type(title) or _holds_types(column))
        meanings = {}
        for cell in column.unique():
            if _is_cancelled(title, cell, is_status or is_type):
                meanings[cell] = CANCELLED
            elif _is_off_main(title, cell, is_status):
                meanings[cell] = OTHER_ASSET
            elif is_type:
                meanings[cell] = _other_job(title, cell, other_assets.get(header, ()))
        marked = pd.Series([meanings.get(cell, "") for cell in cells], column.index)
        if (marked != "").all() and not is_status:
            notes.warn(
                "work-orders-not-breaks",
                f"Column {header!r} of {table.path.name} holds only {_tally(column)}, which don't "
                "look like breaks on mains. They are counted. Check that this is the right log.",
            )
            continue
        _note_left_out(table, header, column, marked)
        reasons = reasons.mask(reasons == "", marked)
        if is_status or is_type or words.TEXT_HEADER.search(title):
            _note_counted(table, header, column[reasons == ""], is_status, is_type)
    return reasons


def _is_status(header: str, title: str) -> bool:
    is_named = is_status_header(header) or words.OUTCOME_HEADER.search(title)
    return bool(is_named) and not words.OTHER_SUBJECT.search(title)


def _is_type(title: str) -> bool:
    return bool(words.TYPE_HEADER.search(title)) and not words.OTHER_SUBJECT.search(title)


def _holds_types(column: "pd.Series[str]") -> bool:
    """Whatever its header, a column that often says "Main" or "Main break" sorts the jobs."""
    rows = Counter(column)
    mains = (cell for cell in rows if words.NAMES_A_MAIN.fullmatch(phrase_of(cell)))
    return len(rows) <= MOST_CLASSES and 4 * sum(rows[cell] for cell in mains) >= len(column)


def _is_cancelled(title: str, cell: str, is_class: bool) -> bool:
    phrase = phrase_of(cell)
    # A flag, or the date or order that goes with it.
    if words.CANCELLED.search(title.removeprefix("is")):
        is_set = normalise(cell) in YES or (len(cell) > 1 and bool(re.search("[1-9]", cell)))
        if is_set and not re.search(r"\b(?:1899|1900|9999)\b", cell):
            return True
    if words.BREAK_FLAG.fullmatch(title) and normalise(cell) in NO:
        return True
    if "status" in title and phrase in words.CANCELLED_CODES:
        return True
    if words.STILL_VALID.search(phrase) or (words.OTHER_SUBJECT.search(title) and not is_class):
        return False
    return bool(words.CANCELLED.search(phrase) if is_class else words.CANCELLED.fullmatch(phrase))


def _is_off_main(title: str, cell: str, is_status: bool) -> bool:
    """By a flag such as IS_MAIN, or an outcome such as "private side"."""
    if words.MAIN_FLAG.fullmatch(title):
        return normalise(cell) in NO
    return is_status and bool(words.PRIVATE_SIDE.search(phrase_of(cell)))


def _other_job(title: str, cell: str, other_assets: Collection[str]) -> str:
    phrase = words.NOT_AN_ASSET.sub("", phrase_of(cell))
    is_asset = words.OTHER_ASSET.search(phrase) and not words.MAIN.search(phrase)
    if words.REMEDY_HEADER.search(title):
        return OTHER_ASSET if is_asset and not re.search(r"cut in|install|insert", phrase) else ""
    if is_asset or cell in other_assets or words.OTHER_NETWORK.search(phrase):
        return OTHER_ASSET
    is_break = words.BREAK.search(words.NOT_FOUND_YET.sub("", phrase))
    return OTHER_WORK if words.OTHER_WORK.search(phrase) and not is_break else ""


def _tally(cells: "pd.Series[str]") -> str:
    rows = Counter(cell or "blank" for cell in cells).most_common()
    return some((f"{cell:.40} ({number:,})" for cell, number in rows), 8)


def _note_left_out(
    table: Table, header: str, column: "pd.Series[str]", marked: "pd.Series[str]"
) -> None:
    """A cancelled order is no break by the utility's own word. The rest is our reading."""
    if (is_marked := marked != "").any():
        is_doubtful = marked.isin([OTHER_ASSET, OTHER_WORK]).mean() > FEW_PERCENT
        (notes.warn if is_doubtful else notes.assume)(
            "work-orders-left-out",
            f"Column {header!r} of {table.path.name} marks {count(is_marked.sum(), 'row')} as "
            f"other than a main break. Such rows are left out: {_tally(column[is_marked])}. {_FIX}",
        )


def _matching_none(phrases: dict[str, str], patterns: Collection[re.Pattern[str]]) -> list[str]:
    return [cell for cell, each in phrases.items() if not any(p.search(each) for p in patterns)]


def _note_counted(
    table: Table, header: str, cells: "pd.Series[str]", is_status: bool, is_type: bool
) -> None:
    phrases = {cell: phrase_of(cell) for cell in cells.unique() if not is_blank(cell)}
    if is_status:
        usual = (words.USUAL_STATUS, words.BREAK, words.STILL_VALID)
        commonest = cells.mode().tolist()[:1]
        doubtful = [cell for cell in _matching_none(phrases, usual) if cell not in commonest]
    elif is_type:
        # Beside a class such as "Main break", one that names no failure may be other work.
        doubtful = []
        if any(words.MAIN.search(each) and words.BREAK.search(each) for each in phrases.values()):
            doubtful = _matching_none(phrases, (words.BREAK, words.MAIN, words.NAMES_A_REPAIR))
    else:
        doubtful = [
            cell
            for cell, each in phrases.items()
            if (words.CANCELLED.match(each) and not each.startswith("void "))
            or (words.OTHER_ASSET.match(words.ACTION.sub("", each)) and _other_job("", cell, ()))
        ]
    if (is_doubtful := cells.isin(doubtful)).sum() > FEW_PERCENT * len(cells):
        notes.warn(
            "doubtful-work-orders",
            f"By column {header!r} of {table.path.name}, {count(is_doubtful.sum(), 'row')} may not "
            f"be a main break. Such rows are counted: {_tally(cells[is_doubtful])}. {_FIX}",
        )
    elif (is_status or is_type) and 0 < len(phrases) <= MOST_CLASSES:
        notes.assume(
            "counted-work-orders", f"These values of {header!r} count as breaks: {_tally(cells)}."
        )
