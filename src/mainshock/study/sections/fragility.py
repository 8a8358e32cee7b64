"""The keys of `[fragility]`."""

from typing import Annotated

from pydantic import Field

from mainshock.core.keys import Section
from mainshock.core.values import Ids, Number, Word
from mainshock.damage.facilities import MAX_BETA
from mainshock.hazard.quantities import MAX_PGA_G


class FragilitySection(Section):
    median_pga_g: Annotated[Number, Field(gt=0, le=MAX_PGA_G)]
    """Of a [lognormal fragility](hydraulics.md#tanks-pumps-and-power)."""
    beta: Annotated[Number, Field(gt=0, le=MAX_BETA)]
    """Its sigma of ln PGA."""
    kind: Annotated[str, Word] | None = None
    """`"tank"`, `"pump"`, `"valve"` or `"reservoir"`. Default: by the name, such as `tanks`."""
    ids: Ids = []
    """Default: all of that kind."""
