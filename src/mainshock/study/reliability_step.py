"""A study's connectivity: running it, its part of the summary, and what it assumes."""

from dataclasses import asdict
from typing import Any

from mainshock.core import notes
from mainshock.core.estimates import spread
from mainshock.damage.sampling import DamageSamples
from mainshock.network.model import Network
from mainshock.reliability.monte_carlo import Connectivity, Simulation
from mainshock.study.schema import Reliability
from mainshock.study.workers import Workers


def find_connectivity(
    network: Network, damage: DamageSamples, settings: Reliability, workers: Workers
) -> Connectivity:
    cut = "A break cuts a pipe, and a leak doesn't"
    if settings.cut_by == "repair":
        cut = "Any leak or break cuts a pipe"
    notes.assume(
        f"{cut} (reliability.cut_by). A node is connected if any path joins it to a reservoir, "
        "tank or inflow, whatever the pressure. Paths may run either way through pumps, valves "
        "and closed pipes, and tanks don't run dry."
    )
    simulation = Simulation(network, damage, settings.cut_by)
    tallies = workers.map("Tracing who is cut off", simulation.run, simulation.batches)
    return simulation.combine(tallies)


def summarise_connectivity(found: Connectivity) -> dict[str, Any]:
    return {
        "method": found.method,
        "samples": len(found.samples),
        "all_connected": asdict(found.all_connected),
        "demand_connected": asdict(found.demand_connected),
        "sampled": {"demand_connected": spread(found.samples["demand_connected"])},
    }
