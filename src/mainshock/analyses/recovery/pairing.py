"""Reading back which samples a recovery simulated, so that another can be paired with it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.recovery.settings import EMPIRICAL
from mainshock.recovery.strata import Selection
from mainshock.results.model import Results
from mainshock.study.schema import Study

COLUMNS = ("pool_sample", "stratum", "weight", "pool_weight")


class Pairing(NamedTuple):
    selection: Selection
    pool: int


def selection_in(samples: pd.DataFrame) -> Selection:
    numbers, strata = (np.asarray(samples[name], dtype=np.int64) for name in COLUMNS[:2])
    weights, in_pool = (np.asarray(samples[name], dtype=np.float64) for name in COLUMNS[2:])
    return Selection(numbers, strata, weights, in_pool)


def baseline_selection(baseline: Results | None, study: Study) -> Pairing | None:
    """None if the baseline chose no samples by strata, or drew them from another seed."""
    if baseline is None or baseline.recovery_samples is None:
        return None
    recovery, selection = baseline.summary["recovery"], selection_in(baseline.recovery_samples)
    has_strata = recovery["basis"] != EMPIRICAL and selection.pool_weight.any()
    if not has_strata or baseline.study["simulation"]["seed"] != study.simulation.seed:
        return None
    return Pairing(selection, recovery["pool"])
