from dataclasses import astuple

import networkx as nx
import numpy as np
import pytest
from helpers import graph_network, with_notes
from hypothesis import given, settings
from hypothesis import strategies as st

from mainshock import InputError, connectivity, sample_damage
from mainshock.reliability.failures import failures_of
from mainshock.reliability.graph import supply_graph
from mainshock.reliability.monte_carlo import ConnectivityBatches


@st.composite
def multigraphs(draw):
    """With loops, parallel and zero-length pipes, valves, islands, inflows and several sources."""
    size = draw(st.integers(2, 12))
    node = st.integers(0, size - 1)
    ends = draw(st.lists(st.tuples(node, node), min_size=1, max_size=20))
    if draw(st.booleans()):
        ends += [(draw(st.integers(0, child - 1)), child) for child in range(1, size)]
    lengths = draw(
        st.lists(st.sampled_from([1500, 6000, 0]), min_size=len(ends), max_size=len(ends))
    )
    demands = draw(st.lists(st.sampled_from([1, 2.5, 0, 7, -1]), min_size=size, max_size=size))
    sources = draw(st.sets(node, min_size=1, max_size=2))
    valves = draw(st.lists(st.tuples(node, node), max_size=2))
    return graph_network(ends, np.array(demands, dtype=float), lengths, sources, valves)


def reached_by_networkx(network, damage, cut_by):
    nodes, links = network.nodes, ["from_node", "to_node"]
    ends = network.pipes[links].to_numpy()
    fixed = network.devices[links].to_numpy().tolist()
    fixed += [("hub", name) for name in nodes.query("kind != 'junction' or demand_m3_s < 0").index]
    for sample in range(len(damage)):
        kinds = damage.breaks if cut_by == "break" else damage.breaks + damage.leaks
        cut = np.concatenate([kind.locate(range(sample, sample + 1)) for kind in kinds])
        graph = nx.Graph(fixed + np.delete(ends, cut, axis=0).tolist())
        reached = nx.node_connected_component(graph, "hub")
        yield [name in reached for name in nodes.index]


@settings(derandomize=True, deadline=None, database=None, max_examples=120)
@given(multigraphs(), st.sampled_from(["break", "repair"]), st.sampled_from([1, 65, 600]))
def test_every_sample_agrees_with_networkx(network, cut_by, samples):
    damage = sample_damage(network, pgv_m_s=0.5, samples=samples)
    found, _ = with_notes(connectivity, network, damage, cut_by=cut_by)
    reached = np.array(list(reached_by_networkx(network, damage, cut_by)))
    assert found.nodes["connected_probability"].tolist() == pytest.approx(reached.mean(axis=0))
    demand = network.nodes["demand_m3_s"].clip(lower=0).to_numpy()
    if demand.any():
        shares = reached @ demand / demand.sum()
        assert found.samples["demand_connected"].tolist() == pytest.approx(shares, abs=1e-12)
        assert found.demand_connected.value == pytest.approx(shares.mean(), abs=1e-12)
        assert found.all_connected.value == reached[:, demand > 0].all(axis=1).mean()
    for estimate in (found.all_connected, found.demand_connected):
        assert 0 <= estimate.low <= estimate.value <= estimate.high <= 1


def test_a_heavily_damaged_grid_agrees_with_networkx():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15))
    network = graph_network(grid.edges, np.ones(225), lengths_m=2500, sources=(112,))
    damage = sample_damage(network, pgv_m_s=0.5, samples=600, scatter=False)
    reached = np.array(list(reached_by_networkx(network, damage, "repair")))
    found = connectivity(network, damage, cut_by="repair")
    assert found.nodes["connected_probability"].tolist() == pytest.approx(reached.mean(axis=0))


def test_batches_do_not_change_the_answer(village):
    failures = failures_of(
        village, sample_damage(village, pgv_m_s=0.5, samples=3000), "repair", 0.1
    )
    simulation = ConnectivityBatches(supply_graph(village, failures.chances.can_fail), failures)
    whole = simulation.combine([simulation.run(range(3000))])
    pieces = simulation.combine(map(simulation.run, [range(7), range(7, 1500), range(1500, 3000)]))
    assert np.array_equal(whole.by_sample, pieces.by_sample)
    assert np.array_equal(whole.by_vertex, pieces.by_vertex)


def test_only_what_is_certain_has_no_interval(village):
    still = connectivity(village, sample_damage(village, pgv_m_s=0))
    assert astuple(still.all_connected) == astuple(still.demand_connected) == (1, 1, 1)
    faint = connectivity(village, sample_damage(village, pgv_m_s=0.1, break_share=1e-9))
    assert faint.all_connected.low < faint.all_connected.value == 1
    assert faint.demand_connected.low < faint.demand_connected.value == 1
    assert faint.nodes["connected_low"].eq(1).to_dict() == {n: n == "R" for n in "ABCDR"}


def test_an_island_is_always_cut_off_and_said():
    network = graph_network([(0, 1), (2, 3)], [0, 3.0, 1, 0])
    with pytest.warns(UserWarning, match=r"2 nodes \(2, 3\), with 25% of the demand"):
        found = connectivity(network, sample_damage(network, pgv_m_s=0))
    assert astuple(found.all_connected) == (0, 0, 0)
    assert astuple(found.demand_connected) == (0.75, 0.75, 0.75)


def test_without_demand_junctions_count_alike():
    network = graph_network([(0, 1), (0, 2)], [0.0, 0, 0], lengths_m=[0, 1e6])
    with pytest.warns(UserWarning, match="equal share"):
        found = connectivity(network, sample_damage(network, pgv_m_s=0.5, scatter=False))
    assert found.demand_connected.value == 0.5


def test_damage_from_another_network_is_refused(village):
    with pytest.raises(InputError, match="another network"):
        connectivity(graph_network([(0, 1)], [0, 1]), sample_damage(village, pgv_m_s=0.1))


def test_a_trickle_that_counts_as_a_source_is_a_warning():
    network = graph_network([(0, 1), (1, 2)], [0, 1, -1e-6])
    with pytest.warns(UserWarning, match="Junctions 2 count as sources"):
        connectivity(network, sample_damage(network, pgv_m_s=0.1))
