"""Damage from one earthquake whose hazard a caller gives pipe by pipe."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core.arguments import from_keys
from mainshock.core.arrays import FloatArray, require_range
from mainshock.damage.expected import expect
from mainshock.damage.sampling import DamageSamples, sample
from mainshock.damage.settings import DamageSettings
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard import quantities
from mainshock.hazard.earthquake import FaultOffsets, GroundFailure, Hazard
from mainshock.hazard.fields import CORRELATION_RANGE_KM, checked_sigma
from mainshock.hazard.ground_motion import Shaking
from mainshock.hazard.pgv import checked_pgv
from mainshock.hazard.sites import pipe_sites
from mainshock.network.model import Network, per_pipe


def expected_damage(
    network: Network,
    *,
    pgv_m_s: ArrayLike,
    liquefaction: ArrayLike | None = None,
    landslide: ArrayLike | None = None,
    pgd_m: ArrayLike | None = None,
    offset_m: ArrayLike | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Each pipe's expected repairs, leaks and breaks, and its chance of needing any repair.

    A pipe with an `offset_m` above 0 crosses the fault. `settings` are keys of `[damage]`, such as
    `model`, `rate`, `break_share` and `ageing_factor`.
    """
    shaking = Shaking(checked_pgv(network, pgv_m_s))
    hazard = checked_hazard(network, shaking, liquefaction, landslide, pgd_m, offset_m)
    return expect(checked_vulnerability(hazard, settings), [hazard]).pipes


def sample_damage(
    network: Network,
    *,
    pgv_m_s: ArrayLike,
    samples: int = 1000,
    seed: int = 0,
    scatter: bool = True,
    between_sigma: ArrayLike = 0.0,
    within_sigma: ArrayLike = 0.0,
    correlation_range_km: float = CORRELATION_RANGE_KM,
    pga_g: ArrayLike | None = None,
    liquefaction: ArrayLike | None = None,
    landslide: ArrayLike | None = None,
    pgd_m: ArrayLike | None = None,
    offset_m: ArrayLike | None = None,
    **settings: Any,
) -> DamageSamples:
    """Draw damage. With `scatter`, samples average to the mean rate, whatever `rate` says.

    The sigmas, of ln PGV, then vary the shaking too. `pga_g`, by pipe, is for the setting
    `fragility`. The rest is as in `expected_damage`.
    """
    between = checked_sigma(network, "between_sigma", between_sigma)
    within = checked_sigma(network, "within_sigma", within_sigma)
    sigmas = (between, within) if between.any() or within.any() else (None, None)
    pga = None if pga_g is None else per_pipe(network, "pga_g", pga_g)
    require_range("pga_g", 0 if pga is None else pga, *quantities.PGA.limits)
    shaking = Shaking(checked_pgv(network, pgv_m_s), pga, *sigmas)
    hazard = checked_hazard(network, shaking, liquefaction, landslide, pgd_m, offset_m)
    vulnerability = checked_vulnerability(hazard, settings)
    return sample(vulnerability, [hazard], samples, seed, scatter, correlation_range_km)


def checked_vulnerability(hazard: Hazard, settings: dict[str, Any]) -> Vulnerability:
    vulnerability = Vulnerability(hazard.sites.network, from_keys(DamageSettings, settings))
    vulnerability.warn_outside_records(hazard)
    return vulnerability


def checked_hazard(
    network: Network,
    shaking: Shaking,
    liquefaction: ArrayLike | None,
    landslide: ArrayLike | None,
    pgd_m: ArrayLike | None,
    offset_m: ArrayLike | None,
) -> Hazard:
    def checked(quantity: quantities.Quantity, given: ArrayLike | None) -> FloatArray | None:
        if given is None:
            return None
        values = per_pipe(network, f"The {quantity.name}", given)
        require_range(f"The {quantity.name}", values, *quantity.limits)
        return values

    ground = GroundFailure(
        checked(quantities.LIQUEFACTION, liquefaction),
        checked(quantities.LANDSLIDE, landslide),
        checked(quantities.PGD, pgd_m),
    )
    slip = checked(quantities.OFFSET, offset_m)
    offsets = None if slip is None else FaultOffsets(np.flatnonzero(slip), slip[slip > 0])
    return Hazard(pipe_sites(network, np.inf), shaking, ground, offsets)
