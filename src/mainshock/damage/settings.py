"""The choices of a damage analysis."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Discriminator, Field, Tag

from mainshock.condition.ageing import MAX_AGEING_FACTOR
from mainshock.core.arrays import require_range
from mainshock.core.keys import STUDY_ONLY, Choice, InlineTable, InPython, OneOf, Range, Section
from mainshock.core.values import NUMBER, TABLE, Amount, ByPipe, Number, Share, Word, form_of
from mainshock.damage.crossings import FAULT_MODELS, REPAIR_DAYS
from mainshock.damage.fragilities import Fragilities
from mainshock.damage.models import MODELS, RATES
from mainshock.hazard.fields import CORRELATION_RANGE_KM
from mainshock.hazard.readings import Layer
from mainshock.network.attributes import MAX_K_FACTOR

# Porter 3.3.3, after Ballantyne et al. (1990).
BREAK_SHARE, GROUND_BREAK_SHARE = 0.15, 0.5


class Factors(InlineTable):
    k1: Annotated[Number, Field(ge=0, le=MAX_K_FACTOR)] | None = None
    k2: Annotated[Number, Field(ge=0, le=MAX_K_FACTOR)] | None = None


_AgeingFactor = Annotated[
    Annotated[Number, Field(ge=0, le=MAX_AGEING_FACTOR), Tag(NUMBER)]
    | Annotated[Layer, Tag(TABLE)],
    Discriminator(lambda value: TABLE if form_of(value) == TABLE else NUMBER),
    BeforeValidator(lambda value: {"column": value} if isinstance(value, str) else value),
]
_KFactors = Annotated[dict[str, Factors], InPython(Mapping[str, Mapping[str, float | None]])]
_Kilometres = Annotated[Number, Field(ge=0.01, le=1e6)]


class DamageSection(Section):
    """The keys of `[damage]`."""

    model: Annotated[str, Word, OneOf(MODELS)] = "ala-2001"
    """See [repair rates](damage.md#repair-rates)."""
    rate: Annotated[Literal["mean", "median"], Word, Choice(RATES)] = "mean"
    """Which of the model's repair rates is used."""
    scatter: Annotated[bool, STUDY_ONLY] = True
    """Samples also vary the repair rates, the shaking and crossings' capacity; not for totals of
    repairs."""
    break_share: Share = BREAK_SHARE
    """The share of repairs from shaking that are breaks."""
    break_share_by_material: dict[str, Share] = {}
    """Farahmandfar's is `{ "ductile iron" = 0.04 }`."""
    ground_break_share: Share = GROUND_BREAK_SHARE
    """The share of repairs from ground failure that are breaks."""
    ageing_factor: _AgeingFactor | None = None
    """[The factor k](condition.md#into-the-earthquake): a number, a column's name, or a layer.
    Default: the pipes' column `ageing_factor`, else from `[condition]`, else `1`."""
    k_factors: _KFactors = {}
    """By material or by your own code: `{ HDPE = { k1 = 0.2, k2 = 0.3 } }`."""
    combination: Annotated[str, Word, OneOf(("porter-2016", "maximum"))] = "porter-2016"
    """Of shaking and ground failure."""
    fault_model: Annotated[str, Word, OneOf(FAULT_MODELS)] = "porter-2016"
    """[When a crossing breaks](damage.md#damage)."""
    crossing_repair_days: Amount = REPAIR_DAYS
    """After which afterslip can break a crossing again."""
    correlation_range_km: Annotated[_Kilometres, STUDY_ONLY] = CORRELATION_RANGE_KM
    """Of the sampled shaking."""
    scatter_truncation_sigma: Annotated[Number | None, Range(1, 10)] = None
    """[Truncates the scatter](damage.md#truncating-the-scatter) of the repair rates at so many
    standard deviations. Default: no limit."""

    def check(self) -> None:
        super().check()
        shares = [self.break_share, self.ground_break_share, *self.break_share_by_material.values()]
        require_range("break_share", shares, 0, 1)


class DamageSettings(DamageSection):
    """With the ageing factors as numbers, and `[fragility]` for what isn't a pipe."""

    ageing_factor: ByPipe = 1.0
    fragility: Fragilities = {}

    def aged(self, factors: ArrayLike) -> Self:
        return self.model_copy(update={"ageing_factor": factors})
