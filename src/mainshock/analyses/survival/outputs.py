"""The summary and tables of the pipes' condition."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.tables import TableSpec, boolean, number, share, text, whole


class BacktestSummary(TypedDict):
    top_tenth_share: Annotated[float, "of the later breaks, on the riskiest tenth of the length"]
    top_tenth_low: float
    top_tenth_high: float
    predicted_breaks: float
    observed_breaks: int
    top_tenth_share_by: Annotated[dict[str, float], "other rankings"]


RecordsSummary = TypedDict(
    "RecordsSummary",
    {
        "rows": int,
        "fates": dict[str, int],
        "from": str,
        "to": str,
        "suggested_from": str,
        "suggested_to": str,
    },
)


class ConditionSummary(TypedDict):
    as_of: str
    forecast_years: int
    mean_reliability: float
    backtest: BacktestSummary | None
    records: NotRequired[RecordsSummary]
    forecast_breaks: NotRequired[Annotated[float, "in `forecast_years`"]]
    rates: NotRequired[Annotated[dict[str, float | None] | None, "the form of the forecast"]]


_PIPES = [
    text("cohort"),
    number("age_years", unit="years"),
    whole("previous_breaks"),
    share("reliability"),
    share("metric_reliability", "that by age which Assad's metric, plans and repair orders use"),
    number("forecast_breaks", "without an earthquake, over `condition.forecast_years`"),
    share("forecast_break_probability", "likewise"),
    number("breaks_per_km_year", "likewise", "per km a year"),
]
_RECORDS = [whole("line"), text("pipe date"), text("fate", "whether it was used, or why not")]
_CURVE = [text("cohort"), whole("order", "of break")]
_LIFETIME = [text("family"), number("shape"), number("scale_years location_years", unit="years")]
_COHORTS = [*_CURVE, text("source"), number("spells breaks hazard_ratio"), *_LIFETIME]
_FITS = [
    *_CURVE,
    *_LIFETIME,
    number("aic anderson_darling p_value"),
    boolean("chosen"),
    text("flaw"),
]
_POINTS = [
    number("years", unit="years"),
    share("survival kaplan_meier"),
    number("hazard_per_year smoothed_hazard_per_year", unit="per year"),
]
_BACKTEST = [share("length_share"), share("by_*", "of the later breaks, under each ranking")]
TABLES = [
    TableSpec("pipes", _PIPES),
    TableSpec("break_records", _RECORDS, "each line of the break log"),
    TableSpec("cohorts", _COHORTS, "the curve in use for each cohort and order of break"),
    TableSpec("survival_fits", _FITS, "every fit that was tried"),
    TableSpec("survival_curves", _CURVE + _POINTS, "the points of the curves"),
    TableSpec("backtest", _BACKTEST, "the back-test, riskiest length first"),
]
