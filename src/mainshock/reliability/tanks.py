"""Mains whose only backup is the water stored in a tank."""

from dataclasses import replace

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.network.model import Network, is_source
from mainshock.reliability.graph import Routing, pipes_only, supply_graph
from mainshock.reliability.importance import at_stake, list_arcs

_ROUNDING = 1e-12


def left_on_tanks(network: Network, ways: Routing) -> FloatArray:
    """By pipe: the share of demand that reaches only tanks if that pipe alone fails."""
    nodes, can_fail = network.nodes, pipes_only(network)
    if not (is_source(nodes) & (nodes["kind"] != "tank")).any():
        return np.zeros(len(network.pipes))

    def isolated(tanks_are_sources: bool) -> FloatArray:
        routes = replace(ways, tanks_are_sources=tanks_are_sources)
        with notes.gather():  # the study doesn't use both graphs, so their warnings would mislead
            graph = supply_graph(network, can_fail, routes)
        return at_stake(list_arcs(graph), graph.demand_share, np.zeros_like(can_fail))

    shares = (isolated(False) - isolated(True))[: len(network.pipes)]
    return np.where(shares > _ROUNDING, np.minimum(shares, 1), 0.0)
