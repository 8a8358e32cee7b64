"""Events drawn from others, so that two networks share their samples: thinned, or topped up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.batches import split
from mainshock.core.compiled import kernel
from mainshock.core.streams import STEP, first_state, uniform
from mainshock.damage.events import PipeArray, PoissonEvents, RatedEvents, draw_events
from mainshock.damage.field_events import FieldEvents, draw_field_events

_SAMPLES_AT_ONCE = 500


@dataclass(frozen=True)
class ThinnedEvents:
    """Each event is kept by a chance that belongs to its pipe."""

    whole: RatedEvents
    keep: FloatArray
    key: np.uint64

    @property
    def rates(self) -> FloatArray:
        return self.whole.rates * self.keep

    @property
    def log_variance(self) -> FloatArray | float:
        return self.whole.log_variance

    @cached_property
    def counts(self) -> IntArray:
        batches = split(len(self.whole.counts), _SAMPLES_AT_ONCE)
        return np.concatenate([self._thin(batch)[1] for batch in batches])

    def _thin(self, batch: range) -> tuple[PipeArray, IntArray]:
        pipes, counts = self.whole.locate(batch), self.whole.counts[batch.start : batch.stop]
        is_kept, kept = _kept(self.key, batch.start, counts, self.keep[pipes])
        return pipes[is_kept], kept

    def locate(self, batch: range) -> PipeArray:
        return self._thin(batch)[0]

    def rates_in(self, batch: range) -> FloatArray:
        return self.whole.rates_in(batch) * self.keep


@kernel
def _kept(
    key: np.uint64, first: int, counts: IntArray, chances: FloatArray
) -> tuple[BoolArray, IntArray]:
    is_kept, kept, event = np.empty(len(chances), np.bool_), np.zeros_like(counts), 0
    for sample in range(len(counts)):
        state = first_state(key, first + sample)
        for _ in range(counts[sample]):
            state += STEP
            is_kept[event] = uniform(state) < chances[event]
            kept[sample] += is_kept[event]
            event += 1
    return is_kept, kept


@dataclass(frozen=True)
class ToppedUpEvents:
    """With more on some pipes, under the same scatter and the same shaking."""

    base: RatedEvents
    extra: RatedEvents

    @property
    def rates(self) -> FloatArray:
        return self.base.rates + self.extra.rates

    @property
    def log_variance(self) -> FloatArray | float:
        return self.base.log_variance

    @property
    def counts(self) -> IntArray:
        return self.base.counts + self.extra.counts

    def locate(self, batch: range) -> PipeArray:
        parts, numbers = (self.base, self.extra), np.array(batch)
        samples = [numbers.repeat(each.counts[batch.start : batch.stop]) for each in parts]
        pipes = np.concatenate([each.locate(batch) for each in parts])
        return pipes[np.argsort(np.concatenate(samples), kind="stable")]

    def rates_in(self, batch: range) -> FloatArray:
        return self.base.rates_in(batch) + self.extra.rates_in(batch)


def draw_alike(
    like: PoissonEvents | FieldEvents,
    rates: FloatArray,
    seed: np.random.SeedSequence,
    order: IntArray,
) -> RatedEvents:
    """Events at other rates. They share the scatter of `like`, and are otherwise independent."""
    if isinstance(like, PoissonEvents):
        return draw_events(rates, like.factors, seed, order)
    return draw_field_events([rates], like.factors, like.field, like.groups, [seed])[0]
