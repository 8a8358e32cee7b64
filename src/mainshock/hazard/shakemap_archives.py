"""Recognising the GIS archives that the ShakeMap site offers, and the units within them.

| Archive            | PGV                  | PGA              |
| raster.zip, 4      | pgv_mean: ln(cm/s)   | pga_mean: ln(g)  |
| raster.zip, 3.5    | pgv.fit: cm/s        | pga.fit: %g      |
| shape.zip          | pgv.shp: cm/s        | pga.shp: g       |
| hazus.zip          | pgv.shp: in/s        | pga.shp: g       |

Both rasters have pgv_std, the sigma of ln PGV.
"""

import re
from pathlib import Path, PurePosixPath

from mainshock.core import notes
from mainshock.core.archives import members
from mainshock.core.errors import InputError
from mainshock.core.features import read_features
from mainshock.core.numbers import parse_number
from mainshock.hazard.quantities import LOG_SIGMA, PGA, PGV, Quantity
from mainshock.hazard.rasters import has_negative_values, is_raster
from mainshock.hazard.readings import Layer

USUAL_NAMES = {PGV.name: "pgv", PGA.name: "pga", LOG_SIGMA.name: "pgv_std"}
_MEASURE = re.compile(r"(?:cont_)?(pgv|pga|mm?i|psa\d[\dp]*)(_mean|_std)?")
# No earthquake has reached this in g, and the contours in %g start at about that.
_HIGHEST_G = 4.5


def files_by_name(path: Path) -> dict[str, PurePosixPath]:
    """An archive's rasters and shapefiles that are named as ShakeMap names them."""
    files = [PurePosixPath(name.lower()) for name in members(path)]
    return {
        file.stem.removesuffix("_mean"): file
        for file in files
        if _MEASURE.fullmatch(file.stem) and (file.suffix == ".shp" or is_raster(Path(file.name)))
    }


def with_shakemap_keys(layer: Layer, quantity: Quantity) -> Layer:
    """The layer, with the keys that a ShakeMap archive implies, where the study gives none."""
    usual, path = USUAL_NAMES.get(quantity.name), layer.file
    if usual is None or path is None:
        return layer
    files = files_by_name(path)
    if usual not in files or (layer.layer or usual).lower().removesuffix("_mean") != usual:
        return layer
    if files[usual].suffix == ".shp":
        return _contours(layer, quantity, "mi" in files)
    if layer.unit is not None or quantity is LOG_SIGMA or len(files) < 2:
        return layer
    if "pga" in files and files["pga"].suffix != ".shp":
        # Only logarithms are negative, and PGA is under 1 g somewhere on every map.
        is_log = has_negative_values(path, files["pga"].name)
        if not is_log and files[usual].suffix != ".fit" and "mi" not in files:
            return layer
    elif not (is_log := files[usual].stem.endswith("_mean")) and files[usual].suffix != ".fit":
        return layer
    units = ("cm/s", "ln(cm/s)") if quantity is PGV else ("%g", "ln(g)")
    return layer.having(unit=units[is_log])


def _contours(layer: Layer, quantity: Quantity, has_intensity: bool) -> Layer:
    assert layer.file is not None
    usual, name = USUAL_NAMES[quantity.name], layer.file.name
    features = read_features(layer.file, usual, ["Polygon"], None)
    columns = dict(zip(map(str.upper, features.header), features.columns, strict=True))
    column = next((header for header in ("PARAMVALUE", "VALUE") if header in columns), None)
    if column is None or (layer.column or column).upper() not in ("PARAMVALUE", "VALUE"):
        return layer.having(layer=usual)
    unit = None
    if quantity is PGA:
        highest = max((parse_number(cell, ".") for cell in columns[column]), default=0)
        unit = "%g" if highest > _HIGHEST_G else "g"
    elif "hazus" in name.lower():
        unit = "in/s"
    elif has_intensity or "shape" in name.lower():
        unit = "cm/s"
    elif layer.unit is None:
        notes.warn(
            "ambiguous-shakemap-archive",
            f"{name} may be ShakeMap's shape.zip, whose PGV is in cm/s, or its hazus.zip, in in/s. "
            "Give the file its own name again, or give it as a pgv_file with a unit.",
        )
    return layer.having(
        layer=usual,
        column=layer.column or column,
        unit=layer.unit or unit,
        crs=layer.crs or features.crs or "EPSG:4326",
    )


def require_right_measure(name: str, quantity: Quantity, path: Path) -> None:
    """ShakeMap's files are alike but for their names, so any of them would pass for PGV."""
    usual, stem = USUAL_NAMES.get(quantity.name), PurePosixPath(name).stem.lower()
    measure = _MEASURE.fullmatch(stem)
    if usual is None or measure is None:
        return
    if measure[1] + ("_std" if measure[2] == "_std" else "") != usual:
        raise InputError(
            f"By its name, {name} holds another quantity than the {quantity.name}.",
            f"Give ShakeMap's file called {usual}, or its whole archive.",
            path,
        )
