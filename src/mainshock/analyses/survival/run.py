"""A study's pipe condition: its part of the summary, and its tables."""

from typing import cast

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.survival.outputs import BacktestSummary, ConditionSummary


def has_condition(context: Context) -> None:
    needs.require(
        context.study.condition,
        "The study says nothing of the pipes' condition.",
        "Give a log of breaks with --set condition.breaks_file=FILE, or Weibull parameters "
        "with condition.weibull.",
    )


def assess_condition(context: Context) -> Findings[ConditionSummary]:
    assert context.condition_and_records is not None
    condition, records = context.condition_and_records
    pipes = condition.pipes.drop(columns="ageing_factor")  # that column is the inputs'
    summary: ConditionSummary = {
        "as_of": str(condition.as_of),
        "forecast_years": condition.reliability.shape[1] - 1,
        "mean_reliability": float(pipes["reliability"].mean()),
        "backtest": cast(
            "BacktestSummary | None", condition.backtest and condition.backtest.summary()
        ),
    }
    tables = {"pipes": pipes, "cohorts": condition.cohorts, "survival_curves": condition.curves}
    if records is not None:
        summary["records"] = {
            "rows": len(records.rows),
            "fates": records.fates,
            "from": str(records.records_from),
            "to": str(records.records_to),
            "suggested_from": str(records.suggested[0]),
            "suggested_to": str(records.suggested[1]),
        }
        summary |= {
            "forecast_breaks": float(pipes["forecast_breaks"].sum()),
            "rates": condition.rates,
        }
        tables["break_records"] = records.rows
    if condition.fits is not None:
        tables["survival_fits"] = condition.fits
    if condition.backtest is not None:
        tables["backtest"] = condition.backtest.curves
    return Findings(summary, tables)
