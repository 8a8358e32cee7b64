"""The zoomable map: pipes by damage or shaking, and customers by their chance of being cut off."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.units import KM, LITRE
from mainshock.core.wording import count, figure, percent, small_percent
from mainshock.network.drawing import Drawing
from mainshock.network.model import is_source
from mainshock.report.answers import customers
from mainshock.report.style import BLUE, GREY, INK, RAMP, colour_scale, layout
from mainshock.study.density import Density, repair_density

# SVG prints better and needs no graphics card, but drags beyond a few thousand pipes.
_WEBGL_FROM_PIPES = 5000
_SKEWED = 4

_PIPE_LAYERS: list[tuple[str, str, Callable[[float], str]]] = [
    ("Chance of damage", "failure_probability", percent),
    ("Repairs per km", "repairs_per_km", figure),
    ("Shaking (PGV, cm/s)", "pgv_cm_s", lambda pgv: figure(pgv, 3)),
    ("Liquefaction", "liquefaction_probability", percent),
    ("Landslide", "landslide_probability", percent),
    ("Ground displacement (m)", "pgd_m", figure),
    ("Demand gained if sound", "connected_demand_gain", small_percent),
    ("Betweenness", "betweenness", small_percent),
]
_CUT_OFF, _LOW, _DAYS = "Chance of being cut off", "Chance of low pressure", "Days without water"
_ON_GREY = ("One sampled outcome", "Repairs per km²", _CUT_OFF, _LOW, _DAYS)

Trace = dict[str, Any]


@dataclass(frozen=True)
class _Sheet:
    """The drawing in km east and north of its middle."""

    drawing: Drawing
    path_xy: FloatArray
    node_xy: FloatArray
    trace_type: str


def network_map(
    drawing: Drawing, pipes: pd.DataFrame, nodes: pd.DataFrame | None, faults: Sequence[str]
) -> dict[str, Any]:
    """A Plotly figure, whose traces say in `meta` which of its `layers` they belong to.

    `faults` are traces in the drawing's coordinates, as well-known text.
    """
    kind = "scattergl" if len(pipes) >= _WEBGL_FROM_PIPES else "scatter"
    path_xy, node_xy = (
        drawing.in_metres(xy) / KM for xy in (drawing.pipe_paths.xy, drawing.node_xy)
    )
    sheet = _Sheet(drawing, path_xy, node_xy, kind)
    layers = {
        name: _pipe_layer(sheet, pipes[column], label)
        for name, column, label in _PIPE_LAYERS
        if column in pipes and pipes[column].notna().all()
    }
    if "sampled_breaks" in pipes:
        layers["One sampled outcome"] = _outcome_layer(sheet, pipes)
    of_pipes = list(layers)
    if density := repair_density(drawing, pipes):
        layers["Repairs per km²"] = _density_layer(sheet, density)
    if nodes is not None and "connected_probability" in nodes:
        layers[_CUT_OFF] = _node_layer(sheet, nodes, _CUT_OFF, 1 - nodes["connected_probability"])
    if nodes is not None and "low_pressure_probability" in nodes:
        layers[_LOW] = _node_layer(sheet, nodes, _LOW, nodes["low_pressure_probability"])
    if nodes is not None and "days_without_water" in nodes:
        layers[_DAYS] = _node_layer(sheet, nodes, _DAYS, nodes["days_without_water"], figure)
    names = list(layers)
    # Every layer that needs the pipes in grey shares one copy of them.
    everything, on_grey = np.ones(len(pipes), dtype=bool), [n for n in names if n in _ON_GREY]
    data = [_lines(sheet, everything, "Pipes", GREY, 1) | {"meta": on_grey}]
    data.append(_pipe_labels(sheet, pipes) | {"meta": of_pipes})
    data += [trace | {"meta": [name]} for name, traces in layers.items() for trace in traces]
    data += [trace | {"meta": names} for trace in _faults(sheet, faults)]
    if nodes is not None:
        data.append(_sources(sheet, nodes) | {"meta": names})
    to_scale = drawing.frame.kind not in ("schematic", "swapped")
    titles = ("km east", "km north") if drawing.frame.crs else ("km", "km")
    frame = layout(*titles)
    frame["xaxis"] |= {"visible": to_scale}
    frame["yaxis"] |= {"visible": to_scale, "scaleanchor": "x"}
    return {"data": data, "layout": frame | {"dragmode": "pan"}, "layers": names}


def _density_layer(sheet: _Sheet, density: Density) -> list[Trace]:
    cells = np.rint(density.corners_m / density.cell_m).astype(int)
    first, size = cells.min(axis=0), density.cell_m / KM
    grid = np.full((np.ptp(cells, axis=0) + 1)[::-1], None)
    grid[tuple((cells - first).T[::-1])] = [
        float(f"{value:.3g}") for value in density.repairs_per_km2
    ]
    x, y = (first + 0.5) * size
    heat = {
        "type": "heatmap",
        **{"x0": x, "dx": size, "y0": y, "dy": size, "z": grid.tolist(), "zmin": 0},
        "colorscale": colour_scale(("#fdf6dd", *RAMP)),
        "colorbar": {
            "title": {"text": f"Repairs per km², in {figure(size)} km cells", "side": "right"}
        },
        "hoverongaps": False,
        "hovertemplate": "%{z} repairs per km²<extra></extra>",
    }
    return [heat]


def _outcome_layer(sheet: _Sheet, pipes: pd.DataFrame) -> list[Trace]:
    traces = []
    for kind, symbol, colour, size in (("leaks", "circle", BLUE, 7), ("breaks", "x", RAMP[2], 10)):
        counts = pipes[f"sampled_{kind}"]
        texts = [
            f"Pipe {_bold(name)}<br>{count(n, kind[:-1])}" for name, n in counts[counts > 0].items()
        ]
        marker = {"symbol": symbol, "color": colour, "size": size}
        xy = _middles(sheet)[counts > 0]
        traces.append(
            _markers(sheet, xy, texts, name=count(counts.sum(), kind[:-1]), marker=marker)
        )
    return traces


def _faults(sheet: _Sheet, faults: Sequence[str]) -> list[Trace]:
    """Only their stretch beside the network, which stays the subject of the map."""
    low, high = np.nanmin(sheet.path_xy, axis=0), np.nanmax(sheet.path_xy, axis=0)
    margin = 0.15 * (high - low).max()
    lines = shapely.transform(
        shapely.from_wkt(list(faults)), lambda xy: sheet.drawing.in_metres(xy) / KM
    )
    near = shapely.get_parts(shapely.clip_by_rect(lines, *(low - margin), *(high + margin)))
    xy = [point for line in near for point in (*shapely.get_coordinates(line), (np.nan, np.nan))]
    if not xy:
        return []
    style = {
        "mode": "lines",
        "line": {"color": INK, "width": 2, "dash": "dash"},
        "hoverinfo": "skip",
    }
    return [{"type": sheet.trace_type, "name": "Fault", **style, **_points(np.array(xy))}]


def _points(xy: FloatArray) -> Trace:
    # To a tenth of a metre; NaN becomes the null that breaks a line.
    x, y = np.where(np.isfinite(xy), xy.round(4), None).T.tolist()  # type: ignore[call-overload]
    return {"x": x, "y": y}


def _lines(sheet: _Sheet, chosen: BoolArray, name: str, colour: str, width: float) -> Trace:
    paths = sheet.drawing.pipe_paths
    kept = chosen[paths.owners]
    xy, gaps = (
        sheet.path_xy[kept],
        np.flatnonzero(np.isin(np.flatnonzero(kept), np.r_[paths.starts, paths.gaps]))[1:],
    )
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
    """Members, label, colour and rank of up to five classes, in even steps or even ratios."""
    top, positive = np.percentile(values, 99), values[values > 0]
    edges = np.linspace(values.min(), top, len(RAMP) + 1)[1:-1]
    if len(positive) and top > _SKEWED * np.median(positive):
        edges = np.geomspace(np.median(positive), top, len(RAMP))[:-1]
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
    traces = [
        _lines(sheet, members, name, colour, 1.3 + 0.5 * shade)
        for members, name, colour, shade in _classes(np.asarray(values, dtype=np.float64), label)
    ]
    is_points = not np.nansum(np.abs(np.diff(sheet.path_xy, axis=0)[::2])) and len(
        sheet.path_xy
    ) == 2 * len(values)
    return (
        [t | {"mode": "markers", "marker": {"color": t["line"]["color"]}} for t in traces]
        if is_points
        else traces
    )


def _markers(sheet: _Sheet, xy: FloatArray, texts: list[str], **style: Any) -> Trace:
    trace = {"type": sheet.trace_type, "mode": "markers", "hoverinfo": "text", "hovertext": texts}
    return trace | _points(xy) | style


def _bold(name: object) -> str:
    # Plotly reads tags in hover text.
    return f"<b>{html.escape(str(name), quote=False)}</b>"


def _middles(sheet: _Sheet) -> FloatArray:
    starts = sheet.drawing.pipe_paths.starts
    twice = starts[:-1] + starts[1:] - 1
    return np.asarray((sheet.path_xy[twice // 2] + sheet.path_xy[(twice + 1) // 2]) / 2)


def _pipe_labels(sheet: _Sheet, pipes: pd.DataFrame) -> Trace:
    """Unseen points at the pipes' middles, since Plotly hovers over points and not lines."""
    xy = _middles(sheet)
    columns = ["material", "diameter_mm", "length_m", "pgv_cm_s", "failure_probability"]
    texts = [
        f"Pipe {_bold(name)}<br>{material}, {diameter:,.0f} mm, {figure(length, 3)} m"
        f"{'' if np.isnan(pgv) else f'<br>PGV {figure(pgv, 3)} cm/s'}"
        f"<br>Chance of damage {percent(chance)}"
        for name, material, diameter, length, pgv, chance in pipes[columns].itertuples()
    ]
    return _markers(sheet, xy, texts, marker={"opacity": 0, "color": INK}, showlegend=False)


def _node_layer(
    sheet: _Sheet,
    nodes: pd.DataFrame,
    title: str,
    by_node: "pd.Series[float]",
    label: Callable[[float], str] = percent,
) -> list[Trace]:
    traces = []
    at_risk = customers(nodes.assign(chance=by_node)).query("chance > 0")
    chances = at_risk["chance"].to_numpy()
    for members, name, colour, shade in _classes(chances, label) if len(at_risk) else []:
        chosen = at_risk[members]
        texts = [
            f"Node {_bold(node)}<br>Demand {figure(demand / LITRE)} L/s<br>{title} {label(chance)}"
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
