"""Dates as people and programs write them."""

import datetime
import re
from dataclasses import dataclass

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"[T\s,]+\d{1,2}:\d\d.*$")
_YEARS = range(1500, 2201)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_UNIX_EPOCH = datetime.date(1970, 1, 1)


@dataclass(frozen=True)
class Reading:
    """What a cell can mean. The dates are the same unless the order of day and month matters."""

    year: int
    day_first: datetime.date | None = None
    month_first: datetime.date | None = None


def read_date(cell: str) -> Reading | None:
    """None if no year can be read. A year of two digits isn't one: pipes outlast a century."""
    text = _TIME.sub("", cell.strip()).lower()
    text = re.sub(r"^(\d)[,.'\s\u2019](\d{3})$", r"\1\2", re.sub(r"(?<=\d{4})[.,]0+$", "", text))
    if re.fullmatch(r"-?\d{10,13}", text):  # milliseconds, as ArcGIS exports them
        return _sure(_UNIX_EPOCH + datetime.timedelta(milliseconds=int(text)))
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
