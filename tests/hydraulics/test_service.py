"""Steady states that can be worked out by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import model, observed, served, with_notes
from scipy.optimize import brentq

import mainshock
from mainshock.hydraulics import engine
from mainshock.hydraulics.engine import Engine

ROOT_2G = math.sqrt(2 * 9.80665)


def head_loss(flow, length=1000, diameter=0.2):
    return 10.667 * length * flow**1.852 / 120**1.852 / diameter**4.871


def opening(share, diameter=0.2):
    return 0.8 * share * math.pi * diameter**2 / 4 * ROOT_2G


def main_and_branch(folder, options="", **sections):
    """Reservoir R at 40 m, then A with 20 L/s and B with 10 L/s."""
    usual = {
        "junctions": "A 0 20; B 0 10",
        "reservoirs": "R 40",
        "pipes": "P1 R A 1000 200 120; P2 A B 1000 200 120",
    }
    return model(folder, "LPS", options, **(usual | sections))


def pressure_at_a(outflow):
    return brentq(lambda p: 40 - head_loss(outflow(p)) - p, 0, 40)


def test_a_break_closes_the_pipe_and_opens_half_its_bore_at_each_end(tmp_path):
    result = served(main_and_branch(tmp_path), observed(P2=(0, 1)), pipe_friction=False)
    p = pressure_at_a(lambda p: 0.02 * math.sqrt(min(p / 15, 1)) + opening(0.5) * math.sqrt(p))
    assert result.nodes["pressure_m"]["A"] == pytest.approx(p, rel=2e-3)
    assert result.serviceability.value == pytest.approx(2 / 3 * math.sqrt(p / 15), rel=2e-3)
    assert result.serviceability.low == result.serviceability.high == result.serviceability.value
    assert result.samples["water_lost_m3_s"].item() == pytest.approx(
        opening(0.5) * p**0.5, rel=2e-3
    )
    assert result.nodes["served_share"]["B"] == result.nodes["pressure_m"]["B"] == 0
    assert result.fully_served.value == 0


@pytest.mark.parametrize(("leaks", "share"), [(1, 0.03), (4, 0.12), (50, 1.0)])
def test_without_friction_leaks_beside_a_reservoir_are_all_at_the_junction(tmp_path, leaks, share):
    network = main_and_branch(tmp_path, junctions="A 0 20; B 0 0")
    result = served(network, observed(P1=(leaks, 0)), pipe_friction=False)
    p = pressure_at_a(lambda p: 0.02 * math.sqrt(min(p / 15, 1)) + opening(share) * math.sqrt(p))
    assert result.nodes["water_lost_m3_s"]["A"] == pytest.approx(opening(share) * p**0.5, rel=2e-3)
    assert result.nodes["low_pressure_probability"]["A"] == (p < 15)


@pytest.mark.parametrize(
    "options", ["", "Pressure KPA", "Specific Gravity 1.2", "Demand Multiplier 1\nPressure FEET"]
)
def test_units_change_nothing(tmp_path, options):
    metric = served(main_and_branch(tmp_path, options), observed(P2=(9, 0)))
    feet, inches, gpm = 1000 / 0.3048, 200 / 25.4, 15.850323
    customary = model(
        tmp_path,
        "GPM",
        options,
        junctions=f"A 0 {20 * gpm}; B 0 {10 * gpm}",
        reservoirs=f"R {40 / 0.3048}",
        pipes=f"P1 R A {feet} {inches} 120; P2 A B {feet} {inches} 120",
    )
    plain = served(main_and_branch(tmp_path), observed(P2=(9, 0)))
    for result in (metric, served(customary, observed(P2=(9, 0)))):
        assert result.nodes["pressure_m"].to_numpy() == pytest.approx(
            plain.nodes["pressure_m"], rel=1e-3
        )
    assert plain.serviceability.value < 0.95


def test_no_water_enters_through_an_opening_at_negative_pressure(tmp_path):
    siphon = main_and_branch(tmp_path, junctions="A 45 0; B 0 10")
    result = served(siphon, observed(P1=(5, 0)))
    assert result.samples.loc[0, "water_lost_m3_s"] == 0
    assert result.links["flow_m3_s"].to_numpy() == pytest.approx(0.01, rel=1e-3)
    assert result.samples.loc[0, "negative_pressure_flow_m3_s"] == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize("exponent", [0.5, 0.8, 1.5])
def test_the_models_own_emitters_keep_their_exponent(tmp_path, exponent):
    own = 0.01 / 20**exponent
    network = main_and_branch(
        tmp_path,
        f"Emitter Exponent {exponent}",
        junctions="A 0 20; B 0 0",
        emitters=f"A {1000 * own}",
    )
    result = served(network, observed(P1=(2, 0)), pipe_friction=False)
    p = pressure_at_a(lambda p: 0.02 + own * p**exponent + opening(0.06) * math.sqrt(p))
    assert result.nodes["pressure_m"]["A"] == pytest.approx(p, rel=2e-3)
    assert result.samples["water_lost_m3_s"].item() == pytest.approx(
        opening(0.06) * p**0.5, rel=2e-3
    )


@pytest.mark.parametrize(
    "sections",
    [
        {"pipes": "P1 R A 1000 200 120; P2 A B 1000 200 120 0 CV"},
        {"controls": "LINK P2 OPEN IF NODE A BELOW 100"},
        {"controls": "LINK P2 OPEN AT TIME 1"},
        {"rules": "RULE 1; IF SYSTEM TIME >= 0:30; THEN LINK P2 STATUS IS OPEN"},
    ],
    ids=["check valve", "pressure control", "timed control", "rule"],
)
def test_nothing_reopens_a_broken_pipe(tmp_path, sections):
    result = served(
        main_and_branch(tmp_path, **sections), observed(P2=(0, 1)), hours=3, break_area=0
    )
    assert result.serviceability.value == pytest.approx(2 / 3)
    assert result.links["flow_m3_s"]["P2"] == pytest.approx(0, abs=1e-7)


def test_a_control_opens_a_standby_main_when_the_pressure_is_gone(tmp_path):
    network = main_and_branch(
        tmp_path,
        pipes="P1 R A 1000 200 120; P2 A B 1000 200 120; P3 R B 1000 200 120 0 Closed",
        controls="LINK P3 OPEN IF NODE B BELOW 5",
    )
    assert served(network).links["flow_m3_s"]["P3"] == 0
    result = served(network, observed(P2=(0, 1)), break_area=0)
    assert result.nodes["served_share"]["B"] == 1


def test_an_inflow_that_has_nowhere_to_go_spills(tmp_path):
    network = main_and_branch(
        tmp_path,
        junctions="A 0 20; B 0 10; W 0 -30",
        pipes="P1 R A 1000 200 120; P2 A B 1000 200 120; P3 W B 1000 200 120",
    )
    result = served(network, observed(P2=(0, 1)), break_area=0)
    assert (result.unconverged, result.serviceability.value) == (0, 1)
    assert result.links["flow_m3_s"]["P3"] == pytest.approx(0.01, rel=2e-3)


def test_assad_fixes_the_loss_at_the_undamaged_pressure(tmp_path):
    network = main_and_branch(tmp_path, junctions="A 0 20; B 0 0")
    result = served(network, observed(P1=(2, 0)), method="assad-2019", required_pressure_m=35)
    lost = opening(0.06) * math.sqrt(40 - head_loss(0.02))
    assert result.samples["water_lost_m3_s"].item() == pytest.approx(lost, rel=1e-3)
    assert result.serviceability.value == pytest.approx(
        math.sqrt((40 - head_loss(0.02 + lost)) / 35), rel=2e-3
    )


def test_assad_takes_the_demand_from_nodes_at_negative_pressure(tmp_path):
    network = main_and_branch(tmp_path, junctions="A 0 20; B 30 10")
    result = served(network, observed(P1=(1, 0)), method="assad-2019")
    assert result.nodes["served_share"].tolist()[:2] == [1, 0]
    assert result.nodes["low_pressure_probability"].tolist()[:2] == [0, 1]


@pytest.mark.parametrize(
    ("leaks", "keys"),
    [
        (3, {}),
        (3, {"resistance_k": 0.1, "exponent_r": 2}),
        (3, {"resistance_k": 1, "minimum_pressure_m": 7}),
        (30, {"resistance_k": 0.001}),  # eq. 13 oscillates
        (30, {"resistance_k": 0.001, "minimum_pressure_m": 7}),
    ],
)
def test_farahmandfar_reaches_the_solution_of_its_equations(tmp_path, leaks, keys):
    network = main_and_branch(tmp_path, junctions="A 0 20; B 0 0")
    result = served(network, observed(P1=(leaks, 0)), method="farahmandfar-2018", **keys)
    intact, lowest = 40 - head_loss(0.02), keys.get("minimum_pressure_m", 0)
    required = 0.02 + opening(0.03 * leaks) * math.sqrt(intact)
    span = keys.get("resistance_k", intact / 20) * (1000 * required) ** keys.get("exponent_r", 1.5)

    def satisfied(p):
        return math.sqrt(np.clip((p - lowest) / span, 0, 1))

    p = pressure_at_a(lambda p: required * satisfied(p))
    assert result.serviceability.value == pytest.approx(satisfied(p), abs=0.012)


def test_farahmandfar_leaves_a_broken_pipe_open(tmp_path):
    keys = {"method": "farahmandfar-2018", "resistance_k": 0.01}
    network = main_and_branch(tmp_path)
    broken = served(network, observed(P2=(0, 1)), **keys)
    assert broken.samples.equals(
        served(network, observed(P2=(1, 0)), leak_area=0.2, **keys).samples
    )
    assert broken.nodes["served_share"]["B"] > 0.2


def test_a_fire_is_met_only_at_the_required_pressure(tmp_path):
    network = main_and_branch(tmp_path, junctions="A 0 20; B 0 0")
    most = 1000 * brentq(lambda q: 25 - head_loss(q), 0, 1) - 20
    for flow, is_met in ((0.98 * most, True), (1.02 * most, False)):
        result = served(network, fire_flow_l_s={"A": flow})
        assert result.fires["met_probability"]["A"] == is_met
        assert (result.serviceability.value == 1) == is_met
    assert 0.98 < result.fires["met_share"]["A"] < 1


def test_unconverged_samples_widen_the_interval_to_both_extremes(tmp_path, monkeypatch):
    network = main_and_branch(tmp_path)
    damage = mainshock.sample_damage(
        network, pgv_m_s=0.5, ageing_factor=3, samples=200, scatter=False
    )
    whole, solve = served(network, damage), Engine.solve
    monkeypatch.setattr(
        Engine, "solve", lambda self, load: None if load.closed.any() else solve(self, load)
    )
    result, notes = with_notes(mainshock.serviceability, network, damage)
    failed = damage.totals["breaks"] > 0
    assert result.unconverged == failed.sum() > 10
    assert result.samples["serviceability"].isna().equals(failed)
    rest = whole.samples["serviceability"][~failed]
    assert result.serviceability.value == pytest.approx(rest.mean())
    assert result.serviceability.low < rest.sum() / 200
    assert result.serviceability.high > (rest.sum() + failed.sum()) / 200
    assert result.nodes["low_pressure_high"]["B"] > whole.nodes["low_pressure_probability"]["B"]
    assert f"didn't converge in {failed.sum()} of 200" in notes.warnings[0]


def test_the_smooth_form_of_the_outlets_gives_the_same_answer(village, monkeypatch):
    damage = mainshock.sample_damage(village, pgv_m_s=0.5, ageing_factor=4, samples=40)
    usual = served(village, damage).samples
    monkeypatch.setattr(Engine, "_attempts", lambda *_: engine._RETRIES[:1])
    smooth = served(village, damage).samples
    assert smooth["serviceability"].to_numpy() == pytest.approx(usual["serviceability"], abs=2e-3)
    assert usual["serviceability"].between(0.05, 0.95).any()


def test_the_flow_based_metric_and_todinis_index(tmp_path):
    network = main_and_branch(tmp_path)
    head_a = 40 - head_loss(0.03)
    surplus = np.array([0.02 * (head_a - 15), 0.01 * (head_a - head_loss(0.01) - 15)])
    metrics = mainshock.flow_metrics(network, [0.1, 0.3])
    assert metrics.flow_resilience == pytest.approx(
        surplus @ [1.6, 0.7] / (4 * 0.03 * 15), rel=1e-3
    )
    assert metrics.todini_index == pytest.approx(surplus.sum() / (0.03 * 25), rel=1e-3)


@pytest.mark.parametrize(
    ("damage", "keys", "message"),
    [
        (observed(P9=(1, 0)), {}, "no pipe, tank or pump called P9"),
        (observed(P1=(-1, 0)), {}, "whole numbers"),
        (observed(P1=(0.5, 0)), {}, "whole numbers"),
        (pd.DataFrame({"repairs": [1]}, ["P1"]), {}, "leaks and breaks"),
        (None, {"fire_flow_l_s": {"R": 10}}, "no junction for a fire called R"),
        (None, {"generators": ["P1"]}, "no pump called P1"),
        (None, {"resistance_k": 5}, "Farahmandfar"),
        (None, {"hours": -1}, "hours can't be -1"),
        (None, {"method": "pda"}, "simultaneous"),
        (None, {"power": [[2, 0], [1, 1]]}, "don't increase"),
    ],
)
def test_bad_input_is_named(tmp_path, damage, keys, message):
    with pytest.raises(mainshock.InputError, match=message):
        served(main_and_branch(tmp_path), damage, **keys)


@pytest.mark.parametrize(
    ("valve", "node", "pressure"), [("V W B 200 PSV 50", "W", 50), ("V A W 200 PRV 30", "W", 30)]
)
def test_a_valve_at_an_inflow_holds_its_setting(tmp_path, valve, node, pressure):
    pipes = "P1 R A 1000 200 120; " + (
        "P2 A B 1000 200 120" if "PSV" in valve else "P2 W B 1000 200 120"
    )
    network = main_and_branch(
        tmp_path, junctions="A 0 20; B 0 10; W 0 -2", pipes=pipes, valves=valve
    )
    assert served(network).nodes["pressure_m"][node] == pytest.approx(pressure, abs=1e-3)


def test_a_control_opens_a_reducing_valve_to_feed_a_dry_zone_backwards(tmp_path):
    network = main_and_branch(
        tmp_path,
        reservoirs="R 80; S 40",
        pipes="P1 R A 1000 200 120; P2 S B 500 250 120",
        valves="V A B 200 PRV 30",
        controls="LINK V OPEN IF NODE A BELOW 20",
    )
    assert served(network, observed(P1=(0, 1)), break_area=0).serviceability.value == 1
