"""A narrow branch decomposition: the order in which edges are joined into ever larger pieces.

A piece's border is the vertices that it shares with the rest. The source is in no border. Work
grows exponentially with the border, so the order is what makes an exact answer possible.

Vertices with the fewest neighbours go first, which begins with the pendant, series and parallel
reductions. Annealing then rotates the tree of joins, for as long as that is worth the time.
"""

import heapq
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import IntArray
from mainshock.core.compiled import kernel
from mainshock.reliability.graph import SOURCE, SupplyGraph

# Two borders and the source must fit the bits of a state's mask.
MAX_WIDTH = 15
_MAX_FIRST_WIDTH = 22
# States on a border of each size: between the Catalan numbers of a flat network and the Bell
# numbers of any.
_STATES = np.cumprod(np.maximum(1, 1.75 * np.arange(_MAX_FIRST_WIDTH + 1) ** 0.42))
_FIRST_SWEEPS = 64
_MAX_ROTATIONS = 3e7
# Annealing was never seen to save more than this factor.
_BEST_SAVING = 1e4


class Decomposition(NamedTuple):
    """Pieces are the edges, then an empty one, then the joins. The last is the whole graph."""

    children: IntArray
    """The two pieces of each join."""
    border: IntArray
    size: IntArray
    """Of each border."""
    pairs: float
    """An estimate of the pairs of states that the joins combine; infinite if far too wide."""


def decompose(graph: SupplyGraph, max_pairs: float) -> Decomposition:
    """The same graph always gets the same plan."""
    children, border, size, fits = _eliminate(graph.arcs.reshape(-1, 4), graph.vertices)
    best = Decomposition(children, border, size, _pairs(children, size) if fits else np.inf)
    sweeps, joins = _FIRST_SWEEPS, len(size) // 2
    # A rotation costs about as much as a pair of states.
    while sweeps * joins < min(best.pairs / 4, _MAX_ROTATIONS) and (
        best.pairs < _BEST_SAVING * max_pairs
    ):
        children, border, size = (array.copy() for array in best[:3])
        _anneal(children, border, size, graph.vertices, sweeps)
        if (pairs := _pairs(children, size)) < best.pairs:
            best = Decomposition(children, border, size, pairs)
        sweeps *= 2
    return best if best.size.max() <= MAX_WIDTH else best._replace(pairs=np.inf)


@kernel
def _weight(piece: int, children: IntArray, size: IntArray) -> float:
    return 2.0 if children[piece, 0] < 0 else _STATES[size[piece]]


@kernel
def _pairs(children: IntArray, size: IntArray) -> float:
    total = 0.0
    for piece in range(len(size) // 2 + 1, len(size)):
        left, right = children[piece, 0], children[piece, 1]
        total += _weight(left, children, size) * _weight(right, children, size)
    return total


@kernel
def _eliminate(corners: IntArray, vertices: int) -> tuple[IntArray, IntArray, IntArray, bool]:
    """`corners` are each edge's vertices, with repeats. False if a border grew too wide."""
    edges = len(corners)
    children = np.full((2 * edges + 1, 2), -1)
    border = np.zeros((len(children), _MAX_FIRST_WIDTH), dtype=np.int64)
    size = np.zeros(len(children), dtype=np.int64)
    # The pieces that touch a vertex are holder[starts[vertex]:][:holders[vertex]].
    holders = np.zeros(vertices, dtype=np.int64)
    seen = np.full(vertices, -1)
    for edge in range(edges):
        for vertex in corners[edge]:
            if vertex != SOURCE and seen[vertex] != edge:
                seen[vertex] = edge
                border[edge, size[edge]] = vertex
                size[edge] += 1
                holders[vertex] += 1
    starts = np.cumsum(holders) - holders
    holder = np.empty(size.sum(), dtype=np.int64)
    holders.fill(0)
    for edge in range(edges):
        for slot in range(size[edge]):
            vertex = border[edge, slot]
            holder[starts[vertex] + holders[vertex]] = edge
            holders[vertex] += 1

    queue = [(0, vertex) for vertex in range(vertices)]
    degree = np.zeros(vertices, dtype=np.int64)
    piece, whole, stamp = edges + 1, edges, edges
    while queue:
        queued, vertex = heapq.heappop(queue)
        if not holders[vertex] or queued != degree[vertex]:
            continue
        bucket = holder[starts[vertex] : starts[vertex] + holders[vertex]]
        stamp, neighbours = stamp + 1, 0
        for member in bucket:
            for slot in range(size[member]):
                neighbours += seen[border[member, slot]] != stamp
                seen[border[member, slot]] = stamp
        if neighbours > queued:
            degree[vertex] = neighbours
            heapq.heappush(queue, (neighbours, vertex))
            continue
        if neighbours > _MAX_FIRST_WIDTH:
            return children, border, size, False
        if len(bucket) == 1:
            degree[vertex] = -1  # a dead end, dropped in its edge's first join
            continue
        while holders[vertex]:
            _take_smallest(bucket[: holders[vertex]], size, children[piece])
            _merge(piece, children[piece], border, size, holder, starts, holders)
            piece += 1
        for slot in range(size[piece - 1]):
            other = border[piece - 1, slot]
            degree[other] = 0
            heapq.heappush(queue, (0, other))

    # What is left touches only at the source.
    is_joined = np.zeros(len(children), dtype=np.bool_)
    for child in children[edges + 1 : piece].ravel():
        is_joined[child] = True
    for loose in range(piece):
        if loose != edges and not is_joined[loose]:
            children[piece, 0], children[piece, 1] = whole, loose
            whole, piece = piece, piece + 1
    return children, border, size, True


@kernel
def _take_smallest(bucket: IntArray, size: IntArray, pair: IntArray) -> None:
    for member in bucket:
        if pair[0] < 0 or size[member] < size[pair[0]]:
            pair[0], pair[1] = member, pair[0]
        elif pair[1] < 0 or size[member] < size[pair[1]]:
            pair[1] = member


@kernel
def _merge(
    piece: int,
    pair: IntArray,
    border: IntArray,
    size: IntArray,
    holder: IntArray,
    starts: IntArray,
    holders: IntArray,
) -> None:
    for child in pair:
        for vertex in border[child, : size[child]]:
            others, is_done = starts[vertex], False
            for place in range(starts[vertex], starts[vertex] + holders[vertex]):
                is_done |= holder[place] == piece
                if holder[place] != pair[0] and holder[place] != pair[1]:
                    holder[others] = holder[place]
                    others += 1
            holders[vertex] = others - starts[vertex]
            if holders[vertex] and not is_done:
                holder[others] = piece
                holders[vertex] += 1
                border[piece, size[piece]] = vertex
                size[piece] += 1


@kernel
def _anneal(
    children: IntArray, border: IntArray, size: IntArray, vertices: int, sweeps: int
) -> None:
    """Turn ((stay, leave), enter) into ((stay, enter), leave), by Metropolis's rule."""
    needed, stamp = np.zeros(vertices, dtype=np.int64), 0
    trial = np.empty(2 * border.shape[1], dtype=np.int64)
    random = np.uint64(sweeps)
    for sweep in range(sweeps):
        coldness = 1 + 14 * (sweep / sweeps) ** 2
        for top in range(len(size) // 2 + 1, len(size)):
            random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            bits = np.int64(random >> np.uint64(34))
            side, inner_side, draw = bits & 1, (bits >> 1) & 1, (bits >> 2) / 2**28
            inner, enter = children[top, side], children[top, 1 - side]
            leave, stay = children[inner, inner_side], children[inner, 1 - inner_side]
            if leave < 0:
                continue
            stamp, width = stamp + 1, 0
            for outside in (leave, top):
                for slot in range(size[outside]):
                    needed[border[outside, slot]] = stamp
            for inside in (stay, enter):
                for slot in range(size[inside]):
                    if needed[border[inside, slot]] == stamp:
                        needed[border[inside, slot]] = 0
                        trial[width] = border[inside, slot]
                        width += 1
            if width > border.shape[1]:
                continue
            staying = _weight(stay, children, size)
            leaving = _weight(leave, children, size)
            entering = _weight(enter, children, size)
            before = staying * leaving + _STATES[size[inner]] * entering
            after = staying * entering + _STATES[width] * leaving
            if after <= before or draw < (before / after) ** coldness:
                children[inner, inner_side], children[top, 1 - side] = enter, leave
                size[inner] = width
                for slot in range(width):
                    border[inner, slot] = trial[slot]
