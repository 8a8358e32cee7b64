"""The keys of [condition] and [criticality]."""

import datetime
from dataclasses import fields
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from mainshock.condition.records import TOLERANCE_M
from mainshock.condition.survival import ConditionSettings
from mainshock.core.dates import read_date
from mainshock.core.errors import InputError
from mainshock.study.values import (
    Crs,
    File,
    Ids,
    Number,
    Section,
    Size,
    Whole,
    Word,
    as_list,
    text_keys,
)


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


class ConditionSection(Section):
    breaks_file: File | None = None
    columns: dict[str, str] = {}
    only: dict[str, Ids] = {}
    layer: str | None = None
    crs: Crs | None = None
    tolerance_m: Size = TOLERANCE_M
    records_from: FirstDay | None = None
    records_to: LastDay | None = None
    backtest_from: FirstDay | None = None
    as_of: LastDay | None = None
    weibull: Annotated[dict[str, list[list[Number]]], BeforeValidator(_as_rows)] = {}
    diameter_limits_mm: Annotated[list[Number], Field(max_length=20)] = [
        *ConditionSettings.diameter_limits_mm
    ]
    distribution: Annotated[str, Word] = ConditionSettings.distribution
    min_breaks: Whole = ConditionSettings.min_breaks
    delayed_entry: bool = ConditionSettings.delayed_entry
    max_years_to_first_break: Size | None = None
    max_ageing_factor: Number = ConditionSettings.max_ageing_factor
    forecast_years: Whole = ConditionSettings.forecast_years
    ageing_model: Annotated[str, Word] = ConditionSettings.ageing_model
    reliability_model: Annotated[str, Word] = ConditionSettings.reliability_model

    def settings(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(ConditionSettings)}

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        ConditionSettings(**self.settings())
        if self.breaks_file is None and not self.weibull:
            raise InputError(
                "It has neither a break log nor Weibull parameters.", "Set breaks_file, or weibull."
            )
        return self


Effects = Annotated[dict[str, Number] | list[list[Number]], BeforeValidator(text_keys)]


class CriticalitySection(Section):
    columns: dict[str, str] = {}
    values: dict[str, Number | str] = {}
    weights: dict[str, Number] = {}
    effects: dict[str, Effects] = {}
    judgements: Annotated[list[dict[str, list[str]]], BeforeValidator(as_list)] = []
