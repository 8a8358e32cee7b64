"""The lengths of an inventory's pipes: as they are drawn, as they are stated, and compared."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from mainshock.core import limits, notes
from mainshock.core.cells import FEW_PERCENT, is_no_value_code
from mainshock.core.errors import InputError, require_choice
from mainshock.core.features import Shapes
from mainshock.core.tables import Table
from mainshock.core.units import KM, LENGTH_UNITS, unit_name
from mainshock.core.wording import count, figure, percent, some
from mainshock.network.cell_units import Measurements, read_measured, warn_of_other_units
from mainshock.network.columns import FIX, is_computed_length, unit_in
from mainshock.network.geometry import CoordinateSystem, Geometry
from mainshock.network.measures import given_diameters
from mainshock.network.scale import find_frame
from mainshock.network.shapes import (
    crs_of,
    frame_of,
    is_line,
    looks_like_degrees,
    paths_of,
    unnamed_frame,
)

# How far two sets of lengths may differ: in their totals, and in the sum of the pipes' differences.
_TOTALS_DIFFER, _PIPES_DIFFER = 0.04, 0.15
_SAME_UNIT = 0.1
_LONG_M, _ODD_RATIO, _SHORT_M = 20 * KM, 100, 5.0


@dataclass(frozen=True)
class InventoryKeys:
    """The keys of `[network]` that say where and in what units an inventory gives its sizes."""

    crs: str | None
    length_unit: str | None
    diameter_unit: str | None
    columns: Mapping[str, str]


@dataclass(frozen=True)
class Lengths:
    metres: "pd.Series[float]"
    """By id, with 0 where there is none."""
    geometry: Geometry | None
    unit: str | None
    """That of the column or the local grid, where lengths came from one."""


def read_lengths(
    table: Table, ids: "pd.Index[str]", shapes: Shapes | None, keys: InventoryKeys
) -> Lengths:
    """From the shapes where they can give it, unless the study names a column or its unit."""
    if keys.length_unit is not None:
        require_choice("length_unit", keys.length_unit, LENGTH_UNITS)
    frame = None if shapes is None else _frame(table, shapes, keys)
    if shapes is None or frame is None:
        return _stated_only(table, ids, shapes, keys)
    paths, lines = paths_of(shapes), is_line(shapes, ids)
    drawn_m = pd.Series(paths.lengths_m(frame), ids).where(lines)
    if "length" not in table.headers and not lines.any():
        raise InputError(
            "The layer holds points, and no lengths.", "Give the pipes' lines.", table.path
        )
    is_straight = table.shapes is None and "geometry" not in table.headers
    prefers_column = is_straight or "length" in keys.columns or keys.length_unit is not None
    stated_m, unit = pd.Series(np.nan, ids), None
    if "length" in table.headers and (prefers_column or not lines.all()):
        stated_m, unit = _stated(table, keys, drawn_m)
    if prefers_column and unit and stated_m.notna().any():
        lengths_m = stated_m.where(stated_m > 0, drawn_m)
        _note_column(table, unit)
        if difference := how_lengths_differ(stated_m, drawn_m):
            notes.warn(
                "drawn-lengths-differ",
                f"The stated lengths in column {table.headers['length']!r} and the drawn ones "
                f"differ: {difference}. Damage follows the stated lengths: check "
                "network.length_unit and network.crs.",
            )
    else:
        lengths_m, unit = drawn_m.fillna(stated_m), None if frame.crs else keys.length_unit
        on_earth = ", on the ellipsoid" if frame.crs else ""
        notes.assume(
            "lengths-from-shapes", f"Lengths are measured along the pipes' shapes{on_earth}."
        )
        _compare_unused_column(table, drawn_m)
    _note_invalid_shapes(table, ids[shapely.is_missing(shapes)], lengths_m)
    _note_drawn_twice(table, shapes, drawn_m)
    return Lengths(_checked(table, lengths_m), Geometry(frame, np.empty((0, 2)), paths), unit)


def how_lengths_differ(first_m: "pd.Series[float]", second_m: "pd.Series[float]") -> str | None:
    """A clause on the pipes that have both, or None if the two agree well enough."""
    both = (first_m > 0) & (second_m > 0)
    first_m, second_m = first_m[both], second_m[both]
    gaps_m = (first_m - second_m).abs()
    total_m = second_m.sum()
    if abs(first_m.sum() - total_m) > _TOTALS_DIFFER * total_m:
        return (
            f"they add up to {figure(first_m.sum() / KM, 3)} km and {figure(total_m / KM, 3)} km, "
            f"and differ most at {some(gaps_m.nlargest(3).index)}"
        )
    if gaps_m.sum() > _PIPES_DIFFER * total_m:
        return (
            f"pipe by pipe they are {percent(gaps_m.sum() / total_m)} apart, and most at "
            f"{some(gaps_m.nlargest(3).index)}"
        )
    return None


def lengths_beside(table: Table, known_m: "pd.Series[float]") -> "pd.Series[float]":
    """The column `length` in metres, for comparison. Without a unit, it takes the closest."""
    with notes.gather():
        try:
            measured = _measured(table)
        except InputError:
            return known_m * np.nan
    unit = _unit_in_file(table) or _closest_unit(measured, known_m)[0]
    return measured.in_metres(unit, LENGTH_UNITS).set_axis(known_m.index)


def _frame(table: Table, shapes: Shapes, keys: InventoryKeys) -> CoordinateSystem | None:
    if (crs := crs_of(table, keys.crs)) is not None:
        return frame_of(crs, shapely.get_coordinates(shapes), table)
    if "length" not in table.headers or (
        keys.length_unit is None and _unit_in_file(table) is None and looks_like_degrees(shapes)
    ):
        return unnamed_frame(table, shapes, keys.length_unit)
    return None


def _stated_only(
    table: Table, ids: "pd.Index[str]", shapes: Shapes | None, keys: InventoryKeys
) -> Lengths:
    missing = f"{table.path.name} has no coordinate system (CRS) for its {count(len(ids), 'pipe')}"
    has_unit = "length" in table.headers and bool(keys.length_unit or _unit_in_file(table))
    if shapes is not None and not has_unit:
        raise InputError(
            f"{missing}, so their lengths can't be measured.",
            "Give the EPSG code that your GIS uses, with --crs or network.crs; or put the .prj "
            "file beside a shapefile. Or set network.length_unit, for a column of lengths or a "
            "local grid.",
            table.path,
        )
    if "length" not in table.headers:
        raise InputError("The table gives neither lengths nor whole shapes.", FIX, table.path)
    stated_m, unit = _stated(table, keys, pd.Series(np.nan, ids))
    lengths_m = _checked(table, stated_m)
    _note_column(table, unit)
    if lengths_m.max() < _SHORT_M:
        notes.warn(
            "very-short-pipes",
            f"No pipe in {table.path.name} is longer than {figure(lengths_m.max())} m. Check "
            "network.length_unit, and network.decimal_mark if points separate thousands.",
        )
    if shapes is None:
        notes.assume(
            "inventory-without-coordinates",
            f"{table.path.name} has no shapes or coordinates, so there is no map.",
        )
        return Lengths(lengths_m, None, unit)
    notes.warn("inventory-without-crs", f"{missing}. Set network.crs, if it has a place on Earth.")
    _note_invalid_shapes(table, ids[shapely.is_missing(shapes)], lengths_m)
    paths = paths_of(shapes)
    frame = find_frame(paths, lengths_m, None)
    return Lengths(lengths_m, Geometry(frame, np.empty((0, 2)), paths) if frame else None, unit)


def _note_column(table: Table, unit: str) -> None:
    sentence = f"Lengths come from column {table.headers['length']!r}, in {unit_name(unit)}."
    notes.assume("lengths-from-column", sentence)


def _unit_in_file(table: Table) -> str | None:
    return unit_in(table.headers["length"], LENGTH_UNITS) or table.cell_units.get("length")


def _measured(table: Table) -> Measurements:
    """Without negative lengths, or a 9999 that stands for none."""
    measured, cells = read_measured(table, "length", LENGTH_UNITS), table.cells["length"]
    values = measured.values
    is_code = (values >= 999) & (values % 1000 >= 999)
    is_code[is_code] = cells[is_code].map(is_no_value_code).astype(bool)
    others = values[~is_code & (values > 0)]
    if len(others):
        is_code &= values > min(2 * others.max(), 20 * others.median())
        is_code &= (values >= 9999) | (cells.duplicated(keep=False) & (values > 2 * others.max()))
    else:
        is_code &= values >= 9999
    for is_odd, why in ((is_code, "far longer than the rest"), (values < 0, "below 0")):
        if is_odd.any():
            notes.warn(
                "placeholder-lengths",
                f"{table.describe('length')} holds {some(cells[is_odd].unique())} on "
                f"{count(is_odd.sum(), 'row')}. That is {why}, and is taken as a placeholder for "
                "no length.",
            )
    return Measurements(values.mask(is_code | (values < 0)), measured.units)


def _stated(
    table: Table, keys: InventoryKeys, drawn_m: "pd.Series[float]"
) -> tuple["pd.Series[float]", str]:
    """In metres by id, and the column's unit."""
    measured, in_file = _measured(table), _unit_in_file(table)
    if keys.length_unit and in_file not in (None, keys.length_unit):
        notes.warn(
            "length-unit-conflict",
            f"Column {table.headers['length']!r} names another unit than network.length_unit. It "
            f"is read in {unit_name(keys.length_unit)}, as the study says.",
        )
    closest, error = _closest_unit(measured, drawn_m)
    is_marked = 2 * len(measured.bare) < measured.values.count()
    unit = (
        keys.length_unit
        or in_file
        or (closest if error < _SAME_UNIT else None)
        or (measured.commonest_unit if is_marked else None)
        or _unit_beside_diameters(table, measured.bare, keys.diameter_unit)
    )
    warn_of_other_units(table, "length", measured, unit)
    return measured.in_metres(unit, LENGTH_UNITS).set_axis(drawn_m.index), unit


def _closest_unit(measured: Measurements, known_m: "pd.Series[float]") -> tuple[str, float]:
    """The unit in which a typical stated length is nearest the known one, and its log error."""
    ratios = known_m.set_axis(measured.values.index)[measured.bare.index] / measured.bare
    if not (ratios > 0).any():
        return "m", math.inf
    metres = ratios[ratios > 0].median()
    errors = {unit: abs(math.log(metres / size)) for unit, size in LENGTH_UNITS.items()}
    return min(errors.items(), key=lambda each: each[1])


def _unit_beside_diameters(table: Table, stated: "pd.Series[float]", named: str | None) -> str:
    """The unit of length that goes with the diameters', for a table that says nothing else."""
    header, diameter_unit = table.headers["length"], given_diameters(table, named)[1]
    if diameter_unit is None or not stated.quantile(0.75) >= 5:  # or they may be in km or miles
        raise InputError(
            f"Nothing says what unit the lengths in column {header!r} are in.",
            f"Set network.length_unit to one of {', '.join(LENGTH_UNITS)}.",
            table.path,
        )
    unit = "ft" if diameter_unit in ("in", "ft") else "m"
    notes.warn(
        "length-unit-inferred",
        f"Column {header!r} names no unit. With diameters in {unit_name(diameter_unit)} it is "
        f"taken as {unit_name(unit)}, which makes {stated.sum() * LENGTH_UNITS[unit] / KM:,.1f} km "
        "of pipe. Damage is proportional to that: check it, and set network.length_unit.",
    )
    return unit


def _compare_unused_column(table: Table, drawn_m: "pd.Series[float]") -> None:
    if "length" not in table.headers or is_computed_length(header := table.headers["length"]):
        return
    if difference := how_lengths_differ(lengths_beside(table, drawn_m), drawn_m):
        notes.warn(
            "stated-lengths-differ",
            f"The stated lengths in column {header!r} and the drawn ones differ: {difference}. "
            "Damage follows the drawn lengths. To use the stated ones, set "
            f'network.columns.length to "{header}"; or else check network.crs.',
        )


def _note_invalid_shapes(
    table: Table, invalid: "pd.Index[str]", lengths_m: "pd.Series[float]"
) -> None:
    if len(invalid):
        notes.warn(
            "invalid-pipe-geometry",
            f"{table.path.name} has {count(len(invalid), 'pipe')} whose geometry is missing, "
            f"invalid or not a line ({some(invalid)}). They are off the map, and count with the "
            f"{figure(lengths_m[invalid].sum() / KM)} km stated for them.",
        )


def _note_drawn_twice(table: Table, shapes: Shapes, drawn_m: "pd.Series[float]") -> None:
    """Lines with the same extent and length are copies, or twin mains drawn as one."""
    outlines = pd.DataFrame(shapely.bounds(shapes), drawn_m.index).assign(length=drawn_m.round(6))
    rows = np.flatnonzero(outlines.duplicated(keep=False) & (drawn_m > 0))
    is_copy = pd.Series(shapely.to_wkb(shapely.normalize(shapes[rows]))).duplicated().to_numpy()
    copies = drawn_m.iloc[rows[is_copy]]
    if copies.sum() > FEW_PERCENT * drawn_m.sum():
        notes.warn(
            "pipes-drawn-twice",
            f"{table.path.name} has {count(len(copies), 'pipe')} drawn exactly on another "
            f"({some(copies.index)}), with {percent(copies.sum() / drawn_m.sum())} of the length. "
            "All are counted: remove any that are copies.",
        )


def _checked(table: Table, lengths_m: "pd.Series[float]") -> "pd.Series[float]":
    """With 0 where there is none."""
    without = lengths_m.index[~(lengths_m > 0)]
    if len(without) == len(lengths_m):
        raise InputError("No pipe has a length.", FIX, table.path)
    if len(without):
        notes.warn(
            "missing-lengths",
            f"{table.path.name} gives no length for {count(len(without), 'pipe')} "
            f"({some(without)}), so they can have no damage.",
        )
    if len(vast := lengths_m.index[lengths_m > limits.PIPE_LENGTH_M]):
        raise InputError(
            f"It has {count(len(vast), 'pipe')} over {limits.PIPE_LENGTH_M / KM:,.0f} km long "
            f"({some(vast)}).",
            "Look for a stray vertex, such as one at 0, 0, or a code that stands for no length.",
            table.path,
        )
    usual_m = lengths_m[lengths_m > 0].quantile(0.5, interpolation="lower")
    if len(odd := lengths_m[(lengths_m > _LONG_M) & (lengths_m > _ODD_RATIO * usual_m)]):
        notes.warn(
            "very-long-pipes",
            f"{table.path.name} has {count(len(odd), 'pipe')} far longer than the rest "
            f"({some(odd.index)}), with {percent(odd.sum() / lengths_m.sum())} of the length. They "
            "are counted: look for a stray vertex, or a code that stands for no length.",
        )
    return lengths_m.fillna(0)
