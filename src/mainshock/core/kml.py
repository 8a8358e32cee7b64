"""Reading the placemarks of a KML or KMZ file. Links in it are never followed."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from html.parser import HTMLParser
from pathlib import Path
from typing import cast
from xml.etree.ElementTree import Element, TreeBuilder, tostring
from xml.parsers import expat

import shapely
from shapely.geometry.base import BaseGeometry

from mainshock.core import limits, notes
from mainshock.core.archives import members, unpacked
from mainshock.core.errors import InputError
from mainshock.core.text import decode, read_bytes
from mainshock.core.wording import count, some

SUFFIXES = (".kml", ".kmz")
_EXPORT = "Export it again, or save it from Google Earth with Save Place As."
_DIMENSIONS = {"Point": 0, "LineString": 1, "Polygon": 2}
_NOUNS = ("points", "lines", "polygons")
_LABELLED = re.compile(r"([^:=]{1,40}?)\s*[:=](?!//)\s*(.*)")


@dataclass(frozen=True)
class Placemark:
    folders: tuple[str, ...]
    """From the outermost in."""
    attributes: dict[str, str]
    parts: list[BaseGeometry | None]
    """None for one that can't be read."""


def read_kml(
    files: list[Path], path: Path, folder: str | None, kinds: Collection[str], code_page: str | None
) -> tuple[list[dict[str, str]], list[BaseGeometry | None]]:
    """The attributes and shapes of the placemarks of those `kinds`, in one `folder` or in all."""
    roots = [root for file in files for root in _documents(file, path, code_page)]
    placemarks = [each for root in roots for each in _placemarks(root)]
    limits.require_few_rows(len(placemarks), "placemarks", path)
    _check_links(roots, placemarks, path)
    if folder is not None:
        placemarks = _in_folder(placemarks, folder, path)
    present = {int(shapely.get_dimensions(p)) for each in placemarks for p in each.parts if p}
    fitting = [d for kind in kinds for name, d in _DIMENSIONS.items() if kind in name]
    dimension = next((d for d in fitting if d in present), max(present, default=1))
    kept = [each for each in placemarks if _is_of(each, dimension)]
    if others := len(placemarks) - len(kept):
        # Where a pipe is drawn as an outline, leaving it out loses its length.
        note = notes.warn if dimension == 1 and 2 in present else notes.assume
        note(
            "other-placemarks",
            f"The {_NOUNS[dimension]} of {path.name} are read; that leaves out "
            f"{count(others, 'other placemark')}.",
        )
    rows = [each.attributes for each in kept]
    if len(folders := dict.fromkeys(each.folders for each in kept)) > 1:
        names = dict.fromkeys(each[-1] if each else "none" for each in folders)
        (notes.warn if folder is None else notes.assume)(
            "several-kml-folders",
            f"{path.name} has {_NOUNS[dimension]} in {count(len(folders), 'folder')} "
            f"({some(names, 12)}), and all are read. To read one, name it with the key layer.",
        )
        rows = [_merged(each.attributes, {"folder": "".join(each.folders[-1:])}) for each in kept]
    return rows, [_shape(each.parts, dimension) for each in kept]


def shape_in(text: str) -> BaseGeometry | None:
    """Of a piece of KML, such as `<LineString>...</LineString>` in a table's cell."""
    try:
        parts = [*_parts(_parse(text, None))]
    except InputError:
        return None
    return _shape(parts, max((int(shapely.get_dimensions(p)) for p in parts if p), default=0))


def _documents(file: Path, path: Path, code_page: str | None) -> Iterator[Element]:
    if not (names := members(file)):
        yield _document(file, path, code_page)
        return
    if not (names := [name for name in names if name.lower().endswith(".kml")]):
        raise InputError("The archive holds no KML file.", _EXPORT, path)
    with unpacked(file) as folder:
        for member in sorted(folder.rglob("*.[kK][mM][lL]")):
            yield _document(member, path, code_page)


def _document(file: Path, path: Path, code_page: str | None) -> Element:
    data = read_bytes(file)
    if data.startswith(b"PK"):
        raise InputError("The archive is truncated or damaged.", _EXPORT, path)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", data, re.IGNORECASE)
    page = code_page or (declared[1].decode() if declared else None)
    root = _parse(decode(data, path, "KML", page).content, path)
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError("This is XML, but not KML.", _EXPORT, path)
    return root


def _parse(text: str, path: Path | None) -> Element:
    """Without namespaces, since exporters use prefixes that they don't declare."""

    def refuse(*_: object) -> None:
        raise InputError("The XML declares entities; no KML file needs them.", _EXPORT, path)

    parser, tree = expat.ParserCreate(), TreeBuilder()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, named: tree.start(tag.rpartition(":")[2], named)
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(re.sub(r"^\s*<\?xml[^>]*\?>", "", text, count=1), True)
    except expat.ExpatError as error:
        cause = f"The KML is truncated or damaged: {expat.ErrorString(error.code)}."
        raise InputError(cause, _EXPORT, path, error.lineno) from None
    return tree.close()


def _check_links(roots: list[Element], placemarks: list[Placemark], path: Path) -> None:
    targets = [
        (link.findtext(".//href") or "").strip()
        for root in roots
        for link in root.iter("NetworkLink")
    ]
    inside = {Path(name).name for name in members(path)}
    outside = [each for each in targets if ":" in each or Path(each).name not in inside]
    cause = f"{count(len(outside), 'NetworkLink')} to other files, which Mainshock doesn't follow"
    fix = "Open it in Google Earth, and save the linked layer itself with Save Place As."
    if not placemarks:
        if outside:
            raise InputError(f"The KML has no placemarks, only {cause}.", fix, path)
        raise InputError("The KML has no placemarks.", _EXPORT, path)
    if outside:
        notes.warn(
            "kml-network-links", f"{path.name} has {cause}, so features may be missing. {fix}"
        )


def _placemarks(root: Element) -> Iterator[Placemark]:
    waiting: list[tuple[Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        element, folders = waiting.pop()
        name = (element.findtext("name") or "").strip()
        if element.tag == "Placemark":
            attributes = _merged(_extended_data(element), _described(element))
            yield Placemark(folders, _merged(attributes, {"name": name}), [*_parts(element)])
        elif element.tag in ("kml", "Document", "Folder"):
            inner = (*folders, name) if name else folders
            waiting.extend((child, inner) for child in reversed(element))


def _in_folder(placemarks: list[Placemark], folder: str, path: Path) -> list[Placemark]:
    chosen = [each for each in placemarks if folder.casefold() in map(str.casefold, each.folders)]
    if not chosen:
        names = some(dict.fromkeys(name for each in placemarks for name in each.folders), 12)
        cause = f"There is no folder called {folder} to read; it has {names or 'none'}."
        raise InputError(cause, "Name one, with the key layer.", path)
    return chosen


def _merged(first: dict[str, str], second: dict[str, str]) -> dict[str, str]:
    taken = {name.casefold() for name in first}
    return first | {name: value for name, value in second.items() if name.casefold() not in taken}


def _extended_data(placemark: Element) -> dict[str, str]:
    attributes = {}
    for element in placemark.iterfind("ExtendedData//*"):
        if element.tag == "Data":
            name = element.get("name") or element.findtext("displayName") or ""
            attributes[name] = element.findtext("value") or ""
        elif not len(element) and element.tag not in ("value", "displayName", "SchemaData"):
            attributes[element.get("name", element.tag)] = element.text or ""
    return {name.strip(): value.strip() for name, value in attributes.items() if name.strip()}


class _Balloon(HTMLParser):
    """The rows of a description's tables, and its lines of text outside them."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.heading_rows: set[int] = set()
        self.text = ""
        self._within = ""

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "tr":
            self.rows.append([])
            self.heading_rows.add(len(self.rows) - 1)
            self._within = ""
        elif tag in ("td", "th") and self.rows:
            self.rows[-1].append("")
            self._within = "cell"
            if tag == "td":
                self.heading_rows.discard(len(self.rows) - 1)
        elif tag in ("script", "style"):
            self._within = "code"
        elif tag in ("br", "p", "div", "li"):
            self.handle_data("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "table", "script", "style"):
            self._within = ""

    def handle_data(self, data: str) -> None:
        if self._within == "cell":
            self.rows[-1][-1] += data
        elif not self._within:
            self.text += data


def _described(placemark: Element) -> dict[str, str]:
    """ArcGIS writes the attributes as an HTML table; others as lines such as `Material: PVC`."""
    description = placemark.find("description")
    if description is None:
        return {}
    balloon = _Balloon()
    balloon.feed((description.text or "") + "".join(tostring(e, "unicode") for e in description))
    balloon.close()
    rows = [[" ".join(cell.split()) for cell in row] for row in balloon.rows]
    is_across = len(rows) == 2 and len(rows[0]) == len(rows[1])
    if is_across and (len(rows[0]) > 2 or balloon.heading_rows == {0}):
        pairs = [*zip(*rows, strict=True)]
    else:
        pairs = [(row[0], row[1]) for row in rows if len(row) == 2]
    lines = (_LABELLED.fullmatch(line.strip()) for line in balloon.text.splitlines())
    pairs += [(line[1], line[2]) for line in lines if line]
    if not pairs and balloon.text.strip():
        return {"description": " ".join(balloon.text.split())}
    return {name.rstrip(": "): value for name, value in pairs if name.rstrip(": ")}


def _parts(element: Element) -> Iterator[BaseGeometry | None]:
    holes_and_shells = {id(ring) for area in element.iter("Polygon") for ring in area.iter()}
    for each in element.iter():
        try:
            if each.tag == "Point":
                yield shapely.Point(_points(each)[0])
            elif each.tag == "Polygon":
                shell, *holes = (
                    _points(ring)
                    for side in ("outer", "inner")
                    for ring in each.iterfind(f"{side}BoundaryIs/LinearRing")
                )
                yield shapely.Polygon(shell, holes)
            elif each.tag in ("LineString", "LinearRing") and id(each) not in holes_and_shells:
                yield shapely.LineString(_points(each))
            elif each.tag == "Track":
                points = [(point.text or "").split() for point in each.iter("coord")]
                yield shapely.LineString([*map(_point, points)])
        except (ValueError, IndexError, shapely.errors.GEOSException):
            yield None


def _points(element: Element) -> list[tuple[float, float]]:
    tuples = re.sub(r"\s*,\s*", ",", element.findtext("coordinates") or "").split()
    numbers = [each.strip(",").split(",") for each in tuples]
    if not numbers or any(len(each) not in (2, 3) for each in numbers):
        raise ValueError("not longitude, latitude and perhaps altitude")
    return [_point(each) for each in numbers]


def _point(numbers: list[str]) -> tuple[float, float]:
    x, y = map(float, numbers[:2])
    if not math.isfinite(x + y):
        raise ValueError("not a place")
    return x, y


def _is_of(placemark: Placemark, dimension: int) -> bool:
    """One whose shape is missing or unreadable is kept, so that its reader reports it."""
    parts = placemark.parts
    return not parts or any(p is None or shapely.get_dimensions(p) == dimension for p in parts)


def _shape(parts: list[BaseGeometry | None], dimension: int) -> BaseGeometry | None:
    """A point beside a line only places its label."""
    chosen = [part for part in parts if part and shapely.get_dimensions(part) == dimension]
    if not chosen or any(part is None for part in parts):
        return None
    if len(chosen) == 1:
        return chosen[0]
    collect = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension]
    return cast(BaseGeometry, collect(chosen))
