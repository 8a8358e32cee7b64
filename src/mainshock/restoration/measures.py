"""What an order of repairs is judged by: a measure of the network, with some jobs done.

In a metric, a pipe has failed, or may have, until its job is done.
"""

import copy
from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.graphs import adjacency, components
from mainshock.core.ranking import ranked
from mainshock.network.model import Network, all_link_ends
from mainshock.reliability.graph import supplying
from mainshock.restoration import trees
from mainshock.restoration.jobs import Jobs


class Measure(Protocol):
    start: float
    undamaged: float
    most_for_exact: int
    """The most jobs for which every subset can be valued."""

    def alone(self) -> FloatArray:
        """Each job's gain if it came first: Li's FE (eq. 11)."""

    def along(self, order: IntArray) -> FloatArray:
        """The gain of each in turn."""

    def by_subset(self) -> FloatArray:
        """The gain of each subset, with a bit a job."""

    def re_ranked(self, hours: FloatArray, usual: IntArray) -> IntArray | None:
        """By gain per hour, worked out again after each job; None if that would take too long."""


class AdditiveMeasure:
    most_for_exact = 16

    def __init__(self, start: float, gains: FloatArray, undamaged: float) -> None:
        self.start, self._gains, self.undamaged = start, gains, undamaged

    def alone(self) -> FloatArray:
        return self._gains

    def along(self, order: IntArray) -> FloatArray:
        return self._gains[order]

    def by_subset(self) -> FloatArray:
        return subset_sums(self._gains)

    def re_ranked(self, hours: FloatArray, usual: IntArray) -> IntArray:
        return ranked(usual, self._gains / hours)


class LinkGraph:
    """The links of a network, and the weight of each node."""

    def __init__(
        self,
        network: Network,
        weights: FloatArray,
        tanks_are_sources: bool,
        directions: IntArray | None = None,
    ) -> None:
        """`directions` are by link: 1 as drawn, -1 against the drawing, and 0 for either way."""
        nodes, self.weights = network.nodes, weights
        self.ends = all_link_ends(network)
        self.is_source, self.pipes = supplying(nodes, tanks_are_sources), len(network.pipes)
        self.is_tank: BoolArray = (nodes["kind"] == "tank").to_numpy()
        either_way = np.zeros(len(self.ends), dtype=np.int64)
        self.directions = either_way if directions is None else directions
        self.is_usable = np.ones(len(self.ends), dtype=bool)

    def without(self, links: BoolArray) -> "LinkGraph":
        fewer = copy.copy(self)
        fewer.is_usable = self.is_usable & ~links
        return fewer

    def once_tanks_empty(self) -> "LinkGraph":
        """A tank stays a source only where the whole network has no other to fill it."""
        later = copy.copy(self)
        later.is_source = self.is_source & ~self.is_tank
        is_alone = later.labels(np.empty(0, dtype=np.int64)) != 0
        later.is_source = later.is_source | (self.is_source & is_alone)
        return later

    def labels(self, cut: IntArray) -> IntArray:
        """By node: its part once those links are cut. Part 0 is all that the sources reach.

        Away from the sources, a one-way link joins its two parts as any other does.
        """
        hub, sources = len(self.weights), np.flatnonzero(self.is_source)
        is_open = self.is_usable.copy()
        is_open[cut] = False
        ends, directions = self.ends[is_open], self.directions[is_open]
        if directions.any():
            arcs = [ends[directions >= 0], ends[directions <= 0, ::-1], _from(hub, sources)]
            graph = adjacency(hub + 1, np.concatenate(arcs))
            sources = breadth_first_order(graph, hub, return_predecessors=False)[1:].astype(np.intp)
            ends = ends[~np.isin(ends, sources).any(axis=1)]
        part = components(hub + 1, np.concatenate([ends, _from(hub, sources)]))
        part, supplied = part[:hub], part[hub]
        return np.where(part == supplied, 0, np.where(part < supplied, part + 1, part))


def _from(hub: int, nodes: IntArray) -> IntArray:
    return np.column_stack([np.full_like(nodes, hub), nodes])


class ConnectedMeasure:
    most_for_exact = 16

    def __init__(self, layout: LinkGraph, jobs: Jobs, cuts: BoolArray) -> None:
        """`cuts` says which jobs' pipes carry no water until they are done."""
        labels = layout.labels(jobs.pipe[cuts])
        weights = np.bincount(labels, layout.weights).astype(float)
        joins = layout.is_usable[jobs.pipe, None]  # a pipe that stays closed reconnects nobody
        self.parts = trees.IsolatedParts(weights, labels[layout.ends[jobs.pipe]] * joins)
        self.start = float(self.parts.weight[0])
        self.undamaged = self.start + float(self.along(np.arange(len(jobs.pipe))).sum())

    def alone(self) -> FloatArray:
        return trees.gains_alone(self.parts)

    def along(self, order: IntArray) -> FloatArray:
        return trees.gains_along(self.parts, order) if len(order) else np.zeros(0)

    def by_subset(self) -> FloatArray:
        return trees.by_subset(self.parts)

    def re_ranked(self, hours: FloatArray, usual: IntArray) -> IntArray:
        return usual[trees.greedy(*trees.renumbered(self.parts, hours, usual))]


class AllConnectedMeasure:
    """1 once every customer is connected, and 0 until then.

    That is the MCS-based TRM for known damage, with the cut sets of every order.
    """

    most_for_exact = 16

    def __init__(self, layout: LinkGraph, jobs: Jobs, cuts: BoolArray) -> None:
        parts = ConnectedMeasure(layout, jobs, cuts).parts
        self.parts = parts._replace(weight=(parts.weight > 0).astype(float))
        self._waiting = self.parts.weight[1:].sum()
        self.start = float(self._waiting == 0)
        self.undamaged = self.start + float(self.along(np.arange(len(jobs.pipe))).sum())

    def alone(self) -> FloatArray:
        return (trees.gains_alone(self.parts) == self._waiting) - self.start

    def along(self, order: IntArray) -> FloatArray:
        joined = trees.gains_along(self.parts, order) if len(order) else np.zeros(0)
        return np.diff((joined.cumsum() == self._waiting).astype(float), prepend=self.start)

    def by_subset(self) -> FloatArray:
        return (trees.by_subset(self.parts) == self._waiting) - self.start

    def re_ranked(self, hours: FloatArray, usual: IntArray) -> IntArray:
        """Only one job ever gains, so working the gains out again tells nothing new."""
        return ranked(usual, self.alone() / hours)


class EvaluatedMeasure:
    """A measure that has to be worked out afresh for each set of jobs done."""

    most_for_exact, _MOST_FOR_RE_RANKING = 10, 60

    def __init__(self, value: Callable[[BoolArray], float], jobs: int, undamaged: float) -> None:
        self._evaluate, self._jobs, self._known = value, jobs, dict[bytes, float]()
        self.start, self.undamaged = self._value([]), undamaged

    def _value(self, done: list[int]) -> float:
        mask = np.zeros(self._jobs, dtype=bool)
        mask[done] = True
        if (key := np.packbits(mask).tobytes()) not in self._known:
            self._known[key] = self._evaluate(mask)
        return self._known[key]

    def alone(self) -> FloatArray:
        return np.array([self._value([job]) for job in range(self._jobs)]) - self.start

    def along(self, order: IntArray) -> FloatArray:
        return np.diff([self._value(order[:done].tolist()) for done in range(len(order) + 1)])

    def by_subset(self) -> FloatArray:
        jobs = range(self._jobs)
        subsets = ([job for job in jobs if each >> job & 1] for each in range(1 << self._jobs))
        return np.array([*map(self._value, subsets)]) - self.start

    def re_ranked(self, hours: FloatArray, usual: IntArray) -> IntArray | None:
        if self._jobs > self._MOST_FOR_RE_RANKING:
            return None
        done, waiting = list[int](), usual.tolist()
        while waiting:
            gains = np.array([self._value([*done, job]) for job in waiting]) - self._value(done)
            done.append(waiting.pop(int(ranked(np.arange(len(gains)), gains / hours[waiting])[0])))
        return np.array(done, dtype=np.int64)


class ClippedMeasure:
    """A measure held at 0 or above. Each job's gain is still that of the measure itself."""

    def __init__(self, measure: Measure) -> None:
        self._measure, self.most_for_exact = measure, measure.most_for_exact
        self.start, self.undamaged = max(measure.start, 0.0), max(measure.undamaged, 0.0)

    def alone(self) -> FloatArray:
        return self._measure.alone()

    def along(self, order: IntArray) -> FloatArray:
        values = self._measure.start + self._measure.along(order).cumsum()
        return np.diff(np.maximum(values, 0), prepend=self.start)

    def by_subset(self) -> FloatArray:
        return np.maximum(self._measure.start + self._measure.by_subset(), 0) - self.start

    def re_ranked(self, hours: FloatArray, usual: IntArray) -> IntArray | None:
        return self._measure.re_ranked(hours, usual)


def subset_sums(values: FloatArray) -> FloatArray:
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums
