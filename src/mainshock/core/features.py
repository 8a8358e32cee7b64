"""Reading a layer of GIS features: its columns as text, its shapes and its coordinate system.

GDAL is given only files of the formats named here, since some others can point at a URL.
"""

import json
import warnings
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mainshock.core import gdal, kml, limits, notes
from mainshock.core.archives import members, unpacked
from mainshock.core.errors import InputError
from mainshock.core.sidecars import SHAPEFILE, sidecars
from mainshock.core.text import read_head, read_text
from mainshock.core.wording import some

Shapes = NDArray[np.object_]

_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3"}
_JSON = (".geojson", ".json")
_GEOJSON_KEYS = {"features", "geometry", "coordinates"}
_SUFFIXES = (*_SIGNATURES, *_JSON, ".gdb", *kml.SUFFIXES)
_EXPORT = "Export it again, as a GeoPackage if you can."


@dataclass(frozen=True)
class Features:
    header: list[str]
    columns: list[list[str]]
    shapes: Shapes
    """None where a feature has no shape, or one that can't be read."""
    crs: str | None


def holds_features(path: Path) -> bool:
    if path.suffix.lower() in (*_SUFFIXES, *SHAPEFILE):
        return True
    return any(_is_dataset(Path(name)) or ".gdb/" in name.lower() for name in members(path))


def read_features(
    path: Path, layer: str | None, kinds: Collection[str], code_page: str | None
) -> Features:
    """`kinds`, such as `"LineString"`, pick among several layers, in that order."""
    if path.suffix.lower() in SHAPEFILE:
        raise InputError("This is one part of a shapefile.", "Give the .shp file beside it.", path)
    with ExitStack() as stack:
        datasets = [path]
        if not _is_dataset(path):
            datasets = sorted(filter(_is_dataset, stack.enter_context(unpacked(path)).rglob("*")))
        # Beside a shapefile in an archive, a KML file is a copy for viewing.
        if others := [each for each in datasets if each.suffix.lower() not in kml.SUFFIXES]:
            sources = {dataset: _source(dataset, path, code_page, stack) for dataset in others}
            return _read_with_gdal(sources, path, layer, kinds, code_page)
        rows, shapes = kml.read_kml(datasets, path, layer, kinds, code_page)
    header = [*dict.fromkeys(name for row in rows for name, value in row.items() if value)]
    columns = [[row.get(name, "") for row in rows] for name in header]
    return Features(header, columns, np.array(shapes, dtype=object), "EPSG:4326")


def _is_dataset(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def _read_with_gdal(
    sources: dict[Path, Path | bytes],
    path: Path,
    layer: str | None,
    kinds: Collection[str],
    page: str | None,
) -> Features:
    import shapely

    gdal.load("pyogrio")
    import pyogrio
    from pyogrio import errors, raw

    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            layers = [
                (dataset.stem if isinstance(source, bytes) else name, kind or "", source)
                for dataset, source in sources.items()
                for name, kind in pyogrio.list_layers(source)
            ]
            name, _, source = _choose(layers, layer, kinds, path)
            # GDAL keeps the features' own numbers, such as OBJECTID, apart from the columns.
            if isinstance(source, Path):
                described = pyogrio.read_info(source, layer=name)
                limits.require_few_rows(described["features"], "features", path)
                number_header = str(described["fid_column"] or "")
            else:
                features = json.loads(source).get("features") or [{}]
                number_header = "FID" if all(type(f.get("id")) is int for f in features) else ""
            is_shapefile = isinstance(source, Path) and source.suffix.lower() == ".shp"
            about, numbers, blobs, values = raw.read(
                source,
                layer=None if isinstance(source, bytes) else name,
                encoding=page if is_shapefile else None,
                force_2d=True,
                datetime_as_string=True,
                return_fids=True,
            )
    except (errors.DataSourceError, errors.DataLayerError, errors.CRSError, UnicodeError) as error:
        reason = str(error)
        for source in sources.values():
            reason = reason.replace(str(source.parent), "") if isinstance(source, Path) else reason
        raise InputError(f"The layer can't be read: {reason:.300}", _EXPORT, path) from None
    for complaint in complaints[:3]:
        if complaint.category is RuntimeWarning:
            notes.warn(
                "gdal-warning", f"Reading {path.name} gave a complaint: {complaint.message!s:.200}"
            )
    if len(layers) > 1:
        notes.assume("gis-layer-chosen", f"The layer {name} of {path.name} is the one read.")
    header, columns = [*map(str, about["fields"])], [as_text(column) for column in values]
    is_plain = number_header == "fid" and (numbers == np.arange(1, len(numbers) + 1)).all()
    if number_header and not is_plain and number_header.casefold() not in map(str.casefold, header):
        header, columns = [*header, number_header], [*columns, as_text(numbers)]
    if is_shapefile and isinstance(source, Path):
        _require_every_record(source, path)
    if blobs is None:
        blobs = np.full(len(numbers), None)
    with np.errstate(invalid="ignore"):
        shapes = np.asarray(shapely.from_wkb(blobs, on_invalid="ignore"))
    return Features(header, columns, shapes, about["crs"])


def _require_every_record(shapefile: Path, path: Path) -> None:
    """GDAL stops at the end of the shorter of the shapes and the table."""
    parts = sidecars(shapefile)
    shapes = (parts[".shx"].stat().st_size - 100) // 8
    records = int.from_bytes(read_head(parts[".dbf"])[4:8], "little")
    if shapes != records:
        cause = f"The shapefile has {shapes:,} shapes, but {records:,} records in its .dbf file."
        raise InputError(cause, _EXPORT, path)


def _source(dataset: Path, path: Path, code_page: str | None, stack: ExitStack) -> Path | bytes:
    suffix = dataset.suffix.lower()
    if suffix in _JSON:
        return _geojson(dataset, path, code_page)
    if suffix == ".gdb":
        if not any(dataset.glob("*.gdbtable")):
            raise InputError("This isn't a File Geodatabase folder.", "Check the path.", path)
    elif not read_head(dataset).startswith(_SIGNATURES[suffix]):
        raise InputError(f"This isn't a {suffix} file, despite its name.", _EXPORT, path)
    if suffix == ".shp" and (missing := sorted({".dbf", ".shx"} - sidecars(dataset).keys())):
        fix = "Copy all of the shapefile's files together."
        raise InputError(f"The shapefile lacks its {' and '.join(missing)} file.", fix, path)
    return stack.enter_context(gdal.readable(dataset))


def _geojson(dataset: Path, path: Path, code_page: str | None) -> bytes:
    """As plain UTF-8, and with its coordinate system by name only."""
    try:
        content = json.loads(read_text(dataset, "GeoJSON", code_page).content, object_hook=_named)
    except json.JSONDecodeError as error:
        cause = f"The GeoJSON is truncated or damaged: {error.msg}."
        raise InputError(cause, _EXPORT, path, error.lineno) from None
    except RecursionError:
        content = None
    if not isinstance(content, dict) or _GEOJSON_KEYS.isdisjoint(content):
        raise InputError("This is JSON, but not GeoJSON.", _EXPORT, path)
    if "features" in content:
        features = content["features"]
        if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
            raise InputError("The GeoJSON has features that are damaged.", _EXPORT, path)
        # GDAL skips one whose type is missing or misspelt.
        content["features"] = [each | {"type": "Feature"} for each in features]
    return json.dumps({"type": content.get("type"), **content}).encode()


def _named(member: dict[str, Any]) -> dict[str, Any]:
    for key in [key for key in member if key.lower() == "crs" and isinstance(member[key], dict)]:
        if str(member[key].get("type")).lower() not in ("name", "epsg"):
            del member[key]
    return member


def _choose(
    layers: list[tuple[str, str, Path | bytes]],
    wanted: str | None,
    kinds: Collection[str],
    path: Path,
) -> tuple[str, str, Path | bytes]:
    if wanted is not None:
        chosen = [layer for layer in layers if layer[0].casefold() == wanted.casefold()]
    else:
        # An earlier kind is preferred. "Unknown" mixes shapes, such as lines and multilines.
        fitting = (
            [layer for layer in layers if kind in layer[1] or "Unknown" in layer[1]]
            for kind in kinds
        )
        chosen = next(filter(None, fitting), layers)
    if len(chosen) != 1:
        cause = f"There is no one layer called {wanted}" if wanted else "It isn't clear which layer"
        names = some((layer[0] for layer in chosen or layers), 12) or "none"
        raise InputError(f"{cause} to read; it has {names}.", "Name one, with the key layer.", path)
    return chosen[0]


def as_text(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind == "f":
        # Through text, so that single-precision 0.1 doesn't become 0.10000000149.
        cells = [cell.removesuffix(".0") for cell in values.astype(str).tolist()]
    else:
        cells = [str(cell).strip() for cell in values.tolist()]
    return ["" if is_null else cell for cell, is_null in zip(cells, pd.isna(values), strict=True)]
