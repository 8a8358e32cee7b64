"""The zoomable map: pipes by damage or shaking, and customers by their chance of being cut off."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.units import KM, LITRE
from mainshock.core.wording import figure, percent, small_percent
from mainshock.network.drawing import Drawing, geodesic_m, wrap_degrees
from mainshock.network.model import is_source
from mainshock.report.answers import customers
from mainshock.report.style import BLUE, GREY, INK, RAMP, layout

# SVG prints better and needs no graphics card, but drags beyond a few thousand pipes.
_WEBGL_FROM_PIPES = 5000

Trace = dict[str, Any]


@dataclass(frozen=True)
class _Sheet:
    """The drawing in km east and north of its middle."""

    drawing: Drawing
    path_xy: FloatArray
    node_xy: FloatArray
    trace_type: str


def network_map(drawing: Drawing, pipes: pd.DataFrame, nodes: pd.DataFrame) -> dict[str, Any]:
    """A Plotly figure, whose traces say in `meta` which of its `layers` they belong to."""
    flatten = _flattener(drawing)
    kind = "scattergl" if len(pipes) >= _WEBGL_FROM_PIPES else "scatter"
    sheet = _Sheet(drawing, flatten(drawing.pipe_paths.xy), flatten(drawing.node_xy), kind)
    layers = {
        "Chance of damage": _pipe_layer(sheet, pipes["failure_probability"], percent),
        "Repairs per km": _pipe_layer(sheet, pipes["repairs_per_km"], figure),
        "Shaking (PGV, cm/s)": _pipe_layer(sheet, pipes["pgv_cm_s"], lambda pgv: figure(pgv, 3)),
    }
    for name, column in (
        ("Demand gained if sound", "connected_demand_gain"),
        ("Betweenness", "betweenness"),
    ):
        if column in pipes:
            layers[name] = _pipe_layer(sheet, pipes[column], small_percent)
    of_pipes = list(layers)
    if "connected_probability" in nodes:
        layers["Chance of being cut off"] = _node_layer(sheet, nodes)
    names = list(layers)
    data = [_pipe_labels(sheet, pipes) | {"meta": of_pipes}]
    data += [trace | {"meta": [name]} for name, traces in layers.items() for trace in traces]
    data.append(_sources(sheet, nodes) | {"meta": names})
    to_scale = drawing.frame.kind not in ("schematic", "swapped")
    titles = ("km east", "km north") if drawing.frame.crs else ("km", "km")
    frame = layout(*titles)
    frame["xaxis"] |= {"visible": to_scale}
    frame["yaxis"] |= {"visible": to_scale, "scaleanchor": "x"}
    return {"data": data, "layout": frame | {"dragmode": "pan"}, "layers": names}


def _flattener(drawing: Drawing) -> Callable[[FloatArray], FloatArray]:
    frame = drawing.frame
    if frame.crs is None:
        middle = np.nanmedian(drawing.node_xy, axis=0)
        return lambda xy: (xy - middle) * frame.metres_per_unit / KM
    centre = drawing.centre_lon_lat()
    step = -0.01 * (np.sign(centre[1]) or 1)
    km_per_degree = geodesic_m(centre[None], centre + step * np.eye(2)) / abs(step) / KM

    def flatten(xy: FloatArray) -> FloatArray:
        offsets = np.where(np.isnan(xy), np.nan, frame.lon_lat(xy)) - centre
        return wrap_degrees(offsets) * km_per_degree

    return flatten


def _points(xy: FloatArray) -> Trace:
    # To a tenth of a metre; NaN becomes the null that breaks a line.
    x, y = np.where(np.isfinite(xy), xy.round(4), None).T.tolist()  # type: ignore[call-overload]
    return {"x": x, "y": y}


def _lines(sheet: _Sheet, chosen: BoolArray, name: str, colour: str, width: float) -> Trace:
    paths = sheet.drawing.pipe_paths
    xy = sheet.path_xy[chosen[paths.owners]]
    gaps = np.cumsum(np.diff(paths.starts)[chosen])
    return {
        "type": sheet.trace_type,
        "mode": "lines",
        "name": name,
        "line": {"color": colour, "width": width, "simplify": False},
        "hoverinfo": "skip",
        **_points(np.insert(xy, gaps, np.nan, axis=0)),
    }


def _classes(
    values: FloatArray, label: Callable[[float], str]
) -> list[tuple[BoolArray, str, str, int]]:
    """Members, label, colour and rank of up to five even classes; the last takes in outliers."""
    edges = np.linspace(values.min(), np.percentile(values, 99), len(RAMP) + 1)[1:-1]
    cuts = [values[values <= edge].max() for edge in edges]
    # Values that read alike share a class, so that rounding noise draws no pattern.
    distinct, inverse = np.unique(values, return_inverse=True)
    labels = np.array([label(value) for value in distinct])
    tops = {distinct[labels == label(cut)].max() for cut in cuts}
    ranks = np.searchsorted(sorted(tops), distinct)[inverse]
    used = np.unique(ranks)
    shades = np.linspace(0, len(RAMP) - 1, len(used)).round() if len(used) > 1 else [2]
    classes = []
    for rank, shade in zip(used, map(int, shades), strict=True):
        members = ranks == rank
        ends = dict.fromkeys([label(values[members].min()), label(values[members].max())])
        classes.append((members, " to ".join(ends), RAMP[shade], shade))
    return classes


def _pipe_layer(
    sheet: _Sheet, values: "pd.Series[float]", label: Callable[[float], str]
) -> list[Trace]:
    return [
        _lines(sheet, members, name, colour, 1.3 + 0.5 * shade)
        for members, name, colour, shade in _classes(np.asarray(values, dtype=np.float64), label)
    ]


def _markers(sheet: _Sheet, xy: FloatArray, texts: list[str], **style: Any) -> Trace:
    trace = {"type": sheet.trace_type, "mode": "markers", "hoverinfo": "text", "hovertext": texts}
    return trace | _points(xy) | style


def _bold(name: object) -> str:
    # Plotly reads tags in hover text.
    return f"<b>{html.escape(str(name), quote=False)}</b>"


def _pipe_labels(sheet: _Sheet, pipes: pd.DataFrame) -> Trace:
    """Unseen points at the pipes' middles, since Plotly hovers over points and not lines."""
    starts = sheet.drawing.pipe_paths.starts
    middle = (starts[:-1] + starts[1:] - 1) / 2
    xy = (
        sheet.path_xy[np.floor(middle).astype(int)] + sheet.path_xy[np.ceil(middle).astype(int)]
    ) / 2
    columns = ["material", "diameter_mm", "length_m", "pgv_cm_s", "failure_probability"]
    texts = [
        f"Pipe {_bold(name)}<br>{material}, {diameter:,.0f} mm, {figure(length, 3)} m"
        f"<br>PGV {figure(pgv, 3)} cm/s<br>Chance of damage {percent(chance)}"
        for name, material, diameter, length, pgv, chance in pipes[columns].itertuples()
    ]
    return _markers(sheet, xy, texts, marker={"opacity": 0, "color": INK}, showlegend=False)


def _node_layer(sheet: _Sheet, nodes: pd.DataFrame) -> list[Trace]:
    everything = np.ones(len(sheet.drawing.pipe_paths.starts) - 1, dtype=bool)
    traces = [_lines(sheet, everything, "Pipes", GREY, 1)]
    at_risk = customers(nodes).query("connected_probability < 1")
    chances = 1 - at_risk["connected_probability"].to_numpy()
    for members, name, colour, shade in _classes(chances, percent) if len(at_risk) else []:
        chosen = at_risk[members]
        texts = [
            f"Node {_bold(node)}<br>Demand {figure(demand / LITRE)} L/s"
            f"<br>Chance of being cut off {percent(chance)}"
            for node, demand, chance in zip(
                chosen.index, chosen["demand_m3_s"], chances[members], strict=True
            )
        ]
        xy = sheet.node_xy[nodes.index.get_indexer(chosen.index)]
        marker = {
            "color": colour,
            "size": 5 + 1.75 * shade,
            "line": {"color": "white", "width": 0.5},
        }
        traces.append(_markers(sheet, xy, texts, name=name, marker=marker))
    return traces


def _sources(sheet: _Sheet, nodes: pd.DataFrame) -> Trace:
    sources = is_source(nodes)
    texts = [
        f"{'Inflow' if kind == 'junction' else kind.capitalize()} {_bold(name)}"
        for name, kind in nodes["kind"][sources].items()
    ]
    marker = {
        "symbol": "square",
        "size": 10,
        "color": BLUE,
        "line": {"color": "white", "width": 1},
    }
    return _markers(sheet, sheet.node_xy[sources], texts, name="Source", marker=marker)
