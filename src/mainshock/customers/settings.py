"""The keys of `[customers]` and `[[goal]]`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from mainshock.core.errors import InputError
from mainshock.core.keys import Fix, InlineTable, Section
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.values import Amount, Crs, File, FileOrTable, Number, Size, TextKeys

SYSTEM, CRITICAL, FIRE = "system", "critical", "fire"


class CustomerLayer(InlineTable):
    file: File
    layer: str | None = None
    column: str | None = None
    crs: Crs | None = None


_Layer = Annotated[CustomerLayer | None, FileOrTable]
_FireFlows = Annotated[
    dict[str, Annotated[Number, Field(gt=0, le=1e6)]],
    TextKeys,
    Fix('Give a flow for each area, as in { "Old Town" = 63 }.'),
]


class CustomersSection(Section):
    people: Size | None = None
    """That the network supplies. Default: those of the polygons, or three for each service."""
    people_file: _Layer = None
    """[Polygons with a population](customers.md#people). Default: `areas_file`, if it has one."""
    emergency_water_l_day: Amount = 15
    """For each person without water."""
    areas_file: _Layer = None
    """[Polygons](customers.md#areas), or the columns `node` (or `pipe`) and `area`."""
    critical_file: _Layer = None
    """[Each one's name](customers.md#critical-customers), with a node or a place."""
    critical_priority: Annotated[Number, Field(ge=0, le=1000)] = 1
    """In the order of work, each critical customer counts as this share of all the customers."""
    fire_flow_l_s: _FireFlows = {}
    """[By area or critical customer](customers.md#fire-flow): `{ "Old Town" = 63 }`."""


def _as_name(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _not_percent(value: Any) -> Any:
    if isinstance(value, int | float) and 1 < value <= 100:
        raise InputError(f"share is {value:g}, a percentage.", f"Write {value / 100:g}.")
    return value


class GoalSection(Section):
    of: Annotated[str, BeforeValidator(_as_name), Field(min_length=1)] = SYSTEM
    """`"system"`, `"critical"`, `"fire"`, or the name of an area or a critical customer."""
    share: Annotated[Number, Field(gt=0, le=1), BeforeValidator(_not_percent)] | None = None
    """[Of the service](customers.md#goals), from 0 to 1. Default: `0.9` for the system or an area,
    `0.5` for one critical customer, and `1` for all of them or for fire flows."""
    days: Annotated[Number, Field(ge=0, lt=HORIZON_DAYS)]
    """Within which that service is back."""
