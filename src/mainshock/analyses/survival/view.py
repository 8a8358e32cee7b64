"""What breaks without an earthquake: the answer, its tables and its charts."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.survival.outputs import ConditionSummary
from mainshock.core.wording import amount, count, figure, percent, some
from mainshock.display.chapter import NAMED, Answer, Chapter
from mainshock.display.listing import Listing, highest_first, listing_of
from mainshock.display.map_layers import pipe_layer
from mainshock.display.style import BLUE, GREY, INK, LINES, Figure, layout, plain
from mainshock.display.units import Units
from mainshock.results.model import Results

_COHORTS = 6
_RANKINGS = {"model": "This model", "past_breaks": "Past breaks", "cohort": "Cohort", "age": "Age"}


def view(condition: ConditionSummary, results: Results, units: Units) -> Iterator[Chapter]:
    if results.pipes is None:
        return
    rests_on = "The log is complete in those years, and the future resembles them."
    name = f"Everyday breaks per {units.distance} a year"
    note, scale = "Forecast from the break records, without an earthquake.", units.distance.size
    yield Chapter(
        "condition",
        "What breaks without an earthquake",
        place=90,
        answers=[Answer("What breaks anyway?", *_answer(condition, results.pipes), rests_on)],
        listings=_listings(condition, results.cohorts),
        charts=_charts(results),
        layers=lambda base: pipe_layer(base, "breaks_per_km_year", name, figure, note, scale),
        template="survival/chapter.html",
        links=["pipes", "break_records", "cohorts", "survival_fits", "survival_curves", "backtest"],
        method="Condition: survival curves after Assad et al. (2019), and a negative binomial "
        "model of each pipe's breaks.",
    )


def _answer(condition: ConditionSummary, pipes: pd.DataFrame) -> tuple[str, list[str]]:
    years = count(condition["forecast_years"], "year")
    likeliest = highest_first(pipes, pipes["forecast_break_probability"]).index[:NAMED]
    worst = f"Likeliest on pipes {some(likeliest)}."
    if "forecast_breaks" not in condition:
        broken = amount(pipes["forecast_break_probability"].sum(), "pipe")
        return f"About {broken} in {years}", ["That is by the study's own survival curves.", worst]
    records = condition["records"]
    details = [
        f"That is from {condition['as_of']}, without an earthquake, by "
        f"{records['fates']['used']:,} of the log's {count(records['rows'], 'row')}, from "
        f"{records['from']} to {records['to']}."
    ]
    if test := condition["backtest"]:
        details.append(
            f"In a back-test, the tenth of the length that it ranked riskiest had "
            f"{percent(test['top_tenth_share'])} of the later breaks (by past breaks alone, "
            f"{percent(test['top_tenth_share_by']['past_breaks'])}). It predicted "
            f"{test['predicted_breaks']:,.0f} breaks, and there were {test['observed_breaks']:,}."
        )
    return f"About {amount(condition['forecast_breaks'], 'break')} in {years}", [*details, worst]


def _listings(condition: ConditionSummary, table: pd.DataFrame | None) -> Iterator[Listing]:
    if table is None:
        return
    if records := condition.get("records"):
        rows = [[outcome.capitalize(), f"{n:,}"] for outcome, n in records["fates"].items()]
        yield Listing("Every row of the break log", ["Outcome", "Rows"], rows)
    unborrowed = ("fitted", "given")
    table = table[(table["order"] == 1) | table["source"].isin(unborrowed)]
    columns: dict[str, Iterable[str]] = {
        "Cohort": table.index,
        "Curve": table["family"],
        "Source": [each if each in unborrowed else f"from {each}" for each in table["source"]],
        "Break": map(str, table["order"]),
        "Breaks seen": ["" if np.isnan(n) else f"{n:,.0f}" for n in table["breaks"]],
        "Shape": map(figure, table["shape"]),
        "Scale (years)": map(figure, table["scale_years"]),
        "Hazard times": map(figure, table["hazard_ratio"]),
    }
    yield listing_of("Survival curves", columns, text_columns=3)


def _line(x: Any, y: Any, name: str, **line: Any) -> dict[str, Any]:
    known = np.isfinite(np.asarray(y, dtype=float))
    x, y = (np.asarray(each, dtype=float)[known].round(4).tolist() for each in (x, y))
    return {"type": "scatter", "mode": "lines", "name": plain(name), "x": x, "y": y, "line": line}


def _survival(curves: dict[str, pd.DataFrame], x_title: str) -> Figure:
    data = []
    for (name, curve), colour in zip(curves.items(), LINES, strict=False):
        steps = _line(
            curve["years"], 100 * curve["kaplan_meier"], name, color=colour, width=1, shape="hv"
        )
        fitted = _line(curve["years"], 100 * curve["survival"], name, color=colour, width=2.5)
        data += [steps | {"showlegend": False, "legendgroup": name}, fitted | {"legendgroup": name}]
    frame = layout(x_title, "Pipes still unbroken (%)")
    frame["yaxis"] |= {"range": [0, 102], "hoverformat": ".0f"}
    return {"data": data, "layout": frame}


def _charts(results: Results) -> Iterator[tuple[str, Figure]]:
    curves, cohorts = results.survival_curves, results.cohorts
    if curves is not None and cohorts is not None:
        breaks = cohorts["breaks"].groupby(level=0, sort=False).sum()
        most = breaks.sort_values(ascending=False, kind="stable").index
        most = most[most.isin(curves.index)]
        firsts = curves[curves["order"] == 1]
        by_cohort = {name: firsts[firsts.index == name] for name in most[:_COHORTS]}
        yield "survival", _survival(by_cohort, "Age (years)")
        orders = curves[curves.index == most[0]].groupby("order")
        if len(orders) > 1:
            by_order = {f"Break {order}": curve for order, curve in orders}
            title = f"Years since laying or the last break: {plain(most[0])}"
            yield "survival-by-order", _survival(by_order, title)
    if results.backtest is not None:
        yield "backtest", _backtest(100 * results.backtest.reset_index())


def _backtest(percents: pd.DataFrame) -> Figure:
    data = []
    for (name, label), colour in zip(_RANKINGS.items(), (BLUE, *LINES[1:3], GREY), strict=True):
        x, y = percents["length_share"], percents[f"by_{name}"]
        data.append(_line(x, y, label, color=colour, width=3 if name == "model" else 1.5))
    frame = layout("Length, riskiest first (%)", "Later breaks on it (%)")
    frame["yaxis"] |= {"hoverformat": ".0f"}
    dotted = {"color": INK, "width": 1, "dash": "dot"}
    tenth = {"type": "line", "x0": 10, "x1": 10, "y0": 0, "y1": 100, "line": dotted}
    return {"data": data, "layout": frame | {"hovermode": "x unified", "shapes": [tenth]}}
