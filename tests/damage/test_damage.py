import numpy as np
import pandas as pd
import pytest
from helpers import graph_network
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mainshock import InputError, Network, expected_damage, sample_damage
from mainshock.damage.events import draw_events
from mainshock.damage.k_factors import k_factors


def factors(material, joint="", soil="", inches=8):
    pipe = {"material": material, "joint": joint, "soil": soil, "diameter_m": inches * 0.0254}
    return tuple(k_factors(pd.DataFrame([pipe])).iloc[0])


@pytest.mark.parametrize(
    ("pipe", "expected"),
    [
        (("cast iron", "cement"), (1.0, 1.0)),
        (("cast iron", "cement", "corrosive"), (1.4, 1.0)),
        (("cast iron", "cement", "non-corrosive"), (0.7, 1.0)),
        (("cast iron", "rubber gasket"), (0.8, 0.8)),
        (("cast iron", "mechanical restrained"), (0.7, 0.7)),
        (("welded steel", "lap arc welded"), (0.6, 0.15)),
        (("welded steel", "lap arc welded", "corrosive"), (0.9, 0.15)),
        (("welded steel", "lap arc welded", "non-corrosive"), (0.3, 0.15)),
        (("welded steel", "lap arc welded", "", 16), (0.15, 0.15)),
        (("welded steel", "rubber gasket"), (0.7, 0.7)),
        (("welded steel", "screwed"), (1.3, 1.3)),
        (("welded steel", "riveted"), (1.3, 1.3)),
        (("asbestos cement", "rubber gasket"), (0.5, 0.8)),
        (("asbestos cement", "cement"), (1.0, 1.0)),
        (("concrete", "lap arc welded", "", 30), (0.7, 0.6)),
        (("concrete", "cement", "", 30), (1.0, 1.0)),
        (("concrete", "rubber gasket", "", 30), (0.8, 0.7)),
        (("pvc", "rubber gasket"), (0.5, 0.8)),
        (("ductile iron", "rubber gasket"), (0.5, 0.5)),
        # What the table leaves open.
        (("asbestos cement",), (1.0, 1.0)),
        (("cast iron", "", "corrosive", 30), (1.4, 1.0)),
        (("cast iron", "rubber gasket", "corrosive"), (0.8, 0.8)),
        (("concrete", "rubber gasket", "", 8), (0.8, 0.7)),
        (("welded steel", "", "", 14), (0.6, 0.15)),
        (("welded steel", "", "corrosive", 400 / 25.4), (0.15, 0.15)),
        (("welded steel", "riveted", "", 30), (1.3, 1.3)),
    ],
)
def test_porters_table_1(pipe, expected):
    assert factors(*pipe) == expected


def test_a_joint_without_a_factor_is_a_warning():
    with pytest.warns(UserWarning, match="no factor for pvc with screwed"):
        assert factors("pvc", "screwed") == (0.5, 0.8)


@pytest.mark.parametrize(("rate", "repairs"), [("median", 0.0187), ("mean", 0.03623)])
def test_a_thousand_feet_at_ten_inches_a_second(rate, repairs):
    network = graph_network([(0, 1)], [0, 1], lengths_m=304.8)
    pipe = expected_damage(network, pgv_m_s=0.254, rate=rate).iloc[0]
    assert pipe["expected_repairs"] == pytest.approx(repairs)
    assert pipe["expected_breaks"] == pytest.approx(0.15 * repairs)
    assert pipe["expected_leaks"] == pytest.approx(0.85 * repairs)
    assert pipe["failure_probability"] == pytest.approx(1 - np.exp(-repairs))


def test_a_series_of_shaking_is_matched_by_id(village):
    pgv = pd.Series([0.5, 0, 0, 0, 0], index=["P5", "P4", "P3", "P2", "P1"])
    assert expected_damage(village, pgv_m_s=pgv)["expected_repairs"].idxmax() == "P5"


@pytest.mark.parametrize(
    ("pgv", "cause"),
    [
        (-0.1, "can't be -0.1"),
        (np.nan, "can't be nan"),
        (30, "can't be 30"),
        ([0.1, 0.2], "2 values for 5 pipes"),
        (pd.Series({"P1": 0.1}), "one value for pipes P2, P3, P4, P5"),
    ],
)
def test_unsound_shaking_is_refused(village, pgv, cause):
    with pytest.raises(InputError, match=cause):
        expected_damage(village, pgv_m_s=pgv)


@pytest.mark.parametrize("pgv", [0.003, 0.8])
def test_shaking_beyond_the_records_is_a_warning(village, pgv):
    with pytest.warns(UserWarning, match="the records behind ALA"):
        expected_damage(village, pgv_m_s=pgv)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([0, 1, 1e-9]) | st.floats(1e-3, 50), min_size=1).filter(any))
def test_the_alias_table_gives_each_pipe_its_share_exactly(rates):
    rates = np.array(rates, dtype=float)
    events = draw_events(rates, np.ones(1), np.random.SeedSequence(0))
    keep = np.minimum(events.keep, 1)
    shares = np.bincount(events.choices, np.column_stack([keep, 1 - keep]).ravel()) / len(rates)
    assert shares == pytest.approx(rates / rates.sum(), abs=1e-12)
    assert not shares[rates == 0].any()


def test_without_scatter_pipes_are_independent_and_poisson():
    network = graph_network([(0, 1)] * 3, [0, 1], lengths_m=[2e3, 9e3, 0])
    means = expected_damage(network, pgv_m_s=0.4)["expected_leaks"].to_numpy()
    (leaks,) = sample_damage(network, pgv_m_s=0.4, samples=50_000, scatter=False).leaks
    counts = np.zeros((50_000, 3), dtype=int)
    np.add.at(counts, (np.repeat(np.arange(50_000), leaks.counts), leaks.locate(range(50_000))), 1)
    assert not counts[:, 2].any()
    observed = np.bincount(np.minimum(counts[:, :2], 3) @ [4, 1], minlength=16)
    first, second = ([*stats.poisson.pmf(range(3), m), stats.poisson.sf(2, m)] for m in means[:2])
    assert stats.chisquare(observed, 50_000 * np.outer(first, second).ravel()).pvalue > 0.001


@pytest.mark.parametrize("rate", ["mean", "median"])
def test_scatter_is_one_lognormal_factor_on_the_median(rate):
    network = graph_network([(0, 1)] * 40, [0, 1], lengths_m=1e6)
    median, mean = (
        expected_damage(network, pgv_m_s=0.5, rate=each)["expected_repairs"].sum()
        for each in ("median", "mean")
    )
    totals = sample_damage(network, pgv_m_s=0.5, samples=200_000, rate=rate).totals
    assert totals["repairs"].mean() == pytest.approx(mean, rel=0.015)
    assert totals["repairs"].median() == pytest.approx(median, rel=0.015)
    assert np.log(totals["repairs"]).std() == pytest.approx(1.15, rel=0.01)
    assert totals["breaks"].sum() / totals["repairs"].sum() == pytest.approx(0.15, rel=0.001)


def test_a_sample_depends_on_the_seed_and_not_on_how_many_follow(village):
    few, many, other = (
        sample_damage(village, pgv_m_s=0.5, samples=samples, seed=seed)
        for samples, seed in ((50, 1), (5000, 1), (50, 2))
    )
    assert all(few[sample].equals(many[sample]) for sample in range(50))
    assert [sample["leaks"].sum() for sample in few] == few.totals["leaks"].tolist()
    assert not few.totals.equals(other.totals)


@pytest.mark.parametrize("rate", ["mean", "median"])
@pytest.mark.parametrize(
    ("keys", "sigma"),
    [
        ({"model": "orourke-2014", "pgv_m_s": 0.7}, 1.15),
        ({"model": "hazus", "pgv_m_s": 0.3, "pgd_m": 0.3}, 0.74),
    ],
)
def test_a_rate_published_without_scatter_takes_alas_about_its_own_mean(keys, sigma, rate):
    pipes = pd.DataFrame({"length_m": [5e4] * 10, "diameter_m": 0.2, "material": "cast iron"})
    network = Network(None, pipes)
    expected = expected_damage(network, rate=rate, **keys)["expected_repairs"].sum()
    repairs = sample_damage(network, samples=40_000, rate=rate, **keys).totals["repairs"]
    assert repairs.mean() == pytest.approx(expected, rel=0.03)
    low, high = repairs.quantile([0.1587, 0.8413])
    assert np.log(high / low) / 2 == pytest.approx(sigma, rel=0.03)
