"""The ways that water may take in a study."""

from mainshock.hydraulics.directions import link_directions
from mainshock.network.model import Network, rows_of
from mainshock.reliability.failures import chances_of
from mainshock.reliability.graph import Routing, routing
from mainshock.study.sections.reliability import ReliabilitySection


def check_reliability(network: Network, settings: ReliabilitySection) -> Routing:
    """The ways that water may take, once every id in the settings is known to exist."""
    rows_of(network.nodes.index, settings.nodes, "node")
    chances_of(network, 0.0, node_failure=settings.node_failure_probability)
    if settings.direction == "any" and not settings.one_way:
        rows_of(network.pipes.index.append(network.devices.index), settings.two_way, "link")
        return routing(network, tanks_are_sources=settings.tanks_are_sources)
    directions = link_directions(network, settings.direction)
    for ids, direction in ((settings.one_way, 1), (settings.two_way, 0)):
        directions.iloc[rows_of(directions.index, ids, "link")] = direction
    return routing(network, directions, tanks_are_sources=settings.tanks_are_sources)
