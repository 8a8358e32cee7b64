"""The size of an observed leak or break, and the hours of work on it, where a list gives them."""

import re
import unicodedata

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.cells import is_blank, normalise
from mainshock.core.errors import InputError
from mainshock.core.numbers import MARKS, parse_number
from mainshock.core.tables import Table
from mainshock.core.units import CM, FOOT, HOUR, INCH, MINUTE, MM
from mainshock.core.wording import count, some
from mainshock.hazard.placeholders import is_placeholder
from mainshock.network.model import Network

AREA, ISOLATION, REPAIR = PARTICULARS = ("area_m2", "isolation_hours", "repair_hours")
_LIMITS = {AREA: (1e-9, 50.0), ISOLATION: (0.0, 1000.0), REPAIR: (0.001, 100_000.0)}
# An opening of so many times its pipe's bore is in another unit.
_MOST_BORES = 10

_SIDES = {"m": 1.0, "cm": CM, "mm": MM, "in": INCH, "ft": FOOT}
_AREAS = {form.format(u): size**2 for u, size in _SIDES.items() for form in ("{}2", "sq{}")}
_TIMES = {
    **dict.fromkeys(("hours", "hour", "hrs", "hr", "h"), 1.0),
    **dict.fromkeys(("minutes", "mins", "min"), MINUTE / HOUR),
}
_DAYS = ("days", "day", "d", "weeks")
_TIME_FORMS = "(?:{0})(?:time|duration)?(?:in)?({1})|({1})(?:to|of|for)(?:{0})"
_HEADERS = {
    AREA: rf"(?:opening|orifice|hole|leak|break|damage)?area(?:in)?({'|'.join(_AREAS)})",
    ISOLATION: _TIME_FORMS.format("isolation|isolate|shutoff", "|".join([*_TIMES, *_DAYS])),
    REPAIR: _TIME_FORMS.format("repair", "|".join([*_TIMES, *_DAYS])),
}
_TIME_WORDS = "hour|hr|time|duration|day|min|sec"
_LOOKALIKES = {
    AREA: "^area(?!id|code|no|num|name)|(opening|orifice|hole|leak|break|damage)(area|size)",
    ISOLATION: "isolat",
    REPAIR: f"(repair|work).*({_TIME_WORDS})|({_TIME_WORDS}).*repair|^hours$|^duration",
}


def _plain(header: object) -> str:
    return normalise(unicodedata.normalize("NFKC", str(header)))


def _columns(headers: list[str]) -> dict[str, tuple[str, float]]:
    """The header of each particular that has one, and the size of its unit."""
    columns: dict[str, tuple[str, float]] = {}
    for header in headers:
        for name, pattern in _HEADERS.items():
            if (match := re.fullmatch(pattern, _plain(header))) is None:
                continue
            unit = next(filter(None, match.groups()))
            if unit in _DAYS:
                raise InputError(
                    f"Column {header!r} isn't in hours, and a working day has no fixed length.",
                    f"Give hours in a column {name}; or rename it, to leave it out.",
                )
            if name in columns:
                cause = f"Columns {columns[name][0]!r} and {header!r} both give {name}."
                raise InputError(cause, "Delete one.")
            columns[name] = header, (_AREAS | _TIMES)[unit]
    return columns


def read_particulars(
    table: Table, repairs: "pd.Series[float]", pipe_hours_column: str | None
) -> pd.DataFrame:
    """By row, for each of its `repairs`; only the columns that the table has.

    With a `pipe_hours_column`, which is blank for the usual one, the study also reads this table
    for the hours on each whole pipe.
    """
    filled = [header for header, cells in table.unused.items() if not all(map(is_blank, cells))]
    try:
        columns = _columns(filled)
    except InputError as error:
        raise InputError(error.cause, error.fix, table.path) from None
    values = pd.DataFrame(index=table.cells.index)
    for name, (header, unit) in columns.items():
        low, high = _LIMITS[name]
        given = table.taking(name, header).numbers(name, low / unit, high / unit)
        if len(codes := given[is_placeholder(given.to_numpy())]):
            cause = f"Column {header!r} holds {codes.iloc[0]:g}, which is a code for no value."
            raise table.error(cause, "Leave the cell blank.", int(codes.index[0]))
        values[name] = given * unit
    read = [header for header, _ in columns.values()]
    if pipe_hours_column is not None:
        by_pipe = _pipe_hours_header(filled, pipe_hours_column)
        read.append(by_pipe)
        if REPAIR in columns and columns[REPAIR][0] == by_pipe:
            values[REPAIR] /= repairs.clip(lower=1)
            notes.assume(
                "pipe-hours-shared",
                f"Column {by_pipe!r} of {table.path.name} is for the whole pipe "
                "(repair_order.pipe_repair_hours), so its leaks and breaks share those hours.",
            )
            del columns[REPAIR]
    if columns:
        notes.assume(
            "observed-particulars",
            f"{table.path.name} gives {some(columns)} for each leak or break of a row. A blank "
            "takes the study's usual value.",
        )
    _warn_of_unread(table, [header for header in filled if header not in read])
    return values


def _pipe_hours_header(headers: list[str], column: str) -> str:
    if column:
        return next((each for each in headers if _plain(each) == _plain(column)), "")
    alike = [each for each in headers if re.search(_LOOKALIKES[REPAIR], _plain(each))]
    return min(alike, key=lambda each: not _plain(each).startswith(("pipe", "repair")), default="")


def _warn_of_unread(table: Table, headers: list[str]) -> None:
    """Not of text, such as the name of an area or the date of a repair."""
    for header in headers:
        name = next((n for n, like in _LOOKALIKES.items() if re.search(like, _plain(header))), None)
        firsts = (cell.split()[0] for cell in table.unused[header] if cell.strip())
        if name and any(np.isfinite(parse_number(c, mark)) for c in firsts for mark in MARKS):
            notes.warn(
                "damage-column-unread",
                f"Column {header!r} of {table.path.name} isn't used, since its meaning or its unit "
                f"isn't clear. If it gives {name}, head it so.",
            )


def particulars_of(damage: pd.DataFrame, parts: IntArray, network: Network) -> FloatArray | None:
    """By row and particular, with NaN for blanks. `parts` has the number of each row's part."""
    if not (columns := _columns([*damage.columns])):
        return None
    values = np.full((len(damage), len(PARTICULARS)), np.nan)
    for name, (header, unit) in columns.items():
        given = pd.to_numeric(damage[header], errors="coerce").astype(float) * unit
        low, high = _LIMITS[name]
        if len(wrong := damage[header][damage[header].notna() & ~given.between(low, high)]):
            raise InputError(
                f"The {header} of {wrong.index[0]} can't be {wrong.iloc[0]}.",
                f"Give a number from {low / unit:g} to {high / unit:g}, or NaN.",
            )
        values[:, PARTICULARS.index(name)] = given
    is_pipe = parts < len(network.pipes)
    if len(unused := damage.index[~is_pipe & np.isfinite(values[:, :2]).any(axis=1)]):
        notes.warn(
            "facility-particulars-unused",
            f"Only pipes have an {AREA} and {ISOLATION}, so those of {some(unused)} aren't used.",
        )
    _check_areas(network.pipes.iloc[parts[is_pipe]], values[is_pipe, 0])
    return values


def _check_areas(pipes: pd.DataFrame, areas_m2: FloatArray) -> None:
    bores_m2 = np.pi / 4 * pipes["diameter_m"].to_numpy() ** 2
    if len(absurd := np.flatnonzero(areas_m2 > _MOST_BORES * bores_m2)):
        row = absurd[0]
        raise InputError(
            f"An opening of {areas_m2[row]:g} m² can't be on pipe {pipes.index[row]}, whose bore "
            f"is {bores_m2[row]:.2g} m².",
            "Check the unit. A column in cm² is headed area_cm2.",
        )
    if len(wider := pipes.index[areas_m2 > 1.05 * bores_m2].unique()):
        notes.warn(
            "opening-above-bore",
            f"On {count(len(wider), 'pipe')} ({some(wider)}), {AREA} is more than the bore, so "
            "the bore is used.",
        )
