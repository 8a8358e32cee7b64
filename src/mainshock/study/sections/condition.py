"""The keys of `[condition]` and `[criticality]`."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from mainshock.condition.records import TOLERANCE_M
from mainshock.condition.settings import ConditionSettings, FirstDay, LastDay
from mainshock.core.errors import InputError
from mainshock.core.keys import Section
from mainshock.core.values import Crs, File, Ids, Number, OneOrMore, Size, TextKeys


class _BreakLog(Section):
    breaks_file: File | None = None
    """A [log of breaks](condition.md#break-records)."""
    columns: dict[str, str] = {}
    """Its headers, for `pipe`, `date`, `status`, `x`, `y` or `geometry`: `{ pipe = "ASSETID" }`."""
    only: dict[str, Ids] = {}
    """The values that a row of the log must have, by column: `{ TYPE = ["Main break"] }`."""
    layer: str | None = None
    """The log's layer or sheet."""
    crs: Crs | None = None
    """The log's coordinate system. Default: its own, or the network's."""
    tolerance_m: Size = TOLERANCE_M
    """From a break to its pipe."""
    records_from: FirstDay | None = None
    """The first day of complete records, such as `1997-01-01`. Default: suggested by the log."""
    records_to: LastDay | None = None
    """The last day of complete records. Default: suggested by the log."""


class ConditionSection(ConditionSettings, _BreakLog):
    def settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ConditionSettings.model_fields}

    @model_validator(mode="after")
    def _has_curves(self) -> Self:
        if self.breaks_file is None and not self.weibull:
            raise InputError(
                "It has neither a break log nor Weibull parameters.", "Set breaks_file, or weibull."
            )
        return self


class CriticalitySection(Section):
    columns: dict[str, str] = {}
    """The pipes' column for a [factor](condition.md#criticality): `{ traffic = "ROAD_CLASS" }`."""
    values: dict[str, Number | str] = {}
    """One for every pipe without its own: `{ depth = 1.6 }`."""
    weights: dict[str, Number] = {}
    """By factor; 0 leaves it out. Default: Assad's, or by the judgements."""
    effects: dict[str, Annotated[dict[str, Number] | list[list[Number]], TextKeys]] = {}
    """By factor: classes, or `[[from, effect], ...]`, from 0 to 10. Default: Assad's, and ours."""
    judgements: Annotated[list[dict[str, list[str]]], OneOrMore] = []
    """Pairwise, for each respondent."""
