"""The summary and table of the service goals."""

from typing import Annotated, TypedDict

from mainshock.results.tables import TableSpec, number, share, text

GRID_DAYS = (1, 3, 7, 14, 30, 90, 365)


class GoalsSummary(TypedDict):
    met_probability: Annotated[dict[str, float | None], "by the goal's number, from 1"]


_GOALS = [
    text("of"),
    share("share"),
    number("days", unit="days"),
    share("met_probability*", "with its 95% interval; empty where the basis can't tell"),
    number("days_to_meet_p50 days_to_meet_p90", "in half and in nine tenths of outcomes", "days"),
    share("met_by_day_*"),
    text("goal", "in words"),
]
TABLES = [TableSpec("goals", _GOALS, "each goal's chance of being met")]
