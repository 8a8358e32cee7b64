"""Building a Network from an EPANET `.inp` file."""

from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.wording import count, some
from mainshock.network.geometry import Geometry, Polylines, off_the_globe
from mainshock.network.hydraulic_model import HydraulicModel
from mainshock.network.inp_text import InpText, read_inp_text, truncation_error
from mainshock.network.model import Network, link_ends
from mainshock.network.scale import find_frame, misplaced_points
from mainshock.network.toolkit.project import open_project


def read_inp(path: Path, crs: str | None, code_page: str | None) -> Network:
    source = read_inp_text(path, code_page)
    if not any(row.section == "PIPES" for row in source.rows):
        raise InputError("The file lists no pipes.", "Check that it isn't truncated.", path)
    with open_project(source) as project:
        demands = project.demands()
        nodes = project.nodes().assign(demand_m3_s=demands.mean())
        links = project.links(nodes.index)
        node_xy = project.coordinates()
        vertices = project.vertices()
        lengths = "metres" if project.is_metric else "feet"
        diameters = "millimetres" if project.is_metric else "inches"
        notes.assume(
            "model-units",
            f"{path.name} gives flows in {project.flow_units}, lengths in {lengths} and diameters "
            f"in {diameters}. Each node's demand is its mean over the model's patterns.",
        )
    if not source.has_end:
        _check_whole(source, nodes, links, node_xy)
    if source.code_page and not code_page:
        _note_guessed_page(source, [*nodes.index, *links.index])

    is_pipe = (links["kind"] == "pipe").to_numpy()
    pipes = links[is_pipe]
    try:
        geometry = _geometry(nodes, pipes, node_xy, [*compress(vertices, is_pipe)], crs)
        model = HydraulicModel(source, demands, links.index[links["is_one_way"]].tolist())
        return Network(nodes, pipes, links[~is_pipe], geometry, model)
    except InputError as error:
        raise InputError(error.cause, error.fix, path) from None


def _check_whole(
    source: InpText, nodes: pd.DataFrame, links: pd.DataFrame, node_xy: FloatArray
) -> None:
    """Some exporters leave out [END], so its absence needs a second sign of truncation."""
    unlinked = len(nodes) - len(np.unique(link_ends(nodes, links)))
    undrawn = np.isnan(node_xy[:, 0])
    if unlinked:
        raise truncation_error(source.path, f"no link to {count(unlinked, 'node')}")
    if undrawn.any() and not undrawn.all():
        raise truncation_error(source.path, f"no coordinates for {count(undrawn.sum(), 'node')}")
    notes.warn(
        "model-without-end",
        f"{source.path.name} has no [END] line. It looks whole, but check that it wasn't "
        f"truncated: it has {count(len(nodes), 'node')} and {count(len(links), 'link')}.",
    )


def _note_guessed_page(source: InpText, ids: list[str]) -> None:
    guess = f"{source.path.name} isn't Unicode, and was read as {source.code_page} text"
    if foreign := [name for name in ids if not name.isascii()]:
        notes.warn(
            "model-encoding",
            f"{guess}. If ids such as {some(foreign, 3)} look wrong, set network.encoding.",
        )
    else:
        notes.assume("model-encoding", f"{guess}; no id depends on that.")


def _geometry(
    nodes: pd.DataFrame,
    pipes: pd.DataFrame,
    node_xy: FloatArray,
    vertices: list[list[list[float]]],
    crs: str | None,
) -> Geometry | None:
    points = node_xy.tolist()
    lines = [
        [points[start], *bends, points[end]]
        for (start, end), bends in zip(link_ends(nodes, pipes), vertices, strict=True)
    ]
    starts = np.cumsum([0, *map(len, lines)])
    paths = Polylines(np.array([point for line in lines for point in line]), starts)
    is_drawn = any(not np.isnan(line[0][0] + line[-1][0]) for line in lines)
    if (misplaced := misplaced_points(paths, pipes["length_m"])).any():
        affected = pipes.index[np.unique(paths.owners[misplaced])]
        notes.warn(
            "impossible-coordinates",
            "The drawing is in longitude and latitude, but for impossible points on pipes "
            f"{some(affected)}, which count as having no coordinates.",
        )
        paths.xy[misplaced] = np.nan
        node_xy = np.where(off_the_globe(node_xy)[:, None], np.nan, node_xy)
    frame = find_frame(paths, pipes["length_m"], crs) if is_drawn else None
    if frame is None:
        notes.assume(
            "model-without-coordinates",
            "The network has no usable coordinates, so there is no map.",
        )
        return None
    undrawn = nodes.index[np.isnan(node_xy[:, 0])]
    if len(undrawn):
        notes.warn(
            "nodes-without-coordinates",
            f"The map leaves out {count(len(undrawn), 'node')} without usable coordinates "
            f"({some(undrawn)}), and the pipes there. The analysis includes them.",
        )
    return Geometry(frame, node_xy, paths)
