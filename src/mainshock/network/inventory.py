"""Reading an inventory of pipes: a GIS layer, a CSV file or a workbook."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes
from mainshock.core.numbers import MARKS, parse_number
from mainshock.core.tables import Conventions, Table, Wanted, read_table, squash
from mainshock.core.units import KM, LENGTH_UNITS, unit_name
from mainshock.core.wording import count, figure, percent, some
from mainshock.network import measures
from mainshock.network.columns import FIX, INVENTORY, spellings_with
from mainshock.network.drawing import Drawing
from mainshock.network.model import MAX_PIPE_LENGTH_M
from mainshock.network.scale import find_frame
from mainshock.network.shapes import crs_of, frame_of, is_line, paths_of, shapes_of

_TOTAL = re.compile(
    r"((grand |sub-?)?totals?|sum)\b(\W*(of|length|pipes?|mains|k?m|ft|feet|miles))*\W*",
    re.IGNORECASE,
)
_OUT_OF_USE = re.compile(r"aband|inactiv|remov|retire|propos|planned|out of serv", re.IGNORECASE)
_DOUBTFUL_SHARE = 0.1
_LONG_M, _ODD_RATIO = 20 * KM, 100
_GEOMETRY_COLUMNS = ("geometry", "from_x", "from_y", "to_x", "to_y", "x", "y")


@dataclass(frozen=True)
class Options:
    """Keys of `[network]`."""

    columns: Mapping[str, str]
    only: Mapping[str, Sequence[str]]
    layer: str | None
    crs: str | None
    length_unit: str | None
    diameter_unit: str | None


@dataclass(frozen=True)
class Inventory:
    table: Table
    """A row for each pipe."""
    pipes: pd.DataFrame
    """Lengths and diameters, by id."""
    drawing: Drawing | None
    units: dict[str, str]
    """The keys that settle the units that were read."""


def read_inventory(path: Path, options: Options, conventions: Conventions) -> Inventory:
    wanted = Wanted(
        spellings_with(INVENTORY, options.columns),
        list(options.columns),
        FIX,
        one_of=("length", "geometry", "from_x"),
    )
    table = _in_use(read_table(path, wanted, conventions, options.layer), options.only)
    table = _without_repeats(table if "id" in options.columns else _with_best_id(table))
    table, ids = measures.without_diameter_marks(table), _ids(table)
    shapes = shapes_of(table)
    if shapes is not None and shapely.is_missing(shapes).all():
        if "length" not in table.headers:
            raise InputError("The layer holds no lines.", "Give the layer of pipes.", path)
        notes.warn(f"{path.name} has no shape that is a line or a point, so none is used.")
        shapes = None
    lengths_m, drawing, length_unit = _lengths(table, ids, shapes, options)
    diameters, diameter_unit = measures.read_diameters(table, lengths_m, options.diameter_unit)
    units = {"length_unit": length_unit, "diameter_unit": diameter_unit}
    if table.shapes is not None and drawing is not None:
        table = _without(table, _GEOMETRY_COLUMNS)
    pipes = diameters.assign(length_m=lengths_m)
    return Inventory(table, pipes, drawing, {key: unit for key, unit in units.items() if unit})


def _without(table: Table, names: Sequence[str]) -> Table:
    dropped = {
        table.headers[name]: table.cells[name].tolist() for name in names if name in table.headers
    }
    headers = {name: header for name, header in table.headers.items() if name not in names}
    return replace(
        table, cells=table.cells[list(headers)], headers=headers, unused=table.unused | dropped
    )


def _in_use(table: Table, only: Mapping[str, Sequence[str]]) -> Table:
    columns = {header: table.cells[name].tolist() for name, header in table.headers.items()}
    columns |= table.unused
    by_squashed, kept = (
        {squash(header): header for header in columns},
        np.ones(len(table.cells), bool),
    )
    for name, values in only.items():
        if squash(name) not in by_squashed:
            cause = f"network.only names the column {name!r}, and there is none."
            raise InputError(cause, f"Use one of {some(columns, 40)}.", table.path)
        allowed = {
            str(value).casefold() for value in ([values] if isinstance(values, str) else values)
        }
        kept &= [cell.casefold() in allowed for cell in columns[by_squashed[squash(name)]]]
    if not kept.any():
        raise InputError("No row passes network.only.", "Check its values.", table.path)
    if only:
        notes.assume(f"network.only leaves out {count((~kept).sum(), 'row')} of {table.path.name}.")
    for header, cells in columns.items():
        unused = [
            c
            for c, k in zip(cells, kept, strict=True)
            if k and "status" in squash(header) and _OUT_OF_USE.search(c)
        ]
        if unused:
            notes.warn(
                f"Column {header!r} marks {count(len(unused), 'pipe')} as "
                f"{some(dict.fromkeys(unused))}. They are counted; to leave them out, list the "
                "values to keep in network.only."
            )
    if table.shapes is None:
        rows = zip(*columns.values(), strict=True)
        is_total = np.array([bool(_TOTAL.fullmatch(next(filter(None, row), ""))) for row in rows])
        is_total[-1] |= _ends_in_its_sum(table)
        if (is_total & kept).any():
            lines = some(table.cells.index[is_total & kept])
            notes.warn(f"Line {lines} of {table.path.name} is a total, and isn't taken for a pipe.")
        kept &= ~is_total
    return table.only(kept.tolist())


def _ends_in_its_sum(table: Table) -> bool:
    """Whether the last row has little but a length, which is that of all the rest."""
    cells = table.cells
    if (
        "length" not in cells
        or len(cells) < 3
        or any(cells.drop(columns=["id", "length"], errors="ignore").iloc[-1])
    ):
        return False
    readings = (np.array([parse_number(cell, mark) for cell in cells["length"]]) for mark in MARKS)
    is_bare = "id" not in cells or not cells["id"].iloc[-1] or len(cells.columns) > 2
    return (
        is_bare
        and len(cells.columns) > 1
        and any(np.isclose(np.nansum(each[:-1]), each[-1], rtol=1e-3) for each in readings)
    )


def _with_best_id(table: Table) -> Table:
    """A column headed ID may be a census tract's. Prefer one that mostly tells the rows apart."""
    if "id" not in table.headers:
        return table
    others = {squash(header): header for header in table.unused}
    candidates = [others[squash(name)] for name in INVENTORY["id"] if squash(name) in others]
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
    repeats = rows.duplicated() & (rows["id"] != "")
    if repeats.any():
        notes.warn(
            f"{table.path.name} has {count(repeats.sum(), 'row')} that duplicate another in every "
            f"way ({some(rows['id'][repeats].unique())}); each pipe is counted once."
        )
    return table.only((~repeats).tolist())


def _ids(table: Table) -> "pd.Index[str]":
    numbers, noun = table.cells.index.astype(str), "line" if table.shapes is None else "feature"
    if "id" not in table.headers:
        notes.assume(f"{table.path.name} has no id column, so pipes go by their {noun} number.")
        return numbers.rename("id")
    ids = table.cells["id"]
    blank, repeated = ids == "", ids.duplicated() & (ids != "")
    if blank.any():
        notes.warn(
            f"{table.path.name} has {count(blank.sum(), 'pipe')} without an id; each goes by # and "
            f"its {noun} number ({some(numbers[blank])})."
        )
    if repeated.any():
        notes.warn(
            f"{table.path.name} has {count(repeated.sum(), 'pipe')} with a duplicate id "
            f"({some(ids[repeated].unique())}). All are counted, with # and their {noun} number "
            "added."
        )
    unique: list[str] = ids.mask(blank | repeated, ids + "#" + numbers).tolist()
    return pd.Index(unique, name="id")


def _lengths(
    table: Table, ids: "pd.Index[str]", shapes: Shapes | None, options: Options
) -> tuple["pd.Series[float]", Drawing | None, str | None]:
    """From the shapes where they can give it, unless the study names a column or its unit."""
    crs = None if shapes is None else crs_of(table, options.crs)
    unit = measures.length_unit(table, options.length_unit)
    if shapes is None or crs is None:
        return _without_crs(table, ids, shapes, unit, options)
    paths, lines = paths_of(shapes), is_line(shapes, ids)
    frame = frame_of(crs, paths.xy, table)
    drawing = Drawing(frame, np.empty((0, 2)), paths)
    drawn_m = pd.Series(paths.lengths_m(frame), ids).where(lines)
    is_straight = table.shapes is None and "geometry" not in table.headers
    prefers_column = is_straight or "length" in options.columns or options.length_unit is not None
    if "length" not in table.headers and not lines.any():
        raise InputError(
            "The layer holds points, and no lengths.", "Give the pipes' lines.", table.path
        )

    stated_m = pd.Series(np.nan, ids)
    if "length" in table.headers and (prefers_column or not lines.all()):
        stated = table.numbers("length", 0, np.inf).set_axis(ids)
        unit = (
            unit
            or measures.unit_matching(stated, drawn_m)
            or _unit_by_diameters(table, stated, options)
        )
        stated_m = stated * LENGTH_UNITS[unit]
    if prefers_column and unit and stated_m.notna().any():
        lengths_m = stated_m.fillna(drawn_m)
        notes.assume(f"Lengths come from column {table.headers['length']!r}, in {unit_name(unit)}.")
        ratio = lengths_m[lines].sum() / (drawn_m.sum() or np.nan)
        if abs(ratio - 1) > _DOUBTFUL_SHARE:
            notes.warn(
                f"The stated lengths add up to {percent(ratio)} of the drawn ones. Damage follows "
                "the stated lengths: check network.length_unit and network.crs."
            )
    else:
        lengths_m, unit = drawn_m.fillna(stated_m), None
        notes.assume("Lengths are measured along the pipes' shapes, on the ellipsoid.")
    _say_unsound(table, ids[shapely.is_missing(shapes)], lengths_m)
    return _zero_where_unknown(table, lengths_m), drawing, unit


def _without_crs(
    table: Table, ids: "pd.Index[str]", shapes: Shapes | None, unit: str | None, options: Options
) -> tuple["pd.Series[float]", Drawing | None, str | None]:
    missing = f"{table.path.name} has no coordinate system (CRS) for its {count(len(ids), 'pipe')}"
    if shapes is not None and ("length" not in table.headers or unit is None):
        raise InputError(
            f"{missing}, so their lengths can't be measured.",
            "Give the EPSG code that your GIS uses, with --crs or network.crs; or put the .prj "
            "file beside a shapefile. Or set network.length_unit, for a column of lengths.",
            table.path,
        )
    if "length" not in table.headers:
        raise InputError("The table gives neither lengths nor whole shapes.", FIX, table.path)
    stated = table.numbers("length", 0, np.inf).set_axis(ids)
    unit = unit or _unit_by_diameters(table, stated, options)
    notes.assume(f"Lengths come from column {table.headers['length']!r}, in {unit_name(unit)}.")
    lengths_m = _zero_where_unknown(table, stated * LENGTH_UNITS[unit])
    if shapes is None:
        notes.assume(f"{table.path.name} has no shapes or coordinates, so there is no map.")
        return lengths_m, None, unit
    notes.warn(f"{missing}. Set network.crs, if it has a place on Earth.")
    _say_unsound(table, ids[shapely.is_missing(shapes)], lengths_m)
    paths = paths_of(shapes)
    frame = find_frame(paths, lengths_m, None)
    return lengths_m, Drawing(frame, np.empty((0, 2)), paths) if frame else None, unit


def _unit_by_diameters(table: Table, stated: "pd.Series[float]", options: Options) -> str:
    return measures.unit_beside(measures.diameter_unit(table, options.diameter_unit), stated, table)


def _say_unsound(table: Table, unsound: "pd.Index[str]", lengths_m: "pd.Series[float]") -> None:
    if len(unsound):
        notes.warn(
            f"{table.path.name} has {count(len(unsound), 'pipe')} whose geometry is missing, "
            f"invalid or not a line ({some(unsound)}). They are off the map, and count with the "
            f"{figure(lengths_m[unsound].sum() / KM)} km stated for them."
        )


def _zero_where_unknown(table: Table, lengths_m: "pd.Series[float]") -> "pd.Series[float]":
    without = lengths_m.index[~(lengths_m > 0)]
    if len(without) == len(lengths_m):
        raise InputError("No pipe has a length.", FIX, table.path)
    if len(without):
        notes.warn(
            f"{table.path.name} gives no length for {count(len(without), 'pipe')} "
            f"({some(without)}), so they can have no damage."
        )
    if len(vast := lengths_m.index[lengths_m > MAX_PIPE_LENGTH_M]):
        raise InputError(
            f"It has {count(len(vast), 'pipe')} over {MAX_PIPE_LENGTH_M / KM:,.0f} km long "
            f"({some(vast)}).",
            "Look for a stray vertex, such as one at 0, 0, or a code that stands for no length.",
            table.path,
        )
    usual_m = lengths_m[lengths_m > 0].quantile(0.5, interpolation="lower")
    if len(odd := lengths_m[(lengths_m > _LONG_M) & (lengths_m > _ODD_RATIO * usual_m)]):
        notes.warn(
            f"{table.path.name} has {count(len(odd), 'pipe')} far longer than the rest "
            f"({some(odd.index)}), with {percent(odd.sum() / lengths_m.sum())} of the length. They "
            "are counted: look for a stray vertex, or a code that stands for no length."
        )
    return lengths_m.fillna(0)
