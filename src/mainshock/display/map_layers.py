"""A map's layers: their classes of pipes or nodes, and their other marks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.wording import percent, small_percent
from mainshock.display.style import RAMP
from mainshock.network.geometry import Geometry, Polylines
from mainshock.network.model import is_source

_SKEWED = 4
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
    opens_map: bool = False


@dataclass(frozen=True)
class BaseMap:
    """In metres east and north of the middle."""

    geometry: Geometry
    paths: Polylines
    node_xy: FloatArray
    pipes: pd.DataFrame
    nodes: pd.DataFrame | None


@dataclass(frozen=True)
class NetworkMap:
    base: BaseMap
    layers: list[MapLayer]
    marks: list[Marks]
    """On every layer."""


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


def pipe_layer(
    base: BaseMap,
    column: str,
    name: str,
    label: Callable[[float], str],
    note: str,
    factor: float = 1,
) -> Iterator[MapLayer]:
    """None where a pipe lacks a value."""
    if column in base.pipes and base.pipes[column].notna().all():
        values = np.asarray(base.pipes[column] * factor, dtype=np.float64)
        codes, legend = classes(values, label)
        styles = [Style(text, RAMP[shade], 1.3 + 0.5 * shade) for text, shade in legend]
        yield MapLayer(name, note, False, styles, codes, values, label in (percent, small_percent))


def node_layer(
    base: BaseMap,
    column: str,
    name: str,
    label: Callable[[float], str],
    note: str,
    factor: float = 1,
) -> Iterator[MapLayer]:
    """Of the customers whose value is above 0."""
    nodes = base.nodes
    if nodes is not None and column in nodes and nodes[column].notna().any():
        values, codes = (
            np.asarray(nodes[column] * factor, np.float64),
            np.full(len(nodes), UNCLASSED),
        )
        at_risk, styles = nodes.index.isin(customers(nodes).index) & (values > 0), []
        if at_risk.any():
            codes[at_risk], legend = classes(values[at_risk], label)
            styles = [Style(text, RAMP[shade], 5 + 1.5 * shade, "dot") for text, shade in legend]
        yield MapLayer(name, note, True, styles, codes, values, label is percent)


def customers(nodes: pd.DataFrame) -> pd.DataFrame:
    """Junctions with demand, or all of them in a model without any."""
    junctions = nodes[~is_source(nodes)]
    with_demand = junctions[junctions["demand_m3_s"] > 0]
    return with_demand if len(with_demand) else junctions
