"""The map as compact data for the report's canvas, and as Plotly figures for Python."""

import base64
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.units import KM
from mainshock.display.map_layers import MapLayer, Marks, NetworkMap, Style
from mainshock.display.style import GREY, Figure, layout, plain
from mainshock.display.units import Units

_WEBGL_FROM_POINTS = 10_000
_SYMBOLS = {"dot": "circle", "cross": "x", "square": "square"}


def _packed(values: ArrayLike | None, kind: str = "<f4") -> str | None:
    return (
        None
        if values is None
        else base64.b64encode(np.asarray(values).astype(kind).tobytes()).decode()
    )


def _marks(marks: list[Marks]) -> list[dict[str, Any]]:
    return [asdict(each.style) | {"xy": _packed(each.xy)} for each in marks]


def map_data(drawn: NetworkMap, units: Units) -> dict[str, Any]:
    """The shapes are there once, and a layer is a byte and a number for each pipe."""
    pipes, nodes, paths = drawn.base.pipes, drawn.base.nodes, drawn.base.paths
    kind, kinds = pd.factorize(
        pipes["material"]
        + ", "
        + pipes["diameter_mm"].map({d: units.bore(d) for d in pipes["diameter_mm"].unique()})
    )
    return {
        "xy": _packed(paths.xy),
        "starts": _packed(paths.starts, "<u4"),
        "gaps": paths.gaps.tolist(),
        "pipeIds": pipes.index.tolist(),
        "kinds": [f"{each} {units.diameter}" for each in kinds],
        "kind": _packed(kind, "<u4"),
        "length": _packed(pipes["length_m"] / units.length.size),
        "nodeIds": [] if nodes is None else nodes.index.tolist(),
        "nodeXy": _packed(drawn.base.node_xy),
        "demand": _packed([] if nodes is None else nodes["demand_m3_s"] / units.flow.size),
        "units": {
            "length": [units.length.name, units.length.size],
            "distance": [units.distance.name, units.distance.size * KM],
            "flow": units.flow.name,
        },
        "toScale": drawn.base.geometry.frame.is_to_scale,
        "marks": _marks(drawn.marks),
        "layers": [
            {
                "name": layer.name,
                "note": layer.note,
                "event": layer.event,
                "ofNodes": layer.of_nodes,
                "styles": [*map(asdict, layer.styles)],
                "codes": _packed(layer.codes, "u1"),
                "values": _packed(layer.values),
                "isShare": layer.is_share,
                "marks": _marks(layer.marks),
            }
            for layer in drawn.layers
        ],
    }


def map_figure(drawn: NetworkMap, layer: MapLayer, units: Units) -> Figure:
    scale, paths, nodes = units.distance.size * KM, drawn.base.paths, drawn.base.nodes
    kind = "scattergl" if len(paths.xy) > _WEBGL_FROM_POINTS else "scatter"

    def trace(style: Style, xy: FloatArray, **more: Any) -> dict[str, Any]:
        x, y = (xy / scale).T
        shape = {"mode": "lines", "line": {"color": style.colour, "width": style.size}}
        if style.shape in _SYMBOLS:
            marker = {"color": style.colour, "size": style.size, "symbol": _SYMBOLS[style.shape]}
            shape = {"mode": "markers", "marker": marker}
        elif style.shape == "cell":
            shape = {"mode": "none", "fill": "toself", "fillcolor": style.colour, "type": "scatter"}
        return {"type": kind, "name": style.label, "x": x, "y": y, **shape, **more}

    def of_pipes(style: Style, chosen: BoolArray) -> dict[str, Any]:
        points = np.flatnonzero(chosen[paths.owners])
        breaks = np.flatnonzero(np.isin(points, np.r_[paths.starts, paths.gaps]))[1:]
        return trace(style, np.insert(paths.xy[points], breaks, np.nan, axis=0), hoverinfo="skip")

    def of_marks(marks: Marks) -> dict[str, Any]:
        if marks.style.shape in _SYMBOLS:
            return trace(marks.style, marks.xy)
        xy = marks.xy.reshape(-1, 2, 2)
        if marks.style.shape == "cell":
            xy = np.stack([xy[:, [0, 1, 1, 0, 0], 0], xy[:, [0, 0, 1, 1, 0], 1]], axis=-1)
        return trace(marks.style, np.insert(xy, xy.shape[1], np.nan, axis=1).reshape(-1, 2))

    data = [of_marks(each) for each in layer.marks if each.style.shape == "cell"]
    data.append(of_pipes(Style("Pipes", GREY, 1), np.ones(len(paths.starts) - 1, dtype=bool)))
    for code, style in enumerate(layer.styles):
        chosen = np.asarray(layer.codes == code)
        if layer.of_nodes and nodes is not None:
            names = [*map(plain, nodes.index[chosen])]
            data.append(trace(style, drawn.base.node_xy[chosen], hovertext=names, hoverinfo="text"))
        else:
            data.append(of_pipes(style, chosen))
    data += [of_marks(each) for each in (*layer.marks, *drawn.marks) if each.style.shape != "cell"]
    frame = layout(f"East ({units.distance})", f"North ({units.distance})")
    for axis, low, high in zip(
        ("xaxis", "yaxis"), np.nanmin(paths.xy, 0), np.nanmax(paths.xy, 0), strict=True
    ):
        margin = 0.05 * (high - low) + 1
        frame[axis] |= {
            "visible": drawn.base.geometry.frame.is_to_scale,
            "range": [(low - margin) / scale, (high + margin) / scale],
        }
    frame["yaxis"] |= {"scaleanchor": "x"}
    frame["legend"] |= {"title": {"text": layer.name}}
    return {"data": data, "layout": frame}
