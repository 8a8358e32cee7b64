"""Curves of service over time, as Plotly figures."""

import html
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import pandas as pd

from mainshock.report.style import BLUE, LINES, layout

_BAND = "rgba(0, 114, 178, 0.15)"
_DAYS, _SERVICE = "Days after the earthquake", "Services with water (%)"
_ZONE = "service_in_"

Figure = dict[str, Any]


def _trace(
    values: "pd.Series[float]", name: str, scale: float = 100, **style: Any
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": html.escape(name, quote=False),  # Plotly reads tags in it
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
