"""Curves of service over time, as Plotly figures."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from mainshock.display.style import BLUE, INK, LINES, Figure, layout, plain

_BAND = "rgba(0, 114, 178, 0.15)"
_DAYS, _SERVICE = "Days after the earthquake", "Services with water (%)"
_MOST_MARKS, _LONG = 8, 6
_ZONE = "service_in_"
HAZUS_CURVES = {
    "service": "This study",
    "hazus_service": "Hazus, as given",
    "adjusted_hazus_service": "Hazus, adjusted",
}


def _trace(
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


def _figure(data: list[dict[str, Any]], y_title: str) -> Figure:
    frame = layout(_DAYS, y_title)
    frame["xaxis"] |= {"hoverformat": ".1f", "rangemode": "tozero"}
    frame["yaxis"] |= {"range": [0, 102]} if y_title == _SERVICE else {"rangemode": "tozero"}
    frame["hoverlabel"] |= {"namelength": -1}
    return {"data": data, "layout": frame | {"hovermode": "x unified"}}


def _with_band(curve: pd.DataFrame, column: str, name: str, scale: float) -> list[dict[str, Any]]:
    data, hidden = [], {"width": 0, "color": _BAND}
    if f"{column}_p5" in curve:
        low = _trace(
            curve[f"{column}_p5"],
            "Nine outcomes in ten",
            scale,
            line=hidden,
            fill="tonexty",
            fillcolor=_BAND,
        )
        data += [
            _trace(curve[f"{column}_p95"], "95th percentile", scale, line=hidden, showlegend=False),
            low | {"hovertemplate": "%{y:,.1f}<extra>5th percentile</extra>"},
            _trace(
                curve[f"{column}_p50"],
                "Median outcome",
                scale,
                line={"color": BLUE, "dash": "dot", "width": 1.5},
            ),
        ]
    return [*data, _trace(curve[column], name, scale, line={"color": BLUE, "width": 3})]


def restoration_curves(
    curve: pd.DataFrame, empirical: pd.DataFrame | None
) -> tuple[Figure, Figure]:
    """Of service, and of repairs remaining. With `empirical`, `curve` is the network model's."""
    name = "At the expected damage" if empirical is None else "Network model"
    name += ", mean" * (empirical is not None and "service_p5" in curve)
    service = _with_band(curve, "service", name, 100)
    zones = [column for column in curve.columns if column.startswith(_ZONE)]
    for column, colour in zip(zones, cycle(LINES[1:])):
        service.append(
            _trace(curve[column], column.removeprefix(_ZONE), line={"color": colour, "width": 1.5})
        )
    if empirical is not None:
        line = {"color": LINES[1], "width": 2, "dash": "dash"}
        service.append(
            _trace(empirical["service"], "Empirical model, at the expected damage", line=line)
        )
    return _figure(service, _SERVICE), _figure(
        _with_band(curve, "repairs_remaining", name, 1), "Repairs remaining"
    )


def several_curves(
    curves: Mapping[str, "pd.Series[float]"], y_title: str = _SERVICE, shape: str = "linear"
) -> Figure:
    dashes = [dash for dash in ("solid", "dash", "dot") for _ in LINES]
    data = [
        _trace(values, name, line={"color": colour, "dash": dash, "width": 2, "shape": shape})
        for (name, values), colour, dash in zip(curves.items(), cycle(LINES), cycle(dashes))
    ]
    found = _figure(data, y_title)
    found["layout"]["yaxis"].pop("rangemode", None)
    return found


def hazus_curves(curves: Mapping[str, "pd.Series[float]"], first_day: float) -> Figure:
    """Hazus's days run from 1 to 540, so they are on a logarithmic scale from its first."""
    figure = several_curves({name: curve.loc[first_day:] for name, curve in curves.items()})
    if first_day > 0:
        axis = figure["layout"]["xaxis"]
        axis |= {"type": "log", "dtick": "D2", "title": {"text": f"{_DAYS} (log scale)"}}
        axis |= {"tickformat": ",~r", "minorloglabels": "complete"}
    return figure


def with_aftershocks(figure: Figure, earthquakes: list[dict[str, Any]]) -> Figure:
    """A mark for each that is sure to happen within the curves; the strongest are named.

    Where setbacks come long after the first recovery, the days are on a logarithmic scale.
    """
    first, end = _spans(figure)
    frame, is_long = dict(figure["layout"]), end > _LONG * first

    def along(day: float) -> float:
        return math.log10(day) if is_long else day

    start = first / 50 if is_long else 0
    frame["xaxis"] = frame["xaxis"] | {"range": [along(start), along(1.05 * end)]}
    if is_long:
        frame["xaxis"] |= {"type": "log", "dtick": "D2", "title": {"text": f"{_DAYS} (log scale)"}}
        frame["xaxis"] |= {"tickformat": ",~r", "minorloglabels": "complete"}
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
    rest = 100 if figure["layout"]["yaxis"]["title"]["text"] == _SERVICE else 0
    first = end = 0.0
    for trace in figure["data"]:
        days, gaps = np.array(trace["x"]), np.abs(np.array(trace["y"], dtype=float) - rest)
        busy = np.flatnonzero(gaps > 0.002 * gaps.max(initial=0))
        if len(busy):
            after = np.minimum(np.setdiff1d(busy + 1, busy), len(days) - 1)
            first, end = max(first, days[after[0]]), max(end, days[after[-1]])
    return float(first or end or 1), float(end or 1)
