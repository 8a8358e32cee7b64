"""Sharing among zones, arrivals of damage, and mainshocks, against hand calculations."""

import numpy as np
import pandas as pd
import pytest

from mainshock.restoration.crews import roster
from mainshock.restoration.lifelines import Lifeline, Supplies, chain
from mainshock.restoration.mainshocks import mainshock_days, power_from, sure_earthquake
from mainshock.restoration.stochastic import RandomDraws
from mainshock.restoration.zone_arrivals import expected_arrivals, sample_totals, zone_totals
from mainshock.restoration.zones import share_damage, share_resources


def test_the_other_services_go_by_length_and_crews_by_services():
    given = {
        "a": {"length_km": 10, "services": 600},
        "b": {"length_km": 10, "break_share": 0.5},
        "c": {"length_km": 30},
    }
    zones = share_resources(given, None, None, Supplies(), roster, services=1000, crews=20).zones
    assert [zone.services for zone in zones] == pytest.approx([600, 100, 300])
    assert [zone.roster.crews.values.max() for zone in zones] == pytest.approx([12, 2, 6])
    repairs, breaks = share_damage(given, zones)
    assert repairs == pytest.approx([0.2, 0.2, 0.6])
    assert breaks == pytest.approx([0.125, 0.5, 0.375])


def test_on_a_network_services_go_by_demand(village):
    # P5 has all of D's 4 L/s and a third of C's 3, of 10 in all.
    given, zone_of_pipe = {"a": {}, "b": {}}, np.array([0, 0, 0, 0, 1])
    shared = share_resources(given, village, zone_of_pipe, Supplies(), roster, services=80, crews=2)
    assert [zone.services for zone in shared.zones] == pytest.approx([40, 40])
    assert shared.zones[1].length_km == pytest.approx(0.88)


def test_samples_of_a_zones_totals_are_poisson():
    means = zone_totals([0, 3], np.array([[100, 40, 10], [20, 4, 0]]), "a", 0.5, 0.25)
    assert np.vstack([means.repairs, means.breaks, means.large]).tolist() == [
        [50, 10],
        [10, 1],
        [5, 0],
    ]
    samples = sample_totals(means, "a", RandomDraws(1, 20_000))
    for kind in ("repairs", "breaks", "large"):
        drawn, mean = getattr(samples, kind), getattr(means, kind)[0]
        assert drawn.mean(axis=0) == pytest.approx(mean, rel=0.03)
        assert drawn.var(axis=0) == pytest.approx(mean, rel=0.06)


def test_the_damage_of_one_day_arrives_together_and_afterslip_is_no_earthquake():
    rows = [(0, "shaking", 6, 1, 2), (0, "fault offset", 2, 2, 0), (5, "afterslip", 1, 1, 0)]
    ledger = pd.DataFrame(rows, columns=["day", "cause", "repairs", "breaks", "large_repairs"])
    (new,) = expected_arrivals(ledger, np.array([]))
    assert new.days.tolist() == [0, 5]
    assert (new.repairs.tolist(), new.breaks.tolist()) == ([[8, 1]], [[3, 1]])
    assert new.shaken.tolist() == [[True, False]]


@pytest.mark.parametrize(
    ("repairs", "days"), [([100, 60, 120], [0, 2]), ([1, 100], [1]), ([5, 100], [0, 1])]
)
def test_each_strongest_earthquake_so_far_is_a_mainshock_but_a_slight_foreshock(repairs, days):
    # 10 cm/s makes 2.4 to 4.7 repairs in 100 km of cast iron, from the median rate to the mean.
    sure = [sure_earthquake(day, None, each, each / 10, 1e5) for day, each in enumerate(repairs)]
    assert mainshock_days(sure) == days


def test_power_counts_in_hours_from_the_earthquake():
    steps = [[0, 0], [2, 0.5], [3, 1]]
    supplies = chain({"electricity": Lifeline(reliance=0.1, availability=steps)})
    assert power_from(supplies, 1) == [(0, 0), (24, 0.5), (48, 1)]
    assert power_from(Supplies(), 1) is None
