"""The keys of `[reliability]` and `[metrics]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mainshock.core.errors import InputError
from mainshock.core.wording import some
from mainshock.reliability.cut_sets import DEFAULT_LISTED, DEFAULT_ORDER, MAX_ORDER
from mainshock.reliability.paths import DEFAULT_MAX_PATHS, MAX_PATHS
from mainshock.resilience.betweenness import BATCHES
from mainshock.resilience.multi_attribute import ROBUSTNESS_WEIGHT
from mainshock.study.values import Amount, Ids, Section, Share, ShareOrShares, Whole, Word

MAX_NAMED_NODES = 100


class ReliabilitySection(Section):
    cut_by: Annotated[Literal["break", "repair"], Word] = "break"
    method: Annotated[Literal["auto", "exact", "monte-carlo", "cut-sets", "paths"], Word] = "auto"
    tanks_are_sources: bool = True
    day: Amount | None = None
    direction: Annotated[Literal["any", "devices", "drawn", "flow"], Word] = "any"
    one_way: Ids = []
    two_way: Ids = []
    node_failure_probability: ShareOrShares = 0.0
    pairs: bool = False
    nodes: Annotated[Ids, Field(max_length=MAX_NAMED_NODES)] = []
    max_paths: Annotated[Whole, Field(ge=1, le=MAX_PATHS)] = DEFAULT_MAX_PATHS
    cut_set_order: Annotated[Whole, Field(ge=1, le=MAX_ORDER)] = DEFAULT_ORDER
    cut_sets_listed: Annotated[Whole, Field(ge=1, le=1_000_000)] = DEFAULT_LISTED

    @model_validator(mode="after")
    def _has_one_direction_each(self) -> Self:
        if both := [name for name in self.one_way if name in self.two_way]:
            raise InputError(f"Both one_way and two_way list {some(both)}.", "Keep it in one.")
        return self


class MetricsSection(Section):
    betweenness_origins: Annotated[Whole, Field(ge=BATCHES)] | None = None
    robustness_weight: Share = ROBUSTNESS_WEIGHT
