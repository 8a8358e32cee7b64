"""Graphs given as pairs of vertex numbers."""

from typing import Literal

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mainshock.core.arrays import IntArray


def adjacency(size: int, arcs: IntArray) -> "csr_array[np.float64]":
    tail, head = arcs.reshape(-1, 2).T
    return csr_array((np.ones(len(tail)), (tail, head)), shape=(size, size))


def components(
    size: int, arcs: IntArray, connection: Literal["weak", "strong"] = "weak"
) -> IntArray:
    return connected_components(adjacency(size, arcs), connection=connection)[1].astype(np.int64)
