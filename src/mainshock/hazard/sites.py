"""The points at which a hazard is read: each pipe's midpoint, or those of a long pipe's pieces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from pyproj import CRS

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.tables import Table
from mainshock.core.units import KM
from mainshock.core.wording import count, figure, some
from mainshock.network.geometry import CoordinateSystem, Geometry, transform, wrap_degrees
from mainshock.network.model import Network
from mainshock.network.points import DRAWING, can_place

# Well under the kilometre or so over which a ShakeMap or a ground-motion model varies.
PIECE_LENGTH_M = 250.0
# Ground failure has sharp edges.
FINE_PIECE_LENGTH_M = 10.0
_WITHOUT_PLACE = "give the hazard as one value, or as a table by pipe"


@dataclass(frozen=True, eq=False)
class Sites:
    """The midpoints of pieces; a pipe's pieces are of equal length."""

    network: Network
    pieces: IntArray
    """By pipe."""

    def __len__(self) -> int:
        return len(self.pipe)

    @cached_property
    def pipe(self) -> IntArray:
        return np.repeat(np.arange(len(self.pieces)), self.pieces)

    @cached_property
    def length_m(self) -> FloatArray:
        return np.asarray((self.network.pipes["length_m"].to_numpy() / self.pieces)[self.pipe])

    @property
    def drawing(self) -> Geometry:
        if self.network.drawing is None:
            raise InputError(
                "The network has no coordinates, so this earthquake can't be placed on it.",
                f"Add its coordinates, or {_WITHOUT_PLACE} (--pgv, pgv_file).",
            )
        return self.network.drawing

    @property
    def frame(self) -> CoordinateSystem:
        return self.drawing.frame

    @cached_property
    def xy(self) -> FloatArray:
        """In the drawing's coordinates."""
        frame, paths, pipe = self.frame, self.drawing.pipe_paths, self.pipe
        is_undrawn = np.isin(np.arange(len(self.pieces)), paths.owners[np.isnan(paths.xy[:, 0])])
        self._require_drawn(is_undrawn)
        before = (np.cumsum(self.pieces) - self.pieces)[pipe]
        along = (np.arange(len(pipe)) - before + 0.5) / self.pieces[pipe]
        steps = np.nan_to_num(paths.step_lengths_m(frame))
        travelled = np.cumsum(steps)
        first, last = paths.starts[:-1][pipe], paths.starts[1:][pipe] - 1
        target = travelled[first] + along * (travelled[last] - travelled[first])
        after = np.clip(np.searchsorted(travelled, target), first + 1, last)
        step = steps[after]
        back = np.divide(travelled[after] - target, step, out=np.zeros_like(step), where=step > 0)
        stride = paths.xy[after] - paths.xy[after - 1]
        if frame.kind == "geographic":
            stride[:, 0] = wrap_degrees(stride[:, 0])
        xy = paths.xy[after] - back[:, None] * stride
        # An undrawn pipe without length has no damage, wherever it is put.
        xy[is_undrawn[pipe]] = xy[np.argmin(is_undrawn[pipe])]
        return np.asarray(xy)

    @cached_property
    def metres(self) -> FloatArray:
        """East and north of the network's middle."""
        return self.drawing.in_metres(self.xy)

    def in_crs(self, crs: CRS, layer: str) -> FloatArray:
        if self.frame.crs is None:
            raise InputError(
                f"The network's place on Earth isn't known, so {layer} can't be laid over it.",
                "Give the EPSG code that your GIS uses, with --crs or network.crs. For a schematic "
                f"drawing, {_WITHOUT_PLACE}.",
            )
        return transform(self.xy, self.frame.crs, crs)

    def require_placeable(self, table: Table, crs: str | None) -> None:
        if self.frame.crs is None and not can_place(table, self.network, crs):
            raise InputError(
                f"The network's place on Earth isn't known, so {table.path.name} can't be laid "
                "over it.",
                "Give the EPSG code that your GIS uses, with --crs or network.crs. Or add "
                f'crs = "{DRAWING}" to the layer, if it shares the network\'s coordinates.',
            )

    def require_true_distances(self) -> None:
        if self.frame.kind == "swapped":
            raise InputError(
                "Longitude and latitude look swapped in the network, so distances would be wrong.",
                "Put longitude first in its [COORDINATES] and [VERTICES].",
            )

    def means(self, values: FloatArray) -> FloatArray:
        """By pipe."""
        return np.asarray(np.bincount(self.pipe, values) / self.pieces)

    def mean_by_pipe(self, values: FloatArray, name: str | None = None) -> "pd.Series[float]":
        return pd.Series(self.means(values), index=self.network.pipes.index, name=name)

    def describe(self, chosen: BoolArray) -> str:
        """The pipes that the chosen sites lie on, for a message."""
        ids = self.network.pipes.index
        some_ids = ids[np.unique(self.pipe[chosen])]
        return f"{len(some_ids):,} of the {count(len(ids), 'pipe')} ({some(some_ids)})"

    def length_of(self, chosen: BoolArray) -> str:
        return f"{figure(self.length_m[chosen].sum() / KM)} km"

    def _require_drawn(self, is_undrawn: BoolArray) -> None:
        pipes = self.network.pipes
        undrawn = pipes.index[is_undrawn & (pipes["length_m"] > 0)]
        if len(undrawn):
            nodes = self.network.nodes.index[np.isnan(self.drawing.node_xy[:, 0])]
            where = f"nodes {some(nodes)}" if len(nodes) else "their vertices"
            raise InputError(
                f"The hazard can't be placed on {count(len(undrawn), 'pipe')} ({some(undrawn)}): "
                f"the coordinates of {where} are missing or impossible.",
                f"Correct those coordinates, or {_WITHOUT_PLACE} (--pgv, pgv_file).",
            )


def pipe_sites(network: Network, piece_m: float = PIECE_LENGTH_M) -> Sites:
    """With an infinite `piece_m`, or without a drawing, each pipe is one piece."""
    piece_m = np.inf if network.drawing is None else piece_m
    pieces = np.ceil(network.pipes["length_m"].to_numpy() / piece_m)
    return Sites(network, np.maximum(pieces, 1).astype(np.int64))
