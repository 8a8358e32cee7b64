"""Poisson events on pipes whose shaking varies from sample to sample.

A rate goes as a power of PGV, so a field multiplies alike the rates of all pipes that share a cell
and an exponent. An event falls first on such a group, and then on a pipe in it. Fields aren't
stored: each is drawn again when its events are placed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.core.streams import STEP, first_state, uniform
from mainshock.damage.events import PipeArray, draw_counts
from mainshock.damage.remembered import remembered
from mainshock.hazard.fields import SAMPLES_AT_ONCE, Field, draw_residuals, residuals_in


class PipeGroups(NamedTuple):
    """The same for every earthquake, since the cells are."""

    cell: IntArray
    exponent: FloatArray
    of_pipe: IntArray
    pipes: IntArray
    """In order of group."""
    starts: IntArray


@dataclass(frozen=True)
class FieldEvents:
    counts: IntArray
    rates: FloatArray
    factors: FloatArray
    key: np.uint64
    field: Field
    groups: PipeGroups

    @property
    def log_variance(self) -> FloatArray:
        by_cell = self.field.between_sigma**2 + self.field.within_sigma**2
        return (by_cell[self.groups.cell] * self.groups.exponent**2)[self.groups.of_pipe]

    def locate(self, batch: range) -> PipeArray:
        counts = self.counts[batch.start : batch.stop]
        if not counts.any():
            return np.empty(0, dtype=np.int32)
        # Not kept, since it would add to the memory of each earthquake.
        before = np.concatenate([[0], np.cumsum(self.rates[self.groups.pipes])])
        return _locate(self.field, self.groups, before, self.key, batch.start, counts)

    def rates_in(self, batch: range) -> FloatArray:
        groups, factors = self.groups, self.factors[batch.start : batch.stop, None]
        residuals = residuals_in(self.field, batch)[:, groups.cell]
        by_group = factors * np.exp(residuals * groups.exponent)
        return np.asarray(by_group[:, groups.of_pipe] * self.rates)


def group_pipes(field: Field, exponents: FloatArray, order: IntArray) -> PipeGroups:
    """Within a group, the pipes are drawn in that `order`."""
    powers, power = np.unique(exponents, return_inverse=True)
    codes, of_pipe = np.unique(field.cells.of_pipe * len(powers) + power, return_inverse=True)
    starts = np.concatenate([[0], np.cumsum(np.bincount(of_pipe))])
    order = order[np.argsort(of_pipe[order], kind="stable")]
    return PipeGroups(codes // len(powers), powers[codes % len(powers)], of_pipe, order, starts)


def draw_field_events(
    kinds: list[FloatArray],
    factors: FloatArray,
    field: Field,
    groups: PipeGroups,
    seeds: list[np.random.SeedSequence],
) -> list[FieldEvents]:
    """Events of several kinds, each with its rates by pipe and its seed, in the same fields."""
    by_group = np.array([np.bincount(groups.of_pipe, rates) for rates in kinds], dtype=float)
    events, totals = [], remembered(_totals, field, groups, by_group, factors)
    for rates, expected, seed in zip(kinds, totals, seeds, strict=True):
        counts, key = draw_counts(expected, seed)
        events.append(FieldEvents(counts, rates, factors, key, field, groups))
    return events


@kernel
def _totals(
    field: Field, groups: PipeGroups, by_group: FloatArray, factors: FloatArray
) -> FloatArray:
    totals, struck = np.zeros((len(by_group), len(factors))), np.flatnonzero(factors)
    for start in range(0, len(struck), SAMPLES_AT_ONCE):
        samples = struck[start : start + SAMPLES_AT_ONCE]
        residuals = draw_residuals(field, samples)
        for group in range(len(groups.cell)):
            cell, exponent = groups.cell[group], groups.exponent[group]
            for column, sample in enumerate(samples):
                factor = factors[sample] * np.exp(residuals[cell, column] * exponent)
                for kind in range(len(by_group)):
                    totals[kind, sample] += factor * by_group[kind, group]
    return totals


@kernel
def _locate(
    field: Field,
    groups: PipeGroups,
    before: FloatArray,
    key: np.uint64,
    first: int,
    counts: IntArray,
) -> PipeArray:
    """`before` is the running sum of the rates, in the order of the groups' pipes."""
    pipes, event, starts = np.empty(counts.sum(), dtype=np.int32), 0, groups.starts
    running, struck = np.zeros(len(starts)), np.flatnonzero(counts)
    for start in range(0, len(struck), SAMPLES_AT_ONCE):
        samples = struck[start : start + SAMPLES_AT_ONCE]
        residuals = draw_residuals(field, first + samples)
        for column, sample in enumerate(samples):
            for group in range(len(groups.cell)):
                factor = np.exp(residuals[groups.cell[group], column] * groups.exponent[group])
                rate = before[starts[group + 1]] - before[starts[group]]
                running[group + 1] = running[group] + factor * rate
            state = first_state(key, first + sample)
            for _ in range(counts[sample]):
                state += STEP + STEP
                group = pick(running, 0, len(running) - 1, uniform(state - STEP))
                place = pick(before, starts[group], starts[group + 1], uniform(state))
                pipes[event] = groups.pipes[place]
                event += 1
    return pipes


@kernel
def pick(running: FloatArray, start: int, stop: int, draw: float) -> int:
    """One of `start` to `stop`, in proportion to the steps of a running sum."""
    target = running[start] + draw * (running[stop] - running[start])
    while stop - start > 1:
        middle = (start + stop) // 2
        if running[middle] <= target and running[middle] < running[stop]:
            start = middle
        else:
            stop = middle
    return start
