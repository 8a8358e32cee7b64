import networkx as nx
import numpy as np
import pytest
from enumeration import random_case
from helpers import VILLAGE, graph_network, with_notes, write

import mainshock
from mainshock import InputError, resilience_metrics
from mainshock.resilience import betweenness as centrality


def test_the_village_by_hand(village):
    found = resilience_metrics(village, [0.1, 0.2, 0.3, 0.4, 0.5])
    strength_by_demand = 1 * (0.9 + 0.8 + 0.6) + 2 * (0.8 + 0.7) + 3 * (0.7 + 0.6 + 0.5) + 4 * 0.5
    assert [found.trm, found.trm_over_time] == pytest.approx([strength_by_demand / (4 * 10)] * 2)
    assert found.modified_trm == pytest.approx(strength_by_demand / (3 + 2 * 2 + 3 * 3 + 4))
    pairs_through = np.array([4, 2, 2, 4, 4])
    assert found.pipes["betweenness"].tolist() == pytest.approx(pairs_through / 10)
    assert found.ebc_trm == pytest.approx(pairs_through @ [0.9, 0.8, 0.7, 0.6, 0.5] / 16)
    assert found.mcs_trm == pytest.approx(1 - 0.1 - 0.5 - 0.2 * 0.3 - 0.2 * 0.4 - 0.3 * 0.4)
    assert found.layout.meshedness == pytest.approx(1 / 5)
    assert found.layout.mean_degree == 2


def test_trm_over_time_counts_a_node_only_while_it_draws(tmp_path):
    text = VILLAGE.replace("D 10 4", "D 10 4 swing").replace("A 10 1", "A 10 1 day")
    text = text.replace("[OPTIONS]", "[PATTERNS]\nswing 3 -1\nday 1 2 4\n[OPTIONS]")
    found = resilience_metrics(mainshock.read_network(write(tmp_path, "net.inp", text)), 0)
    degree, steps = np.array([3, 2, 3, 1]), np.array([[1, 2, 3, 12], [2, 2, 3, 0], [4, 2, 3, 12]])
    assert found.trm_over_time == pytest.approx((steps @ degree).sum() / (4 * steps.sum()))
    mean = np.array([7 / 3, 2, 3, 4])
    assert found.trm == pytest.approx(mean @ degree / (4 * mean.sum()))


@pytest.mark.parametrize("seed", range(25))
def test_betweenness_and_layout_agree_with_networkx(seed):
    network = random_case(seed, plain=True).network
    graph, halves = nx.MultiGraph(), nx.Graph()
    graph.add_nodes_from(network.nodes.index)
    for links in (network.pipes, network.devices):
        for name, a, b in links[["from_node", "to_node"]].itertuples():
            graph.add_edge(a, b)
            # A vertex midway keeps parallel links apart.
            halves.add_edges_from([(a, (name,)), ((name,), b)])
    nodes = [node for node in graph if node in halves]
    through = nx.betweenness_centrality_subset(halves, nodes, nodes)
    pairs = len(graph) * (len(graph) - 1) / 2
    found, _ = with_notes(resilience_metrics, network, 0.1)
    expected = [through[name,] / pairs for name in network.pipes.index]
    assert found.pipes["betweenness"].tolist() == pytest.approx(expected)
    assert found.layout.link_density == pytest.approx(nx.density(graph))
    assert found.layout.clustering == pytest.approx(nx.transitivity(nx.Graph(graph)))


def test_sampled_betweenness_states_its_error(monkeypatch):
    draw = np.random.default_rng(0)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 25))
    network = graph_network([e for e in graph.edges if draw.random() < 0.8], np.ones(625))
    survival = np.linspace(0.5, 1, len(network.pipes))
    exact = centrality.betweenness(network)
    assert exact.batches is None
    truth = np.average(survival, weights=exact.value)
    monkeypatch.setattr(centrality, "EXACT_UP_TO_PIPES", 100)
    monkeypatch.setattr(centrality, "DEFAULT_ORIGINS", 200)
    runs = [centrality.betweenness(network, seed=seed) for seed in range(200)]
    misses = [abs(np.average(survival, weights=run.value) - truth) for run in runs]
    assert 0.9 <= np.mean(np.less(misses, [run.margin_of_mean(survival) for run in runs])) <= 0.99
    assert (
        0.9 <= np.mean([np.abs(run.value - exact.value) <= 2.1 * run.error for run in runs]) <= 0.98
    )


def test_more_shortest_paths_than_a_float_holds():
    doubled = [(node, node + 1) for node in range(1500)] * 2
    found = centrality.betweenness(graph_network(doubled, np.ones(1501)))
    assert found.value[0] == pytest.approx(1500 / 2 / (1501 * 750))
    with pytest.raises(InputError, match="counted"):
        centrality.betweenness(graph_network([(n, n + 1) for n in range(2100)] * 2, np.ones(2101)))


def test_metrics_without_weights_say_so():
    network = graph_network([(0, 1)], [0, 0, 1.0], valves=[(0, 2)])
    with pytest.warns(UserWarning, match="modified TRM has no value"):
        found = resilience_metrics(network, 0.3)
    assert (found.trm, found.modified_trm, found.mcs_trm) == (0, None, 1)
    with pytest.warns(UserWarning, match="equal share"):
        found = resilience_metrics(graph_network([(0, 1)], [0.0, 0]), 0.2)
    assert (found.trm, found.modified_trm, found.layout.meshedness) == (0.2, 0.8, None)


def test_the_command(cli, village_file, tmp_path):
    outcome = cli("metrics", village_file, "--pgv", 30, "--out", "out")
    stored = mainshock.load_results(tmp_path / "out")
    assert f"EBC-based TRM {stored.summary['metrics']['ebc_trm']:.3f}" in outcome.out
    assert stored.pipes["betweenness"].tolist() == pytest.approx([0.4, 0.2, 0.2, 0.4, 0.4])
    assert "Resilience metrics" in (tmp_path / "out/report.html").read_text("utf-8")
