"""Monte Carlo connectivity beside a SciPy `connected_components` loop, on one core.

    python benchmarks/connectivity.py [FOLDER_OF_NETWORKS]

Both sides draw their own failures, and give each node's probability, all connected and the demand
connected. Mainshock's time includes folding the graph and computing the intervals.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from make_city import write_city
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

import mainshock
from mainshock.network.model import consumption_m3_s, is_source, link_ends

TARGETS = {"ky4": 250, "Net6": 120}
FAILURES_PER_KM = 0.15
SAMPLES = 512_000
SCIPY_SAMPLES = 2_000
CITY_PIPES, CITY_TARGET, CITY_SAMPLES = 100_000, 80, (51_200, 100)
ROUNDS = 5


def scipy_loop(network, failure_probability, samples):
    nodes = network.nodes
    size, hub = len(nodes) + 1, len(nodes)
    sources = np.flatnonzero(is_source(nodes))
    feeds = np.column_stack([np.full_like(sources, hub), sources])
    links = [link_ends(nodes, network.pipes), link_ends(nodes, network.devices), feeds]
    start, end = np.concatenate(links).T.astype(np.int32)
    failure = np.pad(failure_probability, (0, len(start) - len(failure_probability)))
    share = consumption_m3_s(nodes) / consumption_m3_s(nodes).sum()
    generator, ones = np.random.default_rng(0), np.ones(len(start))
    times_connected, lost = np.zeros(len(nodes)), np.empty(samples)
    for sample in range(samples):
        up = generator.random(len(start)) >= failure
        graph = csr_array((ones[: up.sum()], (start[up], end[up])), shape=(size, size))
        labels = connected_components(graph, directed=False)[1]
        connected = labels[:hub] == labels[hub]
        times_connected += connected
        lost[sample] = share @ ~connected
    return 1 - lost


def mainshock_run(network, pgv_m_s, samples):
    damage = mainshock.sample_damage(network, pgv_m_s=pgv_m_s, samples=samples, scatter=False)
    return mainshock.connectivity(network, damage, cut_by="repair").demand_connected.value


def timed(function, *arguments):
    start = time.perf_counter()
    answer = function(*arguments)
    return (time.perf_counter() - start) / arguments[-1], answer


def compare(path, target, samples=SAMPLES, scipy_samples=SCIPY_SAMPLES):
    network = mainshock.read_network(path)
    trial = mainshock.expected_damage(network, pgv_m_s=0.1)
    pgv_m_s = 0.1 * FAILURES_PER_KM * network.length_km / trial["expected_repairs"].sum()
    failure = mainshock.expected_damage(network, pgv_m_s=pgv_m_s)["failure_probability"].to_numpy()
    mainshock_run(network, pgv_m_s, 512)  # compiles
    ours, small, theirs = [], [], []
    for _ in range(ROUNDS):
        ours.append(timed(mainshock_run, network, pgv_m_s, samples))
        small.append(timed(mainshock_run, network, pgv_m_s, 1000))
        theirs.append(timed(scipy_loop, network, failure, scipy_samples))
    our_time, small_time, their_time = (
        np.median([seconds for seconds, _ in runs]) for runs in (ours, small, theirs)
    )
    our_answer, their_shares = ours[0][1], theirs[0][1]
    agrees = abs(our_answer - their_shares.mean()) < 4 * their_shares.std() / scipy_samples**0.5
    ratio = their_time / our_time
    print(
        f"{path.stem}: {ratio:.0f} times as fast (target {target}); "
        f"{our_time * 1e6:.2f} against {their_time * 1e6:.0f} microseconds a sample; "
        f"{their_time / small_time:.0f} times on a run of only 1,000 samples; "
        f"demand connected {our_answer:.4f} against {their_shares.mean():.4f}"
    )
    return agrees and ratio >= target


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks"
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else default
    met = [compare(folder / f"{name}.inp", target) for name, target in TARGETS.items()]
    with tempfile.TemporaryDirectory() as city:
        model = write_city(CITY_PIPES, Path(city)).with_name("city.inp")
        met.append(compare(model, CITY_TARGET, *CITY_SAMPLES))
    sys.exit(0 if all(met) else 1)
