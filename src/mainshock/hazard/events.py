"""An earthquake at the pipes: from a ShakeMap, from a scenario, or as a sampled aftershock."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.units import CM, KM
from mainshock.core.wording import figure, figure_range
from mainshock.hazard.earthquake import Hazard
from mainshock.hazard.etas import Etas, sample_aftershocks
from mainshock.hazard.faults import SAME_MAGNITUDE, Trace
from mainshock.hazard.ground_motion import SiteModel
from mainshock.hazard.rupture import Rupture, point_rupture
from mainshock.hazard.scenario import locate_epicenter, note_if_point
from mainshock.hazard.shakemap import shakemap_shaking
from mainshock.hazard.sites import Sites
from mainshock.network.geometry import WGS84

ROCK, NO_LIQUEFACTION = "rock", "no liquefaction"
_ETAS_STREAM = 100


@dataclass(frozen=True)
class Event:
    hazard: Hazard
    title: str
    magnitude: float | None = None
    rupture: Rupture | None = None
    trace: Trace | None = None
    is_listed: bool = True
    """In the study, and not sampled."""
    shaken: Hazard | None = None
    """Beside damage that was found: the hazard from which the rest is forecast."""
    assumed_ground: tuple[str, ...] = ()
    """Which of `ROCK` and `NO_LIQUEFACTION` hold only because the study doesn't say."""
    stands_for_risk: bool = False

    def summary(self) -> dict[str, Any]:
        hazard = self.hazard
        pgv_cm_s = hazard.sites.mean_by_pipe(hazard.shaking.pgv_m_s) / CM
        summary: dict[str, Any] = {
            "title": self.title,
            "day": hazard.day,
            "magnitude": self.magnitude,
        }
        if hazard.observed is None:
            summary |= {
                f"{end}_pgv_cm_s": float(pgv_cm_s.agg(end)) for end in ("min", "mean", "max")
            }
        if self.assumed_ground:
            summary["assumed_ground"] = [*self.assumed_ground]
        if self.stands_for_risk:
            summary["stands_for_risk"] = True
        if hazard.sequences > 1:
            summary["sequence"] = hazard.sequence + 1
        if hazard.offsets is not None:
            summary["fault_crossings"] = len(hazard.offsets.pipe)
        if self.trace is not None:
            ends = hazard.sites.drawing.from_metres(self.trace.stretches.reshape(-1, 2))
            lines = shapely.multilinestrings(
                np.asarray(shapely.linestrings(ends.reshape(-1, 2, 2)))
            )
            summary["fault"] = shapely.to_wkt(shapely.line_merge(lines), rounding_precision=6)
        return summary


def shakemap_event(
    sites: Sites,
    path: Path,
    uncertainty: Path | None,
    trace: Trace | None,
    given_magnitude: float | None = None,
) -> Event:
    shaking, grid = shakemap_shaking(sites, path, uncertainty)
    own, rupture = (grid and grid.magnitude) or (trace.magnitude if trace else None), None
    magnitude = given_magnitude or own
    if own and magnitude and abs(own - magnitude) > SAME_MAGNITUDE + 1e-9:
        notes.warn(
            "shakemap-magnitude-differs",
            f"{path.name} is for magnitude {own:g}, but {magnitude:g} is used. That changes the "
            "liquefaction and the outages, and not the shaking.",
        )
    if magnitude and trace:
        rupture = trace.rupture(magnitude, None, None)
    elif magnitude and grid and grid.epicenter:
        point = sites.drawing.in_metres(np.array([grid.epicenter]), WGS84)[0]
        rupture = point_rupture(magnitude, point, None, "unspecified")
    title = grid.title if grid else path.name
    return Event(Hazard(sites, shaking), f"ShakeMap: {title}", magnitude, rupture)


def scenario_event(
    sites: Sites,
    ground: SiteModel,
    magnitude: float,
    trace: Trace | None = None,
    *,
    epicenter: tuple[float, float] | None = None,
    epicenter_in: str = "auto",
    distance_km: float | None = None,
    depth_km: float | None = None,
    dip_deg: float | None = None,
    mechanism: str | None = None,
) -> Event:
    """The median shaking from a fault, from an epicentre, or at one distance from every pipe."""
    if trace is not None:
        rupture = trace.rupture(magnitude, dip_deg, mechanism, depth_km)
        where = f"on {trace.name}"
        towards = f" to the {trace.dips_towards}" if rupture.dip_deg < 90 else ""
        source = f"the rupture, which dips at {rupture.dip_deg:.0f} degrees{towards}"
        if trace.is_point:
            source = f"the epicentre in {trace.name}"
        source += f" (mechanism: {rupture.mechanism})"
        if epicenter is not None:
            notes.assume(
                "epicentre-unused", "All of the fault ruptures, so the epicentre has no effect."
            )
    else:
        point: FloatArray = np.zeros(2)
        where, source = f"at {distance_km or 0:g} km", "the epicentre"
        if epicenter is not None:
            point = locate_epicenter(sites, epicenter, epicenter_in)
            where = "at {:.9g}, {:.9g}".format(*epicenter)
        rupture = point_rupture(magnitude, point, depth_km, mechanism or "unspecified")
    if distance_km is None:
        shaking = ground.shake_at(rupture, sites.metres)
        distances_km = rupture.distances_km(sites.metres)[:, 0]
        note_if_point(rupture, distances_km.min())
    else:
        distances_km = np.full(len(sites), distance_km)
        shaking = ground.shake(rupture, -distances_km, np.zeros(len(sites)))
    notes.assume(
        "scenario-pgv",
        f"Peak ground velocity (PGV) is the median of {ground.basis} (site, vs30_m_s), "
        f"for magnitude {magnitude:g} at {figure_range(distances_km.round(1))} km from {source}.",
    )
    title = f"Magnitude {magnitude:g} {where}, by {ground.basis}"
    return Event(Hazard(sites, shaking), title, magnitude, rupture if distance_km is None else None)


def sample_sequences(mainshock: Rupture, etas: Etas, size: int, seed: int) -> list[pd.DataFrame]:
    streams = np.random.SeedSequence(seed, spawn_key=(_ETAS_STREAM,)).spawn(size)
    return [sample_aftershocks(mainshock, etas, np.random.default_rng(each)) for each in streams]


def aftershock_events(
    sites: Sites, ground: SiteModel, sequences: Sequence[pd.DataFrame], mainshock_day: float
) -> list[Event]:
    """Each aftershock of those equally likely sequences shakes as a point source."""
    events = []
    with notes.gather() as gathered:
        for number, table in enumerate(sequences):
            for day, magnitude, east, north in table.to_numpy():
                rupture = point_rupture(magnitude, np.array([east, north]), None, "unspecified")
                shaking, when = ground.shake_at(rupture, sites.metres), mainshock_day + day
                hazard = Hazard(sites, shaking, day=when, sequence=number, sequences=len(sequences))
                distance = figure(np.hypot(east, north) / KM)
                title = f"Sampled aftershock, magnitude {magnitude:.1f} at {distance} km"
                events.append(Event(hazard, title, magnitude, is_listed=False))
    warnings = [each for each in gathered if each.is_warning]
    notes.repeat(each.within("In some sampled aftershocks") for each in warnings[:1])
    return events
