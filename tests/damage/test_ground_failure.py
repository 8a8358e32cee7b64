"""Ground failure and the repair-rate models, against cases worked by hand."""

import numpy as np
import pytest
from helpers import graph_network, shakemap_text, with_notes, write

import mainshock
from mainshock import InputError, expected_damage, sample_damage

# 1,000 ft of cast iron, of ductile iron, and of asbestos cement.
BARE = graph_network([(0, 1)] * 3, [0, 1], lengths_m=304.8)
THREE = mainshock.Network(
    BARE.nodes, BARE.pipes.assign(material=["cast iron", "ductile iron", "asbestos cement"])
)
TEN_INCHES = 0.254


def test_porters_equation_26():
    found = expected_damage(
        THREE, pgv_m_s=TEN_INCHES, liquefaction=[0.2, 0.2, 0], offset_m=[0, 0.16, 0.15]
    )
    shaking, ground = (
        [0.8 * 0.03623, 0.8 * 0.5 * 0.03623, 0.03623],
        [2.46 * 0.2, 2.46 * 0.5 * 0.2, 0],
    )
    assert found["expected_repairs"].tolist() == pytest.approx(
        np.sum([shaking, ground, [0, 1, 0]], 0)
    )
    assert found["expected_breaks"].tolist() == pytest.approx(
        np.dot([0.15, 0.5, 1], [shaking, ground, [0, 1, 0]])
    )
    assert found["failure_probability"].tolist() == pytest.approx(
        [1 - np.exp(-0.520984), 1, 1 - np.exp(-0.03623)]
    )


@pytest.mark.parametrize(
    ("keys", "repairs"),
    [
        ({"liquefaction": 0.2, "rate": "median"}, 0.8 * 0.0187 + 0.2 * 1.88),
        ({"liquefaction": 0.5, "landslide": 0.5}, 0.25 * 0.03623 + 0.75 * 2.46),
        ({"pgd_m": TEN_INCHES}, 1.39 * 10**0.319),
        ({"pgd_m": 0.0, "liquefaction": 0.3}, 0.03623),
        ({"pgd_m": TEN_INCHES, "landslide": 0.1}, 0.9 * 0.03623 + 0.139 * 10**0.319),
        ({"liquefaction": 0.2, "combination": "maximum"}, 0.2 * 2.46),
        ({"liquefaction": 0.01, "combination": "maximum"}, 0.03623),
        ({"liquefaction": 0.2, "ageing_factor": 2}, 2 * 0.520984),
        ({"liquefaction": 0.2, "k_factors": {"CI": {"k1": 2, "k2": 0.1}}}, 1.6 * 0.03623 + 0.0492),
        ({"model": "hazus", "rate": "median"}, 0.3048e-4 * 25.4**2.25),
        ({"model": "hazus"}, 1.22 * 0.3048e-4 * 25.4**2.25),
        ({"model": "hazus", "pgd_m": TEN_INCHES}, 0.3048 * 10**0.56),
    ],
)
def test_a_cast_iron_pipe_by_hand(keys, repairs):
    found = expected_damage(THREE, pgv_m_s=TEN_INCHES, **keys)
    assert found["expected_repairs"].iloc[0] == pytest.approx(repairs)


def test_materials_in_the_other_models():
    hazus = expected_damage(THREE, pgv_m_s=0.3, model="hazus")["repairs_per_km"]
    assert (hazus / hazus.iloc[0]).tolist() == pytest.approx([1, 0.3, 1])
    with pytest.warns(UserWarning, match="33% of the length"):
        found = expected_damage(THREE, pgv_m_s=0.3, model="orourke-2014")["repairs_per_km"]
    iron, asbestos = 10 ** (2.38 * np.log10(30) - 4.52), 10 ** (2.83 * np.log10(30) - 5)
    assert found.tolist() == pytest.approx([iron, iron / 2, asbestos])
    found = expected_damage(THREE, pgv_m_s=0.3, break_share_by_material={"ductile iron": 0.04})
    assert (found["expected_breaks"] / found["expected_repairs"]).tolist() == pytest.approx(
        [0.15, 0.04, 0.15]
    )


def test_own_factors_by_code_and_by_column(cli, village_file, tmp_path):
    write(tmp_path, "pipes.csv", "id,material,k1\nP1,GRP,\nP2,GRP,3\nP3,HDPE,\nP4,PVC,\n")
    own = ("--set", "damage.k_factors={GRP={k1=0.2},pvc={k1=0.4},HDPE={k1=0.1}}")
    assert (
        cli(
            "damage", village_file, "--attributes", "pipes.csv", "--pgv", 9, *own, "--out", "o"
        ).code
        == 0
    )
    assert mainshock.load_results(tmp_path / "o").pipes["k1"].tolist() == [0.2, 3, 0.1, 0.4, 1]


def test_the_two_perils_scatter_independently():
    network = graph_network([(0, 1)], [0, 1], lengths_m=1e6)
    damage = sample_damage(network, pgv_m_s=0.5, liquefaction=0.1, samples=20_000)
    shaking, ground = (np.log(shock.leaks.counts + 0.5) for shock in damage.shocks)
    assert (shaking.std(), ground.std()) == pytest.approx((1.15, 0.74), abs=0.02)
    assert abs(np.corrcoef(shaking, ground)[0, 1]) < 0.02
    expected = expected_damage(network, pgv_m_s=0.5, liquefaction=0.1)
    assert damage.totals["breaks"].mean() == pytest.approx(
        expected["expected_breaks"].sum(), rel=0.03
    )
    with pytest.raises(InputError, match="fail together"):
        mainshock.connectivity(network, damage, method="exact")
    assert mainshock.connectivity(network, damage, method="auto").method == "monte-carlo"


def test_shakemap_uncertainty_widens_the_samples(village_file, tmp_path):
    grid = write(tmp_path, "grid.xml", shakemap_text(lambda *_: 30))
    sigma = write(
        tmp_path, "uncertainty.xml", shakemap_text(lambda *_: 0.7).replace('"PGV"', '"STDPGV"')
    )
    keys = {"earthquake.shakemap": grid, "simulation.samples": 100_000, "damage.ageing_factor": 100}
    keys["hydraulics.samples"] = 0
    plain, wide = (
        with_notes(mainshock.assess, village_file, overrides=keys | more)[0].summary["damage"]
        for more in ({}, {"earthquake.shakemap_uncertainty": sigma})
    )
    assert wide["expected_repairs"] == plain["expected_repairs"]
    ratio = wide["sampled"]["repairs"]["mean"] / plain["sampled"]["repairs"]["mean"]
    assert ratio == pytest.approx(np.exp(0.7**2 / 2), rel=0.02)
