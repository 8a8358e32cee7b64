"""Cut sets kept grouped: the bonds that have a customer beyond them, in boxes.

A box has a run of one chain for each pipe of the cut, and stands for every choice of one pipe from
each run. So its cut sets are counted and summed without being spelt out.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import IntArray
from mainshock.reliability.bonds import Chains, Crossing, larger_bonds

_Run = tuple[int, int, int]  # start, stop and sign
_Box = list[_Run]


@dataclass(frozen=True)
class Boxes:
    """All the cut sets of one order."""

    start: IntArray
    stop: IntArray
    """By box and pipe of the cut: places in `Chains.edge`."""
    sign: IntArray
    """What turns the amounts that those edges carry into the amounts isolated."""
    group: IntArray
    """Boxes of the same chains share a number."""


def pack(chains: Chains, order: int) -> dict[int, Boxes]:
    packer = _Packer(chains)
    groups = [[[(place, place + 1, 1)]] for place in packer.bridges()]
    if order > 1:
        groups += [[*packer.pairs(chain)] for chain in range(len(chains.ends))]
    groups += [[*packer.larger(bond)] for bond in sorted(larger_bonds(chains, order), key=len)]
    rows: dict[int, list[tuple[int, _Box]]] = {size: [] for size in range(1, order + 1)}
    for number, group in enumerate(filter(None, groups), start=1):
        rows[len(group[0])] += [(number, box) for box in group]
    packed = {}
    for size, numbered in rows.items():
        runs = np.array([box for _, box in numbered], dtype=np.int64).reshape(-1, size, 3)
        numbers = np.array([number for number, _ in numbered], dtype=np.int64)
        packed[size] = Boxes(runs[..., 0], runs[..., 1], runs[..., 2], numbers)
    return packed


class _Packer:
    def __init__(self, chains: Chains) -> None:
        self._starts: list[int] = chains.starts.tolist()
        # Negated, so that they rise along each chain, as bisection needs.
        self._vertices, self._customers = (-chains.carried[:, :2].T).astype(np.int64).tolist()

    def bridges(self) -> list[int]:
        customers = self._customers
        return [place for place in range(self._starts[-1], len(customers)) if customers[place]]

    def pairs(self, chain: int) -> Iterator[_Box]:
        """Each pipe, with every later one that has a customer between them."""
        start, stop = self._starts[chain : chain + 2]
        for first in range(start, stop):
            later = bisect_right(self._customers, self._customers[first], first, stop)
            if later < stop:
                yield [(first, first + 1, 1), (later, stop, -1)]

    def larger(self, bond: list[Crossing]) -> Iterator[_Box]:
        runs = [(self._starts[chain], self._starts[chain + 1], sign) for chain, sign in bond]
        for box in self._by_side(runs):
            yield from self._with_customers(box)

    def _by_side(self, box: _Box) -> Iterator[_Box]:
        """Split a box where the source lies along one of its chains, and sign each half."""
        total = sum(sign * self._vertices[start] for start, _, sign in box)
        turned = [(start, stop, -sign) for start, stop, sign in box]
        first, second = (box, turned) if total < 0 else (turned, box)
        for which, (start, stop, sign) in enumerate(box):
            crossing = self._vertices[start] - sign * total
            middle = bisect_left(self._vertices, crossing, start, stop)
            if start < middle < stop:
                yield _with(first, which, start, middle)
                yield _with(second, which, middle, stop)
                return
        yield first

    def _with_customers(self, box: _Box) -> Iterator[_Box]:
        """Leave out the corner of a box in which nobody is isolated."""
        customers = self._customers
        innermost = [customers[stop - 1 if sign > 0 else start] for start, stop, sign in box]
        if sum(sign * level for level, (_, _, sign) in zip(innermost, box, strict=True)):
            yield box
            return
        for which, (start, stop, sign) in enumerate(box):
            bisect = bisect_left if sign > 0 else bisect_right
            middle = bisect(customers, innermost[which], start, stop)
            outer, inner = ((start, middle), (middle, stop))[::sign]
            if outer[0] < outer[1]:
                yield _with(box, which, *outer)
            box = _with(box, which, *inner)


def _with(box: _Box, which: int, start: int, stop: int) -> _Box:
    return [*box[:which], (start, stop, box[which][2]), *box[which + 1 :]]
