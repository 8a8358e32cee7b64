"""Bridges, against NetworkX."""

import networkx as nx
import numpy as np
import pytest

from mainshock.core.graphs import bridges


@pytest.mark.parametrize("seed", range(20))
def test_bridges_are_networkxs(seed):
    edges = np.random.default_rng(seed).integers(25, size=(28, 2))
    graph = nx.MultiGraph(edges.tolist())
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    theirs = set(map(frozenset, nx.bridges(graph)))
    assert bridges(25, edges).tolist() == [frozenset(each) in theirs for each in edges.tolist()]
