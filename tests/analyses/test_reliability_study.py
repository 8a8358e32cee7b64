"""Directions, node failures, pairs and paths, as a study gives them."""

import pandas as pd
import pytest
from helpers import VILLAGE, write

import mainshock

# Every pipe is drawn towards D, and S is a second source there.
TWO_SOURCES = VILLAGE.replace("R 60", "R 60\nS 59.99").replace(
    "P4 C A 1417 200 120", "P4 A C 1417 200 120\nP6 S D 500 150 120"
)
PLAIN = {"earthquake.pgv_cm_s": 50, "damage.scatter": False, "reliability.cut_by": "repair"}


@pytest.fixture
def assess(tmp_path):
    def run(text=TWO_SOURCES, **keys):
        changes = PLAIN | {f"reliability.{key}": value for key, value in keys.items()}
        path = write(tmp_path, "net.inp", text)
        results = mainshock.assess(path, overrides=changes, out=tmp_path / "out")
        return results, 1 - results.pipes["failure_probability"]

    return run


@pytest.mark.parametrize("method", ["exact", "paths", "monte-carlo"])
def test_each_pair_the_worst_and_any_source(assess, method):
    results, p = assess(direction="drawn", nodes=["D"], method=method)
    near = {"abs": 0.05 if method == "monte-carlo" else 1e-12}
    from_r = p["P1"] * (1 - (1 - p["P2"] * p["P3"]) * (1 - p["P4"])) * p["P5"]
    found = results.summary["reliability"]["nodes"]["D"]
    pairs = {name: pair["value"] for name, pair in found["sources"].items()}
    assert pairs == pytest.approx({"R": from_r, "S": p["P6"]}, **near)
    assert found["sources"]["R"]["paths"]["low"] == pytest.approx(from_r)
    assert (found["worst_source"], found["best_source"]) == (pairs["R"], pairs["S"])
    assert found["any_source"]["value"] == pytest.approx(1 - (1 - from_r) * (1 - p["P6"]), **near)
    assert results.paths.query("source == 'R'")["pipes"].tolist() == [
        "P1; P4; P5",
        "P1; P2; P3; P5",
    ]
    assert set(results.pairs["method"]) == {method}


def test_a_source_that_never_reaches_a_node_makes_no_pair(assess):
    results, p = assess(direction="drawn", pairs=True)
    assert results.pairs["source"].groupby("node").sum().to_dict() == {
        "A": "R",
        "B": "R",
        "C": "R",
        "D": "RS",
    }
    assert results.nodes["worst_source_probability"]["A"] == pytest.approx(p["P1"])


def test_listed_links_make_a_mixed_graph(assess):
    mixed, _ = assess(direction="drawn", two_way=["P2", "P3", "P4", "P1", "P6"])
    same, p = assess(one_way="P5")
    assert mixed.nodes["connected_probability"].equals(same.nodes["connected_probability"])
    assert same.nodes["connected_probability"]["A"] == pytest.approx(p["P1"])


def test_directions_follow_devices_and_flow(tmp_path):
    text = VILLAGE.replace("P5 C D 880 150 120", "P5 C D 880 150 120 0 CV\nP6 D E 10 100 120")
    write(tmp_path, "n.inp", text.replace("D 10 4", "D 10 4\nE 10 0"))
    with pytest.warns(UserWarning, match="without usable coordinates"):
        network = mainshock.read_network(tmp_path / "n.inp")
    assert mainshock.link_directions(network, "devices").tolist() == [0, 0, 0, 0, 1, 0]
    assert mainshock.link_directions(network, "flow").tolist() == [1, 1, 1, -1, 1, 0]
    tables = mainshock.Network(network.nodes, network.pipes)
    with pytest.raises(mainshock.InputError, match="hydraulic model"):
        mainshock.link_directions(tables, "flow")


def test_a_model_that_does_not_balance_gives_no_directions(assess):
    with pytest.raises(mainshock.InputError, match="can't balance"):
        assess(VILLAGE.replace("Units LPS", "Units LPS\nTrials 1"), direction="flow")


def test_drawn_directions_that_strand_customers_are_a_warning(assess):
    results, _ = assess(VILLAGE.replace("P5 C D", "P5 D C"), direction="drawn")
    assert results.summary["reliability"]["all_connected"]["high"] == 0
    assert any("check the directions" in sentence for sentence in results.summary["warnings"])


def test_nodes_fail_by_id_or_all_alike(assess):
    results, p = assess(VILLAGE, node_failure_probability={"R": 0.5})
    assert results.nodes["connected_probability"]["A"] == pytest.approx(0.5 * p["P1"])
    results, p = assess(VILLAGE, node_failure_probability=0.1)
    assert results.nodes["connected_probability"][["R", "A"]].tolist() == pytest.approx(
        [1, 0.9 * p["P1"]]
    )


@pytest.mark.parametrize(
    "text", [TWO_SOURCES, TWO_SOURCES.replace("P1 ", "=1+1 ").replace("S ", "007 ")]
)
def test_the_new_tables_read_back(assess, tmp_path, text):
    results, _ = assess(text, nodes=["D", "R"], cut_set_order=4)
    stored = mainshock.load_results(tmp_path / "out")
    for name in ("cut_sets", "cut_set_groups", "pairs", "paths", "nodes", "pipes"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(results, name))
    assert ",=1+1" not in (tmp_path / "out/cut_sets.csv").read_text("utf-8")


def test_a_network_without_cut_sets_of_that_order(assess, tmp_path):
    results, _ = assess(cut_set_order=1)
    assert results.cut_sets.empty
    pd.testing.assert_frame_equal(
        mainshock.load_results(tmp_path / "out").cut_sets, results.cut_sets
    )


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("nodes=[9]", "no node called 9"),
        ("two_way=p1", "Did you mean P1"),
        ("node_failure_probability.Z=0.1", "no node called Z"),
        ("node_failure_probability=5", "node_failure_probability can't be 5"),
        ("direction=up", "'drawn' or 'flow'"),
    ],
)
def test_check_finds_bad_settings(cli, village_file, setting, message):
    outcome = cli("check", village_file, "--set", f"reliability.{setting}")
    assert outcome.code == 2
    assert message in outcome.err


def test_sentences_say_what_kind_of_answer_they_give(cli, village_file):
    run = ("reliability", village_file, "--pgv", 50, "--set")
    assert "(bounds from paths)" in cli(*run, "reliability.method=paths").out
    assert "ranking is from the samples" in cli(*run, "reliability.method=monte-carlo").out
    assert "Even if every link worked both ways" in cli(*run, "reliability.direction=flow").out
    metrics = cli("metrics", village_file, "--pgv", 50).out
    assert "(if pipes fail independently)" in metrics
    assert "(exact)" not in metrics


def test_a_sampled_pair_never_beats_every_source_together(assess, monkeypatch):
    monkeypatch.setattr("mainshock.reliability.pairs._EXACT_SOURCES", 0)
    results, _ = assess(VILLAGE, pairs=True)
    nodes = results.nodes.loc[["A", "B", "C", "D"]]
    assert (nodes["best_source_probability"] <= nodes["connected_probability"]).all()
    assert any("pairs with sources R are estimated" in s for s in results.summary["assumptions"])
