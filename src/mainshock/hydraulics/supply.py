"""Which nodes water can reach, and which links to shut so that the rest stays solvable.

A region that nothing feeds has no heads to speak of, and makes EPANET's equations singular.
"""

from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, IntArray
from mainshock.core.compiled import kernel


class Incidence(NamedTuple):
    ends: IntArray
    starts: IntArray
    half_links: IntArray
    """In order of node: twice the link, and 1 more where the node is its second end."""


def incidence(nodes: int, ends: IntArray) -> Incidence:
    starts = np.concatenate([[0], np.cumsum(np.bincount(ends.ravel(), minlength=nodes))])
    return Incidence(ends, starts, np.argsort(ends.ravel(), kind="stable"))


@kernel
def find_supply(
    graph: Incidence,
    closed: BoolArray,
    forth: BoolArray,
    back: BoolArray,
    is_source: BoolArray,
    is_empty: BoolArray,
) -> tuple[BoolArray, BoolArray]:
    """The nodes reached, and the links that no water can enter. An empty tank passes none on."""
    ends, starts, half_links = graph
    is_wet, stack, size = is_source.copy(), np.empty(len(is_source), np.int64), 0
    for node in np.flatnonzero(is_source):
        stack[size] = node
        size += 1
    while size:
        size -= 1
        node = stack[size]
        for place in range(starts[node], starts[node + 1]):
            link, side = half_links[place] >> 1, half_links[place] & 1
            other = ends[link, 1 - side]
            if not is_wet[other] and not closed[link] and (back[link] if side else forth[link]):
                is_wet[other] = True
                if not is_empty[other]:
                    stack[size] = other
                    size += 1
    is_idle = closed.copy()
    for link in range(len(closed)):
        start, end = ends[link, 0], ends[link, 1]
        is_one_way = forth[link] and not back[link]
        from_start = is_wet[start] and not is_empty[start]
        from_end = is_wet[end] and not is_empty[end] and not is_one_way
        is_idle[link] |= not (from_start or from_end)
    return is_wet, is_idle
