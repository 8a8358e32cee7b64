"""Shaking from the interface of a subduction zone (Parker et al. 2020), without the basin term.

ln Y on rock = c0 + c1 ln R + 0.1 M ln(R / sqrt(1 + h^2)) + a0 R + a term for the magnitude
R = sqrt(distance to the rupture^2 + h^2), and log10 h = 0.252 M - 0.82
"""

from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import FloatArray

GLOBAL, CASCADIA = "global", "Cascadia"


class _Coefficients(NamedTuple):
    c0: dict[str, float]
    s2: dict[str, float]
    """By region."""
    c1: float
    a0: float
    c4: float
    c5: float
    c6: float
    stiffest_m_s: float
    f4: float


_PGV = _Coefficients(
    {GLOBAL: 8.097, CASCADIA: 7.728},
    {GLOBAL: -0.601, CASCADIA: -0.671},
    *(-1.661, -0.00395, 1.336, -0.039, 1.844, 850, -0.31763),
)
_PGA = _Coefficients(
    {GLOBAL: 4.082, CASCADIA: 3.856},
    {GLOBAL: -0.498, CASCADIA: -0.572},
    *(-1.662, -0.00657, 1.246, -0.021, 1.128, 1350, -0.44169),
)
_CORNER_MAGNITUDE = {GLOBAL: 7.9, CASCADIA: 7.7}
_ROCK_M_S, _SOFT_M_S, _F3_G, _F5 = 760, 200, 0.05, -0.0052
_BETWEEN_SIGMA = 0.477
# The within-event variance up to 200 km and from 500 km, and what soft ground near by takes off.
_NEAR_VARIANCE, _FAR_VARIANCE, _SOFT_VARIANCE = 0.348, 0.288, 0.179


def ground_motion(
    region: str, magnitude: float, closest_km: FloatArray, vs30_m_s: FloatArray
) -> FloatArray:
    """By site: ln PGV in cm/s, ln PGA in g, and the between- and within-event sigmas of ln PGV."""
    on_rock = [_on_rock(each, region, magnitude, closest_km) for each in (_PGV, _PGA)]
    softness = np.exp(_F5 * (np.minimum(vs30_m_s, _ROCK_M_S) - _SOFT_M_S))
    softness -= np.exp(_F5 * (_ROCK_M_S - _SOFT_M_S))
    nonlinear = softness * np.log1p(np.exp(on_rock[1]) / _F3_G)
    medians = [
        rock
        + each.s2[region] * np.log(np.minimum(vs30_m_s, each.stiffest_m_s) / _ROCK_M_S)
        + each.f4 * nonlinear
        for each, rock in zip((_PGV, _PGA), on_rock, strict=True)
    ]
    far = np.log(np.clip(closest_km, 200, 500) / 200) / np.log(2.5)
    soft = np.log(500 / np.clip(vs30_m_s, 200, 500)) / np.log(2.5)
    within = (1 - far) * (_NEAR_VARIANCE - _SOFT_VARIANCE * soft) + far * _FAR_VARIANCE
    return np.column_stack([*medians, np.full(len(within), _BETWEEN_SIGMA), np.sqrt(within)])


def _on_rock(
    of: _Coefficients, region: str, magnitude: float, closest_km: FloatArray
) -> FloatArray:
    saturation_km = 10 ** (0.252 * magnitude - 0.82)
    distance, excess = np.hypot(closest_km, saturation_km), magnitude - _CORNER_MAGNITUDE[region]
    path = of.c1 * np.log(distance) + of.a0 * distance
    path += 0.1 * magnitude * np.log(distance / np.hypot(1, saturation_km))
    source = of.c6 * excess if excess > 0 else of.c4 * excess + of.c5 * excess**2
    return np.asarray(of.c0[region] + path + source)
