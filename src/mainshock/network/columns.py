"""The columns of a table of pipes, under the headers that utilities give them."""

import re
from collections.abc import Iterable, Mapping

from mainshock.core import notes
from mainshock.core.cells import normalise
from mainshock.core.errors import require_choice
from mainshock.core.tables import Table
from mainshock.core.units import DIAMETER_UNITS, LENGTH_UNITS, UNIT_SPELLINGS
from mainshock.core.wording import some

FIX = (
    "Name the columns, with --set network.columns.id=HEADER (or .material=HEADER, and so on), or "
    'with columns = { id = "HEADER" } under [network].'
)
ID_SPELLINGS = (
    *("id", "pipe id", "pipe", "link id", "link", "pipe name", "name", "label"),
    *("asset id", "facility id", "main id", "watmain id", "watermain id"),
    *("pipe no", "pipe number", "asset no", "asset number", "segment id", "identifiant", "kennung"),
)
# Numbers that a GIS gives its rows, and may give differently at the next export.
ROW_ID_SPELLINGS = ("object id", "fid", "gid", "global id", "guid")
_LENGTHS = (
    *("length", "pipe length", "len", "pipe len", "main length", "segment length", "lgth"),
    *("measured length", "actual length", "recorded length", "asbuilt length", "as built length"),
    *("longueur", "linéaire", "länge", "laenge", "longitud", "lunghezza", "comprimento"),
    *("extensão", "lengte", "gis length", "shape length", "shape len", "shape stlength"),
    *("st length shape", "shape stlength shape"),
)
_DIAMETERS = (
    *("diameter", "pipe diameter", "nominal diameter", "diam", "dia", "dn", "pipe size"),
    *("size", "main size", "pipe diam", "pipe dia", "nominal size", "nom diam", "nom dia"),
    *("main diameter", "diamètre", "diamètre nominal", "nennweite", "durchmesser", "diámetro"),
    *("diámetro nominal", "diametro nominale", "internal diameter", "inside diameter"),
    *("outside diameter", "bore"),
)
_SHAPEFILE_HEADER = 10


def _with_units(names: Iterable[str], units: Iterable[str]) -> tuple[str, ...]:
    suffixes = [spelling for unit in units for spelling in (unit, *UNIT_SPELLINGS.get(unit, ()))]
    return _or_cut(*(f"{name} {suffix}".strip() for name in names for suffix in ("", *suffixes)))


def _or_cut(*names: str) -> tuple[str, ...]:
    """Each name, and what a shapefile leaves of it: PIPE_DIAME or PIPEDIAMET."""
    forms = (
        (name, name[:_SHAPEFILE_HEADER], normalise(name)[:_SHAPEFILE_HEADER]) for name in names
    )
    return tuple(dict.fromkeys(form for each in forms for form in each))


def _end(words: Iterable[str], names: Iterable[str]) -> tuple[str, ...]:
    return tuple(
        spelling for word in words for name in names for spelling in (word + name, name + word)
    )


_X = ("x", "lon", "long", "longitude", "easting", "lng", "east", "x coord")
_Y = ("y", "lat", "latitude", "northing", "north", "y coord")
_FROM, _TO = ("from", "start", "1", "begin"), ("to", "end", "2")
ATTRIBUTES: dict[str, tuple[str, ...]] = {
    "id": ID_SPELLINGS,
    "material": _or_cut(
        *("material", "pipe material", "material type", "pipe mat", "mat", "matl", "pipe matl"),
        *("main material", "material description", "material desc", "material name"),
        *("material code", "matériau", "matière", "werkstoff", "rohrmaterial", "materiale"),
        "materiaal",
    ),
    "joint": (
        *("joint", "joint type", "joints", "type of joint", "pipe joint", "type de joint"),
        *("type joint", "rohrverbindung", "verbindungsart", "verbindung", "junta", "tipo junta"),
        *("tipo de junta", "giunto", "tipo giunto", "tipo di giunto", "verbinding"),
    ),
    "soil": _or_cut(
        *("soil", "soils", "soil corrosivity", "corrosivity", "corrosivité", "bodenaggressivität"),
        *("corrosividad", "corrosività", "corrosividade"),
    ),
    "install_year": _or_cut(
        *("install date", "installation date", "date installed", "install dat", "installed"),
        *("install year", "year installed", "installation year", "year laid", "year built"),
        *("install yr", "install yea", "install y 1", "inst year", "inst date", "install dt"),
        *("date laid", "laid date", "yr installed", "yr inst", "const year"),
        *("year constructed", "date de pose", "date pose", "année de pose", "année pose"),
        *("baujahr", "verlegejahr", "einbaujahr", "año instalación", "año de instalación"),
        *("fecha instalación", "fecha de instalación", "anno posa", "anno di posa", "data posa"),
        *("ano instalação", "ano de instalação", "aanlegjaar", "jaar van aanleg", "year"),
    ),
    "k1": ("k1",),
    "k2": ("k2",),
}
INVENTORY = ATTRIBUTES | {
    "id": (*ID_SPELLINGS, *ROW_ID_SPELLINGS),
    "length": _with_units(_LENGTHS, LENGTH_UNITS),
    "diameter": _with_units(_DIAMETERS, DIAMETER_UNITS),
    "from_node": (*_end(_FROM, ["node"]), "start node name", "from node id"),
    "to_node": (*_end(_TO, ["node"]), "end node name", "to node id"),
    "geometry": (
        *("wkt", "geometry", "the geom", "wkt geom", "geom", "geo shape", "shape wkt"),
        *("geometry wkt", "geom wkt", "wkt geometry", "ewkt", "wkb", "wkb geometry", "geojson"),
        *("json geometry", "geometry json", "shape json", "st astext", "st asewkt"),
        *("st asgeojson", "multilinestring", "linestring", "geometrie", "geometria", "kml"),
    ),
    "from_x": _end(_FROM, _X),
    "from_y": _end(_FROM, _Y),
    "to_x": _end(_TO, _X),
    "to_y": _end(_TO, _Y),
    "x": (*_X, "point x"),
    "y": (*_Y, "point y"),
}


def spellings_with(
    usual: Mapping[str, tuple[str, ...]], named: Mapping[str, str]
) -> dict[str, tuple[str, ...]]:
    for name in named:
        require_choice("A key of network.columns", name, usual)
    taken = set(map(normalise, named.values()))
    free = {name: tuple(s for s in usual[name] if normalise(s) not in taken) for name in usual}
    return free | {name: (header,) for name, header in named.items()}


def unit_in(header: str, units: Iterable[str]) -> str | None:
    """The unit that a header names, as in `Length (ft)`, `DIAM_MM` or `Miles of main`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).replace('(")', " in").replace("(')", " ft")
    words = re.findall(r"[^\W_]+", spaced.casefold())
    # The shortest remainder, since "diameter" isn't "dia" in "meter".
    bare = min(
        (normalise(header).removeprefix(normalise(n)) for n in (*_LENGTHS, *_DIAMETERS)), key=len
    )
    is_cut = len(header) == _SHAPEFILE_HEADER and len(bare) > 1
    # Before the end of a header, these seldom name a unit: M_LENGTH is a measured length.
    for named in ({*words[1:][-1:], bare}, set(words) - {"in", "m", "ml"}):
        for unit in units:
            spellings = (unit, *UNIT_SPELLINGS.get(unit, ()))
            is_cut_unit = is_cut and any(each.startswith(bare) for each in spellings)
            if is_cut_unit or named.intersection(spellings):
                return unit
    return None


def is_computed_length(header: str) -> bool:
    """Whether a GIS worked it out from the shape, in the units of some projection."""
    return "shape" in normalise(header)


def note_columns(table: Table) -> None:
    used = ", ".join(
        header if normalise(header) == normalise(name) else f"{header} (as {name})"
        for name, header in table.headers.items()
    )
    unused = f"; other columns: {some(table.unused, 12)}" if table.unused else ""
    notes.assume("columns-read", f"Columns read from {table.path.name}: {used or 'none'}{unused}.")
