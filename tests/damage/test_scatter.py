"""Importance sampling of the scatter, against the lognormal's own moments."""

import numpy as np
import pytest
from helpers import graph_network
from scipy.stats import norm, truncnorm

import mainshock
from mainshock.damage.scatter import tail_heavy_scores, truncated


@pytest.mark.parametrize("peril", ["shaking", "ground"])
@pytest.mark.parametrize("sigma", [0.5, 1.15, 2.3])
def test_the_weights_undo_the_shift(peril, sigma):
    scores = tail_heavy_scores(10_000, seed=3)
    mean = scores.weights @ np.exp(sigma * getattr(scores, peril))
    assert mean == pytest.approx(np.exp(sigma**2 / 2), rel=0.04)


def test_the_worst_hundredth_is_drawn_far_more_often():
    scores = tail_heavy_scores(10_000, seed=0)
    is_worst = scores.shaking > 2.326
    assert is_worst.mean() > 0.09
    assert scores.weights[is_worst].sum() == pytest.approx(0.01, rel=0.05)


def test_truncation_keeps_each_quantile():
    scores = np.linspace(-5, 5, 41)
    assert truncated(scores, 2) == pytest.approx(truncnorm.ppf(norm.cdf(scores), -2, 2))


def test_samples_their_mean_and_the_quadrature_are_truncated_alike():
    network = graph_network([(0, 1)], [0, 1], lengths_m=50_000.0)
    damage = mainshock.sample_damage(
        network, pgv_m_s=0.4, samples=40_000, scatter_truncation_sigma=1.5
    )
    (shock,), scores = damage.shocks, truncnorm(-1.5, 1.5)
    (median,) = shock.breaks.rates
    mean = scores.expect(lambda z: median * np.exp(1.15 * z))
    assert shock.mean_rates(shock.breaks) == pytest.approx([mean])
    assert damage.totals["breaks"].mean() == pytest.approx(mean, rel=0.02)
    unbroken = scores.expect(lambda z: np.exp(-median * np.exp(1.15 * z)))
    exact = mainshock.connectivity(network, damage, method="exact").all_connected
    assert exact.value == pytest.approx(unbroken, abs=1e-7)


def test_a_note_gives_the_effect_of_truncation(village_file):
    keys = {
        "earthquake.pgv_cm_s": 30,
        "damage.scatter_truncation_sigma": 2,
        "hydraulics.samples": 0,
    }
    notes = mainshock.assess(village_file, overrides=keys | {"simulation.samples": 20}).notes
    kept = truncnorm(-2, 2).expect(lambda z: np.exp(1.15 * z - 1.15**2 / 2))
    assert any(f"from shaking by {1 - kept:.0%}" in each.sentence for each in notes)
