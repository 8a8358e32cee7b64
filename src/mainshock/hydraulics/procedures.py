"""Three ways to find what customers get at one instant.

The papers' two solve with fixed demands, to which they add each opening's flow at the undamaged
pressure. Only the simultaneous one lets that flow fall with the pressure.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.units import LITRE
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.openings import DamageState, Openings
from mainshock.hydraulics.orifices import Orifices
from mainshock.hydraulics.settings import ASSAD, FARAHMANDFAR, SIMULTANEOUS, HydraulicSettings
from mainshock.hydraulics.state import Load, State

_SETTLED_SHARE = 0.01
_MAX_ITERATIONS = 40
_LEAST_SPAN_M = 0.01


class Instant(NamedTuple):
    demand_m3_s: FloatArray
    damage: DamageState
    openings: Openings
    closed: BoolArray
    """The links that damage closes, and pumps without power."""
    undamaged_pressure_m: FloatArray


def simultaneous(engine: Engine, instant: Instant, settings: HydraulicSettings) -> State | None:
    demand, damage, _, closed, _ = instant
    return engine.solve(Load(demand, damage.openings, closed, settings.required_pressure_m))


def farahmandfar(engine: Engine, instant: Instant, settings: HydraulicSettings) -> State | None:
    """Farahmandfar and Piratla (2018), eqs. 10 to 14. Eq. 12 is in metres and L/s."""
    demand, inflow, orifice = _parts(instant)
    required, lowest = demand + orifice, settings.minimum_pressure_m
    intact = np.maximum(instant.undamaged_pressure_m, 0)
    if settings.resistance_k is None:
        # Without a demand K is undefined, and the opening keeps its own law.
        ratio = (required / LITRE) ** settings.exponent_r / np.where(demand > 0, demand / LITRE, 1)
        span = intact * np.where(demand > 0, ratio, 1)
    else:
        span = settings.resistance_k * (required / LITRE) ** settings.exponent_r
    span, outflow = np.maximum(span, _LEAST_SPAN_M), required
    at_sources = _at_sources(engine, instant)
    for _ in range(_MAX_ITERATIONS):
        state = engine.solve(Load(outflow + inflow, at_sources, instant.closed, None))
        if state is None:
            break
        satisfied = np.sqrt(np.clip((state.pressure_m - lowest) / span, 0, 1))  # eq. 11
        before, outflow = outflow, (required * satisfied + outflow) / 2 * state.is_wet  # eq. 13
        if (np.abs(outflow - before) <= _SETTLED_SHARE * required).all():
            return _shared(state, outflow, demand, required)
    # In a badly damaged network eq. 13 oscillates for ever, about the solution of eq. 11.
    state = engine.solve(Load(required + inflow, at_sources, instant.closed, lowest + span, lowest))
    return state and _shared(state, state.supplied_m3_s, demand, required)


def _shared(state: State, outflow: FloatArray, demand: FloatArray, required: FloatArray) -> State:
    """Eq. 14, with the outflow in place of its misprinted second q*."""
    supplied = demand * outflow / np.where(required > 0, required, 1)
    return state._replace(supplied_m3_s=supplied, lost_m3_s=state.lost_m3_s + outflow - supplied)


def assad(engine: Engine, instant: Instant, settings: HydraulicSettings) -> State | None:
    """Assad et al. (2019), 3.4.2: nodes at negative pressure lose their demand, once."""
    demand, inflow, orifice = _parts(instant)
    at_sources, is_kept = _at_sources(engine, instant), np.ones(len(demand), dtype=bool)
    state = engine.solve(Load(demand + orifice + inflow, at_sources, instant.closed, None))
    if state and (state.pressure_m < 0).any():
        is_kept = (state.pressure_m >= 0) | ~engine.layout.is_junction
        kept = (demand + orifice) * is_kept
        state = engine.solve(Load(kept + inflow, at_sources, instant.closed, None))
    if state is None:
        return None
    met = np.sqrt(np.clip(state.pressure_m / settings.required_pressure_m, 0, 1))  # eq. 15
    lost = state.lost_m3_s + orifice * is_kept * state.is_wet
    pressure = state.pressure_m * is_kept
    return state._replace(supplied_m3_s=demand * is_kept * met, lost_m3_s=lost, pressure_m=pressure)


def _at_sources(engine: Engine, instant: Instant) -> Orifices:
    """The openings that can't be added to a demand. There are some only with pipe friction."""
    openings = instant.damage.openings
    return openings.select(~engine.layout.is_junction[openings.node])


def _parts(instant: Instant) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Demands, inflows as negative demands, and the flows from openings."""
    demand, damage, openings, _, pressure_m = instant
    orifice = openings.flows_m3_s(damage, pressure_m)
    return np.maximum(demand, 0), np.minimum(demand, 0), orifice


PROCEDURES: dict[str, Callable[[Engine, Instant, HydraulicSettings], State | None]] = {
    SIMULTANEOUS: simultaneous,
    FARAHMANDFAR: farahmandfar,
    ASSAD: assad,
}
