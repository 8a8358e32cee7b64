"""The summary and tables of the tickets and the forecast."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.summary import Spread
from mainshock.results.tables import TableSpec, number, text, whole


class ForecastSummary(TypedDict):
    repairs: Annotated[Spread, "still to be reported, as are the next two"]
    leaks: Spread
    breaks: Spread
    reported: Annotated[int, "the leaks and breaks that it is updated by"]
    elapsed_hours: Annotated[float, "since the earthquake, as it takes them"]
    expected_from_shaking: Annotated[float, "the mean repairs in all, before any ticket"]


class ResponseSummary(TypedDict):
    tickets: Annotated[dict[str, int], "by status"]
    earthquake_time: str | None
    now: Annotated[str | None, "day 0 of the recovery and the work list"]
    forecast: NotRequired[ForecastSummary]


_TICKETS = [
    whole("row", "its line or feature in the file"),
    text("ticket pipe crew place"),
    text("status", "as it was read, or why it is left out"),
    whole("leaks breaks"),
    number("distance_m", "from its pipe, or the nearest", "m"),
    number("x y", "in the network's coordinates"),
    text("reported_time"),
]
TABLES = [
    TableSpec("tickets", _TICKETS, "how each ticket was read"),
    TableSpec("pipes", [number("unreported_repairs", "the mean still to be reported")]),
]
