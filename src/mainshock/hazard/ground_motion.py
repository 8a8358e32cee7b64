"""Ground motion from a rupture: NGA-West2, subduction, and two from magnitude M and distance R.

Yu and Jin:  log10 PGV = a + b M - c log10(R + 17)
Rupakhety:   log10 PGV = -5.17 + 1.98 M - 0.14 M^2 - 0.10 log10(R^2 + 0.562), M at most 7
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.core.units import CM
from mainshock.core.wording import figure, figure_range
from mainshock.hazard import nga_west2, subduction
from mainshock.hazard.quantities import MAX_PGV_CM_S, VS30_LIMITS_M_S
from mainshock.hazard.rupture import (
    MAX_DEPTH_KM,
    MECHANISMS,
    Rupture,
    point_rupture,
    rupture_width_km,
)

DEFAULT_MODEL, SUBDUCTION_MODEL = "boore-2014", "parker-2020"
# The boundary of NEHRP classes B and C, and the middle of class D.
SITE_VS30_M_S = {"rock": 760.0, "soil": 270.0}
MAGNITUDE_LIMITS = (1.0, 10.0)
# The limit that pygmm gives for two of the models for the shallow crust.
_CRUSTAL_DEPTH_KM = 20.0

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
class GroundMotionModel:
    citation: str
    magnitudes: tuple[float, float]
    max_distance_km: float
    pygmm_name: str | None = None
    vs30_m_s: tuple[float, float] = (150, 1500)
    max_magnitudes: Mapping[str, float] = field(default_factory=dict)
    """By mechanism, where it is lower."""
    min_dip_deg: float = 0.0
    subduction_region: str | None = None
    has_site_term: bool = True

    @property
    def uses_vs30(self) -> bool:
        return bool(self.pygmm_name or self.subduction_region)


MODELS = {
    "boore-2014": GroundMotionModel(
        "Boore et al. (2014)", (3, 8.5), 300, nga_west2.BOORE, max_magnitudes={"normal": 7}
    ),
    "abrahamson-2014": GroundMotionModel(
        "Abrahamson et al. (2014)", (3, 8.5), 300, "AbrahamsonSilvaKamai2014", (180, 1000)
    ),
    "campbell-bozorgnia-2014": GroundMotionModel(
        "Campbell and Bozorgnia (2014)",
        (3.3, 8.5),
        300,
        "CampbellBozorgnia2014",
        max_magnitudes={"reverse": 8, "normal": 7.5},
        min_dip_deg=15,
    ),
    "chiou-youngs-2014": GroundMotionModel(
        "Chiou and Youngs (2014)",
        (3.5, 8.5),
        300,
        "ChiouYoungs2014",
        (180, 1500),
        max_magnitudes={"reverse": 8, "normal": 8},
    ),
    **{
        name: GroundMotionModel(
            f"Parker et al. (2020, {region})",
            (4.5, 9.5),
            1000,
            vs30_m_s=(150, 2000),
            subduction_region=region,
        )
        for name, region in (
            (SUBDUCTION_MODEL, subduction.GLOBAL),
            (f"{SUBDUCTION_MODEL}-cascadia", subduction.CASCADIA),
        )
    },
    # Li et al. state no range. This one is ours: nothing in the equation saturates with magnitude.
    "yu-jin-2008": GroundMotionModel("Yu and Jin (2008)", (4.5, 7.0), 200.0),
    # A near-fault model; this is as far as Fragiadakis et al. take it.
    "rupakhety-2011": GroundMotionModel(
        "Rupakhety et al. (2011)", (5.0, 7.0), 50.0, has_site_term=False
    ),
}


@dataclass(frozen=True)
class SiteModel:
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
            if not MODELS[self.model].uses_vs30:
                raise InputError(
                    f"{self.model} doesn't use Vs30.", "Remove it, or change the model."
                )

    @property
    def basis(self) -> str:
        citation = MODELS[self.model].citation
        if not MODELS[self.model].uses_vs30:
            return citation + (f" on {self.site}" if self.model == "yu-jin-2008" else "")
        site = f" ({self.site})" if self.vs30_m_s is None else ""
        return f"{citation} at a Vs30 of {figure_range(np.unique(self._vs30), 3)} m/s{site}"

    @property
    def _vs30(self) -> FloatArray:
        return np.asarray(SITE_VS30_M_S[self.site] if self.vs30_m_s is None else self.vs30_m_s)

    def shake_at(self, rupture: Rupture, points_m: FloatArray) -> Shaking:
        """At points in metres from the network's middle."""
        return self._shake(rupture, rupture.distances_km(points_m))

    def shake(self, rupture: Rupture, across: FloatArray, beyond: FloatArray) -> Shaking:
        """Distances are as in `Rupture.place`."""
        return self._shake(rupture, rupture.distances_at(across, beyond))

    def _shake(self, rupture: Rupture, distances_km: FloatArray) -> Shaking:
        require_range("magnitude", rupture.magnitude, *MAGNITUDE_LIMITS)
        require_choice("mechanism", rupture.mechanism, MECHANISMS)
        model, (outline, closest, across, beyond) = MODELS[self.model], distances_km.T
        name, vs30 = model.pygmm_name, np.broadcast_to(self._vs30, across.shape).astype(float)
        region = model.subduction_region
        goes_by_outline = name in (None, nga_west2.BOORE) and region is None
        self._warn_outside_range(rupture, float((outline if goes_by_outline else closest).max()))
        if not model.uses_vs30:
            shaking = Shaking(10 ** self._log_pgv(rupture.magnitude, outline) * CM)
        else:
            if name is None:
                assert region is not None
                logs = subduction.ground_motion(region, rupture.magnitude, closest, vs30)
            elif goes_by_outline:
                logs = nga_west2.ground_motion(name, rupture, -outline, 0 * beyond, vs30)
            elif rupture.planes_km is None:
                logs = nga_west2.ground_motion(name, rupture, across, beyond, vs30)
            else:
                logs = nga_west2.ground_motion_at(name, rupture, distances_km, vs30)
            shaking = Shaking(
                np.exp(logs[:, 0]) * CM, np.exp(logs[:, 1]), *map(_compact, logs[:, 2:].T)
            )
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

    def _warn_outside_range(self, rupture: Rupture, distance_km: float) -> None:
        model, vs30, magnitude = MODELS[self.model], self._vs30, rupture.magnitude
        (low, high), (softest, hardest) = model.magnitudes, model.vs30_m_s
        magnitudes = f"{low:g} to {high:g}"
        if rupture.mechanism in model.max_magnitudes:
            high = model.max_magnitudes[rupture.mechanism]
            magnitudes = f"{low:g} to {high:g} on a {rupture.mechanism} fault"
        # Such a rupture is crustal, however wide its magnitude makes it.
        is_upright_from_surface = rupture.top_km == 0 and rupture.dip_deg == 90

        def warn(what: str, limits: str) -> None:
            notes.warn(
                "ground-motion-extrapolated",
                f"{what} is outside the range of {model.citation}, taken as {limits}, so the "
                "shaking is extrapolated. Prefer a ShakeMap scenario.",
            )

        if not low <= magnitude <= high:
            warn(f"Magnitude {magnitude:g}", magnitudes)
        if distance_km > model.max_distance_km:
            warn(f"A distance of {figure(distance_km, 3)} km", f"{model.max_distance_km:g} km")
        if model.subduction_region is not None:
            _warn_of_assumed_interface(rupture, model)
        elif rupture.depth_km > _CRUSTAL_DEPTH_KM + 1e-9 and not is_upright_from_surface:
            depth = f"A depth of {figure(rupture.depth_km, 3)} km, at the rupture's middle,"
            others = (
                f'crustal earthquakes; for a subduction interface, there is "{SUBDUCTION_MODEL}"'
            )
            warn(depth, f"{_CRUSTAL_DEPTH_KM:g} km ({others})")
        if rupture.dip_deg < model.min_dip_deg:
            warn(f"A dip of {rupture.dip_deg:.0f} degrees", f"{model.min_dip_deg:g} to 90 degrees")
        if vs30.min() < softest or vs30.max() > hardest:
            velocities = figure_range(np.unique(vs30), 4)
            warn(f"A Vs30 of {velocities} m/s", f"{softest:g} to {hardest:g} m/s")
        if not model.has_site_term and self.site != "rock":
            notes.warn(
                "no-site-term",
                f"{model.citation} has no term for the site, so soil shakes as rock does.",
            )
        if rupture.mechanism == "unspecified" and model.pygmm_name not in (None, nga_west2.BOORE):
            notes.assume(
                "default-mechanism",
                f"{model.citation} needs a mechanism, so strike-slip is taken "
                "(earthquake.mechanism).",
            )


def _warn_of_assumed_interface(rupture: Rupture, model: GroundMotionModel) -> None:
    is_width_assumed = np.isclose(rupture.width_km, rupture_width_km(rupture.magnitude))
    if not rupture.is_point and (rupture.dip_deg == 90 or is_width_assumed):
        shape = "upright" if rupture.dip_deg == 90 else f"only {figure(rupture.width_km)} km wide"
        notes.warn(
            "assumed-interface",
            f"The rupture is taken as {shape}. But {model.citation} is for an interface that dips "
            "far under the land, so the shaking may be much too weak. Give the fault as a layer "
            "with the columns dip_deg, top_km and bottom_km.",
        )


def _compact(by_site: FloatArray) -> FloatArray:
    """A sigma is often the same everywhere, and each earthquake of a sequence keeps its own."""
    is_uniform = (by_site == by_site[0]).all()
    return np.broadcast_to(by_site[0], by_site.shape) if is_uniform else by_site.copy()


def median_pgv(
    magnitude: float,
    distance_km: ArrayLike,
    *,
    model: str = DEFAULT_MODEL,
    site: str = "rock",
    vs30_m_s: ArrayLike | None = None,
    mechanism: str = "unspecified",
    depth_km: float | None = None,
) -> FloatArray:
    """Median peak ground velocity in m/s, at distances from the epicentre."""
    require_range("magnitude", magnitude, *MAGNITUDE_LIMITS)
    require_range("distance_km", distance_km)
    if vs30_m_s is not None:
        require_range("vs30_m_s", vs30_m_s, *VS30_LIMITS_M_S)
    if depth_km is not None:
        require_range("depth_km", depth_km, 0, MAX_DEPTH_KM)
    distances = np.asarray(distance_km, dtype=float)
    if not distances.size:
        raise InputError("distance_km is empty.", "Give one distance or more.")
    if np.shape(np.asarray(vs30_m_s)) not in ((), (1,), (distances.size,)):
        raise InputError("vs30_m_s doesn't fit distance_km.", "Give one value, or one for each.")
    rupture = point_rupture(magnitude, np.zeros(2), depth_km, mechanism)
    vs30 = None if vs30_m_s is None else np.asarray(vs30_m_s, dtype=float)
    shaking = SiteModel(model, site, vs30).shake(
        rupture, -distances.ravel(), np.zeros(distances.size)
    )
    return shaking.pgv_m_s.reshape(distances.shape)[()]
