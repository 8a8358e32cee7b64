"""Published figures, and values computed independently of Mainshock."""

import numpy as np
import pytest
from helpers import write

import mainshock

# Li et al. (2022), Table 2.
TUNNEL_PGV_CM_S = [5.24, 5.44, 5.68, 5.94, 6.15, 6.26, 6.29, 6.38, 6.19, 6.49, 6.55]
TUNNEL_PGV_CM_S += [6.62, 6.36, 5.78, 5.31, 5.76, 6.22, 5.62, 6.16, 5.86, 6.13]
SAMPLES = 400_000
ANY_REPAIR_AT_THE_MEDIAN = {
    "damage.rate": "median",
    "damage.scatter": False,
    "reliability.cut_by": "repair",
    "reliability.method": "monte-carlo",
    "simulation.samples": SAMPLES,
}
SAN_JOSE = """\
[[earthquake]]
repairs = 1054
breaks = 294

[restoration]
services = 225000
length_km = 3957
crews = 22

[lifelines.fuel]
reliance = 1.0
availability = [[0, 1.0], [3, 0.25], [7, 1.0]]

[lifelines.electricity]
reliance = 0.03
recovery_per_day = 0.987
"""


def within_sampling_error(probability):
    return pytest.approx(probability, abs=4 * (probability * (1 - probability) / SAMPLES) ** 0.5)


@pytest.mark.parametrize(
    ("model", "site", "magnitude", "km", "pgv_cm_s"),
    [
        ("yu-jin-2008", "rock", 5, 10, 2.523),
        ("yu-jin-2008", "soil", 5, 10, 10**3.27 / 27**1.851),
        ("rupakhety-2011", "rock", 5, 20, 9.327),
        ("rupakhety-2011", "rock", 7, 20, 37.13),
    ],
)
def test_ground_motion(model, site, magnitude, km, pgv_cm_s):
    pgv = mainshock.median_pgv(magnitude, km, model=model, site=site)
    assert 100 * pgv == pytest.approx(pgv_cm_s, rel=2e-4)


def test_rupakhety_saturates_at_magnitude_7():
    with pytest.warns(UserWarning, match="outside"):
        pgv = mainshock.median_pgv(8, 20, model="rupakhety-2011")
    assert 100 * pgv == pytest.approx(37.13, rel=2e-4)


def test_alameda_in_loma_prieta(cli, data, tmp_path):
    given = (data / "networks/alameda.inp", "--shakemap", data / "hazard/loma-prieta-grid.xml")
    summary = cli("assess", *given, "--out", "results", "--json").summary
    assert summary["damage"]["expected_repairs"] == pytest.approx(33.68, abs=0.01)
    pgv = mainshock.load_results(tmp_path / "results").pipes["pgv_cm_s"]
    assert (pgv.min(), pgv.max()) == pytest.approx((27.6, 33.5), abs=0.06)
    median = cli("damage", *given, "--set", "damage.rate=median", "--json").summary
    assert median["damage"]["expected_repairs"] == pytest.approx(17.39, abs=0.01)


@pytest.mark.parametrize(
    ("name", "pgv_column"),
    [("loma-prieta-grid.xml", 3), ("hawaii-v4-grid.xml", 4), ("loma-prieta-crop/grid.xml", 3)],
)
def test_real_shakemaps_give_their_own_value_at_a_grid_point(data, tmp_path, name, pgv_column):
    path = data / "hazard" / name
    rows = np.loadtxt(path.read_text().split("grid_data>")[1].splitlines()[1:-1])
    lon, lat, pgv = rows[rows[:, pgv_column].argmax(), [0, 1, pgv_column]]
    text = "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 9\n[PIPES]\nP R J 2.2 99 99\n[OPTIONS]\nUnits LPS\n"
    text += f"[COORDINATES]\nR {lon} {lat - 1e-5}\nJ {lon} {lat + 1e-5}\n[END]"
    network = mainshock.read_network(write(tmp_path, "net.inp", text))
    assert 100 * mainshock.shakemap_pgv(network, path).item() == pytest.approx(pgv, rel=2e-3)


def test_new_york_tunnels(data, tmp_path):
    rows = "".join(f"{pipe},{pgv}\n" for pipe, pgv in enumerate(TUNNEL_PGV_CM_S, start=1))
    shaking = {"earthquake.pgv_file": write(tmp_path, "pgv.csv", f"id,pgv_cm_s\n{rows}")}
    results = mainshock.assess(
        data / "networks/new-york-tunnels.inp", overrides=ANY_REPAIR_AT_THE_MEDIAN | shaking
    )
    reliability = results.summary["reliability"]
    assert results.summary["damage"]["expected_repairs"] == pytest.approx(1.615128, abs=1e-6)
    assert reliability["all_connected"]["value"] == within_sampling_error(0.528027)
    assert results.nodes["connected_probability"]["19"] == within_sampling_error(0.698897)
    error = results.samples["demand_connected"].sem()
    assert reliability["demand_connected"]["value"] == pytest.approx(0.879684, abs=4 * error)


@pytest.mark.parametrize(
    ("name", "exact"),
    [("jilin", 0.734712), ("anytown", 0.998484), ("bellingham", 0.629957), ("Net3", 0.663469)],
)
def test_all_connected_at_20_cm_s(data, name, exact):
    keys = ANY_REPAIR_AT_THE_MEDIAN | {"earthquake.pgv_cm_s": 20}
    summary = mainshock.assess(data / f"networks/{name}.inp", overrides=keys).summary
    assert summary["reliability"]["all_connected"]["value"] == within_sampling_error(exact)


def test_san_jose(cli, tmp_path):
    path = write(tmp_path, "san-jose.toml", SAN_JOSE)
    short = cli("assess", path, "--json").summary["restoration"]
    assert short["initial_service"] == pytest.approx(0.637, abs=5e-4)
    assert short["lost_service_days"] == pytest.approx(1_196_300, rel=1e-4)
    assert short["days_to_full_service"] == pytest.approx(33.7, abs=0.05)
    fuel_plan = ("--set", "lifelines.fuel.availability=[[0, 1]]")
    fuelled = cli("restore", path, *fuel_plan, "--json").summary["restoration"]
    assert fuelled["lost_service_days"] == pytest.approx(1_008_000, rel=5e-4)
    assert fuelled["days_to_full_service"] == pytest.approx(30.7, abs=0.05)
    saved = short["service_days_lost_to_lifelines"] - fuelled["service_days_lost_to_lifelines"]
    assert saved == pytest.approx(1_196_300 - 1_008_000, abs=600)
    assert cli("reliability", path).code == 2


def test_intervals_cover_the_tunnels_exact_values_19_times_in_20(data):
    network = mainshock.read_network(data / "networks/new-york-tunnels.inp")
    median = {"pgv_m_s": np.array(TUNNEL_PGV_CM_S) / 100, "rate": "median", "scatter": False}
    covered = []
    for seed in range(2000):
        damage = mainshock.sample_damage(network, seed=seed, **median)
        found = mainshock.connectivity(network, damage, cut_by="repair")
        pairs = ((found.all_connected, 0.528027), (found.demand_connected, 0.879684))
        covered.append([estimate.low <= exact <= estimate.high for estimate, exact in pairs])
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.025)
