"""What stands for a sequence of earthquakes: its worst hazard, its worst day and a typical one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.units import CM
from mainshock.hazard.earthquake import Hazard
from mainshock.hazard.events import Event


def worst_hazard_by_pipe(hazards: Sequence[Hazard]) -> dict[str, Any]:
    """Columns of the table of pipes. PGA is among them only if every earthquake has it."""
    worst: dict[str, Any] = {}
    for hazard in hazards:
        for name, values in (
            ("pgv_cm_s", hazard.shaking.pgv_m_s / CM),
            ("pga_g", hazard.shaking.pga_g),
            ("liquefaction_probability", hazard.ground.liquefaction),
            ("landslide_probability", hazard.ground.landslide),
            ("pgd_m", hazard.ground.displacement_m("liquefaction")),
        ):
            if values is not None and not np.isnan(values).any():
                worst[name] = np.maximum(worst.get(name, 0), hazard.sites.mean_by_pipe(values))
        if hazard.offsets is not None:
            crossed = np.bincount(hazard.offsets.pipe, minlength=len(hazard.sites.pieces))
            worst["fault_crossings"] = np.maximum(worst.get("fault_crossings", 0), crossed)
    if any(hazard.shaking.pga_g is None for hazard in hazards):
        worst.pop("pga_g", None)
    return worst


def day_of_most_repairs(ledger: pd.DataFrame, events: list[Event]) -> float:
    """Sampled aftershocks don't count."""
    repairs = np.bincount(ledger["earthquake"], ledger["repairs"])
    return events[np.where([each.is_listed for each in events], repairs, -1).argmax()].hazard.day


def typical_sequence(ledger: pd.DataFrame, events: list[Event]) -> pd.DataFrame:
    """The ledger of one sequence: where there are several, that with the median damage."""
    sequences = max(event.hazard.sequences for event in events)
    sequence = np.array([event.hazard.sequence for event in events])[ledger["earthquake"]]
    is_sampled = ledger["weight"] < 1
    if sequences == 1:
        return ledger
    totals = np.bincount(sequence[is_sampled], ledger["repairs"][is_sampled], sequences)
    chosen = np.argsort(totals, kind="stable")[sequences // 2]
    notes.assume(
        "median-aftershock-sequence",
        f"Restoration at the expected damage follows sequence {chosen + 1}, the median one.",
    )
    return ledger.loc[np.asarray(~is_sampled | (sequence == chosen), dtype=np.bool_)]
