"""The map: the network, with the layers that the chapters give."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from mainshock.display.chapter import Chapter
from mainshock.display.map_layers import BaseMap, Marks, NetworkMap, Style
from mainshock.display.style import BLUE, INK
from mainshock.network.geometry import Geometry, Polylines
from mainshock.network.model import is_source
from mainshock.network.shapes import paths_of
from mainshock.report.chapters import in_terminal_order
from mainshock.results.model import Results

_MOST_POINTS = 450_000


def network_map(results: Results, chapters: Iterable[Chapter]) -> NetworkMap | None:
    geometry, pipes, nodes = results.drawing, results.pipes, results.nodes
    if geometry is None or pipes is None:
        return None
    node_xy = geometry.in_metres(geometry.node_xy) if len(geometry.node_xy) else geometry.node_xy
    base = BaseMap(geometry, _paths(geometry), node_xy, pipes, nodes)
    layers = [layer for chapter in in_terminal_order(chapters) for layer in chapter.layers(base)]
    # Values by pipe, then values by node, then chosen pipes, and then marks alone.
    layers.sort(key=lambda each: (each.values is None, each.of_nodes, each.codes is None))
    layers.sort(key=lambda each: not each.opens_map)
    faults = [each["fault"] for each in results.summary.get("earthquakes", []) if "fault" in each]
    marks = [*_faults(geometry, base.paths, faults)]
    if nodes is not None:
        marks.append(Marks(Style("Source", BLUE, 10, "square"), node_xy[is_source(nodes)]))
    return NetworkMap(base, layers, marks)


def _paths(geometry: Geometry) -> Polylines:
    drawn = geometry.pipe_paths
    paths, tolerance_m = Polylines(geometry.in_metres(drawn.xy), drawn.starts, drawn.gaps), 1.0
    while len(paths.xy) > max(_MOST_POINTS, 2.5 * len(drawn.starts)) and tolerance_m < 1000:
        lines = shapely.simplify(paths.lines(paths.xy), tolerance_m, preserve_topology=False)
        paths, tolerance_m = paths_of(np.asarray(lines)), 4 * tolerance_m
    return paths


def _faults(geometry: Geometry, paths: Polylines, faults: list[str]) -> Iterator[Marks]:
    """Only their stretch beside the network, which stays the subject of the map."""
    if not faults:
        return
    low, high = np.nanmin(paths.xy, axis=0), np.nanmax(paths.xy, axis=0)
    margin = (high - low).max() or 1
    lines = shapely.transform(
        shapely.from_wkt(faults), lambda xy: geometry.in_metres(xy).astype(float)
    )
    near = shapely.get_parts(shapely.clip_by_rect(lines, *(low - margin), *(high + margin)))
    pairs = [shapely.get_coordinates(line).repeat(2, axis=0)[1:-1] for line in near]
    if pairs:
        yield Marks(Style("Fault", INK, 1.5, "dashes"), np.concatenate(pairs))
