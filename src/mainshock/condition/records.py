"""A utility's log of breaks, joined to its pipes, with every row accounted for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mainshock.condition.break_dates import break_dates, is_date_header, with_date_of_break
from mainshock.condition.break_pipes import BreakLocations, break_pipes, is_pipe_header
from mainshock.condition.coverage import Day, suggested_span, warn_of_coverage
from mainshock.condition.log_words import COUNT_HEADER
from mainshock.condition.planned import has_planned_work
from mainshock.condition.work_orders import non_breaks
from mainshock.core import notes
from mainshock.core.arrays import require_range
from mainshock.core.cells import FEW_PERCENT, normalise
from mainshock.core.errors import InputError, require_choice
from mainshock.core.filtering import passes_only
from mainshock.core.phrases import phrase_of
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import count, percent, some
from mainshock.network.columns import INVENTORY
from mainshock.network.model import Network

TOLERANCE_M = 15.0
USED, BEFORE, AFTER = "used", "before the complete records", "after the complete records"
NO_PIPE, OLDER = "no matching pipe", "older than the pipe"
UNDATED, FUTURE = "no date", "dated in the future"
DUPLICATE, FILTERED = "duplicate", "left out by condition.only"
_COLUMNS = {
    "pipe": (
        *("pipe id", "pipe", "link id", "link", "main id", "watmain id", "watermain id"),
        *("pipe no", "pipe number", "pipe ref", "main no", "main number", "main ref", "segment id"),
        *("asset id", "facility id", "asset no", "asset number", "pipe name", "id"),
    ),
    "date": (
        *("break date", "failure date", "incident date", "date of break", "burst date"),
        *("date of failure", "leak date", "event date", "date", "date reported", "reported"),
        *("reported date", "report date", "repair date", "date repaired", "break dt", "datum"),
        *("fecha", "break year", "year"),
    ),
    "status": ("status", "order status", "work order status", "state"),
    **{name: INVENTORY[name] for name in ("x", "y", "geometry")},
}
_FIX = 'Name the columns, as in columns = { pipe = "ASSETID", date = "DATE" } under [condition].'
_MANY_LOST = 0.03
_FIXES = {
    UNDATED: "Write the dates as in 2016-01-31.",
    NO_PIPE: f"For points, set condition.crs or .tolerance_m. For ids: {_FIX}",
    OLDER: "Check the pipes' dates of installation.",
}


@dataclass(frozen=True, repr=False)
class BreakRecords:
    rows: pd.DataFrame
    """By `line` of the file: the `pipe`, the `date`, and the row's status, as `fate`."""
    records_from: Day
    records_to: Day
    suggested: tuple[Day, Day]

    @property
    def breaks(self) -> pd.DataFrame:
        """The valid rows, also those outside the complete records."""
        return self.rows[self.rows["fate"].isin([USED, BEFORE, AFTER])]

    @property
    def fates(self) -> dict[str, int]:
        return {str(status): int(rows) for status, rows in self.rows["fate"].value_counts().items()}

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
    only: Mapping[str, Sequence[str]] | None = None,
) -> BreakRecords:
    """Read a table or layer of breaks. A row finds its pipe by id, or without one by its place.

    `only` lists, by column, the values that a row must have.
    """
    require_range("tolerance_m", tolerance_m, 0, 1000, open_low=True)
    if records_to is not None and records_to > Day.today():
        cause = f"The records can't be complete up to {records_to} yet."
        raise InputError(cause, "Give a past day.")
    named = columns or {}
    table = whole = _read(Path(file), network, named, layer)
    if only:
        table = whole.only(passes_only(whole, only, "condition.only").tolist())
    dates = break_dates(table, "date" in named, _FIX)
    days, places = dates["date"], BreakLocations(table, network, tolerance_m, crs)
    table, pipe = break_pipes(places, days, "pipe" in named, _FIX)
    other_work = non_breaks(table, only or ())
    status = _row_statuses(network, pipe, dates, other_work)
    is_planned = pipe.isin(network.pipes.index[has_planned_work(network)])
    if not (status == USED).any() and (is_planned & (status == OLDER)).any():
        notes.warn(
            "all-breaks-replaced",
            f"Every break in {table.path.name} is on a pipe that the plan replaces. The survival "
            "curves and the forecast have no other breaks to fit, so don't rely on them.",
        )
        status[is_planned & (status == OLDER) & (other_work == "")] = USED
    if not (status == USED).any():
        counts = some((f"{n:,} {name}" for name, n in status.value_counts().items()), 9)
        raise InputError(
            f"No row is a break on one of the pipes: {counts}.",
            _FIXES.get(status.mode()[0], _FIX),
            table.path,
        )

    # Breaks on pipe that a plan replaces still show which years the log covers.
    logged = days[(status == USED) | (is_planned & (status == OLDER) & (other_work == ""))]
    suggested = suggested_span(logged)
    first, last = records_from or suggested[0], records_to or suggested[1]
    status[(status == USED) & (days < str(first))] = BEFORE
    status[(status == USED) & (days > str(last))] = AFTER
    if first >= last or not (status == USED).any():
        raise InputError(
            f"The log has no breaks from {first} to {last}.",
            f"Set condition.records_from and .records_to; the log suggests {some(suggested)}.",
            table.path,
        )
    ids = pipe.fillna(table.cells.get("id", ""))
    rows = pd.DataFrame({"pipe": ids, "date": days, "fate": status})
    lost = rows[(other_work == "") & ~(is_planned & (status == OLDER))]
    rows = rows.reindex(whole.cells.index).fillna({"fate": FILTERED}).fillna("")
    records = BreakRecords(rows.astype(str).rename_axis("line"), first, last, suggested)
    _note_records(records, table)
    warn_of_coverage(logged, (first, last), suggested)
    _note_unused_rows(records, lost, table)
    _warn_of_counts(table)
    return records


def _read(path: Path, network: Network, named: Mapping[str, str], layer: str | None) -> Table:
    for name in named:
        require_choice("A key of condition.columns", name, _COLUMNS)
    taken = set(map(normalise, named.values()))
    spellings: dict[str, Sequence[str]] = {}
    for name, usual in _COLUMNS.items():
        free = [each for each in usual if normalise(each) not in taken]
        spellings["id" if name == "pipe" else name] = (named[name],) if name in named else free
    required = ["id" if name == "pipe" else name for name in dict.fromkeys(["date", *named])]
    tests = {} if "pipe" in named else {"id": is_pipe_header}
    tests |= {} if "date" in named else {"date": is_date_header}
    wanted = Wanted(spellings, required, _FIX, ("id", "x", "geometry"), ("Point",), tests)
    table = read_table(path, wanted, network.origin.conventions, layer)
    return table if "date" in named else with_date_of_break(table)


def _row_statuses(
    network: Network, pipe: "pd.Series[str]", dates: pd.DataFrame, other_work: "pd.Series[str]"
) -> "pd.Series[str]":
    """The first reason to leave each row out, or else `USED`."""
    days, laid = dates["date"], network.pipes.reindex(pipe).set_axis(pipe.index)
    is_older = dates["year"] < laid["install_year"]
    is_older |= dates["is_exact"] & (laid["install_date"] != "") & (days < laid["install_date"])
    status = pd.Series(USED, pipe.index)
    for name, applies in (
        (FUTURE, dates["is_future"]),
        (UNDATED, days == ""),
        (NO_PIPE, pipe.isna()),
        (OLDER, is_older),
    ):
        status[(status == USED) & applies] = name
    status = status.mask((status == USED) & (other_work != ""), other_work)
    keys = pd.DataFrame({"pipe": pipe, "date": days})[(status == USED) & dates["is_exact"]]
    status[keys.index[keys.duplicated()]] = DUPLICATE
    return status


def _note_records(records: BreakRecords, table: Table) -> None:
    counts, total, name = records.fates, len(records.rows), table.path.name
    listed = ", ".join(f"{rows:,} {status}" for status, rows in counts.items())
    headers = some(table.headers.values(), 9)
    notes.assume(
        "break-log-rows", f"Of the {count(total, 'row')} of {name}, read by {headers}: {listed}."
    )
    span = records.records_from, records.records_to
    basis = ", as the log suggests"
    if span != records.suggested:
        basis = "; the log suggests {} to {}".format(*records.suggested)
    notes.assume(
        "break-record-span",
        f"The break records are taken as complete from {span[0]} to {span[1]}{basis} "
        "(condition.records_from, .records_to).",
    )


def _warn_of_counts(table: Table) -> None:
    """A log may be a summary, with a row for each pipe and year."""
    for header, cells in table.unused.items():
        if COUNT_HEADER.fullmatch(phrase_of(header)):
            numbers = pd.to_numeric(pd.Series(cells), errors="coerce").dropna()
            if abs(numbers.sum() - len(numbers)) > FEW_PERCENT * len(cells):
                notes.warn(
                    "break-count-column",
                    f"Column {header!r} of {table.path.name} adds up to {numbers.sum():,.0f} on "
                    f"{count(len(numbers), 'row')}, but each row counts as one break. If it is the "
                    "number of breaks on that date, give a row for each break.",
                )


def _note_unused_rows(records: BreakRecords, breaks: pd.DataFrame, table: Table) -> None:
    """`breaks` has the rows that claim to be breaks on today's mains."""
    counts, name = records.fates, table.path.name
    unknown = [each for each in breaks["pipe"][breaks["fate"] == NO_PIPE].unique() if each]
    examples = f" Ids that match no pipe include {some(unknown):.200}." if unknown else ""
    reasons = [status for status in (NO_PIPE, OLDER, UNDATED, FUTURE) if status in counts]
    if breaks["fate"].isin(reasons).sum() > _MANY_LOST * len(breaks):
        lost = sum(counts[status] for status in reasons)
        listed = some(f"{counts[status]:,} {status}" for status in reasons)
        notes.warn(
            "unusable-break-rows",
            f"{count(lost, 'row')} of {name} ({percent(lost / len(records.rows))}) can't be used: "
            f"{listed}.{examples} Unless those pipes have been replaced, the break rates are "
            "understated.",
        )
    elif examples:
        notes.assume("break-rows-left-out", f"Some rows of {name} are left out.{examples}")
    if counts.get(DUPLICATE, 0) > _MANY_LOST * len(breaks):
        notes.warn(
            "duplicate-break-rows",
            f"{name} has {count(counts[DUPLICATE], 'row')} with the pipe and day of an earlier "
            "row. Such rows are left out. If they are separate breaks, the rates are understated.",
        )
