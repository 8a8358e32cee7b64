"""The average nodal pressure that Farahmandfar and Piratla (2018) report for their plans."""

from collections.abc import Sequence

import numpy as np

from mainshock.core import notes
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.hydraulics.simulation import open_simulation
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.network.model import Network
from mainshock.planning.works import Choice, Works


def mean_pressure_m(network: Network, hydraulics: HydraulicSettings) -> float:
    """Of the undamaged model, over the simulated time. Each junction with water counts once."""
    by_node, is_wet = np.zeros(len(network.nodes)), np.zeros(len(network.nodes), dtype=bool)
    with open_simulation(network, hydraulics) as simulation:
        for step in simulation.undamaged_steps():
            by_node += step.share * step.state.pressure_m
            is_wet |= step.state.is_wet
        counted = by_node[is_wet & simulation.layout.is_junction]
    return float(counted.mean()) if len(counted) else 0.0


def mean_pressures_m(
    works: Works, choices: Sequence[Choice], hydraulics: HydraulicSettings
) -> list[float | None]:
    """By plan; None where its model doesn't solve. Only new or wider pipe changes it."""
    layouts = {(each & works.reshapes).tobytes(): each & works.reshapes for each in choices}
    pressures: dict[bytes, float] = {}
    for key, choice in layouts.items():
        try:
            with notes.gather():  # the hydraulic analysis says what is doubtful in the model
                built = works.built(choice) if choice.any() else works.network
                pressures[key] = mean_pressure_m(built, hydraulics)
        except UnsolvedModelError as error:
            notes.warn(
                "plan-pressure-left-out", f"A plan's mean pressure is left out. {error.cause}"
            )
    return [pressures.get((each & works.reshapes).tobytes()) for each in choices]
