"""Units that a table gives apart from its numbers: in a row of headers, or in a column."""

from collections.abc import Collection

from mainshock.core import notes
from mainshock.core.cells import is_blank, is_no_value_code
from mainshock.core.phrases import any_of, phrase_of
from mainshock.core.tables import Table
from mainshock.core.units import DIAMETER_UNITS, LENGTH_UNITS, unit_spelt

_UNITS = {"length": LENGTH_UNITS, "diameter": DIAMETER_UNITS}
_UNIT_WORD = any_of(r"units?|uom|of|measure|unite|einheit|unidade?|unita|eenheid|de|di|pipe")
_SUBJECTS = {
    "length": any_of(r"len\w*|long\w*|lange\w*|lung\w*|comp\w*"),
    "diameter": any_of(r"dia\w*|size|dn|durchmesser\w*"),
}
# Under a header that says only "unit", these tell which measure is meant.
_TELLING = {"length": LENGTH_UNITS.keys(), "diameter": {"mm", "cm", "in"}}


def with_stated_units(table: Table) -> Table:
    table = _without_row_of_units(table)
    for name in (name for name in _UNITS if name in table.headers):
        if header := _unit_column(table, name):
            table = _with_unit_column(table, name, header)
    return table


def _without_row_of_units(table: Table) -> Table:
    """A second row of headers may give the units, as mm or (ft)."""
    first = table.cells.iloc[0]
    units = {
        name: unit
        for name, known in _UNITS.items()
        if (unit := unit_spelt(first.get(name, "").strip("()[]. "))) in known
    }
    return table.with_unit_row(units) if units and len(table.cells) > 1 else table


def _unit_column(table: Table, name: str) -> str | None:
    headers = [*table.headers.values(), *table.unused]
    has_rival = any(map(any_of("depth|cover|elev\\w*|width").search, map(phrase_of, headers)))
    for header, cells in table.unused.items():
        subject, unit_words = _UNIT_WORD.subn("", phrase_of(header))
        if not unit_words:
            continue
        if _SUBJECTS[name].fullmatch(subject.strip()) and _holds(cells, _UNITS[name]):
            return header
        if not subject.strip() and not has_rival and _holds(cells, _TELLING[name]):
            return header
    return None


def _holds(cells: list[str], units: Collection[str]) -> bool:
    given = {unit_spelt(cell) for cell in set(cells) if not is_blank(cell)}
    return bool(given) and given <= set(units)


def _with_unit_column(table: Table, name: str, header: str) -> Table:
    """Each number is marked with its unit, as if they had been typed in one cell."""
    notes.assume(
        "column-of-units", f"Column {header!r} gives the units of column {table.headers[name]!r}."
    )
    cells = table.cells[name].copy()
    cells[:] = [
        f"{cell} {unit_spelt(unit)}"
        if cell[-1:].isdecimal() and not is_blank(unit) and not is_no_value_code(cell)
        else cell
        for cell, unit in zip(cells, table.unused[header], strict=True)
    ]
    return table.with_cells(name, cells)
