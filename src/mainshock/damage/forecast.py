"""The forecast of unreported damage on a network: its prior from the shaking, and its samples."""

from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.ranking import id_order
from mainshock.damage.events import draw_events
from mainshock.damage.models import SCATTERED
from mainshock.damage.sampling import Shock
from mainshock.damage.unreported import Discovery, PriorDamage, Reports, UnreportedDamage
from mainshock.damage.vulnerability import SHAKING, Vulnerability
from mainshock.hazard.earthquake import Hazard
from mainshock.network.model import Network

UNREPORTED = "unreported"
CELL_M = 1000.0
_STREAM = 403


@dataclass(frozen=True)
class Forecast:
    posterior: UnreportedDamage
    shares: FloatArray
    """By leak or break, and pipe: where the unreported ones lie."""
    by_id: IntArray
    discovery: Discovery
    reported: int
    expected_from_shaking: float
    """The mean repairs, before any report."""

    def sample(self, samples: int, seed: int) -> tuple[Shock, FloatArray]:
        """With the median hours until a report, by leak or break and by sample."""
        first, *seeds = np.random.SeedSequence(seed, spawn_key=(_STREAM,)).spawn(3)
        expected, median_hours = self.posterior.draw(samples, np.random.default_rng(first))
        leaks, breaks = (
            draw_events(*each, self.by_id)
            for each in zip(self.shares, expected, seeds, strict=True)
        )
        return Shock(0.0, UNREPORTED, 0.0, 1, leaks, breaks), median_hours


def prior_damage(vulnerability: Vulnerability, hazard: Hazard) -> PriorDamage:
    length = vulnerability.network.pipes["length_m"].to_numpy()
    medians = np.zeros((2, 2, len(length)))
    for cause, rate in vulnerability.per_metre(hazard, SCATTERED).items():
        share = vulnerability.break_share(cause)
        medians[int(cause != SHAKING)] += [rate * length * (1 - share), rate * length * share]
    return PriorDamage(medians, (vulnerability.log_sigma(SHAKING), vulnerability.log_sigma("")))


def make_forecast(
    vulnerability: Vulnerability, hazard: Hazard, reports: Reports, discovery: Discovery
) -> Forecast:
    network, prior = vulnerability.network, prior_damage(vulnerability, hazard)
    if hazard.offsets is not None:  # a break across the fault says nothing of the repair rate
        is_kept = ~(reports.is_break & np.isin(reports.pipe, hazard.offsets.pipe))
        reports = Reports._make(column[is_kept] for column in reports)
    posterior = UnreportedDamage(prior, network.pipes["length_m"].to_numpy(), reports, discovery)
    mean = prior.medians.sum(axis=(1, 2)) @ np.exp(np.square(prior.log_sigmas) / 2)
    shares, by_id = posterior.shares_by_pipe(_cells(network)), id_order(network.pipes.index)
    return Forecast(posterior, shares, by_id, discovery, len(reports.pipe), float(mean))


def _cells(network: Network) -> IntArray:
    """By pipe. Without a drawing to scale, they are all in one."""
    if network.drawing is None or not network.drawing.frame.is_to_scale:
        return np.zeros(len(network.pipes), dtype=np.int64)
    middles = np.nan_to_num(network.drawing.pipe_middles_m()) // CELL_M
    return np.unique(middles, axis=0, return_inverse=True)[1].ravel()
