"""The keys of `[customers]` and `[economics]`."""

from typing import Annotated

from pydantic import Field

from mainshock.core.keys import Section
from mainshock.core.values import Size


class CustomersSection(Section):
    people: Size | None = None
    """That the network supplies. Default: three for each service."""


class EconomicsSection(Section):
    currency: Annotated[str, Field(min_length=1, max_length=12)] = "USD"
    """That of the prices in the study. It converts none of them."""
