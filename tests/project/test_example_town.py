import subprocess
import sys

import wntr
from helpers import EXAMPLE, ROOT

from mainshock import read_network


def test_the_shipped_town_is_what_the_script_writes(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/make_example_town.py", tmp_path], check=True)
    for name in ("town.inp", "pipes.csv", "breaks.csv"):
        assert (tmp_path / name).read_text() == (EXAMPLE / name).read_text()


def test_the_town_has_its_parts():
    town = read_network(EXAMPLE / "town.inp", attributes=EXAMPLE / "pipes.csv")
    assert 900 < len(town.pipes) < 1100
    assert town.pipes["material"].nunique() == 5
    assert town.pipes["install_year"].notna().all()
    assert town.nodes["demand_m3_s"].idxmax() == "Hospital"
    assert (town.nodes["kind"] == "tank").sum() == (town.devices["kind"] == "pump").sum() == 2
    assert town.drawing.frame.kind == "geographic"


def test_the_town_keeps_sound_pressures_for_three_days(tmp_path):
    model = wntr.network.WaterNetworkModel(str(EXAMPLE / "town.inp"))
    pressure = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run")).node["pressure"]
    assert pressure.index[-1] == 72 * 3600
    assert pressure[model.junction_name_list].stack().between(28, 75).all()
    assert pressure[model.tank_name_list].min(axis=None) > 3
