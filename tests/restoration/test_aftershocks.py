"""Restoration through aftershocks."""

import numpy as np
import pytest
from helpers import with_notes
from scipy import stats

import mainshock
from mainshock import empirical_restoration

UTILITY = {"length_km": 200, "services": 1000, "crews": 6.4}  # ten repairs a day


def stepped(events, rule, step=2e-4):
    """The equations of the manual, followed in small steps. Ten repairs are made a day."""

    def service(breaks):
        return stats.norm.sf(np.log(np.maximum(breaks, 1e-9) / 20) / 0.85)

    lost, days, curves = 0.0, [day for day, *_ in events] + [60], []
    repairs = breaks = 0.0
    for (day, new_repairs, new_breaks), until in zip(events, days[1:], strict=True):
        backlogs = np.linspace(0, breaks, 2000)
        kept = np.min(service(backlogs + new_breaks) / service(backlogs))
        repairs, breaks = repairs + new_repairs, breaks + new_breaks
        curves = [(size * kept, share) for size, share in curves] + [(1 - kept, 1)]
        if rule == "restart":
            curves = [(1 - service(breaks), 1)]
        left = np.maximum(1 - 10 * np.arange(step / 2, until - day, step) / repairs, 0)
        lost += step * sum(size * (1 - (1 - share * left) ** 0.67).sum() for size, share in curves)
        left = max(1 - 10 * (until - day) / repairs, 0)
        repairs, breaks = repairs * left, breaks * left
        curves = [(size, share * left) for size, share in curves]
    return 1000 * lost


@pytest.mark.parametrize("rule", ["continuous", "restart"])
def test_restoration_through_aftershocks(rule):
    later = [(4, 30, 9), (5.5, 10, 1), (40, 25, 10)]
    found = empirical_restoration(
        repairs=100, breaks=30, aftershocks=later, aftershock_rule=rule, **UTILITY
    )
    assert found.lost_service_days == pytest.approx(stepped([(0, 100, 30), *later], rule), rel=1e-5)
    assert (found.days_to_full_service, found.days_to_last_repair) == pytest.approx((14, 42.5))
    curve = found.curve["service"]
    assert 1000 * np.trapezoid(1 - curve, curve.index) == pytest.approx(
        found.lost_service_days, rel=2e-3
    )


def test_an_aftershock_without_damage_changes_nothing():
    alone, followed = (
        empirical_restoration(repairs=100, breaks=30, aftershocks=later, **UTILITY)
        for later in ([], [(3, 0, 0)])
    )
    assert followed.lost_service_days == pytest.approx(alone.lost_service_days)


def test_a_fresh_curve_that_lowers_the_loss_is_a_warning(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(
        "[[earthquake]]\nrepairs = 100\nbreaks = 10\n[[earthquake]]\nday = 3\nrepairs = 0.1\n"
        "breaks = 0\n[restoration]\nlength_km = 200\ncrews = 6.4\n"
        'aftershock_rule = "restart"\n'
    )
    assert (
        "Plan on the higher figure" in with_notes(mainshock.assess, path)[0].summary["warnings"][0]
    )
