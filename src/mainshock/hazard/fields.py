"""Spatially correlated fields of shaking (Porter 2016, 3.6.1; Jayaram and Baker 2009).

ln PGV = ln median + between sigma x one normal + within sigma x a field of normals
correlation of that field at h km = exp(-3 h / 25.7)

Pipes are pooled into cells. The cells are drawn one after another, from far apart to close
together, each given its nearest neighbours among those drawn (Vecchia 1988). So work and memory
grow with the cells, and not with their square.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray, require_range, require_whole
from mainshock.core.compiled import kernel
from mainshock.core.reuse import reused
from mainshock.core.streams import STEP, first_state, stream_key, uniform
from mainshock.core.units import KM
from mainshock.core.wording import figure
from mainshock.hazard.pgv import checked_pgv
from mainshock.hazard.quantities import MAX_LOG_SIGMA
from mainshock.hazard.sites import pipe_sites
from mainshock.network.model import Network, per_pipe

CORRELATION_RANGE_KM = 25.7
SAMPLES_AT_ONCE = 32
_NEIGHBOURS = 12
_MAX_CELLS = 2500
# Of the range. Pipes in one cell shake alike, where the model has them correlated by about 0.99.
_SMALLEST_CELL = 1 / 150


class Cells(NamedTuple):
    """In the order in which they are drawn."""

    of_pipe: IntArray
    neighbours: IntArray
    weights: FloatArray
    """What gives a cell's mean from its neighbours' values."""
    spread: FloatArray
    """Its standard deviation about that mean."""


class Field(NamedTuple):
    cells: Cells
    between_sigma: FloatArray
    within_sigma: FloatArray
    """By cell."""
    key: np.uint64


def make_field(
    network: Network,
    between_sigma: FloatArray,
    within_sigma: FloatArray,
    range_km: float,
    generator: np.random.Generator,
) -> Field:
    """The sigmas are by pipe."""
    require_range("correlation_range_km", range_km, open_low=True)
    layout = network.drawing or network, range_km  # the same after pipes are replaced
    cells = reused("cells", layout, lambda: _make_cells(network, range_km * KM))
    between, within = (
        np.bincount(cells.of_pipe, sigma) / np.bincount(cells.of_pipe)
        for sigma in (between_sigma, within_sigma)
    )
    return Field(cells, between, within, stream_key(generator))


def _make_cells(network: Network, range_m: float) -> Cells:
    if network.drawing is None:
        notes.warn(
            "fully-correlated-shaking",
            "Without coordinates, the shaking of all pipes is taken to vary together, which "
            "overstates the spread between outcomes.",
        )
        points: FloatArray = np.zeros((len(network.pipes), 2))
    else:
        points = pipe_sites(network, np.inf).metres
    size = _SMALLEST_CELL * range_m
    while True:
        square = np.floor(points / size).astype(np.int64) @ [2**31, 1]
        squares, cell = np.unique(square, return_inverse=True)
        if len(squares) <= _MAX_CELLS:
            break
        size *= 1.2
    if size > range_m / 15:
        notes.warn(
            "coarse-shaking-cells",
            f"The network is so large that pipes within {figure(size / KM)} km share one sampled "
            "shaking, which somewhat overstates the spread between outcomes.",
        )
    middles = np.column_stack([np.bincount(cell, axis) for axis in points.T]).astype(float)
    middles /= np.bincount(cell)[:, None]
    order, neighbours = _far_to_near(middles)

    near = np.concatenate([middles[order][neighbours], middles[order][:, None]], axis=1)
    correlation = np.exp(-3 * np.linalg.norm(near[:, :, None] - near[:, None], axis=3) / range_m)
    # The first cells have too few neighbours; their spare places get no weight.
    exists = np.arange(_NEIGHBOURS) < np.arange(len(order))[:, None]
    among = correlation[:, :-1, :-1] * exists[:, None] * exists[:, :, None]
    among += np.eye(_NEIGHBOURS) * np.where(exists, 1e-10, 1)[:, None]
    with_cell = correlation[:, -1, :-1] * exists
    weights = np.linalg.solve(among, with_cell[..., None])[..., 0]
    spread = np.sqrt(np.maximum(1 - (weights * with_cell).sum(axis=1), 0))
    return Cells(np.argsort(order)[cell], neighbours, weights, spread)


def _far_to_near(points: FloatArray) -> tuple[IntArray, IntArray]:
    """Each next point is the farthest from those before it. Also gives its nearest among them."""
    order, gap = np.zeros(len(points), dtype=np.int64), np.full(len(points), np.inf)
    neighbours, (x, y) = np.zeros((len(points), _NEIGHBOURS), dtype=np.int64), points.T.copy()
    for place in range(len(points)):
        point = order[place] = gap.argmax()
        squares = (x - x[point]) ** 2 + (y - y[point]) ** 2
        if some := min(place, _NEIGHBOURS):
            neighbours[place, :some] = np.argpartition(squares[order[:place]], some - 1)[:some]
        gap = np.minimum(gap, squares)
        gap[point] = -1
    return order, neighbours


@kernel
def draw_residuals(field: Field, samples: IntArray) -> FloatArray:
    """ln (PGV / median), by cell and sample. It is fastest for about `SAMPLES_AT_ONCE`."""
    neighbours, weights, spread = field.cells.neighbours, field.cells.weights, field.cells.spread
    normals = _normals(field.key, samples, 1 + len(spread))
    residuals, values = np.zeros((len(spread), len(samples))), np.empty(len(samples))
    # The innermost loops are over samples, which the processor takes several at a time.
    for cell in range(len(spread)):
        for column in range(len(samples)):
            values[column] = spread[cell] * normals[1 + cell, column]
        for near in range(_NEIGHBOURS):
            weight, neighbour = weights[cell, near], np.uint64(neighbours[cell, near])
            for column in range(len(samples)):
                values[column] += weight * residuals[neighbour, column]
        for column in range(len(samples)):
            residuals[cell, column] = values[column]
    for cell in range(len(spread)):
        within, between = field.within_sigma[cell], field.between_sigma[cell]
        for column in range(len(samples)):
            residuals[cell, column] *= within
            residuals[cell, column] += normals[0, column] * between
    return residuals


@kernel
def _normals(key: np.uint64, samples: IntArray, size: int) -> FloatArray:
    """At least so many rows, by sample. Marsaglia's polar method gives two at a time."""
    normals = np.empty((size + size % 2, len(samples)))
    for column in range(len(samples)):
        state, row = first_state(key, samples[column]), 0
        while row < size:
            state += STEP + STEP
            first, second = 2 * uniform(state - STEP) - 1, 2 * uniform(state) - 1
            normals[row, column], normals[row + 1, column] = first, second
            square = first * first + second * second
            row += 2 * ((square > 0) & (square < 1))  # a pair outside the circle is overwritten
    for row in range(0, size, 2):
        for column in range(len(samples)):
            first, second = normals[row, column], normals[row + 1, column]
            square = first * first + second * second
            scale = np.sqrt(-2 * np.log(square) / square)
            normals[row, column], normals[row + 1, column] = first * scale, second * scale
    return normals


def residuals_in(field: Field, batch: Sequence[int], cells: IntArray | None = None) -> FloatArray:
    """By sample and cell: every cell, or those listed."""
    cells = np.arange(len(field.within_sigma)) if cells is None else cells
    samples, residuals = np.array(batch, dtype=np.int64), np.empty((len(batch), len(cells)))
    for start in range(0, len(samples), SAMPLES_AT_ONCE):
        rows = slice(start, start + SAMPLES_AT_ONCE)
        residuals[rows] = draw_residuals(field, samples[rows])[cells].T
    return residuals


def checked_sigma(network: Network, name: str, sigma: ArrayLike) -> FloatArray:
    values = per_pipe(network, name, sigma)
    require_range(name, values, 0, MAX_LOG_SIGMA)
    return values


def sample_shaking(
    network: Network,
    *,
    pgv_m_s: ArrayLike,
    between_sigma: ArrayLike,
    within_sigma: ArrayLike,
    samples: int = 100,
    seed: int = 0,
    correlation_range_km: float = CORRELATION_RANGE_KM,
) -> pd.DataFrame:
    """Correlated fields of PGV in m/s about its medians: a row for each sample, by pipe."""
    require_whole("samples", samples, 1, 2e8 // len(network.pipes))
    require_whole("seed", seed)
    field = make_field(
        network,
        checked_sigma(network, "between_sigma", between_sigma),
        checked_sigma(network, "within_sigma", within_sigma),
        correlation_range_km,
        np.random.default_rng(seed),
    )
    pgv = np.exp(residuals_in(field, range(samples)))[:, field.cells.of_pipe]
    pgv *= checked_pgv(network, pgv_m_s)
    return pd.DataFrame(pgv, columns=network.pipes.index, copy=False).rename_axis("sample")
