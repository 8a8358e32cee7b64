import numpy as np
import pytest
from helpers import in_metres, redrawn, write
from risks import QUICK, annual, feature, layer, run_risk, trace, warning

from mainshock import InputError
from mainshock.risk.grouping import group_alike

SOIL = QUICK | {"risk.vs30_m_s": 300}


def under(folder, *features, **keys):
    return run_risk(folder, SOIL | {"risk.ruptures_file": layer(folder, *features)} | keys)


def test_ruptures_give_what_the_same_earthquakes_give_when_listed(tmp_path):
    point = feature("Point", [-122.1, 37.7], magnitude=5.5, annual_rate=0.02, depth_km=5)
    results = under(tmp_path, trace(-122.2, name="East : N+S", rake_deg=90, dip_deg=50), point)
    listed = [
        {"magnitude": 6.8, "fault": [[-122.2, 37.55], [-122.2, 37.9]], "annual_rate": 0.002}
        | {"mechanism": "reverse", "dip_deg": 50},
        {"magnitude": 5.5, "epicenter": [-122.1, 37.7], "return_period_years": 50},
    ]
    assert annual(results) == pytest.approx(
        annual(run_risk(tmp_path, SOIL | {"earthquake": listed}))
    )
    assert {*results.risk_by_source.index} == {"East", "Unnamed sources"}
    assert [*results.risk_by_magnitude.index] == [5.5, 6.5]
    rows = "lon,lat,Mw,Return period,depth\n-122.1,37.7,5.5,50,5\n"
    from_table = run_risk(tmp_path, SOIL | {"risk.ruptures_file": write(tmp_path, "r.csv", rows)})
    assert annual(from_table) == pytest.approx(
        results.risk_by_source["annual_repairs"]["Unnamed sources"]
    )


def test_the_order_of_the_rows_decides_nothing(tmp_path):
    rows = [trace(-122.2, fault="A"), trace(-122.5, 7.2, fault="B"), trace(-122.2, 6.5, fault="A")]
    assert under(tmp_path, *rows).summary["risk"] == under(tmp_path, *rows[::-1]).summary["risk"]


def test_a_rupture_under_the_pipes_breaks_those_that_cross_it(tmp_path):
    """P5 crosses it, and its offset of 0.8 m is far beyond the pipe's capacity."""
    by_cause = under(tmp_path, trace(-122.275)).summary["risk"]["annual_repairs_by_cause"]
    assert by_cause["fault_offset"] == pytest.approx(0.002, rel=0.001)
    buried = under(tmp_path, trace(-122.275, top_km=3)).summary["risk"]
    assert [*buried["annual_repairs_by_cause"]] == ["shaking"]


def test_each_rupture_may_have_its_own_model(tmp_path):
    plane = {"dip_deg": 12, "top_km": 5, "bottom_km": 30}
    line = feature("LineString", [[-124, 34], [-124, 41]], magnitude=9, annual_rate=0.002, **plane)
    marks = ({"tectonic_region": "Subduction Interface"}, {"model": "parker-2020"}, {})
    by_region, by_name, crustal = (
        under(tmp_path, line | {"properties": line["properties"] | mark}) for mark in marks
    )
    assert annual(by_region) == annual(by_name) != annual(crustal)
    assert warning(crustal, "ground-motion-extrapolated")
    assert not warning(by_name, "ground-motion-extrapolated")


def test_grouped_ruptures_keep_the_repairs_and_each_faults_share(tmp_path, monkeypatch):
    generator = np.random.default_rng(1)
    rows = [
        trace(lon, generator.uniform(6.3, 7.3), generator.uniform(1e-4, 1e-3), fault=f"F{lon}")
        for lon in (-122.22, -122.1, -122.5, -121.8)
        for _ in range(12)
    ]
    whole = under(tmp_path, *rows)
    monkeypatch.setattr("mainshock.risk.screening.MOST_GROUPS", 8)
    grouped = under(tmp_path, *rows)
    assert grouped.risk_samples["earthquake"].nunique() == 8
    assert len(grouped.risk_earthquakes) == 48
    assert annual(grouped) == pytest.approx(annual(whole), rel=0.02)
    shares = [each.risk_by_source["share_of_repairs"].sort_index() for each in (grouped, whole)]
    assert shares[0].to_numpy() == pytest.approx(shares[1].to_numpy(), abs=0.02)


def test_equal_rows_share_a_group():
    features = np.array([[0.1, 1], [3, 1], [0.1, 1], [3, 2], [3, 1]])
    groups = group_alike(features, np.array([1, 2, 3, 4, 5.0]), 10)
    assert groups.of_row.tolist() == [0, 1, 0, 2, 1]


def test_the_scenario_is_on_the_fault_with_the_most_risk_unless_named(tmp_path):
    rows = [trace(-122.25, m, fault="Near") for m in (6.3, 6.8, 7.0)]
    rows.append(trace(-121.6, 7.4, 0.003, fault="Far"))
    (scenario,) = under(tmp_path, *rows).summary["earthquakes"]
    assert scenario["title"].startswith("Magnitude 6.8 on Near")
    assert "once in 500 years" in scenario["title"]
    named = under(tmp_path, *rows, **{"risk.scenario": "far"})
    assert named.summary["earthquakes"][0]["magnitude"] == 7.4
    with pytest.raises(InputError, match="Did you mean 'Near'"):
        under(tmp_path, *rows, **{"risk.scenario": "Naer"})


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (trace(-122.2, annual_rate=-0.01), "negative rate"),
        (trace(-122.2, annual_rate=None), "1 has no rate"),
        (trace(-122.2, magnitude=None), "1 has no magnitude"),
        (trace(-122.2, annual_rate=250), "No fault ruptures so often"),
        (trace(-122.2, top_km=12, bottom_km=2), "above its top"),
        (trace(-122.2) | {"geometry": None}, "no valid line or point"),
    ],
)
def test_a_wrong_rupture_is_refused_by_name(tmp_path, row, cause):
    with pytest.raises(InputError, match=cause):
        under(tmp_path, trace(-122.1), row)


def test_probabilities_need_their_period(tmp_path):
    row = feature("Point", [-122.2, 37.7], magnitude=5.5, probability=1 - np.exp(-0.3))
    with pytest.raises(InputError, match="over what period"):
        under(tmp_path, row)
    results = under(tmp_path, row, **{"risk.investigation_years": 30})
    assert results.summary["risk"]["annual_rate"] == pytest.approx(0.01)


def test_ruptures_far_away_are_refused_or_warned_of(tmp_path):
    with pytest.raises(InputError, match="All the ruptures are far"):
        under(tmp_path, trace(122.2))
    assert "far" in warning(under(tmp_path, trace(-120)), "ruptures-far")
    near = under(tmp_path, trace(-122.2))
    assert not warning(near, "ruptures-far")
    assert annual(under(tmp_path, trace(-122.2), trace(-110))) == annual(near)


@pytest.mark.parametrize("north", [38, 48])
def test_a_network_with_no_place_on_earth_is_refused(tmp_path, north):
    line = feature("LineString", [[-122, 37], [-122, north]], magnitude=8, annual_rate=0.01)
    keys = SOIL | {"risk.ruptures_file": layer(tmp_path, line)}
    with pytest.raises(InputError, match="place on Earth"):
        run_risk(tmp_path, keys, redrawn(in_metres))


def test_alameda_under_the_bay_area_faults(tmp_path, data):
    keys = QUICK | {
        "risk.ruptures_file": data / "risk/bay-area-ruptures.geojson",
        "risk.vs30_m_s": 270,
    }
    results = run_risk(tmp_path, keys, data / "networks/alameda.inp")
    assert annual(results) == pytest.approx(1.53, rel=0.01)
    shares = results.risk_by_source["share_of_repairs"]
    assert shares[["Hayward - Rodgers Creek", "N. San Andreas"]].tolist() == pytest.approx(
        [0.47, 0.2], abs=0.005
    )
    at_median = run_risk(tmp_path, keys | {"damage.scatter": False}, data / "networks/alameda.inp")
    assert annual(at_median) == pytest.approx(1.26, rel=0.01)


def test_a_model_for_subduction_leaves_the_crustal_ruptures_theirs(tmp_path):
    rows = trace(-122.2, trt="Active Shallow Crust", fault="A"), trace(-123, 8, trt="interface")
    usual, regional = (
        under(tmp_path, *rows, **keys).risk_by_source["annual_repairs"]
        for keys in ({}, {"risk.model": "parker-2020-cascadia"})
    )
    assert usual["A"] == regional["A"]
    assert usual["Unnamed sources"] != regional["Unnamed sources"]
