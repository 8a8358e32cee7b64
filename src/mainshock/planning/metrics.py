"""The resilience metrics and the expected repairs, as objectives."""

from dataclasses import replace

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.errors import InputError
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.hydraulics.simulation import open_simulation
from mainshock.network.model import link_ends, require_nodes
from mainshock.planning.exact import RatioObjective
from mainshock.planning.works import Choice, Works
from mainshock.reliability.graph import demand_shares
from mainshock.resilience.betweenness import betweenness
from mainshock.resilience.flow import SpareHead, spare_head
from mainshock.resilience.layout import describe_layout, node_strength
from mainshock.resilience.topological import USUAL_HIGHEST_DEGREE, pipe_demands

# In nodes times links, for the shortest paths of one network after another.
_PATH_WORK, _SET_UP_WORK = 1e9, 4e6

Pair = tuple[FloatArray, FloatArray]
"""By pipe of `Works.whole`, before and after replacement."""


def weighted_sum(works: Works, by_pipe: Pair, weights: FloatArray) -> RatioObjective:
    before, after = (weights * each for each in by_pipe)
    top = before[: works.own_pipes].sum()
    return RatioObjective(top, works.changes(before, after), works.is_new)


def weighted_mean(works: Works, survival: Pair, weights: FloatArray) -> RatioObjective:
    total, bottom = weighted_sum(works, survival, weights), weights[: works.own_pipes].sum()
    if not bottom > 0:
        raise InputError("The objective gives no pipe any weight here.", "Choose another.")
    return replace(total, bottom=bottom, weights=weights[works.pipe] * works.is_new)


def demand_weights(works: Works) -> FloatArray:
    return pipe_demands(works.whole, demand_shares(require_nodes(works.network)))


def trm(works: Works, survival: Pair) -> RatioObjective:
    return weighted_sum(works, survival, demand_weights(works) / USUAL_HIGHEST_DEGREE)


def with_new_criticality(works: Works, criticality: FloatArray) -> FloatArray:
    """By pipe of `Works.whole`. A new pipe is as critical as those that it meets, on average."""
    network, nodes = works.network, require_nodes(works.network)
    degree = node_strength(network, np.ones_like(criticality))
    meeting = np.column_stack([node_strength(network, criticality), degree])
    sums = meeting[link_ends(nodes, works.whole.pipes.iloc[works.own_pipes :])].sum(axis=1)
    return np.append(criticality, sums[:, 0] / np.maximum(sums[:, 1], 1))


def multi_attribute(
    works: Works, reliability: Pair, criticality: FloatArray, weight: float
) -> RatioObjective:
    """Each new pipe closes one loop."""
    network, nodes = works.network, require_nodes(works.network)
    weights = with_new_criticality(works, criticality)
    mean, mesh = weighted_mean(works, reliability, weights), describe_layout(network).meshedness
    per_loop = 0.0 if mesh is None else (1 - weight) / (2 * len(nodes) - 5)
    scaled = weight * mean.top, weight * mean.gains, works.is_new, mean.bottom, mean.weights
    return RatioObjective(*scaled, (1 - weight) * (mesh or 0), per_loop)


def by_age(works: Works, reliability: FloatArray, when_new: float) -> Pair:
    """A replacement never makes a pipe less reliable."""
    before = np.append(reliability, np.full(works.pipes - works.own_pipes, when_new))
    return before, np.maximum(before, when_new)


def flow_weights(works: Works, spare: SpareHead) -> FloatArray:
    return spare.pipe_weights(works.whole, "Choose another objective.")


def fixed_flow(works: Works, survival: Pair, hydraulics: HydraulicSettings) -> RatioObjective:
    """At today's heads, so exact while no pipe is added or upsized."""
    with open_simulation(works.network, hydraulics) as simulation:
        return weighted_sum(works, survival, flow_weights(works, spare_head(simulation)))


class EbcTrm:
    """The EBC-based TRM, where new pipes change the shortest paths."""

    rounds = 2

    def __init__(
        self, works: Works, survival: Pair, origins: int | None, seed: int, effort: float
    ) -> None:
        self._works, self._survival, self._options = works, survival, (origins, seed)
        self._known: dict[bytes, FloatArray] = {}
        nodes = len(works.network.nodes)
        work = _SET_UP_WORK + works.pipes * min(origins or nodes, nodes)
        self.allowance = int(effort * _PATH_WORK / work) + 20

    def weights(self, choice: Choice) -> FloatArray:
        """By pipe of `Works.whole`."""
        works, added = self._works, choice & self._works.is_new
        if (key := added.tobytes()) not in self._known:
            if len(self._known) * works.pipes > 5e6:
                self._known.clear()
            weights = self._known[key] = np.zeros(works.pipes)
            central = betweenness(works.built(added, with_model=False), *self._options)
            weights[works.present(added)] = central.value
        return self._known[key]

    def values(self, choice: Choice) -> FloatArray:
        weights = self.weights(choice)
        survival = np.where(self._works.renewed(choice), self._survival[1], self._survival[0])
        return np.array([weights @ survival / weights.sum()])

    def gains(self, choice: Choice, among: BoolArray) -> FloatArray:
        works, weights, value = self._works, self.weights(choice), self.values(choice).item()
        gains = works.changes(*(weights / weights.sum() * each for each in self._survival))
        tried = np.flatnonzero(works.is_new & among)
        gains[works.is_new] = 0
        for each in tried[np.lexsort((works.cost[tried], ~choice[tried]))][: 3 * self.allowance]:
            other = choice.copy()
            other[each] = ~other[each]
            gains[each] = (self.values(other).item() - value) * (1 if other[each] else -1)
        return gains
