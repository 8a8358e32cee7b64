"""What an order of repairs aims at, and what it knows of each pipe."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core.arrays import FloatArray, IntArray, require_range, require_whole
from mainshock.core.errors import require_choice
from mainshock.network.model import Network, per_pipe, rows_of
from mainshock.reliability.cut_sets import DEFAULT_ORDER, MAX_ORDER
from mainshock.resilience.multi_attribute import ROBUSTNESS_WEIGHT

CONNECTED, MCS_TRM, MULTI_ATTRIBUTE = "connected-demand", "mcs-trm", "multi-attribute"
SERVICEABILITY = "serviceability"
MEASURES = (
    *(CONNECTED, "trm", "modified-trm", "ebc-trm", MCS_TRM, MULTI_ATTRIBUTE),
    *("flow-resilience", SERVICEABILITY),
)
OF_KNOWN_DAMAGE = (CONNECTED, SERVICEABILITY)
"""These measures can't start from probabilities of failure."""

BEST, INDEX, RE_RANKED, SEARCH, EXACT = "best", "repair-index", "re-ranked", "search", "exact"
GAIN, AGE, AS_LISTED = "gain", "age", "as-listed"
SIMPLE_RULES = ("diameter", "distance", "criticality", AGE, AS_LISTED)
RULES = (BEST, INDEX, RE_RANKED, SEARCH, EXACT, GAIN, *SIMPLE_RULES)

IMPORTANCE = {"residential": 1.0, "essential": 1.5, "critical": 2.0}  # Li et al. (2022), eq. 13


@dataclass(frozen=True)
class RepairPriorities:
    """The keys of `[repair_order]`, and those of other sections that affect the order."""

    measure: str = CONNECTED
    rule: str = BEST
    importance: Mapping[Any, float | str] | pd.Series = field(default_factory=dict)
    cut_by: str = "break"
    criticality: ArrayLike | None = None
    """By pipe; by default from what the network says of it."""
    robustness_weight: float = ROBUSTNESS_WEIGHT
    reliability: ArrayLike = 1.0
    """By pipe, for Assad's metric: from its age and breaks, before the earthquake."""
    replaced: Iterable[object] | str = ()
    """The damaged pipes that are replaced, and not repaired."""
    tanks_are_sources: bool = True
    cut_set_order: int = DEFAULT_ORDER
    with_serviceability: bool = False

    def __post_init__(self) -> None:
        require_choice("The measure", self.measure, MEASURES)
        require_choice("The rule", self.rule, RULES)
        require_choice("cut_by", self.cut_by, ("break", "repair"))
        require_range("robustness_weight", self.robustness_weight, 0, 1)
        require_whole("cut_set_order", self.cut_set_order, 1, MAX_ORDER)

    def by_node(self, network: Network) -> FloatArray:
        factors, given = np.ones(len(network.nodes)), dict(self.importance)
        values = [_importance(each) for each in given.values()]
        require_range("An importance", values, 0, 1e6, open_low=True)
        factors[rows_of(network.nodes.index, given, "node")] = values
        return factors


def _importance(given: float | str) -> float:
    if not isinstance(given, str):
        return given
    require_choice("An importance", given.lower(), IMPORTANCE)
    return IMPORTANCE[given.lower()]


def named_pipes(network: Network, ids: object) -> IntArray:
    """Their rows, each once and in the order given. A lone id needs no list."""
    names = ids if isinstance(ids, Iterable) and not isinstance(ids, str) else [ids]
    return pd.unique(rows_of(network.pipes.index, names, "pipe")).astype(np.int64)


def shares_by_pipe(network: Network, name: str, values: ArrayLike) -> FloatArray:
    shares = per_pipe(network, name, values)
    require_range(name, shares, 0, 1)
    return shares
