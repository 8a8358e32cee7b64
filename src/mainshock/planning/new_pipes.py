"""Where new pipes could go: by a paper's rule, or from the user's own layer."""

import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.graphs import components
from mainshock.core.ranking import id_order, ranked
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.units import DIAMETER_UNITS, LENGTH_UNITS, MM
from mainshock.core.wording import count, figure, some
from mainshock.network.columns import ID_SPELLINGS, INVENTORY, note_columns, unit_in
from mainshock.network.inp_editing import closed_pipes
from mainshock.network.measures import read_diameters
from mainshock.network.model import (
    Network,
    all_link_ends,
    consumption_m3_s,
    link_ends,
    require_nodes,
    rows_of,
)
from mainshock.network.own_columns import by_pipe, own_column
from mainshock.network.shapes import crs_of, shapes_of
from mainshock.planning.settings import DEAD_ENDS, PlanSettings

_NEIGHBOURS, _SHORTEST_M, _SNAP_M = 6, 1.0, 10.0
_LOW_DEGREE = 3
# Nodes that nearly touch are mostly the two sides of a valve or a crossing.
_SHORTEST_SHARE, _ALONGSIDE_SHARE = 0.15, 0.05
_FIX = "Give lines that end at junctions, or the columns from_node and to_node."
_MONEY = ("usd", "cad", "eur", "gbp", "nzd", "aud")
_COLUMNS = {
    "id": ID_SPELLINGS,
    **{
        name: INVENTORY[name] for name in ("from_node", "to_node", "length", "diameter", "geometry")
    },
    "cost": ("cost", "total cost", "price", "estimated cost", *(f"cost {each}" for each in _MONEY)),
}


def new_pipes(network: Network, settings: PlanSettings) -> pd.DataFrame:
    """By id: `from_node`, `to_node`, `length_m`, `diameter_m`, and a `cost` where one is given."""
    require_nodes(network)
    if settings.new_pipes_file is not None:
        return _from_file(Path(settings.new_pipes_file), network)
    if network.drawing is None:
        raise InputError(
            "The network has no coordinates, so new pipes can't be laid out by a rule.",
            'Give plan.new_pipes_file, or take "add" out of plan.actions.',
        )
    if not network.drawing.frame.is_to_scale:
        notes.warn(
            "new-pipe-lengths-rough",
            "The drawing isn't to scale, so the lengths and costs of new pipes are rough.",
        )
    ends = _by_rule(network, settings)
    return _table(network, ends, _straight_m(network, ends))


def pressure_zones(network: Network) -> IntArray:
    """By node. Pumps, valves, tanks, and pipes that are shut or one-way all part zones."""
    nodes, pipes = network.nodes, network.pipes
    ends = link_ends(nodes, pipes)
    joins = (nodes["kind"] == "junction").to_numpy()[ends].all(axis=1)
    if network.model is not None:
        barriers = [*closed_pipes(network.model.source), *network.model.one_way_links]
        joins &= ~pipes.index.isin(barriers)
    zone = components(len(nodes), ends[joins])
    if table := own_column(network, ["pressure zone"]):
        names = by_pipe(network, table, table.cells["value"])
        code = pd.factorize(names.replace("", None))[0]
        least, most = np.full(len(nodes), len(pipes)), np.full(len(nodes), -1)
        np.minimum.at(least, ends[code >= 0], code[code >= 0, None])
        np.maximum.at(most, ends[code >= 0], code[code >= 0, None])
        # A node on a boundary is in no zone but its own.
        named = np.where(least < most, -2 - np.arange(len(nodes)), most)
        zone = np.unique(np.column_stack([zone, named]), axis=0, return_inverse=True)[1]
    return zone


def _is_linked(network: Network, ends: IntArray) -> BoolArray:
    links, size = all_link_ends(network), len(network.nodes)
    keys, known = (np.sort(each, axis=1) @ [size, 1] for each in (ends, links))
    return np.asarray(np.isin(keys, known) | (ends[:, 0] == ends[:, 1]))


def _straight_m(network: Network, ends: IntArray) -> FloatArray:
    if network.drawing is None:
        return np.full(len(ends), np.nan)
    xy = network.drawing.in_metres(network.drawing.node_xy)
    return np.asarray(np.hypot(*(xy[ends[:, 0]] - xy[ends[:, 1]]).T))


def _by_rule(network: Network, settings: PlanSettings) -> IntArray:
    nodes, drawing = network.nodes, network.drawing
    assert drawing is not None
    degree = np.bincount(all_link_ends(network).ravel(), minlength=len(nodes))
    xy = drawing.in_metres(drawing.node_xy)
    is_dead_end = settings.new_pipe_rule == DEAD_ENDS
    usual = math.fsum(network.pipes["length_m"]) / len(network.pipes)
    longest = settings.max_new_length_m or usual * (5 if is_dead_end else 2)
    is_open = (degree <= (1 if is_dead_end else _LOW_DEGREE)) & np.isfinite(xy[:, 0])
    # In order of id throughout, so that equal distances don't follow the file's rows.
    rows = id_order(nodes.index)
    rows = rows[(is_open & (nodes["kind"] == "junction").to_numpy())[rows]]
    ends = np.empty((0, 2), dtype=np.int64)
    if len(rows) > 1:
        places = (xy[rows] - xy[rows[0]]).round(4)
        near = np.asarray(KDTree(places).query(places, _NEIGHBOURS + 1, 0, 2, longest)[1])
        first, rank = np.nonzero(near < len(rows))
        ends = rows[np.unique(np.sort(np.column_stack([first, near[first, rank]]), axis=1), axis=0)]
    zone, length = pressure_zones(network), _straight_m(network, ends)
    kept = (zone[ends[:, 0]] == zone[ends[:, 1]]) & ~_is_linked(network, ends)
    kept &= length >= max(_SHORTEST_M, _SHORTEST_SHARE * min(usual, longest))
    ends, length = ends[kept], length[kept]
    tree, alongside = shapely.STRtree(drawing.lines_in_metres()), np.ones(len(ends), dtype=bool)
    for along in (0.25, 0.5, 0.75):
        points = shapely.points(along * xy[ends[:, 0]] + (1 - along) * xy[ends[:, 1]])
        near = tree.query(np.asarray(points), "dwithin", _ALONGSIDE_SHARE * length)[0]
        alongside &= np.isin(np.arange(len(ends)), near)
    ends, length = ends[~alongside], length[~alongside]
    merit = (consumption_m3_s(nodes) / np.maximum(degree, 1))[ends].sum(axis=1)
    keys = [-length] if is_dead_end else [merit, -length]
    best = ranked(np.arange(len(ends)), *keys)[: settings.max_new_pipes]
    between = "dead ends, shortest" if is_dead_end else "junctions of low degree, most demand"
    notes.assume(
        "new-pipe-candidates",
        f"New pipes may run straight, for up to {figure(longest)} m, within a pressure zone, "
        f"between {between} first: {len(best):,} of {len(ends):,} are considered "
        "(plan.new_pipe_rule, .max_new_pipes). Nothing says whether there is a right of way.",
    )
    return ends[best]


def _table(network: Network, ends: IntArray, length_m: FloatArray) -> pd.DataFrame:
    """Each is as wide as the widest pipe that it meets, as in both papers."""
    nodes, pipes = network.nodes, network.pipes
    widest = np.full(len(nodes), pipes["diameter_m"].min())
    np.maximum.at(widest, link_ends(nodes, pipes), pipes[["diameter_m"]].to_numpy())
    taken = {*pipes.index, *network.devices.index}
    free = (name for number in itertools.count(1) if (name := f"NEW-{number}") not in taken)
    columns = {
        "from_node": nodes.index[ends[:, 0]],
        "to_node": nodes.index[ends[:, 1]],
        "length_m": length_m,
        "diameter_m": widest[ends].max(axis=1),
        "cost": np.nan,
    }
    return pd.DataFrame(columns, pd.Index([*itertools.islice(free, len(ends))], dtype=str))


def _from_file(path: Path, network: Network) -> pd.DataFrame:
    wanted = Wanted(_COLUMNS, [], _FIX, one_of=("from_node", "geometry"))
    table = read_table(path, wanted, network.origin.conventions)
    if {"from_node", "to_node"} <= {*table.headers} and table.shapes is None:
        names = table.cells[["from_node", "to_node"]].to_numpy().ravel()
        ends = rows_of(network.nodes.index, names, "node").reshape(-1, 2)
        length_m = _straight_m(network, ends)
    else:
        ends, length_m = _snapped(table, network)
    note_columns(table)
    if "cost" not in table.headers and (like := [h for h in table.unused if "cost" in h.lower()]):
        notes.warn(
            "new-pipe-cost-column",
            f"Column {like[0]!r} of {path.name} goes unused. Head each pipe's whole cost: cost.",
        )
    pipes = _with_given_columns(_table(network, ends, length_m), table, network)
    if len(lacking := table.cells.index[~(pipes["length_m"] > 0)]):
        raise table.error("A new pipe has no length.", "Add a column length_m.", lacking[0])
    zone, is_storage = pressure_zones(network), (network.nodes["kind"] != "junction").to_numpy()
    is_listed_twice = pd.DataFrame(np.sort(ends, axis=1)).duplicated().to_numpy()
    is_repeat = _is_linked(network, ends) | is_listed_twice
    # A second feed from a tank or reservoir may go to a zone that it feeds already.
    links = link_ends(network.nodes, network.pipes)
    fed = {frozenset(pair) for pair in zone[links[is_storage[links].any(axis=1)]].tolist()}
    is_within = [a == b or frozenset((a, b)) in fed for a, b in zone[ends].tolist()]
    joins_zones = ~np.array(is_within) & ~is_repeat
    for chosen, why in ((is_repeat, "duplicate another"), (joins_zones, "join two pressure zones")):
        if chosen.any():
            notes.warn(
                "new-pipes-left-out",
                f"New pipes that would {why} are left out: {some(pipes.index[chosen])}.",
            )
    pipes = pipes[~is_repeat & ~joins_zones]
    notes.assume("new-pipes-from-file", f"{path.name} gives {count(len(pipes), 'new pipe')}.")
    return pipes


def _with_given_columns(pipes: pd.DataFrame, table: Table, network: Network) -> pd.DataFrame:
    if "id" in table.headers:
        ids = table.cells["id"].where(table.cells["id"] != "", pipes.index.to_numpy())
        is_taken = ids.duplicated() | ids.isin([*network.pipes.index, *network.devices.index])
        page = (network.model.source.code_page if network.model else None) or "utf-8"
        is_taken |= ids.str.encode(page, "replace").str.decode(page) != ids
        if len(wrong := ids[is_taken | ~ids.str.fullmatch(r'[^\s;"\[]{1,31}')]):
            raise table.error(
                f"The id {wrong.iloc[0]!r} is taken, or won't do for EPANET.",
                "Give each new pipe its own, of up to 31 plain characters without spaces.",
                int(wrong.index[0]),
            )
        pipes = pipes.set_axis(pd.Index(ids))
    given = {}
    if "length" in table.headers:
        if unit := unit_in(table.headers["length"], LENGTH_UNITS):
            given["length_m"] = table.numbers("length", 0, 1e6).to_numpy() * LENGTH_UNITS[unit]
        elif table.shapes is None:
            cause = f"Column {table.headers['length']!r} names no unit."
            raise InputError(cause, "Head it length_m or length_ft.", table.path)
    if "diameter" in table.headers:
        unit = unit_in(table.headers["diameter"], DIAMETER_UNITS)
        try:
            with notes.gather():  # its note would claim that blanks take the median
                sizes, unit = read_diameters(table, pipes["length_m"].fillna(1), unit)
        except InputError as error:
            fix = "Give plain numbers, headed diameter_mm or diameter_in."
            raise InputError(error.cause, fix, error.file, error.line) from None
        given["diameter_m"] = sizes["diameter_m"].mask(sizes["diameter_assumed"]).to_numpy()
        notes.assume(
            "new-pipe-diameter-unit",
            f"The new pipes' diameters are read in {unit}, up to "
            f"{sizes['diameter_m'].max() / MM:.0f} mm.",
        )
    if "cost" in table.headers:
        given["cost"] = table.numbers("cost", 1e-9, 1e15).to_numpy()
    filled = {name: np.where(np.isnan(each), pipes[name], each) for name, each in given.items()}
    return pipes.assign(**filled)


def _snapped(table: Table, network: Network) -> tuple[IntArray, FloatArray]:
    shapes, drawing = shapes_of(table), network.drawing
    if shapes is None or drawing is None or shapely.is_missing(shapes).any():
        raise InputError("The new pipes or the network lack coordinates.", _FIX, table.path)
    crs = crs_of(table, None) if drawing.frame.crs else None
    lines = shapely.transform(
        shapes, lambda xy: np.nan_to_num(drawing.in_metres(xy, crs), nan=1e12)
    )
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    rows = np.arange(len(lines))
    tips = xy[np.column_stack([owner.searchsorted(rows), owner.searchsorted(rows, "right") - 1])]
    gaps, ends = KDTree(np.nan_to_num(drawing.in_metres(drawing.node_xy), nan=-1e12)).query(tips)
    if len(far := table.cells.index[np.flatnonzero(np.max(gaps, axis=1) > _SNAP_M)]):
        raise table.error(f"A new pipe ends over {_SNAP_M:g} m from any node.", _FIX, far[0])
    return np.asarray(ends, dtype=np.int64), np.asarray(shapely.length(lines))
