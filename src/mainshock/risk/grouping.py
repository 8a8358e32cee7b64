"""Grouping earthquakes that shake a network alike, so that many cost little more than a few."""

import heapq
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray

_ALIKE = 1e-12


class Groups(NamedTuple):
    of_row: IntArray
    typical: IntArray
    """By group: the row nearest to its mean."""


def group_alike(features: FloatArray, weights: FloatArray, most: int) -> Groups:
    """The group whose rows differ most, by weight, is halved until there are so many."""

    def departures(rows: IntArray) -> FloatArray:
        return np.asarray(features[rows] - np.average(features[rows], 0, weights[rows]))

    def entry(rows: IntArray) -> tuple[float, int, IntArray]:
        squares = (departures(rows) ** 2).sum(axis=1)
        return -float(weights[rows] @ squares) * (squares.max() > _ALIKE), int(rows[0]), rows

    heap = [entry(np.arange(len(weights)))]
    while len(heap) < most and heap[0][0] < 0:
        rows = heapq.heappop(heap)[2]
        offsets = departures(rows)
        along = offsets[:, (weights[rows] @ offsets**2).argmax()]
        is_above = (along > 0) & (along > along.min()) | (along == along.max())
        for half in (rows[is_above], rows[~is_above]):
            heapq.heappush(heap, entry(half))
    groups = sorted((rows for *_, rows in heap), key=lambda rows: int(rows[0]))
    of_row = np.empty(len(weights), dtype=np.int64)
    for number, rows in enumerate(groups):
        of_row[rows] = number
    typical = [rows[(departures(rows) ** 2).sum(axis=1).argmin()] for rows in groups]
    return Groups(of_row, np.array(typical))
