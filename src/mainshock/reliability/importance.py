"""Which pipes matter: the connected demand gained if each could not fail, from samples.

gain = mean over samples of P(the pipe fails) x (demand with it intact - demand with it cut)

The bracket is Birnbaum's importance. One dominator tree gives it for every intact pipe of a
sample, and a search of what is cut off for every failed one. So each sample informs every pipe,
not only the few that failed in it.
"""

from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.batches import RunBatches, split
from mainshock.core.compiled import kernel
from mainshock.reliability.failures import Failures
from mainshock.reliability.graph import SOURCE, SupplyGraph

# A sample costs a search of the whole graph here, so a long run lends only its first samples.
_USUAL_SAMPLES, _FEWEST_SAMPLES = 1000, 250
_EDGE_VISITS = 20_000_000, 100_000_000
_RATES_PER_BATCH = 2_000_000
_UNREACHED = -1


class Arcs(NamedTuple):
    out_starts: IntArray
    tail: IntArray
    head: IntArray
    part: IntArray
    in_starts: IntArray
    incoming: IntArray
    """The arcs, in order of head."""
    is_undirected: bool


def list_arcs(graph: SupplyGraph) -> Arcs:
    tail, head, edge = graph.useful_arcs()
    incoming, vertices = np.argsort(head, kind="stable"), np.arange(graph.vertices + 1)
    out_starts, in_starts = (np.searchsorted(end, vertices) for end in (tail, head[incoming]))
    part = graph.part_of_edge[edge]
    return Arcs(out_starts, tail, head, part, in_starts, incoming, graph.is_undirected)


def sampled_gains(
    graph: SupplyGraph, failures: Failures, run_batches: RunBatches
) -> tuple[FloatArray, FloatArray]:
    """By pipe: the gain, and its standard error."""
    arcs, chances = list_arcs(graph), failures.chances
    least, most = (visits // (len(graph.arcs) + 1) for visits in _EDGE_VISITS)
    samples = min(failures.samples, max(min(_USUAL_SAMPLES, most), least, _FEWEST_SAMPLES))

    def run(batch: range) -> FloatArray:
        located = failures.locate(batch)
        sample = np.concatenate([np.repeat(batch, counts) for counts, _ in located])
        order = np.argsort(sample, kind="stable")
        parts = np.concatenate([parts for _, parts in located])[order].astype(np.int64)
        starts = np.searchsorted(sample[order], np.arange(batch.start, batch.stop + 1))
        rates = failures.rates_in(batch)
        return _sum_gains(arcs, graph.demand_share, rates, len(chances.rates), starts, parts)

    totals, size = np.zeros((3, chances.pipes)), _RATES_PER_BATCH // chances.pipes
    worst, largest = 0.0, np.zeros(chances.pipes)
    for sums in run_batches("Ranking the pipes", run, split(samples, np.clip(size, 1, 250))):
        totals, worst = totals + sums[:3], max(worst, sums[3].max())
        largest = np.maximum(largest, sums[4])
    mean, mean_square, failure_square = totals / samples
    # Rare outcomes can carry a gain, so allow for more with the most that was ever at stake, and
    # for one beyond the pipe's own largest. The multiples were set by simulation.
    unseen = (failure_square * (3 * worst) ** 2 + (1.5 * largest) ** 2) / samples**2
    return mean, np.sqrt(np.maximum(mean_square - mean**2, 0) / max(samples - 1, 1) + unseen)


@kernel
def _sum_gains(
    arcs: Arcs,
    share: FloatArray,
    rates: FloatArray,
    all_parts: int,
    starts: IntArray,
    parts: IntArray,
) -> FloatArray:
    """`rates` are by sample and pipe. The parts that fail in each sample begin at its start.

    By pipe: the sums of the gain, its square and the squared chance of failure; then the top stake
    and the top gain.
    """
    sums = np.zeros((5, rates.shape[1]))
    for sample in range(len(rates)):
        failed = np.zeros(all_parts, dtype=np.bool_)
        for part in parts[starts[sample] : starts[sample + 1]]:
            failed[part] = True
        stakes = at_stake(arcs, share, failed)
        for part in range(rates.shape[1]):
            sums[2, part] += min(rates[sample, part], 1) ** 2
            if stakes[part]:
                sums[3, part] = max(sums[3, part], stakes[part])
                gain = -np.expm1(-rates[sample, part]) * stakes[part]
                sums[4, part] = max(sums[4, part], gain)
                sums[0, part] += gain
                sums[1, part] += gain * gain
    return sums


@kernel
def at_stake(arcs: Arcs, share: FloatArray, failed: BoolArray) -> FloatArray:
    """By part: the share supplied with it intact and not with it cut, the rest being as it is."""
    stakes = np.zeros(len(failed))
    number, order, entry = _depth_first(arcs, failed)
    dominator, is_only_way = _dominators(arcs, failed, number, order, entry)
    dominated = share[order]
    for visit in range(len(order) - 1, 0, -1):
        dominated[dominator[visit]] += dominated[visit]
        if is_only_way[visit]:
            stakes[arcs.part[entry[visit]]] += dominated[visit]
    if len(order) < len(share):
        _add_failed(arcs, share, failed, number, stakes)
    return stakes


@kernel
def _depth_first(arcs: Arcs, failed: BoolArray) -> tuple[IntArray, IntArray, IntArray]:
    """Each vertex's visit number; and by visit, the vertex and the arc that led to it."""
    out_starts, tail, head, part = arcs.out_starts, arcs.tail, arcs.head, arcs.part
    number = np.full(len(out_starts) - 1, _UNREACHED)
    order, entry = np.zeros_like(number), np.zeros_like(number)
    number[SOURCE], visits = 0, 1
    vertex, arc = np.int64(SOURCE), out_starts[SOURCE]
    while vertex != SOURCE or arc < out_starts[SOURCE + 1]:
        if arc == out_starts[vertex + 1]:
            arc = entry[number[vertex]]
            vertex, arc = tail[arc], arc + 1
        elif number[head[arc]] == _UNREACHED and not failed[part[arc]]:
            vertex = head[arc]
            number[vertex], order[visits], entry[visits] = visits, vertex, arc
            visits, arc = visits + 1, out_starts[vertex]
        else:
            arc += 1
    return number, order[:visits], entry


@kernel
def _dominators(
    arcs: Arcs, failed: BoolArray, number: IntArray, order: IntArray, entry: IntArray
) -> tuple[IntArray, BoolArray]:
    """By visit: the immediate dominator (by semi-NCA), and whether its entry is the only way in."""
    in_starts, incoming, tail, part = arcs.in_starts, arcs.incoming, arcs.tail, arcs.part
    visits = len(order)
    dominator = np.zeros(visits, dtype=np.int64)
    for visit in range(1, visits):
        dominator[visit] = number[tail[entry[visit]]]
    ancestor, semi, least = dominator.copy(), np.arange(visits), np.arange(visits)
    is_only_way = np.zeros(visits, dtype=np.bool_)
    for visit in range(visits - 1, 0, -1):
        earliest = visit
        for place in range(in_starts[order[visit]], in_starts[order[visit] + 1]):
            arc = incoming[place]
            other = number[tail[arc]]
            if arc == entry[visit] or other == _UNREACHED or failed[part[arc]]:
                continue
            while other > visit:
                above = ancestor[other]
                if above > visit:  # path halving
                    least[other] = min(least[other], least[above])
                    ancestor[other] = ancestor[above]
                earliest, other = min(earliest, least[other]), ancestor[other]
            if number[tail[arc]] < visit:
                earliest = min(earliest, other)
        is_only_way[visit] = earliest == visit
        semi[visit] = least[visit] = min(earliest, dominator[visit])
    for visit in range(1, visits):
        while dominator[visit] > semi[visit]:
            dominator[visit] = dominator[dominator[visit]]
    return dominator, is_only_way


@kernel
def _add_failed(
    arcs: Arcs, share: FloatArray, failed: BoolArray, number: IntArray, stakes: FloatArray
) -> None:
    """Credit each failed arc from supplied to unsupplied ground with all that lies beyond it."""
    out_starts, tail, head, part = arcs.out_starts, arcs.tail, arcs.head, arcs.part
    searched_by, queue = np.full(len(share), -1), np.empty(len(share), dtype=np.int64)
    beyond = np.zeros(len(tail))
    for arc in range(len(tail)):
        start = head[arc]
        if number[start] != _UNREACHED or number[tail[arc]] == _UNREACHED:
            continue
        if not (arcs.is_undirected and searched_by[start] >= 0):
            searched_by[start], queue[0], done, queued = arc, start, 0, 1
            while done < queued:
                vertex = queue[done]
                beyond[arc] += share[vertex]
                done += 1
                for onward in range(out_starts[vertex], out_starts[vertex + 1]):
                    target = head[onward]
                    is_new = number[target] == _UNREACHED and searched_by[target] != arc
                    if is_new and not failed[part[onward]]:
                        searched_by[target], queue[queued] = arc, target
                        queued += 1
        stakes[part[arc]] += beyond[searched_by[start]]
