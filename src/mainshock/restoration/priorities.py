"""What an order of repairs aims at, and what it knows of each pipe."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Discriminator, Field, Tag

from mainshock.core.arrays import FloatArray, IntArray, require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.core.keys import STUDY_ONLY, Choice, InlineTable, InPython, Range, Section
from mainshock.core.values import (
    NUMBER,
    TEXT,
    ByPipe,
    File,
    FileOrTable,
    Ids,
    Number,
    TextKeys,
    Whole,
    Word,
)
from mainshock.hazard.readings import NumberOrLayer
from mainshock.network.model import Network, per_pipe, rows_of
from mainshock.reliability.cut_sets import DEFAULT_ORDER, MAX_ORDER
from mainshock.resilience.multi_attribute import ROBUSTNESS_WEIGHT

CONNECTED, MCS_TRM, MULTI_ATTRIBUTE = "connected-demand", "mcs-trm", "multi-attribute"
SERVICEABILITY = "serviceability"
MEASURES = (
    *(CONNECTED, "trm", "modified-trm", "ebc-trm", MCS_TRM, MULTI_ATTRIBUTE),
    *("flow-resilience", SERVICEABILITY),
)
LOST_SERVICE = "lost-service"
"""By the recovery simulation, and so only in a study."""
OF_KNOWN_DAMAGE = (CONNECTED, SERVICEABILITY, LOST_SERVICE)
"""These measures can't start from probabilities of failure."""

BEST, INDEX, RE_RANKED, SEARCH, EXACT = "best", "repair-index", "re-ranked", "search", "exact"
GAIN, AGE, AS_LISTED = "gain", "age", "as-listed"
SIMPLE_RULES = ("diameter", "distance", "criticality", AGE, AS_LISTED)
RULES = (BEST, INDEX, RE_RANKED, SEARCH, EXACT, GAIN, *SIMPLE_RULES)
SHUT_OFF_FIRST, STOP_LOSSES = "shut-off-first", "stop-losses"
RESTORE_FLOW, RECONNECT = "restore-flow", "reconnect"
TASK_RULES = (RESTORE_FLOW, SHUT_OFF_FIRST, STOP_LOSSES, RECONNECT)
"""These also say when breaks are shut off, and so are only for lost service."""

IMPORTANCE = {"residential": 1.0, "essential": 1.5, "critical": 2.0}  # Li et al. (2022), eq. 13


class HoursTable(InlineTable):
    """Without a file, the column is one of the network's own tables."""

    file: File | None = None
    column: str | None = None


def _not_number(value: Any) -> Any:
    if isinstance(value, int | float):
        raise InputError(
            "It takes a table or a column of hours by pipe.",
            'Give a file, or { column = "HEADER" }. For every pipe alike, set '
            "restoration.repair_hours.",
        )
    return value


_PipeHours = Annotated[HoursTable | None, FileOrTable, BeforeValidator(_not_number)]
_Importance = Annotated[
    Annotated[Number, Tag(NUMBER)] | Annotated[str, Tag(TEXT)],
    Discriminator(lambda value: TEXT if isinstance(value, str) else NUMBER),
]
_Importances = Annotated[
    dict[str, _Importance], TextKeys, InPython(Mapping[Any, float | str] | pd.Series)
]


class RepairOrderSettings(Section):
    """The keys of `[repair_order]`."""

    measure: Annotated[str, Word, Choice(MEASURES, "The measure")] = CONNECTED
    """What [the order](repair-order.md#repair-order) restores."""
    rule: Annotated[str, Word, Choice(RULES, "The rule")] = BEST
    """How the order is found."""
    importance: _Importances = {}
    """By node: `{ J12 = "critical" }`."""
    sample: Annotated[Annotated[Whole, Field(ge=0)] | None, STUDY_ONLY] = None
    """The number of the sample of damage. Default: the most typical."""
    start_from: Annotated[Literal["damage", "failure-probability"], Word, STUDY_ONLY] = "damage"
    """The second is [Li's analysis](repair-order.md#from-probabilities-of-failure); `measure` is
    then `"mcs-trm"` by default."""
    failure_probability: Annotated[NumberOrLayer | None, STUDY_ONLY] = None
    """A number, a table or `{ column = "HEADER" }`; it sets `start_from`, and needs no earthquake.
    Default: from the earthquake."""
    pipes: Annotated[Ids | None, STUDY_ONLY] = None
    """The pipes to repair, when starting from probabilities. Default: all that can fail."""
    pipe_repair_hours: Annotated[_PipeHours, STUDY_ONLY] = None
    """A table or `{ column = "HEADER" }`: the hours of all the work on each pipe."""
    replaced: Annotated[Ids, InPython(Iterable[object] | str)] = []
    """Damaged pipes that are replaced and not repaired, for Assad's metric."""
    with_serviceability: bool = False
    """Also give the serviceability after each repair of each order."""

    def by_node(self, network: Network) -> FloatArray:
        factors, given = np.ones(len(network.nodes)), dict(self.importance)
        values = [_importance(each) for each in given.values()]
        require_range("An importance", values, 0, 1e6, open_low=True)
        factors[rows_of(network.nodes.index, given, "node")] = values
        return factors


class RepairPriorities(RepairOrderSettings):
    """With what else affects the order: keys of other sections, and values by pipe."""

    keyword_order = (..., "replaced", "tanks_are_sources", "cut_set_order", "with_serviceability")

    cut_by: Literal["break", "repair"] = "break"
    criticality: Annotated[Any, InPython(ArrayLike | None)] = None
    """By pipe; by default from what the network says of it."""
    robustness_weight: Annotated[float, Range(0, 1)] = ROBUSTNESS_WEIGHT
    reliability: ByPipe = 1.0
    """For Assad's metric: from its age and breaks, before the earthquake."""
    tanks_are_sources: bool = True
    cut_set_order: Annotated[int, Range(1, MAX_ORDER)] = DEFAULT_ORDER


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
