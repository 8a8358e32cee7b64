"""Hydraulics, observed damage and fragilities, from a study."""

import numpy as np
import pandas as pd
import pytest
from helpers import VILLAGE, model_text, write
from scipy.special import ndtr

import mainshock

PUMPED = model_text(
    junctions="S 0 0; A 0 0; B 0 10",
    reservoirs="R 5",
    tanks="T 40 2 0 4 6.77 0",
    pipes="P1 R S 100 200 120; P2 A B 100 200 120; P3 T B 100 200 120 0 CV",
    pumps="U S A HEAD C",
    curves="C 20 50",
)
FRAGILE = """
[network]
file = "pumped.inp"
[[earthquake]]
pgv_cm_s = 0
pga_g = 0.5
[fragility.tanks]
median_pga_g = 0.6
beta = 0.5
[fragility.pumps]
median_pga_g = 0.4
beta = 0.7
"""
TANK, PUMP = ndtr(np.log(0.5 / 0.6) / 0.5), ndtr(np.log(0.5 / 0.4) / 0.7)


@pytest.fixture
def fragile(tmp_path):
    write(tmp_path, "pumped.inp", PUMPED)
    return write(tmp_path, "study.toml", FRAGILE)


def test_fragilities_bear_on_connectivity_and_pressure_in_the_same_samples(fragile, tmp_path):
    results = mainshock.assess(fragile, out=tmp_path / "out")
    assert results.facilities["failure_probability"].to_dict() == pytest.approx(
        {"T": TANK, "U": PUMP}
    )
    reliability, service = results.summary["reliability"], results.summary["service"]
    assert reliability["method"] == "exact"
    assert reliability["all_connected"]["value"] == pytest.approx(1 - TANK * PUMP)
    assert service["serviceability"]["value"] == pytest.approx(1 - TANK * PUMP, abs=0.04)
    assert results.service_samples["serviceability"].equals(results.samples["demand_connected"])
    loaded = mainshock.load_results(tmp_path / "out")
    for name in ("facilities", "tanks", "service_samples", "nodes", "pipes"):
        pd.testing.assert_frame_equal(
            getattr(loaded, name), getattr(results, name), check_index_type=False
        )


def test_a_facility_that_survives_the_mainshock_survives_a_weaker_aftershock(fragile):
    alone = mainshock.assess(fragile).facilities
    fragile.write_text(f"{FRAGILE}[[earthquake]]\nday = 3\npgv_cm_s = 0\npga_g = 0.4\n")
    assert mainshock.assess(fragile).facilities.equals(alone)


def test_named_facilities_come_before_their_kind(fragile):
    keys = {"fragility.anchored": {"kind": "tank", "ids": ["T"], "median_pga_g": 0.5, "beta": 1}}
    assert mainshock.assess(fragile, overrides=keys).facilities["failure_probability"]["T"] == 0.5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("pga_g = 0.5\n", ""), "need the peak ground acceleration"),
        (("fragility.tanks", "fragility.steel"), "Set its kind"),
        (("fragility.tanks", "fragility.valves"), "has no valves"),
        (("beta = 0.5", 'beta = 0.5\nids = ["U"]'), "no tank called U"),
        (("beta = 0.5", ""), "beta is missing"),
        (("beta = 0.7", 'beta = 0.7\n[hydraulics]\ngenerators = ["T"]'), "no pump called T"),
        (("beta = 0.7", "beta = 0.7\n[hydraulics]\nleak_area = 3"), "leak_area can't be 3"),
    ],
)
def test_mistakes_are_found_by_check(cli, fragile, change, message):
    fragile.write_text(FRAGILE.replace(*change))
    outcome = cli("check", fragile)
    assert (outcome.code, message in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("keys", "index"),
    [
        (["lifelines.electricity.availability=[[0, 0], [0.25, 1]]"], 0.5),
        (["lifelines.electricity.availability=[[0.125, 0]]"], 5 / 8),
        (["hydraulics.power_outage_hours=4", "lifelines.electricity.recovery_per_day=0"], 0.75),
        (["lifelines.electricity.recovery_per_day=0", "hydraulics.generators=all"], 1),
        # The tank covers two hours, and the rest is the mean of 1 - exp(-3 t).
        (["lifelines.electricity.recovery_per_day=3"], 1 - (np.exp(-0.25) - np.exp(-1))),
    ],
)
def test_the_power_follows_the_lifeline(cli, tmp_path, keys, index):
    settings = [part for key in ("hydraulics.hours=8", *keys) for part in ("--set", key)]
    found = cli(
        "service",
        write(tmp_path, "a.inp", PUMPED),
        "--pgv",
        0,
        "--samples",
        400,
        "--json",
        *settings,
    )
    estimate = found.summary["service"]["serviceability"]
    assert estimate["low"] - 1e-3 < index < estimate["high"] + 1e-3
    assert estimate["high"] - estimate["low"] < 0.07


@pytest.mark.parametrize(
    "text",
    [
        "id,leaks,breaks\nP2,2,0\nP5,0,1\n",
        "Survey of 3 May\n\nPipe ID;Breaks;Leaks;Crew\np2;;2,0;Ann\nP5;1;;Bo\n",
        "id,leaks,breaks\nP2,1,0\nP2,1,0\nP5,0,1\n",
    ],
)
def test_observed_damage_feeds_every_analysis(cli, village_file, tmp_path, text):
    write(tmp_path, "found.csv", text)
    summary = cli(
        "assess", village_file, "--set", "earthquake.damage_file=found.csv", "--json"
    ).summary
    assert (summary["damage"]["expected_leaks"], summary["damage"]["expected_breaks"]) == (2, 1)
    assert summary["reliability"]["demand_connected"]["value"] == pytest.approx(0.6)
    assert summary["service"]["samples"] == 1
    assert 0 < summary["service"]["serviceability"]["value"] <= 0.6 + 1e-12
    assert summary["restoration"]["days_to_full_service"] == pytest.approx(3 * 0.64)
    pipes = mainshock.load_results(tmp_path / "results").pipes
    assert pipes["failure_probability"].tolist() == [0, 1, 0, 0, 1]
    assert pipes["pgv_cm_s"].isna().all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "id,leaks,breaks\nP2,1,0\nP9,0,1\n",
            "line 3: The network has no pipe, tank or pump called P9",
        ),
        ("id,leaks,breaks\nP2,1.5,0\n", "line 2: Column 'leaks' holds '1.5'"),
        ("id,leaks,breaks\nP2,unknown,0\n", "holds 'unknown'"),
        ("id,leaks,breaks\nP2,-1,0\n", "holds '-1'"),
        ("id,repairs\nP2,1\n", "id, leaks and breaks"),
        ("id,leaks,breaks\nR,1,0\n", "only pipes can leak"),
    ],
)
def test_bad_observed_damage_is_refused(cli, village_file, tmp_path, text, message):
    write(tmp_path, "found.csv", text)
    outcome = cli("service", village_file, "--set", "earthquake.damage_file=found.csv")
    assert (outcome.code, message in outcome.err) == (2, True), outcome.err


def test_an_aftershock_adds_to_observed_damage(village_file, tmp_path):
    write(tmp_path, "found.csv", "id,breaks,leaks\nP5,1,0\n")
    text = '[network]\nfile = "village.inp"\n[[earthquake]]\ndamage_file = "found.csv"\n'
    study = write(tmp_path, "s.toml", f"{text}[[earthquake]]\nday = 1\npgv_cm_s = 20\n")
    results = mainshock.assess(study, overrides={"reliability.day": 1, "simulation.samples": 50})
    assert results.samples["breaks"].min() == 1 < results.samples["repairs"].max()
    assert results.nodes["served_share"]["D"] == 0


def test_workers_change_nothing(village_file):
    keys = {"earthquake.pgv_cm_s": 50, "simulation.samples": 300, "hydraulics.hours": 1}
    one, three = (mainshock.assess(village_file, overrides=keys, workers=n) for n in (1, 3))
    assert one.summary == three.summary
    assert one.nodes.equals(three.nodes)


def test_the_hydraulics_can_take_fewer_samples_or_none(cli, village_file):
    arguments = "assess", village_file, "--pgv", 30, "--json", "--set"
    assert cli(*arguments, "hydraulics.samples=20").summary["service"]["samples"] == 20
    summary = cli(*arguments, "hydraulics.samples=0").summary
    assert "service" not in summary
    assert summary["metrics"]["flow_resilience"] is None
    assert "hydraulics.samples is 0" in summary["left_out"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VILLAGE.replace("[PIPES]", "[PUMPS]\nU R D\n[PIPES]"), "for pump U"),
        (
            model_text(junctions="A 0 0", reservoirs="R 9", pipes="P R A 9 99 99"),
            "No junction has a demand",
        ),
    ],
)
def test_a_model_without_hydraulics_is_left_out_of_assess_and_refused_alone(
    cli, tmp_path, text, message
):
    path = write(tmp_path, "a.inp", text)
    summary = cli("assess", path, "--pgv", 30, "--json").summary
    assert "service" not in summary
    assert message in summary["left_out"][0]
    outcome = cli("service", path, "--pgv", 30)
    assert (outcome.code, message in outcome.err) == (2, True)


def test_a_sweep_gives_farahmandfars_sensitivity_study(village_file):
    keys = {
        "earthquake.pgv_cm_s": 50,
        "hydraulics.method": "farahmandfar-2018",
        "simulation.samples": 20,
    }
    vary = {"hydraulics.resistance_k": [5, 20], "hydraulics.exponent_r": [1.5, 3]}
    table = mainshock.sweep(village_file, vary, fields=["serviceability"], overrides=keys).sweep
    index = table["service.serviceability"].unstack().to_numpy()
    assert (np.diff(index, axis=0) < 0).all()
    assert (np.diff(index, axis=1) < 0).all()
