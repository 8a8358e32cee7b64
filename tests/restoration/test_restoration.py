import math

import numpy as np
import pytest
from helpers import with_notes
from scipy.integrate import solve_ivp
from scipy.stats import norm

from mainshock import InputError, Lifeline, empirical_restoration
from mainshock.restoration.arrivals import arrivals
from mainshock.restoration.crews import roster
from mainshock.restoration.empirical import EmpiricalModel, EmpiricalRecovery, Zone
from mainshock.restoration.estimates import estimate_crews, estimate_services
from mainshock.restoration.lifelines import Supplies

# Half the services are lost, and the crews make 10 repairs a day.
CITY = {"repairs": 100, "breaks": 20, "length_km": 200, "services": 10_000, "crews": 6.4}
LOST = 5000 * 10 * 0.67 / 1.67


def restore(**changes):
    return empirical_restoration(**CITY | changes)


def test_a_steady_pace_has_a_closed_form():
    found = restore()
    assert found.initial_service == pytest.approx(0.5)
    assert found.days_to_full_service == pytest.approx(10)
    assert found.lost_service_days == pytest.approx(LOST)
    assert found.mean_days_without_water == pytest.approx(LOST / 10_000)
    days = found.curve.index.to_numpy()
    assert found.curve["service"].tolist() == pytest.approx(0.5 + 0.5 * (days / 10) ** 0.67)


def test_nothing_happens_before_the_first_crews_arrive():
    found = restore(crews=[[2, 6.4]])
    assert found.days_to_full_service == pytest.approx(12)
    assert found.lost_service_days == pytest.approx(LOST + 2 * 5000)


def test_work_that_ends_as_a_stoppage_begins_is_done():
    strike = Lifeline(reliance=1, availability=[[10, 0], [30, 1]])
    assert restore(lifelines=[strike]).days_to_full_service == pytest.approx(10)


@pytest.mark.parametrize("seed", range(5))
def test_crews_and_lifelines_agree_with_an_ode_solver(seed):
    reliance, share, rate = np.random.default_rng(seed).uniform(0.1, 1, 3)
    outage = norm.cdf(math.log(35 / 200 / 0.1) / 0.85)

    def change(day, state):
        crews = 2 if day < 4 else 9
        pace = crews * 10 / 6 * (1 - reliance * (1 - share) * (1 <= day < 6))
        return pace * -math.expm1(-rate * day), outage * (1 - (max(state[0], 0) / 100) ** 0.67)

    def done(day, state):
        return state[0] - 100

    done.terminal = True
    solved = solve_ivp(change, (0, 99), (0, 0), events=done, rtol=1e-9, atol=1e-9, max_step=0.1)
    found = restore(
        breaks=35,
        crews=[[0, 2], [4, 9]],
        work_hours_per_day=10,
        repair_hours=6,
        lifelines=[
            Lifeline(reliance=reliance, availability=[[1, share], [6, 1]]),
            Lifeline(reliance=1, recovery_per_day=rate),
        ],
    )
    assert found.days_to_full_service == pytest.approx(solved.t[-1], rel=1e-5)
    assert found.mean_days_without_water == pytest.approx(solved.y[1, -1], rel=1e-5)


@pytest.mark.parametrize(("repairs", "days"), [(0, 0), (100, 10)])
def test_without_breaks_no_service_is_lost(repairs, days):
    found = restore(repairs=repairs, breaks=0)
    assert (found.initial_service, found.lost_service_days, found.days_to_full_service) == (1, 0, 0)
    assert found.days_to_last_repair == pytest.approx(days)


@pytest.mark.parametrize(
    "stuck", [{"crews": 0}, {"lifelines": [Lifeline(reliance=1, availability=[[0, 0]])]}]
)
def test_repairs_that_never_end_are_said(stuck):
    with pytest.warns(UserWarning, match="not restored within 3,650 days"):
        found = restore(**stuck)
    assert found.days_to_full_service == math.inf
    assert found.lost_service_days == pytest.approx(5000 * 3650)


def test_samples_give_the_band():
    zones = [Zone("", 200, 10_000, roster(6.4), Supplies())]
    expected = EmpiricalRecovery(EmpiricalModel(), zones, [arrivals(0, 100, 20)])
    sampled = EmpiricalRecovery(EmpiricalModel(), zones, [arrivals(0, [0, 100, 300], [0, 20, 60])])
    curve = expected.curve(sampled.curve_days()).join(sampled.bands(sampled.curve_days()))
    assert curve["service_p50"].tolist() == pytest.approx(curve["service"].tolist())
    assert curve["service_p95"].eq(1).all()
    assert curve["service_p5"].iloc[[0, -1]].tolist() == pytest.approx([0.0981, 1], abs=1e-4)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"breaks": 101}, "more breaks"),
        ({"repairs": -1}, "repairs can't be"),
        ({"services": 0}, "services can't be"),
        ({"length_km": math.nan}, "length_km can't be"),
        ({"crews": -1}, "crews can't be -1"),
        ({"crews": [[3, 1], [1, 2]]}, "crews don't increase"),
        ({"work_hours_per_day": 25}, "work_hours_per_day can't be"),
    ],
)
def test_unsound_figures_are_refused(wrong, cause):
    with pytest.raises(InputError, match=cause):
        restore(**wrong)


def test_services_and_crews_are_estimated_aloud():
    # San Jose's 225,000 services draw 2.019 cubic metres a day each.
    assert estimate_services(1, 700) == pytest.approx(86_400 / 2.019, rel=1e-3)
    services, notes = with_notes(estimate_services, 0, 100)
    assert (services, "57 per km" in notes.assumptions[0]) == (5700, True)
    assert [estimate_crews(services) for services in (300, 50_000)] == [1, 5]
    with pytest.warns(UserWarning, match="Set restoration.services"):
        estimate_services(1, 7)
