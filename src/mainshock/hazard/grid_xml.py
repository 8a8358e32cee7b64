"""Reading a USGS ShakeMap `grid.xml`, version 3.5 or 4, plain or zipped."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from mainshock.core import limits, notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.numbers import parse_number
from mainshock.core.text import decode, read_bytes
from mainshock.core.wording import some
from mainshock.hazard.placeholders import is_placeholder
from mainshock.hazard.quantities import MAX_PGV_CM_S
from mainshock.network.geometry import longitudes_near

_EXPECTED = "a ShakeMap grid.xml"
_DOWNLOAD = "Download grid.xml (the XML grid) again from the earthquake's ShakeMap page."
_CM_S_SPELLINGS = ("cms", "cm/s", "cm/sec", "")
_KEPT = ("PGV", "PGA", "STDPGV", "GMPE_INTRA_STDPGV")


@dataclass(frozen=True)
class ShakeMap:
    path: Path
    title: str
    longitudes: FloatArray
    """Ascending, past 180 where the map crosses that meridian."""
    latitudes: FloatArray
    fields: dict[str, FloatArray]
    """In the file's units, by latitude and then longitude; NaN where the map has no value."""
    magnitude: float | None
    epicenter: tuple[float, float] | None


def read_shakemap(path: Path, needed: str = "PGV") -> ShakeMap:
    """`needed` is `"STDPGV"` for an `uncertainty.xml`."""
    usual = "grid.xml" if needed == "PGV" else "uncertainty.xml"
    root = _parse(decode(_unzipped(path, usual), path, _EXPECTED).content, path)
    grid, data = root.find("{*}grid_specification"), root.find("{*}grid_data")
    if grid is None or data is None:
        raise InputError(f"This is XML, but not {_EXPECTED}.", _DOWNLOAD, path)
    fields = {field.get("name", "").upper(): field for field in root.findall("{*}grid_field")}
    width = len(fields)
    if not {"LON", "LAT", needed} <= fields.keys():
        kind = " It looks like uncertainty.xml." if "STDPGV" in fields else ""
        raise InputError(
            f"The grid needs LON, LAT and {needed}, and has {some(fields, 8)}.{kind}",
            _DOWNLOAD,
            path,
        )
    if needed == "PGV":
        _check_units(fields["PGV"].get("units", ""), path)
    if "PGA" in fields and fields["PGA"].get("units", "").lower() not in ("pctg", "%g", ""):
        del fields["PGA"]
    sides = [parse_number(grid.get(name, ""), ".") for name in ("nlon", "nlat")]
    cells = max(*sides, sides[0] * sides[1])
    limits.require_within(cells, limits.GRID_CELLS, "grid cells", _DOWNLOAD, path)
    try:
        longitudes, latitudes = _axes(grid)
        rows = np.loadtxt(io.StringIO((data.text or "").strip() or "0"), ndmin=2)
        if rows.shape != (len(longitudes) * len(latitudes), width):
            raise ValueError(
                f"{rows.shape[0]:,} rows of {rows.shape[1]} values, where its header promises "
                f"{len(longitudes) * len(latitudes):,} of {width}"
            )
        columns = {name: rows[:, int(each.attrib["index"]) - 1] for name, each in fields.items()}
        lon, lat, pgv = (columns[name] for name in ("LON", "LAT", needed))
        order = _arrange(longitudes, latitudes, lon, lat)
    except (ValueError, KeyError, IndexError) as error:
        detail = str(error).partition("; use")[0].rstrip(".")
        raise InputError(f"The grid is truncated or damaged: {detail}.", _DOWNLOAD, path) from None
    for name in columns.keys() & _KEPT:
        columns[name][is_placeholder(columns[name])] = np.nan
    impossible = (pgv < 0) | (pgv > MAX_PGV_CM_S)
    if impossible.any():
        first = impossible.argmax()
        raise InputError(
            f"The PGV at longitude {lon[first]:g}, latitude {lat[first]:g} is {pgv[first]:g} cm/s.",
            _DOWNLOAD,
            path,
        )
    event = root.find("{*}event")
    facts = {} if event is None else event.attrib
    magnitude = parse_number(facts.get("magnitude", ""), ".")
    x, y = (parse_number(facts.get(name, ""), ".") for name in ("lon", "lat"))
    return ShakeMap(
        path,
        _title(facts, path),
        longitudes,
        latitudes,
        {name: values[order] for name, values in columns.items() if name in _KEPT},
        magnitude if 1 <= magnitude <= 10 else None,
        (x, y) if abs(x) <= 360 and abs(y) <= 90 else None,
    )


def _unzipped(path: Path, usual: str) -> bytes:
    data = read_bytes(path, limit=limits.GRID_BYTES)
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.GRID_BYTES + 1)
        elif data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                data = archive.open(_grid_member(archive, path, usual)).read(limits.GRID_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
        fix = "Download it again from the earthquake's ShakeMap page."
        raise InputError("The archive is truncated, damaged or locked.", fix, path) from None
    if len(data) > limits.GRID_BYTES:
        raise InputError(f"The grid is over {limits.GRID_BYTES:,} bytes.", _DOWNLOAD, path)
    return data


def _grid_member(archive: zipfile.ZipFile, path: Path, usual: str) -> str:
    names = {member: PurePosixPath(member).name.lower() for member in archive.namelist()}
    xml = [member for member, name in names.items() if name.endswith(".xml") and name[0] != "."]
    grids = [member for member in xml if names[member].endswith(usual)] or xml
    grids = [member for member in grids if names[member] == usual] or grids
    if len(grids) != 1:
        raise InputError(
            f"The archive doesn't hold exactly one {usual}; it has {some(names) or 'nothing'}.",
            "Unzip it, and give the grid.xml that you mean.",
            path,
        )
    return grids[0]


def _parse(text: str, path: Path) -> Element:
    if not text.lstrip().startswith("<"):
        raise InputError(f"This isn't XML, so it isn't {_EXPECTED}.", _DOWNLOAD, path)
    try:
        # The text is decoded already, and an editor may have left a declaration that disagrees.
        return ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text, count=1))
    except DefusedXmlException:
        raise InputError("The XML declares entities; no ShakeMap does.", _DOWNLOAD, path) from None
    except ParseError as error:
        cause = f"The XML is truncated or damaged: {str(error).partition(':')[0]}."
        raise InputError(cause, _DOWNLOAD, path, error.position[0]) from None


def _check_units(units: str, path: Path) -> None:
    if units.strip().lower() not in _CM_S_SPELLINGS:
        raise InputError(f"The grid gives PGV in {units!r}, not in cm/s.", _DOWNLOAD, path)
    if not units.strip():
        notes.assume(
            "shakemap-unit",
            f"{path.name} names no unit for PGV, so ShakeMap's usual cm/s is taken.",
        )


def _axes(grid: Element) -> tuple[FloatArray, FloatArray]:
    # The nominal spacings are rounded, so the corners and counts define the grid.
    west, east = float(grid.attrib["lon_min"]), float(grid.attrib["lon_max"])
    south, north = float(grid.attrib["lat_min"]), float(grid.attrib["lat_max"])
    columns, rows = int(grid.attrib["nlon"]), int(grid.attrib["nlat"])
    east += 360 if east < west else 0
    is_on_globe = -360 <= west < east <= 720 and -90 <= south < north <= 90
    if not (is_on_globe and 2 <= columns <= 100_000 and 2 <= rows <= 100_000):
        raise ValueError("its header gives an impossible extent")
    return np.linspace(west, east, columns), np.linspace(south, north, rows)


def _arrange(
    longitudes: FloatArray, latitudes: FloatArray, lon: FloatArray, lat: FloatArray
) -> IntArray:
    """The row at each point of the grid, by its own coordinates, whatever the order of the rows."""
    misplaced = ValueError("its points don't fill the grid that its header describes")
    if not (np.abs([lon, lat]) <= 720).all():
        raise misplaced
    column = (longitudes_near(lon, longitudes) - longitudes[0]) / (longitudes[1] - longitudes[0])
    row = (lat - latitudes[0]) / (latitudes[1] - latitudes[0])
    shape = (len(latitudes), len(longitudes))
    exact = np.array([row, column])
    cell = np.clip(np.rint(exact), 0, np.array(shape)[:, None] - 1).astype(np.int64)
    flat = np.ravel_multi_index(tuple(cell), shape)
    if np.abs(exact - cell).max() > 0.3 or np.bincount(flat).max() > 1:
        raise misplaced
    return np.argsort(flat).reshape(shape)


def _title(facts: dict[str, str], path: Path) -> str:
    magnitude = f"M {facts['magnitude']}" if facts.get("magnitude") else ""
    parts = [magnitude, facts.get("event_description", ""), facts.get("event_timestamp", "")[:4]]
    return ", ".join(filter(None, parts)) or path.name
