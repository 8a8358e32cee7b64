"""A utility's log of breaks, joined to its pipes, with every row accounted for."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import count, percent, some
from mainshock.network.columns import ID_SPELLINGS, INVENTORY
from mainshock.network.join import match_rows, settle_id_column
from mainshock.network.model import Network
from mainshock.network.points import nearest_pipes

TOLERANCE_M = 15.0
USED, BEFORE, AFTER = "used", "before the complete records", "after the complete records"
NO_PIPE = "no matching pipe"
_COLUMNS = {
    "pipe": (*ID_SPELLINGS[1:5], *ID_SPELLINGS[8:], "pipe name", "id"),
    "date": (
        *("break date", "failure date", "incident date", "date of break", "burst date"),
        *("leak date", "date", "date reported", "reported", "repair date", "break year", "year"),
    ),
    "status": ("status", "order status", "work order status", "state"),
    **{name: INVENTORY[name] for name in ("x", "y", "geometry")},
}
_FIX = 'Name the columns, as in columns = { pipe = "ASSETID", date = "DATE" } under [condition].'
_CANCELLED = re.compile(r"(?i)\s*(cancel|void|duplicate|false alarm|deleted|rejected)")
# A year with under this share of the usual number of breaks looks incomplete.
_THIN_YEAR = 0.4
_MANY_LOST = 0.25

Day = datetime.date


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
    table = _read(Path(file), network, columns or {}, layer)
    pipe, dates = _pipes(table, network, tolerance_m, crs, "pipe" in (columns or {})), _dates(table)
    days, laid = dates["date"], network.pipes.reindex(pipe).set_axis(pipe.index)
    is_older = dates["year"] < laid["install_year"]
    is_older |= dates["is_exact"] & (laid["install_date"] != "") & (days < laid["install_date"])
    status = table.cells.get("status", pd.Series("", pipe.index))
    fate = pd.Series(USED, pipe.index)
    for name, applies in (
        ("no date", days == ""),
        ("dated in the future", dates["is_future"]),
        (NO_PIPE, pipe.isna()),
        ("older than the pipe", is_older),
        ("cancelled", status.str.match(_CANCELLED.pattern)),
    ):
        fate[(fate == USED) & applies] = name
    keys = pd.DataFrame({"pipe": pipe, "date": days})[(fate == USED) & dates["is_exact"]]
    fate[keys.index[keys.duplicated()]] = "duplicate"
    if not (fate == USED).any():
        counts = some((f"{n:,} {name}" for name, n in fate.value_counts().items()), 9)
        raise InputError(f"No row is a break on one of the pipes: {counts}.", _FIX, table.path)

    suggested = _complete_years(days[fate == USED])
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
    _say(records, table.path.name, is_given=bool(records_from and records_to))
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


def _pipes(
    table: Table, network: Network, tolerance_m: float, crs: str | None, is_named: bool
) -> "pd.Series[str]":
    ids, pipe = network.pipes.index, pd.Series(None, table.cells.index, dtype=str)
    has_places = table.shapes is not None or bool({"x", "geometry"} & {*table.headers})
    # Beside coordinates, a bare ID numbers the breaks, and would fit any numbered pipes.
    is_own_id = not is_named and table.headers.get("id", "").casefold() == "id"
    if "id" in table.headers and not (is_own_id and has_places):
        table = table if is_named else settle_id_column(table, ids, _FIX)
        pipe = match_rows(table, ids, repeats=True)
        # An id that is unknown belongs to a pipe that is gone, and not to its neighbour.
        is_blank = table.cells["id"] == ""
        if not (has_places and is_blank.any()) or network.drawing is None:
            return pipe
        table = table.only(is_blank.tolist())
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


def _complete_years(days: "pd.Series[str]") -> tuple[Day, Day]:
    """From the first to the last year that has about the usual number of breaks."""
    years = days.str[:4].astype(int)
    by_year = years.value_counts().sort_index()
    full = by_year.index[by_year >= _THIN_YEAR * years.map(by_year).median()]
    first, last = Day(full[0], 1, 1), Day(full[-1], 12, 31)
    # A log that stops in the spring says nothing of the autumn.
    latest, usual_gap = Day.fromisoformat(days.max()), (last - first) / len(days)
    is_cut_short = last - latest > max(5 * usual_gap, datetime.timedelta(31))
    is_yearly = days.str.endswith("07-01").all()
    return first, min(latest if is_cut_short and not is_yearly else last, Day.today())


def _say(records: BreakRecords, name: str, is_given: bool) -> None:
    fates, total = records.fates, len(records.rows)
    listed = ", ".join(f"{rows:,} {fate}" for fate, rows in fates.items())
    notes.assume(f"Of the {count(total, 'row')} of {name}: {listed}.")
    span = "{} to {}".format(*records.suggested)
    basis = f"; the log suggests {span}" if is_given else ", as the log suggests"
    notes.assume(
        f"The break records are taken as complete from {records.records_from} to "
        f"{records.records_to}{basis} (condition.records_from, .records_to)."
    )
    year = datetime.timedelta(366)
    first, last = records.suggested
    if records.records_from < first - year or records.records_to > last + year:
        notes.warn(
            f"The break log looks complete only from {span}. Years without records count as years "
            "without breaks, which understates the rates (condition.records_from, .records_to)."
        )
    if fates.get(NO_PIPE, 0) > _MANY_LOST * total:
        notes.warn(
            f"{percent(fates[NO_PIPE] / total).capitalize()} of the rows of {name} match no pipe. "
            "Unless those pipes are gone, the break rates are understated."
        )
