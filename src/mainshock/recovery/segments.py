"""Isolation valves, and the segments that they shut off."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, IntArray
from mainshock.core.cells import is_blank, normalise
from mainshock.core.errors import InputError
from mainshock.core.graphs import components
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import count, some
from mainshock.network.columns import INVENTORY
from mainshock.network.join import match_rows
from mainshock.network.model import Network, all_link_ends
from mainshock.network.points import nearest_pipes

_FIX = (
    "Give points, or the columns pipe and node: the pipe that a valve is on, and the end it is at."
)
_COLUMNS = {
    "id": ("pipe", "pipe id", "link", "link id"),
    "node": ("node", "node id", "junction"),
    **{name: INVENTORY[name] for name in ("x", "y", "geometry")},
}
_WANTED = Wanted(_COLUMNS, [], _FIX, one_of=("node", "x", "geometry"), shapes=("Point",))
_ID_HEADERS = "valve(?:id|no|num|number|name)?", "(?:facility|asset)(?:id|no)", "id|name|label|tag"
_ON_PIPE_M = 5.0


class Valves(NamedTuple):
    has_valve: BoolArray
    """By pipe and end."""
    ids: dict[tuple[int, int], str]
    """Likewise, where the file gives any."""


class Segments:
    """Links are the pipes, then the devices."""

    def __init__(self, of_link: IntArray, at_ends: IntArray) -> None:
        """Both are by link: its own segment, and those of its two nodes."""
        self.of_link, self.count = of_link, int(max(of_link.max(), at_ends.max())) + 1
        touched = np.column_stack([of_link, at_ends])
        keys = np.unique(touched * len(of_link) + np.arange(len(of_link))[:, None])
        segment, self._links = np.divmod(keys, len(of_link))
        self._starts = segment.searchsorted(np.arange(self.count + 1))
        sides = np.broadcast_to(of_link[:, None], at_ends.shape)
        is_valve = at_ends != sides
        self._at_ends = at_ends
        self.valves = np.bincount(np.append(sides[is_valve], at_ends[is_valve]), None, self.count)
        """By segment: how many must be closed to isolate it."""

    def links(self, segment: int) -> IntArray:
        """Those that carry nothing while it is shut: its own, and those that end in it."""
        return np.asarray(self._links[self._starts[segment] : self._starts[segment + 1]])

    def boundary(self, segment: int) -> list[tuple[int, int]]:
        """The link and the end of each valve that isolates it."""
        links = self.links(segment)
        is_valve = (self._at_ends[links] == segment) != (self.of_link[links, None] == segment)
        return [(int(links[row]), int(end)) for row, end in np.argwhere(is_valve)]


def segments(network: Network, has_valve: BoolArray | None) -> Segments:
    """`has_valve` is by pipe and end. Without it, every pipe has a valve at both."""
    nodes = network.nodes
    ends = all_link_ends(network)
    # A pump station or a control valve can be shut, and so can a tank's outlet.
    is_cut = (nodes["kind"] != "junction").to_numpy()[ends]
    is_cut[len(network.pipes) :] = True
    is_cut[: len(network.pipes)] |= True if has_valve is None else has_valve
    links, sides = np.nonzero(~is_cut)
    joins = np.column_stack([links, len(ends) + ends[links, sides]])
    labels = components(len(ends) + len(nodes), joins)
    return Segments(labels[: len(ends)], labels[len(ends) + ends])


def read_valves(path: Path, network: Network) -> Valves:
    table = read_table(path, _WANTED, network.origin.conventions)
    is_named = {"id", "node"} <= {*table.headers}
    pipes, sides, table = (_named if is_named else _placed)(table, network)
    has_valve = np.zeros((len(network.pipes), 2), dtype=bool)
    has_valve[pipes, sides] = True
    sizes = np.bincount(segments(network, has_valve).of_link[: len(network.pipes)])
    notes.assume(
        "valve-segments",
        f"The {count(len(pipes), 'valve')} of {path.name} make "
        f"{count(np.count_nonzero(sizes), 'segment')}, the largest of "
        f"{count(sizes.max(), 'pipe')}. Isolating a pipe shuts its whole segment.",
    )
    return Valves(has_valve, _ids(table, pipes, sides))


def _ids(table: Table, pipes: IntArray, sides: IntArray) -> dict[tuple[int, int], str]:
    headers = (h for like in _ID_HEADERS for h in table.unused if re.fullmatch(like, normalise(h)))
    if (header := next(headers, None)) is None:
        return {}
    rows = zip(pipes.tolist(), sides.tolist(), table.unused[header], strict=True)
    return {(pipe, side): cell for pipe, side, cell in rows if not is_blank(cell)}


def _named(table: Table, network: Network) -> tuple[IntArray, IntArray, Table]:
    # Pumps and control valves can be shut already.
    table = table.only((~table.cells["id"].isin(network.devices.index)).tolist())
    matched = match_rows(table, network.pipes.index)
    if len(unknown := table.cells["id"][matched.isna()]):
        cause = f"The network has no pipe called {some(unknown)}."
        raise table.error(cause, _FIX, int(unknown.index[0]))
    pipes = network.pipes.index.get_indexer(pd.Index(matched))
    ends = network.pipes[["from_node", "to_node"]].to_numpy()[pipes]
    at_end = ends == table.cells[["node"]].to_numpy()
    if len(wrong := table.cells[~at_end.any(axis=1)]):
        cause = f"Node {wrong['node'].iloc[0]} isn't an end of pipe {wrong['id'].iloc[0]}."
        raise table.error(cause, _FIX, int(wrong.index[0]))
    return pipes.astype(np.int64), at_end.argmax(axis=1), table


def _placed(table: Table, network: Network) -> tuple[IntArray, IntArray, Table]:
    """Each goes to the nearer end of the nearest pipe."""
    pipes, along = nearest_pipes(table, network, _ON_PIPE_M)
    is_near = pipes >= 0
    if not is_near.any():
        cause = f"No valve is within {_ON_PIPE_M:g} m of a pipe."
        raise InputError(cause, "Check their coordinate system.", table.path)
    if missed := (~is_near).sum():
        notes.warn(
            "valves-off-pipes",
            f"{table.path.name} has {count(missed, 'valve')} not within {_ON_PIPE_M:g} m of a "
            "pipe, which went unused.",
        )
    return pipes[is_near], (along[is_near] > 0.5).astype(np.int64), table.only(is_near.tolist())
