"""Pipe condition and criticality: the answers, tables and figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import amount, count, figure, in_words, percent, some
from mainshock.display.listing import Listing
from mainshock.display.style import BLUE, GREY, INK, LINES, Figure, layout, plain
from mainshock.display.units import Units, units_of
from mainshock.results.model import Results

_NAMED, _COHORTS, _RISKIEST, _MOST_DOTS = 3, 6, 25, 3000
_RANKINGS = {"model": "This model", "past_breaks": "Past breaks", "cohort": "Cohort", "age": "Age"}


def _highest_first(pipes: pd.DataFrame, values: "pd.Series[float]") -> pd.DataFrame:
    return ranked_rows(pipes, values, pipes["diameter_mm"])


def condition_answer(results: Results) -> tuple[str, list[str]]:
    found, pipes = results.summary["condition"], results.pipes
    assert pipes is not None
    years = count(found["forecast_years"], "year")
    likeliest = _highest_first(pipes, pipes["forecast_break_probability"]).index[:_NAMED]
    worst = f"Likeliest on pipes {some(likeliest)}."
    if "forecast_breaks" not in found:
        broken = amount(pipes["forecast_break_probability"].sum(), "pipe")
        return f"About {broken} in {years}", ["That is by the study's own survival curves.", worst]
    records = found["records"]
    details = [
        f"That is from {found['as_of']}, without an earthquake, by {records['fates']['used']:,} of "
        f"the log's {count(records['rows'], 'row')}, from {records['from']} to {records['to']}."
    ]
    if test := found["backtest"]:
        details.append(
            f"In a back-test, the tenth of the length that it ranked riskiest had "
            f"{percent(test['top_tenth_share'])} of the later breaks (by past breaks alone, "
            f"{percent(test['top_tenth_share_by']['past_breaks'])}). It predicted "
            f"{test['predicted_breaks']:,.0f} breaks, and there were {test['observed_breaks']:,}."
        )
    return f"About {amount(found['forecast_breaks'], 'break')} in {years}", [*details, worst]


def criticality_answer(results: Results) -> tuple[str, list[str]]:
    found, pipes = results.summary["criticality"], results.pipes
    assert pipes is not None
    index = pipes["criticality"]
    top = _highest_first(pipes, index)["criticality"].head(_NAMED)
    alike = int(np.isclose(index, top.iloc[0]).sum())
    details = [
        "The highest index is "
        f"{top.iloc[0]:.2f}{f', as for {alike:,} pipes in all' * (alike > _NAMED)}; "
        f"the mean is {found['mean']:.2f}, on a scale of 0 to 1.",
        f"It comes from {in_words(found['weights_used']) or 'no known factor'}.",
    ]
    if found["left_out"]:
        details.append(f"Left out, and the weights renormalised: {in_words(found['left_out'])}.")
    return f"Pipe{'s' * (len(top) > 1)} {some(top.index)}", details


def ageing_answer(metrics: dict[str, Any]) -> tuple[str, list[str]]:
    now, last = metrics["forecast"][0], metrics["forecast"][-1]
    name = "robustness" if metrics["multi_attribute"] is None else "multi_attribute"
    details = [f"Left as it is, it becomes {last[name]:.3f} in {count(last['year'], 'year')}."]
    if "earthquake" in metrics["multi_attribute_basis"]:
        details.append(f"With the earthquake's damage as well as age, it is {metrics[name]:.3f}.")
    if name == "robustness":
        return f"Robustness {now[name]:.3f}", [
            *details,
            "Assad's whole metric needs the layout too.",
        ]
    details.append(f"By age alone, TRM is {now['trm']:.3f}.")
    return f"Assad's metric is {now[name]:.3f}", details


def _likelihood(pipes: pd.DataFrame, summary: dict[str, Any]) -> tuple[str, str] | None:
    if "forecast_break_probability" in pipes:
        years = count(summary["condition"]["forecast_years"], "year")
        return "forecast_break_probability", f"Chance of a break in {years}"
    return ("failure_probability", "Chance of damage") if "failure_probability" in pipes else None


def condition_tables(results: Results) -> Iterator[Listing]:
    if (table := results.cohorts) is None:
        return
    if records := results.summary["condition"].get("records"):
        rows = [[fate.capitalize(), f"{n:,}"] for fate, n in records["fates"].items()]
        yield Listing("Every row of the break log", ["Outcome", "Rows"], rows)
    table = table[(table["order"] == 1) | table["source"].isin(["fitted", "given"])]
    yield Listing(
        "Survival curves",
        [
            "Cohort",
            "Curve",
            "Source",
            "Break",
            "Breaks seen",
            "Shape",
            "Scale (years)",
            "Hazard times",
        ],
        [
            [
                str(name),
                row["family"],
                row["source"] if row["source"] in ("fitted", "given") else f"from {row['source']}",
                str(row["order"]),
                "" if np.isnan(row["breaks"]) else f"{row['breaks']:,.0f}",
                figure(row["shape"]),
                figure(row["scale_years"]),
                figure(row["hazard_ratio"]),
            ]
            for name, row in table.iterrows()
        ],
        text_columns=3,
    )


def criticality_tables(results: Results) -> Iterator[Listing]:
    summary, pipes, units = results.summary, results.pipes, units_of(results)
    if "criticality" not in summary or pipes is None:
        return
    yield _riskiest(pipes, _likelihood(pipes, summary), units)
    found = summary["criticality"]
    rows = [
        [in_words([name]).capitalize(), percent(weight), percent(used) if used else "left out"]
        for name, weight in sorted(found["weights"].items(), key=lambda pair: -pair[1])
        for used in [found["weights_used"].get(name)]
    ]
    yield Listing("Criticality factors", ["Factor", "Weight", "As used"], rows)
    rows = [[in_words([name]), f"{value:.2f}"] for name, value in found["consistency"].items()]
    yield Listing("Judgements (1 is best; below 0 they clash)", ["Comparison", "Consistency"], rows)


def _riskiest(pipes: pd.DataFrame, likelihood: tuple[str, str] | None, units: Units) -> Listing:
    risk = pipes["criticality"] * (pipes[likelihood[0]] if likelihood else 1)
    rows = [
        [
            str(name),
            row["material"],
            units.bore(row["diameter_mm"]),
            units.length.show(row["length_m"], 3),
        ]
        + [f"{row['criticality']:.2f}"]
        + ([percent(row[likelihood[0]])] if likelihood else [])
        for name, row in _highest_first(pipes, risk).head(_RISKIEST).iterrows()
    ]
    headers = [
        "Pipe",
        "Material",
        f"Diameter ({units.diameter})",
        f"Length ({units.length})",
        "Criticality",
    ]
    title = "Highest likelihood times criticality" if likelihood else "Most critical"
    return Listing(title, [*headers, *(likelihood or ())[1:]], rows, text_columns=2)


def ageing_tables(metrics: dict[str, Any]) -> Iterator[Listing]:
    if forecast := metrics.get("forecast"):
        names = {"robustness": "Robustness", "multi_attribute": "Assad's metric", "trm": "TRM"}
        names = {name: header for name, header in names.items() if name in forecast[0]}
        rows = [[str(row["year"]), *(f"{row[name]:.3f}" for name in names)] for row in forecast]
        yield Listing("As the pipes age", ["Years on", *names.values()], rows)
    rows = [
        [f"{row['robustness_weight']:.1f}", f"{row['multi_attribute']:.3f}"]
        for row in metrics.get("multi_attribute_sensitivity", [])[::2]
    ]
    when = " after the earthquake" * ("earthquake" in metrics.get("multi_attribute_basis", ""))
    yield Listing(f"Assad's metric{when}, by its weights", ["Weight of robustness", "Metric"], rows)


def _line(x: Any, y: Any, name: str, **line: Any) -> dict[str, Any]:
    known = np.isfinite(np.asarray(y, dtype=float))
    x, y = (np.asarray(each, dtype=float)[known].round(4).tolist() for each in (x, y))
    return {"type": "scatter", "mode": "lines", "name": plain(name), "x": x, "y": y, "line": line}


def _survival(curves: dict[str, pd.DataFrame], x_title: str) -> Figure:
    data = []
    for (name, own), colour in zip(curves.items(), LINES, strict=False):
        steps = _line(
            own["years"], 100 * own["kaplan_meier"], name, color=colour, width=1, shape="hv"
        )
        fitted = _line(own["years"], 100 * own["survival"], name, color=colour, width=2.5)
        data += [steps | {"showlegend": False, "legendgroup": name}, fitted | {"legendgroup": name}]
    frame = layout(x_title, "Pipes still unbroken (%)")
    frame["yaxis"] |= {"range": [0, 102], "hoverformat": ".0f"}
    return {"data": data, "layout": frame}


def condition_figures(results: Results) -> Iterator[tuple[str, Figure]]:
    curves, cohorts = results.survival_curves, results.cohorts
    if curves is not None and cohorts is not None:
        breaks = cohorts["breaks"].groupby(level=0, sort=False).sum()
        most = [
            name
            for name in breaks.sort_values(ascending=False, kind="stable").index
            if name in curves.index
        ]
        firsts = curves[curves["order"] == 1]
        yield (
            "survival",
            _survival({n: firsts[firsts.index == n] for n in most[:_COHORTS]}, "Age (years)"),
        )
        orders = curves[curves.index == most[0]].groupby("order")
        if len(orders) > 1:
            named = {f"Break {order}": own for order, own in orders}
            yield (
                "survival-by-order",
                _survival(named, f"Years since laying or the last break: {plain(most[0])}"),
            )
    if (table := results.backtest) is not None:
        colours = (BLUE, *LINES[1:3], GREY)
        data = [
            _line(
                100 * table.index,
                100 * table[f"by_{name}"],
                label,
                color=colour,
                width=3 if name == "model" else 1.5,
            )
            for (name, label), colour in zip(_RANKINGS.items(), colours, strict=True)
        ]
        frame = layout("Length, riskiest first (%)", "Later breaks on it (%)")
        frame["yaxis"] |= {"hoverformat": ".0f"}
        mark = {
            "type": "line",
            "x0": 10,
            "x1": 10,
            "y0": 0,
            "y1": 100,
            "line": {"color": INK, "width": 1, "dash": "dot"},
        }
        yield (
            "backtest",
            {"data": data, "layout": frame | {"hovermode": "x unified", "shapes": [mark]}},
        )
    pipes = results.pipes
    if (
        pipes is not None
        and "criticality" in pipes
        and (found := _likelihood(pipes, results.summary))
    ):
        yield "risk", _risk(pipes, *found)


def _risk(pipes: pd.DataFrame, column: str, title: str) -> Figure:
    """The riskiest, and an even sample of the rest."""
    ranked = _highest_first(pipes, pipes[column] * pipes["criticality"])
    rest = ranked[_RISKIEST:]
    rest = pd.concat(
        [rest[: _MOST_DOTS // 2], rest[_MOST_DOTS // 2 :: len(rest) * 2 // _MOST_DOTS + 1]]
    )
    data = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": own["criticality"].round(3).tolist(),
            "y": (100 * own[column]).round(3).tolist(),
            "text": [*map(plain, own.index)],
            "marker": marker,
            "hovertemplate": "Pipe %{text}<br>%{x:.2f}; %{y:.2~r}%<extra></extra>",
        }
        for name, own, marker in (
            (
                "Other pipes" + ", thinned" * (len(rest) + _RISKIEST < len(pipes)),
                rest,
                {"color": BLUE, "size": 5, "opacity": 0.35},
            ),
            ("Riskiest", ranked[:_RISKIEST], {"color": LINES[1], "size": 8, "symbol": "diamond"}),
        )
    ]
    return {"data": data, "layout": layout("Criticality (0 to 1)", f"{title} (%)")}
