"""The study that `init` writes holds every key that it was given."""

import tomllib

import pytest
import tomli_w
from helpers import EXAMPLE, VILLAGE, write

from mainshock.study.loading import load_study
from mainshock.study.schema import Study
from mainshock.study.sweep_values import dotted

MAINS = "id,length_m,diameter_mm,material,state\na,100,200,XX,on\nb,300,150,PVC,on\n"
EVERY_SECTION = {
    "title": 'The "old" town',
    "network": {
        "file": "village.inp",
        "attributes": "pipes.csv",
        "columns": {"material": "stuff"},
        "materials": {"XX": "pvc"},
        "joints": {"RG": "rubber gasket"},
        "snap_m": 0.5,
    },
    "earthquake": [{"magnitude": 6.5, "epicenter": [-122.2, 37.6], "liquefaction": 0.1}],
    "risk": {"years": 30, "groundwater_m": 2},
    "aftershocks": {"days": 2, "seed": 3},
    "condition": {"weibull": {"default": [[2, 90]]}, "as_of": "2020-06-30"},
    "criticality": {"values": {"depth": 1.6}},
    "damage": {"k_factors": {"pvc": {"k1": 0.2}}, "combination": "porter-2016"},
    "fragility": {"wells": {"median_pga_g": 1, "beta": 0.5, "kind": "reservoir"}},
    "simulation": {"interval_width": 0.1},
    "reliability": {"node_failure_probability": {"A": 0.1}, "nodes": [], "pairs": False},
    "hydraulics": {"samples": 3, "fire_flow_l_s": {"A": 20}, "pipe_friction": False},
    "metrics": {"robustness_weight": 0.3},
    "restoration": {"zones": {"north": {"services": 90}}, "ramp_days": 0},
    "recovery": {"travel_hours": 1, "basis": "connectivity"},
    "customers": {"people": 400, "fire_flow_l_s": {"A": 10}},
    "goal": [{"of": "system", "days": 14}, {"of": "fire", "share": 0.5, "days": 3}],
    "response": {"statuses": {"WAPPR": "open"}},
    "economics": {"currency": "EUR"},
    "lifelines": {"fuel": {"availability": [[0, 0.5], [3, 1]]}},
    "repair_order": {"rule": "age", "importance": {"A": 2}, "pipe_repair_hours": "hours.csv"},
    "replacement": {"share_per_year": 0.01, "years": 5},
    "what_if": {"Other pipes": {"network.attributes": "pipes.csv"}},
    "plan": {"budgets": [1e5], "objective": "trm"},
    "hazus": {"file": "curves.csv", "aftershocks": [{"day": 3, "file": "curves.csv"}]},
    "report": {"units": "si"},
    "sweep": {"vary": {"network.attributes": ["pipes.csv", "hours.csv"]}, "fields": ["trm"]},
}
INVENTORY = {
    "network": {"file": "mains.csv", "materials": {"XX": "pvc"}, "only": {"state": ["on"]}},
    "hydraulics": {"hours": 6},
    "sweep": {"fields": ["damage"]},
}
BARE_MODEL = {
    "network": {"file": "village.inp", "materials": {"XX": "pvc"}},
    "response": {"earthquake_time": "2026-03-14T04:30:00-07:00"},
}


def given_keys(path):
    keys = load_study(path).model_dump(mode="json", exclude_unset=True)
    keys["earthquake"] = dict(enumerate(keys.get("earthquake", [])))
    return dict(dotted(keys))


def test_every_section_is_tried():
    assert {*EVERY_SECTION, "provenance"} == {*Study.model_fields}


@pytest.mark.parametrize("keys", [EVERY_SECTION, INVENTORY, BARE_MODEL])
def test_the_written_study_loads_to_the_same_keys(cli, tmp_path, keys):
    rows = "".join(f"P{number},XX,1950,north\n" for number in range(1, 6))
    write(tmp_path, "pipes.csv", f"id,stuff,install_year,zone\n{rows}")
    write(tmp_path, "hours.csv", "id,hours\nP1,4\n")
    write(tmp_path, "curves.csv", "county,1,3,7\nNorth,0.5,0.7,1\n")
    write(tmp_path, "village.inp", VILLAGE)
    write(tmp_path, "mains.csv", MAINS)
    source = write(tmp_path, "given.toml", tomli_w.dumps(keys))
    outcome = cli("init", source, "--out", "elsewhere")
    assert outcome.code == 0, outcome.err
    given, written = given_keys(source), given_keys(tmp_path / "elsewhere/study.toml")
    assert {key: written.get(key) for key in given} == given
    assert str(tmp_path) not in (tmp_path / "elsewhere/study.toml").read_text("utf-8")


def test_a_key_from_the_command_line_is_kept(cli, village_file, tmp_path):
    assert cli("init", village_file, "--set", "repair_order.rule=diameter").code == 0
    written = tomllib.loads((tmp_path / "study.toml").read_text("utf-8"))
    assert written["repair_order"] == {"rule": "diameter"}


@pytest.mark.parametrize(
    ("section", "options"),
    [
        ("earthquake", ["--magnitude", 6.5, "--epicenter", "-121.4,36.9"]),
        ("risk", ["--set", f"risk.ruptures_file={(EXAMPLE / 'ruptures.geojson').as_posix()}"]),
    ],
)
def test_it_asks_for_the_ground_in_the_right_section(cli, tmp_path, section, options):
    outcome = cli("init", EXAMPLE / "town.inp", *options)
    assert "say what the ground is" in outcome.out
    text = (tmp_path / "study.toml").read_text("utf-8")
    asked = text.index("# What is the ground?")
    answered = text[:asked] + text[asked:].replace("# vs30_m_s", "vs30_m_s", 1)
    keys = tomllib.loads(answered.replace("# susceptibility", "susceptibility", 1))[section]
    assert {"vs30_m_s", "susceptibility"} <= {*(keys[0] if section == "earthquake" else keys)}
