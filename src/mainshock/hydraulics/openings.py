"""What damage does to a hydraulic model (Farahmandfar eqs. 7 to 9; Assad eq. 13).

area = min(1, leak_area x leaks + break_area x breaks) x bore, unless an opening has its own
flow = Cd x area x sqrt(2 g p), half at each end

With pipe friction, each half is fed through half the pipe, from a tank or reservoir too. Without
it, as in the papers, the half at a tank or reservoir moves to the junction at the other end.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.core.units import GRAVITY, MM
from mainshock.hydraulics.orifices import Orifices, half_pipe_losses
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.network.model import Network
from mainshock.network.toolkit.solver import ModelLayout

WIDEST_PIPE_M = 8.0
"""No water main or tunnel is wider. Modellers draw such a pipe for a link without head loss."""


class DamageState(NamedTuple):
    coefficients: FloatArray
    """By pipe: its flow at a metre of pressure, without friction."""
    openings: Orifices
    closed: BoolArray
    """By link, in the solver's order."""
    is_failed_tank: BoolArray
    """By tank."""


class Openings:
    def __init__(self, network: Network, layout: ModelLayout, settings: HydraulicSettings) -> None:
        self._settings, self._layout, links = settings, layout, pd.Index(layout.link_ids)
        self.link_of_pipe = links.get_indexer(network.pipes.index)
        self._link_of_device = links.get_indexer(network.devices.index)
        self.links = np.concatenate([self.link_of_pipe, self._link_of_device])
        self._ends = layout.ends[self.link_of_pipe]
        at_junction = layout.is_junction[self._ends]
        self._rise_m = _rise_m(layout, self._ends)
        self._losses = half_pipe_losses(layout.friction)[self.link_of_pipe]
        self._shares = np.full(self._ends.shape, 0.5)
        if not settings.has_pipe_friction:
            self._losses[:] = 0
            self._shares = at_junction / np.maximum(at_junction.sum(axis=1, keepdims=True), 1)
        diameter = network.pipes["diameter_m"].to_numpy()
        self.is_placeholder = diameter > WIDEST_PIPE_M
        bore = math.pi / 4 * _real_diameters_m(diameter, self.is_placeholder, self._ends) ** 2
        self._bore_m2 = bore
        self._full = settings.discharge_coefficient * bore * math.sqrt(2 * GRAVITY)
        below_mm = settings.breaks_close_below_mm or math.inf
        is_small = np.round(diameter / MM, 2) < below_mm
        self.closes_when_broken: BoolArray = is_small & settings.closes_broken_pipes
        """By pipe."""

    def coefficients_of(
        self, pipes: IntArray, is_break: BoolArray | bool, areas_m2: FloatArray | None = None
    ) -> FloatArray:
        """Each opening's flow in m³/s at a metre of pressure, alone and without friction.

        Where its area is NaN, it has the usual share of the bore.
        """
        shares = np.where(is_break, self._settings.break_share_of_bore, self._settings.leak_area)
        if areas_m2 is not None:
            given = np.minimum(areas_m2 / self._bore_m2[pipes], 1)
            shares = np.where(np.isnan(given), shares, given)
        return np.asarray(shares * self._full[pipes])

    def damage_state(
        self,
        leaks: IntArray,
        breaks: IntArray,
        facilities: IntArray,
        leak_areas_m2: FloatArray | None = None,
        break_areas_m2: FloatArray | None = None,
    ) -> DamageState:
        """From the pipe of each leak and of each break, and the numbers of failed facilities."""
        layout, nodes = self._layout, len(self._layout.is_junction)
        coefficients = np.zeros(len(self._full))
        _add(coefficients, self._full, leaks, self.coefficients_of(leaks, False, leak_areas_m2))
        _add(coefficients, self._full, breaks, self.coefficients_of(breaks, True, break_areas_m2))
        by_end = _by_end(coefficients, self._ends, self._shares, self._rise_m, self._losses)
        openings = Orifices(*by_end)
        closed = np.zeros(len(layout.ends), dtype=bool)
        closed[self.link_of_pipe[breaks]] = self.closes_when_broken[breaks]
        if len(facilities):
            closed |= np.isin(layout.ends, facilities).any(axis=1)
            closed[self._link_of_device[facilities[facilities >= nodes] - nodes]] = True
            openings = openings.select(~np.isin(openings.node, facilities))
        is_failed_tank = (layout.tanks[:, None] == facilities).any(axis=1)
        return DamageState(coefficients, openings, closed, is_failed_tank)

    def flows_m3_s(self, damage: DamageState, pressure_m: FloatArray) -> FloatArray:
        """By junction. Without friction, each pipe is at the mean pressure of its end junctions."""
        if self._settings.has_pipe_friction:
            return damage.openings.at(pressure_m)[1] * self._layout.is_junction
        mean = np.maximum((pressure_m[self._ends] * self._shares).sum(axis=1), 0)
        flows = self._shares * (damage.coefficients * np.sqrt(mean))[:, None]
        return np.bincount(self._ends.ravel(), flows.ravel(), len(pressure_m)).astype(float)


def _real_diameters_m(
    diameter_m: FloatArray, is_placeholder: BoolArray, ends: IntArray
) -> FloatArray:
    """A placeholder takes the widest real pipe that it joins, or else the widest of all."""
    if is_placeholder.all() or not is_placeholder.any():
        return np.minimum(diameter_m, WIDEST_PIPE_M)
    real, at_node = diameter_m * ~is_placeholder, np.zeros(ends.max() + 1)
    np.maximum.at(at_node, ends, real[:, None])
    joined = at_node[ends].max(axis=1)
    return np.where(is_placeholder, np.where(joined > 0, joined, real.max()), diameter_m)


def _rise_m(layout: ModelLayout, ends: IntArray) -> FloatArray:
    """By pipe and end: the height of the opening above the node; zero at a junction.

    The elevation of a reservoir or water tower isn't that of the ground, so the pipe is taken to
    lie at the level of its lower end.
    """
    elevation = layout.elevation_m[ends]
    return np.where(layout.is_junction[ends], 0, elevation.min(axis=1, keepdims=True) - elevation)


@kernel
def _add(coefficients: FloatArray, full: FloatArray, pipes: IntArray, added: FloatArray) -> None:
    for opening, pipe in enumerate(pipes):
        coefficients[pipe] = min(coefficients[pipe] + added[opening], full[pipe])


@kernel
def _by_end(
    coefficients: FloatArray,
    ends: IntArray,
    shares: FloatArray,
    rise_m: FloatArray,
    losses: FloatArray,
) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    pipes = np.flatnonzero(coefficients).repeat(2)
    halves = 2 * pipes + np.arange(len(pipes)) % 2
    halves = halves[shares.ravel()[halves] > 0]
    by_half = coefficients[halves // 2] * shares.ravel()[halves]
    return ends.ravel()[halves], by_half, rise_m.ravel()[halves], losses[halves // 2]
