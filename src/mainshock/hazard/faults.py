"""A fault's trace, from a GIS layer or a list of points, and the pipes that cross it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.cells import is_blank, normalise
from mainshock.core.errors import InputError, nearest
from mainshock.core.features import Shapes
from mainshock.core.numbers import parse_number
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.units import KM
from mainshock.core.wording import figure, some
from mainshock.hazard import planes
from mainshock.hazard.rasters import missing_crs
from mainshock.hazard.readings import Layer
from mainshock.hazard.rupture import (
    Rupture,
    mechanism_of,
    point_rupture,
    rupture_length_km,
    rupture_width_km,
)
from mainshock.hazard.rupture_json import RuptureFile, read_rupture_json
from mainshock.hazard.sites import Sites
from mainshock.network.geometry import WGS84, Geometry, could_be_lon_lat
from mainshock.network.points import DRAWING
from mainshock.network.scale import parse_crs
from mainshock.network.shapes import crs_of, shapes_of

FAULT_COLUMNS = {
    "name": ("fault name", "section name", "name", "fault", "section"),
    "dip": ("dip deg", "dip"),
    "direction": ("dip dir", "dip direction", "dip direct"),
    "rake": ("rake", "rake deg"),
    "top": ("up depth", "upper depth", "top depth", "top km", "ztor"),
    "bottom": ("low depth", "lower depth", "bottom depth", "bottom km", "zbot"),
    "geometry": ("wkt", "geometry"),
}
_LIMITS = {"dip": (1, 90), "rake": (-360, 360), "top": (0, 700), "bottom": (0, 700)}
_COMPASS = (
    *("n", "nne", "ne", "ene", "e", "ese", "se", "sse"),
    *("s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"),
)
_ODD_LENGTH_FACTOR = 4
_FAR_KM = 1000
SAME_MAGNITUDE = 0.1
SURFACE_KM = 1.0
"""A rupture that ends below this is taken not to break the surface."""


@dataclass(frozen=True)
class Trace:
    """What isn't given is None."""

    name: str
    stretches: FloatArray
    """As in `Rupture`."""
    dip_deg: float | None = None
    mechanism: str | None = None
    top_km: float | None = None
    bottom_km: float | None = None
    planes_km: FloatArray | None = None
    magnitude: float | None = None

    @property
    def is_point(self) -> bool:
        return self.length_km == 0

    @property
    def surface_stretches(self) -> FloatArray:
        """Without those of buried planes, unless all are buried."""
        if self.planes_km is None:
            return self.stretches
        is_shallow = self.planes_km[:, :2, 2].min(axis=1) <= SURFACE_KM
        return self.stretches[is_shallow] if is_shallow.any() else self.stretches

    @property
    def length_km(self) -> float:
        return float(np.hypot(*np.diff(self.stretches, axis=1)[:, 0].T).sum()) / KM

    @property
    def dips_towards(self) -> str:
        east, north = np.diff(self.stretches, axis=1)[:, 0].sum(axis=0)
        return _COMPASS[2 * round(np.degrees(np.arctan2(north, -east)) / 45) % 16].upper()

    def rupture(
        self,
        magnitude: float,
        dip_deg: float | None,
        mechanism: str | None,
        depth_km: float | None = None,
    ) -> Rupture:
        """All of the trace ruptures. The arguments override the layer's own values."""
        kind = mechanism or self.mechanism or "unspecified"
        if self.magnitude and abs(self.magnitude - magnitude) > SAME_MAGNITUDE + 1e-9:
            notes.warn(
                "rupture-magnitude-differs",
                f"{self.name} is for magnitude {self.magnitude:g}, but {magnitude:g} is used.",
            )
        if dip_deg is not None and (self.is_point or self.planes_km is not None):
            raise InputError(f"dip_deg can't change the rupture in {self.name}.", "Remove it.")
        if self.is_point:
            depth = self.top_km if depth_km is None else depth_km
            return point_rupture(magnitude, self.stretches[0, 0], depth, kind)
        if depth_km is not None:
            notes.warn(
                "depth-unused",
                f"A depth of {depth_km:g} km is given, but depth_km applies only to a point. The "
                f"rupture on {self.name} starts {self.top_km or 0:g} km down.",
            )
        dip, top = dip_deg or self.dip_deg or 90.0, self.top_km or 0
        usual = rupture_length_km(magnitude)
        bottom = self.bottom_km or top + rupture_width_km(magnitude) * np.sin(np.radians(dip))
        if not 1 / _ODD_LENGTH_FACTOR < self.length_km / usual < _ODD_LENGTH_FACTOR:
            notes.warn(
                "unusual-rupture-length",
                f"All {figure(self.length_km)} km of {self.name} is taken to rupture, but "
                f"magnitude {magnitude:g} usually ruptures about {figure(usual)} km.",
            )
        bottom = max(bottom, top + 1)
        return Rupture(magnitude, self.stretches, top, bottom, dip, kind, self.planes_km)


def trace_through(points: Sequence[Sequence[float]], geometry: Geometry) -> Trace:
    line = shapely.linestrings(np.nan_to_num(geometry.given_in_metres(np.array(points)), nan=1e9))
    return _checked(Trace("the fault", stretches_of(np.array([line]), np.array([np.nan]))))


def read_trace(layer: Layer, names: Sequence[str], sites: Sites) -> Trace:
    assert layer.file is not None
    if given_rupture := read_rupture_json(layer.file, sites.network.origin.conventions.encoding):
        if names:
            raise InputError("A ShakeMap rupture has no names.", "Remove fault_names.", layer.file)
        return _from_rupture_file(given_rupture, layer, sites.drawing)
    spellings = FAULT_COLUMNS | ({"name": (layer.column,)} if layer.column else {})
    fix = f'Name the column of names, as in {{ file = "{layer.file.name}", column = "HEADER" }}.'
    wanted = Wanted(spellings, ["name"] if names else [], fix, one_of=("geometry",))
    table = read_table(layer.file, wanted, sites.network.origin.conventions, layer.layer)
    shapes, system = shapes_of(table), crs_of_traces(table)
    if layer.crs is not None:
        system = None if layer.crs == DRAWING else parse_crs(layer.crs, for_maps=True)
    elif system is None:
        raise missing_crs(layer.file)
    if shapes is None:
        raise InputError("The file holds no lines.", "Give the fault's trace.", layer.file)
    shapes = shapely.transform(
        shapes, lambda xy: np.nan_to_num(sites.drawing.in_metres(xy, system), nan=1e9)
    )
    chosen = _chosen(table, shapes, names)
    table, shapes = table.only(chosen), shapes[chosen]
    lengths = np.nan_to_num(shapely.length(shapes))
    if not lengths.all():
        cause = "The fault's geometry is missing, invalid or not a line."
        raise table.error(cause, "Mend it, or leave it out.", table.cells.index[lengths == 0][0])

    given = plane_values(table)
    means = {
        name: float(np.average(values, weights=lengths))
        for name, values in given.items()
        if np.isfinite(values).all()
    }
    mechanism = mechanism_of(given["rake"][lengths.argmax()]) if "rake" in means else None
    label = some(table.cells["name"].unique()) if "name" in table.headers else layer.file.name
    stretches = stretches_of(shapes, dip_azimuths(table))
    dip, top, bottom = (means.get(name) for name in ("dip", "top", "bottom"))
    return _checked(Trace(label, stretches, dip, mechanism, top, bottom))


def crs_of_traces(table: Table) -> CRS | None:
    """The file's own. A fault may be many degrees long, which in pipes would rule degrees out."""
    if (system := crs_of(table, None)) is not None or not table.crs or table.shapes is None:
        return system
    is_degrees = parse_crs(table.crs) == WGS84
    return WGS84 if is_degrees and could_be_lon_lat(shapely.get_coordinates(table.shapes)) else None


def plane_values(table: Table) -> dict[str, FloatArray]:
    """Those of dip, rake, top and bottom that the table has, by row."""
    if "dip" in table.headers:
        is_vertical = table.cells["dip"].str.casefold().isin(["v", "vertical"])
        table = table.with_cells("dip", table.cells["dip"].mask(is_vertical, "90"))
    return {n: table.numbers(n, *_LIMITS[n]).to_numpy() for n in _LIMITS if n in table.headers}


def _from_rupture_file(file: RuptureFile, layer: Layer, geometry: Geometry) -> Trace:
    assert layer.file is not None
    crs = None if layer.crs == DRAWING else parse_crs(layer.crs) if layer.crs else WGS84
    xy = np.nan_to_num(geometry.in_metres(file.corners[..., :2].reshape(-1, 2), crs), nan=1e9)
    corners = np.dstack([xy.reshape(len(file.corners), -1, 2) / KM, file.corners[..., 2]])
    trace = Trace(layer.file.name, xy[None, [0, 0]], None, file.mechanism, magnitude=file.magnitude)
    if len(xy) == 1:
        depth = float(corners[0, 0, 2])
        return _checked(replace(trace, top_km=None if np.isnan(depth) else depth))
    _checked(replace(trace, stretches=corners[:, :2, :2] * KM))
    corners = planes.dipping_right(corners[(corners[:, 0, :2] != corners[:, 1, :2]).any(axis=1)])
    if not planes.normals(corners).any():
        raise InputError("The rupture has no area.", "Give its top and bottom edges.", layer.file)
    return replace(
        trace,
        stretches=corners[:, :2, :2] * KM,
        dip_deg=planes.mean_dip_deg(corners),
        top_km=float(corners[..., 2].min()),
        bottom_km=float(corners[..., 2].max()),
        planes_km=corners,
    )


def _chosen(table: Table, shapes: Shapes, names: Sequence[str]) -> list[bool]:
    if "name" not in table.headers:
        if len(shapes) > 1:
            notes.warn(
                "unnamed-faults",
                f"{table.path.name} has no column recognised as the faults' names, so all of its "
                f"{len(shapes):,} lines rupture together. To choose, name one with the key column.",
            )
        return [True] * len(shapes)
    known = table.cells["name"]
    closest = known.iloc[np.argsort(shapely.distance(shapes, shapely.Point(0, 0)))].unique()
    listing = f"The nearest to the network are {some(map(repr, closest[:6]), 6)}."
    if not names and len(closest) > 1:
        raise InputError(
            f"The layer has {len(closest):,} faults. {listing}",
            "Name those that rupture together, in earthquake.fault_names.",
            table.path,
        )
    for name in names:
        if name.casefold() not in set(known.str.casefold()):
            parts = [each for each in closest if name.casefold() in each.casefold()]
            similar = some(map(repr, parts or filter(None, [nearest(name, closest)])))
            fix = f"Did you mean {similar}?" if similar else listing
            raise InputError(f"The layer has no fault called {name!r}.", fix, table.path)
    return [not names or each.casefold() in map(str.casefold, names) for each in known]


def dip_azimuths(table: Table) -> FloatArray:
    def azimuth(cell: str) -> float:
        point = re.sub("orth|outh|ast|est", "", normalise(cell))
        return 22.5 * _COMPASS.index(point) if point in _COMPASS else parse_number(cell, ".")

    cells = [*table.cells.get("direction", [""] * len(table.cells))]
    unread = {c for c in cells if np.isnan(azimuth(c)) and not is_blank(c) and c.lower()[0] != "v"}
    if unread:
        notes.warn(
            "unreadable-dip-direction",
            f"The direction of dip {some(sorted(unread))} in {table.path.name} isn't an azimuth or "
            "a compass point, so that line dips to its right.",
        )
    return np.array([azimuth(cell) for cell in cells])


def stretches_of(shapes: Shapes, azimuths: FloatArray) -> FloatArray:
    """A line without a direction of dip dips to its right."""
    lines, owner = shapely.get_parts(shapes, return_index=True)
    stretches = [np.empty((0, 2, 2))]
    for line, azimuth in zip(lines, np.radians(azimuths[owner]), strict=True):
        xy = shapely.get_coordinates(line)
        east, north = xy[-1] - xy[0]
        if north * np.sin(azimuth) - east * np.cos(azimuth) < 0:
            xy = xy[::-1]
        stretches.append(np.stack([xy[:-1], xy[1:]], axis=1)[np.diff(xy, axis=0).any(axis=1)])
    return np.concatenate(stretches)


def _checked(trace: Trace) -> Trace:
    if not len(trace.stretches):
        raise InputError("The fault's trace has no length.", "Give two different points or more.")
    lines = np.asarray(shapely.linestrings(trace.stretches))
    if shapely.distance(lines, shapely.Point(0, 0)).min() > _FAR_KM * KM:
        raise InputError(
            f"The trace of {trace.name} is over {_FAR_KM:,} km from the network.",
            "Check both coordinate systems, and put longitude first.",
        )
    return trace


def crossings(trace: Trace, sites: Sites) -> IntArray:
    """The pipe of each place where one crosses the trace."""
    _ = sites.xy  # every pipe with a length must be drawn
    lines = sites.drawing.lines_in_metres()
    fault = shapely.multilinestrings(np.asarray(shapely.linestrings(trace.surface_stretches)))
    if not (np.nan_to_num(shapely.length(lines)) > 0).any():
        raise InputError(
            "The pipes are points, so nothing says which of them cross the fault.",
            "Give their lines; or give offset_m as a column, and no fault.",
        )
    pipes = np.sort(shapely.STRtree(lines).query(fault, "intersects"))
    meetings = shapely.intersection(lines[pipes], fault)
    return np.repeat(pipes, np.maximum(shapely.get_num_geometries(meetings), 1)).astype(np.int64)
