"""How far a fault slips where pipes cross it."""

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.wording import count, figure_range, some
from mainshock.hazard.afterslip import Afterslip, afterslip_exponent
from mainshock.hazard.earthquake import FaultOffsets
from mainshock.hazard.events import Event
from mainshock.hazard.faults import SURFACE_KM, Trace, crossings
from mainshock.hazard.rupture import average_offset_m
from mainshock.hazard.scenario import SURFACE_MAGNITUDE


def fault_offsets(
    event: Event,
    trace: Trace | None,
    offset_m: float | FloatArray | None = None,
    total_slip_m: float | None = None,
    exponent: float | None = None,
) -> FaultOffsets | None:
    """`offset_m` is one value, or one by site. Without a trace, pipes with an offset cross."""
    if trace is None and offset_m is None:
        return None
    sites = event.hazard.sites
    by_pipe = np.zeros(len(sites.pieces))
    np.maximum.at(by_pipe, sites.pipe, 0 if offset_m is None else offset_m)
    pipes = np.flatnonzero(by_pipe) if trace is None else crossings(trace, sites)
    if not len(pipes):
        notes.assume(
            "no-fault-crossings", f"No pipe crosses {trace.name if trace else 'the fault'}."
        )
        return None
    slip = np.full(len(pipes), _usual_offset_m(event)) if offset_m is None else by_pipe[pipes]
    if offset_m is None and not slip.any():
        return None
    if isinstance(offset_m, np.ndarray) and not slip.all():
        missed = sites.network.pipes.index[np.unique(pipes[slip == 0])]
        notes.warn(
            "crossing-without-slip",
            f"Pipes {some(missed)} cross the fault where earthquake.offset_m gives no slip.",
        )
    later, afterslip = "", None
    if total_slip_m is not None:
        if exponent is None and event.magnitude is None:
            raise InputError(
                "Afterslip depends on the magnitude, which this earthquake doesn't give.",
                "Set earthquake.afterslip_exponent to 0.881 - 0.111 x magnitude.",
            )
        afterslip = Afterslip(total_slip_m, exponent or afterslip_exponent(event.magnitude or 0))
        later = f", and afterslip takes that to {total_slip_m:g} m"
        if total_slip_m <= slip.min():
            notes.warn(
                "no-afterslip",
                "total_slip_m includes the offset, and doesn't exceed it: there is no afterslip.",
            )
    notes.assume(
        "fault-slip",
        f"Pipes cross the fault in {count(len(pipes), 'place')}. It slips {figure_range(slip)} m "
        f"at once (earthquake.offset_m){later}.",
    )
    return FaultOffsets(pipes, slip, afterslip)


def _usual_offset_m(event: Event) -> float:
    if event.magnitude is None or event.rupture is None:
        raise InputError(
            "Pipes cross the fault, and its offset isn't given.", "Set earthquake.offset_m."
        )
    if event.magnitude < SURFACE_MAGNITUDE or event.rupture.top_km > SURFACE_KM:
        notes.warn(
            "no-surface-rupture",
            "Pipes cross the fault's trace, but so small or deep a rupture is taken not to break "
            "the surface. If it does, set earthquake.offset_m.",
        )
        return 0.0
    notes.assume(
        "average-fault-offset",
        "The fault's offset is the average for its magnitude, by Wells and Coppersmith (1994).",
    )
    return average_offset_m(event.magnitude)
