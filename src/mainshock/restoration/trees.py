"""The order of repairs that reconnects most demand soonest.

Breaks join the parts that they leave. On a tree of such parts, the best order for one crew is found
by merging each part into its feeder in order of demand per hour (Horn 1972), which values together
the breaks that restore nothing alone. So the search is over trees, by swapping one break at a time.
"""

import heapq
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.compiled import kernel

_ROUNDING = 1e-6


class IsolatedParts(NamedTuple):
    """Part 0 has the sources."""

    weight: FloatArray
    ends: IntArray
    """By job. One that joins nothing has the same part twice."""


def renumbered(
    parts: IsolatedParts, hours: FloatArray, usual: IntArray
) -> tuple[IsolatedParts, FloatArray]:
    """With the jobs in the `usual` order and the parts as those meet them, so that it decides ties.

    Weights and hours are cut to single precision, which hides how their sums were rounded.
    """
    codes, met = pd.factorize(np.append(0, parts.ends[usual]))
    weight, hours = (each.astype(np.float32) for each in (parts.weight[met], hours[usual]))
    ends = codes[1:].astype(np.int64).reshape(-1, 2)
    return IsolatedParts(weight.astype(float), ends), hours.astype(float)


def gains_alone(parts: IsolatedParts) -> FloatArray:
    low, high = np.sort(parts.ends, axis=1).T
    return np.where((low == 0) & (high > 0), parts.weight[high], 0.0)


@kernel
def _root(parent: IntArray, part: int) -> int:
    while parent[part] != part:
        parent[part] = parent[parent[part]]
        part = parent[part]
    return part


@kernel
def _join(parent: IntArray, weight: FloatArray, ends: IntArray, job: int) -> float:
    """The weight that it connects."""
    first, second = _root(parent, ends[job, 0]), _root(parent, ends[job, 1])
    low, high = min(first, second), max(first, second)
    if low == high:
        return 0.0
    parent[high] = low
    weight[low] += weight[high]
    return float(weight[high]) if low == 0 else 0.0


@kernel
def gains_along(parts: IsolatedParts, order: IntArray) -> FloatArray:
    parent, weight = np.arange(len(parts.weight)), parts.weight.copy()
    return np.array([_join(parent, weight, parts.ends, job) for job in order])


@kernel
def by_subset(parts: IsolatedParts) -> FloatArray:
    """The weight connected once each subset of the jobs is done, with a bit a job."""
    jobs = len(parts.ends)
    values = np.zeros(1 << jobs)
    for subset in range(1 << jobs):
        parent, weight = np.arange(len(parts.weight)), parts.weight.copy()
        for job in range(jobs):
            if subset >> job & 1:
                values[subset] += _join(parent, weight, parts.ends, job)
    return values


@kernel
def greedy(parts: IsolatedParts, hours: FloatArray) -> IntArray:
    """Each time the job that connects most per hour; where none does, the next by number."""
    parent, weight = np.arange(len(parts.weight)), parts.weight.copy()
    order = np.arange(len(hours))
    for place in range(len(order)):
        best, most = place, 0.0
        for other in range(place, len(order)):
            first = _root(parent, parts.ends[order[other], 0])
            second = _root(parent, parts.ends[order[other], 1])
            if min(first, second) == 0 < max(first, second):
                index = weight[max(first, second)] / hours[order[other]]
                if index > most * (1 + _ROUNDING):
                    best, most = other, index
        _move(order, best, place)
        _join(parent, weight, parts.ends, order[place])
    return order


@kernel
def _move(order: IntArray, source: int, target: int) -> None:
    job, step = order[source], 1 if target > source else -1
    for place in range(source, target, step):
        order[place] = order[place + step]
    order[target] = job


@kernel
def spanning(parts: IsolatedParts, order: IntArray) -> BoolArray:
    """The jobs that join something new, taken in that order."""
    parent, weight = np.arange(len(parts.weight)), np.zeros(len(parts.weight))
    chosen = np.zeros(len(parts.ends), dtype=np.bool_)
    for job in order:
        chosen[job] = _root(parent, parts.ends[job, 0]) != _root(parent, parts.ends[job, 1])
        _join(parent, weight, parts.ends, job)
    return chosen


@kernel
def _hang(parts: IsolatedParts, in_tree: BoolArray) -> tuple[IntArray, IntArray, IntArray]:
    """By part: the job that feeds it, its feeder, and its depth; -1 where it has none."""
    size, ends = len(parts.weight), parts.ends
    head, after = np.full(size, -1), np.full(2 * len(ends), -1)
    for half in range(2 * len(ends)):
        if in_tree[half >> 1]:
            part = ends[half >> 1, half & 1]
            after[half], head[part] = head[part], half
    job, feeder, depth = np.full(size, -1), np.full(size, -1), np.full(size, -1)
    depth[0], stack = 0, [0]
    while stack:
        part = stack.pop()
        half = head[part]
        while half >= 0:
            other = ends[half >> 1, 1 - (half & 1)]
            if depth[other] < 0:
                job[other], feeder[other], depth[other] = half >> 1, part, depth[part] + 1
                stack.append(other)
            half = after[half]
    return job, feeder, depth


@kernel
def best_on_tree(
    parts: IsolatedParts, hours: FloatArray, in_tree: BoolArray
) -> tuple[float, IntArray]:
    """The loss in weight x hours, and the order of the jobs that connect any weight."""
    job, feeder, depth = _hang(parts, in_tree)
    size, weight = len(job), parts.weight.copy()
    time, group, last, after = np.zeros(size), np.arange(size), np.arange(size), np.full(size, -1)
    heap = [(0.0, 0)]
    for part in range(1, size):
        if depth[part] > 0:
            time[part] = hours[job[part]]
            heap.append((-weight[part] / time[part], part))
    heapq.heapify(heap)
    while heap:
        index, part = heapq.heappop(heap)
        if index < 0 and group[part] == part and index == -weight[part] / time[part]:
            above = _root(group, feeder[part])
            after[last[above]], last[above], group[part] = part, last[part], above
            weight[above] += weight[part]
            time[above] += time[part]
            if above:
                heapq.heappush(heap, (-weight[above] / time[above], above))
    order, count, clock, loss, part = np.empty(size, np.int64), 0, 0.0, 0.0, after[0]
    while part >= 0:
        order[count], clock = job[part], clock + hours[job[part]]
        count, loss, part = count + 1, loss + clock * parts.weight[part], after[part]
    return loss, order[:count]


@kernel
def improve_tree(
    parts: IsolatedParts, hours: FloatArray, in_tree: BoolArray, trials: int
) -> tuple[float, IntArray]:
    """Swaps a job outside the tree for one on the loop that it closes, while that helps."""
    ends, is_better = parts.ends, True
    loss, order = best_on_tree(parts, hours, in_tree)
    while is_better and trials > 0:
        is_better = False
        job, feeder, depth = _hang(parts, in_tree)
        for new in range(len(ends)):
            first, second, best = ends[new, 0], ends[new, 1], -1
            while not in_tree[new] and first != second and depth[first] >= 0 and trials > 0:
                if depth[first] < depth[second]:
                    first, second = second, first
                old, first, trials = job[first], feeder[first], trials - 1
                in_tree[old], in_tree[new] = False, True
                trial, tried = best_on_tree(parts, hours, in_tree)
                in_tree[old], in_tree[new] = True, False
                if trial < loss * (1 - 1e-12):
                    loss, order, best = trial, tried, old
            if best >= 0:
                in_tree[best], in_tree[new], is_better = False, True, True
                job, feeder, depth = _hang(parts, in_tree)
    return loss, order


@kernel
def loss_with_crews(
    parts: IsolatedParts, hours: FloatArray, order: IntArray, speeds: FloatArray
) -> float:
    free, finish = np.zeros(len(speeds)), np.empty(len(order))
    for place, job in enumerate(order):
        crew, soonest = 0, np.inf
        for other in range(len(speeds)):
            if free[other] + hours[job] / speeds[other] < soonest:
                crew, soonest = other, free[other] + hours[job] / speeds[other]
        free[crew] = soonest
        finish[place] = free[crew]
    by_finish = finish.argsort()
    return float((gains_along(parts, order[by_finish]) * finish[by_finish]).sum())


@kernel
def improve_for_crews(
    parts: IsolatedParts,
    hours: FloatArray,
    order: IntArray,
    speeds: FloatArray,
    reach: int,
    trials: int,
) -> IntArray:
    """Moves a job by up to `reach` places, while that helps crews of those `speeds`."""
    order, is_better = order.copy(), True
    alike = len(speeds) if speeds.min() == 1 else 0  # the first jobs then start together
    loss = loss_with_crews(parts, hours, order, speeds)
    while is_better:
        is_better = False
        for source in range(len(order)):
            for target in range(max(source - reach, 0), min(source + reach + 1, len(order))):
                if target != source and max(target, source) >= alike and trials > 0:
                    _move(order, source, target)
                    trial, trials = loss_with_crews(parts, hours, order, speeds), trials - 1
                    if trial < loss * (1 - 1e-12):
                        loss, is_better = trial, True
                    else:
                        _move(order, target, source)
    return order
