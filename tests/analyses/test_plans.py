import json

import epanet
import numpy as np
import pandas as pd
import pytest
import wntr
from helpers import EXAMPLE, VILLAGE, with_notes, write

import mainshock
from mainshock import InputError
from mainshock.planning.settings import PlanSettings
from mainshock.planning.works import list_works


def planned(network, budgets, **keys):
    keys = {"pgv_m_s": 0.4, "objective": "expected-repairs", "service_samples": 0} | keys
    return with_notes(mainshock.plan, network, budgets, samples=100, **keys)[0]


@pytest.fixture(scope="module")
def town():
    return with_notes(
        mainshock.read_network, EXAMPLE / "town.inp", attributes=EXAMPLE / "pipes.csv"
    )[0]


@pytest.mark.parametrize("objective", ["modified-trm", "connected-demand", "lost-service-days"])
def test_more_money_is_never_worse_and_never_overspent(town, objective):
    budgets = [4e5, 0, 1e5, 1.01e5, 1e9]
    found = planned(town, budgets, objective=objective, effort=0.05, actions=["replace", "add"])
    assert [plan["budget"] for plan in found.plans] == budgets
    assert all(plan["cost"] <= plan["budget"] for plan in found.plans)
    gains = [plan["gain"] for plan in sorted(found.plans, key=lambda plan: plan["budget"])]
    assert gains == sorted(gains)
    assert gains[0] == 0 < gains[-1]
    assert "nothing to spend" in found.plans[1]["note"]
    costs = found.works["cost"].groupby(level=0).sum()
    assert costs.tolist() == pytest.approx([found.plans[n - 1]["cost"] for n in costs.index])


def test_no_candidates_give_the_baseline_and_a_reason(village):
    found = planned(village, [1e6], objective="serviceability", replace_materials=["pvc"])
    assert found.plans[0]["value"] == found.baseline
    assert "no candidates" in found.plans[0]["note"]
    assert "cheapest" in planned(village, [10]).plans[0]["note"]


def test_forced_and_excluded_pipes(village):
    works = planned(village, [5e5], force=["P1"], exclude=["P5"]).works
    assert works["id"].tolist() == ["P1", "P2"]
    with pytest.raises(InputError, match="forced works cost 274,560"):
        planned(village, [1e5], force=["P1"])
    with pytest.raises(InputError, match="no pipe called P9"):
        planned(village, [1e5], exclude=["P9"])


def test_costs_by_diameter_take_the_next_size_up(village):
    keys = {"replace_cost_per_m": [[150, 10], [250, 20], [300, 30]]}
    cost = planned(village, [1e9], **keys).works.set_index("id")["cost"]
    assert cost[["P5", "P2", "P1"]].tolist() == [8800, 17600, 26400]
    with pytest.raises(InputError, match="stops at 300 mm"):
        planned(village, [1e9], **keys, upsize_mm=50)


@pytest.mark.parametrize("rule", ["farahmandfar-2018", "assad-2019"])
def test_new_pipes_duplicate_none_and_stay_in_their_zone(town, rule):
    works = with_notes(
        list_works, town, PlanSettings(budgets=[1], actions=["add"], new_pipe_rule=rule)
    )[0]
    every, added = works.whole.pipes, works.whole.pipes.iloc[works.pipe]
    assert len(added) > 20
    assert not every[["from_node", "to_node"]].apply(frozenset, axis=1).duplicated().any()
    districts = pd.read_csv(EXAMPLE / "pipes.csv", index_col="id")["district"]
    hill = town.pipes[districts == "The Hill"][["from_node", "to_node"]].stack()
    assert (added["from_node"].isin(hill) == added["to_node"].isin(hill)).all()
    degree = town.pipes[["from_node", "to_node"]].stack().value_counts()
    assert degree[added["from_node"]].max() == (1 if rule == "assad-2019" else 3)


def test_the_users_own_new_pipes(village, tmp_path):
    text = "id,from_node,to_node,diameter_mm,cost\nN1,B,D,250,1000\nN2,B,A,,\nN3,A,D,,\n"
    keys = {"actions": ["add"], "new_pipes_file": write(tmp_path, "new.csv", text)}
    works = planned(village, [1e9], objective="trm", **keys).works.set_index("id")
    assert works.index.tolist() == ["N1", "N3"]
    assert works["diameter_mm"].tolist() == [250, 300]
    assert works["cost"].tolist() == pytest.approx([1000, 2.33 * 300 * 2084], rel=2e-3)
    line = {
        "type": "LineString",
        "coordinates": [[-122.28, 37.7], [-122.27, 37.7], [-122.27, 37.71]],
    }
    layer = {"type": "Feature", "properties": {}, "geometry": line}
    keys["new_pipes_file"] = write(tmp_path, "new.geojson", json.dumps(layer))
    (row,) = planned(village, [1e9], objective="trm", **keys).works.itertuples()
    assert (row.from_node, row.to_node, row.length_m) == ("B", "D", pytest.approx(1992, abs=3))


@pytest.mark.parametrize("units", ["LPS", "GPM"])
def test_the_planned_model_differs_only_in_its_works(tmp_path, units):
    text = VILLAGE.replace(
        "P2 A B 880 200 120", "P2   A B 880 200 120 ; caf\u00e9 r\u00e9nov\u00e9"
    )
    if units == "GPM":
        text = text.replace("LPS", units).replace("300 120", "12 120").replace("200 120", "8 120")
        text = text.replace("150 120", "6 120")
    path = write(tmp_path, "model.inp", text.replace("\n", "\r\n"))
    keys = {"new_pipes_file": write(tmp_path, "new.csv", "from_node,to_node,length_m\nB,D,900\n")}
    keys |= {"actions": ["replace", "add"], "replace_pipes": ["P2"], "upsize_mm": 50.8}
    network = with_notes(mainshock.read_network, path)[0]
    content = planned(network, [1e9], objective="trm", **keys).inp(1)
    before, after = (each.split(b"\r\n") for each in (path.read_bytes(), content))
    assert [line.split()[0] for line in after if line not in before] == [b"P2", b"NEW-1"]
    assert "r\u00e9nov\u00e9".encode() in content
    model = wntr.network.WaterNetworkModel(str(write(tmp_path, "built.inp", content)))
    old = network.pipes["diameter_m"]["P2"]
    assert model.get_link("P2").diameter == pytest.approx(old + 0.0508)
    new = model.get_link("NEW-1")
    assert (new.length, new.diameter, new.roughness) == pytest.approx((900, old, 120))


def test_earthquakes_with_weights_are_alternatives(village_file):
    def plan(earthquakes, weights):
        keys = {
            "budgets": 1e9,
            "objective": "trm",
            "earthquake_weights": weights,
            "service_samples": 0,
        }
        overrides = {"earthquake": [{"pgv_cm_s": each} for each in earthquakes], "plan": keys}
        return mainshock.assess(village_file, overrides=overrides).summary["plan"]["plans"][0][
            "value"
        ]

    assert plan([20, 50], [3, 1]) == pytest.approx(0.75 * plan([20], []) + 0.25 * plan([50], []))
    assert plan([50, 20], [1, 3]) == pytest.approx(plan([20, 50], [3, 1]))
    with pytest.raises(InputError, match="one weight for each"):
        plan([20, 50], [1])


def test_an_inventory_is_planned_on_repairs_or_days(cli, tmp_path):
    path = write(
        tmp_path, "mains.csv", "id,material,length_m,diameter_mm\n=a,CI,900,150\nb,CI,900,300\n"
    )
    options = path, "--pgv", 40, "--set", "plan.budgets=[2e5]", "--out", "out"
    assert "lowers mean lost service-days" in cli("plan", *options).out
    assert mainshock.load_results(tmp_path / "out").plan["id"].tolist() == ["=a"]
    assert "don't form a network" in cli("plan", *options, "--set", "plan.objective=trm").err
    assert "no budget" in cli("plan", *options[:3]).err


def test_a_plans_files_give_its_value_when_assessed(cli, village_file, tmp_path):
    keys = ["plan.budgets=9e5", "plan.objective=modified_trm", "plan.actions=['replace', 'add']"]
    options = [part for key in keys for part in ("--set", key)]
    for _ in range(2):  # its own files don't stop it from being run again
        plan = cli("plan", village_file, "--pgv", 40, *options, "--out", "out", "--json").summary[
            "plan"
        ]
    again = "out/plan_1.inp", "--attributes", "out/plan_1_attributes.csv", "--pgv", 40, "--json"
    assert cli("metrics", *again).summary["metrics"]["modified_trm"] == pytest.approx(
        plan["plans"][0]["value"]
    )
    assert "plan_1.inp" in mainshock.load_results(tmp_path / "out").files


def test_assads_plan_needs_no_earthquake(village):
    keys = {"reliability": [0.2, 0.9, 0.9, 0.9, 0.995], "criticality": 0.5, "pgv_m_s": None}
    found = planned(village, [1e9], objective="multi-attribute", **keys)
    assert found.plans[0]["value"] == pytest.approx(0.75 * np.mean([0.99] * 4 + [0.995]) + 0.05)


def test_modena(data):
    network = with_notes(mainshock.read_network, data / "networks/modena.inp")[0]
    found = planned(network, [1e6], objective="trm", pgv_m_s=0.5, damage={"rate": "median"})
    plan = found.plans[0]
    assert (found.baseline, plan["value"]) == pytest.approx((0.590307, 0.593264), abs=5e-7)
    assert 0 <= plan["bound"] - plan["value"] <= 1e-4 * plan["gain"]


def test_the_attributes_keep_the_users_codes_and_columns(village_file, tmp_path):
    rows = "".join(f"P{n},CIP,1950,high,3\n" for n in range(1, 6))
    attributes = write(tmp_path, "own.csv", "MAIN_NO,Matl,Year,traffic,K\n" + rows)
    keys = {
        "network.columns": {"id": "MAIN_NO"},
        "earthquake.pgv_cm_s": 30,
        "simulation.samples": 5,
    }
    keys |= {"damage": {"k_factors": {"CIP": {"k1": 3}}, "ageing_factor": "K"}}
    plan = {"budgets": [0, 4e5], "objective": "expected-repairs"}
    own = keys | {"network.attributes": attributes, "plan": plan}
    found = mainshock.assess(village_file, overrides=own, out=tmp_path / "out").summary
    for number, plan in enumerate(found["plan"]["plans"], start=1):
        own = keys | {"network.attributes": tmp_path / f"out/plan_{number}_attributes.csv"}
        again = mainshock.assess(tmp_path / f"out/plan_{number}.inp", overrides=own).summary
        assert again["damage"]["expected_repairs"] == pytest.approx(plan["value"])
        assert "traffic" in again["criticality"]["weights_used"]


@pytest.mark.parametrize(
    "name", ["bellingham-legacy", "anytown-exeter", "cp1252", "gbk", "nul-padded"]
)
def test_plans_of_old_files_open_in_epanet(data, tmp_path, name):
    network = with_notes(mainshock.read_network, data / f"networks/{name}.inp")[0]
    path = write(tmp_path, "built.inp", planned(network, [1e6], upsize_mm=50).inp(1))
    _, handle = epanet.EN_createproject()
    (code,) = epanet.EN_open(handle, str(path), str(tmp_path / "report.txt"), "")
    epanet.EN_close(handle)
    epanet.EN_deleteproject(handle)
    assert code == 0


def test_doubtful_and_harmful_plans_say_so(village):
    keys = {"pgv_m_s": 0.02, "objective": "connected-demand", "samples": 20}
    assert "no sure gain" in with_notes(mainshock.plan, village, [1e6], **keys)[1].warnings[0]
    keys = {"pgv_m_s": 0.4, "objective": "trm", "actions": ["add"], "samples": 20}
    assert (
        "worse: expected repairs"
        in with_notes(mainshock.plan, village, [1e9], **keys)[1].warnings[-1]
    )
