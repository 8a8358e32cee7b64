"""Which failures would cost most: the answer, its tables and its chart."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.criticality.outputs import CriticalitySummary
from mainshock.core.wording import count, figure, in_words, percent
from mainshock.display.chapter import NAMED, Answer, Chapter, ids_of
from mainshock.display.listing import Listing, highest_first, pipe_listing
from mainshock.display.map_layers import pipe_layer
from mainshock.display.style import BLUE, LINES, Figure, layout, plain
from mainshock.display.units import Units
from mainshock.results.model import Results

_RISKIEST, _MOST_DOTS = 25, 3000


def view(criticality: CriticalitySummary, results: Results, units: Units) -> Iterator[Chapter]:
    if results.pipes is None:
        return
    pipes, note = results.pipes, "How much a failure matters, from 0 to 1."
    likelihood = _likelihood(pipes, results.summary)
    yield Chapter(
        "criticality",
        "Which failures would cost most",
        place=100,
        answers=[_answer(criticality, pipes)],
        listings=_listings(criticality, pipes, likelihood, units),
        charts=_charts(pipes, likelihood),
        layers=lambda base: pipe_layer(base, "criticality", "Criticality", figure, note),
        links=["pipes", "effect_values", "supermatrix_limit"],
        method="Criticality: the fuzzy analytic network process of Assad et al. (2019).",
    )


def _answer(criticality: CriticalitySummary, pipes: pd.DataFrame) -> Answer:
    top = highest_first(pipes, pipes["criticality"])["criticality"].head(NAMED)
    alike = int(np.isclose(pipes["criticality"], top.iloc[0]).sum())
    shared = f", as for {alike:,} pipes in all" if alike > NAMED else ""
    details = [
        f"The highest index is {top.iloc[0]:.2f}{shared}; the mean is {criticality['mean']:.2f}, "
        "on a scale of 0 to 1.",
        f"It comes from {in_words(criticality['weights_used']) or 'no known factor'}.",
    ]
    if left_out := criticality["left_out"]:
        details.append(f"Left out, and the weights renormalised: {in_words(left_out)}.")
    rests_on = "The weights of the factors, and their effect values."
    return Answer("Which are most critical?", ids_of("Pipe", top.index), details, rests_on)


def _likelihood(pipes: pd.DataFrame, summary: dict[str, Any]) -> "pd.Series[float] | None":
    """Each pipe's chance of failing, named for a reader."""
    if "forecast_break_probability" in pipes:
        years = count(summary["condition"]["forecast_years"], "year")
        return pipes["forecast_break_probability"].rename(f"Chance of a break in {years}")
    if "failure_probability" in pipes:
        return pipes["failure_probability"].rename("Chance of damage")
    return None


def _listings(
    criticality: CriticalitySummary,
    pipes: pd.DataFrame,
    likelihood: "pd.Series[float] | None",
    units: Units,
) -> Iterator[Listing]:
    risk = pipes["criticality"] * (1 if likelihood is None else likelihood)
    top, title = highest_first(pipes, risk).head(_RISKIEST), "Most critical"
    columns = {"Criticality": [f"{index:.2f}" for index in top["criticality"]]}
    if likelihood is not None:
        title = "Highest likelihood times criticality"
        columns[str(likelihood.name)] = [*map(percent, likelihood[top.index])]
    yield pipe_listing(title, top, columns, units)
    rows = []
    for name, weight in sorted(criticality["weights"].items(), key=lambda pair: -pair[1]):
        used = criticality["weights_used"].get(name)
        rows.append(
            [in_words([name]).capitalize(), percent(weight), percent(used) if used else "left out"]
        )
    yield Listing("Criticality factors", ["Factor", "Weight", "As used"], rows)
    rows = [[in_words([name]), f"{n:.2f}"] for name, n in criticality["consistency"].items()]
    yield Listing("Judgements (1 is best; below 0 they clash)", ["Comparison", "Consistency"], rows)


def _charts(
    pipes: pd.DataFrame, likelihood: "pd.Series[float] | None"
) -> Iterator[tuple[str, Figure]]:
    """The riskiest, and an even sample of the rest."""
    if likelihood is None:
        return
    ranked = highest_first(pipes.assign(chance=likelihood), likelihood * pipes["criticality"])
    rest, half = ranked[_RISKIEST:], _MOST_DOTS // 2
    rest = pd.concat([rest[:half], rest[half :: len(rest) // half + 1]])
    others = "Other pipes, thinned" if len(rest) + _RISKIEST < len(pipes) else "Other pipes"
    data = [
        _dots(others, rest, color=BLUE, size=5, opacity=0.35),
        _dots("Riskiest", ranked[:_RISKIEST], color=LINES[1], size=8, symbol="diamond"),
    ]
    yield "risk", {"data": data, "layout": layout("Criticality (0 to 1)", f"{likelihood.name} (%)")}


def _dots(name: str, pipes: pd.DataFrame, **marker: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": pipes["criticality"].round(3).tolist(),
        "y": (100 * pipes["chance"]).round(3).tolist(),
        "text": [*map(plain, pipes.index)],
        "marker": marker,
        "hovertemplate": "Pipe %{text}<br>%{x:.2f}; %{y:.2~r}%<extra></extra>",
    }
