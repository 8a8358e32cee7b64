"""Poisson events whose rates are no simple power of the shaking, as where the ground may liquefy.

Each pipe's rate is tabulated against its shaking, as a multiple of the median. A sample reads the
table at the shaking of its own field. So the ground liquefies in some samples, and not in others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.core.streams import STEP, first_state, uniform
from mainshock.damage.events import PipeArray, draw_counts
from mainshock.damage.field_events import PipeGroups, pick
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard.earthquake import Hazard
from mainshock.hazard.fields import SAMPLES_AT_ONCE, Field, draw_residuals, residuals_in

# The table reaches so many standard deviations each way. Its steps keep the mean within 1%.
_REACH, _LEVELS = 4.5, 37
_SCORES = np.linspace(-6, 6, 241)


class RateTable(NamedTuple):
    multiples: FloatArray
    """Of the median shaking, in equal ratios."""
    per_metre: FloatArray
    """By multiple and pipe, in single precision."""


def _sigmas(field: Field) -> FloatArray:
    return np.asarray(np.hypot(field.between_sigma, field.within_sigma))


def rate_tables(
    vulnerability: Vulnerability, hazard: Hazard, rate: str, field: Field
) -> dict[str, RateTable]:
    """By cause."""
    reach = _REACH * max(float(_sigmas(field).max()), 0.01)
    multiples = np.exp(np.linspace(-reach, reach, _LEVELS))
    rows = [vulnerability.per_metre(hazard.scaled(each), rate) for each in multiples]
    return {
        cause: RateTable(multiples, np.array([row[cause] for row in rows], dtype=np.float32))
        for cause in rows[0]
    }


def _place(multiples: FloatArray, residuals: FloatArray) -> tuple[IntArray, FloatArray]:
    """The row below each, and the weight of the row above. It is linear in the shaking."""
    along = np.interp(np.exp(residuals), multiples, np.arange(len(multiples)))
    below = np.minimum(along.astype(np.int64), len(multiples) - 2)
    return below, along - below


@dataclass(frozen=True)
class TabulatedEvents:
    counts: IntArray
    table: RateTable
    length_m: FloatArray
    """By pipe, times this kind's share of the repairs."""
    factors: FloatArray
    key: np.uint64
    field: Field
    groups: PipeGroups

    @property
    def log_variance(self) -> FloatArray:
        return np.asarray(_sigmas(self.field)[self.field.cells.of_pipe] ** 2)

    @cached_property
    def rates(self) -> FloatArray:
        """Those that have the right mean, if the field multiplied them as it does the shaking."""
        sigmas, of_cell = np.unique(_sigmas(self.field).round(3), return_inverse=True)
        density = np.exp(-(_SCORES**2) / 2)
        weights = np.zeros((len(sigmas), len(self.table.multiples)))
        below, above = _place(self.table.multiples, sigmas[:, None] * _SCORES)
        for row, share in ((below, 1 - above), (below + 1, above)):
            np.add.at(weights, (np.arange(len(sigmas))[:, None], row), share * density)
        by_pipe = weights[of_cell[self.field.cells.of_pipe]] / density.sum()
        mean = np.einsum("pm,mp->p", by_pipe, self.table.per_metre) * self.length_m
        return np.asarray(mean / np.exp(self.log_variance / 2))

    def locate(self, batch: range) -> PipeArray:
        counts = self.counts[batch.start : batch.stop]
        if not counts.any():
            return np.empty(0, dtype=np.int32)
        before = _running_rates(self.table, self.length_m, self.groups)
        return _locate(
            self.field, self.groups, self.table.multiples, before, self.key, batch.start, counts
        )

    def rates_in(self, batch: range) -> FloatArray:
        cells, table = self.field.cells.of_pipe, self.table.per_metre
        below, above = _place(self.table.multiples, residuals_in(self.field, batch))
        below, above, pipes = below[:, cells], above[:, cells], np.arange(len(cells))
        per_metre = (1 - above) * table[below, pipes] + above * table[below + 1, pipes]
        return np.asarray(self.factors[batch.start : batch.stop, None] * per_metre * self.length_m)


def _running_rates(table: RateTable, length_m: FloatArray, groups: PipeGroups) -> FloatArray:
    """By multiple: the running sum of the rates, in the order of the groups' pipes."""
    rates = (table.per_metre * length_m)[:, groups.pipes]
    return np.ascontiguousarray(np.pad(rates.cumsum(axis=1), [(0, 0), (1, 0)]))


def draw_tabulated_events(
    table: RateTable,
    lengths_m: Sequence[FloatArray],
    factors: FloatArray,
    field: Field,
    groups: PipeGroups,
    seeds: list[np.random.SeedSequence],
) -> list[TabulatedEvents]:
    """Events of several kinds, each with its `length_m` and its seed, in the same fields."""
    by_group = [
        np.diff(_running_rates(table, each, groups)[:, groups.starts]) for each in lengths_m
    ]
    totals, events = _totals(field, groups, table.multiples, np.array(by_group), factors), []
    for length_m, expected, seed in zip(lengths_m, totals, seeds, strict=True):
        counts, key = draw_counts(expected, seed)
        events.append(TabulatedEvents(counts, table, length_m, factors, key, field, groups))
    return events


@kernel
def _row_and_weight(multiples: FloatArray, log_step: float, residual: float) -> tuple[int, float]:
    """As `_place`."""
    below = min(max(int(residual / log_step + (len(multiples) - 1) / 2), 0), len(multiples) - 2)
    above = (np.exp(residual) - multiples[below]) / (multiples[below + 1] - multiples[below])
    return below, min(max(above, 0.0), 1.0)


@kernel
def _totals(
    field: Field,
    groups: PipeGroups,
    multiples: FloatArray,
    by_group: FloatArray,
    factors: FloatArray,
) -> FloatArray:
    totals, struck = np.zeros((len(by_group), len(factors))), np.flatnonzero(factors)
    log_step = np.log(multiples[1] / multiples[0])
    for start in range(0, len(struck), SAMPLES_AT_ONCE):
        samples = struck[start : start + SAMPLES_AT_ONCE]
        residuals = draw_residuals(field, samples)
        for group, cell in enumerate(groups.cell):
            for column, sample in enumerate(samples):
                row, above = _row_and_weight(multiples, log_step, residuals[cell, column])
                for kind in range(len(by_group)):
                    lower, upper = by_group[kind, row, group], by_group[kind, row + 1, group]
                    totals[kind, sample] += factors[sample] * ((1 - above) * lower + above * upper)
    return totals


@kernel
def _locate(
    field: Field,
    groups: PipeGroups,
    multiples: FloatArray,
    before: FloatArray,
    key: np.uint64,
    first: int,
    counts: IntArray,
) -> PipeArray:
    """An event falls on one of a group's two rows of the table, and then on a pipe in the group."""
    pipes, event, starts = np.empty(counts.sum(), dtype=np.int32), 0, groups.starts
    running, rows = np.zeros(2 * len(groups.cell) + 1), np.zeros(len(groups.cell), dtype=np.int64)
    struck, log_step = np.flatnonzero(counts), np.log(multiples[1] / multiples[0])
    for start in range(0, len(struck), SAMPLES_AT_ONCE):
        samples = struck[start : start + SAMPLES_AT_ONCE]
        residuals = draw_residuals(field, first + samples)
        for column, sample in enumerate(samples):
            for group, cell in enumerate(groups.cell):
                row, above = _row_and_weight(multiples, log_step, residuals[cell, column])
                rows[group], low, high = row, starts[group], starts[group + 1]
                lower = (1 - above) * (before[row, high] - before[row, low])
                upper = above * (before[row + 1, high] - before[row + 1, low])
                running[2 * group + 1] = running[2 * group] + lower
                running[2 * group + 2] = running[2 * group + 1] + upper
            state = first_state(key, first + sample)
            for _ in range(counts[sample]):
                state += STEP + STEP
                group, side = divmod(pick(running, 0, len(running) - 1, uniform(state - STEP)), 2)
                in_row = before[rows[group] + side]
                place = pick(in_row, starts[group], starts[group + 1], uniform(state))
                pipes[event] = groups.pipes[place]
                event += 1
    return pipes
