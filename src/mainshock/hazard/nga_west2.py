"""The NGA-West2 ground-motion models, through pygmm.

pygmm takes one site at a time, so each model is tabulated over the sites' range and interpolated.
"""

import itertools
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mainshock.core.arrays import FloatArray
from mainshock.hazard.rupture import Rupture

BOORE = "BooreStewartSeyhanAtkinson2014"
_MECHANISMS = {"strike-slip": "SS", "reverse": "RS", "normal": "NS"}
# Steps in asinh(km) and in ln Vs30, which keep interpolation within about 0.5%.
_ACROSS_STEP, _BEYOND_STEP, _VS30_STEP = 0.1, 0.2, 0.1
_LINEAR_KM = 2.0
# Sites that differ by less than this, in the same measures, share one evaluation.
_ALIKE = 0.025


def ground_motion(
    model: str, rupture: Rupture, across: FloatArray, beyond: FloatArray, vs30_m_s: FloatArray
) -> FloatArray:
    """By site: ln PGV in cm/s, ln PGA in g, and the between- and within-event sigmas of ln PGV."""
    from scipy.interpolate import RegularGridInterpolator

    if model == BOORE or rupture.dip_deg == 90:
        # One distance says it all.
        across, beyond = -rupture.joyner_boore_km(across, beyond), np.zeros_like(beyond)
    stretched = np.arcsinh(np.array([across, beyond]) / _LINEAR_KM)
    sites = np.column_stack([*stretched, np.log(vs30_m_s)])
    edges = np.arcsinh(np.array([0, 1e-6, rupture.reach_km]) / _LINEAR_KM)
    axes = [
        _axis(sites[:, 0], _ACROSS_STEP, edges),
        _axis(sites[:, 1], _BEYOND_STEP, edges[:0]),
        _axis(sites[:, 2], _VS30_STEP, edges[:0]),
    ]
    if len(sites) <= np.prod([len(axis) for axis in axes]):
        return _on_axes(model, rupture, sites)
    table = _on_axes(model, rupture, np.array([*itertools.product(*axes)]))
    varied = [place for place, axis in enumerate(axes) if len(axis) > 1]
    if not varied:
        return table.repeat(len(sites), axis=0)
    grid = [axes[place] for place in varied]
    return np.asarray(
        RegularGridInterpolator(grid, table.reshape(*map(len, grid), -1))(sites[:, varied])
    )


def ground_motion_at(
    model: str, rupture: Rupture, distances_km: FloatArray, vs30_m_s: FloatArray
) -> FloatArray:
    """The same from `Rupture.distances_km`, for planes that no two axes can describe."""
    sites = np.column_stack([distances_km, vs30_m_s])
    stretched = np.column_stack([np.arcsinh(distances_km / _LINEAR_KM), np.log(vs30_m_s)])
    # The last two distances only shape the hanging wall's effect, which ends at the trace.
    stretched[distances_km[:, 2] <= 0, 2:4] = -1
    stretched[:, 2:4] /= 4
    group = np.unique(np.floor(stretched / _ALIKE), axis=0, return_inverse=True)[1].ravel()
    means = np.column_stack([np.bincount(group, each) / np.bincount(group) for each in sites.T])
    return _evaluate(model, rupture, means[:, :4], means[:, 4])[group]


def _axis(values: FloatArray, step: float, edges: FloatArray) -> FloatArray:
    low, high = values.min(), values.max()
    even = np.linspace(low, high, int(np.ceil((high - low) / step)) + 1)
    axis, distinct = np.union1d(even, edges[(low < edges) & (edges < high)]), np.unique(values)
    return distinct if len(distinct) <= len(axis) else axis


def _on_axes(model: str, rupture: Rupture, sites: FloatArray) -> FloatArray:
    across, beyond = _LINEAR_KM * np.sinh(sites[:, :2].T)
    return _evaluate(model, rupture, rupture.distances_at(across, beyond), np.exp(sites[:, 2]))


@contextmanager
def _quietly() -> Iterator[None]:
    """pygmm reports its ranges for every site, as warnings and on the caller's root logger."""

    def is_of_others(record: logging.LogRecord) -> bool:
        return "pygmm" not in record.pathname

    # Without any handler, logging.warning would add one to the root logger for good.
    root, handler = logging.getLogger(), logging.NullHandler()
    root.addFilter(is_of_others)
    root.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        root.removeHandler(handler)
        root.removeFilter(is_of_others)


def _evaluate(
    model: str, rupture: Rupture, distances_km: FloatArray, vs30_m_s: FloatArray
) -> FloatArray:
    surface, closest, across, beyond = distances_km.T
    # Only Boore et al. fitted an unspecified mechanism.
    mechanism = _MECHANISMS.get(rupture.mechanism, "U" if model == BOORE else "SS")
    rows = []
    with _quietly():
        import pygmm

        for site, vs30 in enumerate(vs30_m_s):
            scenario = pygmm.Scenario(
                mag=rupture.magnitude,
                mechanism=mechanism,
                dip=rupture.dip_deg,
                depth_tor=rupture.top_km,
                width=rupture.width_km,
                depth_hyp=rupture.depth_km,
                dist_jb=surface[site],
                dist_rup=closest[site],
                dist_x=across[site],
                dist_y0=beyond[site],
                on_hanging_wall=bool(across[site] > 0),
                v_s30=float(vs30),
                vs_source="inferred",
            )
            motion = getattr(pygmm, model)(scenario)
            total, index = motion.ln_std_pgv, motion.INDEX_PGV
            if hasattr(motion, "_tau"):
                between = motion._tau[index]
            else:  # Chiou and Youngs (2014), whose split pygmm doesn't keep
                first, second = motion.COEFF.tau_1[index], motion.COEFF.tau_2[index]
                between = np.interp(rupture.magnitude, [5, 6.5], [first, second])
            rows.append(
                [np.log(motion.pgv), np.log(motion.pga), between, np.sqrt(total**2 - between**2)]
            )
    return np.array(rows, dtype=float)
