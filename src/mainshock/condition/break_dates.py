"""The date of each break, checked against the log's other columns of dates."""

import re

import numpy as np
import pandas as pd

from mainshock.condition.coverage import Day
from mainshock.core import notes
from mainshock.core.cells import FEW_PERCENT, is_blank, normalise
from mainshock.core.dates import read_date
from mainshock.core.errors import InputError
from mainshock.core.phrases import phrase_of
from mainshock.core.tables import Table
from mainshock.core.wording import count, some

_PLACEHOLDER_YEAR = 1900
# A leak may wait months for its repair. Dates further apart than this are of different things.
_SAME_EVENT_DAYS = 366
_SAMPLED = 50
_DATE_HEADER = re.compile(r"date|datum|fecha|time|\b(?:dt|on|at|when|reported|occurred|data)\b")
_DATE, _YEAR = "date|dt|datum|fecha|data", "year|annee|jahr|ano|anno|jaar"
_BREAK = (
    r"(?:main ?)?break|burst|leak|failure|incident|event|occurr\w+|casse|fuite|rupture|schadens?"
    r"|(?:rohr)?bruch|storungs?|averia|rotura|ruptura|fuga|incidencia|rottura|guasto|perdita"
    r"|ocorrencia|vazamento|storings?|breuk|lekkage"
)
_FOLLOW_UP = (
    r"report\w*|call|found|discover\w+|repair\w*|work|job|complet\w+|signalement|intervention"
    r"|r[ei]para\w+|melde|meldungs?|aviso|segnalazione|intervento|melding"
)
_OF_OTHER_THINGS = re.compile(
    r"\b(?:inst|laid|built|constr|lined|lining|manuf|pos[ae]|bau|einbau|verleg|aanleg|"
    r"edit|updat|modif|export|load|"
    r"creat|sync|print|entry|entered|replac|aband|retir|renew|inspect|invoic|pav|restor|warrant|"
    r"prev|last|next|cancel)"
)


def is_date_header(header: str) -> bool:
    """Whether it dates a break, its report or its repair, in any of the languages."""
    is_bare = re.fullmatch(rf"{_DATE}|{_YEAR}|occurred(?:on|at)?", normalise(header))
    return bool(is_bare) or _dates(header, f"{_BREAK}|{_FOLLOW_UP}", f"{_DATE}|{_YEAR}")


def with_date_of_break(table: Table) -> Table:
    """The day of the break comes before that of its report or its repair."""
    headers = [table.headers["date"], *table.unused]
    best = next((header for header in headers if _dates(header, _BREAK, _DATE)), headers[0])
    return table if best == headers[0] else table.taking("date", best)


def _dates(header: str, events: str, dates: str) -> bool:
    date_first = rf"(?:{dates})(?:of|the|de|d|du|la|da|di|del|van)*(?:{events})"
    return bool(re.fullmatch(rf"{date_first}|(?:{events})(?:{dates})", normalise(header)))


def break_dates(table: Table, is_named: bool, fix: str) -> pd.DataFrame:
    """By row: `date` (blank if there is none), `year`, `is_exact` and `is_future`."""
    dates = _read(table)
    for header in [] if is_named else _other_date_columns(table):
        dates = _compared(table, dates, header, fix)
    if vague := int((~dates["is_exact"] & (dates["date"] != "")).sum()):
        notes.assume(
            "break-dates-without-day",
            f"With no day to go by, {count(vague, 'break')} count from 1 July.",
        )
    today = Day.today()
    is_future = np.where(dates["is_exact"], dates["date"] > str(today), dates["year"] > today.year)
    undated = table.cells["date"][dates["date"] == ""]
    far = {c for c in undated.unique() if (each := read_date(c)) and each.year > today.year}
    if is_future.any():
        notes.warn(
            "future-break-dates",
            f"{table.path.name} has {count(is_future.sum(), 'row')} dated in the future, and so "
            f"left out: {some(table.cells['date'][is_future].unique())}.",
        )
    return dates.assign(is_future=is_future | table.cells["date"].isin(far))


def _read(table: Table) -> pd.DataFrame:
    """A break with only a year is put in its middle."""
    dates = table.dates("date", recent=True)
    years = dates["year"].where(dates["year"] > _PLACEHOLDER_YEAR)
    middles = years.fillna(0).astype(int).astype(str) + "-07-01"
    is_exact = (dates["date"] != "") & years.notna()
    days = dates["date"].where(is_exact, middles).where(years.notna(), "")
    return pd.DataFrame({"year": years, "date": days, "is_exact": is_exact})


def _other_date_columns(table: Table) -> list[str]:
    """The other columns that could date a break. A bare number may be anything."""
    headers = []
    for header, cells in table.unused.items():
        title = phrase_of(header)
        sample = [cell for cell in cells if not is_blank(cell)][:_SAMPLED]
        is_written = [bool(re.match(r"\w{1,9}[-/., ]+\w{1,9}[-/., ]+\d", cell)) for cell in sample]
        looks_dated = _DATE_HEADER.search(title) or 2 * sum(is_written) > len(sample)
        if sample and looks_dated and not _OF_OTHER_THINGS.search(title):
            headers.append(header)
    return headers


def _compared(table: Table, dates: pd.DataFrame, header: str, fix: str) -> pd.DataFrame:
    """Where the two columns agree, the other one supplies the days that the main one lacks."""
    try:
        with notes.gather():
            other = _read(table.taking("date", header))
    except InputError:
        return dates
    main, has_both = table.headers["date"], (dates["date"] != "") & other["is_exact"]
    if 2 * other["is_exact"].sum() <= sum(not is_blank(cell) for cell in table.unused[header]):
        return dates
    first, second = (np.array(each["date"][has_both], "datetime64[D]") for each in (dates, other))
    apart = dates.index[has_both][np.abs(first - second).astype(int) > _SAME_EVENT_DAYS]
    if len(apart) > FEW_PERCENT * has_both.sum():
        if normalise(main) == "year":  # it may be the pipe's
            raise InputError(
                f"It isn't clear which column dates the break: {main}, {header}.", fix, table.path
            )
        notes.warn(
            "break-date-columns-differ",
            f"In {table.path.name}, columns {main!r} and {header!r} are over a year apart on "
            f"{count(len(apart), 'row')} (lines {some(apart)}). {main!r} dates the breaks. To "
            "confirm or change that, set condition.columns.date.",
        )
        return dates
    is_better = other["is_exact"] & ~dates["is_exact"] & ~dates.index.isin(apart)
    if is_better.any():
        notes.assume(
            "break-date-second-column",
            f"Where column {main!r} gives no day, {header!r} does, on "
            f"{count(is_better.sum(), 'row')} (condition.columns.date).",
        )
    return dates.mask(is_better, other, axis=0)
