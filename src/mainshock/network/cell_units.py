"""Lengths and diameters whose cells carry their own unit, such as 8", 1 1/2, DN150 or 120 m."""

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from mainshock.core import notes
from mainshock.core.numbers import NUMBER
from mainshock.core.tables import Table
from mainshock.core.units import unit_name, unit_spelt
from mainshock.core.wording import count, some

_SIGNS = {'"': "in", "\u201d": "in", "\u2033": "in", "''": "in", "'": "ft", "\u2019": "ft"}
_MEASURE = re.compile(
    r"(?P<prefix>dn|de|da|od|nps|[d\u00f8\u2300\u03c6])?[ .-]*?"
    r"(?P<number>\d[\d., /-]*?|[.,]\d+)[ -]*(?P<unit>[a-z]+|[\"'\u201d\u2033\u2019]+)?\.?"
)
# As in DN100 PN16, or 110x6.6 for a wall's thickness.
_CLASS = re.compile(r"[ ,/-]+(?:pn|sdr|dr|class|cl|sch|k)[ .-]?\d+(?:[.,]\d)?$")
_WALL = re.compile(r"(\d{2,4}) ?[x\u00d7] ?\d\d?[.,]\d")
_FRACTION = re.compile(r"(?:(\d+)[ -]+)?(\d+)/(2|4|8|16)")
_ONE_CHARACTER_FRACTION = re.compile("[\u00bc-\u00be\u215b-\u215e]")


@dataclass(frozen=True)
class Measurements:
    """A column's numbers, by line, and the unit that each cell names, or else an empty one."""

    values: "pd.Series[float]"
    units: "pd.Series[str]"

    @property
    def bare(self) -> "pd.Series[float]":
        """The values above 0 that name no unit."""
        return self.values[(self.units == "") & (self.values > 0)]

    @property
    def commonest_unit(self) -> str | None:
        named = self.units[self.units != ""]
        return str(named.mode()[0]) if len(named) else None

    def in_metres(self, unit: str | None, sizes: dict[str, float]) -> "pd.Series[float]":
        """`unit` is that of the cells that name none."""
        return self.values * self.units.map(sizes | {"": sizes.get(unit or "", math.nan)})


def read_measured(table: Table, column: str, units: Collection[str]) -> Measurements:
    """A cell that can't be read is NaN, with a warning."""
    cells = table.cells[column]
    unusual = (cell for cell in cells.unique().tolist() if not NUMBER.fullmatch(cell))
    parts = {cell: each for cell in unusual if (each := _split(cell, units))}
    named = cells.map({cell: each[1] for cell, each in parts.items()}).astype(str).fillna("")
    fractions = {cell: each[0] for cell, each in parts.items() if isinstance(each[0], float)}
    if parts:
        plain = {cell: "" if cell in fractions else each[0] for cell, each in parts.items()}
        table = table.with_cells(column, cells.map(plain).astype(str).fillna(cells))
    values = table.numbers(column, -math.inf, math.inf, lenient=True)
    return Measurements(values.fillna(cells.map(fractions).astype(float)), named)


def warn_of_other_units(table: Table, column: str, measured: Measurements, unit: str) -> None:
    if (differs := ~measured.units.isin(["", unit])).any():
        notes.warn(
            "mixed-size-units",
            f"{table.describe(column)} is in {unit_name(unit)}, but has "
            f"{count(differs.sum(), 'cell')} in another unit "
            f"({some(table.cells[column][differs].unique())}). Each is read in its own unit.",
        )


def _split(cell: str, units: Collection[str]) -> tuple[str | float, str] | None:
    """The number, as text unless it is a fraction, and its unit."""
    text = _ONE_CHARACTER_FRACTION.sub(lambda m: " " + unicodedata.normalize("NFKC", m[0]), cell)
    text = text.replace("\u2044", "/").replace("\xa0", " ").strip().lower()
    size = _WALL.sub(r"\1", _CLASS.sub("", text)) if "mm" in units else text
    if (match := _MEASURE.fullmatch(size)) is None:
        return None
    unit = _SIGNS.get(match["unit"]) or unit_spelt(match["unit"] or "")
    number = match["number"].strip()
    if "in" in units and (fraction := _FRACTION.fullmatch(number)):
        whole, top, bottom = (int(each or 0) for each in fraction.groups())
        # 6/8 is a reducer, or a date.
        is_inches = top % 2 == 1 and top < bottom and unit in ("", "in")
        return (whole + top / bottom, "in") if is_inches else None
    if not unit and (match["prefix"] or size != text) and "mm" in units:
        unit = {"dn": "mm", "de": "mm", "da": "mm", "nps": "in"}.get(match["prefix"], "")
        return number, unit
    return (number, unit) if unit in units else None
