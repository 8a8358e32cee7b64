"""Finding a hazard's column in a table or a GIS layer, and reading its numbers and its unit."""

import re
import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import is_blank, normalise
from mainshock.core.errors import InputError
from mainshock.core.features import holds_features
from mainshock.core.numbers import MARKS, parse_number
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import count, some
from mainshock.hazard.placeholders import is_placeholder
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.readings import Layer
from mainshock.network.columns import ID_SPELLINGS
from mainshock.network.model import Network
from mainshock.network.own_columns import other_headers, own_column
from mainshock.network.points import PLACE_SPELLINGS

# Beyond one cell and these shares, the column itself is in doubt. Shaking can't be taken as 0.
_ODD_SHAKING, _ODD_OTHERS = 0.15, 0.4
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*)\s*([(\[]?[^\W\d_].*|%.*)")


def hazard_table(layer: Layer, quantity: Quantity, network: Network) -> Table:
    names = [layer.column] if layer.column else quantity.spellings()
    if layer.file is None:
        if table := own_column(network, names):
            _compare_rivals(table, layer, quantity)
            return _without_units(table, layer, quantity)
        raise InputError(
            f"The pipes have no column {names[0]!r} for the {quantity.name}.",
            f"Name one of: {some(other_headers(network), 40) or 'none'}.",
        )
    fix = (
        f"Head the columns id (or lon and lat) and {names[0].replace(' ', '_').replace('/', '_')}, "
        f'or name the column, as in {{ file = "{layer.file.name}", column = "HEADER" }}.'
    )
    if holds_features(layer.file):
        fix += (
            " For polygons without numbers, give one for them all with value, or classes with "
            "values."
        )
    spellings = {"id": ID_SPELLINGS, "value": names, **PLACE_SPELLINGS}
    needed, one_of = (["value"], ()) if layer.value is None else ([], ("id", "geometry", "x"))
    wanted = Wanted(spellings, needed, fix, one_of, shapes=("Polygon", "Point"))
    table = read_table(layer.file, wanted, network.origin.conventions, layer.layer)
    _compare_rivals(table, layer, quantity)
    has_numbers = layer.value is None and not layer.values and len(table.cells) > 1
    if has_numbers and (unit := quantity.unit_named(table.cells["value"].iloc[0] or "none")):
        table = table.with_unit_row({"value": unit})
    return _without_units(table, layer, quantity)


def _without_units(table: Table, layer: Layer, quantity: Quantity) -> Table:
    """With bare numbers for cells such as `25 cm/s` or `5%`, and the column's unit in `cell_units`.

    The column `scale` is what brings each number to that unit.
    """
    if layer.value is not None or layer.values:
        return table
    cells, header = table.cells["value"], table.headers["value"]
    split = {cell: _split(cell, quantity) for cell in cells.unique()}
    bare, units = (cells.map({cell: each[i] for cell, each in split.items()}) for i in (0, 1))
    table = table.with_cells("value", bare).with_cells("scale", pd.Series("1", cells.index))
    if (units == "").all():
        return table
    # Zero is the same in any unit.
    has_size = bare.str.contains("[1-9]") | (units != "")
    stated = _column_unit(table, quantity)
    usual = stated or units[has_size].mode().iloc[-1]
    unit = usual or quantity.unit_named(layer.unit or "none") or next(iter(quantity.units))
    is_other = ~units.isin(["", unit])
    if is_other.any() and any(each.startswith("ln(") for each in (unit, *units[is_other])):
        cause = f"Column {header!r} mixes units: {some(sorted({unit, *units[is_other]}))}."
        raise InputError(cause, "Give all of it in one.", table.path)
    if (is_unlike := is_other | (has_size & (units == "") & bool(usual and not stated))).any():
        notes.warn(
            "mixed-hazard-units",
            f"Column {header!r} of {table.path.name} is read in {unit}, except where a cell names "
            f"its own unit. Check {table.some_cells(cells[is_unlike])}.",
        )
    scale = {each: repr(quantity.units[each] / quantity.units[unit]) for each in {*units[is_other]}}
    table = table.with_cells("scale", units.map(lambda each: scale.get(each, "1")))
    return replace(table, cell_units={"value": usual}) if usual else table


def _split(cell: str, quantity: Quantity) -> tuple[str, str]:
    """The number, and its unit or else nothing."""
    plain = unicodedata.normalize("NFKC", cell)
    parts = _WITH_UNIT.fullmatch(plain)
    return (parts[1], unit) if parts and (unit := quantity.unit_named(parts[2])) else (plain, "")


def _column_unit(table: Table, quantity: Quantity) -> str | None:
    below_header = quantity.unit_named(table.cell_units.get("value", "none"))
    return below_header or quantity.unit_ending(table.headers["value"])


def _compare_rivals(table: Table, layer: Layer, quantity: Quantity) -> None:
    """Where two columns could be the one meant, they must tell the same story."""
    if layer.column or layer.values or layer.value is not None:
        return
    names, header = set(map(normalise, quantity.spellings())), table.headers["value"]

    def total(name: str) -> float:
        numbers = np.array([parse_number(c.replace(",", "."), ".") for c in columns[name]])
        unit = quantity.unit_ending(name) or quantity.unit_ending(header) or ""
        converted = quantity.converted(numbers, unit) if unit in quantity.units else numbers
        return float(np.nansum(converted))

    columns = table.by_header()
    rivals = [name for name in table.unused if normalise(name) in names]
    if rivals := [name for name in rivals if not np.isclose(total(name), total(header), 0.03)]:
        notes.warn(
            "hazard-columns-disagree",
            f"The {quantity.name} is read from column {header!r} of {table.path.name}, but "
            f"{some(map(repr, rivals))} gives other values. Name the right one with the key "
            "column.",
        )


def cell_values(table: Table, layer: Layer, quantity: Quantity) -> "pd.Series[float]":
    """By row, in the layer's unit; NaN for a blank, a placeholder or an odd cell."""
    if layer.value is not None:
        return pd.Series(layer.value, table.cells.index, dtype=float)
    if layer.values:
        return layer.classified(table.cells["value"], table.path)
    cells, header = table.cells["value"], table.headers["value"]
    is_log = (layer.unit or quantity.unit_ending(header) or "").startswith("ln(")
    low = -20 if is_log else 0
    point, comma = ({cell: parse_number(cell, mark) for cell in cells.unique()} for mark in MARKS)
    rough = cells.map(point).astype(float).fillna(cells.map(comma).astype(float))
    is_empty = cells.map(is_blank).astype(bool)
    is_code = pd.Series(is_placeholder(rough.to_numpy()), rough.index)
    is_odd = (~rough.between(low, np.inf, inclusive="left") | is_code) & ~is_empty
    if quantity.is_shaking and layer.missing is None:
        is_odd |= is_empty & (cells != "")
        _require_few(table, is_odd, rough, _ODD_SHAKING)
    else:
        _require_few(table, is_odd & ~is_code, rough, _ODD_OTHERS)
    if is_odd.any():
        notes.warn(
            "unreadable-hazard-cells",
            f"Column {header!r} of {table.path.name} has {count(is_odd.sum(), 'cell')} that can't "
            f"be a {quantity.name}, taken as blank: {table.some_cells(cells[is_odd])}.",
        )
    cleaned = table.with_cells("value", cells.mask(is_odd, ""))
    try:
        # Wide enough for any unit, and narrow enough to tell 1,234 from 1234 in cm/s.
        numbers = cleaned.numbers("value", low, 1000)
    except InputError:
        numbers = cleaned.numbers("value", low, 1e5)
    return numbers * table.cells["scale"].astype(float)


def _require_few(
    table: Table, is_odd: "pd.Series[bool]", rough: "pd.Series[float]", share: float
) -> None:
    if is_odd.mean() <= share or (is_odd.sum() == 1 and rough[~is_odd].count() > 1):
        return
    cells = table.cells["value"][is_odd]
    fix = "Give a plain number of at least 0, or leave the cell blank and set the key missing."
    if rough.isna().all():
        fix = "Say what each class stands for, as in { file = ..., values = { High = 0.25 } }."
    elif rough[is_odd].between(-20, 0).all() and len(cells) > 1:
        fix += " If they are logarithms, say so with the key unit."
    more = f", and {count(len(cells) - 1, 'more such cell')}" if len(cells) > 1 else ""
    cause = f"Column {table.headers['value']!r} holds {cells.iloc[0]!r:.60}{more}."
    raise table.error(cause, fix, cells.index[0])


def stated_unit(table: Table, layer: Layer, quantity: Quantity, highest: float) -> str | None:
    if "value" not in table.headers or layer.values or layer.value is not None:
        return None
    header, is_workbook = table.headers["value"], table.delimiter is None and table.shapes is None
    if unit := quantity.unit_named(table.cell_units.get("value", "none")):
        return unit
    unit = quantity.unit_ending(header)
    if layer.unit:
        return None if unit == "%" and is_workbook else unit
    if unit is not None and unit not in quantity.units:
        raise InputError(f"Column {header!r} is in {unit}.", "Convert it.", table.path)
    # A workbook stores a cell that shows 25% as 0.25.
    if unit == "%" and is_workbook and 0 < highest <= 1:
        raise InputError(
            f"Column {header!r} never exceeds 1, so it may hold fractions shown as percentages.",
            'Add unit = "fraction" if a cell that shows 25% means a quarter; else unit = "%".',
            table.path,
        )
    return unit
