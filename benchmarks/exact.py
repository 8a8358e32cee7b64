"""Exact reliability beside Graphillion, and its time and memory on the larger networks.

    python benchmarks/exact.py [FOLDER_OF_NETWORKS]

Both sides get the same graph, with sources, pumps and valves merged, choose their own order of
edges, and give the chance that every customer is connected at 20 cm/s.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from graphillion import GraphSet

import mainshock
from mainshock.reliability import exact
from mainshock.reliability.failures import chances_of
from mainshock.reliability.graph import SOURCE, supply_graph

RATIO_TARGETS = {"Net3": 10, "bellingham": None}
LARGE = ("modena", "ky4", "ky10", "Net6")
MAX_SECONDS, MAX_MB = 60, 2000
ROUNDS = 21


def read(path):
    network = mainshock.read_network(path)
    damage = mainshock.expected_damage(network, pgv_m_s=0.2, rate="median")
    return network, damage["failure_probability"].to_numpy()


def by_graphillion(graph, failure):
    cut = {}
    for ends, pipe in zip(graph.ends.tolist(), graph.part_of_edge, strict=True):
        edge = tuple(sorted(ends))  # it takes no parallel edges
        cut[edge] = cut.get(edge, 1) * failure[pipe]
    GraphSet.set_universe(list(cut))
    terminals = sorted({SOURCE, *np.flatnonzero(graph.demand_share).tolist()})
    return GraphSet.reliability({edge: 1 - chance for edge, chance in cut.items()}, terminals)


def timed(function):
    seconds = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        answer = function()
        seconds.append(time.perf_counter() - start)
    return np.median(seconds), answer


def compare(path, target):
    network, failure = read(path)
    chances = chances_of(network, failure)
    graph = supply_graph(network, chances.can_fail)
    ours, our_answer = timed(lambda: exact.all_connected(graph, chances).item())
    theirs, their_answer = timed(lambda: by_graphillion(graph, failure))
    whole, _ = timed(lambda: mainshock.connectivity(network, failure, method="exact"))
    print(
        f"{path.stem}: {theirs / ours:.0f} times as fast (target {target}); {ours * 1e3:.2f} "
        f"against {theirs * 1e3:.1f} ms; {our_answer:.6f} against {their_answer:.6f}; "
        f"{whole * 1e3:.1f} ms from the network's tables, with every node's chance and the samples"
    )
    return abs(our_answer - their_answer) < 1e-9 and theirs / ours >= (target or 0)


def solve(path):
    network, failure = read(path)
    start = time.perf_counter()
    found = mainshock.connectivity(network, failure, method="exact", rank_pipes=True)
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{path.stem}: all connected {found.all_connected.value:.6g}, nodes {found.node_method}, "
        f"in {seconds:.1f} s and {megabytes:.0f} MB",
        flush=True,
    )
    return seconds < MAX_SECONDS and megabytes < MAX_MB


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks"
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else default
    # A process each, started before this one grows, so that the peak memory is its own.
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        met = list(pool.map(solve, [folder / f"{name}.inp" for name in LARGE]))
    met += [compare(folder / f"{name}.inp", target) for name, target in RATIO_TARGETS.items()]
    sys.exit(0 if all(met) else 1)
