import numpy as np
import pytest
from helpers import shakemap_text, with_notes, write
from risks import feature, layer, run_risk, warning

from mainshock import InputError, median_pgv
from mainshock.hazard import subduction
from mainshock.hazard.components import larger_over_geometric_mean


@pytest.mark.parametrize(("magnitude", "pgv_cm_s"), [(7.6, 20.980), (7.8, 24.981)])
def test_cascadia_matches_openquakes_verification_values(magnitude, pgv_cm_s):
    pgv, gathered = with_notes(
        median_pgv, magnitude, 20, model="parker-2020-cascadia", vs30_m_s=200
    )
    assert 100 * pgv == pytest.approx(pgv_cm_s, abs=1e-3)
    assert not gathered.warnings


def test_the_global_model_on_rock_by_hand():
    saturation = 10 ** (0.252 * 9 - 0.82)
    distance = np.hypot(100, saturation)
    path = 0.9 * np.log(distance / np.hypot(1, saturation))
    pgv = 8.097 - 1.661 * np.log(distance) + path - 0.00395 * distance + 1.844 * 1.1
    pga = 4.082 - 1.662 * np.log(distance) + path - 0.00657 * distance + 1.128 * 1.1
    (row,) = subduction.ground_motion("global", 9, np.array([100.0]), np.array([760.0]))
    assert row == pytest.approx([pgv, pga, 0.477, 0.348**0.5])


def test_soft_ground_near_by_scatters_less():
    distances, vs30 = np.array([50.0, 50, 600]), np.array([200, 500 / 2.5**0.5, 200])
    within = subduction.ground_motion("global", 8, distances, vs30)[:, 3]
    assert within**2 == pytest.approx([0.348 - 0.179, 0.348 - 0.179 / 2, 0.288])


def test_an_interface_needs_its_dip_and_its_depths(tmp_path):
    def shaken(**plane):
        fault = layer(tmp_path, feature("LineString", [[-124, 34], [-124, 41]], **plane))
        quake = {"magnitude": 9, "fault": fault, "model": "parker-2020"}
        return run_risk(tmp_path, {"earthquake": quake}, analyses=["damage"])

    upright, narrow, whole = shaken(), shaken(dip=12), shaken(dip=12, top_km=5, bottom_km=30)
    assert "upright" in warning(upright, "assumed-interface")
    assert "74 km wide" in warning(narrow, "assumed-interface")
    assert not warning(whole, "assumed-interface")
    assert not warning(whole, "ground-motion-extrapolated")
    assert whole.pipes["pgv_cm_s"].min() > narrow.pipes["pgv_cm_s"].max()


def test_the_larger_component_is_converted_only_when_asked(tmp_path):
    assert larger_over_geometric_mean(5.5, np.array([50.0])) == pytest.approx(1.158, abs=5e-4)
    quake = {"shakemap": write(tmp_path, "grid.xml", shakemap_text(lambda *_: 30))}
    given, converted = (
        run_risk(tmp_path, {"earthquake": quake | key}, analyses=["damage"]).pipes["pgv_cm_s"]
        for key in ({}, {"to_geometric_mean": True})
    )
    assert given.to_numpy() == pytest.approx(30)
    assert converted.to_numpy() == pytest.approx(30 / np.exp(0.146938 + 0.002379 - 0.000257))
    with pytest.raises(InputError, match="needs shakemap or pgv_file"):
        run_risk(tmp_path, {"earthquake": {"pgv_cm_s": 30, "to_geometric_mean": True}})
