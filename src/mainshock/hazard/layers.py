"""A quantity at the pipes, from a raster, from polygons, or from a column by pipe."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from mainshock.core import notes
from mainshock.core.archives import members
from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.errors import InputError
from mainshock.core.features import holds_features
from mainshock.core.tables import Table, Wanted, is_blank, read_table
from mainshock.core.units import unit_name
from mainshock.core.wording import count, figure, percent, some
from mainshock.hazard.quantities import PGA, PGV, Quantity
from mainshock.hazard.rasters import DRAWING, is_raster, missing_crs, read_raster
from mainshock.hazard.sites import Sites
from mainshock.network.columns import ID_SPELLINGS
from mainshock.network.join import match_pipes, settle_id_column
from mainshock.network.own_columns import lines_of_pipes, other_headers, own_column
from mainshock.network.scale import parse_crs

_AREAS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
# Up to this, an unlabelled PGV could as well be in m/s, or a logarithm.
_WEAK_PGV = 6.5


@dataclass(frozen=True)
class Layer:
    file: Path | None = None
    """None for a column of the network's own tables."""
    column: str | None = None
    unit: str | None = None
    crs: str | None = None
    layer: str | None = None
    value: float | None = None
    """For every polygon."""
    values: Mapping[str, float] = field(default_factory=dict)
    """What each class in the column stands for."""
    missing: float | None = None
    """Where the layer gives nothing, in its own unit, but never as a logarithm."""


@dataclass(frozen=True)
class _Found:
    name: str
    values: FloatArray
    """By site, in the layer's unit; NaN where it gives none."""
    unit: str | None
    gaps: Mapping[str, BoolArray]
    """The sites without a value, by the reason."""
    highest: float
    """Of all that was read, also away from the pipes."""
    is_raster: bool = False
    is_log: bool = False


def read_layer(layer: Layer, quantity: Quantity, sites: Sites) -> FloatArray:
    """By site, in SI units."""
    if layer.file is not None and is_raster(layer.file):
        found = _from_raster(layer.file, layer, quantity, sites)
    else:
        table = _table(layer, quantity, sites)
        is_area = (
            table.shapes is not None and np.isin(shapely.get_type_id(table.shapes), _AREAS).any()
        )
        found = (_from_polygons if is_area else _from_column)(table, layer, quantity, sites)
    if np.isnan(found.values).all() and not (quantity.is_shaking or found.is_raster):
        found = replace(found, unit=found.unit or next(iter(quantity.units)))
    filled = _filled(found, layer, quantity, sites)
    unit = _unit(found, layer, quantity)
    values = quantity.converted(filled, unit)
    if unit.startswith("ln("):
        values[np.isnan(found.values)] = (layer.missing or 0) * quantity.units[unit]
    if quantity in (PGV, PGA) and (is_zero := found.values == 0).any() and not is_zero.all():
        notes.warn(
            f"The {quantity.name} in {found.name} is exactly 0 on {sites.describe(is_zero)}, "
            f"{sites.length_of(is_zero)}. If that stands for no data, their damage is understated."
        )
    _require_possible(values, filled, unit, found, quantity, sites)
    stated = f", in {unit_name(unit)}" if len(quantity.units) > 1 and unit != "fraction" else ""
    notes.assume(f"The {quantity.name} comes from {found.name}{stated}.")
    return values


def _from_raster(path: Path, layer: Layer, quantity: Quantity, sites: Sites) -> _Found:
    if layer.value is not None or layer.column or (layer.layer and not members(path)):
        raise InputError(
            "A raster has no value, column or layer to name.", "Remove that key.", path
        )
    usual = {"PGV": "pgv", "PGA": "pga"}.get(
        quantity.name, "pgv_std" if "ln" in quantity.units else ""
    )
    raster = read_raster(
        path, sites, smooth=quantity.is_shaking, crs=layer.crs, member=layer.layer, usual=usual
    )
    values = raster.values
    if layer.values:
        cells = pd.Series(values).map(lambda value: "" if np.isnan(value) else f"{value:g}")
        values = np.asarray(_classes(cells, layer, path), dtype=np.float64)
    gaps = {"outside it": raster.outside, "in no-data cells": np.isnan(values) & ~raster.outside}
    stem = Path(raster.name).stem
    unit = quantity.unit_named(raster.unit or "") or quantity.unit_ending(stem)
    # ShakeMap 4 names its rasters so, and fills them with natural logarithms.
    is_log = stem.lower().endswith(f"{usual}_mean") or (-20 < raster.lowest < 0)
    highest = float(np.nanmax(values, initial=0)) if layer.values else raster.highest
    return _Found(raster.name, values, unit, gaps, highest, is_raster=True, is_log=is_log)


def _table(layer: Layer, quantity: Quantity, sites: Sites) -> Table:
    origin = sites.network.origin
    names = [layer.column] if layer.column else quantity.spellings()
    if layer.file is None:
        if table := own_column(sites.network, names):
            return table
        raise InputError(
            f"The pipes have no column {names[0]!r} for the {quantity.name}.",
            f"Name one of: {some(other_headers(sites.network), 40) or 'none'}.",
        )
    fix = (
        f"Head the columns id and {names[0].replace(' ', '_').replace('/', '_')}, or name the "
        f'column, as in {{ file = "{layer.file.name}", column = "HEADER" }}.'
    )
    needed = [] if holds_features(layer.file) else ["id"]
    if not needed:
        fix += (
            " For polygons without numbers, give one for them all with value, or classes with "
            "values."
        )
    if layer.value is None:
        needed.append("value")
    wanted = Wanted({"id": ID_SPELLINGS, "value": names}, needed, fix, shapes=("Polygon",))
    return read_table(layer.file, wanted, origin.conventions, layer.layer)


def _cell_values(table: Table, layer: Layer) -> "pd.Series[float]":
    if layer.value is not None:
        return pd.Series(layer.value, table.cells.index, dtype=float)
    if layer.values:
        return _classes(table.cells["value"], layer, table.path)
    bare = replace(table, cells=table.cells.assign(value=table.cells["value"].str.rstrip(" %")))
    try:
        # Wide enough for any unit, and narrow enough to tell 1,234 from 1234 in cm/s.
        return bare.numbers("value", -20, 1000)
    except InputError as error:
        if bare.cells["value"].str.contains(r"\d").any():
            return bare.numbers("value", -20, 1e5)
        fix = "Say what each class stands for, as in { file = ..., values = { High = 0.25 } }."
        raise InputError(error.cause, fix, error.file, error.line) from None


def _classes(cells: "pd.Series[str]", layer: Layer, path: Path) -> "pd.Series[float]":
    meanings = {name.casefold(): value for name, value in layer.values.items()}
    values = cells.str.casefold().map(meanings).astype(float)
    if len(unknown := cells[values.isna() & ~cells.map(is_blank).astype(bool)].unique()):
        raise InputError(f"No value is given for {some(unknown, 12)}.", "Add each to values.", path)
    return values


def _stated_unit(table: Table, layer: Layer, quantity: Quantity) -> str | None:
    if "value" not in table.headers or layer.unit or layer.values or layer.value is not None:
        return None
    if "%" in quantity.units and table.cells["value"].str.endswith("%").any():
        return "%"
    header, is_workbook = table.headers["value"], table.delimiter is None and table.shapes is None
    unit = quantity.unit_ending(header)
    if unit is not None and unit not in quantity.units:
        raise InputError(f"Column {header!r} is in {unit}.", "Convert it.", table.path)
    # A workbook stores a cell that shows 25% as 0.25.
    if unit == "%" and is_workbook and 0 < _cell_values(table, layer).max() <= 1:
        raise InputError(
            f"Column {header!r} never exceeds 1, so it may hold fractions shown as percentages.",
            'Add unit = "fraction" if a cell that shows 25% means a quarter; else unit = "%".',
            table.path,
        )
    return unit


def _from_column(table: Table, layer: Layer, quantity: Quantity, sites: Sites) -> _Found:
    ids = sites.network.pipes.index
    if layer.file is None:
        lines = lines_of_pipes(sites.network, table)
    elif "id" in table.headers:
        table = settle_id_column(table, ids, "Delete the others, and head it id.")
        _say_places_unused(table)
        lines = match_pipes(table, ids)
    else:
        cause = "The layer has neither polygons nor a column of pipe ids."
        raise InputError(cause, "Give polygons, a raster, or a table by pipe.", table.path)
    by_pipe = _cell_values(table, layer).loc[pd.Index(lines)].set_axis(lines.index).reindex(ids)
    if layer.value is None:
        is_negative = _cell_values(table, layer) < 0
        if is_negative.any() and not (layer.unit or "").startswith("ln"):
            line = table.cells.index[is_negative][0]
            cause = f"Column {table.headers['value']!r} holds {table.cells['value'][line]!r}."
            raise table.error(cause, "Give a number of at least 0.", line)
    values = by_pipe.to_numpy()[sites.pipe]
    name = f"column {table.headers['value']!r} of " if "value" in table.headers else ""
    gaps = {"with no row or a blank cell": np.isnan(values)}
    unit, highest = _stated_unit(table, layer, quantity), _cell_values(table, layer).max()
    return _Found(name + table.path.name, values, unit, gaps, highest)


def _say_places_unused(table: Table) -> None:
    texts = (cells[0] for cells in table.unused.values())
    is_points = table.shapes is not None and (shapely.get_dimensions(table.shapes) == 0).any()
    if is_points or any(re.match(r"(?i)(multi)?(point|polygon)\b", text) for text in texts):
        notes.warn(
            f"{table.path.name} is joined to the pipes by its column {table.headers['id']!r}, and "
            "not by its shapes. If those aren't pipe ids, give a raster or a layer of polygons."
        )


def _from_polygons(table: Table, layer: Layer, quantity: Quantity, sites: Sites) -> _Found:
    assert table.shapes is not None
    name, shapes = table.path.name, table.shapes.copy()
    if layer.crs == DRAWING:
        xy = sites.xy
    elif crs := layer.crs or table.crs:
        xy = sites.in_crs(parse_crs(crs, for_maps=True), name)
    else:
        raise missing_crs(table.path)
    is_area = np.isin(shapely.get_type_id(shapes), _AREAS)
    invalid = is_area & ~shapely.is_valid(shapes)
    shapes[invalid], shapes[~is_area] = shapely.make_valid(shapes[invalid]), None
    for chosen, fate in ((invalid, "invalid, and mended"), (~is_area, "no polygon, and left out")):
        if chosen.any():
            features = f"{count(chosen.sum(), 'feature')} ({some(table.cells.index[chosen])})"
            notes.warn(f"In {name}, the geometry of {features} is {fate}.")
    # Where polygons overlap, the highest holds.
    area, site = shapely.STRtree(np.asarray(shapely.points(xy))).query(shapes, "intersects")
    values = np.full(len(xy), np.nan)
    np.fmax.at(values, site, _cell_values(table, layer).to_numpy()[area])
    outside = ~np.isin(np.arange(len(xy)), site)
    gaps = {"in polygons without a value": np.isnan(values) & ~outside}
    if quantity.is_shaking or outside.all() or layer.missing is not None:
        gaps["outside every polygon"] = outside
    else:
        values[outside] = 0
        notes.assume(
            f"The polygons of {name} hold {sites.length_of(~outside)} of pipe; outside them the "
            f"{quantity.name} is 0."
        )
    unit, highest = _stated_unit(table, layer, quantity), _cell_values(table, layer).max()
    return _Found(name, values, unit, gaps, highest)


def _filled(found: _Found, layer: Layer, quantity: Quantity, sites: Sites) -> FloatArray:
    lacking = np.isnan(found.values)
    if not lacking.any():
        return found.values
    where = "; ".join(
        f"{sites.describe(chosen)}, {sites.length_of(chosen)}, {reason}"
        for reason, chosen in found.gaps.items()
        if chosen.any()
    )
    cause = f"There is no {quantity.name} in {found.name} for {where}."
    key = f'as in {{ file = "{(layer.file or Path("FILE")).name}", missing = VALUE }}'
    if layer.missing is not None:
        (notes.warn if lacking.all() else notes.assume)(
            f"{cause} It is taken as {layer.missing:g}."
        )
    elif quantity.is_shaking or lacking.all():
        raise InputError(
            cause, f"Give a layer that covers every pipe, or a value for the rest, {key}."
        )
    else:
        share = sites.length_m[lacking].sum() / sites.length_m.sum()
        notes.warn(
            f"{cause} It is taken as 0 there, on {percent(share)} of the length, which may "
            f"understate the damage. Give another value {key}."
        )
    return np.where(lacking, layer.missing or 0, found.values)


def _unit(found: _Found, layer: Layer, quantity: Quantity) -> str:
    units, highest = list(quantity.units), float(np.nanmax(found.values, initial=0))
    choices = f'Give its unit, as in {{ file = ..., unit = "{units[0]}" }}: {", ".join(units)}.'
    if layer.unit is not None:
        if (unit := quantity.unit_named(layer.unit)) is None:
            raise InputError(f"{layer.unit!r} isn't a unit of {quantity.name}.", choices)
        return unit
    if found.unit is not None:
        return found.unit
    if units[0] == "fraction" and highest <= 1 + 1e-6 < found.highest:
        raise InputError(
            f"The {quantity.name} in {found.name} reaches {found.highest:g} away from the pipes.",
            'If they are percentages, add unit = "%", as in { file = ..., unit = "%" }; or else '
            'unit = "fraction".',
        )
    if quantity in (PGV, PGA) and found.is_log and highest <= _WEAK_PGV:
        notes.warn(
            f"{found.name} names no unit. It looks like a ShakeMap 4 raster, so its values are "
            f"taken as {units[-1]}."
        )
        return units[-1]
    if quantity is PGV and (highest > _WEAK_PGV or not found.is_raster):
        notes.warn(f"The PGV in {found.name} names no unit, and was read as cm/s.")
    elif quantity in (PGV, PGA) or "mm" in units:
        raise InputError(
            f"Nothing says what unit the {quantity.name} in {found.name} is in; it reaches "
            f"{figure(highest, 3)} at the pipes.",
            choices,
        )
    return units[0]


def _require_possible(
    values: FloatArray,
    given: FloatArray,
    unit: str,
    found: _Found,
    quantity: Quantity,
    sites: Sites,
) -> None:
    low, high = quantity.limits
    wrong = ~((low <= values) & (values <= high * (1 + 1e-6)))
    if not wrong.any():
        np.clip(values, low, high, out=values)
        return
    worst = given[wrong][np.argmax(np.abs(given[wrong]))]
    fix = "Check its unit, and that the file marks its no-data value."
    if unit == "fraction" and given.min() >= 0 and given.max() <= 100:
        fix = 'They look like percentages. If so, add unit = "%", as in { file = ..., unit = "%" }.'
    raise InputError(
        f"The {quantity.name} in {found.name} is impossible on {sites.describe(wrong)}: it reaches "
        f"{worst:g}{'' if unit == 'fraction' else f' {unit}'}.",
        fix,
    )
