"""A utility's log of breaks, joined to its pipes, with every row accounted for."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.condition.coverage import Day, suggested_span, warn_of_coverage
from mainshock.core import notes
from mainshock.core.arrays import require_range
from mainshock.core.dates import read_date
from mainshock.core.errors import InputError, require_choice
from mainshock.core.tables import Table, Wanted, is_blank, read_table, squash
from mainshock.core.wording import count, percent, some
from mainshock.network.columns import ID_SPELLINGS, INVENTORY
from mainshock.network.join import match_rows, settle_id_column
from mainshock.network.model import Network
from mainshock.network.points import nearest_pipes

TOLERANCE_M = 15.0
USED, BEFORE, AFTER = "used", "before the complete records", "after the complete records"
NO_PIPE, OLDER = "no matching pipe", "older than the pipe"
UNDATED, FUTURE = "no date", "dated in the future"
_COLUMNS = {
    "pipe": (*ID_SPELLINGS[1:5], *ID_SPELLINGS[8:], "pipe name", "id"),
    "date": (
        *("break date", "failure date", "incident date", "date of break", "burst date"),
        *(
            "leak date",
            "date",
            "date reported",
            "reported",
            "repair date",
            "date repaired",
            "reported date",
            "break dt",
            "break year",
            "year",
        ),
    ),
    "status": ("status", "order status", "work order status", "state"),
    **{name: INVENTORY[name] for name in ("x", "y", "geometry")},
}
_FIX = 'Name the columns, as in columns = { pipe = "ASSETID", date = "DATE" } under [condition].'
_FIXES = {
    UNDATED: "Write the dates with four-digit years, as in 2016-01-31.",
    NO_PIPE: f"For points, set condition.crs or .tolerance_m. For ids: {_FIX}",
    OLDER: "Check the pipes' dates of installation.",
}
_CANCELLED = r"(?i)\b(?:cancel|void|duplicate|false alarm|deleted|rejected)"
_PLACEHOLDER = "1900-01-01"  # what spreadsheets and databases make of a blank
_MANY_LOST, _LONG_RUN = 0.25, 10


@dataclass(frozen=True, repr=False)
class BreakRecords:
    rows: pd.DataFrame
    """By `line` of the file: the `pipe`, the `date`, and the row's `fate`."""
    records_from: Day
    records_to: Day
    suggested: tuple[Day, Day]

    @property
    def breaks(self) -> pd.DataFrame:
        """The sound rows, also those outside the complete records."""
        return self.rows[self.rows["fate"].isin([USED, BEFORE, AFTER])]

    @property
    def fates(self) -> dict[str, int]:
        return {str(fate): int(rows) for fate, rows in self.rows["fate"].value_counts().items()}

    def __repr__(self) -> str:
        return f"<BreakRecords: {self.fates}>"


def read_breaks(
    file: Path | str,
    network: Network,
    *,
    columns: Mapping[str, str] | None = None,
    records_from: Day | None = None,
    records_to: Day | None = None,
    tolerance_m: float = TOLERANCE_M,
    crs: str | None = None,
    layer: str | None = None,
) -> BreakRecords:
    """Read a table or layer of breaks. A row finds its pipe by id, or without one by its place."""
    require_range("tolerance_m", tolerance_m, 0, 1000, open_low=True)
    if records_to is not None and records_to > Day.today():
        raise InputError(
            f"The records can't be complete up to {records_to} yet.", "Give a past day."
        )
    table = _read(Path(file), network, columns or {}, layer)
    _require_right_columns(table, columns or {})
    pipe, dates = _pipes(table, network, tolerance_m, crs, "pipe" in (columns or {})), _dates(table)
    days, laid = dates["date"], network.pipes.reindex(pipe).set_axis(pipe.index)
    is_older = dates["year"] < laid["install_year"]
    is_older |= dates["is_exact"] & (laid["install_date"] != "") & (days < laid["install_date"])
    status = table.cells.get("status", pd.Series("", pipe.index))
    fate = pd.Series(USED, pipe.index)
    for name, applies in (
        (UNDATED, days <= _PLACEHOLDER),
        (FUTURE, dates["is_future"]),
        (NO_PIPE, pipe.isna()),
        (OLDER, is_older),
        ("cancelled", status.str.contains(_CANCELLED)),
    ):
        fate[(fate == USED) & applies] = name
    keys = pd.DataFrame({"pipe": pipe, "date": days})[(fate == USED) & dates["is_exact"]]
    fate[keys.index[keys.duplicated()]] = "duplicate"
    if not (fate == USED).any():
        counts = some((f"{n:,} {name}" for name, n in fate.value_counts().items()), 9)
        raise InputError(
            f"No row is a break on one of the pipes: {counts}.",
            _FIXES.get(fate.mode()[0], _FIX),
            table.path,
        )

    suggested = suggested_span(days[fate == USED])
    first, last = records_from or suggested[0], records_to or suggested[1]
    fate[(fate == USED) & (days < str(first))] = BEFORE
    fate[(fate == USED) & (days > str(last))] = AFTER
    if first >= last or not (fate == USED).any():
        raise InputError(
            f"The log has no breaks from {first} to {last}.",
            f"Set condition.records_from and .records_to; the log suggests {some(suggested)}.",
            table.path,
        )
    rows = pd.DataFrame(
        {"pipe": pipe.fillna(table.cells.get("id", "")), "date": days, "fate": fate}
    )
    records = BreakRecords(rows.astype(str).rename_axis("line"), first, last, suggested)
    _say(records, table)
    return records


def _read(path: Path, network: Network, named: Mapping[str, str], layer: str | None) -> Table:
    for name in named:
        require_choice("A key of condition.columns", name, _COLUMNS)
    spellings = {
        "id" if name == "pipe" else name: (named[name],) if name in named else usual
        for name, usual in _COLUMNS.items()
    }
    required = ["id" if name == "pipe" else name for name in dict.fromkeys(["date", *named])]
    wanted = Wanted(spellings, required, _FIX, one_of=("id", "x", "geometry"), shapes=("Point",))
    return read_table(path, wanted, network.origin.conventions, layer)


def _require_right_columns(table: Table, named: Mapping[str, str]) -> None:
    """A row number fits any numbered pipes, and a column headed Year may be that of the pipe."""
    if "date" not in named and squash(table.headers["date"]) == "year":
        for header, cells in table.unused.items():
            readings = [read_date(cell) for cell in cells[:50] if not cell.isdecimal()]
            if (
                sum(bool(each and (each.day_first or each.month_first)) for each in readings)
                > len(cells[:50]) / 2
            ):
                cause = (
                    f"It isn't clear which column dates the break: {table.headers['date']}, "
                    f"{header}."
                )
                raise InputError(cause, _FIX, table.path)
    if "pipe" not in named and _is_counter(table) and not _has_places(table):
        cause = f"Column {table.headers['id']!r} seems to number the breaks, and not to name pipes."
        raise InputError(cause, _FIX, table.path)


def _is_counter(table: Table) -> bool:
    if "id" not in table.headers:
        return False
    ids, is_bare = table.cells["id"], squash(table.headers["id"]) == "id"
    numbers = pd.to_numeric(ids, errors="coerce")
    if not ids.is_unique or numbers.isna().any():
        return False
    is_run = numbers.max() - numbers.min() < 1.5 * len(ids)
    return bool(is_bare or (is_run and len(ids) >= _LONG_RUN))


def _has_places(table: Table) -> bool:
    return table.shapes is not None or bool({"x", "geometry"} & {*table.headers})


def _pipes(
    table: Table, network: Network, tolerance_m: float, crs: str | None, is_named: bool
) -> "pd.Series[str]":
    ids, pipe = network.pipes.index, pd.Series(None, table.cells.index, dtype=str)
    if "id" in table.headers and (is_named or not _is_counter(table)):
        table = table if is_named else settle_id_column(table, ids, _FIX)
        pipe = match_rows(table, ids, repeats=True)
        # An id that is unknown belongs to a pipe that is gone, and not to its neighbour.
        is_foreign = not is_named and pipe.count() == 0  # then they are the points' own ids
        is_open = table.cells["id"].map(is_blank).astype(bool) | is_foreign
        if not (_has_places(table) and is_open.any()) or network.drawing is None:
            return pipe
        table = table.only(is_open.tolist())
    near = nearest_pipes(table, network, tolerance_m, crs).pipe
    pipe[table.cells.index[near >= 0]] = ids[near[near >= 0]]
    notes.assume(
        f"By their place, {count((near >= 0).sum(), 'break')} went to the nearest pipe within "
        f"{tolerance_m:g} m (condition.tolerance_m)."
    )
    return pipe


def _dates(table: Table) -> pd.DataFrame:
    """A break with only a year is put in its middle."""
    dates, today = table.dates("date"), Day.today()
    is_exact, years = dates["date"] != "", dates["year"].fillna(0).astype(int)
    days = dates["date"].where(is_exact | (years == 0), years.astype(str) + "-07-01")
    if vague := int((~is_exact & (years > 0)).sum()):
        notes.assume(f"With only a year to go by, {count(vague, 'break')} count from 1 July.")
    is_future = np.where(is_exact, days > str(today), years > today.year)
    return dates.assign(date=days, is_exact=is_exact, is_future=is_future)


def _say(records: BreakRecords, table: Table) -> None:
    fates, total, name = records.fates, len(records.rows), table.path.name
    listed = ", ".join(f"{rows:,} {fate}" for fate, rows in fates.items())
    headers = some(table.headers.values(), 9)
    notes.assume(f"Of the {count(total, 'row')} of {name}, read by {headers}: {listed}.")
    if "status" in table.cells:
        statuses = table.cells["status"][records.breaks.index].replace("", "blank").value_counts()
        each = some(f"{status} ({rows:,})" for status, rows in statuses.items())
        notes.assume(f"Rows with these statuses count as breaks: {each}.")
    span = records.records_from, records.records_to
    basis = ", as the log suggests"
    if span != records.suggested:
        basis = "; the log suggests {} to {}".format(*records.suggested)
    notes.assume(
        f"The break records are taken as complete from {span[0]} to {span[1]}{basis} "
        "(condition.records_from, .records_to)."
    )
    warn_of_coverage(records.breaks["date"], span, records.suggested)
    lost = {fate: fates[fate] for fate in (NO_PIPE, OLDER, UNDATED, FUTURE) if fate in fates}
    if sum(lost.values()) > _MANY_LOST * total:
        notes.warn(
            f"{percent(sum(lost.values()) / total)} of the rows of {name} can't be used "
            f"({some(f'{rows:,} {fate}' for fate, rows in lost.items())}). Unless those pipes have "
            "been replaced, the break rates are understated."
        )
