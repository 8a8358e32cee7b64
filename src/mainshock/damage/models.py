"""Repair-rate models, as Porter (2016) prints them in section 2.3. Rates are per metre.

ALA (2001)               K1 c PGV, and K2 c PGD ** 0.319, per 1,000 ft, in inches     eqs. 3 to 6
Hazus                    K 0.0001 PGV ** 2.25 in cm/s, and K PGD ** 0.56 in inches, per km  1 and 2
O'Rourke et al. (2014)   10 ** a PGV ** b per km, in cm/s, for two materials           7 and 8
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.units import CM, FOOT, INCH, KM
from mainshock.core.wording import percent
from mainshock.damage.k_factors import k_factors

RATES = ("median", "mean")
SCATTERED = "scattered"
"""The rate that the lognormal factor of Porter's eq. 41 multiplies."""
ASSUMED_PGD_M = 6 * INCH  # Porter 3.2.2, where only a probability is known
_THOUSAND_FEET = 1000 * FOOT


@dataclass(frozen=True)
class RateCurve:
    """repairs per metre = K x coefficient x (intensity / unit) ** exponent"""

    median: float
    mean: float
    unit: float
    log_sigma: float
    """Of the whole system's rate."""
    is_sigma_assumed: bool = False
    """The source gives one curve and no scatter, so samples are made to average to that curve."""

    def rate(self, intensity: FloatArray, exponent: FloatArray | float, rate: str) -> FloatArray:
        """`rate` is one of `RATES`, or `SCATTERED`."""
        coefficient = self.mean if rate == "mean" else self.median
        if rate == SCATTERED and self.is_sigma_assumed:
            coefficient = self.mean * math.exp(-(self.log_sigma**2) / 2)
        return np.asarray(coefficient * (intensity / self.unit) ** exponent)


@dataclass(frozen=True)
class RepairRateModel:
    citation: str
    factors: Callable[[pd.DataFrame], pd.DataFrame]
    """`k1`, `k2`, and the `exponent` of PGV, by pipe."""
    shaking: RateCurve
    observed_pgv_cm_s: tuple[float, float]
    ground: RateCurve
    ground_exponent: float
    unknown_pgd: RateCurve | None = None
    """Where the paper rounds the rate at the assumed displacement."""


def _ala_factors(pipes: pd.DataFrame) -> pd.DataFrame:
    return k_factors(pipes).assign(exponent=1.0)


def _hazus_factors(pipes: pd.DataFrame) -> pd.DataFrame:
    k = np.where(pipes["material"].isin(["welded steel", "ductile iron", "pvc"]), 0.3, 1.0)
    return pd.DataFrame({"k1": k, "k2": k, "exponent": 2.25}, pipes.index)


def _orourke_factors(pipes: pd.DataFrame) -> pd.DataFrame:
    factors, is_asbestos = k_factors(pipes), pipes["material"] == "asbestos cement"
    is_fitted = is_asbestos | (pipes["material"] == "cast iron")
    if pipes["length_m"][~is_fitted].any():
        share = pipes["length_m"][~is_fitted].sum() / pipes["length_m"].sum()
        notes.warn(
            "orourke-other-materials",
            "O'Rourke et al. (2014) cover only asbestos cement and cast iron. The other "
            f"{percent(share)} of the length takes the cast-iron curve times its K1 of ALA (2001).",
        )
    return factors.assign(
        k1=factors["k1"].mask(is_fitted, 1.0),
        exponent=np.where(is_asbestos, 2.83, 2.38),
        scale=np.where(is_asbestos, 10**-5, 10**-4.52),
    )


_ALA_SHAKING = RateCurve(0.00187 / _THOUSAND_FEET, 0.003623 / _THOUSAND_FEET, INCH, 1.15)
_ALA_GROUND = RateCurve(1.06 / _THOUSAND_FEET, 1.39 / _THOUSAND_FEET, INCH, 0.74)
# Eq. 21.
_ALA_UNKNOWN_PGD = RateCurve(1.88 / _THOUSAND_FEET, 2.46 / _THOUSAND_FEET, ASSUMED_PGD_M, 0.74)
_HAZUS_MEAN_OVER_MEDIAN = 1.22  # Porter 2.3.2
_HAZUS_SIGMA = math.sqrt(2 * math.log(_HAZUS_MEAN_OVER_MEDIAN))
_HAZUS = RepairRateModel(
    "Hazus (O'Rourke and Ayala 1993; Honegger and Eguchi 1992)",
    _hazus_factors,
    RateCurve(1e-4 / KM, _HAZUS_MEAN_OVER_MEDIAN * 1e-4 / KM, CM, _HAZUS_SIGMA),
    (2, 50),
    RateCurve(1 / KM, 1 / KM, INCH, _ALA_GROUND.log_sigma, is_sigma_assumed=True),
    0.56,
)
MODELS = {
    "ala-2001": RepairRateModel(
        "ALA (2001)", _ala_factors, _ALA_SHAKING, (2, 52), _ALA_GROUND, 0.319, _ALA_UNKNOWN_PGD
    ),
    "hazus": _HAZUS,
    "orourke-ayala-1993": _HAZUS,
    # Their ground-failure curves need ground strain, which no hazard map gives, so ALA's serve.
    "orourke-2014": RepairRateModel(
        "O'Rourke et al. (2014)",
        _orourke_factors,
        RateCurve(1 / KM, 1 / KM, CM, _ALA_SHAKING.log_sigma, is_sigma_assumed=True),
        (10, 80),
        _ALA_GROUND,
        0.319,
        _ALA_UNKNOWN_PGD,
    ),
}
