"""Where the nodes and pipes are drawn, and what the coordinates mean."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes

WGS84 = CRS.from_epsg(4326)
_EARTH = Geod(ellps="WGS84")

Kind = Literal["geographic", "projected", "to-scale", "schematic", "swapped"]


@dataclass(frozen=True)
class CoordinateSystem:
    """Coordinates on Earth (`crs`), or on a sheet of known or rough scale (`metres_per_unit`)."""

    kind: Kind
    crs: CRS | None = None
    metres_per_unit: float = 1.0

    @property
    def is_to_scale(self) -> bool:
        return self.kind not in ("schematic", "swapped")

    @cached_property
    def _to_wgs84(self) -> Transformer:
        return Transformer.from_crs(self.crs, WGS84, always_xy=True)

    def lon_lat(self, xy: FloatArray) -> FloatArray:
        """Only for a frame with a CRS."""
        return _apply(self._to_wgs84, xy)

    def distance_m(self, start: FloatArray, end: FloatArray) -> FloatArray:
        if self.crs is None:
            return np.asarray(np.hypot(*(end - start).T) * self.metres_per_unit)
        return geodesic_m(self.lon_lat(start), self.lon_lat(end))


def _apply(transformer: Transformer, xy: FloatArray) -> FloatArray:
    # pyproj takes an array of one for a scalar, with a warning.
    x, y = xy.T.tolist() if len(xy) == 1 else xy.T
    return np.column_stack(transformer.transform(x, y))


def transform(xy: FloatArray, source: CRS, target: CRS) -> FloatArray:
    return _apply(Transformer.from_crs(source, target, always_xy=True), xy)


def geodesic_m(start: FloatArray, end: FloatArray) -> FloatArray:
    """Distances between rows of longitude and latitude."""
    start, end = np.broadcast_arrays(start, end)
    return np.asarray(_EARTH.inv(*start.T.tolist(), *end.T.tolist())[2], dtype=float)


def off_the_globe(xy: FloatArray) -> BoolArray:
    return np.asarray((np.abs(xy[:, 0]) > 360) | (np.abs(xy[:, 1]) > 90))


def could_be_lon_lat(xy: FloatArray) -> bool:
    return not off_the_globe(xy).any()


def wrap_degrees(longitude: FloatArray) -> FloatArray:
    return (longitude + 180) % 360 - 180


def longitudes_near(lon: FloatArray, axis: FloatArray) -> FloatArray:
    """`lon` shifted by whole turns to a grid's side of the 180th meridian."""
    offset = lon - float(axis.mean())
    return np.asarray(lon + np.rint(wrap_degrees(offset) - offset))


@dataclass(frozen=True)
class Polylines:
    """Polylines end to end: path `i` is `xy[starts[i]:starts[i + 1]]`, with NaN where undrawn."""

    xy: FloatArray
    starts: IntArray
    gaps: IntArray = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The points at which a path resumes, where it is drawn in separate parts."""

    @property
    def owners(self) -> IntArray:
        """The path that each point belongs to."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def step_lengths_m(self, frame: CoordinateSystem) -> FloatArray:
        """The distance from each point back to the one before it on its path."""
        steps = np.concatenate([[0.0], frame.distance_m(self.xy[:-1], self.xy[1:])])
        steps[self.starts[:-1]] = steps[self.gaps] = 0.0
        return steps

    def lines(self, xy: FloatArray) -> Shapes:
        """The paths as shapes, with their points at `xy`; None where undrawn."""
        firsts = np.union1d(self.starts[:-1], self.gaps)
        part = np.searchsorted(firsts, np.arange(len(xy)), side="right") - 1
        lines = np.asarray(shapely.linestrings(np.nan_to_num(xy), indices=part))
        if len(self.gaps):
            lines = np.asarray(shapely.multilinestrings(lines, indices=self.owners[firsts]))
        lines[self.owners[~np.isfinite(xy[:, 0])]] = None
        return lines

    def lengths_m(self, frame: CoordinateSystem) -> FloatArray:
        return np.add.reduceat(self.step_lengths_m(frame), self.starts[:-1])


@dataclass(frozen=True, eq=False)
class Geometry:
    frame: CoordinateSystem
    node_xy: FloatArray
    pipe_paths: Polylines

    def centre_lon_lat(self) -> FloatArray:
        """Only for a frame with a CRS."""
        lon_lat = self.frame.lon_lat(self._some_points())
        # Actual values, since a mean across the 180th meridian would be half a world away.
        return np.asarray(np.percentile(lon_lat, 50, axis=0, method="nearest"))

    def _some_points(self) -> FloatArray:
        points = self.node_xy if len(self.node_xy) else self.pipe_paths.xy
        return np.asarray(points[np.isfinite(points[:, 0])])

    @cached_property
    def _plane(self) -> CRS:
        longitude, latitude = self.centre_lon_lat()
        return CRS.from_dict(
            {"proj": "aeqd", "lon_0": longitude, "lat_0": latitude, "datum": "WGS84"}
        )

    @cached_property
    def _to_plane(self) -> Transformer:
        return Transformer.from_crs(self.frame.crs, self._plane, always_xy=True)

    @cached_property
    def _middle(self) -> FloatArray:
        return np.asarray(np.median(self._some_points(), axis=0))

    def in_metres(self, xy: FloatArray, crs: CRS | None = None) -> FloatArray:
        """East and north of the middle, from the drawing's coordinates or those of `crs`."""
        if self.frame.crs is not None:
            metres = _apply(self._to_plane, xy) if crs is None else transform(xy, crs, self._plane)
            return np.where(np.isfinite(metres), metres, np.nan)
        if crs is not None:
            raise InputError(
                f"A layer is in {crs.name}, but the network's place on Earth isn't known.",
                "Give the EPSG code that your GIS uses for it, with --crs or network.crs.",
            )
        return (xy - self._middle) * self.frame.metres_per_unit

    def from_metres(self, xy: FloatArray, crs: CRS | None = None) -> FloatArray:
        if self.frame.crs is None:
            return np.asarray(xy / self.frame.metres_per_unit + self._middle)
        return transform(xy, self._plane, crs or self.frame.crs)

    def given_in_metres(self, xy: FloatArray) -> FloatArray:
        """For points that a study gives: in degrees if they can be, else as the drawing is."""
        in_degrees = self.frame.kind == "projected" and could_be_lon_lat(xy)
        return self.in_metres(xy, WGS84 if in_degrees else None)

    def lines_in_metres(self) -> Shapes:
        return self.pipe_paths.lines(self.in_metres(self.pipe_paths.xy))

    def pipe_middles_m(self) -> FloatArray:
        """Halfway along each; NaN for one that isn't drawn."""
        lines = self.lines_in_metres()
        middles, is_long = np.asarray(shapely.centroid(lines)), shapely.length(lines) > 0
        middles[is_long] = shapely.line_interpolate_point(lines[is_long], 0.5, normalized=True)
        middles[shapely.is_empty(middles)] = None
        return np.column_stack([shapely.get_x(middles), shapely.get_y(middles)])
