"""A layer as a study names it, and its values at the pipes before their unit is settled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.cells import is_blank
from mainshock.core.errors import InputError
from mainshock.core.wording import some


@dataclass(frozen=True)
class Layer:
    file: Path | None = None
    """None for a column of the network's own tables."""
    column: str | None = None
    unit: str | None = None
    crs: str | None = None
    layer: str | None = None
    value: float | None = None
    """For every polygon."""
    values: Mapping[str, float] = field(default_factory=dict)
    """What each class in the column stands for."""
    missing: float | None = None
    """Where the layer gives nothing, in its own unit, but never as a logarithm."""

    def classified(self, cells: "pd.Series[str]", path: Path) -> "pd.Series[float]":
        """What each cell's class stands for."""
        meanings = {name.casefold(): value for name, value in self.values.items()}
        values = cells.str.casefold().map(meanings).astype(float)
        if len(unknown := cells[values.isna() & ~cells.map(is_blank).astype(bool)].unique()):
            cause = f"No value is given for {some(unknown, 12)}."
            raise InputError(cause, "Add each to values.", path)
        return values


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
