"""What-ifs, the replacement of pipe, and Hazus's curves."""

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, write

import mainshock
from mainshock import Lifeline, adjust_hazus

STUDY = """
[network]
file = "village.inp"
[[earthquake]]
pgv_cm_s = 50
[damage]
k_factors = { "cast iron" = { k1 = 5 }, "ductile iron" = { k1 = 2.5 } }
[simulation]
samples = 2000
[restoration]
crews = 1
cost_per_service_day = 100
[what_if.same]
title = "Another title"
[what_if."<b>crews</b>"]
restoration.crews = 2
[what_if.replaced]
replacement = {}
"""
CURVES = """County,Households,Day 1,Day 3,Day 7,Day 30,Day 90
San Francisco,"329,700",40%,52%,87%,100%,100%
Marin,100650,91%,98%,100%,100%,100%
San Mateo,254103,30%,34%,41%,100%,100%
"""
POWER = [
    "--set",
    "lifelines.electricity.reliance=0.44",
    "--set",
    "lifelines.electricity.recovery_per_day=0.987",
]


@pytest.fixture
def study(village_file, tmp_path):
    return write(tmp_path, "study.toml", STUDY)


def test_what_ifs_run_on_the_same_draws(study, tmp_path):
    results = mainshock.compare(study, out=tmp_path / "out")
    found, lost = results.summary["what_ifs"], results.samples["lost_service_days"]
    assert set(found["same"]["mean_service_days_saved"].values()) == {0}
    # Twice the crews halve every sample's loss.
    saved = found["<b>crews</b>"]["mean_service_days_saved"]
    assert saved["value"] == pytest.approx(lost.mean() / 2)
    assert saved["high"] - saved["value"] == pytest.approx(1.96 * lost.sem() / 2, rel=0.002)
    assert found["<b>crews</b>"]["mean_money_saved"]["low"] == pytest.approx(100 * saved["low"])
    assert found["replaced"]["expected_repairs"] == pytest.approx(
        found["same"]["expected_repairs"] / 2
    )
    assert "<b>crews" not in (tmp_path / "out/report.html").read_text("utf-8")
    pd.testing.assert_frame_equal(
        mainshock.load_results(tmp_path / "out").what_ifs, results.what_ifs
    )
    assert mainshock.compare(tmp_path / "out/study.toml").summary["what_ifs"] == found


def test_replaced_pipes_keep_a_share_of_the_same_repairs(study):
    keys = {"what_if": {}, "hydraulics.samples": 0}
    old = mainshock.assess(study, overrides=keys)
    new = mainshock.assess(
        study, overrides=keys | {"replacement": {"share_per_year": 0.02, "years": 20}}
    )
    assert new.pipes["material"].tolist() == ["ductile iron"] * 2 + ["cast iron"] * 3
    assert (new.samples["repairs"] <= old.samples["repairs"]).all()
    ratio = new.samples["repairs"].sum() / old.samples["repairs"].sum()
    assert ratio == pytest.approx(1 - 1760 / 5167 / 2, abs=0.01)
    assert (new.samples["demand_connected"] >= old.samples["demand_connected"]).all()
    exact = new.summary["reliability"]["demand_connected"]["value"]
    assert new.samples["demand_connected"].mean() == pytest.approx(exact, abs=0.02)


def test_results_folders_are_set_side_by_side(cli, study):
    for name, crews in (("one", 1), ("two", 2)):
        assert cli("restore", study, "--set", f"restoration.crews={crews}", "--out", name).code == 0
    found = cli("compare", "one", "two", "--json", "--out", "both").summary["what_ifs"]
    assert found["two"]["service_days_saved"] == pytest.approx(
        found["one"]["lost_service_days"] / 2
    )
    assert "nothing to compare" in cli("compare", "one").err
    assert "would replace" in cli("compare", "one", "two", "--out", "two").err


def test_porters_san_jose_sequence(cli):
    study = EXAMPLE / "porter/san-jose.toml"
    for hours, expected in ((7.68, [1.29e6, 1.08e6]), (0.23 * 24, [951_500, 748_000])):
        found = cli(
            "compare", study, "--samples", 2, "--set", f"restoration.repair_hours={hours}", "--json"
        )
        lost = [each["lost_service_days"] for each in found.summary["what_ifs"].values()]
        assert lost == pytest.approx(expected, rel=0.005)


def test_porters_east_bay_starts_as_he_reports(cli):
    zones = cli("restore", EXAMPLE / "porter/east-bay.toml", "--samples", 2, "--json").summary[
        "restoration"
    ]["zones"]
    assert [zone["initial_service"] for zone in zones.values()] == pytest.approx(
        [0.87, 0.13], abs=0.01
    )


@pytest.mark.parametrize(
    ("fuel", "expected"),
    [
        ("[[3, 0.25], [7, 1]]", {"San Francisco": [54.7, 66.2], "Marin": [93.6, 95.0]}),
        ("[[0, 1]]", {"San Francisco": [54.7, 100], "Marin": [93.6, 99.2]}),
    ],
)
def test_porters_tables_30_and_31(cli, tmp_path, fuel, expected):
    given = (
        write(tmp_path, "curves.csv", CURVES),
        *POWER,
        "--set",
        f"lifelines.fuel.availability={fuel}",
    )
    counties = cli("hazus", *given, "--json", "--out", "out").summary["hazus"]["counties"]
    for name, values in expected.items():
        assert 100 * np.array(counties[name]["service"][1:3]) == pytest.approx(values, abs=0.06)
    assert counties["San Mateo"]["service"][3] == pytest.approx(
        0.96 if "0.25" in fuel else 1, abs=0.006
    )
    assert mainshock.load_results(tmp_path / "out").hazus["crew_factor"]["Marin"] == pytest.approx(
        0.4026
    )


@pytest.mark.parametrize(
    "text",
    [
        "Name;Workers;1;3;7\nA;50;0,4;0,6;1\n",
        "Hazus results\ncounty,crews,day_1,day_3,day_7\nA,12.5,40,60,100\nTotal,,,,\n",
        'County,q/q0,Total households,At Day 1,Day 3,Day 7\nA,0.5,"10,000","6,000","4,000",0\n',
    ],
)
def test_curves_as_people_save_them(cli, tmp_path, text):
    found = cli("hazus", write(tmp_path, "a.csv", text), "--json").summary["hazus"]
    assert found["counties"]["A"]["service"] == pytest.approx([0.4, 0.5, 0.7, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("county,1,3\nA,60,40\n", "falls over time in A"),
        ("county,1,3\nA,40,\n", "blank cell"),
        ("county,1,3\nA,40,60\nA,40,60\n", "listed twice"),
        ("county,first,last\nA,40,60\n", "don't name each day"),
    ],
)
def test_bad_curves_are_refused(cli, tmp_path, text, message):
    outcome = cli("hazus", write(tmp_path, "a.csv", text))
    assert (outcome.code, message in outcome.err) == (2, True), outcome.err


def test_an_aftershock_takes_away_what_it_would_from_a_sound_system():
    main = pd.DataFrame({1: [0.5, 1], 11: [0.7, 1], 31: [1, 1]}, ["A", "B"])
    later = pd.DataFrame({1: [0.9, 0.8], 21: [1, 1]}, ["A", "B"])
    found = adjust_hazus(main, aftershocks=[(6, later)])
    assert found.loc["A"].tolist() == pytest.approx([0.5, 0.5, 0.6, 1, 1])
    assert found.loc["B"].tolist() == pytest.approx([1, 0.8, 0.85, 1, 1])
    stalled = adjust_hazus(main, lifelines=[Lifeline(reliance=1, availability=[[6, 0]])])
    assert stalled.loc["A"].tolist() == pytest.approx([0.5, 0.6, 0.6, 0.6])


def test_the_mainshocks_slope_holds_after_an_aftershock():
    main, later = pd.DataFrame({1: [0.1], 91: [1]}), pd.DataFrame({1: [0.9], 3: [1]})
    found = adjust_hazus(main, aftershocks=[(5, later)])
    assert found.loc[0, [5, 91]].tolist() == pytest.approx([0.04, 0.9])


def test_no_households_without_water_is_no_outage(cli, tmp_path):
    header = "county,households,day 1,day 30\n"
    write(tmp_path, "main.csv", f"{header}X,100000,90000,61000")
    write(tmp_path, "none.csv", f"{header}X,100000,0,0")
    later = 'aftershocks = [{ day = 20, file = "none.csv" }]\n[restoration]\ncrews = 4'
    write(tmp_path, "study.toml", f'[hazus]\nfile = "main.csv"\n{later}')
    alone, both = (cli("hazus", each, "--json").summary for each in ("main.csv", "study.toml"))
    assert both["hazus"]["lost_service_days"] == pytest.approx(alone["hazus"]["lost_service_days"])
    assert "no account of restoration.crews" in " ".join(both["warnings"])
    assert "hazus.values" in cli("hazus", "none.csv").err
