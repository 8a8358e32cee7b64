"""The annual figures, against one pipe that can be followed by hand."""

import tomllib

import numpy as np
import pytest
from helpers import chapter, model_text, write
from recoveries import FOUND, REPAIR
from risks import QUICK, RATE, VILLAGE_KM, annual, layer, run_risk, trace, warning
from scipy.stats import poisson

from mainshock import InputError, load_results
from mainshock.recovery.strata import Selection, Strata, whole_pool
from mainshock.report.page import render_report
from mainshock.risk.annual import (
    at_return_periods,
    corrected_by_group,
    paired_ratio,
    spread_over_pool,
    subsample,
)

TWO = [{"pgv_cm_s": 20, "annual_rate": 0.01}, {"pgv_cm_s": 60, "return_period_years": 500}]
ONE_PIPE = model_text(junctions="A 0 1", reservoirs="R 50", pipes="P R A 2000 200 120")
PUMPED = model_text(
    junctions="A 0 0; B 0 1",
    reservoirs="R 0",
    pumps="U R A HEAD C",
    curves="C 1 40",
    pipes="P A B 0.001 200 120",
)
GROUND = {"magnitude": 6.5, "epicenter": [-122.2, 37.6], "vs30_m_s": 200, "susceptibility": "high"}
BREAKS_ONLY = {"damage.break_share": 1, "damage.scatter": False, "recovery.basis": "connectivity"}
BY_HAND = BREAKS_ONLY | {"earthquake": TWO, "recovery.travel_hours": 0, "recovery.valve_hours": 0}


@pytest.fixture(scope="module")
def one_pipe(tmp_path_factory):
    """Each break keeps the water off for one more repair."""
    folder = tmp_path_factory.mktemp("risk")
    keys = BY_HAND | {"recovery.samples": 200, "goal": [{"days": 0.5}, {"days": 1}, {"days": 30}]}
    return run_risk(folder, keys, ONE_PIPE, out=folder / "out")


def rate_of_more_than(breaks):
    return sum(rate * poisson.sf(breaks, RATE * 2 * pgv) for pgv, rate in ((20, 0.01), (60, 0.002)))


def test_lost_service_and_money(one_pipe):
    repairs = RATE * 2 * 0.32
    lost = 100 * (FOUND * rate_of_more_than(0) + REPAIR * repairs)
    assert annual(one_pipe) == pytest.approx(repairs)
    assert annual(one_pipe, "lost_service_days") == pytest.approx(lost, rel=0.04)
    assert (
        annual(one_pipe, "lost_service_days", "low")
        < lost
        < annual(one_pipe, "lost_service_days", "high")
    )
    money = 770 * annual(one_pipe, "lost_service_days") + 20_000 * repairs
    assert annual(one_pipe, "loss") == pytest.approx(money)


def test_the_chance_of_missing_each_goal(one_pipe):
    chances = [1 - np.exp(-50 * rate_of_more_than(breaks)) for breaks in (0, 1)]
    assert one_pipe.risk_goals["miss_probability"].tolist() == pytest.approx([*chances, 0], rel=0.1)


def test_the_loss_against_its_return_period(one_pipe):
    curve = one_pipe.risk_curve.drop(2475)  # two breaks come about that often
    breaks = [sum(rate_of_more_than(np.arange(9)) >= 1 / years) for years in curve.index]
    assert curve["repairs"].tolist() == breaks
    days = [FOUND + REPAIR * each if each else 0 for each in breaks]
    assert curve["lost_service_days"].tolist() == pytest.approx(100 * np.array(days))
    assert (curve["lost_service_days_low"] <= curve["lost_service_days"]).all()
    assert (curve["lost_service_days_high"] >= curve["lost_service_days"]).all()


def test_the_parts_add_up_to_the_whole(one_pipe):
    for table in (one_pipe.risk_by_source, one_pipe.risk_earthquakes):
        assert table["annual_loss"].sum() == pytest.approx(annual(one_pipe, "loss"))
        assert table["share_of_loss"].tolist() == pytest.approx([0.625, 0.375], abs=0.02)
    lost = annual(one_pipe, "lost_service_days")
    assert 100 * one_pipe.nodes["annual_days_without_water"].sum() == pytest.approx(lost)
    samples = one_pipe.risk_samples
    assert samples["annual_rate"] @ samples["lost_service_days"] == pytest.approx(lost)
    assert one_pipe.pipes["annual_repairs"].sum() == pytest.approx(annual(one_pipe))


def test_what_the_answer_rests_on(one_pipe):
    table, usual = (
        one_pipe.risk_sensitivity.set_index("case"),
        annual(one_pipe, "lost_service_days"),
    )
    ductile = table.loc["The 100% of unknown length is ductile iron"]
    assert ductile["annual_repairs"] == pytest.approx(annual(one_pipe) / 2)
    assert ductile["ratio_low"] < 0.5 < ductile["ratio_high"]
    assert table["annual_lost_service_days"]["Half the crews"] == pytest.approx(2 * usual, rel=0.05)
    by_person = 450 * usual + 20_000 * annual(one_pipe)
    assert table["annual_loss"]["FEMA's $150 a person-day"] == pytest.approx(by_person)
    assert one_pipe.risk_sensitivity.index[0] == "Ground"


def test_stored_results_give_the_same_report(one_pipe):
    assert render_report(load_results(one_pipe.folder)) == render_report(one_pipe)
    (brief,) = chapter(one_pipe, "risk").briefs
    assert brief.headline.startswith("About $")
    assert "assumed not to liquefy" in brief.text


@pytest.mark.parametrize("basis", ["hydraulics", "empirical"])
def test_one_earthquake_gives_its_rate_times_the_recovery(tmp_path, basis):
    keys = QUICK | {"earthquake": TWO[1], "recovery.basis": basis, "recovery.samples": 12}
    keys |= {
        "risk.sensitivity": True,
        "economics.service_value": "fema-2023",
        "customers.people": 250,
    }
    results = run_risk(tmp_path, keys, analyses=["recovery", "risk"])
    recovery, risk = results.summary["recovery"], results.summary["risk"]
    assert annual(results, "lost_service_days") == pytest.approx(
        recovery["lost_service_days"]["mean"] / 500
    )
    assert recovery["cost"]["mean"] == pytest.approx(150 * recovery["lost_person_days"]["mean"])
    assert risk["annual_service_cost"]["value"] == pytest.approx(recovery["cost"]["mean"] / 500)
    assert risk["cost_per_service_day"] == pytest.approx(375)


def test_earthquakes_with_rates_are_no_sequence(tmp_path):
    results = run_risk(tmp_path, QUICK | {"earthquake": TWO})
    assert len(results.summary["earthquakes"]) == 1
    assert results.summary["damage"]["expected_repairs"] == pytest.approx(RATE * VILLAGE_KM * 60)
    assert (
        results.summary["risk"]
        == run_risk(tmp_path, QUICK | {"earthquake": TWO[::-1]}).summary["risk"]
    )


def test_the_studys_own_sequence_changes_no_annual_figure(tmp_path):
    keys = BREAKS_ONLY | {"risk.ruptures_file": layer(tmp_path, trace(-122.2), trace(-122.5))}
    keys |= {"risk.sensitivity": False, "recovery.samples": 8}
    keys["lifelines.fuel"] = {"recovery_per_day": 0.2, "reliance": 0.9}
    sequence = [{"pgv_cm_s": 3}, {"pgv_cm_s": 50, "day": 20}]
    alone, beside = (run_risk(tmp_path, keys | each) for each in ({}, {"earthquake": sequence}))
    assert alone.summary["risk"] == beside.summary["risk"]
    assert len(beside.summary["earthquakes"]) == 2
    assert warning(beside, "ground-assumed")


def test_weak_shaking_leaves_the_power_on(tmp_path):
    curve = write(tmp_path, "curve.csv", "pgv_cm_s,annual_rate\n1,1\n19,0.01\n21,0.01\n99,1e-4\n")
    keys = {"risk.hazard_curve_file": curve, "hydraulics.power_outage_hours": 48}
    keys |= {"risk.sensitivity": False, "recovery.samples": 8, "simulation.samples": 50}
    assert annual(run_risk(tmp_path, keys, PUMPED), "lost_service_days") == pytest.approx(
        2, rel=0.02
    )


def test_areas_share_the_annual_loss(tmp_path):
    areas = write(tmp_path, "areas.csv", "node,area\nA,West\nB,West\nC,East\nD,East\n")
    keys = BY_HAND | {
        "customers.areas_file": areas,
        "recovery.samples": 24,
        "risk.sensitivity": False,
    }
    results = run_risk(tmp_path, keys)
    table = results.risk_areas
    assert table["annual_service_cost"].sum() == pytest.approx(annual(results, "service_cost"))
    assert table["annual_days_without_water"]["East"] > table["annual_days_without_water"]["West"]
    assert results.nodes["area_annual_service_cost"]["D"] == table["annual_service_cost"]["East"]


def test_worker_processes_give_the_same_figures(tmp_path, monkeypatch):
    keys = {"earthquake": TWO, "recovery.samples": 8, "risk.sensitivity": False}
    alone = run_risk(tmp_path, keys)
    monkeypatch.setattr("mainshock.execution.workers._WORTH_PROCESSES_S", 0)
    monkeypatch.setattr("mainshock.execution.workers._WORTH_SENDING_S", 0)
    monkeypatch.setattr("mainshock.risk.pool._KEPT_BYTES", 0)
    assert run_risk(tmp_path, keys, workers=2).summary["risk"] == alone.summary["risk"]


def test_default_prices_in_another_currency_are_warned_of(tmp_path):
    keys = QUICK | {"earthquake": TWO, "economics.currency": "NZD"}
    assert "US dollars" in warning(run_risk(tmp_path, keys), "prices-in-dollars")
    own = {"economics.cost_per_person_day": 90, "economics.cost_per_repair": 9000}
    assert not warning(run_risk(tmp_path, keys | own), "prices-in-dollars")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"earthquake": [TWO[0], {"pgv_cm_s": 9}]}, "Only some earthquakes have a rate"),
        ({"earthquake": TWO[0] | {"annual_rate": -0.1}}, "can't be negative"),
        ({"earthquake": TWO[0] | {"return_period_years": 9}}, "don't go together"),
        ({"earthquake": [TWO[0], TWO[1] | {"day": 2}]}, "not a sequence"),
        ({"earthquake": TWO, "risk.hazard_curve_file": "a.csv"}, "already counts"),
        ({"earthquake": {"repairs": 9, "breaks": 1, "annual_rate": 0.1}}, "needs the earthquake's"),
        ({"earthquake": {"pgv_cm_s": 9}}, "how often earthquakes happen"),
    ],
)
def test_wrong_rates_are_refused_by_name(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        run_risk(tmp_path, keys)


def test_rare_damage_is_not_mixed_with_the_undamaged():
    scores = np.r_[np.zeros(9950), np.arange(1.0, 51)]
    selection = Strata(np.full(10_000, 1e-4), scores, 8, 0, undamaged_apart=True).select(16)
    assert selection.weight @ (scores[selection.sample] > 0) == pytest.approx(0.005)


def test_return_periods_count_ties_as_reached():
    selection, values = whole_pool(np.array([0.7, 0.2, 0.1])), np.array([0, 5, 9.0])
    assert at_return_periods(selection, values, 0.1, [5, 30, 34, 100, 1e4]).tolist() == [
        0,
        0,
        5,
        9,
        9,
    ]


def test_a_few_pairs_give_the_ratio_of_all():
    generator = np.random.default_rng(0)
    weight, before = generator.dirichlet(np.ones(400)), generator.lognormal(0, 2, 400)
    after = before**0.8 * generator.lognormal(0, 0.2, 400)
    rows, few = subsample(Selection(np.arange(400), np.arange(400), weight, weight), before, 40)
    ratio = paired_ratio(few.weight, before[rows], after[rows])
    assert len(rows) <= 40
    assert ratio.low < (weight @ after) / (weight @ before) < ratio.high < 1.6 * ratio.low


def test_the_scenario_has_the_power_cut_that_it_has_in_the_risk(tmp_path):
    keys = {"hydraulics.power_outage_hours": 48, "recovery.samples": 8, "simulation.samples": 50}
    keys["earthquake"] = [
        {"pgv_cm_s": 16, "annual_rate": 0.1},
        {"pgv_cm_s": 20, "annual_rate": 1e-3},
    ]
    results = run_risk(tmp_path, keys, PUMPED, analyses=["recovery", "risk"])
    assert results.summary["recovery"]["lost_service_days"]["mean"] == 0
    assert annual(results, "lost_service_days") == pytest.approx(0.2, rel=0.02)
    case = results.risk_sensitivity.loc["Power outages"]
    assert case["annual_lost_service_days"] == pytest.approx(20.2, rel=0.02)


@pytest.mark.parametrize(
    "keys",
    [
        {"earthquake": [GROUND, {"magnitude": 5, "distance_km": 9, "day": 5}]},
        {"earthquake": GROUND, "aftershocks": {"days": 2}},
        {"earthquake": [GROUND, {"pgv_cm_s": 30, "susceptibility": "none"}]},
        {"earthquake": GROUND | {"model": "chiou-youngs-2014", "pgd_m": 20}},
        {
            "earthquake": {"repairs": 9, "breaks": 2},
            "risk.vs30_m_s": 200,
            "risk.susceptibility": "high",
        },
    ],
)
def test_the_risk_takes_the_ground_of_any_scenario_and_nothing_else(tmp_path, keys):
    usual = QUICK | {"risk.ruptures_file": layer(tmp_path, trace(-122.2))}
    alone = run_risk(tmp_path, usual | {"risk.vs30_m_s": 200, "risk.susceptibility": "high"})
    beside = run_risk(tmp_path, usual | keys, out=tmp_path / "out")
    assert beside.summary["risk"] == alone.summary["risk"]


def test_each_case_is_what_its_keys_give(tmp_path):
    quake = TWO[1] | {"pga_g": 0.5, "magnitude": 7, "susceptibility": "high", "landslide": 0.1}
    keys = QUICK | {"earthquake": quake, "simulation.samples": 1000, "restoration.crews": [[1, 2]]}
    table = run_risk(tmp_path, keys | {"risk.sensitivity": True}).risk_sensitivity
    for _, row in table.iterrows():
        key, value = row["keys"].split(" = ")
        rerun = run_risk(tmp_path, keys | {key: tomllib.loads(f"v = {value}")["v"]})
        assert annual(rerun) == pytest.approx(row["annual_repairs"], rel=0.01), key
        assert annual(rerun, "loss") == pytest.approx(row["annual_loss"], rel=0.1), key


@pytest.mark.parametrize("basis", ["hydraulics", "empirical"])
@pytest.mark.parametrize("quakes", [TWO, [{"pgv_cm_s": 0, "annual_rate": 0.1}]])
def test_one_sample_or_no_damage_still_gives_a_report(tmp_path, basis, quakes):
    keys = {
        "earthquake": quakes,
        "simulation.samples": 1,
        "recovery.basis": basis,
        "goal": {"days": 1},
    }
    results = run_risk(tmp_path, keys, out=tmp_path / "out")
    assert annual(results) == pytest.approx(RATE * VILLAGE_KM * 0.32 * (quakes == TWO), rel=1e-3)


def test_levels_of_hazard_maps_given_as_earthquakes_are_warned_of(tmp_path):
    maps = [{"pgv_cm_s": 30, "return_period_years": 475}, {"pgv_cm_s": 70, "annual_rate": 1 / 2475}]
    assert warning(run_risk(tmp_path, QUICK | {"earthquake": maps}), "rated-earthquakes")
    assert not warning(run_risk(tmp_path, QUICK | {"earthquake": TWO}), "rated-earthquakes")


def test_a_source_that_the_scores_misjudge_gets_its_true_share():
    weights, groups = np.full(4000, 1 / 4000), np.arange(4000) % 2
    scores = np.random.default_rng(0).lognormal(0, 1, 4000)
    losses, selection = scores * np.where(groups, 9, 1), Strata(weights, scores, 48, 0).select(400)
    values = losses[selection.sample]
    parts = spread_over_pool(selection, values, weights, scores)
    parts = corrected_by_group(parts, groups, weights, selection, values)
    assert parts.sum() == pytest.approx(selection.weight @ values)
    assert parts[groups == 1].sum() / parts.sum() == pytest.approx(0.9, abs=0.04)
