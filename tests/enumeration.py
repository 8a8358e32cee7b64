"""Small random networks, and their reliability from every state in turn."""

import itertools
from dataclasses import dataclass, field

import numpy as np
from helpers import graph_network

import mainshock


@dataclass
class Case:
    network: mainshock.Network
    failure: np.ndarray
    options: dict = field(default_factory=dict)


def random_case(seed, *, plain=False, most_pipes=11):
    """With loops, parallel pipes, valves, islands, inflows, no demand and certain outcomes."""
    draw = np.random.default_rng(seed)
    size = int(draw.integers(2, 9))
    ends = [(int(draw.integers(child)), child) for child in range(1, size) if draw.random() < 0.96]
    ends += draw.integers(size, size=(draw.integers(1, most_pipes + 2 - size), 2)).tolist()
    demands = draw.choice([1, 2.5, 0, 7, -1], size, p=[0.2, 0.2, 0.4, 0.18, 0.02])
    sources = set(draw.integers(size, size=draw.choice([1, 1, 2])).tolist())
    valves = draw.integers(size, size=(draw.choice([0, 0, 1, 2]), 2)).tolist()
    bare = graph_network(ends, demands, 1000.0, sources, valves)
    network = mainshock.Network(bare.nodes, bare.pipes, bare.devices.rename(lambda n: f"v{n}"))
    failure = draw.uniform(0, draw.choice([0.05, 0.6]), len(ends))
    failure = np.choose(draw.choice(3, len(ends), p=[0.88, 0.08, 0.04]), [failure, 0, 1])
    options = {}
    if not plain and draw.random() < 0.7:
        links = [*network.pipes.index, *network.devices.index]
        options["directions"] = {link: draw.choice([0, 1, -1], p=[0.5, 0.4, 0.1]) for link in links}
    if not plain and draw.random() < 0.5:
        fragile = draw.permutation(size)[:3].tolist()
        options["node_failure_probability"] = {n: draw.choice([0.1, 0.3, 0.3, 1]) for n in fragile}
    if not plain and draw.random() < 0.3:
        options["source"] = min(sources)
    return Case(network, failure, options)


def shares_of(network):
    nodes = network.nodes
    is_source = (nodes["kind"] != "junction") | (nodes["demand_m3_s"] < 0)
    for weights in (nodes["demand_m3_s"].clip(lower=0), ~is_source, is_source):
        if weights.any():
            return (weights / weights.sum()).to_numpy(dtype=float)
    raise AssertionError


def reached(case, intact):
    """By state and node. `intact` is by state, for the pipes and then the nodes that can fail."""
    network, options = case.network, case.options
    nodes, pipes = network.nodes, len(network.pipes)
    alive = np.ones((len(intact), len(nodes)), dtype=bool)
    alive[:, list(options.get("node_failure_probability", {}))] = intact[:, pipes:]
    feeds = ((nodes["kind"] != "junction") | (nodes["demand_m3_s"] < 0)).to_numpy()
    if "source" in options:
        feeds = np.arange(len(nodes)) == options["source"]
    wet = alive & feeds
    links = [*network.pipes.itertuples(), *network.devices.itertuples()]
    for _, (row, link) in itertools.product(range(len(nodes)), enumerate(links)):
        a, b = int(link.from_node), int(link.to_node)
        works = intact[:, row] if row < pipes else True
        direction = options.get("directions", {}).get(link.Index, 0)
        if direction >= 0:
            wet[:, b] |= wet[:, a] & works & alive[:, b]
        if direction <= 0:
            wet[:, a] |= wet[:, b] & works & alive[:, a]
    return wet


class Truth:
    def __init__(self, case):
        failure = np.r_[case.failure, [*case.options.get("node_failure_probability", {}).values()]]
        states = np.arange(2 ** len(failure))
        self.intact = (states[:, None] >> np.arange(len(failure))) & 1 == 1
        chance = np.where(self.intact, 1 - failure, failure).prod(axis=1)
        self.wet, self.share = reached(case, self.intact), shares_of(case.network)
        self.served = self.wet @ self.share
        self.is_whole = self.wet[:, self.share > 0].all(axis=1)
        self.nodes = chance @ self.wet
        self.all_connected = chance @ self.is_whole
        self.demand_connected = chance @ self.served
        self.gains = [
            chance @ (self.served[states | 1 << pipe] - self.served)
            for pipe in range(len(case.failure))
        ]

    def minimal(self, works, changed):
        """States in which `works`, but not once any of the `changed` parts is changed back."""
        states = np.arange(len(works))
        is_minimal = works.copy()
        for part in range(self.intact.shape[1]):
            is_minimal &= ~(changed[:, part] & works[states ^ 1 << part])
        return {tuple(map(str, np.flatnonzero(changed[s]))): s for s in states[is_minimal]}

    def cut_sets(self):
        """The demand that each isolates."""
        cuts = self.minimal(~self.is_whole, ~self.intact)
        return {pipes: 1 - self.served[state] for pipes, state in cuts.items()}

    def paths(self, node):
        return set(self.minimal(self.wet[:, node], self.intact))
