"""Published figures, and values computed independently of Mainshock."""

import numpy as np
import pytest
from helpers import write

import mainshock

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
    summary = cli(
        "assess", *given, "--out", "results", "--json", "--set", "hydraulics.samples=10"
    ).summary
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
