"""Who has a path to a source while links are closed."""

import numpy as np
import pytest

import mainshock
from mainshock.recovery.routes import Routes
from mainshock.restoration.measures import LinkGraph


@pytest.mark.parametrize("seed", range(5))
def test_searching_only_what_can_change_gives_the_whole_search(data, seed):
    network, generator = (
        mainshock.read_network(data / "networks/Net3.inp"),
        np.random.default_rng(seed),
    )
    links = len(network.pipes) + len(network.devices)
    directions = generator.choice([-1, 0, 1], links, p=[0.05, 0.9, 0.05])
    routes = Routes(LinkGraph(network, np.ones(len(network.nodes)), True, directions))
    draws, differing = generator.random(links), set()
    most, fewest = draws < 0.3, draws < 0.03
    supplied = routes.between(most, fewest)
    for _ in range(30):
        closed = fewest | (most & (generator.random(links) < 0.5))
        assert (supplied(closed) == routes.supplied(closed)).all()
        differing.add(supplied(closed).sum())
    assert len(differing) > 1
    assert (routes.between(most, most)(most) == routes.supplied(most)).all()
