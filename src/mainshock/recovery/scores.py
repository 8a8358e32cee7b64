"""A rough guess of each sample's loss. It only decides which are simulated."""

import numpy as np

from mainshock.core.arrays import FloatArray
from mainshock.core.graphs import weights_beyond
from mainshock.recovery.field_work import FieldWork
from mainshock.recovery.model import RecoveryModel
from mainshock.recovery.sample_damage import DamagePool

# The usual days for a repair, and length of pipe for a crew. The study's own aren't used, so that
# studies that differ only in their crews simulate the same samples.
_REPAIR_DAYS, _KM_PER_CREW = 0.7, 175
# So many breaks a km take about half the service, and a leak counts as this share of a break.
_HALVING_BREAKS_PER_KM, _LEAK_SHARE = 0.2, 0.1
# Of the customers, those who lose water even where nobody is cut off.
_LEAST_BY_PIPES, _LEAST_BY_FACILITY = 0.02, 0.05
# Of the peak, the mean loss while the pipes are repaired.
_MEAN_OF_PEAK = 0.3


class LossScores:
    def __init__(self, model: RecoveryModel) -> None:
        self._model, self._at_stake = model, _share_at_stake(model.field)
        self._cut_off: dict[int, float] = {}

    def __call__(self, pool: DamagePool) -> FloatArray:
        """By sample, in days without water for each customer."""
        model, totals, failures = self._model, pool.samples.totals, pool.samples.facilities
        routes, length_km = model.field.routes, model.field.planner.network.length_km
        openings = np.asarray(totals["breaks"] + _LEAK_SHARE * totals["leaks"], dtype=np.float64)
        peak = _LEAST_BY_PIPES + openings / (openings + _HALVING_BREAKS_PER_KM * length_km)
        crews = max(length_km / _KM_PER_CREW, 1)
        scores = _MEAN_OF_PEAK * peak * _REPAIR_DAYS * pool.repairs / crews
        scores += _REPAIR_DAYS * pool.total_of(self._at_stake)
        numbers, place = np.unique(failures.number, return_inverse=True)
        for number in {*numbers.tolist()} - self._cut_off.keys():
            self._cut_off[number] = routes.share_cut_off(routes.facility_links(number))
        cut_off = np.array([self._cut_off[number] for number in numbers.tolist()])
        by_failure = (cut_off[place] + _LEAST_BY_FACILITY) * pool.outage_days
        scores += np.bincount(failures.sample, by_failure, len(pool))
        if model.undamaged is not None and len(pool.power.seconds):
            simulation = model.undamaged.simulation
            pumps = np.flatnonzero(simulation.needs_power[simulation.openings.links])
            scores += (routes.share_cut_off(pumps) + _LEAST_BY_FACILITY) * pool.days_without_power()
        return np.asarray(scores)


def _share_at_stake(field: FieldWork) -> FloatArray:
    """By pipe, while it is shut. A rare break on a trunk main can carry most of the mean loss."""
    graph = field.routes.graph
    cut_off = np.zeros(len(graph.ends))
    edges, sources = graph.ends[graph.is_usable], np.flatnonzero(graph.is_source)
    cut_off[graph.is_usable] = weights_beyond(graph.weights, edges, sources)
    # The more that a pipe on a loop carries, the less of it the others can take over.
    return np.maximum(cut_off[: graph.pipes], field.carried**2)
