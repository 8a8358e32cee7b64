"""The keys of `[economics]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mainshock.core.errors import InputError
from mainshock.core.keys import Section
from mainshock.core.values import Amount, Word

BY_SERVICE, BY_PERSON = "porter-2016", "fema-2023"
FEMA_PER_PERSON_DAY = 150.0


class EconomicsSection(Section):
    currency: Annotated[str, Field(min_length=1, max_length=12)] = "USD"
    """That of the prices in the study. It converts none of them."""
    service_value: Annotated[Literal["porter-2016", "fema-2023"], Word] | None = None
    """[What lost service costs](risk.md#money): `restoration.cost_per_service_day` for each
    service, or FEMA's 150 US dollars a day for each person. Default: `"porter-2016"`."""
    cost_per_person_day: Amount | None = None
    """Your own value for each person, in place of both."""
    cost_per_repair: Amount = 20_000.0
    """Of one leak or break, in the annual loss. The default is an assumption, in US dollars."""

    @property
    def person_day_price(self) -> float | None:
        """None where lost service is priced by the service."""
        if self.cost_per_person_day is None and self.service_value == BY_PERSON:
            return FEMA_PER_PERSON_DAY
        return self.cost_per_person_day

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.service_value == BY_SERVICE and self.cost_per_person_day is not None:
            raise InputError(
                f'service_value = "{BY_SERVICE}" is for each service, and cost_per_person_day for '
                "each person.",
                "Give one of them.",
            )
        return self
