"""A damaged steady state beside WNTR's two solvers, on one core, at 0.3 repairs a km.

python benchmarks/hydraulics.py [FOLDER OF NETWORKS]
"""

import sys
import tempfile
import time
import warnings
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import wntr
from wntr_peer import damage_at, damaged_model

import mainshock
from mainshock.network.toolkit import direct

REPAIRS_PER_KM = 0.3
# Samples for Mainshock, EpanetSimulator and WNTRSimulator; the target against the second.
CASES = {"ky4": (2000, 30, 5, 25), "Net6": (1000, 20, 3, 15)}


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def ours(network, damage):
    """Seconds a sample with all the setting up, and the share of that outside EPANET's solver."""
    inside = []

    def timed(call):
        def run(handle):
            start = time.perf_counter()
            answer = call(handle)
            inside.append(time.perf_counter() - start)
            return answer

        return run

    with patch.multiple(direct, start=timed(direct.start), run=timed(direct.run)):
        total = seconds(mainshock.serviceability, network, damage)
    return total / len(damage), 1 - sum(inside) / total


def theirs(path, network, damage, samples, simulator):
    """Only the run is timed, and not the building of the model."""
    as_leaks = simulator is wntr.sim.WNTRSimulator
    models = (damaged_model(path, network, damage[each], as_leaks) for each in range(samples))
    return sum(seconds(simulator(model).run_sim) for model in models) / samples


def main(folder):
    warnings.simplefilter("ignore")
    for name, (samples, by_epanet, by_wntr, target) in CASES.items():
        path = folder / f"{name}.inp"
        network = mainshock.read_network(path)
        mainshock.serviceability(network, damage_at(network, REPAIRS_PER_KM, 2))  # compiles
        damage = damage_at(network, REPAIRS_PER_KM, samples)
        each, outside = ours(network, damage)
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            epanet = theirs(path, network, damage, by_epanet, wntr.sim.EpanetSimulator)
            own = theirs(path, network, damage, by_wntr, wntr.sim.WNTRSimulator)
        print(
            f"{name}: {1000 * each:.2f} ms, {outside:.0%} of it outside the solver (target 25%); "
            f"EpanetSimulator {1000 * epanet:.0f} ms, {epanet / each:.0f}x (target {target}); "
            f"WNTRSimulator {own:.1f} s, {own / each:,.0f}x (target 500)"
        )


if __name__ == "__main__":
    shared = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks"
    main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else shared)
