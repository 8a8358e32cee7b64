"""A quick look at each rupture's shaking, at a few places, before any is worked out in full."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.units import CM, KM
from mainshock.core.wording import count, figure
from mainshock.hazard.faults import SURFACE_KM
from mainshock.hazard.ground_motion import MODELS, SiteModel
from mainshock.hazard.scenario import SURFACE_MAGNITUDE
from mainshock.hazard.sites import Sites
from mainshock.risk.catalogue import LOSS_EXPONENT
from mainshock.risk.grouping import Groups, group_alike
from mainshock.risk.ruptures import RatedRupture

MOST_GROUPS = 100
# The same for every study, so that the ground doesn't change which ruptures are chosen.
_VS30_M_S = 400.0
_WEAK_M_S, _FAR_KM = 2 * CM, 150
# How much a unit of magnitude, and crossing the network, count beside a unit of ln PGV.
_BY_MAGNITUDE, _BY_CROSSING = 0.5, 5.0
_CHECK_PLACE = (
    "Check that the layer is of this network's region, that longitude comes first and is negative "
    "in the west, and both coordinate systems."
)


class Screening(NamedTuple):
    ruptures: list[RatedRupture]
    """Those within the range of their models."""
    pgv_m_s: FloatArray
    groups: Groups


def screen(ruptures: Sequence[RatedRupture], sites: Sites, path: Path) -> Screening:
    places, outline = _places(sites), outline_of(sites)
    radius_km = np.hypot(*sites.metres.T).max() / KM
    near, logs = [], []
    for each in ruptures:
        model, trace = MODELS[each.model], each.trace
        with notes.gather():  # those that are worked out in full make their own
            rupture = trace.rupture(each.magnitude, None, None)
            if each.distance_km - radius_km - rupture.reach_km > model.max_distance_km:
                continue
            ground = SiteModel(each.model, vs30_m_s=_VS30_M_S if model.uses_vs30 else None)
            logs.append(np.log(ground.shake_at(rupture, places).pgv_m_s))
        near.append(each)
    pgv_m_s = np.exp(logs).mean(axis=1) if near else np.zeros(0)
    _note_distances(ruptures, near, pgv_m_s, path)
    others = [
        [_BY_MAGNITUDE * each.magnitude, _BY_CROSSING * may_cross(each, outline)] for each in near
    ]
    features = np.column_stack([np.array(logs), others])
    weights = np.array([each.annual_rate for each in near]) * pgv_m_s**LOSS_EXPONENT
    return Screening(near, pgv_m_s, group_alike(features, weights, MOST_GROUPS))


def _places(sites: Sites) -> FloatArray:
    """The middle of the pipes, and the middles of their outer quarters on each side."""
    xy = sites.metres
    low, high = np.percentile(xy, [25, 75], axis=0)
    sides = [*(xy <= low).T, *(xy >= high).T]
    return np.array([xy.mean(axis=0), *(xy[side].mean(axis=0) for side in sides)])


def outline_of(sites: Sites) -> shapely.Geometry:
    """It holds every pipe."""
    reach_m = sites.length_m.max()
    return shapely.box(*(sites.metres.min(axis=0) - reach_m), *(sites.metres.max(axis=0) + reach_m))


def may_cross(rupture: RatedRupture, outline: shapely.Geometry) -> bool:
    """Whether it breaks the surface within the network's outline."""
    trace = rupture.trace
    if trace.is_point or rupture.magnitude < SURFACE_MAGNITUDE or (trace.top_km or 0) > SURFACE_KM:
        return False
    return bool(shapely.intersects(shapely.linestrings(trace.stretches), outline).any())


def _note_distances(
    given: Sequence[RatedRupture], near: list[RatedRupture], pgv_m_s: FloatArray, path: Path
) -> None:
    nearest_km = min(each.distance_km for each in given)
    far = f"All the ruptures are far from the network: the nearest is {figure(nearest_km)} km away."
    if not near:
        raise InputError(far, _CHECK_PLACE, path)
    has_interface = any(MODELS[each.model].subduction_region for each in near)
    if pgv_m_s.max() < _WEAK_M_S or (nearest_km > _FAR_KM and not has_interface):
        notes.warn(
            "ruptures-far",
            f"{far if nearest_km > _FAR_KM / 5 else 'All the ruptures are small or far away.'} The "
            f"strongest gives a PGV of only about {figure(pgv_m_s.max() / CM)} cm/s, so the annual "
            f"loss may be far too low. {_CHECK_PLACE}",
        )
    if dropped := len(given) - len(near):
        notes.assume(
            "ruptures-out-of-range",
            f"{path.name} has {count(dropped, 'rupture')} beyond the distance that the "
            "ground-motion model covers, left out.",
        )
