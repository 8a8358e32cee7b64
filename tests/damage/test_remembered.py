"""What is drawn from fields of shaking is drawn once in a run."""

import numpy as np

import mainshock
from mainshock.core.reuse import reusing
from mainshock.damage.remembered import remembered


def test_equal_arguments_share_a_result():
    with reusing():
        first = remembered(np.sqrt, np.arange(3.0))
        assert remembered(np.sqrt, np.arange(3.0)) is first
        assert remembered(np.square, np.arange(3.0)).tolist() == [0, 1, 4]


def test_remembering_changes_no_sample(village):
    usual = {"pgv_m_s": 0.4, "between_sigma": 0.3, "within_sigma": 0.5, "samples": 300}
    changes = [{}, {"seed": 1}, {"within_sigma": 0.9}, {"pgv_m_s": 0.2}, {"break_share": 0.5}, {}]

    def totals():
        return [mainshock.sample_damage(village, **usual | each).totals for each in changes]

    with reusing():
        together = totals()
    assert all(one.equals(other) for one, other in zip(together, totals(), strict=True))
