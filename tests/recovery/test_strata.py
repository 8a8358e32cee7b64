"""Sampling by strata: no bias, and intervals that cover, where the true mean is known."""

import numpy as np
import pytest
from scipy.stats import norm

from mainshock.core.graphs import weights_beyond
from mainshock.damage.scatter import tail_heavy_scores
from mainshock.recovery.strata import Strata, strata_for

SIGMA, RUNS = 1.15, 200


def convex(repairs, generator):
    """As in a network with capacity to spare. Small outcomes vary most."""
    sigma = 0.3 + 4 / np.sqrt(repairs + 4)
    return repairs**3 / (1 + repairs / 500) * generator.lognormal(-(sigma**2) / 2, sigma)


def proportional(repairs, generator):
    return generator.gamma(repairs / 4 + 1e-9)


def rare(repairs, generator):
    """One repair in 50 matters far more than the rest, and the score doesn't know which."""
    return repairs + 100.0 * generator.binomial(repairs, 0.02)


def true_mean(loss):
    generator, scores = np.random.default_rng(1), np.linspace(-6, 8, 400_000)
    weights = norm.pdf(scores)
    return np.average(
        loss(generator.poisson(17 * np.exp(SIGMA * scores)), generator), None, weights
    )


def estimates(loss, samples):
    for seed in range(RUNS):
        generator, scores = np.random.default_rng(seed), tail_heavy_scores(4000, seed)
        repairs = generator.poisson(17 * np.exp(SIGMA * scores.shaking))
        guess = repairs**2 / (repairs + 200)
        selection = Strata(scores.weights, guess, strata_for(samples), seed).select(samples)
        yield selection.mean(loss(repairs, generator)[selection.sample])


@pytest.mark.parametrize("loss", [convex, proportional, rare])
@pytest.mark.parametrize("samples", [12, 96])
def test_the_mean_is_unbiased_and_its_interval_covers(loss, samples):
    truth, found = true_mean(loss), [*estimates(loss, samples)]
    values = np.array([each.value for each in found])
    assert values.mean() == pytest.approx(truth, abs=3.5 * values.std() / RUNS**0.5 + 0.01 * truth)
    assert np.mean([each.low <= truth <= each.high for each in found]) >= 0.92


def test_96_samples_by_strata_beat_10_000_plain_ones_where_the_mean_is_in_the_tail():
    truth, generator = true_mean(convex), np.random.default_rng(0)
    plain = convex(generator.poisson(17 * generator.lognormal(0, SIGMA, (RUNS, 10_000))), generator)
    by_strata = np.array([each.value for each in estimates(convex, 96)])
    assert np.median(abs(by_strata - truth)) < np.median(abs(plain.mean(axis=1) - truth))


@pytest.fixture
def lognormal():
    scores = tail_heavy_scores(10_000, 5)
    values = np.exp(SIGMA * scores.shaking)
    return Strata(scores.weights, values, 48, 5), values


def test_percentiles_and_the_tail_s_share_are_the_lognormal_s(lognormal):
    selection = lognormal[0].select(480)
    values = lognormal[1][selection.sample]
    expected = np.exp(SIGMA * norm.ppf([0.05, 0.5, 0.95]))
    assert selection.percentiles(values) == pytest.approx(expected, rel=0.08)
    share = norm.sf(norm.ppf(0.99) - SIGMA)
    assert selection.share_of_worst(values, 0.01) == pytest.approx(share, rel=0.05)


def test_more_samples_begin_with_the_fewer(lognormal):
    few, more = lognormal[0].select(96), lognormal[0].select(145)
    assert more.sample[:96].tolist() == few.sample.tolist()
    assert (few.weight.sum(), more.weight.sum()) == pytest.approx((1, 1))


def test_the_weight_beyond_each_bridge():
    edges = np.array([[0, 1], [1, 2], [2, 3], [3, 1], [3, 4], [4, 5], [6, 7]])
    weights = 2.0 ** np.arange(8)
    assert weights_beyond(weights, edges, np.array([0])).tolist() == [62, 0, 0, 0, 48, 32, 0]
    assert not weights_beyond(weights, edges, np.array([0, 5])).any()
