import networkx as nx
import numpy as np
import pytest
from helpers import said, write

import mainshock
from mainshock import InputError
from mainshock.core.graphs import bridges

NAMES = ["a", "b", "c"]


@pytest.mark.parametrize("seed", range(20))
def test_bridges_are_networkxs(seed):
    edges = np.random.default_rng(seed).integers(25, size=(28, 2))
    graph = nx.MultiGraph(edges.tolist())
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    theirs = set(map(frozenset, nx.bridges(graph)))
    assert bridges(25, edges).tolist() == [frozenset(each) in theirs for each in edges.tolist()]


def test_factors_without_data_are_left_out(village):
    found, notes = said(mainshock.criticality, village)
    assert found.effects["alternative_route"].tolist() == [10, 1, 1, 1, 10]
    assert found.index["P5"] == pytest.approx((0.2703 * 3 + 0.0767 * 10) / (0.2703 + 0.0767) / 10)
    assert "material" in notes.assumptions[0].partition("want of data")[2]
    assert "our assumption: alternative route no = 10" in notes.assumptions[1]


def test_columns_blanks_and_own_effect_values(village_file, tmp_path):
    table = "id,material,Depth (ft),ROAD\nP1,copper,14,Arterial\nP2,PVC,13,\n"
    attributes = write(tmp_path, "pipes.csv", table)
    network = said(mainshock.read_network, village_file, attributes=attributes)[0]
    keys = {"columns": {"traffic": "ROAD"}, "weights": {"size": 0, "alternative_route": 0}}
    with pytest.raises(InputError, match="no effect value for Arterial"):
        mainshock.criticality(network, **keys)
    index = mainshock.criticality(network, **keys, effects={"traffic": {"arterial": 8}}).index
    weights = [0.0685, 0.0786, 0.0559]
    assert index["P1"] == pytest.approx(np.average([7, 10, 8], weights=weights) / 10)
    assert index["P2"] == pytest.approx(0.1)


def test_consistent_judgements_are_met_exactly():
    found = mainshock.fuzzy_weights(NAMES, ["a SMI b", "c WMI b"])
    assert list(found.weights.values()) == pytest.approx(np.array([2, 1, 1.5]) / 4.5)
    assert found.consistency == pytest.approx(1)


def test_respondents_are_pooled_by_their_geometric_mean():
    weights = mainshock.fuzzy_weights(NAMES[:2], ["a AMI b"], ["b SMI a"]).weights
    assert weights["a"] / weights["b"] == pytest.approx(1.5**0.5)


def test_circular_judgements_are_flagged(village):
    circle = ["economic AMI social", "social AMI environmental", "environmental AMI economic"]
    found, notes = said(mainshock.criticality, village, judgements=[{"categories": circle}])
    assert found.consistency["categories"] < 0
    assert "contradict" in notes.warnings[0]
    assert sum(found.weights.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("judgements", "message"),
    [(["a SMI b"], "don't link"), (["a beats b"], "unclear"), (["a EI b", "b EI a"], "repeats")],
)
def test_bad_judgements_are_refused(judgements, message):
    with pytest.raises(InputError, match=message):
        mainshock.fuzzy_weights(NAMES, judgements)


def test_material_effects_take_the_usual_spellings(village_file, tmp_path):
    attributes = write(tmp_path, "pipes.csv", "id,material\nP1,DI\n")
    network = said(mainshock.read_network, village_file, attributes=attributes)[0]
    found = mainshock.criticality(network, effects={"material": {"ductile": 2}})
    assert found.effects["material"]["P1"] == 2
    with pytest.raises(InputError, match="no material"):
        mainshock.criticality(network, effects={"material": {"granite": 2}})


def test_pooling_does_not_hide_contradictions():
    circles = ["a AMI b", "b AMI c", "c AMI a"], ["b AMI a", "c AMI b", "a AMI c"]
    assert mainshock.fuzzy_weights(NAMES, *circles).consistency < 0
