"""Median peak ground velocity from magnitude M and epicentral distance R, in km.

Yu and Jin:  log10 PGV = a + b M - c log10(R + 17)
Rupakhety:   log10 PGV = -5.17 + 1.98 M - 0.14 M^2 - 0.10 log10(R^2 + 0.562), M at most 7
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import require_choice
from mainshock.core.units import CM
from mainshock.core.wording import figure

DEFAULT_MODEL = "yu-jin-2008"
SITES = ("rock", "soil")
MAGNITUDE_LIMITS = (1.0, 10.0)

# Li et al. (2022), eq. 1, prints the distance term with a plus: shaking would grow with distance.
_YU_JIN = {"rock": (-0.848, 0.775, 1.834), "soil": (-0.285, 0.711, 1.851)}


def _yu_jin_cm_s(magnitude: float, distance_km: FloatArray, site: str) -> FloatArray:
    a, b, c = _YU_JIN[site]
    return np.asarray(10 ** (a + b * magnitude - c * np.log10(distance_km + 17)))


def _rupakhety_cm_s(magnitude: float, distance_km: FloatArray, site: str) -> FloatArray:
    """Fragiadakis et al., eq. 5.1."""
    m = min(magnitude, 7.0)
    return np.asarray(
        10 ** (-5.17 + 1.98 * m - 0.14 * m**2 - 0.10 * np.log10(distance_km**2 + 0.562))
    )


@dataclass(frozen=True)
class Model:
    citation: str
    pgv_cm_s: Callable[[float, FloatArray, str], FloatArray]
    uses_site: bool
    magnitudes: tuple[float, float]
    max_distance_km: float


MODELS = {
    # Li et al. state no range. This one is ours: nothing in the equation saturates with magnitude.
    "yu-jin-2008": Model("Yu and Jin (2008)", _yu_jin_cm_s, True, (4.5, 7.0), 200.0),
    # A near-fault model; this is as far as Fragiadakis et al. take it.
    "rupakhety-2011": Model("Rupakhety et al. (2011)", _rupakhety_cm_s, False, (5.0, 7.0), 50.0),
}


def median_pgv(
    magnitude: float, distance_km: ArrayLike, *, model: str = DEFAULT_MODEL, site: str = "rock"
) -> FloatArray:
    """Median peak ground velocity in m/s, with a warning outside the model's range."""
    require_choice("model", model, MODELS)
    require_choice("site", site, SITES)
    require_range("magnitude", magnitude, *MAGNITUDE_LIMITS)
    require_range("distance_km", distance_km)
    chosen, distances = MODELS[model], np.asarray(distance_km, dtype=float)
    low, high = chosen.magnitudes
    advice = "so the shaking is extrapolated. Prefer a ShakeMap scenario."
    if not low <= magnitude <= high:
        notes.warn(
            f"Magnitude {magnitude:g} is outside the range of {chosen.citation}, taken as "
            f"{low:g} to {high:g}, {advice}"
        )
    if distances.max() > chosen.max_distance_km:
        notes.warn(
            f"Distances of up to {figure(distances.max(), 3)} km are outside the range of "
            f"{chosen.citation}, taken as {chosen.max_distance_km:g} km, {advice}"
        )
    return chosen.pgv_cm_s(magnitude, distances, site) * CM
