"""The keys of `[response]`."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mainshock.core.errors import InputError, require_choice
from mainshock.core.keys import Fix, Section
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import DAY
from mainshock.core.values import Amount, Number, TextKeys, Word
from mainshock.damage.ticket_columns import COLUMNS

_EXAMPLE = "Write it as 2026-03-14T04:30:00, and add any offset from UTC, as in ...:00-07:00."


def _with_time_of_day(value: Any) -> Any:
    if isinstance(value, datetime):
        return value
    if not re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d", str(value)):
        raise InputError(f"{value} isn't a date with a time of day.", _EXAMPLE)
    return value


_Time = Annotated[datetime, BeforeValidator(_with_time_of_day), Fix(_EXAMPLE)]
_Status = Annotated[Literal["open", "shut off", "in progress", "repaired", "cancelled"], Word]
_Type = Annotated[Literal["leak", "break", "not damage"], Word]
_Delay = Annotated[Number, Field(ge=0.01, le=10_000)]


class ResponseSection(Section):
    earthquake_time: _Time | None = None
    """[On the tickets' clock](response.md#times), as in `2026-03-14T04:30:00`."""
    now: _Time | None = None
    """The work list and the recovery start then. Default: the latest time on a ticket."""
    columns: dict[str, str] = {}
    """Your own headers, as in `{ pipe = "EQNUM" }`, for `ticket`, `pipe`, `type`, `status`, `crew`,
    `address`, `x`, `y`, `reported` and `started`."""
    statuses: Annotated[dict[str, _Status], TextKeys] = {}
    """[Your own words](response.md#tickets): `{ WAPPR = "open" }`."""
    types: Annotated[dict[str, _Type], TextKeys] = {}
    """Likewise: `{ MB = "break" }`."""
    tank_levels_m: Annotated[dict[str, Amount], TextKeys] = {}
    """By tank, the depth of water now: `{ T1 = 2.5 }`. Default: [simulated](response.md#times)."""
    break_report_hours: _Delay = 2.0
    """The median time until a break [is reported](response.md#what-is-still-to-be-reported),
    before the tickets update it."""
    leak_report_hours: _Delay = 48.0
    """Likewise for a leak."""

    @property
    def clock(self) -> datetime | None:
        """A time in whose zone all others are read."""
        return self.earthquake_time or self.now

    def local(self, time: datetime) -> datetime:
        """Without its zone."""
        zone = self.clock.tzinfo if self.clock else None
        return (time.astimezone(zone) if zone and time.tzinfo else time).replace(tzinfo=None)

    @property
    def elapsed_days(self) -> float:
        if self.earthquake_time is None or self.now is None:
            return 0.0
        return (self.local(self.now) - self.local(self.earthquake_time)).total_seconds() / DAY

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for name in self.columns:
            require_choice("A name in columns", name, COLUMNS)
        if (
            self.earthquake_time
            and self.now
            and self.now.tzinfo
            and not self.earthquake_time.tzinfo
        ):
            raise InputError(
                "now has an offset from UTC, and earthquake_time has none.",
                "Give both, or neither.",
            )
        if not 0 <= self.elapsed_days < HORIZON_DAYS:
            when = "before" if self.elapsed_days < 0 else "over ten years after"
            raise InputError(f"now is {when} earthquake_time.", "Correct one of them.")
        return self
