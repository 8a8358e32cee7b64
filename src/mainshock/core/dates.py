"""Dates as people and programs write them."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass

from mainshock.core.cells import is_no_value_code, without_accents

# How each month starts in English, French, German, Spanish, Italian, Portuguese and Dutch.
_MONTHS = tuple(
    re.compile(rf"(?<![a-z])(?:{starts})")
    for starts in (
        *("jan|ene|gen", "feb|fev", "mar(?!di|tes|ted)|mrz|mrt|maa(?!nd)|maer", "apr|avr|abr"),
        *("may|mai|mag|mei", "jun|juin|giu", "jul|juil|lug", "aug|aou|ago", "sep|set"),
        *("oct|okt|ott|out", "nov", "dec|dez|dic"),
    )
)
_TIME = re.compile(r"[T\s,]+\d{1,2}[:h]\d\d.*$")
_STAMP = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(?:[01]\d|2[0-3])(?:[0-5]\d){1,2}"
)
_YEARS = range(1500, 2201)
_SHORT_DATE = re.compile(r"(\d{1,2}|[a-z]{3,}\.?)[-/. ]+(\d{1,2}|[a-z]{3,}\.?)[-/., ']+(\d\d)")
_SHORT_MONTH = re.compile(r"([a-z]{3,}\.?)[-/ ']+(\d\d)")
_DAY_NUMBER = re.compile(r"(\d{3,5})([.,]\d+)?")
_FIRST_DAY_NUMBER = 367  # 1 January 1901; smaller numbers are codes or ages
_FIRST_LIKELY_YEAR = 1850
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_UNIX_EPOCH = datetime.date(1970, 1, 1)


@dataclass(frozen=True)
class DateReading:
    """What a cell can mean. The dates are the same unless the order of day and month matters."""

    year: int
    day_first: datetime.date | None = None
    month_first: datetime.date | None = None


def read_dates(cells: Iterable[str]) -> dict[str, DateReading]:
    """The cells of one column, which can settle what a number or a short year in it means.

    Long numbers are milliseconds, as ArcGIS exports them; or where none is so long, seconds.
    A year of two digits is the latest such year that isn't in the future.
    """
    listed = [cell for cell in cells if not is_no_value_code(cell)]
    ticks = 1000 if any(re.fullmatch(r"-?\d{11,13}([.,]0+)?", each) for each in listed) else 1
    readings = {cell: reading for cell in listed if (reading := read_date(cell, ticks))}
    readings |= _early_day_numbers(listed)
    return readings | _short_dates([cell for cell in listed if cell not in readings])


def is_likely_year(number: int) -> bool:
    """Whether a pipe can have been laid in that year."""
    return _FIRST_LIKELY_YEAR <= number <= datetime.date.today().year


def _early_day_numbers(cells: list[str]) -> dict[str, DateReading]:
    """A spreadsheet's day numbers before 1927 have the four digits of a year, or three."""
    numbers = {cell: int(match[1]) for cell in cells if (match := _DAY_NUMBER.fullmatch(cell))}
    beyond_years = [number for number in numbers.values() if number >= _YEARS.stop]
    is_usual = 2 * len(beyond_years) >= len(numbers)
    if not (is_usual and len(beyond_years) > 1) and max(beyond_years, default=0) < 10_000:
        return {}
    return {
        cell: reading
        for cell, number in numbers.items()
        if _FIRST_DAY_NUMBER <= number < 10_000
        and (number >= _YEARS.stop or (is_usual and not is_likely_year(number)))
        and (reading := _sure(SPREADSHEET_EPOCH + datetime.timedelta(number)))
    }


def _short_dates(cells: list[str]) -> dict[str, DateReading]:
    """The year comes last, unless the column makes far better sense with it first."""
    texts = {cell: without_accents(_TIME.sub("", cell.strip())) for cell in cells}
    parts = {
        c: match.groups() for c, text in texts.items() if (match := _SHORT_DATE.fullmatch(text))
    }
    last = {c: read_date(f"{a}/{b}/{_latest(year)}") for c, (a, b, year) in parts.items()}
    first = {
        c: read_date(f"{_latest(year)}/{a}/{b}")
        for c, (year, a, b) in parts.items()
        if year.isdigit()
    }
    year_last, year_first = (
        {c: each for c, each in readings.items() if each and (each.day_first or each.month_first)}
        for readings in (last, first)
    )
    is_first = len(year_first) > len(year_last) or (
        len(year_first) == len(year_last) > 0 and _span(year_last) > 60 > 2 * _span(year_first)
    )
    months = {
        cell: DateReading(_latest(match[2]))
        for cell, text in texts.items()
        if (match := _SHORT_MONTH.fullmatch(text)) and any(m.match(text) for m in _MONTHS)
    }
    return months | (year_first if is_first else year_last)


def _latest(digits: str) -> int:
    this_year = datetime.date.today().year
    return this_year - (this_year - int(digits)) % 100


def _span(readings: dict[str, DateReading]) -> int:
    years = [each.year for each in readings.values()]
    return max(years) - min(years)


def read_date(cell: str, ticks_a_second: int = 1000) -> DateReading | None:
    """None if no year can be read. A year of two digits isn't one: pipes outlast a century."""
    text = without_accents(_TIME.sub("", cell.strip()))
    text = re.sub(r"^(\d)[,.'\s\u2019](\d{3})$", r"\1\2", re.sub(r"(?<=\d{4})[.,]0+$", "", text))
    if stamp := _STAMP.fullmatch(text):
        return _sure(_date(*map(int, stamp.groups())))
    if re.fullmatch(r"-?\d{9,13}", text):
        return _sure(_UNIX_EPOCH + datetime.timedelta(seconds=int(text) / ticks_a_second))
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text):
        return _sure(SPREADSHEET_EPOCH + datetime.timedelta(int(text[:5])))
    text = re.sub(r"^(1[89]\d\d|20\d\d)(0[1-9]|1[0-2]|00)(\d\d)?$", r"\1-\2-\3", text)
    text = re.sub(r"^([0-3]?\d)([0-3]\d)(1[89]\d\d|20\d\d)$", r"\1/\2/\3", text)
    numbers = re.findall(r"\d+", text)
    years = [number for number in numbers if len(number) == 4 and int(number) in _YEARS]
    if not years or text.startswith("-"):
        return None
    year, rest = int(years[0]), [int(number) for number in numbers if len(number) <= 2]
    has_letters = bool(re.search("[a-z]{3}", text))
    named = [place for place, name in enumerate(_MONTHS, 1) if has_letters and name.search(text)]
    if len(named) == len(rest) == 1:
        return _sure(_date(year, named[0], rest[0])) or DateReading(year)
    if len(rest) != 2:
        return DateReading(year)
    if numbers[0] == years[0]:
        return _sure(_date(year, *rest)) or DateReading(year)
    return DateReading(year, _date(year, rest[1], rest[0]), _date(year, rest[0], rest[1]))


def _date(year: int, month: int, day: int) -> datetime.date | None:
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None


def _sure(date: datetime.date | None) -> DateReading | None:
    return DateReading(date.year, date, date) if date and date.year in _YEARS else None


def is_day_first(readings: list[DateReading]) -> bool | None:
    """What the dates themselves show; None if it matters and they don't, or they disagree."""
    only_day = any(each.day_first and not each.month_first for each in readings)
    only_month = any(each.month_first and not each.day_first for each in readings)
    if only_day != only_month:
        return only_day
    return True if all(each.day_first == each.month_first for each in readings) else None
