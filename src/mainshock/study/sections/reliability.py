"""The keys of `[reliability]` and `[metrics]`."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from mainshock.core.errors import InputError
from mainshock.core.keys import Fix, Section
from mainshock.core.values import NUMBER, TABLE, Amount, Ids, Share, TextKeys, Whole, Word
from mainshock.core.wording import some
from mainshock.reliability.cut_sets import DEFAULT_LISTED, DEFAULT_ORDER, MAX_ORDER
from mainshock.reliability.paths import DEFAULT_MAX_PATHS, MAX_PATHS
from mainshock.resilience.betweenness import BATCHES
from mainshock.resilience.multi_attribute import ROBUSTNESS_WEIGHT

_QuotedIds = Annotated[Ids, Fix('Give ids in quotes, as in ["1.10"].')]
_ShareOrShares = Annotated[
    Annotated[Share, Tag(NUMBER)] | Annotated[dict[str, Share], Tag(TABLE)],
    Discriminator(lambda value: TABLE if isinstance(value, dict) else NUMBER),
    TextKeys,
]


class ReliabilitySection(Section):
    cut_by: Annotated[Literal["break", "repair"], Word] = "break"
    """With `"repair"`, a leak cuts the pipe too."""
    method: Annotated[Literal["auto", "exact", "monte-carlo", "cut-sets", "paths"], Word] = "auto"
    """See [the methods](reliability.md#methods)."""
    tanks_are_sources: bool = True
    """`false` for [the time after tanks have drained](reliability.md#tanks)."""
    day: Amount | None = None
    """Damage up to this day counts, in the hydraulics too.
    Default: that of the most damaging earthquake."""
    direction: Annotated[Literal["any", "devices", "drawn", "flow"], Word] = "any"
    """See [directions](reliability.md#directions-and-node-failures)."""
    one_way: _QuotedIds = []
    """Ids of links that work only as drawn, whatever `direction` says."""
    two_way: _QuotedIds = []
    """Ids of links that work either way."""
    node_failure_probability: _ShareOrShares = 0.0
    """For every junction that isn't a source; or by id: `{ T1 = 0.2 }`."""
    pairs: bool = False
    """Give each customer's chance from each source."""
    nodes: Annotated[_QuotedIds, Field(max_length=100)] = []
    """Up to 100 ids: their chance from each source, and their minimal paths."""
    max_paths: Annotated[Whole, Field(ge=1, le=MAX_PATHS)] = DEFAULT_MAX_PATHS
    """For each node and source."""
    cut_set_order: Annotated[Whole, Field(ge=1, le=MAX_ORDER)] = DEFAULT_ORDER
    """The most pipes in a cut set, for the MCS-based TRM too."""
    cut_sets_listed: Annotated[Whole, Field(ge=1, le=1_000_000)] = DEFAULT_LISTED
    """Rows of each order in the tables; counts and sums take in all."""

    @model_validator(mode="after")
    def _has_one_direction_each(self) -> Self:
        if both := [name for name in self.one_way if name in self.two_way]:
            raise InputError(f"Both one_way and two_way list {some(both)}.", "Keep it in one.")
        return self


class MetricsSection(Section):
    betweenness_origins: Annotated[Whole, Field(ge=BATCHES)] | None = None
    """The nodes from which shortest paths are counted.
    Default: all, or 1,000 above 20,000 pipes."""
    robustness_weight: Share = ROBUSTNESS_WEIGHT
    """In Assad's metric."""
