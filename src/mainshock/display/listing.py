"""A short table, for the report and the terminal alike."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import figure
from mainshock.display.units import Units

ROWS = 25


@dataclass(frozen=True)
class Listing:
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    shades: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """By row and column, from `shade_of`."""


def shade_of(chance: float) -> str:
    """For the chance of something that is wanted."""
    return "likely" if chance >= 0.9 else "even" if chance >= 0.5 else "unlikely"


def duration(value: float | None, digits: int = 3) -> str:
    return "never" if value is None or math.isinf(value) else figure(value, digits)


def listing_of(
    title: str,
    columns: Mapping[str, Iterable[str]],
    text_columns: int = 1,
    shades: Mapping[tuple[int, int], str] | None = None,
) -> Listing:
    """From the cells under each header."""
    rows = [*map(list, zip(*columns.values(), strict=True))]
    return Listing(title, [*columns], rows, text_columns, shades or {})


def pipe_listing(
    title: str, pipes: pd.DataFrame, columns: Mapping[str, Iterable[str]], units: Units
) -> Listing:
    """Each pipe's material and size, and then those columns."""
    described = {
        "Pipe": map(str, pipes.index),
        "Material": pipes["material"],
        f"Diameter ({units.diameter})": map(units.bore, pipes["diameter_mm"]),
        f"Length ({units.length})": [units.length.show(each, 3) for each in pipes["length_m"]],
    }
    return listing_of(title, {**described, **columns}, text_columns=2)


def highest_first(pipes: pd.DataFrame, values: "pd.Series[float]") -> pd.DataFrame:
    """Of two pipes with one value, the wider is first."""
    return ranked_rows(pipes, values, pipes["diameter_mm"])
