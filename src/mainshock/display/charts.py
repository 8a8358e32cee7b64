"""Curves of service over time, as Plotly figures."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from mainshock.display.style import BLUE, INK, LINES, Figure, layout, plain

_DAYS, SERVICE_AXIS = "Days after the earthquake", "Services with water (%)"
LOG_DAYS = {"type": "log", "dtick": "D2", "title": {"text": f"{_DAYS} (log scale)"}}
LOG_DAYS |= {"tickformat": ",~r", "minorloglabels": "complete"}
_MOST_MARKS, _LONG = 8, 6
_BAND = "rgba(0, 114, 178, 0.15)"
# A curve is at rest within this share of its greatest gap, if that is also within 1%.
_AT_REST, _FULL_SERVICE_GAP = 0.05, 0.01
# A later dip extends the days shown if it is this share of the deepest, or at an aftershock.
_SETBACK, _SMALL_LOSS = 0.1, 0.25


def curve_trace(
    values: "pd.Series[float]", name: str, scale: float = 100, **style: Any
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(name),
        "x": values.index.to_numpy(dtype=float).round(4).tolist(),
        "y": (scale * values).round(3).tolist(),
        "hovertemplate": "%{y:,.1f}",
        **style,
    }


def banded_traces(
    curve: pd.DataFrame, column: str, name: str, scale: float, shape: str = ""
) -> list[dict[str, Any]]:
    """That column; with its median and the band of nine outcomes in ten, if the table has them."""

    def trace(end: str, label: str, line: dict[str, Any], **style: Any) -> dict[str, Any]:
        line = line | {"shape": shape} if shape else line
        return curve_trace(curve[column + end], label, scale, line=line, **style)

    data, hidden = [], {"width": 0, "color": _BAND}
    if f"{column}_p5" in curve:
        low = trace("_p5", "Nine outcomes in ten", hidden, fill="tonexty", fillcolor=_BAND)
        data += [
            trace("_p95", "95th percentile", hidden, showlegend=False),
            low | {"hovertemplate": "%{y:,.1f}<extra>5th percentile</extra>"},
            trace("_p50", "Median outcome", {"color": BLUE, "dash": "dot", "width": 1.5}),
        ]
    return [*data, trace("", name, {"color": BLUE, "width": 3})]


def curve_figure(data: list[dict[str, Any]], y_title: str) -> Figure:
    frame = layout(_DAYS, y_title)
    frame["xaxis"] |= {"hoverformat": ".1f", "rangemode": "tozero"}
    frame["yaxis"] |= {"range": [0, 102]} if y_title == SERVICE_AXIS else {"rangemode": "tozero"}
    frame["hoverlabel"] |= {"namelength": -1}
    return {"data": data, "layout": frame | {"hovermode": "x unified"}}


def from_now(figure: Figure) -> Figure:
    """For results whose day 0 is the present time."""
    axis = figure["layout"].get("xaxis", {})
    if _DAYS not in (title := axis.get("title", {}).get("text", "")):
        return figure
    axis = axis | {"title": {"text": title.replace(_DAYS, "Days from now")}}
    return figure | {"layout": figure["layout"] | {"xaxis": axis}}


def several_curves(
    curves: Mapping[str, "pd.Series[float]"], y_title: str = SERVICE_AXIS, shape: str = "linear"
) -> Figure:
    dashes = [dash for dash in ("solid", "dash", "dot") for _ in LINES]
    data = [
        curve_trace(values, name, line={"color": colour, "dash": dash, "width": 2, "shape": shape})
        for (name, values), colour, dash in zip(curves.items(), cycle(LINES), cycle(dashes))
    ]
    figure = curve_figure(data, y_title)
    figure["layout"]["yaxis"].pop("rangemode", None)
    return figure


def fitted_to_outage(
    figure: Figure, services: Sequence["pd.Series[float]"], earthquakes: list[dict[str, Any]]
) -> Figure:
    """With axes that fit the dip in those curves, and not the whole of their long tails."""
    losses = [1 - service for service in services]
    deepest = max(float(loss.max()) for loss in losses)
    depth = 110 * deepest if 0 < deepest < _SMALL_LOSS else 100
    axis = figure["layout"]["yaxis"] | {"range": [100 - depth, 100 + depth / 50]}
    figure = figure | {"layout": figure["layout"] | {"yaxis": axis}}
    return with_aftershocks(figure, earthquakes, spans_of(losses, earthquakes))


def spans_of(
    gaps: Sequence["pd.Series[float]"], earthquakes: list[dict[str, Any]]
) -> tuple[float, float]:
    """The day by which any has once closed, and that by which the last notable one has."""
    firsts, ends = [], []
    marked = [each["day"] for each in earthquakes if "sequence" not in each]
    for gap in gaps:
        busy = np.flatnonzero(gap > max(min(_AT_REST * gap.max(), _FULL_SERVICE_GAP), 1e-9))
        if len(busy):
            after = gap.index[np.minimum(np.setdiff1d(busy + 1, busy), len(gap) - 1)]
            firsts.append(float(after[0]))
            is_notable = (gap.to_numpy() > _SETBACK * gap.max()) | gap.index.isin(marked)
            last = busy[is_notable[busy]][-1]
            ends.append(float(after[min(after.searchsorted(gap.index[last]), len(after) - 1)]))
    end = max(ends, default=0) or 1.0
    return min(firsts, default=0) or end, end


def with_aftershocks(
    figure: Figure, earthquakes: list[dict[str, Any]], spans: tuple[float, float] | None = None
) -> Figure:
    """A mark for each that is sure to happen within the curves; the strongest are named.

    Where setbacks come long after the first recovery, the days are on a logarithmic scale.
    """
    first, end = spans or _spans(figure)
    frame, is_long = dict(figure["layout"]), end > _LONG * first

    def along(day: float) -> float:
        return math.log10(day) if is_long else day

    start = first / 50 if is_long else 0
    frame["xaxis"] = frame["xaxis"] | {"range": [along(start), along(1.05 * end)]}
    if is_long:
        frame["xaxis"] |= LOG_DAYS
    later = [each for each in earthquakes if start < each["day"] <= end and "sequence" not in each]
    named, room = list[dict[str, Any]](), (along(end) - along(start)) / 40
    for each in sorted(later, key=lambda each: -each.get("mean_pgv_cm_s", 0)):
        x = along(each["day"])
        if len(named) < _MOST_MARKS and all(abs(x - other["x"]) > room for other in named):
            text = f"M {each['magnitude']:.1f}" if each.get("magnitude") else "Aftershock"
            place = {"x": x, "xanchor": "left", "y": 0, "yref": "paper", "yanchor": "bottom"}
            named.append({"text": text, "textangle": -90, "showarrow": False, **place})
    line = {"color": INK, "width": 1, "dash": "dot"}
    shapes = [
        {"type": "line", "x0": day, "x1": day, "y0": 0, "y1": 1, "yref": "paper", "line": line}
        for day in sorted({each["day"] for each in later})
    ]
    return figure | {"layout": frame | {"shapes": shapes, "annotations": named}}


def _spans(figure: Figure) -> tuple[float, float]:
    """The day by which every curve has once come to rest, and that after which all stay there."""
    rest = 100 if figure["layout"]["yaxis"]["title"]["text"] == SERVICE_AXIS else 0
    first = end = 0.0
    for trace in figure["data"]:
        days, gaps = np.array(trace["x"]), np.abs(np.array(trace["y"], dtype=float) - rest)
        busy = np.flatnonzero(gaps > 0.002 * gaps.max(initial=0))
        if len(busy):
            after = np.minimum(np.setdiff1d(busy + 1, busy), len(days) - 1)
            first, end = max(first, days[after[0]]), max(end, days[after[-1]])
    return float(first or end or 1), float(end or 1)
