"""A study's pipe condition: its part of the summary, and its tables."""

from typing import Any

from mainshock.condition.records import BreakRecords
from mainshock.condition.survival import Condition
from mainshock.results.model import Findings


def summarise_condition(found: Condition, records: BreakRecords | None) -> Findings:
    pipes = found.pipes
    summary: dict[str, Any] = {
        "as_of": str(found.as_of),
        "forecast_years": found.reliability.shape[1] - 1,
        "mean_reliability": float(pipes["reliability"].mean()),
        "backtest": found.backtest and found.backtest.summary(),
    }
    tables = {"pipes": pipes, "cohorts": found.cohorts, "survival_curves": found.curves}
    if records is not None:
        summary["records"] = {
            "rows": len(records.rows),
            "fates": records.fates,
            "from": str(records.records_from),
            "to": str(records.records_to),
            "suggested_from": str(records.suggested[0]),
            "suggested_to": str(records.suggested[1]),
        }
        summary |= {"forecast_breaks": float(pipes["forecast_breaks"].sum()), "rates": found.rates}
        tables["break_records"] = records.rows
    if found.fits is not None:
        tables["survival_fits"] = found.fits
    if found.backtest is not None:
        tables["backtest"] = found.backtest.curves
    return Findings(summary, tables)
