"""The keys of `[repair_order]`."""

from mainshock.core.arrays import FloatArray
from mainshock.network.model import Network
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from mainshock.core.errors import InputError
from mainshock.resilience.multi_attribute import ROBUSTNESS_WEIGHT
from mainshock.restoration.priorities import (
    BEST,
    CONNECTED,
    MCS_TRM,
    MULTI_ATTRIBUTE,
    OF_KNOWN_DAMAGE,
    RepairPriorities,
)
from mainshock.study.values import (
    NUMBER,
    TEXT,
    File,
    Ids,
    Number,
    NumberOrLayer,
    Section,
    Whole,
    Word,
    text_keys,
)

PROBABILITIES = "failure-probability"

Importance = Annotated[
    Annotated[Number, Tag(NUMBER)] | Annotated[str, Tag(TEXT)],
    Discriminator(lambda value: TEXT if isinstance(value, str) else NUMBER),
]


class HoursTable(Section):
    """Without a file, the column is one of the network's own tables."""

    file: File | None = None
    column: str | None = None


def _as_table(value: Any) -> Any:
    if isinstance(value, int | float):
        raise InputError(
            "It takes a table or a column of hours by pipe.",
            'Give a file, or { column = "HEADER" }. For every pipe alike, set '
            "restoration.repair_hours.",
        )
    return {"file": value} if isinstance(value, str | Path) else value


class RepairOrderSection(Section):
    measure: Annotated[str, Word] = CONNECTED
    rule: Annotated[str, Word] = BEST
    importance: Annotated[dict[str, Importance], BeforeValidator(text_keys)] = {}
    sample: Annotated[Whole, Field(ge=0)] | None = None
    start_from: Annotated[Literal["damage", "failure-probability"], Word] = "damage"
    failure_probability: NumberOrLayer | None = None
    pipes: Ids | None = None
    pipe_repair_hours: Annotated[HoursTable | None, BeforeValidator(_as_table)] = None
    replaced: Ids = []
    with_serviceability: bool = False

    def priorities(
        self, cut_by: str, criticality: ArrayLike | None = None, weight: float = ROBUSTNESS_WEIGHT
    ) -> RepairPriorities:
        return RepairPriorities(
            self.measure,
            self.rule,
            self.importance,
            cut_by,
            criticality,
            weight,
            replaced=self.replaced,
            with_serviceability=self.with_serviceability,
        )

    def by_node(self, network: Network) -> FloatArray:
        return self.priorities("break").by_node(network)

    @model_validator(mode="before")
    @classmethod
    def _defaults_for_probabilities(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        if keys.get("failure_probability") is not None:
            keys = {"start_from": PROBABILITIES} | keys
        if str(keys.get("start_from")).strip().lower() == PROBABILITIES:
            keys = {"measure": MCS_TRM} | keys
        return keys

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.priorities("break")
        if self.replaced and self.measure != MULTI_ATTRIBUTE:
            raise InputError(
                "Only Assad's metric tells a replaced pipe from a repaired one.",
                f'Set measure to "{MULTI_ATTRIBUTE}", or remove replaced.',
            )
        if self.start_from != PROBABILITIES:
            if self.pipes is not None or self.failure_probability is not None:
                raise InputError(
                    "pipes and failure_probability are for an order from probabilities.",
                    f'Set start_from to "{PROBABILITIES}", or remove them.',
                )
        elif self.measure in OF_KNOWN_DAMAGE:
            raise InputError(
                f"The measure {self.measure} needs leaks and breaks, and not probabilities.",
                'Use a metric: "mcs-trm", "trm", "modified-trm" or "ebc-trm" are Li\'s.',
            )
        elif self.sample is not None:
            raise InputError("An order from probabilities uses no sample.", "Remove sample.")
        return self
