"""How often each 95% interval holds the true value, with rare events and long tails."""

import numpy as np
import pytest
from helpers import model, with_notes
from scipy.integrate import quad
from scipy.stats import binom, binomtest, norm

import mainshock
from mainshock.core.estimates import (
    difference,
    mean_change,
    mean_of_losses,
    mean_of_shares,
    wilson_interval,
)

RUNS = 300
# 95%, less two standard errors of so many runs.
ENOUGH = 0.925


def coverage(estimates, truth):
    return np.mean([each.low <= truth <= each.high for each in estimates])


@pytest.mark.parametrize("trials", [5, 20, 1000])
def test_every_probability_is_covered(trials):
    counts, chances = np.arange(trials + 1), np.geomspace(1e-6, 0.5, 300)[:, None]
    low, high = wilson_interval(counts, trials)
    covered = binom.pmf(counts, trials, chances) * ((low <= chances) & (chances <= high))
    assert covered.sum(axis=1).min() > 0.948


@pytest.mark.parametrize("samples", [20, 200, 1000])
def test_a_rare_total_loss_behind_frequent_small_ones(samples):
    draws = np.random.default_rng(0).random((RUNS, samples))
    shares, truth = np.select([draws < 0.001, draws < 0.1], [1.0, 0.005]), 0.001 + 0.099 * 0.005
    assert coverage([mean_of_shares(each, 1) for each in shares], truth) >= ENOUGH
    assert coverage([mean_of_shares(1 - each, 1) for each in shares], 1 - truth) >= ENOUGH
    assert coverage([mean_change(-each, 1, is_share=True) for each in shares], -truth) >= ENOUGH


@pytest.mark.parametrize("samples", [20, 200, 1000])
@pytest.mark.parametrize("sigma", [0.2, 1.15, 2.3])
def test_lognormal_losses(sigma, samples):
    first, second = np.random.default_rng(0).lognormal(0, sigma, (2, RUNS, samples))
    mean, pairs = np.exp(sigma**2 / 2), [*zip(first, 0.7 * second, strict=True)]
    assert coverage(map(mean_of_losses, first), mean) >= ENOUGH
    assert coverage([mean_change(a - b) for a, b in pairs], 0.3 * mean) >= ENOUGH
    apart = [difference(mean_of_losses(a), mean_of_losses(b)) for a, b in pairs]
    assert coverage(apart, 0.3 * mean) >= ENOUGH


def test_many_samples_give_the_normal_interval():
    values = np.random.default_rng(0).normal(0.3, 0.05, 100_000)
    width = 2 * 1.96 * 0.05 / len(values) ** 0.5
    for each in (mean_of_shares(values, 1), mean_of_losses(values), mean_change(values - 0.3)):
        assert each.high - each.low == pytest.approx(width, rel=0.25)


def test_samples_without_damage_prove_no_loss_of_zero():
    assert mean_of_losses(np.zeros(100), 500).high == pytest.approx(-np.log(0.025) * 500 / 100)
    assert mean_change(np.zeros(100), 500).low < 0 < mean_change(np.zeros(100), 500).high


def test_a_plans_gain_in_connected_demand(tmp_path):
    """The town is cut off only when both its feeds break, which is mostly in the worst outcomes."""
    network = model(
        tmp_path,
        junctions="A 0 10",
        reservoirs="R 60; S 60",
        pipes="TRUNK R A 3000 300 100; SECOND S A 100 200 100",
    )
    breaks = mainshock.expected_damage(network, pgv_m_s=0.4, rate="median")["expected_breaks"]

    def gain_at(z):
        trunk, second = breaks.to_numpy() * np.exp(1.15 * z)
        return norm.pdf(z) * (np.exp(-trunk / 2) - np.exp(-trunk)) * -np.expm1(-second)

    keys = {"objective": "connected-demand", "force": ["TRUNK"], "replace_pipes": ["TRUNK"]}
    keys |= {"pgv_m_s": 0.4, "samples": 1000, "search_samples": 2, "service_samples": 0}
    plans = [
        with_notes(mainshock.plan, network, [1e7], seed=n, **keys)[0].plans[0] for n in range(6)
    ]
    truth = quad(gain_at, -8, 8)[0]
    assert all(plan["gain_low"] <= truth <= plan["gain_high"] for plan in plans)


def test_wilsons_interval_matches_scipy():
    for successes in (0, 3, 787, 1000):
        expected = binomtest(successes, 1000).proportion_ci(method="wilsoncc")
        assert wilson_interval(successes, 1000) == pytest.approx(tuple(expected), abs=1e-12)


@pytest.mark.parametrize(("a", "b"), [(0.002, 1), (0.05, 20), (2, 2), (3, 0.02)])
def test_the_interval_of_a_mean_share_covers_it(a, b):
    draws = np.random.default_rng(0).beta(a, b, (1000, 1000))
    estimates = [mean_of_shares(shares, 1) for shares in draws]
    assert 0.935 <= np.mean([each.low <= a / (a + b) <= each.high for each in estimates]) <= 0.995
