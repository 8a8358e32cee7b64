"""Importance sampling of the scatter, against the lognormal's own moments."""

import numpy as np
import pytest

from mainshock.damage.scatter import tail_heavy_scores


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
