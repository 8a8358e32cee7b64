"""Where an earthquake ruptures, and a site's distances from it.

A rupture is a point, or a plane below each stretch of a fault's trace. A site is placed by how far
it lies across the nearest stretch, on the side that the fault dips to, and beyond its ends.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from mainshock.core.arrays import FloatArray
from mainshock.core.units import KM

MECHANISMS = ("unspecified", "strike-slip", "reverse", "normal")
USUAL_DEPTH_KM = 8.0


# Wells and Coppersmith (1994), for all kinds of slip.
def rupture_length_km(magnitude: float) -> float:
    return float(10 ** (-2.44 + 0.59 * magnitude))


def rupture_width_km(magnitude: float) -> float:
    return float(10 ** (-1.01 + 0.32 * magnitude))


def average_offset_m(magnitude: float) -> float:
    return float(10 ** (-4.80 + 0.69 * magnitude))


@dataclass(frozen=True)
class Rupture:
    magnitude: float
    stretches: FloatArray
    """By stretch: its two ends, in metres from the network's middle, with the dip to the right."""
    top_km: float
    bottom_km: float
    dip_deg: float = 90.0
    mechanism: str = "unspecified"

    @property
    def is_point(self) -> bool:
        return bool((self.stretches[:, 0] == self.stretches[:, 1]).all())

    @property
    def width_km(self) -> float:
        return (self.bottom_km - self.top_km) / math.sin(math.radians(self.dip_deg))

    @property
    def reach_km(self) -> float:
        """How far across the trace the plane extends."""
        return self.width_km * math.cos(math.radians(self.dip_deg)) if self.dip_deg < 90 else 0.0

    def place(self, points_m: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Kilometres across the trace and beyond its ends."""
        if self.is_point:
            distance = np.hypot(*(points_m - self.stretches[0, 0]).T) / KM
            return -distance, np.zeros_like(distance)
        tree = shapely.STRtree(np.asarray(shapely.linestrings(self.stretches)))
        start, end = self.stretches[tree.nearest(shapely.points(points_m))].transpose(1, 0, 2)
        length = np.hypot(*(end - start).T)
        (east, north), (x, y) = (end - start).T / length, (points_m - start).T
        along = x * east + y * north
        return (x * north - y * east) / KM, np.abs(along - np.clip(along, 0, length)) / KM

    def joyner_boore_km(self, across: FloatArray, beyond: FloatArray) -> FloatArray:
        """To the plane's outline on the surface."""
        return np.asarray(np.hypot(across - np.clip(across, 0, self.reach_km), beyond))

    def closest_km(self, across: FloatArray, beyond: FloatArray) -> FloatArray:
        """To the plane itself."""
        sine, cosine = math.sin(math.radians(self.dip_deg)), math.cos(math.radians(self.dip_deg))
        down = np.clip(across * cosine - self.top_km * sine, 0, self.width_km)
        in_section = np.hypot(across - down * cosine, self.top_km + down * sine)
        return np.asarray(np.hypot(in_section, beyond))


def point_rupture(
    magnitude: float, point_m: FloatArray, depth_km: float | None, mechanism: str
) -> Rupture:
    """Upright, and as tall as its magnitude implies, about the hypocentre."""
    width, depth = rupture_width_km(magnitude), USUAL_DEPTH_KM if depth_km is None else depth_km
    top = max(depth - width / 2, 0)
    return Rupture(magnitude, np.tile(point_m, (1, 2, 1)), top, top + width, mechanism=mechanism)
