"""From the larger horizontal component of PGV to the geometric mean (Boore and Kishida 2017)."""

from dataclasses import replace

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.wording import figure_range
from mainshock.hazard.events import Event

_USUAL_KM, _USUAL_MAGNITUDE = 50.0, 5.5
# The ratio would grow without limit towards the rupture.
_NEAREST_KM = 1.0


def larger_over_geometric_mean(magnitude: float, distance_km: FloatArray) -> FloatArray:
    excess = magnitude - _USUAL_MAGNITUDE
    by_distance = 0.015735 * np.log(np.maximum(distance_km, _NEAREST_KM) / _USUAL_KM)
    return np.asarray(np.exp(0.146938 - by_distance + 0.002379 * excess - 0.000257 * excess**2))


def as_geometric_mean(event: Event) -> Event:
    hazard, magnitude = event.hazard, event.magnitude
    if magnitude is None:
        raise InputError(
            "to_geometric_mean depends on the magnitude, which this file doesn't give.",
            "Add earthquake.magnitude.",
        )
    distance_km, where = np.array([_USUAL_KM]), f" The distance is taken as {_USUAL_KM:g} km."
    if event.rupture is not None:
        distance_km, where = event.rupture.distances_km(hazard.sites.metres)[:, 1], ""
    ratio = larger_over_geometric_mean(magnitude, distance_km)
    notes.assume(
        "geometric-mean-pgv",
        f"The PGV is divided by {figure_range(ratio, 3)}, from the larger horizontal component to "
        f"the geometric mean (Boore and Kishida 2017).{where}",
    )
    shaking = replace(hazard.shaking, pgv_m_s=hazard.shaking.pgv_m_s / ratio)
    return replace(event, hazard=replace(hazard, shaking=shaking))
