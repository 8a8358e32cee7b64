"""How pipes and nodes fail: as samples, and as chances for the methods that don't sample.

With scatter, pipes are independent only once the system's factor exp(sigma z) is known. A result
is then worked out at each of a grid of z, and averaged over the normal density.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core.arrays import BoolArray, FloatArray, require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.core.estimates import Estimate
from mainshock.damage.events import Events, PipeArray, draw_events
from mainshock.damage.sampling import MAX_SAMPLES, DamageSamples
from mainshock.network.model import Network, is_source, per_pipe, rows_of

Damage = DamageSamples | ArrayLike
"""Samples of damage, or each pipe's probability of failure."""
NodeFailure = float | Mapping[Any, float] | pd.Series
"""One probability for every junction that isn't a source, or probabilities by node id."""

# The trapezoid rule converges geometrically here. The tails beyond hold less than _TAIL.
_Z = np.arange(-23, 25) / 4
_TAIL = 1e-8
# exp(-rate) is 0 in double precision; and when sampled, 1 - exp(-rate) is 1.
_CERTAIN_RATE = 750.0
_CERTAIN_SAMPLED_RATE = 40.0
_DEFAULT_SAMPLES = 1000


@dataclass(frozen=True)
class Chances:
    """A part fails with probability 1 - exp(-rate)."""

    rates: FloatArray
    """By part, at the median of the scatter."""
    pipes: int
    log_sigma: float = 0.0

    @property
    def can_fail(self) -> BoolArray:
        return self.rates > 0

    def at(self, factors: FloatArray, parts: ArrayLike | slice = slice(None)) -> FloatArray:
        """Rates by part and factor. Nodes don't share the pipes' scatter."""
        chosen = np.arange(len(self.rates))[parts]  # type: ignore[index]
        scale = np.where((chosen < self.pipes)[:, None], factors, 1.0)
        return np.asarray(np.minimum(self.rates[chosen, None] * scale, _CERTAIN_RATE))

    @property
    def factors(self) -> FloatArray:
        """The grid of the system's factor, which is a single 1 without scatter."""
        return np.exp(self.log_sigma * _Z) if self.log_sigma else np.ones(1)

    @property
    def weights(self) -> FloatArray:
        density = np.exp(-(_Z**2) / 2) if self.log_sigma else np.ones(1)
        return np.asarray(density / density.sum())

    def mean(self, by_factor: FloatArray, step: int = 1) -> FloatArray:
        """Over the last axis. What is the same at every factor comes back unchanged."""
        weights, last = self.weights[::step], by_factor[..., -1:]
        return np.asarray(last[..., 0] + (by_factor - last)[..., ::step] @ weights / weights.sum())

    def interval(self, by_factor: FloatArray) -> FloatArray:
        """A probability's mean, low and high. The error is taken from a grid half as fine."""
        value = self.mean(by_factor)
        error = np.abs(value - self.mean(by_factor, 2)) + _TAIL * np.ptp(by_factor, axis=-1)
        return np.asarray(np.stack([value, value - error, value + error], axis=-1).clip(0, 1))

    def bounds(self, value: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
        """The means of a probability and its bounds, each given by factor."""
        means = np.clip(np.stack([self.mean(each) for each in (value, low, high)], axis=-1), 0, 1)
        means[..., 2] = means[..., 1:].max(axis=-1)  # bounds that meet can cross by rounding
        means[..., 0] = np.clip(means[..., 0], means[..., 1], means[..., 2])
        return means


@dataclass(frozen=True)
class Failures:
    chances: Chances
    events: list[Events]
    """Each falls on parts, and cuts them."""
    factors: FloatArray
    """The system's factor in each sample."""

    def locate(self, batch: range) -> list[tuple[Any, PipeArray]]:
        return [(kind.counts[batch.start : batch.stop], kind.locate(batch)) for kind in self.events]


def as_estimate(row: FloatArray) -> Estimate:
    return Estimate(*row.tolist())


def chances_of(
    network: Network, damage: Damage, cut_by: str = "break", node_failure: NodeFailure = 0.0
) -> Chances:
    require_choice("cut_by", cut_by, ("break", "repair"))
    if isinstance(damage, DamageSamples):
        if not damage.pipe_ids.equals(network.pipes.index):
            raise InputError("The damage is for another network.", "Sample it on this one.")
        rates = np.sum([kind.rates for kind in _cutting(damage, cut_by)], axis=0)
        log_sigma = damage.log_sigma if rates.any() else 0.0
    else:
        name = "A pipe's failure probability"
        rates, log_sigma = _rates(name, per_pipe(network, name, damage)), 0.0
    return Chances(
        np.concatenate([rates, _node_rates(network, node_failure), [0]]), len(rates), log_sigma
    )


def failures_of(
    network: Network,
    damage: Damage,
    cut_by: str = "break",
    node_failure: NodeFailure = 0.0,
    samples: int | None = None,
    seed: int | None = None,
) -> Failures:
    chances = chances_of(network, damage, cut_by, node_failure)
    rates = np.minimum(chances.rates, _CERTAIN_SAMPLED_RATE)
    if isinstance(damage, DamageSamples):
        if samples is not None or seed is not None:
            raise InputError(
                "The damage is sampled already.", "Give samples and seed to sample_damage."
            )
        events, factors = _cutting(damage, cut_by), damage.factors
        rates[: chances.pipes], seed = 0, int(damage.breaks.key)
    else:
        samples, seed = _DEFAULT_SAMPLES if samples is None else samples, seed or 0
        require_range("samples", samples, 1, MAX_SAMPLES)
        require_range("seed", seed)
        events, factors = [], np.ones(samples)
    if rates.any() or not events:
        events.append(draw_events(rates, np.ones_like(factors), np.random.SeedSequence(seed)))
    return Failures(chances, events, factors)


def _cutting(damage: DamageSamples, cut_by: str) -> list[Events]:
    return [damage.breaks] if cut_by == "break" else [damage.breaks, damage.leaks]


def _rates(name: str, probabilities: FloatArray) -> FloatArray:
    require_range(name, probabilities, 0, 1)
    with np.errstate(divide="ignore"):
        return np.minimum(np.abs(np.log1p(-probabilities)), _CERTAIN_RATE)


def _node_rates(network: Network, node_failure: NodeFailure) -> FloatArray:
    nodes, name = network.nodes, "A node's failure probability"
    rates = np.zeros(len(nodes))
    if isinstance(node_failure, Mapping | pd.Series):
        given = pd.Series(node_failure, dtype=float)
        rates[rows_of(nodes.index, given.index, "node")] = _rates(
            name, np.asarray(given, np.float64)
        )
    elif node_failure != 0:
        rates[~is_source(nodes)] = _rates(name, np.array(node_failure, dtype=float))
    return rates
