"""The pipes' condition once some are replaced. A new pipe inherits neither age nor breaks."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mainshock.condition.curves import cohorts_of
from mainshock.condition.planned import has_planned_work
from mainshock.condition.settings import ConditionSettings
from mainshock.condition.survival import Condition
from mainshock.core import notes
from mainshock.core.arrays import BoolArray
from mainshock.core.units import KM
from mainshock.core.wording import percent
from mainshock.network.model import Network

NEW_RELIABILITY = 0.99  # Assad et al. (2019), 3.2
_NEW_PIPE_YEARS = 5


@dataclass(frozen=True)
class Renewal:
    network: Network
    """With the new pipes in place."""
    is_new: BoolArray


def new_pipe_reliability(condition: Condition) -> float:
    """In Assad's metric."""
    return _unbroken(condition) if condition.uses_forecast else NEW_RELIABILITY


def _unbroken(condition: Condition) -> float:
    """A new pipe's chance of no break over the years of the forecast."""
    return float(NEW_RELIABILITY ** ((condition.reliability.shape[1] - 1) / _NEW_PIPE_YEARS))


def planned_renewal(network: Network, condition: Condition) -> Renewal:
    """The pipes that a plan has yet to lay, but that carry the breaks of those they replace."""
    is_later = network.pipes["install_date"] > str(condition.as_of)
    has_broken = condition.pipes["previous_breaks"] > 0
    return Renewal(network, has_planned_work(network) & (is_later & has_broken).to_numpy())


def after_renewal(condition: Condition, renewal: Renewal, settings: ConditionSettings) -> Condition:
    """The models stay as fitted, since the old pipes' breaks are still evidence on their cohorts.

    A log says little about pipe that isn't laid yet, so new pipe has Assad's reliability. Its
    forecast is never worse than that of the pipe that it replaces.
    """
    if not renewal.is_new.any():
        return condition
    notes.assume(
        "replaced-pipe-reliability",
        f"Replaced pipe has no age and no previous breaks. It has a reliability of "
        f"{NEW_RELIABILITY}, and at most a {percent(1 - NEW_RELIABILITY)} chance of a break in "
        f"{_NEW_PIPE_YEARS} years.",
    )
    old, years = condition.pipes, settings.forecast_years
    is_new = pd.Series(renewal.is_new, old.index)
    cohorts = cohorts_of(renewal.network.pipes, settings.diameter_limits_mm)
    chance = old["forecast_break_probability"].clip(upper=1 - _unbroken(condition))
    breaks, km = -np.log1p(-chance), renewal.network.pipes["length_m"].clip(lower=0.5) / KM
    in_metric = 1 - chance if condition.uses_forecast else pd.Series(NEW_RELIABILITY, old.index)
    new = old.assign(
        cohort=np.array(cohorts.names)[cohorts.of_pipe],
        age_years=0.0,
        previous_breaks=0,
        reliability=NEW_RELIABILITY,
        metric_reliability=in_metric,
        ageing_factor=1.0,
        forecast_break_probability=chance,
        forecast_breaks=breaks,
        breaks_per_km_year=breaks / years / km,
    )
    return replace(
        condition,
        pipes=old.mask(is_new, new[old.columns], axis=0),
        reliability=condition.reliability.mask(is_new, NEW_RELIABILITY, axis=0),
        metric_reliability=condition.metric_reliability.mask(is_new, in_metric, axis=0),
    )
