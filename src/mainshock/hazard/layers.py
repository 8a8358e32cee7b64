"""A quantity at the pipes in SI units, from a raster, polygons, points or a column by pipe."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.archives import members
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.features import holds_features
from mainshock.core.units import unit_name
from mainshock.core.wording import figure, percent
from mainshock.hazard.quantities import LOG_SIGMA, PGA, PGV, Quantity
from mainshock.hazard.rasters import is_raster, read_raster
from mainshock.hazard.readings import Layer, LayerValues
from mainshock.hazard.shakemap_archives import (
    USUAL_NAMES,
    files_by_name,
    require_right_measure,
    with_shakemap_keys,
)
from mainshock.hazard.sites import Sites
from mainshock.hazard.table_layers import read_rows

# Up to this, an unlabelled PGV could as well be in m/s, or a logarithm.
_WEAK_PGV = 6.5
_CHECK_PLACE = (
    "Check that the layer is of this network's area, that longitude comes first, and that its "
    "coordinate system (the key crs) is right."
)


def read_layer(layer: Layer, quantity: Quantity, sites: Sites) -> FloatArray:
    """By site, in SI units."""
    if layer.file is not None and ".xml" in map(str.lower, layer.file.suffixes):
        fix = "Give a ShakeMap's grid in earthquake.shakemap, or earthquake.shakemap_uncertainty."
        raise InputError("An XML file can't be read as a layer.", fix, layer.file)
    layer = with_shakemap_keys(layer, quantity)
    if layer.file is not None and is_raster(layer.file):
        reading = _from_raster(layer.file, layer, quantity, sites)
    else:
        reading = read_rows(layer, quantity, sites)
        is_unnamed = not layer.column and (reading.header or "").upper() == "PARAMVALUE"
        if is_unnamed and layer.file is not None and holds_features(layer.file):
            inside = [file.name for file in files_by_name(layer.file).values()]
            name = layer.layer or [*inside, layer.file.name][0]
            require_right_measure(name, quantity, layer.file)
    if np.isnan(reading.values).all() and not (quantity.is_shaking or reading.is_raster):
        reading = replace(reading, unit=reading.unit or next(iter(quantity.units)))
    filled = _filled(reading, layer, quantity, sites)
    unit = _unit(reading, layer, quantity)
    values = quantity.converted(filled, unit)
    if unit.startswith("ln("):
        values[np.isnan(reading.values)] = (layer.missing or 0) * quantity.units[unit]
    if not layer.values:
        _note_zeros(reading, quantity, sites)
    _require_possible(values, filled, unit, reading.name, quantity, sites)
    stated = f", in {unit_name(unit)}" if len(quantity.units) > 1 and unit != "fraction" else ""
    notes.assume("hazard-layer-source", f"The {quantity.name} comes from {reading.name}{stated}.")
    return values


def _note_zeros(reading: LayerValues, quantity: Quantity, sites: Sites) -> None:
    is_zero = reading.values == 0
    if quantity in (PGV, PGA):
        if is_zero.any():
            notes.warn(
                "zero-shaking",
                f"The {quantity.name} in {reading.name} is exactly 0 on {sites.describe(is_zero)}, "
                f"{sites.length_of(is_zero)}. If that stands for no data, their damage is "
                "understated.",
            )
    elif is_zero.all() and (reading.highest == 0 or quantity is LOG_SIGMA):
        notes.warn(
            "zero-hazard-layer",
            f"The {quantity.name} in {reading.name} is exactly 0 on and around every pipe. Check "
            "that it is the right layer, and that 0 doesn't stand for no data.",
        )


def _from_raster(path: Path, layer: Layer, quantity: Quantity, sites: Sites) -> LayerValues:
    if layer.value is not None or layer.column or (layer.layer and not members(path)):
        raise InputError(
            "A raster has no value, column or layer to name.", "Remove that key.", path
        )
    usual = USUAL_NAMES.get(quantity.name, "")
    smooth = quantity.is_shaking and not layer.values
    raster = read_raster(path, sites, smooth=smooth, crs=layer.crs, member=layer.layer, usual=usual)
    require_right_measure(raster.name, quantity, path)
    values = raster.values
    if layer.values:
        cells = pd.Series(values).map(lambda value: "" if np.isnan(value) else f"{value:g}")
        values = np.asarray(layer.classified(cells, path), dtype=np.float64)
    gaps = {"outside it": raster.outside, "in no-data cells": np.isnan(values) & ~raster.outside}
    stem = Path(raster.name).stem
    unit = quantity.unit_named(raster.unit or "") or quantity.unit_ending(stem)
    # ShakeMap 4 names its rasters so, and fills them with natural logarithms.
    is_log = stem.lower().endswith(f"{usual}_mean") or (-20 < raster.lowest < 0)
    highest = float(np.nanmax(values, initial=0)) if layer.values else raster.highest
    return LayerValues(raster.name, values, unit, gaps, highest, is_raster=True, is_log=is_log)


def _filled(reading: LayerValues, layer: Layer, quantity: Quantity, sites: Sites) -> FloatArray:
    lacking = np.isnan(reading.values)
    if not lacking.any():
        return reading.values
    where = "; ".join(
        f"{sites.describe(chosen)}, {sites.length_of(chosen)}, {reason}"
        for reason, chosen in reading.gaps.items()
        if chosen.any()
    )
    cause = f"There is no {quantity.name} in {reading.name} for {where}."
    share = sites.length_m[lacking].sum() / sites.length_m.sum()
    key = f'as in {{ file = "{(layer.file or Path("FILE")).name}", missing = VALUE }}'
    if layer.missing is not None:
        note = notes.warn if lacking.all() else notes.assume
        note("hazard-gaps-filled", f"{cause} It is taken as {layer.missing:g}.")
    elif quantity.is_shaking or (lacking.all() and not quantity.may_miss_all_pipes):
        fix = f"Give a layer that covers every pipe, or a value for the rest, {key}."
        if lacking.all() and layer.file is not None:
            fix = f"{_CHECK_PLACE} {fix}"
        raise InputError(cause, fix)
    else:
        notes.warn(
            "hazard-gaps-zero",
            f"{cause} It is taken as 0 there, on {percent(share)} of the length, which may "
            f"understate the damage. Give another value {key}.",
        )
    return np.where(lacking, layer.missing or 0, reading.values)


def _unit(reading: LayerValues, layer: Layer, quantity: Quantity) -> str:
    units, highest = list(quantity.units), float(np.nanmax(reading.values, initial=0))
    choices = f'Give its unit, as in {{ file = ..., unit = "{units[0]}" }}: {", ".join(units)}.'
    looks_like_logs = quantity in (PGV, PGA) and reading.is_log and highest <= _WEAK_PGV
    if layer.unit is not None:
        if (unit := quantity.unit_named(layer.unit)) is None:
            raise InputError(f"{layer.unit!r} isn't a unit of {quantity.name}.", choices)
        if reading.unit not in (None, unit) and not unit.startswith("ln("):
            notes.warn(
                "hazard-unit-conflict",
                f"The {quantity.name} in {reading.name} is labelled {reading.unit}, but is read as "
                f"{unit}, as the study says.",
            )
        elif looks_like_logs and not unit.startswith("ln("):
            notes.warn(
                "logarithms-read-as-linear",
                f"{reading.name} looks like a ShakeMap 4 raster, which holds {units[-1]}, but is "
                f"read as {unit}. If it is one, set unit to {units[-1]}.",
            )
        return unit
    if reading.unit is not None:
        return reading.unit
    if units[0] == "fraction" and highest <= 1 + 1e-6 < reading.highest:
        raise InputError(
            f"The {quantity.name} in {reading.name} reaches {reading.highest:g} away from the "
            "pipes.",
            'If they are percentages, add unit = "%", as in { file = ..., unit = "%" }; or else '
            'unit = "fraction".',
        )
    if looks_like_logs:
        notes.warn(
            "logarithmic-raster",
            f"{reading.name} names no unit. It looks like a ShakeMap 4 raster, so its values are "
            f"taken as {units[-1]}.",
        )
        return units[-1]
    if quantity is PGV and (highest > _WEAK_PGV or not reading.is_raster):
        notes.warn(
            "default-pgv-unit", f"The PGV in {reading.name} names no unit, and was read as cm/s."
        )
    elif quantity in (PGV, PGA) or "ft" in units:
        raise InputError(
            f"Nothing says what unit the {quantity.name} in {reading.name} is in; it reaches "
            f"{figure(highest, 3)} at the pipes.",
            choices,
        )
    return units[0]


def _require_possible(
    values: FloatArray, given: FloatArray, unit: str, name: str, quantity: Quantity, sites: Sites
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
        f"The {quantity.name} in {name} is impossible on {sites.describe(wrong)}: it "
        f"reaches {worst:g}{'' if unit == 'fraction' else f' {unit}'}.",
        fix,
    )
