"""Network: immutable tables in SI units."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core import limits, notes
from mainshock.core.arguments import checked
from mainshock.core.arrays import BoolArray, FloatArray, IntArray, require_range
from mainshock.core.cells import normalise
from mainshock.core.errors import InputError, nearest, require_choice
from mainshock.core.tables import Conventions, Table
from mainshock.core.units import KM
from mainshock.core.wording import count, some
from mainshock.network.frames import PIPE_WORDS, in_metres, other_columns, with_attributes
from mainshock.network.geometry import Geometry
from mainshock.network.hydraulic_model import HydraulicModel
from mainshock.network.materials import DEFAULT_MATERIAL

_WIDEST_MAIN_M = 10
_ID_HEADERS = ("id", "pipeid")


@dataclass(frozen=True)
class Column:
    dtype: Any
    default: str | float | None = None
    """None where the column is required."""


_ENDS = {"from_node": Column(str), "to_node": Column(str)}
NODE_COLUMNS = {
    "kind": Column(str, "junction"),
    "elevation_m": Column(float, 0.0),
    "demand_m3_s": Column(float, 0.0),
}
PIPE_COLUMNS = {
    **_ENDS,
    "length_m": Column(float),
    "diameter_m": Column(float),
    "diameter_assumed": Column(bool, False),
    "material": Column(str, DEFAULT_MATERIAL),
    "material_given": Column(str, ""),
    "material_assumed": Column(bool, False),
    "joint": Column(str, ""),
    "soil": Column(str, ""),
    "install_year": Column(float, math.nan),
    "install_date": Column(str, ""),
    "k1": Column(float, math.nan),
    "k2": Column(float, math.nan),
}
DEVICE_COLUMNS = {**_ENDS, "kind": Column(str, "valve")}


@dataclass(frozen=True)
class ColumnsRead:
    used: dict[str, str]
    """The header of each of our columns."""
    unused: list[str]


@dataclass(frozen=True)
class Origin:
    """How a network was read."""

    tables: Sequence[Table] = ()
    """The inventory and the table of attributes, whose other columns may hold hazards."""
    units: Mapping[str, str] = field(default_factory=dict)
    conventions: Conventions = field(default_factory=Conventions)

    @property
    def columns(self) -> ColumnsRead | None:
        return (
            ColumnsRead(self.tables[0].headers, [*self.tables[0].unused]) if self.tables else None
        )


class Network:
    """Nodes, pipes, and devices (pumps and valves), each a table indexed by id.

    Without nodes it is an inventory: its pipes can be damaged, but don't form a graph.
    """

    @checked
    def __init__(
        self,
        nodes: pd.DataFrame | None,
        pipes: pd.DataFrame,
        devices: pd.DataFrame | None = None,
        drawing: Geometry | None = None,
        model: HydraulicModel | None = None,
        origin: Origin | None = None,
    ) -> None:
        if origin is None:
            pipes, origin = _with_other_columns(_by_id(pipes))
        self._origin = origin
        is_inventory = nodes is None
        if nodes is None:
            nodes, pipes = pd.DataFrame(), pipes.assign(from_node="", to_node="")
        if devices is None:
            devices = pd.DataFrame(columns=list(DEVICE_COLUMNS))
        self._nodes = _conform(_by_id(nodes), NODE_COLUMNS, "node")
        self._pipes = _conform(pipes, PIPE_COLUMNS, "pipe")
        self._devices = _conform(_by_id(devices), DEVICE_COLUMNS, "device")
        self._drawing = drawing
        self._model = model
        self._check_values()
        if not is_inventory:
            self._check_graph()

    # Under copy-on-write, a shallow copy keeps callers' edits out of the network.
    @property
    def nodes(self) -> pd.DataFrame:
        return self._nodes.copy(deep=False)

    @property
    def pipes(self) -> pd.DataFrame:
        return self._pipes.copy(deep=False)

    @property
    def devices(self) -> pd.DataFrame:
        return self._devices.copy(deep=False)

    @property
    def drawing(self) -> Geometry | None:
        return self._drawing

    @property
    def model(self) -> HydraulicModel | None:
        return self._model

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def has_nodes(self) -> bool:
        return len(self._nodes) > 0

    @property
    def length_km(self) -> float:
        return float(self._pipes["length_m"].sum()) / KM

    def __repr__(self) -> str:
        pipes, nodes = count(len(self._pipes), "pipe"), count(len(self._nodes), "node")
        return f"<Network: {pipes}, {nodes}, {self.length_km:,.1f} km>"

    def _check_values(self) -> None:
        if self._pipes.empty:
            raise InputError("The network has no pipes.", "Check that the file is whole.")
        require_range("length_m", self._pipes["length_m"], 0, limits.PIPE_LENGTH_M)
        require_range("diameter_m", self._pipes["diameter_m"], open_low=True)
        if self._model is None and (usual := self._pipes["diameter_m"].median()) > _WIDEST_MAIN_M:
            notes.warn(
                "diameters-not-in-metres",
                f"The median diameter_m is {usual:g} m. For millimetres, use diameter_mm.",
            )
        for factor in ("k1", "k2"):
            require_range(factor, self._pipes[factor].dropna())
        require_range("demand_m3_s", self._nodes["demand_m3_s"], -1e6, 1e6)
        for kind in self._nodes["kind"].unique():
            require_choice("kind", kind, ["junction", "reservoir", "tank"])
        for name, choices in PIPE_WORDS.items():
            for value in self._pipes[name].unique():
                require_choice(name, value, choices)

    def _check_graph(self) -> None:
        for links in (self._pipes, self._devices):
            dangling = np.asarray((link_ends(self._nodes, links) < 0).any(axis=1))
            if dangling.any():
                raise InputError(
                    f"These links name a node that doesn't exist: {some(links.index[dangling])}.",
                    "Add the nodes, or correct the links' ends.",
                )
        if not is_source(self._nodes).any():
            raise InputError(
                "The network has no source: no reservoir, tank or junction with negative demand.",
                "Add the reservoir or tank that feeds it.",
            )


def require_nodes(network: Network) -> pd.DataFrame:
    if not network.has_nodes:
        raise InputError(
            "The pipes are an inventory without sources, so they don't form a network.",
            "Give network.sources, and their ends are joined; or give an EPANET model.",
        )
    return network.nodes


def is_source(nodes: pd.DataFrame) -> BoolArray:
    return ((nodes["kind"] != "junction") | (nodes["demand_m3_s"] < 0)).to_numpy(dtype=bool)


def consumption_m3_s(nodes: pd.DataFrame) -> FloatArray:
    return np.where(is_source(nodes), 0.0, nodes["demand_m3_s"])


def link_ends(nodes: pd.DataFrame, links: pd.DataFrame) -> IntArray:
    """Each link's two rows in `nodes`."""
    ends = [nodes.index.get_indexer(pd.Index(links[end])) for end in _ENDS]
    return np.column_stack(ends).astype(np.int64)


def all_link_ends(network: Network) -> IntArray:
    """Of the pipes, and then of the pumps and valves."""
    links = network.pipes, network.devices
    return np.concatenate([link_ends(network.nodes, each) for each in links])


def rows_of(ids: "pd.Index[str]", names: Iterable[object], noun: str) -> IntArray:
    listed = [names] if isinstance(names, str) else names
    wanted = pd.Index([str(name) for name in listed], dtype=str)
    rows = ids.get_indexer(wanted).astype(np.int64)
    if (rows < 0).any():
        similar = nearest(wanted[rows < 0][0], ids)
        fix = f"Did you mean {similar}?" if similar else f"Use its ids, such as {some(ids[:3])}."
        if "," in wanted[rows < 0][0]:
            fix = 'Write several ids as a list: ["A", "B"].'
        raise InputError(f"The network has no {noun} called {some(wanted[rows < 0])}.", fix)
    return rows


def per_pipe(network: Network, name: str, values: ArrayLike) -> FloatArray:
    """One value for each pipe, from a number, an array in pipe order, or a Series by id."""
    ids = network.pipes.index
    if isinstance(values, pd.Series):
        values = values.set_axis(values.index.astype(str))
        missing = ids.difference(values.index)
        if len(missing) or values.index.has_duplicates:
            wrong = missing if len(missing) else values.index[values.index.duplicated()]
            raise InputError(
                f"{name} doesn't have exactly one value for pipes {some(wrong)}.",
                "Index the Series by pipe id.",
            )
        values = values.loc[ids]
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (len(ids),)):
        raise InputError(
            f"{name} has {array.size} values for {count(len(ids), 'pipe')}.",
            "Give one number, or one for each pipe.",
        )
    return np.broadcast_to(array, len(ids)).copy()


def _by_id(frame: pd.DataFrame) -> pd.DataFrame:
    """A column of ids names the rows, unless the index does so already."""
    named = [header for header in frame.columns if normalise(str(header)) in _ID_HEADERS]
    return frame.set_index(named[0]) if named and isinstance(frame.index, pd.RangeIndex) else frame


def _with_other_columns(pipes: pd.DataFrame) -> tuple[pd.DataFrame, Origin]:
    pipes = in_metres(pipes)
    table = other_columns(pipes, PIPE_COLUMNS)
    if table is None:
        return pipes, Origin()
    lengths_m = _conform(pipes, {"length_m": PIPE_COLUMNS["length_m"]}, "pipe")["length_m"]
    pipes = with_attributes(pipes.set_axis(lengths_m.index), table, lengths_m)
    return pipes, Origin([table])


def _conform(table: pd.DataFrame, columns: Mapping[str, Column], noun: str) -> pd.DataFrame:
    ids = pd.Index(table.index.astype(str), name="id")
    if ids.has_duplicates:
        raise InputError(
            f"More than one {noun} is called {some(ids[ids.duplicated()].unique())}.",
            "Give each its own id.",
        )
    given = table.set_axis(ids)
    conformed = pd.DataFrame(index=ids)
    for name, column in columns.items():
        if name not in given and column.default is None:
            raise InputError(f"The {noun} table has no column {name!r}.", "Add it.")
        conformed[name] = given.get(name, column.default)
        try:
            conformed[name] = conformed[name].astype(column.dtype)
        except (TypeError, ValueError) as error:
            cause = f"The {noun} table's column {name!r} doesn't hold numbers: {error}."
            raise InputError(cause, "Give numbers in SI units.") from None
    return conformed
