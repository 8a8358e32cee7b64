"""The points at which shaking is read: each pipe's midpoint, or those of a long pipe's pieces."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.wording import count, some
from mainshock.network.drawing import Frame, wrap_degrees
from mainshock.network.model import Network

# Well under the kilometre or so over which a ShakeMap or a ground-motion model varies.
PIECE_LENGTH_M = 250.0


@dataclass(frozen=True)
class Sites:
    """The midpoints of pieces; a pipe's pieces are of equal length."""

    frame: Frame
    xy: FloatArray
    pipe: IntArray
    pipe_ids: "pd.Index[str]"

    def mean_by_pipe(self, values: FloatArray, name: str) -> "pd.Series[float]":
        means = np.bincount(self.pipe, values) / np.bincount(self.pipe)
        return pd.Series(means, index=self.pipe_ids, name=name)

    def describe(self, chosen: BoolArray) -> str:
        """The pipes that the chosen sites lie on, for a message."""
        ids = self.pipe_ids[np.unique(self.pipe[chosen])]
        return f"{len(ids):,} of the {count(len(self.pipe_ids), 'pipe')} ({some(ids)})"


def pipe_sites(network: Network) -> Sites:
    if network.drawing is None:
        raise InputError(
            "The network has no coordinates, so this earthquake's shaking can't be placed on it.",
            "Add [COORDINATES] to it, or give the shaking with --pgv or a pgv_file.",
        )
    frame, paths, pipes = network.drawing.frame, network.drawing.pipe_paths, network.pipes
    undrawn = pipes.index[np.unique(paths.owners[np.isnan(paths.xy[:, 0])])]
    if len(undrawn):
        nodes = network.nodes.index[np.isnan(network.drawing.node_xy[:, 0])]
        where = f"nodes {some(nodes)}" if len(nodes) else "their vertices"
        raise InputError(
            f"Shaking can't be placed on {count(len(undrawn), 'pipe')} ({some(undrawn)}): the "
            f"coordinates of {where} are missing or impossible.",
            "Correct those coordinates, or give the shaking with --pgv or a pgv_file.",
        )
    pieces = np.maximum(np.ceil(pipes["length_m"].to_numpy() / PIECE_LENGTH_M), 1).astype(np.int64)
    pipe = np.repeat(np.arange(len(pipes)), pieces)
    along = (np.arange(len(pipe)) - (np.cumsum(pieces) - pieces)[pipe] + 0.5) / pieces[pipe]

    steps = paths.step_lengths_m(frame)
    travelled = np.cumsum(steps)
    first, last = paths.starts[:-1][pipe], paths.starts[1:][pipe] - 1
    target = travelled[first] + along * (travelled[last] - travelled[first])
    after = np.clip(np.searchsorted(travelled, target), first + 1, last)
    step = steps[after]
    back = np.divide(travelled[after] - target, step, out=np.zeros_like(step), where=step > 0)
    stride = paths.xy[after] - paths.xy[after - 1]
    if frame.kind == "geographic":
        stride[:, 0] = wrap_degrees(stride[:, 0])
    return Sites(frame, paths.xy[after] - back[:, None] * stride, pipe, pipes.index)
