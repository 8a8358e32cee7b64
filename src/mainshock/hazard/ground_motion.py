"""Ground motion from a rupture: the NGA-West2 models, and two from magnitude M and distance R.

Yu and Jin:  log10 PGV = a + b M - c log10(R + 17)
Rupakhety:   log10 PGV = -5.17 + 1.98 M - 0.14 M^2 - 0.10 log10(R^2 + 0.562), M at most 7
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.core.units import CM
from mainshock.core.wording import figure, figure_range
from mainshock.hazard import nga_west2
from mainshock.hazard.quantities import MAX_PGV_CM_S, VS30_LIMITS_M_S
from mainshock.hazard.rupture import MECHANISMS, Rupture, point_rupture

DEFAULT_MODEL = "boore-2014"
# The boundary of NEHRP classes B and C, and the middle of class D.
SITE_VS30_M_S = {"rock": 760.0, "soil": 270.0}
MAGNITUDE_LIMITS = (1.0, 10.0)

# Li et al. (2022), eq. 1, prints the distance term with a plus: shaking would grow with distance.
_YU_JIN = {"rock": (-0.848, 0.775, 1.834), "soil": (-0.285, 0.711, 1.851)}


@dataclass(frozen=True)
class Shaking:
    """Medians by site. The sigmas are of ln PGV."""

    pgv_m_s: FloatArray
    pga_g: FloatArray | None = None
    between_sigma: FloatArray | None = None
    within_sigma: FloatArray | None = None


@dataclass(frozen=True)
class Model:
    citation: str
    magnitudes: tuple[float, float]
    max_distance_km: float
    pygmm_name: str | None = None
    vs30_m_s: tuple[float, float] = (150, 1500)


MODELS = {
    "boore-2014": Model("Boore et al. (2014)", (3, 8.5), 300, nga_west2.BOORE),
    "abrahamson-2014": Model(
        "Abrahamson et al. (2014)", (3, 8.5), 300, "AbrahamsonSilvaKamai2014", (180, 1000)
    ),
    "campbell-bozorgnia-2014": Model(
        "Campbell and Bozorgnia (2014)", (3.3, 8.5), 300, "CampbellBozorgnia2014"
    ),
    "chiou-youngs-2014": Model(
        "Chiou and Youngs (2014)", (3.5, 8.5), 300, "ChiouYoungs2014", (180, 1500)
    ),
    # Li et al. state no range. This one is ours: nothing in the equation saturates with magnitude.
    "yu-jin-2008": Model("Yu and Jin (2008)", (4.5, 7.0), 200.0),
    # A near-fault model; this is as far as Fragiadakis et al. take it.
    "rupakhety-2011": Model("Rupakhety et al. (2011)", (5.0, 7.0), 50.0),
}


@dataclass(frozen=True)
class Ground:
    """A model, and the ground that it is applied to."""

    model: str = DEFAULT_MODEL
    site: str = "rock"
    vs30_m_s: FloatArray | float | None = None
    """One value, or one by site; by default that of `site`."""

    def __post_init__(self) -> None:
        require_choice("model", self.model, MODELS)
        require_choice("site", self.site, SITE_VS30_M_S)
        if self.vs30_m_s is not None:
            require_range("vs30_m_s", self.vs30_m_s, *VS30_LIMITS_M_S)
            if MODELS[self.model].pygmm_name is None:
                raise InputError(
                    f"{self.model} doesn't use Vs30.", "Remove it, or change the model."
                )

    @property
    def basis(self) -> str:
        citation = MODELS[self.model].citation
        if MODELS[self.model].pygmm_name is None:
            return citation + (f" on {self.site}" if self.model == "yu-jin-2008" else "")
        site = f" ({self.site})" if self.vs30_m_s is None else ""
        return f"{citation} at a Vs30 of {figure_range(np.unique(self._vs30), 3)} m/s{site}"

    @property
    def _vs30(self) -> FloatArray:
        return np.asarray(SITE_VS30_M_S[self.site] if self.vs30_m_s is None else self.vs30_m_s)

    def shake(self, rupture: Rupture, across: FloatArray, beyond: FloatArray) -> Shaking:
        """With a warning outside the model's range. Distances are as in `Rupture.place`."""
        require_range("magnitude", rupture.magnitude, *MAGNITUDE_LIMITS)
        require_choice("mechanism", rupture.mechanism, MECHANISMS)
        model, distance_km = MODELS[self.model], rupture.joyner_boore_km(across, beyond)
        self._warn_outside_range(rupture.magnitude, float(distance_km.max()))
        if model.pygmm_name is None:
            shaking = Shaking(10 ** self._log_pgv(rupture.magnitude, distance_km) * CM)
        else:
            vs30 = np.broadcast_to(self._vs30, across.shape).astype(float)
            found = nga_west2.ground_motion(model.pygmm_name, rupture, across, beyond, vs30)
            shaking = Shaking(np.exp(found[:, 0]) * CM, np.exp(found[:, 1]), *found[:, 2:].T)
        if not shaking.pgv_m_s.max() <= MAX_PGV_CM_S * CM:
            raise InputError(
                f"{model.citation} gives an impossible shaking for magnitude "
                f"{rupture.magnitude:g} this close, far outside its range.",
                "Use a ShakeMap scenario, or another earthquake.model.",
            )
        return shaking

    def _log_pgv(self, magnitude: float, distance_km: FloatArray) -> FloatArray:
        if self.model == "yu-jin-2008":
            a, b, c = _YU_JIN[self.site]
            return np.asarray(a + b * magnitude - c * np.log10(distance_km + 17))
        m = min(magnitude, 7.0)  # Fragiadakis et al., eq. 5.1
        return np.asarray(-5.17 + 1.98 * m - 0.14 * m**2 - 0.10 * np.log10(distance_km**2 + 0.562))

    def _warn_outside_range(self, magnitude: float, distance_km: float) -> None:
        model, vs30 = MODELS[self.model], self._vs30
        (low, high), (softest, hardest) = model.magnitudes, model.vs30_m_s
        for is_outside, what, limits in (
            (not low <= magnitude <= high, f"Magnitude {magnitude:g}", f"{low:g} to {high:g}"),
            (
                distance_km > model.max_distance_km,
                f"A distance of {figure(distance_km, 3)} km",
                f"{model.max_distance_km:g} km",
            ),
            (
                vs30.min() < softest or vs30.max() > hardest,
                "Vs30",
                f"{softest:g} to {hardest:g} m/s",
            ),
        ):
            if is_outside:
                notes.warn(
                    f"{what} is outside the range of {model.citation}, taken as {limits}, so the "
                    "shaking is extrapolated. Prefer a ShakeMap scenario."
                )


def median_pgv(
    magnitude: float,
    distance_km: ArrayLike,
    *,
    model: str = DEFAULT_MODEL,
    site: str = "rock",
    vs30_m_s: float | None = None,
    mechanism: str = "unspecified",
    depth_km: float | None = None,
) -> FloatArray:
    """Median peak ground velocity in m/s, at distances from the epicentre."""
    require_range("magnitude", magnitude, *MAGNITUDE_LIMITS)
    require_range("distance_km", distance_km)
    distances = np.asarray(distance_km, dtype=float)
    rupture = point_rupture(magnitude, np.zeros(2), depth_km, mechanism)
    shaking = Ground(model, site, vs30_m_s).shake(
        rupture, -distances.ravel(), np.zeros(distances.size)
    )
    return shaking.pgv_m_s.reshape(distances.shape)[()]
