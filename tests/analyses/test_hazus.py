"""Hazus's county curves: reading them, adjusting them, and setting them beside our own."""

import numpy as np
import pandas as pd
import pytest
from helpers import write

import mainshock
from mainshock import InputError, Lifeline, adjust_hazus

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


def random_curves(seed):
    shares = np.sort(np.random.default_rng(seed).uniform(0, 1.3, (30, 5)).clip(max=1))
    return pd.DataFrame(shares, columns=[1, 3, 7, 30, 90])


def test_with_nothing_to_adjust_a_curve_is_unchanged():
    curves = random_curves(0)
    assert adjust_hazus(curves)[curves.columns].to_numpy() == pytest.approx(curves.to_numpy())


def test_only_the_slope_that_reaches_full_service_is_raised():
    curves = pd.DataFrame({1: [0.5], 3: [0.7], 7: [0.8], 30: [1.0]})
    assert adjust_hazus(curves, crew_factor=0.2).loc[0].tolist() == pytest.approx(
        [0.5, 0.54, 0.56, 0.56 + 0.2 * 23 * 0.1 / 4, 1]
    )


def test_more_crews_never_hurt_and_an_aftershock_never_helps():
    curves, later = random_curves(1), [(7, random_curves(2))]
    by_crews = np.array([adjust_hazus(curves, crew_factor=n) for n in (0, 0.3, 0.99, 1, 1.01, 3)])
    assert (np.diff(by_crews, axis=0) >= -1e-12).all()
    assert (np.diff(by_crews.sum(axis=(1, 2))) > 0).all()
    assert (adjust_hazus(curves, aftershocks=later) <= adjust_hazus(curves) + 1e-12).all(axis=None)


def test_a_total_is_not_a_county(cli, tmp_path):
    text = "county,households,day 1,day 7\nA,500,400,300\nB,100,50,10\nRegion Total,600,450,310\n"
    hazus = cli("hazus", write(tmp_path, "a.csv", text), "--json").summary["hazus"]
    assert [*hazus["counties"]] == ["A", "B"]


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"service": "curves.csv"}, "service can't be"),
        ({"service": pd.DataFrame({"day 1": [0.5]})}, "isn't a number"),
        ({"crew_factor": "two"}, "crew_factor can't be"),
        ({"crew_factor": pd.Series({"B": 2.0})}, "county A has no crew factor"),
        ({"aftershocks": [pd.DataFrame({1: [0.5]})]}, "aftershocks can't be"),
    ],
)
def test_a_wrong_type_is_an_input_error(wrong, cause):
    with pytest.raises(InputError, match=cause):
        adjust_hazus(**{"service": pd.DataFrame({1: [0.5]}, ["A"])} | wrong)


# Half the services are lost, and come back evenly in 10 days.
BESIDE = """
earthquake = [{ repairs = 100, breaks = 20 }]
simulation.samples = 2
restoration = { services = 1000, length_km = 200, crews = 6.4, curve = "proportional" }
hazus = { file = "curves.csv", counties = ["a", "B"] }
"""
COUNTIES = (
    "county,households,crew_factor,1,5,30\nA,300,2,20,40,100\nB,100,1,60,80,100\nC,900,1,5,6,7\n"
)


@pytest.mark.parametrize("command", ["restore", "hazus"])
def test_our_curve_is_set_beside_those_of_the_counties_served(cli, tmp_path, command):
    write(tmp_path, "curves.csv", COUNTIES)
    outcome = cli(command, write(tmp_path, "s.toml", BESIDE), "--out", "out")
    assert outcome.code == 0, outcome.err
    # Beside the recovery, the comparison is in the report's appendix alone.
    assert ("Hazus, adjusted" in outcome.out) == (command == "hazus")
    results = mainshock.load_results(tmp_path / "out")
    expected = {
        "service": [0.55, 0.75, 1, 1],
        "hazus_service": [0.3, 0.5, 1, 1],
        "adjusted_hazus_service": [0.3, 0.65, 1, 1],
    }
    for column, values in expected.items():
        assert results.summary["hazus_comparison"][column] == pytest.approx(values)
        assert results.hazus_comparison.loc[[1, 5, 30, 540], column].tolist() == pytest.approx(
            values
        )
    assert 'id="beside-hazus"' in (tmp_path / "out/report.html").read_text("utf-8")


def test_the_counties_served_are_checked(cli, tmp_path):
    write(tmp_path, "curves.csv", COUNTIES)
    study = write(tmp_path, "s.toml", BESIDE)
    assert (
        "names Z, which curves.csv lacks" in cli("restore", study, "--set", "hazus.counties=Z").err
    )
    write(tmp_path, "s.toml", BESIDE.replace(', counties = ["a", "B"]', ""))
    assert "all 3 counties" in " ".join(cli("restore", study, "--json").summary["warnings"])
