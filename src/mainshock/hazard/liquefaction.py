"""Liquefaction from a class of susceptibility, shaking, magnitude and groundwater (Hazus).

probability = clip(a PGA - b, 0, 1) x the share of the ground that can liquefy / (K_M x K_w)
displacement = the greater of settlement and K_D x a lateral spread that grows with PGA
"""

from dataclasses import dataclass, replace

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.units import FOOT, INCH

CLASSES = ("none", "very low", "low", "moderate", "high", "very high")
"""In the order of Hazus's own codes, 0 to 5."""
USUAL_GROUNDWATER_M = 5 * FOOT
MOST_SPREAD_INCHES = 100
"""Before K_D. Hazus's curve has no end, and would give 15 m at magnitude 9."""

_SLOPE, _INTERCEPT, _SHARE, _THRESHOLD_G, _SETTLEMENT_INCHES = np.array(
    [
        [0, 0, 0, np.inf, 0],
        [4.16, 1.08, 0.02, 0.26, 0],
        [5.57, 1.18, 0.05, 0.21, 1],
        [6.67, 1.00, 0.10, 0.15, 2],
        [7.67, 0.92, 0.20, 0.12, 6],
        [9.09, 0.82, 0.25, 0.09, 12],
    ]
).T
# By PGA as a multiple of the threshold.
_SPREAD_INCHES = (1, 2, 3, 4), (0, 12, 30, MOST_SPREAD_INCHES)
_K_MAGNITUDE = 0.0027, -0.0267, -0.2055, 2.9188
_K_DISPLACEMENT = 0.0086, -0.0914, 0.4698, -0.9835


@dataclass(frozen=True)
class Susceptibility:
    """By site."""

    code: IntArray
    """Its place in `CLASSES`."""
    groundwater_m: FloatArray

    def __getitem__(self, sites: IntArray) -> "Susceptibility":
        return replace(self, code=self.code[sites], groundwater_m=self.groundwater_m[sites])

    def probability(self, pga_g: FloatArray, magnitude: float) -> FloatArray:
        if_susceptible = np.clip(_SLOPE[self.code] * pga_g - _INTERCEPT[self.code], 0, 1)
        for_groundwater = 0.022 * self.groundwater_m / FOOT + 0.93
        corrections = np.polyval(_K_MAGNITUDE, magnitude) * for_groundwater
        return np.asarray(if_susceptible * _SHARE[self.code] / corrections)

    def displacement_m(self, pga_g: FloatArray, magnitude: float) -> FloatArray:
        """Where it liquefies. The spread's factor is negative below magnitude 4.1."""
        spread = np.interp(pga_g / _THRESHOLD_G[self.code], *_SPREAD_INCHES)
        spread *= np.polyval(_K_DISPLACEMENT, magnitude)
        return np.asarray(np.maximum(spread, _SETTLEMENT_INCHES[self.code]) * INCH)
