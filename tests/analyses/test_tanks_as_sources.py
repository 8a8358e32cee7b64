"""With tanks as sources and without, and the mains that only a tank backs up."""

import numpy as np
import pytest
from enumeration import Case, Truth
from helpers import answer_text, graph_network, model_text, observed, with_notes, write

import mainshock
from mainshock import InputError, Network
from mainshock.api import analyse
from mainshock.execution.workers import Workers

TOWN = model_text(
    junctions="A 0 10; B 0 10; C 0 5",
    reservoirs="WORKS 60",
    tanks="T 50 2 0 4 5 0",
    pipes="TRUNK WORKS A 3000 300 100; AB A B 300 200 100; RISER B T 50 200 100; "
    "STUB B C 3000 100 100",
)
NO_TANKS = {"reliability.tanks_are_sources": False}


@pytest.fixture
def town(tmp_path):
    return write(tmp_path, "town.inp", TOWN)


@pytest.mark.parametrize("seed", range(3))
def test_every_method_takes_a_tank_as_a_junction(seed):
    draw = np.random.default_rng(seed)
    ends = [(int(draw.integers(node)), node) for node in range(1, 6)] + [(1, 5), (3, 4)]
    plain = graph_network(ends, [0, 1, 2, 0, 3, 1])
    kinds = ["reservoir", "junction", "junction", "tank", "junction", "junction"]
    network = Network(plain.nodes.assign(kind=kinds), plain.pipes)
    failure, off = draw.uniform(0, 0.1, len(ends)), {"tanks_are_sources": False}
    truth = Truth(Case(plain, failure))
    exact = mainshock.connectivity(network, failure, method="exact", rank_pipes=True, **off)
    assert exact.nodes["connected_probability"].tolist() == pytest.approx(truth.nodes)
    assert exact.pipes["connected_demand_gain"].tolist() == pytest.approx(truth.gains, abs=1e-12)
    with_tank = mainshock.connectivity(network, failure, method="exact")
    assert with_tank.all_connected.value > truth.all_connected + 0.001
    for method in ("monte-carlo", "cut-sets", "paths"):
        ours, same = (
            with_notes(mainshock.connectivity, each, failure, method=method, **keys)[
                0
            ].all_connected
            for each, keys in ((network, off), (plain, {}))
        )
        assert ours == same
    cuts = mainshock.minimal_cut_sets(network, failure, **off)
    assert {*cuts.likeliest()["pipes"]} == {*truth.cut_sets()}
    assert {
        frozenset(p) for p in mainshock.minimal_paths(network, failure, 4, **off).paths["pipes"]
    } == {*map(frozenset, truth.paths(4))}
    metrics = mainshock.resilience_metrics(network, failure, **off)
    assert metrics.mcs_trm == cuts.reliability
    assert metrics.all_connected.value == pytest.approx(truth.all_connected)


def assess(town, **keys):
    keys |= {"earthquake.pgv_cm_s": 30, "damage.scatter": False, "simulation.samples": 50}
    keys |= {"hydraulics.samples": 0, "reliability.nodes": ["A"]}
    return analyse(town, ["reliability", "metrics"], None, keys, Workers(1))


def test_a_study_without_tanks_finds_the_trunk(town):
    results = assess(town, **NO_TANKS)
    breaks, repairs = (results.pipes[f"expected_{kind}"] for kind in ("breaks", "repairs"))
    whole = np.exp(-breaks.drop("RISER").sum())
    assert results.summary["reliability"]["all_connected"]["value"] == pytest.approx(whole)
    assert results.summary["metrics"]["mcs_trm"] == pytest.approx(
        1 + np.expm1(-repairs.drop("RISER")).sum()
    )
    assert results.pipes["connected_demand_gain"].idxmax() == "TRUNK"
    assert results.pairs["source"].tolist() == ["WORKS"]


def test_a_main_that_only_a_tank_backs_up_is_named(town):
    results = assess(town)
    assert results.pipes["demand_share_left_on_tanks"].to_dict() == pytest.approx(
        {"TRUNK": 1, "AB": 0.6, "RISER": 0, "STUB": 0}
    )
    assert any("backs up 2 mains (TRUNK, AB)" in each for each in results.summary["warnings"])
    assert "TRUNK" in answer_text(results, "importance")


def test_the_work_list_follows_the_key(town):
    network, damage = mainshock.read_network(town), observed(STUB=(0, 1), TRUNK=(0, 1))
    for measure in ("connected-demand", "mcs-trm"):
        for are_sources, first, restored in ((True, "STUB", 0.2), (False, "TRUNK", 0.8)):
            job = mainshock.repair_order(
                network, damage, measure=measure, tanks_are_sources=are_sources
            ).work_list.iloc[0]
            assert (job["pipe"], job["customers_restored"]) == (first, pytest.approx(restored))


def test_a_tanks_supply_comes_before_a_break_that_has_a_real_backup():
    plain = graph_network([(0, 1), (1, 2), (0, 3), (0, 3)], [0, 1, 0, 1])
    nodes = plain.nodes.assign(kind=["reservoir", "junction", "tank", "junction"])
    network = Network(nodes, plain.pipes.assign(diameter_m=[0.1, 0.1, 0.4, 0.4]))
    for rule in ("best", "search", "repair-index", "re-ranked"):
        order = mainshock.repair_order(network, observed(**{"2": (0, 1), "0": (0, 1)}), rule=rule)
        assert order.work_list["pipe"].tolist() == ["0", "2"]


def test_tanks_alone_cannot_be_turned_off():
    plain = graph_network([(0, 1)], [0, 1])
    network = Network(plain.nodes.assign(kind=["tank", "junction"]), plain.pipes)
    with pytest.raises(InputError, match="only sources"):
        mainshock.connectivity(network, 0.1, tanks_are_sources=False)
