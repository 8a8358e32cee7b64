"""The scatter of the whole system's repair rate, as standard normal scores (Porter 2016, eq. 41).

Most of the mean loss comes from the few outcomes with high scores. Importance sampling draws those
more often, and gives each sample the weight that undoes this.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from mainshock.core.arrays import FloatArray

# Loss grows about as the square of the repair rate, so its mean is centred near this score.
_SHIFT = 2.0
# The shifts of shaking and of ground failure, in each quarter of the samples.
_MIXTURE = np.array([[0, 0], [0, 0], [_SHIFT, 0], [0, _SHIFT]])
_STREAM = 400


class ScatterScores(NamedTuple):
    """By sample."""

    shaking: FloatArray
    ground: FloatArray
    weights: FloatArray
    """They add up to 1."""


def truncated(scores: FloatArray, limit: float | None) -> FloatArray:
    """The same quantiles of the normal that is cut off at plus and minus `limit`, if any."""
    if limit is None:
        return scores
    tail = ndtr(-limit)
    # Working in the lower tail keeps the precision of high scores.
    return np.asarray(-np.sign(scores) * ndtri(tail + ndtr(-np.abs(scores)) * (1 - 2 * tail)))


def kept_by_truncation(log_sigma: float, limit: float | None) -> float:
    """The mean of exp(sigma z) with z truncated, as a share of that without."""
    if limit is None or not log_sigma:
        return 1.0
    return float((ndtr(limit - log_sigma) - ndtr(-limit - log_sigma)) / (1 - 2 * ndtr(-limit)))


def tail_heavy_scores(samples: int, seed: int) -> ScatterScores:
    """A Latin hypercube in each part of the mixture. It depends on nothing else in a study."""
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    scores = np.empty((samples, 2))
    parts = np.array_split(generator.permutation(samples), len(_MIXTURE))
    for rows, shifts in zip(parts, _MIXTURE, strict=True):
        for peril, shift in enumerate(shifts):
            places = generator.permutation(len(rows)) + generator.random(len(rows))
            scores[rows, peril] = shift + ndtri((places / len(rows)).clip(1e-12, 1 - 1e-12))
    excess = np.exp(scores @ _MIXTURE.T - (_MIXTURE**2).sum(axis=1) / 2).mean(axis=1)
    weights = 1 / excess
    return ScatterScores(scores[:, 0], scores[:, 1], weights / weights.sum())
