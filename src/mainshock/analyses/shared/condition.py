"""A study's pipe condition, and the ageing factors that it uses."""

import numpy as np

from mainshock.condition.ageing import RELATIVE_RATE
from mainshock.condition.given_ageing import ageing_from_column, ageing_from_layer
from mainshock.condition.planned import has_planned_work
from mainshock.condition.records import BreakRecords, read_breaks
from mainshock.condition.renewal import Renewal, after_renewal, planned_renewal
from mainshock.condition.survival import Condition, survival
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.reuse import reused
from mainshock.core.wording import count, figure
from mainshock.hazard.readings import Layer
from mainshock.network.model import Network
from mainshock.study.schema import Study
from mainshock.study.sections.condition import ConditionSection

_RECORD_KEYS = ("columns", "only", "records_from", "records_to", "tolerance_m", "crs", "layer")


def find_condition(
    network: Network, keys: ConditionSection, renewal: Renewal | None = None
) -> tuple[Condition, BreakRecords | None]:
    """`network` is as it was read, before any `renewal`."""

    def build() -> tuple[Condition, BreakRecords | None]:
        records = None
        if keys.breaks_file is not None:
            options = {name: getattr(keys, name) for name in _RECORD_KEYS}
            records = read_breaks(keys.breaks_file, network, **options)
        return survival(network, records, **keys.settings()), records

    condition, records = reused("condition", (network, repr(keys)), build)
    for each in filter(None, (planned_renewal(network, condition), renewal)):
        condition = after_renewal(condition, each, keys)
    return condition, records


def ageing_factors(network: Network, study: Study) -> FloatArray:
    """By pipe: from damage.ageing_factor, else a column of that name, else its condition."""
    given, length = study.damage.ageing_factor, network.pipes["length_m"].to_numpy()
    source = ""
    if isinstance(given, Layer):
        factors = ageing_from_layer(network, given)
    elif given is not None:
        factors = np.full(len(length), given)
    elif (listed := ageing_from_column(network)) is not None:
        factors = listed
        notes.assume(
            "ageing-factor-column",
            "The ageing factors are those in the pipes' column ageing_factor, and are not scaled."
            + (" Remove the column to take them from [condition]." if study.condition else ""),
        )
    elif (keys := study.condition) is not None:
        factors = find_condition(network, keys)[0].pipes["ageing_factor"].to_numpy()
        source = " They come from each pipe's age and previous breaks (condition.ageing_model)."
        if keys.ageing_model == RELATIVE_RATE:
            source = (
                " Each factor is the pipe's forecast break rate, relative to the mean of its "
                "material. So it moves damage between pipes (condition.ageing_model)."
            )
    else:
        factors = np.ones(len(length))
    is_new = has_planned_work(network) & (given is not None)
    if is_new.any() and (listed := ageing_from_column(network)) is not None:
        factors = np.where(is_new, listed, factors)
        notes.assume(
            "planned-work-ageing",
            f"On the {count(is_new.sum(), 'pipe')} with planned_work, the column ageing_factor "
            "applies in place of damage.ageing_factor.",
        )
    if not np.allclose(factors, 1):
        by = f"{factors[0]:g}"
        if np.ptp(factors):
            by = (
                f"{figure(factors.min())} to {figure(factors.max())}, and by "
                f"{figure(np.average(factors, weights=length + 1e-9), 3)} on average over the "
                "length"
            )
        notes.assume(
            "ageing-factors-applied",
            f"Ageing multiplies the repair rates by {by} (damage.ageing_factor).{source}",
        )
    return factors
