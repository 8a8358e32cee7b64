"""The methods' choices, limits and refusals, and cases beyond enumeration."""

import itertools
import math
from dataclasses import astuple

import networkx as nx
import numpy as np
import pytest
from helpers import graph_network, with_notes
from scipy.integrate import quad
from scipy.stats import norm

from mainshock import (
    InputError,
    connectivity,
    expected_damage,
    minimal_cut_sets,
    minimal_paths,
    sample_damage,
)
from mainshock.reliability import exact
from mainshock.reliability.paths import ditlevsen_bounds


def grid(rows, columns, **keywords):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    return graph_network(graph.edges, np.ones(len(graph)), **keywords)


def test_scatter_is_integrated_over_and_not_labelled_exact():
    network = grid(3, 3, lengths_m=2000)
    median = expected_damage(network, pgv_m_s=0.4, rate="median")["expected_repairs"]

    def given(z):
        failure = -np.expm1(-median * math.exp(1.15 * z))
        return connectivity(network, failure, method="exact", samples=1).all_connected.value

    truth = quad(lambda z: given(z) * norm.pdf(z), -7, 7, epsabs=1e-8)[0]
    damage = sample_damage(network, pgv_m_s=0.4, samples=200_000)
    found, sampled, paths, cuts = (
        with_notes(connectivity, network, damage, cut_by="repair", method=method, rank_pipes=True)[
            0
        ]
        for method in ("exact", "monte-carlo", "paths", "cut-sets")
    )
    assert (found.method, found.node_method) == ("quadrature", "quadrature")
    assert found.all_connected.value == pytest.approx(truth, abs=1e-8)
    assert found.all_connected.high - found.all_connected.low < 1e-5
    assert abs(given(0) - truth) > 0.05
    assert sampled.all_connected.value == pytest.approx(truth, abs=0.005)
    for each in (found, paths, cuts):
        assert each.all_connected.low <= truth <= each.all_connected.high
    assert paths.nodes.to_numpy() == pytest.approx(found.nodes.to_numpy(), abs=1e-5)
    gain, error = sampled.pipes.to_numpy().T
    assert (np.abs(gain - found.pipes["connected_demand_gain"]) < 4 * error).all()


def test_scatter_leaves_node_failures_alone():
    network = graph_network([(0, 1), (1, 2)], [0, 0, 1.0], lengths_m=[0, 500])
    damage = sample_damage(network, pgv_m_s=0.3, samples=50_000)
    sound, fragile, sampled = (
        connectivity(network, damage, method=method, node_failure_probability=nodes).all_connected
        for method, nodes in (("exact", 0), ("exact", {1: 0.25}), ("monte-carlo", {1: 0.25}))
    )
    assert fragile.value == pytest.approx(0.75 * sound.value)
    assert sampled.value == pytest.approx(fragile.value, abs=0.008)


def test_a_grid_agrees_with_graphillion():
    from graphillion import GraphSet

    network, draw = grid(6, 6), np.random.default_rng(0)
    failure, demands = draw.uniform(0, 0.4, 60), draw.integers(2, size=36).astype(float)
    ends = [tuple(map(int, pair)) for pair in network.pipes[["from_node", "to_node"]].to_numpy()]
    GraphSet.set_universe(ends)
    terminals = sorted({0, *np.flatnonzero(demands).tolist()})
    expected = GraphSet.reliability(dict(zip(ends, 1 - failure, strict=True)), terminals)
    found = connectivity(graph_network(ends, demands), failure, method="exact")
    assert found.all_connected.value == pytest.approx(expected, rel=1e-10)


def test_a_wide_network_is_refused_or_sampled():
    network = grid(25, 25)
    with pytest.raises(InputError, match="interlocking loops"):
        connectivity(network, 0.01, method="exact")
    found = connectivity(network, 0.01, method="auto")
    assert (found.method, found.node_method) == ("monte-carlo", "monte-carlo")


def test_work_that_outgrows_its_estimate_stops(monkeypatch):
    monkeypatch.setattr(exact, "_MAX_STATES", 12_000)
    with pytest.warns(UserWarning, match="each node's exact chance"):
        found = connectivity(grid(6, 6), 0.1, method="exact")
    assert (found.method, found.node_method) == ("exact", "monte-carlo")
    monkeypatch.setattr(exact, "_MAX_STATES", 300)
    assert connectivity(grid(6, 6), 0.1, method="auto").method == "monte-carlo"


def test_long_chains_stay_grouped():
    """Three chains of 2,000 pipes between the source and one hub."""
    length, ends = 2000, []
    for chain in range(3):
        nodes = [0, *range(2 + chain * (length - 1), 2 + (chain + 1) * (length - 1)), 1]
        ends += itertools.pairwise(nodes)
    network = graph_network(ends, np.ones(3 * length - 1))
    cuts = minimal_cut_sets(network, 1e-5)
    assert cuts.counts == {1: 0, 2: 3 * math.comb(length, 2), 3: length**3}
    assert cuts.is_complete
    assert 1 - cuts.reliability == pytest.approx(cuts.counts[2] * 1e-10 + length**3 * 1e-15)
    assert len(cuts.likeliest(5)) == 10
    assert cuts.groups()["cut_sets"].sum() == sum(cuts.counts.values())
    whole = connectivity(network, 1e-5, method="exact").all_connected.value
    assert cuts.bounds.low <= whole <= cuts.bounds.high


def test_a_hopeless_order_is_refused(monkeypatch):
    monkeypatch.setattr("mainshock.reliability.bonds._MAX_STEPS", 1000)
    with pytest.raises(InputError, match="lower order"):
        minimal_cut_sets(grid(7, 7), 0.1, order=12)


def test_ditlevsens_bounds_by_hand():
    uses = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 0, 1]], dtype=bool)
    a, b, c, d = intact = np.array([0.3, 0.2, 0.4, 0.1])
    low, high = ditlevsen_bounds(uses, -np.log(intact)[:, None])
    first, second, third = a * b, b * c, a * d
    assert low.item() == pytest.approx(
        first + (second - a * b * c) + (third - a * b * d - a * b * c * d)
    )
    assert high.item() == pytest.approx(first + second + third - a * b * c - a * b * d)


@pytest.mark.parametrize(("most", "method"), [(184, "ditlevsen"), (183, "likeliest-paths")])
@pytest.mark.parametrize("failure", [0.02, 0.7])
def test_the_184_paths_across_a_grid_bound_its_reliability(most, method, failure):
    network = grid(4, 4)
    found = minimal_paths(network, failure, 15, max_paths=most)
    truth = connectivity(network, failure, method="exact").nodes["connected_probability"]["15"]
    assert (found.method, len(found.paths)) == (method, most)
    assert found.reliability.low < truth < found.reliability.high
    assert found.paths["probability"].iloc[0] == pytest.approx((1 - failure) ** 6)
    if (method, failure) == ("ditlevsen", 0.7):
        assert found.reliability.high < 1.5 * found.reliability.low


def test_certain_outcomes_are_exactly_certain(village):
    for failure, expected in ((0, 1), (1, 0)):
        for method in ("exact", "paths", "cut-sets"):
            found = connectivity(village, failure, method=method)
            assert astuple(found.all_connected) == (expected,) * 3
            assert found.demand_connected.value == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"damage": 1.2}, "failure probability can't be 1.2"),
        ({"damage": [0.1, 0.2]}, "2 values for 5 pipes"),
        ({"cut_by": "break"}, "break_probability"),
        ({"samples": 1e4}, "whole number"),
        ({"directions": "flow"}, "link_directions"),
        ({"node_failure_probability": [0.1] * 5}, "Series by node id"),
        ({"method": "guess"}, "Use one of"),
        ({"source": "A"}, "isn't a source"),
        ({"source": "Q"}, "no node called Q"),
        ({"directions": {"P9": 1}}, "no link called P9"),
        ({"directions": {"P1": 2}}, "can't be 2"),
        ({"node_failure_probability": {"a": 0.1}}, "Did you mean A"),
        ({"node_failure_probability": -0.1}, "can't be -0.1"),
        ({"method": "cut-sets", "directions": {"P1": 1}}, "both ways"),
        ({"method": "cut-sets", "cut_set_order": 0}, "can't be 0"),
    ],
)
def test_bad_arguments(village, keywords, message):
    with pytest.raises(InputError, match=message):
        connectivity(village, **{"damage": 0.1} | keywords)


def test_paths_to_every_node_of_a_large_network_are_refused():
    with pytest.raises(InputError, match=r"reliability\.nodes"):
        connectivity(grid(40, 40), 0.01, method="paths")
