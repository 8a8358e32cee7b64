"""How the keys of `[repair_order]` depend on each other in a study."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from mainshock.core.errors import InputError
from mainshock.core.keys import Choice
from mainshock.core.values import Word
from mainshock.restoration.priorities import (
    BEST,
    LOST_SERVICE,
    MCS_TRM,
    MEASURES,
    MULTI_ATTRIBUTE,
    OF_KNOWN_DAMAGE,
    RULES,
    TASK_RULES,
    RepairOrderSettings,
)

PROBABILITIES = "failure-probability"


class RepairOrderSection(RepairOrderSettings):
    measure: Annotated[str, Word, Choice((LOST_SERVICE, *MEASURES), "The measure")] = LOST_SERVICE
    """What [the order](repair-order.md#repair-order) restores."""
    rule: Annotated[str, Word, Choice((*RULES, *TASK_RULES), "The rule")] = BEST
    """How the order is found."""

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
        if self.replaced and self.measure != MULTI_ATTRIBUTE:
            raise InputError(
                "Only Assad's metric tells a replaced pipe from a repaired one.",
                f'Set measure to "{MULTI_ATTRIBUTE}", or remove replaced.',
            )
        if self.rule in TASK_RULES and self.measure != LOST_SERVICE:
            raise InputError(
                f"The rule {self.rule} also orders shut-offs, which only the recovery has.",
                f'Set measure to "{LOST_SERVICE}", or use another rule.',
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
