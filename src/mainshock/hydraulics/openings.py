"""What damage does to a hydraulic model (Farahmandfar eqs. 7 to 9; Assad eq. 13).

area = min(1, leak_area x leaks + break_area x breaks) x bore
flow = Cd x area x sqrt(2 g p), half at each end junction
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.core.units import GRAVITY
from mainshock.hydraulics.settings import Settings
from mainshock.network.model import Network
from mainshock.network.toolkit.solver import LARGEST_EMITTER, Layout

DISCHARGE_COEFFICIENT = 0.8


class Harm(NamedTuple):
    coefficients: FloatArray
    """By pipe: its flow at a metre of pressure."""
    openings: FloatArray
    """The same, by node."""
    closed: BoolArray
    """By link, in the solver's order."""


class Openings:
    def __init__(self, network: Network, layout: Layout, settings: Settings) -> None:
        self._settings, self._layout, links = settings, layout, pd.Index(layout.link_ids)
        self.link_of_pipe = links.get_indexer(network.pipes.index)
        self._link_of_device = links.get_indexer(network.devices.index)
        self.links = np.concatenate([self.link_of_pipe, self._link_of_device])
        self._ends = layout.ends[self.link_of_pipe]
        at_junction = layout.is_junction[self._ends]
        self._shares = at_junction / np.maximum(at_junction.sum(axis=1, keepdims=True), 1)
        bore = math.pi / 4 * network.pipes["diameter_m"].to_numpy() ** 2
        self._full = DISCHARGE_COEFFICIENT * bore * math.sqrt(2 * GRAVITY)

    def harm(self, leaks: IntArray, breaks: IntArray, facilities: IntArray) -> Harm:
        """From the pipe of each leak and of each break, and the numbers of failed facilities."""
        settings, layout, nodes = self._settings, self._layout, len(self._layout.is_junction)
        areas = float(settings.leak_area), float(settings.break_share_of_bore)
        coefficients = _coefficients(self._full, leaks, breaks, *areas)
        closed = np.zeros(len(layout.ends), dtype=bool)
        closed[self.link_of_pipe[breaks]] = settings.closes_broken_pipes
        if len(facilities):
            closed |= np.isin(layout.ends, facilities).any(axis=1)
            closed[self._link_of_device[facilities[facilities >= nodes] - nodes]] = True
        openings = _by_node(self._ends, self._shares, coefficients, nodes, LARGEST_EMITTER)
        return Harm(coefficients, openings, closed)

    def flows_m3_s(self, harm: Harm, pressure_m: FloatArray) -> FloatArray:
        """By node, with each pipe at the mean pressure of its end junctions."""
        mean = np.maximum((pressure_m[self._ends] * self._shares).sum(axis=1), 0)
        flows = harm.coefficients * np.sqrt(mean)
        return _by_node(self._ends, self._shares, flows, len(pressure_m), math.inf)


@kernel
def _coefficients(
    full: FloatArray, leaks: IntArray, breaks: IntArray, leak_area: float, break_area: float
) -> FloatArray:
    coefficients = np.zeros(len(full))
    for pipes, area in ((leaks, leak_area), (breaks, break_area)):
        for pipe in pipes:
            coefficients[pipe] = min(coefficients[pipe] + area * full[pipe], full[pipe])
    return coefficients


@kernel
def _by_node(
    ends: IntArray, shares: FloatArray, by_pipe: FloatArray, nodes: int, most: float
) -> FloatArray:
    totals = np.zeros(nodes)
    for pipe in range(len(by_pipe)):
        if by_pipe[pipe]:
            for side in range(2):
                node = ends[pipe, side]
                totals[node] = min(totals[node] + shares[pipe, side] * by_pipe[pipe], most)
    return totals
