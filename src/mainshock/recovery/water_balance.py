"""Service by connectivity, with a limit on what the sources can supply.

share of demand met = supply / (demand + the outflow of the leaks and breaks that water reaches)

It is a rough stand-in for hydraulics: every connected customer loses the same share.
"""

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.recovery.history import ServiceRecorder
from mainshock.recovery.timeline import RepairTimeline


def follow_balance(
    timeline: RepairTimeline,
    recorder: ServiceRecorder,
    ends: IntArray,
    outflow: FloatArray,
    supply_ratio: float,
) -> None:
    """By leak or break: the `ends` of its pipe, and its `outflow` as a share of the demand."""
    for end in np.union1d(recorder.changes, [*timeline.setbacks, timeline.end_day]).tolist():
        is_wet, running = recorder.connected_now(), timeline.running_on((recorder.day + end) / 2)
        lost = outflow[running] @ is_wet[ends[running]].any(axis=1)
        asked = 1 - recorder.loss_of(is_wet.astype(float)) + lost
        recorder.record(end, supply_ratio / max(float(asked), supply_ratio))
