"""The choices of the recovery simulation."""

from typing import Annotated, Literal

from pydantic import Field

from mainshock.core import limits
from mainshock.core.keys import Section
from mainshock.core.values import Number, Whole, Word

HYDRAULICS, CONNECTIVITY, EMPIRICAL = "hydraulics", "connectivity", "empirical"

_Hours = Annotated[Number, Field(ge=0, le=10_000)]


class RecoverySettings(Section):
    """The keys of `[recovery]`."""

    basis: Annotated[Literal["auto", "hydraulics", "connectivity", "empirical"], Word] = "auto"
    """Where [service](recovery.md#the-three-bases) comes from. `"auto"` takes the first that the
    input allows."""
    samples: Annotated[Whole, Field(ge=1, le=limits.RECOVERY_SAMPLES)] | None = None
    """Default: [enough](recovery.md#samples) for the mean loss to within 15%, up to 1,000."""
    effort: Annotated[Number, Field(ge=0.01, le=10_000)] = 1.0
    """Multiplies the [limit on the work](recovery.md#effort), in each sample and in all."""
    supply_ratio: Annotated[Number, Field(ge=1, le=1000)] | None = None
    """By connectivity: [the most that the sources can supply](recovery.md#the-three-bases), as a
    multiple of the mean demand. Default: no limit."""
    find_hours: _Hours = 0.5
    """From an earthquake until its breaks and visible leaks are reported."""
    hidden_leak_hours: _Hours = 48.0
    """Until a leak of under 2.5 L/s is found."""
    travel_hours: _Hours = 0.5
    """Of a crew's work, to get to each site."""
    valve_hours: _Hours = 0.25
    """Of a crew's work, to close each valve."""
    shut_off_for_leaks: bool = True
    """`false` to repair leaks under pressure, as with a clamp."""
