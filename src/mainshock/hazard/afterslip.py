"""A fault's slip in the days after it ruptures (Aagaard et al. 2012; Porter 2016, eqs. 13 to 17).

D(t) = A + B / (1 + T / t) ** C: the coseismic slip after a second, and the total in the end
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.units import DAY

_TIME_CONSTANT_DAYS = 365.0


@dataclass(frozen=True)
class Afterslip:
    total_m: float
    exponent: float

    def slip_m(self, coseismic_m: ArrayLike, days: ArrayLike) -> FloatArray:
        """Where the coseismic slip exceeds the total, it stays as it is (Porter 5.2)."""
        coseismic, a = np.asarray(coseismic_m, dtype=float), self._decay(1 / DAY)
        # Eqs. 14 and 15, rearranged.
        share = (a / self._decay(np.maximum(days, 1 / DAY)) - 1) / (a - 1)
        return np.asarray(coseismic + np.maximum(self.total_m - coseismic, 0) * share)

    def day_of(self, coseismic_m: FloatArray, slip_m: FloatArray) -> FloatArray:
        """When the slip reaches that much: 0 if at once, and infinite if never."""
        a, rest = self._decay(1 / DAY), np.maximum(self.total_m - coseismic_m, 1e-12)
        share = np.clip((slip_m - coseismic_m) / rest, 0, 1)
        with np.errstate(divide="ignore"):
            excess = np.maximum((a / (1 + share * (a - 1))) ** (1 / self.exponent) - 1, 0)
            return np.asarray(np.where(share > 0, _TIME_CONSTANT_DAYS / excess, 0))

    def _decay(self, days: ArrayLike) -> FloatArray:
        return np.asarray(
            (1 + _TIME_CONSTANT_DAYS / np.asarray(days, dtype=float)) ** self.exponent
        )


def afterslip_exponent(magnitude: float) -> float:
    exponent = 0.881 - 0.111 * magnitude  # eq. 17
    if exponent <= 0:
        raise InputError(
            f"The afterslip model has no exponent for magnitude {magnitude:g}.",
            "Give earthquake.afterslip_exponent.",
        )
    return exponent


def fault_slip(
    days: ArrayLike, *, magnitude: float, coseismic_m: float, total_m: float
) -> FloatArray:
    """The slip in metres, so many days after the earthquake."""
    for name, value in (("days", days), ("coseismic_m", coseismic_m), ("total_m", total_m)):
        require_range(name, value)
    return Afterslip(total_m, afterslip_exponent(magnitude)).slip_m(coseismic_m, days)
