"""A Python caller's mistakes are InputErrors, and tables mean what they would as files."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import VILLAGE, observed, write

import mainshock
from mainshock import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FUNCTIONS = [name for name in mainshock.__all__ if name.islower()]


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    """Right arguments for each public function."""
    folder = tmp_path_factory.mktemp("calls")
    file = write(folder, "village.inp", VILLAGE)
    network = {"network": mainshock.read_network(file)}
    shaken, failing = network | {"pgv_m_s": 0.3}, network | {"failure_probability": 0.1}
    damaged = network | {"damage": 0.1}
    totals = {"repairs": 9, "breaks": 2, "length_km": 50, "services": 900, "crews": 1}
    results = mainshock.Results(summary={}, study={})
    return {
        "adjust_hazus": {"service": pd.DataFrame({1: [0.5], 3: [0.6]})},
        "assess": {"study": file},
        "compare": {},
        "connectivity": damaged,
        "criticality": network,
        "empirical_restoration": totals,
        "expected_damage": shaken,
        "fault_slip": {"days": 1, "magnitude": 7, "coseismic_m": 1, "total_m": 2},
        "figures": {"results": results},
        "flow_metrics": failing,
        "fuzzy_weights": {"names": ["a", "b"]},
        "link_directions": network | {"rule": "flow"},
        "load_results": {"folder": folder},
        "median_pgv": {"magnitude": 6, "distance_km": 10},
        "minimal_cut_sets": damaged,
        "minimal_paths": damaged | {"node": "D"},
        "multi_attribute_resilience": network | {"reliability": 0.9, "criticality": 0.5},
        "plan": shaken | {"budgets": [1e5], "objective": "trm"},
        "read_breaks": network | {"file": file},
        "read_network": {"file": file},
        "repair_index": {"gain": [1], "hours": [1]},
        "repair_order": network | {"damage": observed(P1=(0, 1))},
        "resilience_metrics": failing,
        "sample_damage": shaken,
        "sample_shaking": shaken | {"between_sigma": 0.3, "within_sigma": 0.5},
        "save_results": {"results": results, "folder": folder / "out"},
        "scenario_pgv": network | {"magnitude": 6, "epicenter": (-122, 37)},
        "serviceability": network,
        "shakemap_pgv": network | {"file": file},
        "survival": network | {"weibull": {"default": [[2, 90]]}},
        "sweep": {"study": file},
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_wrong_key_is_named(calls, name):
    with pytest.raises(InputError, match="colour"):
        getattr(mainshock, name)(**calls[name], colour="blue")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_wrong_type_is_refused_in_every_argument(calls, name):
    function = getattr(mainshock, name)
    for parameter in inspect.signature(function).parameters.values():
        is_named = parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if is_named and parameter.annotation is not object:
            with pytest.raises(InputError, match=f"^{parameter.name} can't be"):
                function(**calls[name] | {parameter.name: Ellipsis})


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("expected_damage", {"pgv_m_s": "strong"}),
        ("expected_damage", {"pgv_m_s": {"P1": 0.3}}),
        ("expected_damage", {"pgv_m_s": True}),
        ("expected_damage", {"break_share": "0.2"}),
        ("expected_damage", {"k_factors": {"pvc": 0.3}}),
        ("sample_damage", {"scatter": "false"}),
        ("sample_damage", {"samples": True}),
        ("serviceability", {"breaks_close_pipe": "no"}),
        ("serviceability", {"fire_flow_l_s": ["A"]}),
        ("repair_order", {"importance": "A"}),
        ("survival", {"as_of": 2020}),
        ("assess", {"overrides": {("a", "b"): 1}}),
    ],
)
def test_wrong_values_among_the_settings(calls, name, wrong):
    (key,) = wrong
    with pytest.raises(InputError, match=f"^{key} can't be"):
        getattr(mainshock, name)(**calls[name] | wrong)


def test_the_tables_of_a_plan_are_checked_too(calls):
    with pytest.raises(InputError, match="called colour"):
        mainshock.plan(**calls["plan"], damage={"colour": "blue"})
    with pytest.raises(InputError, match="hours can't be 'six'"):
        mainshock.plan(**calls["plan"], hydraulics={"hours": "six"})


def test_numpy_values_and_generators_are_welcome(calls):
    plain = mainshock.sample_damage(**calls["sample_damage"], samples=9, scatter=False)
    keys = {
        "samples": np.int32(9),
        "scatter": np.False_,
        "break_share": np.float64(0.15),
    }
    assert mainshock.sample_damage(**calls["sample_damage"], **keys).totals.equals(plain.totals)
    totals, shocks = calls["empirical_restoration"], [(2, 4, 1)]
    listed, generated = (
        mainshock.empirical_restoration(**totals, aftershocks=each).lost_service_days
        for each in (shocks, iter(shocks))
    )
    assert listed == generated > mainshock.empirical_restoration(**totals).lost_service_days


def test_a_lone_string_is_one_id(tmp_path):
    text = VILLAGE.replace("P1 ", "1 ").replace("P2 ", "2 ").replace("P3 ", "12 ")
    network = mainshock.read_network(write(tmp_path, "net.inp", text))
    keys = {"objective": "trm", "pgv_m_s": 0.3, "service_samples": 0}
    assert mainshock.plan(network, 1e9, replace_pipes="12", **keys).works["id"].tolist() == ["12"]
    others = mainshock.plan(network, 1e9, exclude="12", **keys).works["id"]
    assert sorted(others) == ["1", "2", "P4", "P5"]
    rows = "id,length_m,diameter_mm,zone\na,100,200,12\nb,100,200,1\nc,100,200,2\n"
    only = mainshock.read_network(write(tmp_path, "mains.csv", rows), only={"zone": "12"})
    assert only.pipes.index.tolist() == ["a"]


def test_functions_can_be_sent_to_other_processes():
    assert pickle.loads(pickle.dumps(mainshock.assess)) is mainshock.assess


def test_a_table_keeps_the_columns_that_a_csv_would(tmp_path):
    table = pd.DataFrame(
        {
            "ID": ["a", "b", "c"],
            "length_m": [100.0, 250.0, 400.0],
            "diameter_mm": [100, 200, 400],
            "Material": ["CI", "DIP", "PVC"],
            "year_installed": [1950, np.nan, 1999],
            "depth": [1.0, 2.5, 5.0],
        }
    )
    table.to_csv(tmp_path / "mains.csv", index=False)
    direct, read = mainshock.Network(None, table), mainshock.read_network(tmp_path / "mains.csv")
    pd.testing.assert_frame_equal(direct.pipes, read.pipes)
    assert direct.pipes["material"].tolist() == ["cast iron", "ductile iron", "pvc"]
    effects = mainshock.criticality(direct).effects
    pd.testing.assert_frame_equal(effects, mainshock.criticality(read).effects)
    assert effects["depth"].nunique() > 1


def test_millimetres_given_as_metres():
    with pytest.warns(UserWarning, match="diameter_mm"):
        mainshock.Network(None, pd.DataFrame({"length_m": [90], "diameter_m": [200]}))


def test_a_column_that_is_not_numbers():
    with pytest.raises(InputError, match="length_m"):
        mainshock.Network(None, pd.DataFrame({"length_m": ["long"], "diameter_m": [0.2]}))
