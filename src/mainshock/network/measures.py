"""An inventory's diameters, in whatever units it has them."""

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import is_no_value_code, normalise
from mainshock.core.errors import InputError, require_choice
from mainshock.core.tables import Table
from mainshock.core.units import DIAMETER_UNITS, INCH, KM, MM, unit_name
from mainshock.core.wording import count, figure, some
from mainshock.network.cell_units import Measurements, read_measured, warn_of_other_units
from mainshock.network.columns import unit_in

_USUAL_DIAMETER_M = 150 * MM
_LARGEST_ASSUMED_M = 300 * MM
# What the median diameter of a water network can be, and the most that any can.
_MEDIAN_DIAMETER_M = (45 * MM, 1600 * MM)
_MAX_DIAMETER_M = 12.0
_NO_SIZE_M = 99 * INCH
_VAST_M, _TINY_M = 3.0, 12.5 * MM
_METRIC_SIZES = (32, 40, 50, 63, 75, 90, 110, 125, 160)
_INCH_SIZES = (1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 24, 30, 36, 42, 48, 54, 60, 66, 72, 84, 96)
# Sizes that are made in one system only, and that no other check finds too large or too small.
_ONLY_INCH_SIZES, _ONLY_METRIC_SIZES = (14, 18, 24, 36, 48), (50, 63, 75, 80, 100, 110)
_SMALLEST_MAIN_MM, _LARGEST_SMALL_IN = 75, 12


def read_diameters(
    table: Table, lengths_m: "pd.Series[float]", unit: str | None
) -> tuple[pd.DataFrame, str | None]:
    """`diameter_m` and `diameter_assumed`, by pipe; and the unit of the column."""
    given_m, unit = given_diameters(table, unit)
    diameters = given_m.set_axis(lengths_m.index)
    median = diameters.median() if diameters.notna().any() else np.nan
    for is_odd, size, effect in (
        ((diameters > _VAST_M) & (diameters > 10 * median), f"over {_VAST_M:g} m", "large"),
        ((diameters < _TINY_M) & (diameters < median / 4), f"under {_TINY_M / MM:g} mm", "small"),
    ):
        if is_odd.any():
            notes.warn(
                "extreme-diameters",
                f"{table.path.name} has {count(is_odd.sum(), 'pipe')} {size} wide "
                f"({some(diameters.index[is_odd])}), which count as {effect} pipes. Check for a "
                "mix of units.",
            )
    if (assumed := diameters.isna()).any():
        usual = _USUAL_DIAMETER_M if assumed.all() else min(median, _LARGEST_ASSUMED_M)
        lacks_column = "diameter" not in table.headers and table.unused
        fix = " If a column has them, name it in network.columns.diameter." if lacks_column else ""
        notes.warn(
            "missing-diameters",
            f"{table.path.name} gives no diameter above 0 for {count(assumed.sum(), 'pipe')} "
            f"({some(diameters.index[assumed])}), {figure(lengths_m[assumed].sum() / KM)} km in "
            f"all; they are taken as {usual / MM:.0f} mm, among the small pipes.{fix}",
        )
        diameters = diameters.fillna(usual)
    return pd.DataFrame({"diameter_m": diameters, "diameter_assumed": assumed}), unit


def given_diameters(table: Table, named: str | None) -> tuple["pd.Series[float]", str | None]:
    """In metres by line, with NaN where there is none; and the unit of the column."""
    nothing = pd.Series(np.nan, table.cells.index)
    if "diameter" not in table.headers:
        return nothing, None
    cells = table.cells["diameter"]
    codes = [*filter(is_no_value_code, cells.unique())]
    table = table.with_cells("diameter", cells.mask(cells.isin(codes), ""))
    measured = read_measured(table, "diameter", DIAMETER_UNITS)
    if not (measured.values > 0).any():
        return nothing, None
    unit = _stated_unit(table, measured, named) or _inferred_unit(table, measured)
    warn_of_other_units(table, "diameter", measured, unit)
    diameters_m = measured.in_metres(unit, DIAMETER_UNITS)
    _warn_of_other_sizes(table, measured.bare, unit)
    is_code = np.isclose(diameters_m, _NO_SIZE_M)
    is_possible = (diameters_m <= _MAX_DIAMETER_M) & ~is_code
    if len(impossible := cells[(diameters_m > _MAX_DIAMETER_M) | is_code]):
        cause = (
            f"{table.describe('diameter')} holds {some(impossible.unique())}, and no pipe is that "
            f"many {unit_name(unit)} wide."
        )
        if len(impossible) > is_possible.sum():
            raise InputError(cause, "Check the header, and network.diameter_unit.", table.path)
        notes.warn("impossible-diameters", f"{cause} Such cells are taken as blank.")
    return diameters_m.where(is_possible & (diameters_m > 0)), unit


def _warn_of_other_sizes(table: Table, sizes: "pd.Series[float]", unit: str) -> None:
    """A 24 among millimetres, or a 110 among small inch sizes, is likely in the other unit."""
    if unit == "mm" and sizes.median() >= _SMALLEST_MAIN_MM:
        odd, other = sizes[sizes.isin(_ONLY_INCH_SIZES)], "inches"
    elif unit == "in" and sizes.median() <= _LARGEST_SMALL_IN:
        odd, other = sizes[sizes.isin(_ONLY_METRIC_SIZES)], "millimetres"
    else:
        return
    if len(odd):
        notes.warn(
            "mixed-diameter-sizes",
            f"{table.describe('diameter')} is read in {unit_name(unit)}, but "
            f"{some(f'{size:g}' for size in odd.unique())} on {count(len(odd), 'row')} is a usual "
            f"size in {other}. If so, write the unit in those cells.",
        )


def _stated_unit(table: Table, measured: Measurements, named: str | None) -> str | None:
    """The study's, or the header's."""
    header = table.headers["diameter"]
    in_header = unit_in(header, DIAMETER_UNITS) or table.cell_units.get("diameter")
    median = measured.bare.median() if len(measured.bare) else np.nan
    if normalise(header) == "diameterm" and median > _MAX_DIAMETER_M:
        in_header = "mm"  # a shapefile has cut diameter_mm short
    if (unit := named or in_header) is None:
        return None
    require_choice("diameter_unit", unit, DIAMETER_UNITS)
    if in_header not in (None, unit):
        notes.warn(
            "diameter-unit-conflict",
            f"Column {header!r} names another unit than network.diameter_unit. It is read in "
            f"{unit_name(unit)}, as the study says.",
        )
    low, high = _MEDIAN_DIAMETER_M
    if _units_fitting(median) and not low <= median * DIAMETER_UNITS[unit] <= high:
        notes.warn(
            "unusual-median-diameter",
            f"The median diameter is {median:g} {unit_name(unit)}, which is odd for water mains. "
            "Check network.diameter_unit.",
        )
    notes.assume("diameter-unit", f"Diameters in column {header!r} are in {unit_name(unit)}.")
    return unit


def _units_fitting(median: float) -> list[str]:
    low, high = _MEDIAN_DIAMETER_M
    return [unit for unit in ("mm", "in", "m") if low <= median * DIAMETER_UNITS[unit] <= high]


def _inferred_unit(table: Table, measured: Measurements) -> str:
    """For the cells that name none: by their sizes, and failing that by the other cells."""
    header, values, marked = table.headers["diameter"], measured.bare, measured.commonest_unit
    likely = _likely_units(values) if len(values) else []
    if marked:
        is_usual = 2 * len(values) < measured.values.count()
        is_small = is_usual and (values * DIAMETER_UNITS[marked]).between(20 * MM, _VAST_M).all()
        if is_small or (marked in likely and (is_usual or len(likely) == 1)):
            notes.assume(
                "diameter-unit", f"Diameters in column {header!r} are in {unit_name(marked)}."
            )
            return marked
    if len(likely) > 1 and "mm" in likely and normalise(header) in ("dn", "nennweite"):
        likely = ["mm"]
    if len(likely) != 1:
        units = " or ".join(map(unit_name, likely)) or "no usual unit"
        raise InputError(
            f"The diameters in column {header!r}, typically {values.median():g}, fit {units}.",
            f"Set network.diameter_unit to one of {', '.join(DIAMETER_UNITS)}.",
            table.path,
        )
    notes.assume(
        "diameter-unit-inferred",
        f"Diameters in column {header!r} are taken as {unit_name(likely[0])}, since their median "
        f"is {values.median():g} and the largest is {values.max():g} (network.diameter_unit).",
    )
    return likely[0]


def _likely_units(values: "pd.Series[float]") -> list[str]:
    likely = _units_fitting(values.median())
    # Inch sizes are seldom multiples of five, and metric ones seldom thirds.
    if likely == ["in"] and values.isin([5, 15, 25, 35, 40, 45]).mean() > 0.2:
        likely.append("cm")
    if likely == ["in"] and values.isin(_METRIC_SIZES).mean() > 0.2:
        likely.append("mm")
    if likely == ["m"] and values.round(2).isin([0.33, 0.67, 0.83, 1.33]).any():
        likely.append("ft")
    is_vast = values * INCH > _VAST_M
    if {"in", "mm"} <= {*likely} and is_vast.any() and values.isin(_INCH_SIZES).mean() < 0.2:
        likely.remove("in")
    return likely
