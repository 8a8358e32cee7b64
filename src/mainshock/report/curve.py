"""The restoration curve."""

from typing import Any

import pandas as pd

from mainshock.report.style import BLUE, layout

_BAND = "rgba(0, 114, 178, 0.15)"


def restoration_curve(curve: pd.DataFrame) -> dict[str, Any]:
    """A Plotly figure."""

    def trace(column: str, name: str, **style: Any) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": curve.index.to_numpy().round(4).tolist(),
            "y": (100 * curve[column]).round(3).tolist(),
            "hovertemplate": "%{y:.1f}%",
            **style,
        }

    data = []
    if "service_p5" in curve:
        hidden = {"width": 0, "color": _BAND}
        data += [
            trace("service_p95", "Mild outcome (95th percentile)", line=hidden, showlegend=False),
            trace(
                "service_p5", "Nine outcomes in ten", line=hidden, fill="tonexty", fillcolor=_BAND
            )
            | {"hovertemplate": "%{y:.1f}%<extra>Severe outcome (5th percentile)</extra>"},
            trace(
                "service_p50", "Median outcome", line={"color": BLUE, "dash": "dot", "width": 1.5}
            ),
        ]
    data.append(trace("service", "At the expected damage", line={"color": BLUE, "width": 3}))
    frame = layout("Days after the earthquake", "Services with water (%)")
    frame["xaxis"] |= {"hoverformat": ".1f", "rangemode": "tozero"}
    frame["yaxis"] |= {"range": [0, 102]}
    frame["hoverlabel"] |= {"namelength": -1}
    return {"data": data, "layout": frame | {"hovermode": "x unified"}}
