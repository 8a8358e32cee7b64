"""The choices of a survival analysis."""

import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from mainshock.condition import ageing
from mainshock.condition.distributions import FAMILIES
from mainshock.core.dates import read_date
from mainshock.core.errors import InputError
from mainshock.core.keys import Choice, Range, Section
from mainshock.core.values import Number, Size, Whole, Word

RELIABILITY_MODELS = FORECAST, _ = ("forecast", "assad-2019")


def _day(month: int, day: int) -> BeforeValidator:
    """A bare year means that day of it."""

    def read(value: Any) -> Any:
        if isinstance(value, datetime.date):
            return datetime.date(value.year, value.month, value.day)
        text = str(value).strip()
        reading = read_date(text)
        if reading and text == str(reading.year):
            return datetime.date(reading.year, month, day)
        if not (reading and reading.day_first and reading.day_first == reading.month_first):
            raise InputError(f"{value!r} isn't a clear date.", "Write it as 2016-01-31.")
        return reading.day_first

    return BeforeValidator(read)


def _as_rows(value: Any) -> Any:
    """One curve needs no outer brackets, and one set of curves no name."""
    named = value if isinstance(value, dict) else {"default": value}
    return {
        name: [rows] if isinstance(rows, list) and rows and not isinstance(rows[0], list) else rows
        for name, rows in named.items()
    }


FirstDay = Annotated[datetime.date, _day(1, 1)]
LastDay = Annotated[datetime.date, _day(12, 31)]


class ConditionSettings(Section):
    """The keys of `[condition]` that don't concern reading the log."""

    keyword_order = ("as_of", ...)

    backtest_from: FirstDay | None = None
    """The first day of the back-test. Default: the last quarter of the years of records."""
    as_of: LastDay | None = None
    """The day of the ages and previous breaks. Default: `records_to`, or else today."""
    weibull: Annotated[dict[str, list[list[Number]]], BeforeValidator(_as_rows)] = {}
    """[Your own curves](condition.md#survival-curves), by cohort, material or `default`."""
    diameter_limits_mm: Annotated[list[Number], Field(max_length=20), Range(10, 1e4)] = [150]
    """Of the cohorts."""
    distribution: Annotated[str, Word, Choice(("auto", *FAMILIES), "The distribution")] = "auto"
    """Of the survival curves."""
    min_breaks: Annotated[Whole, Range(3)] = 20
    """For a cohort to have a curve of its own."""
    delayed_entry: bool = True
    """Whether intervals that began before the records are left-truncated."""
    max_years_to_first_break: Annotated[Size | None, Range(open_low=True)] = None
    """Leaves longer waits out of the curves."""
    max_ageing_factor: Annotated[Number, Range(1, ageing.MAX_AGEING_FACTOR)] = 10.0
    """The cap on each pipe's k."""
    forecast_years: Annotated[Whole, Range(1, 100)] = 5
    """How far ahead breaks are forecast."""
    ageing_model: Annotated[str, Word, Choice(ageing.AGEING_MODELS)] = ageing.RELATIVE_RATE
    """[How k is found](condition.md#into-the-earthquake)."""
    reliability_model: Annotated[str, Word, Choice(RELIABILITY_MODELS)] = FORECAST
    """With a log, each pipe's reliability in
    [Assad's metric](condition.md#multi-attribute-resilience)."""
