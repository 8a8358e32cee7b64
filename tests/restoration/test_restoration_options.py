"""Curves, crews, zones, chains of lifelines and the stochastic version of the empirical model."""

import numpy as np
import pytest
import shapely
from gis import write_layer
from helpers import write
from scipy.integrate import quad, solve_ivp
from scipy.stats import beta, norm, poisson

import mainshock
from mainshock import InputError, Lifeline, empirical_restoration
from mainshock.restoration.arrivals import arrivals
from mainshock.restoration.lifelines import chain
from mainshock.restoration.stochastic import RandomDraws

# Ten repairs a day.
TOWN = {"repairs": 100, "breaks": 30, "length_km": 200, "services": 1000, "crews": 6.4}
TOTALS = """
[[earthquake]]
repairs = 100
breaks = 30
[restoration]
services = 1000
length_km = 200
crews = 6.4
"""


def outage(breaks, length_km=200):
    return norm.cdf(np.log(breaks / length_km / 0.1) / 0.85)


def restored(tmp_path, text="", **keys):
    return mainshock.assess(write(tmp_path, "s.toml", TOTALS + text), overrides=keys)


@pytest.mark.parametrize(
    ("keys", "shape"),
    [
        ({"curve": "proportional"}, lambda t: outage(30) * (1 - t / 10)),
        ({"curve_exponent": 0.33}, lambda t: outage(30) * (1 - (t / 10) ** 0.33)),
        ({"curve": "serviceability-index"}, lambda t: outage(30 * (1 - t / 10))),
    ],
)
def test_each_curve(keys, shape):
    found = empirical_restoration(**TOWN, **keys)
    assert found.mean_days_without_water == pytest.approx(quad(shape, 0, 10)[0], rel=1e-7)
    days = found.curve.index[:-1].to_numpy()
    assert found.curve["service"][:-1].to_numpy() == pytest.approx(1 - shape(days))


def test_crews_join_one_by_one_after_the_assessment():
    keys = TOWN | {"crews": 3}
    ramped = empirical_restoration(**keys, assessment_days=2, ramp_days=4)
    stepped = empirical_restoration(**keys | {"crews": [[2, 1], [4, 2], [6, 3]]})
    assert ramped.lost_service_days == pytest.approx(stepped.lost_service_days)
    assert ramped.days_to_last_repair == pytest.approx(6 + (100 * 7.68 / 12 - 6) / 3)


def test_shifts():
    keys = TOWN | {"repairs": 15, "breaks": 15}
    assert empirical_restoration(**keys, shift_start_hour=6).days_to_last_repair == pytest.approx(
        1.5
    )
    longer_at_first = empirical_restoration(**keys, work_hours_per_day=[[0, 24], [0.5, 6]])
    assert longer_at_first.days_to_last_repair == pytest.approx(1.5)


def test_a_lifelines_own_repairs_are_slowed_by_those_above_it():
    lifelines = {
        "phones": Lifeline(reliance=0.5, recovery_per_day=0.4, relies_on={"power": 0.67}),
        "power": Lifeline(
            reliance=0.3, recovery_per_day=0.5, outages=[[6, 2]], relies_on={"fuel": 1}
        ),
        "fuel": Lifeline(reliance=1, availability=[[1, 0.25], [4, 1]]),
    }

    def rates(day, state):
        power_clock, again, phone_clock, _ = state
        fuel = 0.25 if 1 <= day < 4 else 1
        power = (1 - np.exp(-0.5 * power_clock)) * (1 - np.exp(-2 * again) if day >= 6 else 1)
        phones = 1 - np.exp(-0.4 * phone_clock)
        pace = 10 * fuel * (1 - 0.3 * (1 - power)) * (1 - 0.5 * (1 - phones))
        return [fuel, day >= 6, 1 - 0.67 * (1 - power), pace]

    run = solve_ivp(rates, (0, 30), [0] * 4, events=lambda _, y: y[3] - 100, max_step=0.01)
    found = empirical_restoration(**TOWN, lifelines=lifelines)
    assert found.days_to_last_repair == pytest.approx(run.t_events[0][0], rel=5e-4)


def test_a_schedule_of_recovery_is_put_back_but_its_falls_are_not():
    fuel = Lifeline(reliance=1, availability=[[0, 0], [2, 1]])
    roads = Lifeline(reliance=1, availability=[[1, 0.5], [4, 1]], relies_on={"fuel": 1})
    steps = chain({"fuel": fuel, "roads": roads}).steps[1]
    assert steps.at(np.array([0.99, 1, 4.99, 5])).tolist() == [1, 0.5, 0.5, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[lifelines.fuel]\nrelies_on = { roads = 0.1 }\n[lifelines.roads]\nrelies_on = true",
            "cycle: (fuel relies on roads, which relies on fuel|roads relies on fuel, which relies "
            "on roads)",
        ),
        ("[lifelines.fuel]\nrelies_on = { water = 0.1 }", "cycle: water relies on fuel"),
        ('[lifelines.fuel]\nrelies_on = ["roads"]\n[lifelines.roads]', "fuel on roads.*cycle"),
        ('[lifelines.roads]\nrelies_on = ["fuel"]', "relies on fuel, which isn't among"),
        (
            "[restoration.zones.A]\nlength_km = 50\n[restoration.zones.B]\nlength_km = 50",
            "add up to 100, and not 200",
        ),
        ("[restoration.zones.A]\nlength_km = 200\ncrews = 1", "Both the system and a zone"),
        ("[replacement]", "Totals of repairs don't say"),
        ("[what_if.x]\nrestoration.crew = 3", r"In what_if.x: .*restoration.crew\b"),
        ("[what_if.x]\nsimulation.seed = 3", "shares the study's samples"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        restored(tmp_path, text)


def test_table_9_is_the_default_for_reliances_and_pumped_zones_add_to_it(tmp_path):
    text = (
        "[lifelines.fuel]\navailability = [[0, 0.5], [2, 1]]\n[lifelines.electricity]\n"
        "recovery_per_day = 1\n"
    )
    usual = restored(tmp_path, text + "relies_on = true", **{"restoration.pumped_share": 0.4})
    spelt = restored(tmp_path, text + "relies_on = { fuel = 1 }\nreliance = 0.43")
    assert usual.restoration["service"].to_numpy() == pytest.approx(spelt.restoration["service"])


def test_an_outage_recurs_after_a_large_aftershock(village_file):
    shocks = [
        {"day": day, "magnitude": size, "distance_km": 5}
        for day, size in ((0, 7), (1, 5), (2, 6.2))
    ]

    def lost(**keys):
        lifeline = {"reliance": 0.9, "recovery_per_day": 0.3, **keys}
        given = {
            "earthquake": shocks,
            "lifelines.electricity": lifeline,
            "damage.ageing_factor": 20,
        }
        summary = mainshock.assess(
            village_file, overrides=given | {"simulation.samples": 2}
        ).summary
        return summary["restoration"]["lost_service_days"]

    assert lost(recurs_from_magnitude=6) == lost(outages=[[2, 0.3]]) > 1.01 * lost()


def test_zones_are_systems_of_their_own(tmp_path):
    text = (
        "[restoration.zones.A]\nlength_km = 50\nservices = 400\ncrew_share = 0.25\nrepair_share = "
        "0.6\n"
    )
    summary = restored(tmp_path, text + "[restoration.zones.B]\nlength_km = 150").summary[
        "restoration"
    ]
    a = empirical_restoration(repairs=60, breaks=18, length_km=50, services=400, crews=1.6)
    b = empirical_restoration(repairs=40, breaks=12, length_km=150, services=600, crews=4.8)
    assert summary["lost_service_days"] == pytest.approx(a.lost_service_days + b.lost_service_days)
    assert summary["initial_service"] == pytest.approx(
        0.4 * a.initial_service + 0.6 * b.initial_service
    )
    assert summary["days_to_full_service"] == pytest.approx(a.days_to_full_service)
    assert summary["zones"]["B"]["days_to_full_service"] == pytest.approx(b.days_to_full_service)
    assert summary["cost"] == pytest.approx(770 * summary["lost_service_days"])


@pytest.mark.parametrize("source", ["polygons", "table"])
def test_zones_of_a_network_get_their_own_damage(village_file, tmp_path, source):
    boxes = [shapely.box(-122.4, 37.6, -122.29, 37.8), shapely.box(-122.29, 37.6, -122.2, 37.8)]
    path = write_layer(tmp_path / "z.geojson", boxes, {"name": ["West", "East"]})
    if source == "table":
        path = write(tmp_path, "z.csv", "id,zone\nP1,West\nP2,east\nP3,East\nP4,East\nP5,East\n")
    write(tmp_path, "found.csv", "id,leaks,breaks\nP1,2,0\nP5,0,1\n")
    keys = {"zones": {"West": {"crews": 2}, "East": {"crews": 0.5}}, "zones_from": path}
    results = mainshock.assess(
        village_file,
        overrides={"restoration": keys, "earthquake.damage_file": tmp_path / "found.csv"},
    )
    zones = results.summary["restoration"]["zones"]
    assert [zone["days_to_last_repair"] for zone in zones.values()] == pytest.approx([0.64, 1.28])
    crews = results.work_list.set_index("pipe")["crew"].to_dict()
    assert crews == {"P1": "West 1, West 2", "P5": "East 1"}
    assert results.pipes["zone"].tolist() == ["West", *["East"] * 4]
    assert results.samples["days_to_full_service"].median() == pytest.approx(6.1 / 6, rel=0.06)


def test_counts_are_poisson():
    random_draws = RandomDraws(0, 2000)
    for mean in (0.3, 12, 480, 520, 9000):
        theirs = poisson.ppf(random_draws.draw("x"), mean)
        assert np.abs(random_draws.counts(np.full(2000, mean), "x") - theirs).mean() < 0.005


def test_repair_times_are_table_10s():
    random_draws, counts = RandomDraws(0, 40_000), np.ones(40_000)
    for large, (median, sigma) in enumerate([(6.1, 0.58), (16, 0.6)]):
        one = np.log(random_draws.hours("", arrivals(0, counts, counts, None, large * counts)))
        assert (one.mean(), one.std()) == pytest.approx((np.log(median), sigma), rel=0.02)
    many, mean = random_draws.hours("", arrivals(0, 50 * counts, counts)), 6.1 * np.exp(0.58**2 / 2)
    assert (many.mean(), many.var()) == pytest.approx(
        (50 * mean, 50 * mean**2 * np.expm1(0.58**2)), rel=0.03
    )


@pytest.mark.parametrize("mean", [0.13, 0.9])
def test_the_initial_service_is_a_true_beta(mean):
    excess, random_draws = np.full(20_000, np.exp(-0.85 * norm.ppf(mean))), RandomDraws(0, 20_000)
    drawn = norm.cdf(-np.log(excess * random_draws.break_factors("", excess)) / 0.85)
    variance = min((0.5 * mean) ** 2, 0.25 * mean * (1 - mean))
    size = mean * (1 - mean) / variance - 1
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(drawn, levels) == pytest.approx(
        beta.ppf(levels, mean * size, (1 - mean) * size), abs=0.01
    )


def test_reliances_of_0_and_1_are_certain():
    drawn = RandomDraws(0, 40_000).reliances(
        chain([Lifeline(reliance=u) for u in (0, 0.03, 0.5, 1)])
    )
    assert drawn.mean(axis=0) == pytest.approx([0, 0.03, 0.5, 1], rel=0.02)
    assert drawn.std(axis=0) == pytest.approx([0, 0.03, 0.25, 0], rel=0.03)


def test_totals_are_sampled_about_their_means_and_give_bands(tmp_path):
    keys = {"restoration.uncertain": [], "damage.scatter": False, "simulation.samples": 4000}
    results = restored(tmp_path, **keys)
    assert (
        results.samples["days_to_last_repair"].agg(["mean", "std"]) * 10
    ).tolist() == pytest.approx([100, 10], rel=0.03)
    assert results.restoration["repairs_remaining_p95"].iloc[0] == pytest.approx(117, abs=1)
    wider = restored(tmp_path, **keys | {"restoration.uncertain": ["initial_service"]})
    assert wider.samples["initial_service"].std() > 1.5 * results.samples["initial_service"].std()


def test_the_headline_is_that_of_the_worst_earthquake(cli, tmp_path):
    text = TOTALS.replace(
        "repairs = 100", "repairs = 1\nbreaks = 0.2\n[[earthquake]]\nday = 20\nrepairs = 100"
    )
    certain = ("--set", "restoration.uncertain=[]")
    outcome = cli("restore", write(tmp_path, "s.toml", text), *certain)
    assert "About 30 days to full service" in outcome.out
    assert "The loss is greatest after about 20 days." in outcome.out
    assert "Days count from the first earthquake." in outcome.out
