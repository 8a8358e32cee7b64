"""A load's demands and openings, in the forms that EPANET is given them.

Its own form has a kink wherever an outlet starts or stops flowing, and Newton's method can bounce
between those for ever. The smooth form guesses which outlets flow: each is then a two-way emitter
or a fixed demand, and the guess is mended from the pressures that result.
"""

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.hydraulics.state import Laws, Load, State, balance
from mainshock.network.toolkit.solver import Layout, Outflows, Solver

# An inflow with nowhere to go spills at this height above the network's highest point.
_SPILL_HEIGHT_M = 300.0
_SPILL = 0.1
# Brings a dry junction's pressure to zero, for the controls that look at it.
_DRAIN = 1e-4


class Outlets:
    def __init__(self, layout: Layout, load: Load, is_wet: BoolArray) -> None:
        self._layout, self._load, self._is_wet = layout, load, is_wet
        self._demand = load.demand_m3_s * is_wet
        self._required = np.full(
            len(is_wet), -np.inf if load.required_m is None else load.required_m
        )
        self._heights = layout.elevation_m
        self._extra = _DRAIN * (layout.is_watched & ~is_wet)
        self._spills = self._demand < 0
        self._has_spills = bool(self._spills.any())
        if self._has_spills:
            self._spills &= (load.openings == 0) & (layout.emitters == 0)
            top = max(layout.elevation_m.max(), layout.lowest_m.max(initial=0)) + _SPILL_HEIGHT_M
            self._heights = np.where(self._spills, top, self._heights)
            self._extra += _SPILL * self._spills
        self._own = layout.emitters

    def native(self, pressure_m: FloatArray | None) -> Outflows:
        load = self._load
        limits = None if load.required_m is None else (load.lowest_m, float(load.required_m))
        return Outflows(self._demand, self._emitters(pressure_m), self._heights, limits)

    def smooth(self, pressure_m: FloatArray | None) -> Outflows:
        """Without pressures, every opening is guessed to flow, and every demand to fall short."""
        load, emitters = self._load, self._emitters(pressure_m)
        is_fixed = (self._demand <= 0) | (load.required_m is None)
        is_short = ~is_fixed
        if pressure_m is not None:
            is_under = self._layout.elevation_m + pressure_m <= self._heights
            emitters[is_under & self._is_wet] = 0
            is_fixed |= pressure_m >= self._required
            is_short = ~is_fixed & (pressure_m > load.lowest_m)
        emitters[is_short] += self._demand[is_short] / np.sqrt(
            self._required[is_short] - load.lowest_m
        )
        heights = self._heights + load.lowest_m * is_short
        return Outflows(self._demand * is_fixed, emitters, heights, None)

    def _emitters(self, pressure_m: FloatArray | None) -> FloatArray:
        own, exponent = self._layout.emitters, self._layout.emitter_exponent
        if pressure_m is not None and exponent != 0.5 and own.any():
            # All emitters share one exponent, so the model's own are matched at their pressures.
            matched = own * np.where(pressure_m > 0, pressure_m, 1) ** (exponent - 0.5)
            step = min(1, 0.5 / exponent) if self._own is not own else 1  # so as not to overshoot
            self._own = np.where(pressure_m > 0, self._own ** (1 - step) * matched**step, self._own)
        return np.asarray((self._load.openings + self._own) * self._is_wet + self._extra)

    def state(self, solver: Solver) -> State:
        layout, load, reading = self._layout, self._load, solver.read()
        laws = Laws(
            layout.is_junction,
            layout.elevation_m,
            load.demand_m3_s,
            load.openings,
            layout.emitters,
            layout.emitter_exponent,
            -np.inf if load.required_m is None else load.lowest_m,
            self._required,
        )
        other = reading.leaked_m3_s
        if self._has_spills:
            is_over = self._spills & (reading.head_m > self._heights)
            other = other + solver.emitted_m3_s() * is_over
        return balance(laws, layout.ends, self._is_wet, reading.head_m, reading.flow_m3_s, other)
