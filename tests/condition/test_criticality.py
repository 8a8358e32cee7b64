import numpy as np
import pytest
from helpers import model, with_notes, write

import mainshock
from mainshock import InputError

NAMES = ["a", "b", "c"]


def test_factors_without_data_are_left_out(village):
    found, notes = with_notes(mainshock.criticality, village)
    assert found.effects["alternative_route"].tolist() == [10, 1, 1, 1, 10]
    assert found.index["P5"] == pytest.approx((0.2703 * 3 + 0.0767 * 10) / (0.2703 + 0.0767) / 10)
    assert "material" in notes.assumptions[0].partition("Without data")[2]
    assert "our assumption: alternative route no = 10" in notes.assumptions[1]


def test_columns_blanks_and_own_effect_values(village_file, tmp_path):
    table = "id,material,Depth (ft),ROAD\nP1,copper,14,Arterial\nP2,PVC,13,\n"
    attributes = write(tmp_path, "pipes.csv", table)
    network = with_notes(mainshock.read_network, village_file, attributes=attributes)[0]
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
    found, notes = with_notes(mainshock.criticality, village, judgements=[{"categories": circle}])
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
    network = with_notes(mainshock.read_network, village_file, attributes=attributes)[0]
    found = mainshock.criticality(network, effects={"material": {"ductile": 2}})
    assert found.effects["material"]["P1"] == 2
    with pytest.raises(InputError, match="no material"):
        mainshock.criticality(network, effects={"material": {"granite": 2}})


def test_pooling_does_not_hide_contradictions():
    circles = ["a AMI b", "b AMI c", "c AMI a"], ["b AMI a", "c AMI b", "a AMI c"]
    assert mainshock.fuzzy_weights(NAMES, *circles).consistency < 0


@pytest.mark.parametrize("header", ["soil", "Soil type"])
def test_the_soil_is_read_under_either_header(village_file, tmp_path, header):
    attributes = write(tmp_path, "pipes.csv", f"id,material,{header}\nP1,CI,Sand\nP2,CI,clay\n")
    network = with_notes(mainshock.read_network, village_file, attributes=attributes)[0]
    for columns in ({}, {"soil": header}):
        effects = mainshock.criticality(network, columns=columns).effects
        assert effects["soil"].dropna().to_dict() == {"P1": 10, "P2": 3}


def test_a_soils_corrosivity_is_no_unknown_soil_type(village_file, tmp_path):
    attributes = write(tmp_path, "pipes.csv", "id,material,soil\nP1,CI,corrosive\n")
    network = with_notes(mainshock.read_network, village_file, attributes=attributes)[0]
    criticality, notes = with_notes(mainshock.criticality, network)
    assert "soil" not in criticality.effects
    assert not notes.warnings


@pytest.mark.parametrize(
    ("sources", "effect"),
    [
        ({"reservoirs": "R 60", "tanks": "T 50 2 0 4 5 0"}, 10),
        ({"reservoirs": "R 60; T 55"}, 1),
        ({"tanks": "R 55 2 0 4 5 0; T 50 2 0 4 5 0"}, 1),
    ],
)
def test_a_tank_beyond_a_main_is_no_alternative_route(tmp_path, sources, effect):
    pipes = "TRUNK R A 900 300 100; RISER A T 50 200 100"
    network = model(tmp_path, junctions="A 0 1", **sources, pipes=pipes)
    assert mainshock.criticality(network).effects["alternative_route"]["TRUNK"] == effect


def test_the_supermatrices_follow_the_judgements_into_the_folder(cli, village_file, tmp_path):
    study = '[network]\nfile = "village.inp"\n[[criticality.judgements]]\n'
    study += 'categories = ["social SMI economic", "economic JE environmental"]\n'
    cli("criticality", write(tmp_path, "study.toml", study), "--out", "out")
    results = mainshock.load_results(tmp_path / "out")
    goal = results.supermatrix_unweighted["goal"]
    assert goal[["economic", "environmental", "social"]].tolist() == pytest.approx(
        [0.25, 0.25, 0.5]
    )
    assert results.supermatrix_weighted.sum().tolist() == pytest.approx([1] * 15)
    limit = results.supermatrix_limit["goal"]
    size = limit["economic.size"] + limit["environmental.size"]
    assert results.summary["criticality"]["weights"]["size"] == pytest.approx(size)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"columns": "soil"}, "columns can't be"),
        ({"weights": {"size": "big"}}, "weights can't be"),
        ({"judgements": "a EI b"}, "judgements can't be"),
        ({"effects": {"size": 3}}, "effects can't be"),
        ({"columns": {"soil": 3}}, "no column '3' for soil"),
    ],
)
def test_wrong_types_are_refused(village, keys, cause):
    with pytest.raises(InputError, match=cause):
        mainshock.criticality(village, **keys)


def test_a_lone_judgement_is_not_its_letters():
    assert mainshock.fuzzy_weights(["a", "b"], "a SMI b").weights["a"] == pytest.approx(2 / 3)
