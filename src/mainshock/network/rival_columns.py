"""Two columns that could give the same thing: which one to read, and whether they agree."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import FEW_PERCENT, is_blank, is_no_value_code, normalise
from mainshock.core.errors import InputError
from mainshock.core.phrases import any_of, phrase_of
from mainshock.core.tables import Table
from mainshock.core.units import INCH, LENGTH_UNITS
from mainshock.core.wording import count, some
from mainshock.network.cell_units import read_measured
from mainshock.network.columns import INVENTORY, is_computed_length, unit_in
from mainshock.network.header_words import header_tests
from mainshock.network.lengths import how_lengths_differ, lengths_beside
from mainshock.network.materials import JOINTS, SOILS, recognise, recognise_material
from mainshock.network.measures import given_diameters

_COMPARED = ("length", "diameter", "material", "joint", "soil", "install_year")
# Nominal, inside and outside diameters differ by up to this ratio, or by an inch.
_SAME_DIAMETER = 1.25
_ROWS_SAMPLED, _MOSTLY_MATERIALS = 200, 0.75
_OF_ANOTHER_MATERIAL = any_of(
    r"(?:lin(?:ed|er|ing)|coat|cas(?:ed|ing)|sleeve|host|surf|pav|road|street|state|service)\w*",
    r"(?:old|prev|former|orig|new|replac|propos|plan|futur|rehab|renew|fitting|valve)\w*",
)


def settle_rivals(
    table: Table, spellings: Mapping[str, Sequence[str]], named: Collection[str]
) -> Table:
    """The table, with the fullest candidate for each column that the study doesn't name."""
    for name in _COMPARED:
        if name in table.headers and name not in named:
            table = _settled(table, name, _candidates(table, name, spellings[name]))
    return table if "material" in table.headers else _with_material_by_values(table)


def material_share(cells: list[str]) -> float:
    """The share of a column's cells that name a material."""
    sample = cells[:: len(cells) // _ROWS_SAMPLED + 1]
    return sum(len(c) < 25 and bool(recognise_material(c)) for c in sample) / len(sample)


def _with_material_by_values(table: Table) -> Table:
    """A column such as PIPE_TYPE may be full of materials. One code, such as AZ, is no proof."""
    headers = [
        header
        for header, cells in table.unused.items()
        if not _OF_ANOTHER_MATERIAL.search(phrase_of(header))
        and material_share(cells) >= _MOSTLY_MATERIALS
        and meanings("material", pd.Series(cells[:: len(cells) // _ROWS_SAMPLED + 1])).nunique() > 1
    ]
    if len(headers) != 1:
        return table
    notes.warn(
        "material-column-inferred",
        f"No header of {table.path.name} names the material. Column {headers[0]!r} looks like "
        "materials, and is read as such. Set network.columns.material to confirm that.",
    )
    return table.taking("material", headers[0])


def _settled(table: Table, name: str, rivals: list[str]) -> Table:
    if not rivals:
        return table
    first, key = table.headers[name], f"Set network.columns.{name} to choose."
    filled = {first: _is_filled(table.cells[name])}
    filled |= {header: _is_readable(table.taking(name, header), name) for header in rivals}
    fullest = max(filled, key=lambda header: filled[header].sum())
    is_fuller = filled[fullest].mean() > filled[first].mean() + FEW_PERCENT
    is_far_fuller = filled[fullest].sum() >= 2 * filled[first].sum()
    if is_fuller and (is_far_fuller or not _difference(table, name, fullest)):
        table = table.taking(name, fullest)
        notes.warn(
            "fuller-column-read",
            f"Column {first!r} of {table.path.name} has a value on only "
            f"{count(filled[first].sum(), 'row')}, and {fullest!r} on {filled[fullest].sum():,}, "
            f"so {fullest!r} is read. {key}",
        )
    chosen = table.headers[name]
    for header in (each for each in filled if each != chosen):
        if difference := _difference(table, name, header):
            notes.warn(
                "columns-disagree",
                f"Columns {chosen!r} and {header!r} of {table.path.name} disagree: {difference}. "
                f"Only {chosen!r} is read. {key}",
            )
        elif (extra := filled[header] & ~filled[chosen]).mean() > FEW_PERCENT:
            notes.warn(
                "unread-column-values",
                f"Column {header!r} of {table.path.name} has a value on "
                f"{count(extra.sum(), 'row')} where {chosen!r} has none. Only {chosen!r} is read: "
                "merge the two columns.",
            )
    return table


def compare_with_pipes(table: Table, pipes: pd.DataFrame) -> None:
    """Warn if a table of attributes gives other sizes than the network: its ids may be wrong.

    `pipes` has the pipe of each row.
    """
    for name in ("length", "diameter"):
        for header in _candidates(table, name, INVENTORY[name])[:1]:
            other = table.taking(name, header)
            if name == "length":
                known_m = pipes["length_m"]
                difference = how_lengths_differ(lengths_beside(other, known_m), known_m)
            else:
                known_m = pipes["diameter_m"].mask(pipes["diameter_assumed"])
                given_m = _values(other, name).set_axis(pipes.index)
                difference = how_values_differ(name, given_m, known_m)
            if difference:
                notes.warn(
                    "pipe-sizes-disagree",
                    f"Column {header!r} of {table.path.name} and the network's own {name}s "
                    f"disagree: {difference}. The network's are used. Check that both files mean "
                    "the same pipes by their ids.",
                )


def how_values_differ(name: str, first: pd.Series, second: pd.Series) -> str | None:
    """A clause on the rows that have both, or None if nearly all agree."""
    both = first.notna() & second.notna()
    first, second = first[both], second[both]
    if name == "diameter":
        ratio = np.maximum(first / second, second / first)
        differs = (ratio > _SAME_DIAMETER) & ((first - second).abs() > INCH)
    else:
        differs = (first - second).abs() > 1 if name == "install_year" else first != second
    if differs.sum() <= FEW_PERCENT * len(first):
        return None
    return (
        f"they differ on {differs.sum():,} of the {count(len(first), 'row')} that have both "
        f"({some(first.index[differs], 3)})"
    )


def meanings(name: str, cells: "pd.Series[str]") -> pd.Series:
    """Materials, joints or soils in our words, and missing where they aren't known."""

    def meaning(cell: str) -> str | None:
        if name == "material":
            return material.name if (material := recognise_material(cell)) else None
        return recognise(cell, JOINTS if name == "joint" else SOILS)

    return cells.map({cell: meaning(cell) for cell in cells.dropna().unique()})


def _candidates(table: Table, name: str, spellings: Sequence[str]) -> list[str]:
    usual, test = set(map(normalise, spellings)), header_tests().get(name)
    is_drawn = name == "length" and (table.shapes is not None or "geometry" in table.headers)
    return [
        header
        for header in table.unused
        if (normalise(header) in usual or (test and test(header)))
        and not (is_drawn and is_computed_length(header))
    ]


def _is_filled(cells: "pd.Series[str]") -> "pd.Series[bool]":
    return ~cells.isin([c for c in cells.unique() if is_blank(c) or is_no_value_code(c)])


def _is_readable(table: Table, name: str) -> "pd.Series[bool]":
    """A column headed BORE or INSTALLED may only say yes or no."""
    cells = table.cells[name]
    is_readable = cells.str.contains(r"\d") if name == "diameter" else _values(table, name).notna()
    return is_readable & _is_filled(cells)


def _difference(table: Table, name: str, header: str) -> str | None:
    other = table.taking(name, header)
    labels = f"{table.row_noun} " + table.cells.index.astype(str)
    if name != "length":
        first, second = (_values(each, name) for each in (table, other))
        return how_values_differ(name, first.set_axis(labels), second.set_axis(labels))
    first_m = _values(table, name).set_axis(labels)
    if unit_in(table.headers[name], LENGTH_UNITS):
        return how_lengths_differ(first_m, lengths_beside(other, first_m))
    # The first column may be in any unit, so no total can be given.
    differences = [
        how_lengths_differ(first_m * size, lengths_beside(other, first_m * size))
        for size in LENGTH_UNITS.values()
    ]
    return "no unit makes their lengths the same" if all(differences) else None


def _values(table: Table, name: str) -> pd.Series:
    """What the column would give, without its notes."""
    with notes.gather():
        try:
            if name == "length":
                unit = unit_in(table.headers[name], LENGTH_UNITS) or "m"
                return read_measured(table, name, LENGTH_UNITS).in_metres(unit, LENGTH_UNITS)
            if name == "diameter":
                return given_diameters(table, None)[0]
            if name == "install_year":
                return table.dates(name)["year"]
            return meanings(name, table.cells[name])
        except InputError:
            return pd.Series(np.nan, table.cells.index)
