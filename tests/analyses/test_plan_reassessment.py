"""A study of a plan's own files gives the value that the plan claims."""

import json

import numpy as np
import pytest
from helpers import VILLAGE, shakemap_text, write

from mainshock.api import analyse
from mainshock.execution.workers import Workers

FIELDS = {
    "trm": "metrics.trm",
    "modified-trm": "metrics.modified_trm",
    "ebc-trm": "metrics.ebc_trm",
    "flow-resilience": "metrics.flow_resilience",
    "multi-attribute": "metrics.multi_attribute",
    "expected-repairs": "damage.expected_repairs",
}
PIPES = "id,material,install_year,liquefaction,zone\n" + "".join(
    f"P{n},CI,{1940 + 5 * n},{0.02 * n:g},{'west' if n < 3 else 'east'}\n" for n in range(1, 6)
)
# P2 keeps breaking, and P5 breaks now and then.
BREAKS = "pipe,date\n" + "".join(
    f"{pipe},{year}-0{month}-15\n"
    for pipe, month, step in (("P2", 1, 1), ("P2", 7, 2), ("P5", 3, 3), ("P4", 5, 7))
    for year in range(2003, 2023, step)
)
WORKS = {"actions": ["replace", "add"], "force": ["P2", "N1"], "replace_pipes": ["P2", "P5"]}
WORKS["upsize_mm"] = 400  # which makes them large pipes


def field(summary, dotted):
    for key in dotted.split("."):
        summary = summary[key]
    return summary


def study_keys(folder, with_log):
    keys = {"network.attributes": write(folder, "pipes.csv", PIPES)}
    if with_log:
        keys["condition"] = {
            "breaks_file": write(folder, "breaks.csv", BREAKS),
            "records_from": "2003-01-01",
            "records_to": "2022-12-31",
            "weibull": [[2.4, 62.0, 0.0], [2.2, 40.0, 0.0]],
        }
    return keys


def run(file, analyses, keys):
    return analyse(file, analyses, None, keys, Workers(1))


def plan_and_assess(file, folder, keys, analyses=("metrics",), **plan):
    new = write(folder, "new.csv", "id,from_node,to_node,length_m\nN1,B,D,2000\n")
    plan = {"budgets": [1e9], "new_pipes_file": new, "service_samples": 0} | WORKS | plan
    first = run(file, [*analyses, "plan"], keys | {"plan": plan})
    written = {name: write(folder, name, content) for name, content in first.files.items()}
    keys = keys | {"network.attributes": written["plan_1_attributes.csv"]}
    again = run(written.get("plan_1.inp", file), analyses, keys)
    return first.summary, again.summary


@pytest.mark.parametrize(
    ("objective", "with_log"),
    [*((each, False) for each in FIELDS), ("multi-attribute", True), ("expected-repairs", True)],
)
def test_exact_objectives(village_file, tmp_path, objective, with_log):
    # The shaking at the new pipe isn't that at any old one.
    grid = shakemap_text(lambda lon, lat: 20 + 500 * (lon + 122.4) - 100 * (lat - 37.7))
    keys = study_keys(tmp_path, with_log) | {"simulation.samples": 2}
    keys["earthquake"] = [
        {"shakemap": write(tmp_path, "grid.xml", grid), "liquefaction": {"column": "liquefaction"}}
    ]
    first, again = plan_and_assess(village_file, tmp_path, keys, objective=objective)
    assert first["plan"]["baseline"] == pytest.approx(field(first, FIELDS[objective]))
    plan = first["plan"]["plans"][0]
    assert (plan["replaced"]["pipes"] > 0, plan["added"]["pipes"]) == (True, 1)
    assert field(again, FIELDS[objective]) == pytest.approx(plan["value"])


@pytest.mark.parametrize("factor", [0.65, 3.0])
def test_one_ageing_factor_for_the_whole_system(village_file, tmp_path, factor):
    keys = {"earthquake.pgv_cm_s": 30, "damage.ageing_factor": factor, "simulation.samples": 2}
    first, again = plan_and_assess(village_file, tmp_path, keys, objective="expected-repairs")
    assert again["damage"]["expected_repairs"] == pytest.approx(first["plan"]["plans"][0]["value"])


@pytest.mark.parametrize("with_zones", [False, True])
def test_lost_service_days_and_connected_demand(village_file, tmp_path, with_zones):
    keys = study_keys(tmp_path, with_log=with_zones) | {"earthquake.pgv_cm_s": 80}
    keys |= {"simulation.samples": 20_000, "damage.scatter": False, "hydraulics.samples": 0}
    keys["restoration"] = {"services": 500, "crews": 2, "large_repair_hours": 40}
    if with_zones:
        keys["restoration"]["zones"] = {"west": {}, "east": {}}
    analyses = ["reliability", "restoration"]
    first, again = plan_and_assess(village_file, tmp_path, keys, analyses, search_samples=50)
    plan, lost = first["plan"]["plans"][0], "restoration.sampled.lost_service_days.mean"
    assert first["plan"]["baseline"] == pytest.approx(field(first, lost), rel=0.07)
    assert field(again, lost) == pytest.approx(plan["value"], rel=0.07)
    # The plan changes the loss by far more than that tolerance.
    assert plan["value"] != pytest.approx(first["plan"]["baseline"], rel=0.2)
    connected = again["reliability"]["demand_connected"]["value"]
    assert connected == pytest.approx(plan["service"]["connected_demand"], abs=0.005)


def test_without_new_pipes_the_baseline_is_the_studys_own_mean(village_file):
    keys = {"earthquake.pgv_cm_s": 60, "simulation.samples": 300, "hydraulics.samples": 0}
    summary = run(village_file, ["restoration", "plan"], keys | {"plan.budgets": [0]}).summary
    mean = summary["restoration"]["sampled"]["lost_service_days"]["mean"]
    assert summary["plan"]["baseline"] == pytest.approx(mean)


def test_new_pipe_isnt_bought_to_dilute_the_breaks(village_file):
    keys = {"earthquake.pgv_cm_s": 60, "simulation.samples": 50, "hydraulics.samples": 0}
    keys |= {"damage.ageing_factor": 10.0, "plan": {"budgets": [1e9], "actions": ["add"]}}
    plan = run(village_file, ["plan"], keys).summary["plan"]
    assert plan["candidates"]["add"] > 0 == plan["plans"][0]["cost"]


@pytest.mark.parametrize("objective", ["multi-attribute", "trm"])
def test_an_inventory_takes_the_plan_as_its_attributes(tmp_path, objective):
    links = [
        line.split() for line in VILLAGE.splitlines() if line[:2] in PIPES and line[1:2].isdigit()
    ]
    rows = [
        f"{name};{start};{end};{length};{mm};CI;cement;1,5;{1940 + 5 * n};0,0{n}"
        for n, (name, start, end, length, mm, _) in enumerate(links, start=1)
    ]
    header = "id;from_node;to_node;length_m;diameter_mm;material;joint;k1;install_year;liquefaction"
    mains = write(tmp_path, "mains.csv", "\n".join([header, *rows]))
    keys = {"condition": study_keys(tmp_path, True)["condition"], "simulation.samples": 2}
    keys |= {"network.sources": ["R"], "network.decimal_mark": ","}
    keys["earthquake"] = [{"pgv_cm_s": 40, "liquefaction": {"column": "liquefaction"}}]
    first, again = plan_and_assess(mains, tmp_path, keys, objective=objective)
    assert field(again, FIELDS[objective]) == pytest.approx(first["plan"]["plans"][0]["value"])
    assert again["network"]["length_km"] == pytest.approx(first["network"]["length_km"] + 2)
    assert not [each for each in again["warnings"] if "plan_1" in each]


def test_a_layer_of_lines_with_added_pipe(tmp_path):
    corners = np.array([[-122.3, 37.7], [-122.29, 37.7], [-122.29, 37.71], [-122.3, 37.71]])
    features = [
        {
            "type": "Feature",
            "properties": {"id": f"P{n + 1}", "material": "CI", "diameter_mm": 200},
            "geometry": {"type": "LineString", "coordinates": corners[n : n + 2].tolist()},
        }
        for n in range(3)
    ]
    layer = json.dumps({"type": "FeatureCollection", "features": features})
    grid = write(tmp_path, "grid.xml", shakemap_text(lambda lon, lat: 400 * (lon + 122.41)))
    keys = {"network.sources": [corners[0].tolist()], "earthquake.shakemap": grid}
    keys["simulation.samples"] = 2
    plan = {"objective": "expected-repairs", "force": ["P2", "NEW-1"], "replace_pipes": ["P2"]}
    mains = write(tmp_path, "mains.geojson", layer)
    first, again = plan_and_assess(mains, tmp_path, keys, new_pipes_file=None, **plan)
    assert again["damage"]["expected_repairs"] == pytest.approx(first["plan"]["plans"][0]["value"])


def test_the_pipe_that_keeps_breaking_is_replaced_first(village_file, tmp_path):
    """P2 has just broken, so the time since its last break flatters it. P4 is as critical."""
    plan = {"objective": "multi-attribute", "budgets": [3e5], "replace_pipes": ["P2", "P3", "P4"]}
    keys = study_keys(tmp_path, True) | {"plan": plan}
    assert run(village_file, ["plan"], keys).plan["id"].tolist() == ["P2"]


def test_new_pipe_has_its_neighbours_ground_where_a_table_lacks_it(village_file, tmp_path):
    table = "id,liquefaction\n" + "".join(f"P{n},0.2\n" for n in range(1, 7))
    layer = {"file": write(tmp_path, "ground.csv", table), "missing": 0}
    keys = {"earthquake": [{"pgv_cm_s": 30, "liquefaction": layer}], "simulation.samples": 2}
    first, again = plan_and_assess(village_file, tmp_path, keys, objective="expected-repairs")
    claimed = first["plan"]["plans"][0]["value"]
    assert again["damage"]["expected_repairs"] < 0.9 * claimed
    assert any("rows in ground.csv" in each for each in first["warnings"])
    write(tmp_path, "ground.csv", table.replace("P6", "N1"))
    keys["network.attributes"] = tmp_path / "plan_1_attributes.csv"
    again = run(tmp_path / "plan_1.inp", ["damage"], keys).summary
    assert again["damage"]["expected_repairs"] == pytest.approx(claimed)
