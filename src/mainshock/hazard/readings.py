"""A layer as a study names it, and its values at the pipes before their unit is settled."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import Discriminator, Tag

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.cells import is_blank
from mainshock.core.errors import InputError
from mainshock.core.keys import InlineTable
from mainshock.core.values import (
    LIST,
    NUMBER,
    TABLE,
    Crs,
    File,
    FileOrTable,
    Number,
    TextKeys,
    form_of,
)
from mainshock.core.wording import some


class Layer(InlineTable):
    file: File | None = None
    """None for a column of the network's own tables."""
    column: str | None = None
    unit: str | None = None
    crs: Crs | None = None
    layer: str | None = None
    value: Number | None = None
    """For every polygon."""
    values: Annotated[dict[str, Number], TextKeys] | None = None
    """What each class in the column stands for."""
    missing: Number | None = None
    """Where the layer gives nothing, in its own unit, but never as a logarithm."""

    @classmethod
    def of(cls, file: Path) -> Self:
        """With the path as it is given, which messages repeat."""
        return cls.model_construct(file=file)

    def having(self, **keys: Any) -> Self:
        return self.model_copy(update=keys)

    def classified(self, cells: "pd.Series[str]", path: Path) -> "pd.Series[float]":
        """What each cell's class stands for."""
        meanings = {name.casefold(): value for name, value in (self.values or {}).items()}
        values = cells.str.casefold().map(meanings).astype(float)
        if len(unknown := cells[values.isna() & ~cells.map(is_blank).astype(bool)].unique()):
            cause = f"No value is given for {some(unknown, 12)}."
            raise InputError(cause, "Add each to values.", path)
        return values


LayerValue = Annotated[Layer, FileOrTable, Tag(TABLE)]
NumberOrLayer = Annotated[
    Annotated[Number, Tag(NUMBER)] | LayerValue,
    Discriminator(lambda value: NUMBER if form_of(value) in (NUMBER, LIST) else TABLE),
]


@dataclass(frozen=True)
class LayerValues:
    name: str
    values: FloatArray
    """By site, in the layer's unit; NaN where it gives none."""
    unit: str | None
    gaps: Mapping[str, BoolArray]
    """The sites without a value, by the reason."""
    highest: float
    """Of all that was read, also away from the pipes."""
    is_raster: bool = False
    is_log: bool = False
    header: str | None = None
    """Of the column read."""
