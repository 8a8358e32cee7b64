"""One pass over a pool: what each pipe expects in a year, and a rough loss for each sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray
from mainshock.core.notes import Note
from mainshock.damage.expected import FAULT_OFFSET
from mainshock.damage.sampling import DamageSamples
from mainshock.risk.pool import Part, RiskPool


@dataclass(frozen=True)
class AnnualDamage:
    """Means over all the scatter, which have no sampling error."""

    repairs: FloatArray
    breaks: FloatArray
    """By pipe."""
    by_alternative: FloatArray
    by_cause: dict[str, float]
    """Repairs."""


@dataclass(frozen=True)
class Survey:
    damage: AnnualDamage
    weights: FloatArray
    """By sample."""
    notes: list[list[Note]]
    """By alternative."""


def _mean_damage(samples: DamageSamples) -> dict[str, FloatArray]:
    """By cause: each pipe's leaks, and its breaks."""
    by_cause = {
        shock.cause: np.array([shock.mean_rates(shock.leaks), shock.mean_rates(shock.breaks)])
        for shock in samples.shocks
    }
    for each in (events.crossings for events in samples.crossings):
        breaks = np.bincount(each.pipe, each.once[-1] + each.twice[-1], each.pipes)
        by_cause[FAULT_OFFSET] = np.array([np.zeros(each.pipes), breaks])
    return by_cause


def survey(pool: RiskPool, visit: Callable[[Part], object]) -> Survey:
    """`visit` sees each part in turn, since they may not all fit in memory."""
    by_cause: dict[str, FloatArray] = {}
    by_alternative, weights, gathered = [], [], []
    for rate, part in zip(pool.catalogue.annual_rates, pool.parts(), strict=True):
        means = _mean_damage(part.pool.samples)
        for cause, mean in means.items():
            by_cause[cause] = by_cause.get(cause, 0) + rate * mean
        by_alternative.append(rate * sum(each.sum() for each in means.values()))
        weights.append(part.weights)
        gathered.append(part.notes)
        visit(part)
    leaks, breaks = np.sum([*by_cause.values()], axis=0)
    totals = {cause: float(each.sum()) for cause, each in by_cause.items()}
    damage = AnnualDamage(leaks + breaks, breaks, np.array(by_alternative), totals)
    return Survey(damage, np.concatenate(weights), gathered)
