"""How pipes and nodes fail: as samples, and as chances for the methods that don't sample.

With scatter, pipes are independent only once the system's factor exp(sigma z) is known. A result
is then worked out at each of a grid of z, and averaged over the normal density.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core import limits
from mainshock.core.arrays import BoolArray, FloatArray, IntArray, require_range, require_whole
from mainshock.core.errors import InputError, require_choice
from mainshock.core.estimates import Estimate
from mainshock.core.ranking import id_order
from mainshock.damage.events import CERTAIN_RATE, Events, PipeArray, RatedEvents, draw_events
from mainshock.damage.sampling import NODES, DamageSamples, Shock
from mainshock.damage.scatter import truncated
from mainshock.damage.vulnerability import SHAKING
from mainshock.network.model import Network, is_source, per_pipe, rows_of

Damage = DamageSamples | ArrayLike
"""Samples of damage, or each pipe's probability of failure."""
NodeFailure = Annotated[
    float | Mapping[Any, float] | pd.Series, "one number, or a dict or Series by node id"
]
"""One probability for every junction that isn't a source, or probabilities by node id."""

# The trapezoid rule converges geometrically here. The tails beyond hold less than _TAIL.
_Z = np.arange(-23, 25) / 4
_TAIL = 1e-8
# When sampled, 1 - exp(-rate) is 1.
_CERTAIN_SAMPLED_RATE = 40.0
_DEFAULT_SAMPLES = 1000


@dataclass(frozen=True)
class FailureRates:
    """A part fails with probability 1 - exp(-rate)."""

    scattered: FloatArray
    """By part: the rate that the system's factor multiplies."""
    fixed: FloatArray
    """And the rate that it doesn't."""
    pipes: int
    log_sigma: float = 0.0
    has_one_factor: bool = True
    """False where parts fail together in more ways than one factor tells: these are then the mean
    rates, and only samples give the reliability."""
    truncation: float | None = None
    """Of z, in standard deviations."""

    @cached_property
    def rates(self) -> FloatArray:
        """At a factor of 1."""
        return np.minimum(self.scattered + self.fixed, CERTAIN_RATE)

    @property
    def can_fail(self) -> BoolArray:
        return self.rates > 0

    def at(self, factors: FloatArray, parts: IntArray) -> FloatArray:
        """Rates by part and factor."""
        rates = self.scattered[parts, None] * factors + self.fixed[parts, None]
        return np.asarray(np.minimum(rates, CERTAIN_RATE))

    @property
    def factors(self) -> FloatArray:
        """The grid of the system's factor, which is a single 1 without scatter."""
        scores = truncated(_Z, self.truncation)
        return np.exp(self.log_sigma * scores) if self.log_sigma else np.ones(1)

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
    chances: FailureRates
    events: list[Events]
    """Each falls on parts, and cuts them."""

    @property
    def samples(self) -> int:
        return len(self.events[0].counts)

    def locate(self, batch: range) -> list[tuple[IntArray, PipeArray]]:
        return [(kind.counts[batch.start : batch.stop], kind.locate(batch)) for kind in self.events]

    def rates_in(self, batch: range) -> FloatArray:
        """By sample and pipe, given each sample's scatter."""
        pipes = self.chances.pipes
        by_kind = (kind.rates_in(batch)[:, :pipes] for kind in self.events)
        return sum(by_kind, np.zeros((len(batch), pipes)))


def as_estimate(row: FloatArray) -> Estimate:
    return Estimate(*row.tolist())


def chances_of(
    network: Network, damage: Damage, cut_by: str | None = None, node_failure: NodeFailure = 0.0
) -> FailureRates:
    require_choice("cut_by", cut_by or "break", ("break", "repair"))
    pipes, fixed = len(network.pipes), _by_part(network, node_failure)
    scattered = np.zeros_like(fixed)
    if not isinstance(damage, DamageSamples):
        if cut_by is not None:
            raise InputError(
                "cut_by picks among sampled leaks and breaks, and these are probabilities.",
                "Leave it out, and give break_probability for breaks or failure_probability for "
                "any repair.",
            )
        name = "A pipe's failure probability"
        fixed[:pipes] = _rates(name, per_pipe(network, name, damage))
        return FailureRates(scattered, fixed, pipes)
    damage.require_network(network)
    for crossing in damage.crossings:
        fixed[:pipes] += crossing.crossings.rates
    fixed[pipes:-1] += _rates("A facility's chance of failure", damage.facilities.probability)
    cuts = [(s, kind) for s in damage.shocks for kind in _kinds(s, cut_by) if kind.rates.any()]
    perils = {(s.cause == SHAKING, s.log_sigma, s.truncation) for s, _ in cuts if s.log_sigma}
    is_varied = any(np.any(kind.log_variance) or s.sequences > 1 for s, kind in cuts)
    if len(perils) > 1 or is_varied or not damage.facilities.is_independent:
        for shock, kind in cuts:
            fixed[:pipes] += shock.mean_rates(kind)
        return FailureRates(scattered, fixed, pipes, has_one_factor=False)
    for shock, kind in cuts:
        (scattered if shock.log_sigma else fixed)[:pipes] += kind.rates
    _, log_sigma, truncation = perils.pop() if perils else (False, 0.0, None)
    return FailureRates(scattered, fixed, pipes, log_sigma, truncation=truncation)


def failures_of(
    network: Network,
    damage: Damage,
    cut_by: str | None = None,
    node_failure: NodeFailure = 0.0,
    samples: int | None = None,
    seed: int | None = None,
) -> Failures:
    chances = chances_of(network, damage, cut_by, node_failure)
    rates = np.minimum(chances.rates, _CERTAIN_SAMPLED_RATE)
    if isinstance(damage, DamageSamples):
        if samples is not None or seed is not None:
            fix = "Give samples and seed to sample_damage."
            raise InputError("The damage is sampled already.", fix)
        events = damage.breaks + (damage.leaks if cut_by == "repair" else [])
        events += [damage.facilities] if len(damage.facilities.sample) else []
        rates = np.minimum(_by_part(network, node_failure), _CERTAIN_SAMPLED_RATE)
        samples, stream = len(damage), damage.stream(NODES)
    else:
        samples = _DEFAULT_SAMPLES if samples is None else samples
        require_whole("samples", samples, 1, limits.SAMPLES)
        require_whole("seed", seed or 0)
        events, stream = [], np.random.SeedSequence(seed or 0)
    if rates.any() or not events:
        events.append(draw_events(rates, np.ones(samples), stream, _parts_by_id(network)))
    return Failures(chances, events)


def require_one_factor(chances: FailureRates, means: str) -> None:
    if not chances.has_one_factor:
        raise InputError(
            f"{means} can't allow for how pipes fail together here, with sampled fields of "
            "shaking, or scatter in both shaking and ground failure.",
            'Use the method "auto" or "monte-carlo" (reliability.method), or set damage.scatter '
            "to false.",
        )


def _parts_by_id(network: Network) -> IntArray:
    order = np.empty(0, dtype=np.int64)
    for table in (network.pipes, network.nodes, network.devices):
        order = np.append(order, len(order) + id_order(table.index))
    return np.append(order, len(order))


def _kinds(shock: Shock, cut_by: str | None) -> list[RatedEvents]:
    return [shock.breaks, shock.leaks] if cut_by == "repair" else [shock.breaks]


def _rates(name: str, probabilities: FloatArray) -> FloatArray:
    require_range(name, probabilities, 0, 1)
    with np.errstate(divide="ignore"):
        return np.minimum(np.abs(np.log1p(-probabilities)), CERTAIN_RATE)


def _by_part(network: Network, node_failure: NodeFailure) -> FloatArray:
    pipes, devices = np.zeros(len(network.pipes)), np.zeros(len(network.devices) + 1)
    return np.concatenate([pipes, _node_rates(network, node_failure), devices])


def _node_rates(network: Network, node_failure: NodeFailure) -> FloatArray:
    nodes, name = network.nodes, "A node's failure probability"
    rates = np.zeros(len(nodes))
    if isinstance(node_failure, Mapping | pd.Series):
        given = pd.Series(node_failure, dtype=object)
        require_range(name, given.tolist(), 0, 1)
        rows = rows_of(nodes.index, given.index, "node")
        rates[rows] = _rates(name, np.asarray(given, np.float64))
    else:
        rates[~is_source(nodes)] = _rates(name, np.array(node_failure, dtype=float))
    return rates
