"""Reading a network, from an EPANET model or an inventory, with its pipes' attributes."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from pyproj import CRS

from mainshock.core import notes
from mainshock.core.cells import normalise
from mainshock.core.collecting import without_collection
from mainshock.core.errors import InputError, require_choice
from mainshock.core.numbers import MARKS
from mainshock.core.tables import Conventions
from mainshock.network.attributes import (
    Vocabulary,
    combined,
    given_attributes,
    in_our_words,
    read_attribute_table,
)
from mainshock.network.columns import INVENTORY, note_columns
from mainshock.network.formats import is_inventory
from mainshock.network.inp import read_inp
from mainshock.network.inventory import read_inventory
from mainshock.network.join import match_pipes
from mainshock.network.lengths import InventoryKeys
from mainshock.network.model import Network, Origin
from mainshock.network.planned_works import apply_planned_works
from mainshock.network.rival_columns import compare_with_pipes
from mainshock.network.settings import DEFAULT_SNAP_M
from mainshock.network.snapping import Sources, connect
from mainshock.network.status import warn_of_status


@without_collection()
def read_network(
    file: Path | str,
    *,
    crs: str | int | CRS | None = None,
    attributes: Path | str | None = None,
    default_material: str | None = None,
    columns: Mapping[str, str] | None = None,
    materials: Mapping[str, str] | None = None,
    encoding: str | None = None,
    joints: Mapping[str, str] | None = None,
    layer: str | None = None,
    only: Mapping[str, Sequence[str]] | None = None,
    length_unit: str | None = None,
    diameter_unit: str | None = None,
    decimal_mark: str | None = None,
    day_first: bool | None = None,
    sources: Sources | None = None,
    snap_m: float = DEFAULT_SNAP_M,
) -> Network:
    """Read an EPANET `.inp` file or an inventory. The arguments are the study's `[network]` keys.

    `columns` and `layer` describe the inventory, or an EPANET model's table of attributes.
    """
    path, columns, crs = Path(file), columns or {}, None if crs is None else str(crs)
    require_choice("decimal_mark", decimal_mark or ".", MARKS)
    conventions = Conventions(encoding, decimal_mark, day_first)
    tables, given, units = [], pd.DataFrame(), {}
    if is_inventory(path):
        keys = InventoryKeys(crs, length_unit, diameter_unit, columns)
        inventory = read_inventory(path, layer, only or {}, keys, conventions)
        pipes, table, units = inventory.pipes, inventory.table, inventory.units
        bare = Network(None, pipes, drawing=inventory.geometry)
        if sources is not None and (isinstance(sources, Path) or len(sources)):
            bare = connect(inventory, sources, snap_m, conventions)
        tables, given = [table], given_attributes(table, pd.Series(table.cells.index, pipes.index))
        columns, layer = {}, None
    else:
        _refuse(
            path, only=only, length_unit=length_unit, diameter_unit=diameter_unit, sources=sources
        )
        if attributes is None:
            _refuse(path, columns=columns, layer=layer, joints=joints)
        bare = read_inp(path, crs, encoding)
        assert bare.model is not None
        conventions = Conventions(encoding or bare.model.source.code_page, decimal_mark, day_first)

    pipes = bare.pipes
    if attributes is not None:
        table = read_attribute_table(Path(attributes), pipes.index, columns, conventions, layer)
        if bare.model is None:
            bare, tables[0], given = apply_planned_works(bare, tables[0], given, table)
            pipes = bare.pipes
        lines = match_pipes(table, pipes.index)
        tables.append(table)
        given = combined(given_attributes(table, lines), given, tables)
        matched = table.only(table.cells.index.isin(lines).tolist())
        described = pipes.loc[lines.sort_values().index]
        compare_with_pipes(matched, described)
        fix = f"To leave them out, remove them from {path.name}."
        warn_of_status(matched, described["length_m"].to_numpy(), (), fix)
        has_diameters = {*map(normalise, table.unused)} & {*map(normalise, INVENTORY["diameter"])}
        if has_diameters and pipes["diameter_assumed"].any():
            notes.warn(
                "unused-attribute-diameters",
                f"The diameters in {table.path.name} go unused; put them in {path.name}.",
            )
    for table in tables:
        note_columns(table)
    words = Vocabulary(materials or {}, joints or {}, default_material)
    pipes = pipes.assign(**dict(in_our_words(given, pipes["length_m"], words, tables).items()))  # type: ignore[arg-type]
    origin = Origin(tables, units, conventions)
    nodes = bare.nodes if bare.has_nodes else None
    return Network(nodes, pipes, bare.devices, bare.drawing, bare.model, origin)


def _refuse(path: Path, **keys: object) -> None:
    if given := [f"network.{key}" for key, value in keys.items() if value]:
        raise InputError(
            f"{' and '.join(given)} can't apply to an EPANET model, only to a table of pipes.",
            "Remove that, or give the table that it describes (network.attributes).",
            path,
        )
