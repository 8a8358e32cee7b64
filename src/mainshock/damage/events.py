"""Poisson events on pipes, drawn at a cost per event and not per pipe.

Independent Poisson counts on the pipes are the same as one Poisson total whose events each fall
on a pipe in proportion to its rate.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.core.errors import InputError
from mainshock.core.streams import STEP, first_state, stream_key, uniform

PipeArray = NDArray[np.int32]
CERTAIN_RATE = 750.0
"""exp(-rate) is 0 in double precision."""
_MAX_EVENTS = 50_000_000


class Events(Protocol):
    @property
    def counts(self) -> IntArray:
        """The number of events in each sample."""

    def locate(self, batch: range) -> PipeArray:
        """The pipe of each event in a batch of samples, one sample after another."""

    def rates_in(self, batch: range) -> FloatArray:
        """By sample and pipe: minus the log of the chance of no event, given the scatter."""


class RatedEvents(Events, Protocol):
    @property
    def rates(self) -> FloatArray:
        """The expected number on each pipe, at the median shaking and a factor of 1."""

    @property
    def log_variance(self) -> FloatArray | float:
        """By pipe: of the factor that a field of shaking puts on its rate."""


@dataclass(frozen=True)
class PoissonEvents:
    counts: IntArray
    rates: FloatArray
    factors: FloatArray
    key: np.uint64
    keep: FloatArray
    choices: PipeArray
    log_variance = 0.0

    def locate(self, batch: range) -> PipeArray:
        counts = self.counts[batch.start : batch.stop]
        pipes = np.empty(counts.sum(), dtype=np.int32)
        _locate(self.key, batch.start, counts, self.keep, self.choices, pipes)
        return pipes

    def rates_in(self, batch: range) -> FloatArray:
        return self.factors[batch.start : batch.stop, None] * self.rates


def draw_events(
    rates: FloatArray,
    factors: FloatArray,
    seed: np.random.SeedSequence,
    order: IntArray | None = None,
) -> PoissonEvents:
    """One sample for each factor, Poisson at that multiple of the pipes' `rates`.

    Drawing the pipes in the `order` of their ids gives the same samples however the rows lie.
    """
    order = np.arange(len(rates)) if order is None else order
    total = rates[order].sum()
    keep = rates[order] / total * len(rates) if total > 0 else np.ones_like(rates)
    choices = np.repeat(np.arange(len(rates), dtype=np.int32), 2)
    _fill_alias_table(keep, choices, np.flatnonzero(keep < 1), np.flatnonzero(keep >= 1))
    choices = order.astype(np.int32)[choices]
    counts, key = draw_counts(total * factors, seed)
    return PoissonEvents(counts, rates, factors, key, keep, choices)


def draw_counts(expected: FloatArray, seed: np.random.SeedSequence) -> tuple[IntArray, np.uint64]:
    """By sample; and the key of the stream that places their events."""
    if not expected.max() <= _MAX_EVENTS:
        raise InputError(
            f"A sample has over {_MAX_EVENTS:,} repairs.",
            "Check the units of the shaking and the lengths, and any factors that you gave.",
        )
    generator = np.random.default_rng(seed)
    key = stream_key(generator)
    return generator.poisson(expected), key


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
def _locate(
    key: np.uint64,
    first: int,
    counts: IntArray,
    keep: FloatArray,
    choices: PipeArray,
    pipes: PipeArray,
) -> None:
    # Indices are unsigned so that Numba doesn't test each for being negative.
    event, columns = np.uint64(0), float(len(keep))
    for sample in range(len(counts)):
        state = first_state(key, first + sample)
        for _ in range(counts[sample]):
            state += STEP
            position = uniform(state) * columns
            column = np.int64(position)
            is_alias = position - column >= keep[np.uint64(column)]
            pipes[event] = choices[np.uint64(2 * column + is_alias)]
            event += np.uint64(1)
