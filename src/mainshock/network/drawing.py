"""Where the nodes and pipes are drawn, and what the coordinates mean."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pyproj import CRS, Geod, Transformer

from mainshock.core.arrays import BoolArray, FloatArray, IntArray

WGS84 = CRS.from_epsg(4326)
_EARTH = Geod(ellps="WGS84")

Kind = Literal["geographic", "projected", "to-scale", "schematic", "swapped"]


@dataclass(frozen=True)
class Frame:
    """Coordinates on Earth (`crs`), or on a sheet of known or rough scale (`metres_per_unit`)."""

    kind: Kind
    crs: CRS | None = None
    metres_per_unit: float = 1.0

    @cached_property
    def _to_wgs84(self) -> Transformer:
        return Transformer.from_crs(self.crs, WGS84, always_xy=True)

    def lon_lat(self, xy: FloatArray) -> FloatArray:
        """Only for a frame with a CRS."""
        return np.column_stack(self._to_wgs84.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))

    def distance_m(self, start: FloatArray, end: FloatArray) -> FloatArray:
        if self.crs is None:
            return np.asarray(np.hypot(*(end - start).T) * self.metres_per_unit)
        return geodesic_m(self.lon_lat(start), self.lon_lat(end))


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


@dataclass(frozen=True)
class Paths:
    """Polylines end to end: path `i` is `xy[starts[i]:starts[i + 1]]`, with NaN where undrawn."""

    xy: FloatArray
    starts: IntArray

    @property
    def owners(self) -> IntArray:
        """The path that each point belongs to."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def step_lengths_m(self, frame: Frame) -> FloatArray:
        """The distance from each point back to the one before it on its path."""
        steps = np.concatenate([[0.0], frame.distance_m(self.xy[:-1], self.xy[1:])])
        steps[self.starts[:-1]] = 0.0
        return steps

    def lengths_m(self, frame: Frame) -> FloatArray:
        return np.add.reduceat(self.step_lengths_m(frame), self.starts[:-1])


@dataclass(frozen=True)
class Drawing:
    frame: Frame
    node_xy: FloatArray
    pipe_paths: Paths

    def centre_lon_lat(self) -> FloatArray:
        """Only for a frame with a CRS."""
        lon_lat = self.frame.lon_lat(self.node_xy[np.isfinite(self.node_xy[:, 0])])
        # Actual values, since a mean across the 180th meridian would be half a world away.
        return np.asarray(np.percentile(lon_lat, 50, axis=0, method="nearest"))
