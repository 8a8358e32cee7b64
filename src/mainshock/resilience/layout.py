"""Measures of a network's layout alone (Li et al. 2022, Table 1; Assad et al. 2019).

meshedness = (links - nodes + 1) / (2 nodes - 5): its loops, of the most that a flat network has
"""

from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray
from mainshock.core.graphs import adjacency, components
from mainshock.network.model import Network, all_link_ends, link_ends


@dataclass(frozen=True)
class LayoutMeasures:
    """None where a network has too few nodes for a measure."""

    meshedness: float | None
    mean_degree: float
    mean_length_m: float
    link_density: float | None
    clustering: float
    junction_meshedness: float | None
    """As in Li's Table 1, which counts pipes and junctions alone."""
    junction_mean_degree: float | None


def node_strength(network: Network, by_pipe: FloatArray) -> FloatArray:
    """The sum over the pipes at each node. With ones, that is its degree."""
    ends = link_ends(network.nodes, network.pipes)
    return np.bincount(ends.ravel(), by_pipe.repeat(2), len(network.nodes)).astype(float)


def describe_layout(network: Network) -> LayoutMeasures:
    nodes, pipes, ends = network.nodes, network.pipes, all_link_ends(network)
    loops = len(ends) - len(nodes) + int(components(len(nodes), ends).max()) + 1
    degree = node_strength(network, np.ones(len(pipes)))
    junction_degree = degree[nodes["kind"] == "junction"]
    junctions = len(junction_degree)

    joined = adjacency(len(nodes), ends[ends[:, 0] != ends[:, 1]])
    joined = (joined + joined.T).sign()
    neighbours: FloatArray = joined.sum(axis=1)
    closed_triples = (joined @ joined).multiply(joined).sum()
    return LayoutMeasures(
        meshedness=_ratio(loops, 2 * len(nodes) - 5),
        mean_degree=float(degree.mean()),
        mean_length_m=float(pipes["length_m"].mean()),
        link_density=_ratio(2 * len(ends), len(nodes) * (len(nodes) - 1)),
        clustering=_ratio(closed_triples, float(neighbours @ (neighbours - 1))) or 0.0,
        junction_meshedness=_ratio(len(pipes) - junctions + 1, 2 * junctions - 5),
        junction_mean_degree=_ratio(junction_degree.sum(), junctions),
    )


def _ratio(numerator: float, denominator: float) -> float | None:
    return float(numerator / denominator) if denominator > 0 else None
