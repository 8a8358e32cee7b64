"""The keys of `[economics]`."""

from typing import Annotated

from pydantic import Field

from mainshock.core.keys import Section


class EconomicsSection(Section):
    currency: Annotated[str, Field(min_length=1, max_length=12)] = "USD"
    """That of the prices in the study. It converts none of them."""
