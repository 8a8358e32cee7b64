"""Poisson events on pipes, drawn at a cost per event and not per pipe.

Independent Poisson counts on the pipes are the same as one Poisson total whose events each fall
on a pipe in proportion to its rate. An event's pipe depends only on the key, the sample's number
and the event's number, so any batch of samples can be drawn anywhere, in any order.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.compiled import kernel

PipeArray = NDArray[np.int32]
_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Events:
    counts: IntArray
    """The number of events in each sample."""
    rates: FloatArray
    """The expected number on each pipe, at a factor of 1."""
    key: np.uint64
    keep: FloatArray
    choices: PipeArray

    def locate(self, batch: range) -> PipeArray:
        """The pipe of each event in a batch of samples, one sample after another."""
        counts = self.counts[batch.start : batch.stop]
        pipes = np.empty(counts.sum(), dtype=np.int32)
        _locate(self.key, batch.start, counts, self.keep, self.choices, pipes)
        return pipes


def draw_events(rates: FloatArray, factors: FloatArray, seed: np.random.SeedSequence) -> Events:
    """One sample for each factor, Poisson at that multiple of the pipes' `rates`."""
    generator = np.random.default_rng(seed)
    key = generator.integers(2**64, dtype=np.uint64)
    total = rates.sum()
    keep = rates / total * len(rates) if total > 0 else np.ones_like(rates)
    choices = np.repeat(np.arange(len(rates), dtype=np.int32), 2)
    _fill_alias_table(keep, choices, np.flatnonzero(keep < 1), np.flatnonzero(keep >= 1))
    return Events(generator.poisson(total * factors), rates, key, keep, choices)


@kernel
def _fill_alias_table(
    keep: FloatArray, choices: PipeArray, light: IntArray, heavy: IntArray
) -> None:
    """Walker's alias method: column i gives pipe i with chance keep[i], else a heavier pipe."""
    donor = 0
    for column in light:
        # A donor that falls below 1 is topped up in its turn, by the next one.
        while donor < len(heavy):
            choices[2 * column + 1] = heavy[donor]
            keep[heavy[donor]] -= 1 - keep[column]
            if keep[heavy[donor]] >= 1 or donor == len(heavy) - 1:
                break
            column = heavy[donor]
            donor += 1


@kernel
def _mix(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@kernel
def _locate(
    key: np.uint64,
    first: int,
    counts: IntArray,
    keep: FloatArray,
    choices: PipeArray,
    pipes: PipeArray,
) -> None:
    # Indices are unsigned so that Numba doesn't test each for being negative.
    scale = len(keep) * 2.0**-52
    event = np.uint64(0)
    for sample in range(len(counts)):
        state = _mix(key + np.uint64(first + sample) * _GOLDEN_GAMMA)
        for _ in range(counts[sample]):
            state += _GOLDEN_GAMMA
            position = np.int64(_mix(state) >> np.uint64(12)) * scale
            column = np.int64(position)
            is_alias = position - column >= keep[np.uint64(column)]
            pipes[event] = choices[np.uint64(2 * column + is_alias)]
            event += np.uint64(1)
