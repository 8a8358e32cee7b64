"""Fault crossings, afterslip and aftershocks, and the damage that they add up to."""

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from gis import write_layer
from helpers import graph_network
from scipy import stats
from scipy.optimize import brentq

import mainshock
from mainshock import InputError, expected_damage, fault_slip, sample_damage

INCH = 0.0254
ACROSS_P1 = [[-122.295, 37.4], [-122.295, 38.0]]


@pytest.fixture
def assess(village_file, tmp_path):
    def run(*earthquakes, **keys):
        changes = {"earthquake": list(earthquakes), "hydraulics.samples": 5} | keys
        return mainshock.assess(village_file, overrides=changes, out=tmp_path / "out")

    return run


@pytest.mark.parametrize(
    ("model", "chances"),
    [
        ("porter-2016", [0, 0, 1, 1, 1]),
        ("porter-2016-lognormal", stats.lognorm.cdf([0.5, 4, 12, 20, 100], 0.6, scale=4)),
        ("eidinger-2001-continuous", [0.7 / 120, 0.7 / 15, 0.14, 0.7 / 3, 0.95]),
        ("eidinger-2001-segmented", [0, 0.5, 0.5, 0.8, 0.95]),
        ("eidinger-2001", [0, 0.5, 0.5, 0.7 / 3, 0.95]),
    ],
)
def test_crossing_models(model, chances):
    bare = graph_network([(0, 1)] * 5, [0, 1])
    network = mainshock.Network(
        bare.nodes, bare.pipes.assign(material=["pvc"] * 3 + ["welded steel"] * 2)
    )
    keys = {"pgv_m_s": 0, "offset_m": np.array([0.5, 4, 12, 20, 100]) * INCH, "fault_model": model}
    assert expected_damage(network, **keys)["expected_breaks"].tolist() == pytest.approx(chances)
    damage = sample_damage(network, samples=20_000, scatter=False, **keys)
    pipes = damage.breaks[-1].locate(range(20_000))
    assert np.bincount(pipes, minlength=5) / 20_000 == pytest.approx(chances, abs=0.012)
    found = mainshock.connectivity(network, damage, method="exact").all_connected.value
    assert found == pytest.approx(1 - np.prod(chances))


def day_when(slip_m, **slip):
    return brentq(lambda day: fault_slip(day, **slip) - slip_m, 0, 1e7)


@pytest.mark.parametrize(
    ("offset", "total", "times"), [(0.83, 1.86, 2), (0.01, 0.22, 1), (0.01, 0.1, 0)]
)
def test_afterslip_breaks_later_and_once_more(assess, offset, total, times):
    keys = {"magnitude": 7.05, "fault": ACROSS_P1, "offset_m": offset, "total_slip_m": total}
    results = assess(keys, damage={"scatter": False, "ageing_factor": 0})
    assert results.pipes["expected_breaks"].tolist() == [times, 0, 0, 0, 0]
    assert results.samples["breaks"].eq(times).all()
    slip = {"magnitude": 7.05, "coseismic_m": offset, "total_m": total}
    days = results.repairs_by_day.query("breaks > 0").index
    if times == 1:
        assert days[0] == pytest.approx(day_when(6 * INCH, **slip), rel=0.16, abs=1)
        assert results.summary["restoration"]["initial_service"] == 1
        assert results.summary["reliability"]["all_connected"]["value"] == 1
    if times == 2:
        again = day_when(fault_slip(3, **slip) + 6 * INCH, **slip)
        assert days.tolist() == pytest.approx([0, again], rel=0.16)


def test_sampled_capacities_against_following_each_one(assess):
    slip = {"magnitude": 7.05, "coseismic_m": 0.05, "total_m": 0.4}
    keys = {"magnitude": 7.05, "fault": ACROSS_P1, "offset_m": 0.05, "total_slip_m": 0.4}
    days = np.r_[0, np.geomspace(1e-5, 3650, 4000)]
    path, times = fault_slip(days, **slip), []
    for capacity in stats.lognorm.ppf((np.arange(2000) + 0.5) / 2000, 0.6, scale=4 * INCH):
        broke = days[path >= capacity][:1]
        times.append(len(broke) + np.sum(path[-1] - fault_slip(broke + 3, **slip) >= capacity))
    results = assess(keys, damage={"ageing_factor": 0}, simulation={"samples": 40_000})
    assert np.bincount(results.samples["breaks"]) / 40_000 == pytest.approx(
        np.bincount(times) / 2000, abs=0.008
    )


def test_faults_are_picked_by_name(assess, tmp_path):
    lines = shapely.linestrings([ACROSS_P1, [[-122.0, 37.4], [-122.0, 38.0]]])
    columns = {"FaultName": ["Near (north)", "Far"], "DipDeg": 45, "DipDir": ["E", "W"], "Rake": 90}
    keys = {"magnitude": 7, "fault": write_layer(tmp_path / "faults.geojson", lines, columns)}
    with pytest.raises(InputError, match=r"nearest to the network are 'Near \(north\)', 'Far'"):
        assess(keys)
    with pytest.raises(InputError, match=r"Did you mean 'Near \(north\)'"):
        assess(keys | {"fault_names": "near"})
    pipes = assess(keys | {"fault_names": "NEAR (north)"}).pipes
    assert pipes["pgv_cm_s"]["P5"] == pytest.approx(
        100 * mainshock.median_pgv(7, 0, mechanism="reverse")
    )
    assert pipes["fault_offset_repairs"]["P1"] == 1


def test_a_sequence_adds_up_and_its_tables_agree(assess, tmp_path):
    quakes = [
        {"day": 12, "pgv_cm_s": 10},
        {"pgv_cm_s": 40, "liquefaction": 0.1},
        {"day": 12.5, "pgv_cm_s": 5},
    ]
    alone = [assess(each | {"day": 0}).summary for each in quakes]
    results = assess(*quakes)
    repairs = [each["damage"]["expected_repairs"] for each in alone]
    assert results.repairs_by_event["repairs"].tolist() == pytest.approx(
        [repairs[1], repairs[0], repairs[2]]
    )
    assert results.repairs_by_day["repairs"].to_dict() == pytest.approx(
        {0: repairs[1], 12: repairs[0] + repairs[2]}
    )
    stored, damage = mainshock.load_results(tmp_path / "out"), results.summary["damage"]
    for name in ("event", "day", "cause", "material", "diameter"):
        table = getattr(results, f"repairs_by_{name}")
        assert table[["leaks", "breaks"]].sum().tolist() == pytest.approx(
            [damage["expected_leaks"], damage["expected_breaks"]]
        )
        pd.testing.assert_frame_equal(getattr(stored, f"repairs_by_{name}"), table)
    assert results.summary["reliability"] == alone[1]["reliability"]
    shown = results.samples.loc[damage["shown_sample"]]
    assert results.pipes[["sampled_leaks", "sampled_breaks"]].sum().tolist() == [
        shown["leaks"],
        shown["breaks"],
    ]
    *_, cells, (density,) = pyogrio.raw.read(tmp_path / "out/results.gpkg", layer="repair_density")
    assert (len(cells) > 20, density.sum() * 0.01) == (True, pytest.approx(sum(repairs)))


def test_later_earthquakes_can_be_set_and_share_the_ground(cli, village_file, tmp_path):
    quake = "[[earthquake]]\nmagnitude = 6\nepicenter = [-122.2, 37.6]\n"
    text = f'[network]\nfile = "village.inp"\n{quake}vs30_m_s = 200\n{quake}day = 9\n'
    (tmp_path / "s.toml").write_text(text)
    first, second = cli("damage", "s.toml", "--json").summary["earthquakes"]
    assert first["max_pgv_cm_s"] == second["max_pgv_cm_s"]
    first, second = cli("damage", "s.toml", "--set", "earthquake.1.magnitude=5", "--json").summary[
        "earthquakes"
    ]
    assert (first["magnitude"], second["magnitude"]) == (6, 5)


def test_sampled_sequences_in_a_study(assess):
    mainshock_keys = {"magnitude": 7, "epicenter": [-122.2, 37.6], "model": "yu-jin-2008"}
    keys = {"damage": {"scatter": False}, "simulation": {"samples": 30_000}}
    results = assess(mainshock_keys, aftershocks={"sequences": 3}, **keys)
    events, damage = results.repairs_by_event, results.summary["damage"]
    assert (events["magnitude"][1:].between(5, 7).all(), len(events) > 6) == (True, True)
    assert (events["repairs"] * events["weight"]).sum() == pytest.approx(damage["expected_repairs"])
    assert damage["sampled"]["repairs"]["mean"] == pytest.approx(
        damage["expected_repairs"], rel=0.02
    )
    assert assess(mainshock_keys, aftershocks={"sequences": 3}, **keys).summary == results.summary
    with pytest.raises(InputError, match="magnitude and a place"):
        assess({"pgv_cm_s": 30}, aftershocks={})
