"""A study's pipe condition and criticality, and the resilience that follows from them."""

from dataclasses import replace

import numpy as np

from mainshock.condition.ageing import MAX_AGEING_FACTOR, RELATIVE_RATE
from mainshock.condition.planned import has_planned_work
from mainshock.condition.records import BreakRecords, read_breaks
from mainshock.condition.renewal import Renewal, after_renewal, planned_renewal
from mainshock.condition.survival import Condition, ConditionSettings, survival
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.reuse import reused
from mainshock.core.wording import count, figure, percent
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.sites import pipe_sites
from mainshock.network.model import Network
from mainshock.network.own_columns import by_pipe, own_column
from mainshock.study.schema import Study
from mainshock.study.sections.condition import ConditionSection
from mainshock.study.values import LayerKeys

_AGEING = Quantity("ageing factor", ("ageing factor", "k"), {"fold": 1.0}, (0, MAX_AGEING_FACTOR))
_AGEING_HEADERS = ("ageing factor", "aging factor")
_MANY_BLANK = 0.03


def read_records(network: Network, keys: ConditionSection) -> BreakRecords | None:
    if keys.breaks_file is None:
        return None
    names = ("columns", "only", "records_from", "records_to", "tolerance_m", "crs", "layer")
    return read_breaks(keys.breaks_file, network, **{name: getattr(keys, name) for name in names})


def find_condition(
    network: Network, keys: ConditionSection, renewal: Renewal | None = None
) -> tuple[Condition, BreakRecords | None]:
    """`network` is as it was read, before any `renewal`."""

    def build() -> tuple[Condition, BreakRecords | None]:
        records = read_records(network, keys)
        return survival(network, records, **keys.settings()), records

    condition, records = reused("condition", (network, repr(keys)), build)
    for each in filter(None, (planned_renewal(network, condition), renewal)):
        condition = after_renewal(condition, each, ConditionSettings(**keys.settings()))
    return condition, records


def ageing_factors(network: Network, study: Study) -> FloatArray:
    """By pipe: from damage.ageing_factor, else a column of that name, else its condition."""
    given, length = study.damage.ageing_factor, network.pipes["length_m"].to_numpy()
    source = ""
    if isinstance(given, LayerKeys):
        layer = given.as_layer()
        layer = replace(layer, missing=1.0) if layer.missing is None else layer
        factors = read_layer(layer, _AGEING, pipe_sites(network, np.inf))
    elif given is not None:
        factors = np.full(len(length), given)
    elif (listed := _ageing_column(network)) is not None:
        factors = listed
        notes.assume(
            "The ageing factors are those in the pipes' column ageing_factor, and are not scaled."
            + " Remove the column to take them from [condition]." * (study.condition is not None)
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
    if is_new.any() and (listed := _ageing_column(network)) is not None:
        factors = np.where(is_new, listed, factors)
        notes.assume(
            f"On the {count(is_new.sum(), 'pipe')} with planned_work, the column ageing_factor "
            "applies in place of damage.ageing_factor."
        )
    if not np.allclose(factors, 1):
        by = f"{factors[0]:g}"
        if np.ptp(factors):
            by = (
                f"{figure(factors.min())} to {figure(factors.max())}, and by "
                f"{figure(np.average(factors, weights=length + 1e-9), 3)} on average over the "
                "length"
            )
        notes.assume(f"Ageing multiplies the repair rates by {by} (damage.ageing_factor).{source}")
    return factors


def _ageing_column(network: Network) -> FloatArray | None:
    """As a plan exports it. Scaling it again would hand the plan's gain to the other pipes."""
    if (table := own_column(network, _AGEING_HEADERS)) is None:
        return None
    factors = by_pipe(network, table, table.numbers("value", 0, MAX_AGEING_FACTOR))
    if (is_blank := factors.isna()).all():
        return None
    column, length = f"{table.headers['value']!r} of {table.path.name}", network.pipes["length_m"]
    if is_blank.any():
        share = length[is_blank].sum() / (length.sum() or 1)
        (notes.warn if share > _MANY_BLANK else notes.assume)(
            f"Column {column} has no value for {count(is_blank.sum(), 'pipe')} "
            f"({percent(share)} of the length), so their ageing factor is 1."
        )
    return np.asarray(factors.fillna(1), dtype=np.float64)
