"""What the map shows: each layer's classes of pipes or nodes, and its other marks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
import shapely

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.units import KM
from mainshock.core.wording import count, figure, money, percent, small_percent
from mainshock.damage.density import Density, repair_density
from mainshock.display.style import BLUE, INK, LINES, RAMP
from mainshock.display.units import Units, units_of
from mainshock.network.geometry import Geometry, Polylines
from mainshock.network.model import is_source, link_ends
from mainshock.network.shapes import paths_of
from mainshock.report.answers import customers
from mainshock.results.model import Results

_SKEWED = 4
_MOST_POINTS, _MOST_PLANS, _MOST_MARKS, _MOST_EVENTS = 450_000, 5, 20_000, 50
UNCLASSED = 255


@dataclass(frozen=True)
class Style:
    label: str
    colour: str
    size: float
    shape: Literal["line", "dashes", "dot", "cross", "square", "cell"] = "line"


@dataclass(frozen=True)
class Marks:
    style: Style
    xy: FloatArray
    """Points; or for lines and cells, pairs of them."""


@dataclass(frozen=True)
class MapLayer:
    name: str
    note: str
    of_nodes: bool = False
    styles: list[Style] = field(default_factory=list)
    codes: IntArray | None = None
    """By pipe or node: its style."""
    values: FloatArray | None = None
    is_share: bool = False
    marks: list[Marks] = field(default_factory=list)
    event: str | None = None
    """The earthquake, for a layer of just one. These layers come last."""


@dataclass(frozen=True)
class NetworkMap:
    """In metres east and north of the middle."""

    paths: Polylines
    node_xy: FloatArray
    layers: list[MapLayer]
    marks: list[Marks]
    """On every layer."""
    is_to_scale: bool


def network_map(results: Results) -> NetworkMap | None:
    drawing, pipes, nodes = results.drawing, results.pipes, results.nodes
    if drawing is None or pipes is None:
        return None
    units, paths = units_of(results), _paths(drawing)
    node_xy = drawing.in_metres(drawing.node_xy) if len(drawing.node_xy) else drawing.node_xy
    layers = [*_pipe_layers(pipes, units)]
    if nodes is not None:
        layers += _node_layers(nodes)
    layers += _plan_layers(results, pipes, node_xy)
    if "sampled_breaks" in pipes:
        layers.append(_outcome(pipes, paths))
    if density := repair_density(drawing, pipes):
        layers.append(_heat_map(density, units))
    layers += _event_heat_maps(results, drawing, units)
    quakes = results.summary.get("earthquakes", [])
    marks = [*_faults(drawing, paths, [each["fault"] for each in quakes if "fault" in each])]
    if nodes is not None:
        marks.append(Marks(Style("Source", BLUE, 10, "square"), node_xy[is_source(nodes)]))
    return NetworkMap(paths, node_xy, layers, marks, drawing.frame.is_to_scale)


def _paths(drawing: Geometry) -> Polylines:
    own = drawing.pipe_paths
    paths, tolerance_m = Polylines(drawing.in_metres(own.xy), own.starts, own.gaps), 1.0
    while len(paths.xy) > max(_MOST_POINTS, 2.5 * len(own.starts)) and tolerance_m < 1000:
        lines = shapely.simplify(paths.lines(paths.xy), tolerance_m, preserve_topology=False)
        paths, tolerance_m = paths_of(np.asarray(lines)), 4 * tolerance_m
    return paths


def classes(
    values: FloatArray, label: Callable[[float], str]
) -> tuple[IntArray, list[tuple[str, int]]]:
    """Up to five, in even steps or even ratios: each value's, and their labels and shades."""
    top, positive = np.percentile(values, 99), values[values > 0]
    edges = np.linspace(values.min(), top, len(RAMP) + 1)[1:-1]
    if len(positive) and top > _SKEWED * np.median(positive):
        edges = np.geomspace(np.median(positive), top, len(RAMP))[:-1]
    distinct, tops = np.unique(values), set()
    for edge in edges:
        # Values that read alike share a class, so that rounding noise draws no pattern.
        low, high = max(int(distinct.searchsorted(edge, "right")) - 1, 0), len(distinct)
        text = label(distinct[low])
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if label(distinct[middle]) == text else (low, middle)
        tops.add(distinct[low])
    used, codes = np.unique(np.searchsorted(sorted(tops), values), return_inverse=True)
    shades = np.linspace(0, len(RAMP) - 1, len(used)).round() if len(used) > 1 else [2]
    ends = [
        [label(end(values[codes == code])) for end in (np.min, np.max)] for code in range(len(used))
    ]
    return codes, [
        (" to ".join(dict.fromkeys(e)), int(s)) for e, s in zip(ends, shades, strict=True)
    ]


def _pipe_layers(pipes: pd.DataFrame, units: Units) -> Iterator[MapLayer]:
    far, each = units.distance, f"per {units.distance}"
    for name, column, factor, label, note in (
        (
            "Chance of damage",
            "failure_probability",
            1,
            percent,
            "Of a leak or break anywhere on the pipe, at the expected rate, so it grows with "
            "length.",
        ),
        (f"Repairs {each}", "repairs_per_km", far.size, figure, "Expected, from all causes."),
        (
            f"Shaking (PGV, {units.pgv})",
            "pgv_cm_s",
            1 / units.pgv.size,
            lambda v: figure(v, 3),
            "The median peak ground velocity of the strongest earthquake.",
        ),
        (
            "Liquefaction",
            "liquefaction_probability",
            1,
            percent,
            "The chance that the ground liquefies.",
        ),
        ("Landslide", "landslide_probability", 1, percent, "The chance that the ground slides."),
        (
            f"Ground displacement ({units.length})",
            "pgd_m",
            1 / units.length.size,
            figure,
            "Where the ground fails.",
        ),
        (
            "Demand gained if sound",
            "connected_demand_gain",
            1,
            small_percent,
            "The demand that would stay connected, on average, if this pipe alone could not fail.",
        ),
        (
            f"Everyday breaks {each} a year",
            "breaks_per_km_year",
            far.size,
            figure,
            "Forecast from the break records, without an earthquake.",
        ),
        ("Criticality", "criticality", 1, figure, "How much a failure matters, from 0 to 1."),
        (
            "Betweenness",
            "betweenness",
            1,
            small_percent,
            "The share of shortest paths that use the pipe.",
        ),
    ):
        if column in pipes and pipes[column].notna().all():
            values = np.asarray(pipes[column] * factor, dtype=np.float64)
            codes, found = classes(values, label)
            styles = [Style(text, RAMP[shade], 1.3 + 0.5 * shade) for text, shade in found]
            yield MapLayer(
                name, note, False, styles, codes, values, label in (percent, small_percent)
            )


def _node_layers(nodes: pd.DataFrame) -> Iterator[MapLayer]:
    nodes = nodes.assign(cut_off=1 - nodes.get("connected_probability", np.nan))
    for name, column, label, note in (
        ("Chance of being cut off", "cut_off", percent, "Of losing every path to a source."),
        (
            "Chance of low pressure",
            "low_pressure_probability",
            percent,
            "Of falling below the required pressure.",
        ),
        (
            "Days without water",
            "days_without_water",
            figure,
            "The mean, by the network model of restoration.",
        ),
    ):
        if column in nodes and nodes[column].notna().any():
            values, codes = np.asarray(nodes[column], np.float64), np.full(len(nodes), UNCLASSED)
            at_risk, found = (
                nodes.index.isin(customers(nodes).index) & (values > 0),
                list[tuple[str, int]](),
            )
            if at_risk.any():
                codes[at_risk], found = classes(values[at_risk], label)
            styles = [Style(text, RAMP[shade], 5 + 1.5 * shade, "dot") for text, shade in found]
            yield MapLayer(name, note, True, styles, codes, values, label is percent)


def _plan_layers(results: Results, pipes: pd.DataFrame, node_xy: FloatArray) -> Iterator[MapLayer]:
    if results.plan is None:
        return
    numbers = results.plan.index.unique()
    shown = np.unique(np.linspace(0, len(numbers) - 1, min(len(numbers), _MOST_PLANS)).round())
    for number in numbers[shown.astype(int)]:
        works, marks = results.plan[results.plan.index == number], []
        added, is_replaced = works[works["action"] == "add"], pipes.index.isin(works["id"])
        if len(added) and results.nodes is not None:
            style = Style(f"{count(len(added), 'pipe')} added", LINES[2], 3.5, "dashes")
            marks.append(Marks(style, node_xy[link_ends(results.nodes, added).ravel()]))
        styles = [Style(f"{count(is_replaced.sum(), 'pipe')} replaced", LINES[1], 3.5)]
        name, codes = (
            f"Plan: {money(works['budget'].iloc[0], 3)}",
            np.where(is_replaced, 0, UNCLASSED),
        )
        yield MapLayer(
            name, "What that budget replaces and adds.", False, styles, codes, marks=marks
        )


def _outcome(pipes: pd.DataFrame, paths: Polylines) -> MapLayer:
    twice, marks = paths.starts[:-1] + paths.starts[1:] - 1, []
    middles = (paths.xy[twice // 2] + paths.xy[(twice + 1) // 2]) / 2
    for kind, style in (
        ("leak", Style("", BLUE, 7, "dot")),
        ("break", Style("", RAMP[2], 10, "cross")),
    ):
        counts = pipes[f"sampled_{kind}s"]
        own = Style(count(counts.sum(), kind), style.colour, style.size, style.shape)
        marks.append(Marks(own, middles[counts > 0][:_MOST_MARKS]))
    note = "The sample nearest to the expected repairs. A real earthquake's would lie elsewhere."
    return MapLayer("One sampled outcome", note, marks=marks)


def _heat_map(density: Density, units: Units) -> MapLayer:
    codes, found = classes(density.repairs_per_km2 * units.distance.size**2, figure)
    cells = density.corners_m[:, None] + density.cell_m * np.array([[0, 0], [1, 1]])
    marks = [
        Marks(Style(text, RAMP[shade], 12, "cell"), cells[codes == code].reshape(-1, 2))
        for code, (text, shade) in enumerate(found)
    ]
    note = f"Expected, in cells of {units.distance.say(density.cell_m / KM)}."
    return MapLayer(f"Repairs per {units.distance}²", note, marks=marks)


def _event_heat_maps(results: Results, drawing: Geometry, units: Units) -> Iterator[MapLayer]:
    """For the most damaging earthquakes of a sequence."""
    table, quakes = results.repair_density_by_event, results.summary.get("earthquakes", [])
    if table is None or len(quakes) < 2:
        return
    totals = table["repairs"].groupby(level=0).sum()
    for number in sorted(totals[totals > 0].nlargest(_MOST_EVENTS).index):
        rows, quake = table[table.index == number], quakes[int(number) - 1]
        cell_m = float(rows["cell_m"].iloc[0])
        corners_m = drawing.in_metres(rows[["x", "y"]].to_numpy()) - cell_m / 2
        layer = _heat_map(Density(cell_m, corners_m, rows["repairs_per_km2"].to_numpy()), units)
        day = figure(quake["day"], 3)
        yield replace(
            layer,
            name=f"{layer.name} in earthquake {number:g}",
            note=f"{quake['title']}, on day {day}: {figure(totals[number])} repairs. {layer.note} "
            "Each earthquake has its own scale of colours.",
            event=f"{number:g}. Day {day}: {quake['title']}",
        )


def _faults(drawing: Geometry, paths: Polylines, faults: list[str]) -> Iterator[Marks]:
    """Only their stretch beside the network, which stays the subject of the map."""
    if not faults:
        return
    low, high = np.nanmin(paths.xy, axis=0), np.nanmax(paths.xy, axis=0)
    margin = (high - low).max() or 1
    lines = shapely.transform(
        shapely.from_wkt(faults), lambda xy: drawing.in_metres(xy).astype(float)
    )
    near = shapely.get_parts(shapely.clip_by_rect(lines, *(low - margin), *(high + margin)))
    pairs = [shapely.get_coordinates(line).repeat(2, axis=0)[1:-1] for line in near]
    if pairs:
        yield Marks(Style("Fault", INK, 1.5, "dashes"), np.concatenate(pairs))
