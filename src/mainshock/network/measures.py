"""An inventory's diameters and stated lengths, in whatever units it has them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError, require_choice
from mainshock.core.tables import Table
from mainshock.core.units import DIAMETER_UNITS, KM, LENGTH_UNITS, MM, unit_name
from mainshock.core.wording import count, figure, some
from mainshock.network.columns import unit_in

_USUAL_DIAMETER_M = 150 * MM
_LARGEST_ASSUMED_M = 300 * MM
# What the median diameter of a water network can be, and the most that any can.
_MEDIAN_DIAMETER_M = (45 * MM, 1600 * MM)
_MAX_DIAMETER_M = 12.0
_SAME_UNIT = 0.1
_VAST_M = 3.0
_METRIC_SIZES = (32, 40, 50, 63, 75, 90, 110, 125, 160)
_NO_VALUE = ("999", "9999", "99999")
_MARKS = {
    "in": '(?<=[0-9]) *(?:"|\u201d|\u2033|in[.]?|inch|inches)$',
    "mm": r"^dn\s*(?=\d)|(?<=\d)\s*mm$",
}


def read_diameters(
    table: Table, lengths_m: "pd.Series[float]", unit: str | None
) -> tuple[pd.DataFrame, str | None]:
    """`diameter_m` and `diameter_assumed`, by pipe; and the unit of the column."""
    diameters = pd.Series(np.nan, lengths_m.index)
    unit = diameter_unit(table, unit)
    if unit is not None:
        limit = _MAX_DIAMETER_M / DIAMETER_UNITS[unit]
        is_code = table.cells["diameter"].isin([code for code in _NO_VALUE if float(code) > limit])
        known = replace(
            table, cells=table.cells.assign(diameter=table.cells["diameter"].mask(is_code, ""))
        )
        given = known.numbers("diameter", -np.inf, limit).set_axis(lengths_m.index)
        diameters = given.where(given > 0) * DIAMETER_UNITS[unit]
    if len(odd := diameters[(diameters > _VAST_M) & (diameters > 10 * diameters.median())]):
        notes.warn(
            f"{table.path.name} has {count(len(odd), 'pipe')} over {_VAST_M:g} m wide "
            f"({some(odd.index)}), which count as large pipes. Check for a mix of units."
        )
    if (assumed := diameters.isna()).any():
        usual = _USUAL_DIAMETER_M if assumed.all() else min(diameters.median(), _LARGEST_ASSUMED_M)
        notes.warn(
            f"{table.path.name} gives no diameter above 0 for {count(assumed.sum(), 'pipe')} "
            f"({some(diameters.index[assumed])}), {figure(lengths_m[assumed].sum() / KM)} km in "
            f"all; they are taken as {usual / MM:.0f} mm, among the small pipes."
        )
        diameters = diameters.fillna(usual)
    return pd.DataFrame({"diameter_m": diameters, "diameter_assumed": assumed}), unit


def without_diameter_marks(table: Table) -> Table:
    """`8"`, `8 in` and `DN150` as plain numbers, with their unit kept apart."""
    if "diameter" not in table.headers:
        return table
    cells, header = table.cells["diameter"], table.headers["diameter"]
    found = {unit: cells.str.contains(marks, case=False).any() for unit, marks in _MARKS.items()}
    if sum(found.values()) != 1:
        return table
    unit = max(found, key=lambda each: found[each])
    if unit_in(header, DIAMETER_UNITS) not in (None, unit):
        return table
    bare = cells.str.replace(_MARKS[unit], "", case=False, regex=True).str.strip()
    return replace(table, cells=table.cells.assign(diameter=bare), cell_units={"diameter": unit})


def diameter_unit(table: Table, named: str | None) -> str | None:
    if "diameter" not in table.headers:
        return None
    header, values = table.headers["diameter"], table.numbers("diameter", -np.inf, np.inf)
    values = values[values > 0]
    if values.empty:
        return None
    low, high = _MEDIAN_DIAMETER_M
    likely = [u for u in ("mm", "in", "m") if low <= values.median() * DIAMETER_UNITS[u] <= high]
    if unit := named or unit_in(header, DIAMETER_UNITS) or table.cell_units.get("diameter"):
        require_choice("diameter_unit", unit, DIAMETER_UNITS)
        if likely and not low <= values.median() * DIAMETER_UNITS[unit] <= high:
            notes.warn(
                f"The median diameter is {values.median():g} {unit_name(unit)}, which is odd for "
                "water mains. Check network.diameter_unit."
            )
        notes.assume(f"Diameters in column {header!r} are in {unit_name(unit)}.")
        return unit
    # Inch sizes are seldom multiples of five, and metric ones seldom thirds.
    if likely == ["in"] and values.isin([5, 15, 25, 35, 40, 45]).mean() > 0.2:
        likely.append("cm")
    if likely == ["in"] and values.isin(_METRIC_SIZES).mean() > 0.2:
        likely.append("mm")
    if likely == ["m"] and values.round(2).isin([0.33, 0.67, 0.83, 1.33]).any():
        likely.append("ft")
    if len(likely) != 1:
        units = " or ".join(map(unit_name, likely)) or "no usual unit"
        raise InputError(
            f"The diameters in column {header!r}, typically {values.median():g}, fit {units}.",
            f"Set network.diameter_unit to one of {', '.join(DIAMETER_UNITS)}.",
            table.path,
        )
    notes.assume(
        f"Diameters in column {header!r} are taken as {unit_name(likely[0])}, since their median "
        f"is {values.median():g} (network.diameter_unit)."
    )
    return likely[0]


def length_unit(table: Table, named: str | None) -> str | None:
    """The unit that the study or the header gives."""
    if named is not None:
        require_choice("length_unit", named, LENGTH_UNITS)
    return named or unit_in(table.headers.get("length", ""), LENGTH_UNITS)


def unit_matching(stated: "pd.Series[float]", drawn_m: "pd.Series[float]") -> str | None:
    """The unit in which stated lengths add up to the drawn ones."""
    both = (stated > 0) & (drawn_m > 0)
    metres = drawn_m[both].sum() / stated[both].sum() if both.any() else 0
    return next(
        (u for u, size in LENGTH_UNITS.items() if abs(metres / size - 1) < _SAME_UNIT), None
    )


def unit_beside(diameter_unit: str | None, stated: "pd.Series[float]", table: Table) -> str:
    """The unit of length that goes with the diameters', for a table that says nothing else."""
    header, typical = table.headers["length"], stated[stated > 0].quantile(0.75)
    if diameter_unit is None or not typical >= 5:  # or else they may be kilometres or miles
        raise InputError(
            f"Nothing says what unit the lengths in column {header!r} are in.",
            f"Set network.length_unit to one of {', '.join(LENGTH_UNITS)}.",
            table.path,
        )
    unit = "ft" if diameter_unit in ("in", "ft") else "m"
    notes.warn(
        f"Column {header!r} names no unit. With diameters in {unit_name(diameter_unit)} it is "
        f"taken as {unit_name(unit)}, which makes {stated.sum() * LENGTH_UNITS[unit] / KM:,.1f} km "
        "of pipe. Damage is proportional to that: check it, and set network.length_unit."
    )
    return unit
