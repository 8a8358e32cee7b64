"""Repairs from ground shaking (ALA 2001; Porter 2016, eqs. 3 and 4).

repairs per 1,000 ft = K1 x coefficient x PGV in inches a second
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import require_choice
from mainshock.core.units import CM, FOOT, INCH, KM
from mainshock.core.wording import figure, percent
from mainshock.damage.k_factors import k_factors
from mainshock.hazard.pgv import checked_pgv
from mainshock.network.model import Network, per_pipe

COEFFICIENTS = {"median": 0.00187, "mean": 0.003623}  # Porter eqs. 3 and 4
LOG_SIGMA = 1.15  # Porter eq. 3
BREAK_SHARE = 0.15  # Porter 3.3.3, after Ballantyne et al. (1990)
MAX_AGEING_FACTOR = 100.0
_MIN_OBSERVED_PGV_CM_S, _MAX_OBSERVED_PGV_CM_S = 2, 52  # Porter 2.3.3


def shaking_repair_rate(pgv_m_s: FloatArray, k1: FloatArray, rate: str) -> FloatArray:
    """Mean or median repairs per metre from wave passage."""
    repairs_per_1000_ft = COEFFICIENTS[rate] * k1 * (pgv_m_s / INCH)
    return repairs_per_1000_ft / (1000 * FOOT)


def expected_damage(
    network: Network,
    *,
    pgv_m_s: ArrayLike,
    rate: str = "mean",
    break_share: float = BREAK_SHARE,
    ageing_factor: ArrayLike = 1.0,
) -> pd.DataFrame:
    """Each pipe's expected repairs, leaks and breaks, and its chance of needing any repair."""
    require_choice("rate", rate, COEFFICIENTS)
    require_range("break_share", break_share, 0, 1)
    pgv, pipes = checked_pgv(network, pgv_m_s), network.pipes
    length = pipes["length_m"].to_numpy()
    k1 = k_factors(pipes)["k1"].to_numpy()
    ageing = per_pipe(network, "ageing_factor", ageing_factor)
    require_range("ageing_factor", ageing, 0, MAX_AGEING_FACTOR)
    per_metre = ageing * shaking_repair_rate(pgv, k1, rate)  # Fragiadakis et al., eq. 3.6
    repairs = per_metre * length
    beyond = pgv > _MAX_OBSERVED_PGV_CM_S * CM
    if length[beyond].any():
        notes.warn(
            f"PGV reaches {figure(pgv.max() / CM, 3)} cm/s. On "
            f"{percent(length[beyond].sum() / length.sum())} of the length it is above the "
            f"{_MAX_OBSERVED_PGV_CM_S} cm/s of the records behind ALA (2001), so the repair rate "
            "there is extrapolated."
        )
    if 0 < pgv.max() < _MIN_OBSERVED_PGV_CM_S * CM:
        notes.warn(
            f"PGV is at most {figure(pgv.max() / CM)} cm/s, below the {_MIN_OBSERVED_PGV_CM_S} "
            "cm/s at which the records behind ALA (2001) start. Check its unit and the location."
        )
    return pd.DataFrame(
        {
            "k1": k1,
            "repairs_per_km": per_metre * KM,
            "expected_repairs": repairs,
            "expected_leaks": repairs * (1 - break_share),
            "expected_breaks": repairs * break_share,
            "failure_probability": -np.expm1(-repairs),  # Li et al. (2022), eq. 3
            "break_probability": -np.expm1(-repairs * break_share),
        },
        index=pipes.index,
    )
