"""Afterslip and sampled aftershocks, against their published laws."""

import numpy as np
import pytest
from scipy import stats

from mainshock import InputError, fault_slip
from mainshock.hazard.etas import Etas, sample_aftershocks
from mainshock.hazard.rupture import point_rupture

HAYWARD = {"magnitude": 7.05, "coseismic_m": 0.83, "total_m": 1.86}


def test_afterslip_as_in_porters_figure_6():
    assert fault_slip([0, 1, 30, 365], **HAYWARD) == pytest.approx(
        [0.83, 1.305, 1.578, 1.777], abs=5e-4
    )
    assert fault_slip(1e9, **HAYWARD) == pytest.approx(1.86)


def test_etas_gives_omoris_and_gutenberg_richters_laws():
    # So few of the aftershocks' own that the first generation decides.
    etas = Etas(
        k=2e-7, alpha=2, min_magnitude=2.5, max_magnitude=3.5, damaging_magnitude=2.5, days=100
    )
    found = sample_aftershocks(
        point_rupture(7.5, np.zeros(2), None, "unspecified"), etas, np.random.default_rng(0)
    )

    def omori(days):
        return (etas.c_days**-0.07 - (days + etas.c_days) ** -0.07) / 0.07

    assert len(found) == pytest.approx(2e-7 * 1e10 * omori(100), rel=0.03)
    assert stats.kstest(found["day"], lambda day: omori(day) / omori(100)).pvalue > 0.01
    assert stats.kstest(found["magnitude"], lambda m: (1 - 10 ** (2.5 - m)) / 0.9).pvalue > 0.01


def test_etas_aftershocks_have_their_own():
    # Nearly all of each burst is over at once, so each event has n = 0.5 offspring.
    etas = Etas(k=0.5 * 1e-6, alpha=0, p=2, c_days=1e-6, damaging_magnitude=2.5)
    rupture, generator = (
        point_rupture(6, np.zeros(2), None, "unspecified"),
        np.random.default_rng(0),
    )
    sizes = [len(sample_aftershocks(rupture, etas, generator)) for _ in range(2000)]
    assert np.mean(sizes) == pytest.approx(0.5 / (1 - 0.5), abs=0.15)
    with pytest.raises(InputError, match="die out"):
        sample_aftershocks(rupture, Etas(k=0.1), generator)
