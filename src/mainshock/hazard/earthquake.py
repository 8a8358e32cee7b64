"""All that one earthquake does to the ground along the pipes."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.hazard.afterslip import Afterslip
from mainshock.hazard.ground_motion import Shaking
from mainshock.hazard.liquefaction import Susceptibility
from mainshock.hazard.sites import Sites, pipe_sites
from mainshock.network.model import Network


@dataclass(frozen=True)
class GroundFailure:
    """By site; None for what isn't given."""

    liquefaction: FloatArray | None = None
    landslide: FloatArray | None = None
    """Probabilities."""
    pgd_m: FloatArray | None = None
    """Permanent ground displacement, where the ground fails."""
    liquefaction_pgd_m: FloatArray | None = None
    """That which follows from a susceptibility, where `pgd_m` isn't given."""

    def displacement_m(self, cause: str) -> FloatArray | None:
        is_own = cause == "liquefaction" and self.pgd_m is None
        return self.liquefaction_pgd_m if is_own else self.pgd_m

    def probabilities(self) -> dict[str, FloatArray]:
        """By cause, adding up to the chance that the ground fails at all."""
        causes = {"liquefaction": self.liquefaction, "landslide": self.landslide}
        given = {cause: chance for cause, chance in causes.items() if chance is not None}
        moves = 1.0 if self.pgd_m is None else (self.pgd_m > 0).astype(float)
        if not given:
            return {} if self.pgd_m is None else {"ground displacement": np.asarray(moves)}
        # The two are taken as independent, and share the ground that both would fail.
        total = np.sum([*given.values()], 0)
        either = 1 - np.prod([1 - p for p in given.values()], 0)
        scale = moves * np.divide(either, total, out=np.zeros_like(total), where=total > 0)
        return {cause: chance * scale for cause, chance in given.items()}


@dataclass(frozen=True)
class FaultOffsets:
    """By crossing of the fault."""

    pipe: IntArray
    coseismic_m: FloatArray
    afterslip: Afterslip | None = None


@dataclass(frozen=True)
class ObservedDamage:
    leaks: IntArray
    breaks: IntArray
    """By pipe."""
    facilities: IntArray
    """Those that failed, numbered as the network's nodes and then its devices."""
    listed: IntArray
    """Pipes, in the order in which they were given."""
    leak_particulars: FloatArray | None = None
    break_particulars: FloatArray | None = None
    """The area in m², hours to isolate and hours to repair of each, in the order of
    `listed_pipes`; NaN where not given."""
    facility_hours: FloatArray | None = None
    """To repair each of `facilities`, likewise."""
    tickets: pd.DataFrame | None = None
    """Where it comes from those: every one, repaired or not."""

    def listed_pipes(self) -> IntArray:
        """The damaged ones, once each."""
        pipes = self.listed[np.sort(np.unique(self.listed, return_index=True)[1])]
        return pipes[(self.leaks + self.breaks)[pipes] > 0]


@dataclass(frozen=True)
class Hazard:
    sites: Sites
    shaking: Shaking
    ground: GroundFailure = field(default_factory=GroundFailure)
    offsets: FaultOffsets | None = None
    day: float = 0.0
    sequence: int = 0
    sequences: int = 1
    """It happens only in that one of so many equally likely sequences."""
    observed: ObservedDamage | None = None
    """Damage that was found, which takes the place of any from the shaking."""
    susceptibility: Susceptibility | None = None
    magnitude: float | None = None
    """With these two, the liquefaction follows the shaking."""

    @property
    def mean_pgv_m_s(self) -> float:
        """Of its median, over the length of pipe."""
        return round(float(np.average(self.shaking.pgv_m_s, weights=self.sites.length_m)), 12)

    def on_ground(self, susceptibility: Susceptibility, magnitude: float) -> "Hazard":
        """With the liquefaction that its PGA then causes."""
        pga_g = self.shaking.pga_g
        assert pga_g is not None
        ground = replace(
            self.ground,
            liquefaction=susceptibility.probability(pga_g, magnitude),
            liquefaction_pgd_m=susceptibility.displacement_m(pga_g, magnitude),
        )
        return replace(self, ground=ground, susceptibility=susceptibility, magnitude=magnitude)

    def scaled(self, factor: float) -> "Hazard":
        """With PGV and PGA at that multiple of their medians."""
        pgv_m_s, pga_g = self.shaking.pgv_m_s, self.shaking.pga_g
        shaking = Shaking(factor * pgv_m_s, None if pga_g is None else factor * pga_g)
        scaled = replace(self, shaking=shaking)
        if self.susceptibility is None or self.magnitude is None:
            return scaled
        return scaled.on_ground(self.susceptibility, self.magnitude)


def observed_hazard(network: Network, seen: ObservedDamage, day: float = 0.0) -> Hazard:
    sites = pipe_sites(network, np.inf)
    return Hazard(sites, Shaking(np.zeros(len(sites))), day=day, observed=seen)
