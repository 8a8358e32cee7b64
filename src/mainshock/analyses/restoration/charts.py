"""The curves of service and of repairs remaining."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import pandas as pd

from mainshock.display.charts import SERVICE_AXIS, curve_figure, curve_trace, with_aftershocks
from mainshock.display.style import BLUE, LINES, Figure
from mainshock.results.model import Results

_BAND = "rgba(0, 114, 178, 0.15)"
_ZONE = "service_in_"


def _with_band(curve: pd.DataFrame, column: str, name: str, scale: float) -> list[dict[str, Any]]:
    data, hidden = [], {"width": 0, "color": _BAND}
    if f"{column}_p5" in curve:
        low = curve_trace(
            curve[f"{column}_p5"],
            "Nine outcomes in ten",
            scale,
            line=hidden,
            fill="tonexty",
            fillcolor=_BAND,
        )
        data += [
            curve_trace(
                curve[f"{column}_p95"], "95th percentile", scale, line=hidden, showlegend=False
            ),
            low | {"hovertemplate": "%{y:,.1f}<extra>5th percentile</extra>"},
            curve_trace(
                curve[f"{column}_p50"],
                "Median outcome",
                scale,
                line={"color": BLUE, "dash": "dot", "width": 1.5},
            ),
        ]
    return [*data, curve_trace(curve[column], name, scale, line={"color": BLUE, "width": 3})]


def restoration_charts(results: Results) -> Iterator[tuple[str, Figure]]:
    curve, empirical = results.restoration, results.empirical_restoration
    if curve is None:
        return
    name = "At the expected damage"
    if empirical is not None:
        name = "Network model, mean" if "service_p5" in curve else "Network model"
    service = _with_band(curve, "service", name, 100)
    zones = [column for column in curve.columns if column.startswith(_ZONE)]
    for column, colour in zip(zones, cycle(LINES[1:])):
        service.append(
            curve_trace(
                curve[column], column.removeprefix(_ZONE), line={"color": colour, "width": 1.5}
            )
        )
    if empirical is not None:
        line = {"color": LINES[1], "width": 2, "dash": "dash"}
        service.append(
            curve_trace(empirical["service"], "Empirical model, at the expected damage", line=line)
        )
    earthquakes = results.summary.get("earthquakes", [])
    yield "restoration", with_aftershocks(curve_figure(service, SERVICE_AXIS), earthquakes)
    remaining = curve_figure(_with_band(curve, "repairs_remaining", name, 1), "Repairs remaining")
    yield "repairs-remaining", with_aftershocks(remaining, earthquakes)
