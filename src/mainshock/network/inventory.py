"""Reading an inventory of pipes: a GIS layer, a CSV file or a workbook."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import shapely

from mainshock.core import notes
from mainshock.core.cells import is_blank, is_no_value_code, normalise
from mainshock.core.errors import InputError
from mainshock.core.filtering import Only, keep_only
from mainshock.core.tables import Conventions, Table, Wanted, read_table
from mainshock.core.wording import count, some
from mainshock.network.columns import FIX, INVENTORY, spellings_with
from mainshock.network.geometry import Geometry
from mainshock.network.geometry_cells import with_geometry_column
from mainshock.network.header_words import header_tests
from mainshock.network.lengths import InventoryKeys, read_lengths
from mainshock.network.measures import read_diameters
from mainshock.network.rival_columns import settle_rivals
from mainshock.network.shapes import shapes_of
from mainshock.network.status import warn_of_status
from mainshock.network.unit_columns import with_stated_units

_GEOMETRY_COLUMNS = ("geometry", "from_x", "from_y", "to_x", "to_y", "x", "y")
_ONLY_FIX = "To leave them out, list the values to keep in network.only."


@dataclass(frozen=True)
class Inventory:
    table: Table
    """A row for each pipe."""
    pipes: pd.DataFrame
    """Lengths and diameters, by id."""
    geometry: Geometry | None
    units: dict[str, str]
    """The keys that settle the units that were read."""


def read_inventory(
    path: Path, layer: str | None, only: Only, keys: InventoryKeys, conventions: Conventions
) -> Inventory:
    spellings = spellings_with(INVENTORY, keys.columns)
    one_of, tests = ("length", "geometry", "from_x"), header_tests(keys.columns)
    wanted = Wanted(spellings, list(keys.columns), FIX, one_of, tests=tests)
    table = with_geometry_column(read_table(path, wanted, conventions, layer))
    table = keep_only(with_stated_units(table), only, "network.only")
    if "length" not in keys.columns:
        table = _without_longitude_as_length(table)
    table = settle_rivals(table, spellings, keys.columns)
    table = _without_repeats(table if "id" in keys.columns else _with_best_id(table))
    ids = _ids(table)
    shapes = shapes_of(table)
    if shapes is not None and shapely.is_missing(shapes).all():
        if "length" not in table.headers:
            raise InputError("The layer holds no lines.", "Give the layer of pipes.", path)
        notes.warn(
            "no-usable-shapes",
            f"{path.name} has no shape that is a line or a point, so none is used.",
        )
        shapes = None
    lengths = read_lengths(table, ids, shapes, keys)
    diameters, diameter_unit = read_diameters(table, lengths.metres, keys.diameter_unit)
    warn_of_status(table, lengths.metres.to_numpy(), only, _ONLY_FIX)
    units = {"length_unit": lengths.unit, "diameter_unit": diameter_unit}
    if table.shapes is not None and lengths.geometry is not None:
        table = table.without(*_GEOMETRY_COLUMNS)
    pipes = diameters.assign(length_m=lengths.metres)
    return Inventory(table, pipes, lengths.geometry, {k: unit for k, unit in units.items() if unit})


def _without_longitude_as_length(table: Table) -> Table:
    """In Spanish, longitud is both."""
    is_place = normalise(table.headers.get("length", "")) == "longitud" and (
        "y" in table.headers or "latitud" in map(normalise, table.unused)
    )
    return table.without("length") if is_place else table


def _with_best_id(table: Table) -> Table:
    """A column headed ID may be a census tract's. Prefer one that mostly tells the rows apart."""
    if "id" not in table.headers:
        return table
    others = {normalise(header): header for header in table.unused}
    candidates = [others[normalise(name)] for name in INVENTORY["id"] if normalise(name) in others]
    enough = 0.9 * len(table.cells)
    if table.cells["id"].nunique() < enough:
        for header in candidates:
            if len(set(table.unused[header])) >= enough:
                return table.taking("id", header)
    return table


def _without_repeats(table: Table) -> Table:
    if "id" not in table.headers or table.cells["id"].is_unique:
        return table
    rows = table.cells.assign(**{f" {name}": cells for name, cells in table.unused.items()})
    if table.shapes is not None:
        rows["shape"] = shapely.to_wkb(table.shapes)
    repeats = rows.duplicated() & ~_lacks_id(table)
    if repeats.any():
        notes.warn(
            "duplicate-inventory-rows",
            f"{table.path.name} has {count(repeats.sum(), 'row')} that duplicate another in every "
            f"way ({some(rows['id'][repeats].unique())}); each pipe is counted once.",
        )
    return table.only((~repeats).tolist())


def _lacks_id(table: Table) -> "pd.Series[bool]":
    """An id such as <Null> or 0 is a placeholder if several pipes have it."""
    ids = table.cells["id"]
    repeated = ids[ids.duplicated()].unique()
    return ids.isin(["", *(each for each in repeated if is_blank(each) or is_no_value_code(each))])


def _ids(table: Table) -> "pd.Index[str]":
    numbers, noun = table.cells.index.astype(str), table.row_noun
    if "id" not in table.headers:
        notes.assume(
            "no-pipe-id-column",
            f"{table.path.name} has no id column, so pipes go by their {noun} number.",
        )
        return numbers.rename("id")
    blank = _lacks_id(table)
    ids = table.cells["id"].mask(blank, "")
    repeated = ids.duplicated() & ~blank
    if blank.any():
        notes.warn(
            "blank-pipe-ids",
            f"{table.path.name} has {count(blank.sum(), 'pipe')} without an id; each goes by # and "
            f"its {noun} number ({some(numbers[blank])}).",
        )
    if repeated.any():
        notes.warn(
            "duplicate-pipe-ids",
            f"{table.path.name} has {count(repeated.sum(), 'pipe')} with a duplicate id "
            f"({some(ids[repeated].unique())}). All are counted, with # and their {noun} number "
            "added.",
        )
    unique: list[str] = ids.mask(blank | repeated, ids + "#" + numbers).tolist()
    return pd.Index(unique, name="id")
