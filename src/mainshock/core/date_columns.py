"""A column of dates, without the placeholders and slips that spreadsheets leave in one."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Mapping

from mainshock.core import notes
from mainshock.core.cells import FEW_PERCENT, is_blank, is_no_value_code
from mainshock.core.dates import (
    SPREADSHEET_EPOCH,
    DateReading,
    is_day_first,
    is_likely_year,
    read_dates,
)
from mainshock.core.wording import count, some

# Day 0 or 1 in Excel, Access and SQL Server.
_ZERO_DAYS = {datetime.date(*day) for day in ((1899, 12, 30), (1899, 12, 31), (1900, 1, 1))}
# Day 0 in Unix time, also as seen west of Greenwich, and in Excel for the Mac. These can be real.
_EPOCHS = {datetime.date(*day) for day in ((1970, 1, 1), (1969, 12, 31), (1904, 1, 1))}
_NO_DATE = re.compile(r"(.*\D)?(9999|000[01]|1111|2999|1753|1601|1800)(\D.*)?|[0\W]+|9999\d{4}")
_DAY_ZERO = re.compile(r"(1900\W0?1\W0?0|0?[01]\W0?0\W1900|0?0\W(0?1|jan)\W1900)(\D.*)?", re.I)
_EARLIEST_YEAR, _YEARS_AHEAD = 1700, 30
_HEAP = 3
_PLACEHOLDER_YEARS = (1900, 1901, 1899, 1888, 1850, 1801)


def read_date_column(
    cells: Iterable[str], column: str, recent: bool, day_first: bool | None
) -> dict[str, DateReading]:
    """What each different cell means, where it is a date. `column` names it in a sentence.

    `recent` is for dates of the last few decades, in which two digits are enough for a year.
    """
    rows = Counter(cells)
    total = rows.total()
    rows = Counter({cell: number for cell, number in rows.items() if not is_blank(cell)})
    readings = read_dates(rows)
    placeholders = _placeholders(rows, readings)
    latest = datetime.date.today().year + _YEARS_AHEAD
    readings = {
        cell: each
        for cell, each in readings.items()
        if cell not in placeholders and _EARLIEST_YEAR <= each.year <= latest
    }
    if placeholders:
        number = sum(rows[cell] for cell in placeholders)
        note = notes.warn if number > FEW_PERCENT * total else notes.assume
        note(
            "placeholder-dates",
            f"In {column}, {some(placeholders)} on {count(number, 'row')} is taken as a "
            "placeholder for no date, and is left blank.",
        )
    if unread := [cell for cell in rows if cell not in readings and cell not in placeholders]:
        notes.warn(
            "unreadable-dates",
            f"In {column}, some cells aren't years or dates that can be right ({some(unread):.200})"
            f". They are left blank on {count(sum(rows[cell] for cell in unread), 'row')}.",
        )
    _note_short_years(readings, column, recent)
    _note_years_among_day_numbers(readings, column)
    _note_heap(rows, readings, column)
    if day_first is None:
        day_first = is_day_first([*readings.values()])
    return readings | _years_shown_as_dates(rows, readings, column, day_first)


def _placeholders(rows: Counter[str], readings: Mapping[str, DateReading]) -> dict[str, None]:
    days = {cell: each.day_first for cell, each in readings.items() if each.day_first}
    usual = [cell for cell, day in days.items() if day not in _EPOCHS | _ZERO_DAYS]
    on_new_year = sum(rows[cell] for cell in usual if (days[cell].month, days[cell].day) == (1, 1))
    # Where years are stored as 1 January, a heap on that day is no surprise.
    has_real_days = 5 * on_new_year < sum(rows[cell] for cell in usual)
    heap = max(_HEAP, FEW_PERCENT * rows.total())

    def is_placeholder(cell: str) -> bool:
        if is_no_value_code(cell) or _DAY_ZERO.fullmatch(cell):
            return True
        if cell not in readings or readings[cell].year <= 1800:
            return bool(_NO_DATE.fullmatch(cell))
        meanings = {readings[cell].day_first, readings[cell].month_first}
        is_heap = has_real_days and rows[cell] >= heap
        return bool(meanings & _ZERO_DAYS or (is_heap and meanings & _EPOCHS))

    return dict.fromkeys(filter(is_placeholder, rows))


def _note_short_years(readings: Mapping[str, DateReading], column: str, recent: bool) -> None:
    if short := [cell for cell in readings if not re.search(r"\d{3}|^\d\D\d{3}", cell)]:
        years = [readings[cell].year for cell in short]
        note = notes.assume if recent else notes.warn
        note(
            "two-digit-years",
            f"In {column}, dates such as {short[0]} have a year of two digits. They are taken as "
            f"{min(years)} to {max(years)}; write four digits if any is a century older.",
        )


def _note_years_among_day_numbers(readings: Mapping[str, DateReading], column: str) -> None:
    numbers = {cell: each for cell, each in readings.items() if re.fullmatch(r"\d{3,5}", cell)}
    years = [cell for cell, each in numbers.items() if each.day_first is None]
    if years and 2 * len(years) <= len(numbers):
        notes.warn(
            "years-among-day-numbers",
            f"In {column}, the numbers are mostly a spreadsheet's day numbers, but {some(years)} "
            "is taken as a year. As a day number it would fall in 1905.",
        )


def _note_heap(rows: Counter[str], readings: Mapping[str, DateReading], column: str) -> None:
    by_year: Counter[int] = Counter()
    for cell, each in readings.items():
        by_year[each.year] += rows[cell]
    year = max(_PLACEHOLDER_YEARS, key=lambda each: by_year[each])
    heap = by_year.pop(year, 0)
    around = sum(by_year[each] for each in range(year - 10, year + 11))
    if by_year and heap >= max(_HEAP, FEW_PERCENT * rows.total(), 2 * around):
        notes.warn(
            "placeholder-year",
            f"In {column}, {count(heap, 'row')} have the year {year}, far more than the years "
            f"around it. They are used as they are: blank them if {year} stands for unknown.",
        )


def _years_shown_as_dates(
    rows: Counter[str], readings: Mapping[str, DateReading], column: str, day_first: bool | None
) -> dict[str, DateReading]:
    """1965, typed in a cell with a date format, is day 1,965: 18 May 1905."""
    years = {}
    for cell, each in readings.items():
        if each.year == 1905 and not cell.isdecimal():
            orders = {True: each.day_first, False: each.month_first}
            days = [day for order, day in orders.items() if day and day_first in (order, None)]
            numbers = [*filter(is_likely_year, ((day - SPREADSHEET_EPOCH).days for day in days))]
            if numbers:
                years[cell] = max(numbers)
    around = sum(rows[c] for c, each in readings.items() if each.year <= 1912 and c not in years)
    are_months = all((SPREADSHEET_EPOCH + datetime.timedelta(n)).day == 1 for n in years.values())
    if are_months or sum(rows[cell] for cell in years) <= around:
        return {}
    cell = next(iter(years))
    notes.warn(
        "years-formatted-as-dates",
        f"In {column}, the dates in 1905 on {count(sum(rows[c] for c in years), 'row')} look like "
        f"years typed in cells with a date format. They are read as years, such as {cell} as "
        f"{years[cell]}. Give those cells a number format, to be sure.",
    )
    return {cell: DateReading(year) for cell, year in years.items()}
