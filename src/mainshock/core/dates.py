"""Dates as people and programs write them."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"[T\s,]+\d{1,2}:\d\d.*$")
_STAMP = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(?:[01]\d|2[0-3])(?:[0-5]\d){1,2}"
)
_YEARS = range(1500, 2201)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_UNIX_EPOCH = datetime.date(1970, 1, 1)


@dataclass(frozen=True)
class Reading:
    """What a cell can mean. The dates are the same unless the order of day and month matters."""

    year: int
    day_first: datetime.date | None = None
    month_first: datetime.date | None = None


def read_dates(cells: Iterable[str]) -> dict[str, Reading]:
    """Long numbers are milliseconds, as ArcGIS exports them; or where none is so long, seconds."""
    listed = list(cells)
    ticks = 1000 if any(re.fullmatch(r"-?\d{11,13}([.,]0+)?", each) for each in listed) else 1
    return {cell: reading for cell in listed if (reading := read_date(cell, ticks))}


def read_date(cell: str, ticks_a_second: int = 1000) -> Reading | None:
    """None if no year can be read. A year of two digits isn't one: pipes outlast a century."""
    text = _TIME.sub("", cell.strip()).lower()
    text = re.sub(r"^(\d)[,.'\s\u2019](\d{3})$", r"\1\2", re.sub(r"(?<=\d{4})[.,]0+$", "", text))
    if stamp := _STAMP.fullmatch(text):
        return _sure(_date(*map(int, stamp.groups())))
    if re.fullmatch(r"-?\d{9,13}", text):
        return _sure(_UNIX_EPOCH + datetime.timedelta(seconds=int(text) / ticks_a_second))
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text):
        return _sure(_SPREADSHEET_EPOCH + datetime.timedelta(int(text[:5])))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    numbers = re.findall(r"\d+", text)
    years = [number for number in numbers if len(number) == 4 and int(number) in _YEARS]
    if not years or text.startswith("-"):
        return None
    year, rest = int(years[0]), [int(number) for number in numbers if len(number) <= 2]
    named = [
        place for place, name in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z]){name}", text)
    ]
    if len(named) == len(rest) == 1:
        return _sure(_date(year, named[0], rest[0])) or Reading(year)
    if len(rest) != 2:
        return Reading(year)
    if numbers[0] == years[0]:
        return _sure(_date(year, *rest)) or Reading(year)
    return Reading(year, _date(year, rest[1], rest[0]), _date(year, rest[0], rest[1]))


def _date(year: int, month: int, day: int) -> datetime.date | None:
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None


def _sure(date: datetime.date | None) -> Reading | None:
    return Reading(date.year, date, date) if date and date.year in _YEARS else None


def is_day_first(readings: list[Reading]) -> bool | None:
    """What the dates themselves show; None if it matters and they don't, or they disagree."""
    only_day = any(each.day_first and not each.month_first for each in readings)
    only_month = any(each.month_first and not each.day_first for each in readings)
    if only_day != only_month:
        return only_day
    return True if all(each.day_first == each.month_first for each in readings) else None
