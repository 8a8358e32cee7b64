"""A load's demands and openings, in the forms that EPANET is given them.

Its own form has a kink wherever an outlet starts or stops flowing, and Newton's method can bounce
between those for ever. The smooth form guesses which outlets flow: each is then a two-way emitter
or a fixed demand, and the guess is corrected from the pressures that result.
"""

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.hydraulics.state import Load, OutflowLaws, State, balance
from mainshock.network.toolkit.solver import LARGEST_EMITTER, ModelLayout, Outflows, Solver

# An inflow with nowhere to go spills at this height above the network's highest point.
_SPILL_HEIGHT_M = 300.0
_SPILL = 0.1
# Brings a dry junction's pressure to zero, for the controls that look at it.
_DRAIN = 1e-4
_UNDAMPED_ROUNDS = 12
# With pipe friction, an opening's coefficient is matched at a guess of its pressure.
_FIRST_GUESS_M = 20.0
_CLOSE_ENOUGH = 2e-4


class Outlets:
    def __init__(
        self, layout: ModelLayout, load: Load, is_wet: BoolArray, spills: bool = False
    ) -> None:
        """With `spills`, inflows can spill from the start, and not only once they run away."""
        self._layout, self._load, self._is_wet = layout, load, is_wet
        self._demand = load.demand_m3_s * is_wet
        required = -np.inf if load.required_m is None else load.required_m
        self._required = np.full(len(is_wet), required)
        self._drains, self._matched = _DRAIN * (layout.is_watched & ~is_wet), layout.emitters
        self._inflows, self._heights = self._demand < 0, layout.elevation_m
        self._has_inflows = bool(self._inflows.any())
        self._spills = self._inflows & ~layout.has_datum if spills else np.zeros_like(is_wet)
        self._openings: FloatArray | None = None
        self._rounds, self._is_full, self._is_off = 0, self._spills, self._spills

    def native(self, pressure_m: FloatArray | None) -> Outflows:
        load, emitters = self._load, self._emitters(pressure_m)
        limits = None if load.required_m is None else (load.lowest_m, float(load.required_m))
        return Outflows(self._demand, emitters, self._heights, limits)

    def smooth(self, pressure_m: FloatArray | None) -> Outflows:
        """Without pressures, every opening is guessed to flow, and every demand to fall short."""
        load, emitters = self._load, self._emitters(pressure_m)
        is_fixed = (self._demand <= 0) | (load.required_m is None)
        is_short, lowest, guess = ~is_fixed, load.lowest_m, self._required
        if pressure_m is not None:
            is_under = self._layout.elevation_m + pressure_m <= self._heights
            emitters[is_under & self._is_wet] = 0
            is_fixed |= self._full(pressure_m)
            is_short = ~is_fixed & (pressure_m > lowest)
            guess = np.minimum(pressure_m, guess)
        slope = self._demand[is_short] / np.sqrt(self._required[is_short] - lowest)
        demands = self._demand * is_fixed
        if lowest:  # an emitter starts from zero, so take the chord from the lowest to the guess
            at = guess[is_short]
            slope *= (np.sqrt(at) + np.sqrt(lowest)) / np.sqrt(at - lowest)
            slope = np.minimum(slope, LARGEST_EMITTER / 2)
            demands[is_short] -= slope * np.sqrt(lowest)
        emitters[is_short] += slope
        return Outflows(demands, emitters, self._heights, None)

    def _full(self, pressure_m: FloatArray) -> BoolArray:
        """Moving both ends of a demand at once can cycle. Then the upper waits for the lower."""
        is_off, self._rounds = pressure_m <= self._load.lowest_m, self._rounds + 1
        if self._rounds < _UNDAMPED_ROUNDS or np.array_equal(is_off, self._is_off):
            self._is_full = pressure_m >= self._required
        self._is_off = is_off
        return self._is_full

    def _matched_openings(self, pressure_m: FloatArray | None) -> FloatArray:
        """By junction. One that is close enough is kept, so that the rounds come to an end."""
        guess = np.full(len(self._is_wet), _FIRST_GUESS_M) if pressure_m is None else pressure_m
        matched = self._load.openings.at(guess)[0] * self._layout.is_junction
        if self._openings is not None:
            is_close = np.abs(matched - self._openings) <= _CLOSE_ENOUGH * matched
            matched = np.where(is_close, self._openings, matched)
        self._openings = matched
        return matched

    def _spill(self, pressure_m: FloatArray | None, openings: FloatArray) -> FloatArray:
        """An emitter on a raised node, which would mislead a valve or a rule that looks at it."""
        layout = self._layout
        top = max(layout.elevation_m.max(), layout.lowest_m.max(initial=0)) + _SPILL_HEIGHT_M
        if pressure_m is not None:
            self._spills = self._spills | (self._inflows & (layout.elevation_m + pressure_m > top))
        self._spills = self._spills & (openings == 0) & (layout.emitters == 0)
        self._heights = np.where(self._spills, top, layout.elevation_m)
        return np.where(self._spills, _SPILL, 0.0)

    def _emitters(self, pressure_m: FloatArray | None) -> FloatArray:
        given, exponent = self._layout.emitters, self._layout.emitter_exponent
        if pressure_m is not None and exponent != 0.5 and given.any():
            # All emitters share one exponent, so the model's own are matched at their pressures.
            matched = given * np.where(pressure_m > 0, pressure_m, 1) ** (exponent - 0.5)
            last = self._matched
            step = min(1, 0.5 / exponent) if last is not given else 1  # so as not to overshoot
            self._matched = np.where(pressure_m > 0, last ** (1 - step) * matched**step, last)
        openings = self._matched_openings(pressure_m)
        emitters: FloatArray = (openings + self._matched) * self._is_wet + self._drains
        return emitters + self._spill(pressure_m, openings) if self._has_inflows else emitters

    def state(self, solver: Solver, is_empty: BoolArray) -> State:
        layout, load, reading = self._layout, self._load, solver.read()
        laws = OutflowLaws(
            layout.is_junction,
            layout.elevation_m,
            load.demand_m3_s,
            load.openings.at(reading.head_m - layout.elevation_m)[1],
            is_empty,
            layout.emitters,
            layout.emitter_exponent,
            -np.inf if load.required_m is None else load.lowest_m,
            self._required,
        )
        other = reading.leaked_m3_s
        if self._has_inflows:
            is_over = self._spills & (reading.head_m > self._heights)
            other = other + solver.emitted_m3_s() * is_over
        return balance(laws, layout.ends, self._is_wet, reading.head_m, reading.flow_m3_s, other)
