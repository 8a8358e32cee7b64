"""A study's tickets and forecast: their summary and tables."""

from typing import cast

import numpy as np
import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings, UnmetNeedError
from mainshock.analyses.recovery.reported import forecast_of, tickets_of
from mainshock.analyses.reliability.islands import paths_to_order_by
from mainshock.analyses.response.outputs import ForecastSummary, ResponseSummary
from mainshock.core import notes
from mainshock.core.wording import figure
from mainshock.damage.forecast import CELL_M, Forecast
from mainshock.display.clock import CLOCK_FORMAT
from mainshock.results.summary import mean_and_spread

_DRAWS = 20_000


def has_damage_file(context: Context) -> None:
    is_listed = any(each.damage_file for each in context.study.earthquake)
    fix = "Give them with --tickets FILE, or as earthquake.damage_file."
    needs.require(is_listed, "The study has no tickets.", fix)


def has_tickets(context: Context) -> None:
    has_damage_file(context)
    needs.require(tickets_of(context) is not None, "The list has no tickets.", "Add their status.")


def note_missing_work_list(context: Context) -> Findings[ResponseSummary]:
    try:
        needs.nodes(context)
        paths_to_order_by(context)
    except UnmetNeedError as unmet:
        context.leave_out(unmet.note, unmet.error.fix)
    return Findings(cast("ResponseSummary", {}))


def assess_response(context: Context) -> Findings[ResponseSummary]:
    tickets, keys = tickets_of(context), context.study.response
    assert tickets is not None
    earthquake_time, now = (
        f"{keys.local(each):{CLOCK_FORMAT}}" if each else None
        for each in (keys.earthquake_time, keys.now)
    )
    statuses = {str(name): int(n) for name, n in tickets["status"].value_counts().items()}
    summary = ResponseSummary(
        tickets=dict(sorted(statuses.items())), earthquake_time=earthquake_time, now=now
    )
    tables = {"tickets": _ticket_table(tickets)} if tickets["ticket"].any() else {}
    if (forecast := forecast_of(context)) is not None:
        summary["forecast"], by_pipe = _forecast(forecast, context.study.simulation.seed)
        ids = context.tables["pipes"].index
        tables["pipes"] = pd.DataFrame({"unreported_repairs": by_pipe}, ids)
        _note_forecast(forecast)
    return Findings(summary, tables)


def _ticket_table(tickets: pd.DataFrame) -> pd.DataFrame:
    columns = [
        "ticket",
        "pipe",
        "status",
        "leaks",
        "breaks",
        "crew",
        "place",
        "distance_m",
        "x",
        "y",
    ]
    reported = tickets["reported"].dt.strftime(CLOCK_FORMAT).fillna("").astype(str)
    table = tickets[columns].astype({"leaks": int, "breaks": int}).assign(reported_time=reported)
    return table.rename_axis("row")


def _forecast(forecast: Forecast, seed: int) -> tuple[ForecastSummary, np.ndarray]:
    """With the mean by pipe."""
    shock, _ = forecast.sample(_DRAWS, seed)
    leaks, breaks = pd.Series(shock.leaks.counts), pd.Series(shock.breaks.counts)
    summary = ForecastSummary(
        repairs=mean_and_spread(leaks + breaks),
        leaks=mean_and_spread(leaks),
        breaks=mean_and_spread(breaks),
        reported=forecast.reported,
        elapsed_hours=forecast.discovery.hours,
        expected_from_shaking=forecast.expected_from_shaking,
    )
    return summary, np.array([leaks.mean(), breaks.mean()]) @ forecast.shares


def _note_forecast(forecast: Forecast) -> None:
    leak, broken = map(figure, forecast.discovery.median_hours)
    notes.assume(
        "model-of-discovery",
        f"Before the tickets update it, half the breaks are reported within {broken} hours and "
        f"half the leaks within {leak}, each uncertain about twofold (response.break_report_hours, "
        ".leak_report_hours). Every area is searched alike. The rest lies where the shaking and "
        f"the pipes make damage likely, and more so in cells of {CELL_M:,g} m that have more "
        "tickets. A leak that stays unnoticed for long is a small one. The export must include the "
        "repaired tickets.",
    )
