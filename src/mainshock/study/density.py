"""Expected repairs per square kilometre, on a grid (Porter 2016, Figs. 19 and 35)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray
from mainshock.core.units import KM
from mainshock.hazard.sites import pipe_sites
from mainshock.network.drawing import Drawing
from mainshock.network.model import Network

_CELL_SIZES_M = (100, 250, 500, 1000, 2000, 5000, 10_000, 50_000, 250_000)
_MOST_CELLS_ACROSS = 40


@dataclass(frozen=True)
class Density:
    cell_m: float
    corners_m: FloatArray
    """The south-west corner of each cell with pipe in it, from the network's middle."""
    repairs_per_km2: FloatArray


def repair_density(drawing: Drawing, pipes: pd.DataFrame) -> Density | None:
    """A pipe's repairs are spread evenly along it. None if the drawing isn't to scale."""
    paths = drawing.pipe_paths
    if not drawing.frame.is_to_scale or "expected_repairs" not in pipes:
        return None
    points = drawing.in_metres(paths.xy)
    extent = (np.nanmax(points, axis=0) - np.nanmin(points, axis=0)).max()
    cell = next((s for s in _CELL_SIZES_M if extent / s <= _MOST_CELLS_ACROSS), _CELL_SIZES_M[-1])
    # An undrawn pipe is given no length here, and so needs no place.
    is_drawn = ~np.isin(np.arange(len(pipes)), paths.owners[np.isnan(points[:, 0])])
    drawn = pd.DataFrame({"length_m": pipes["length_m"] * is_drawn, "diameter_m": 1.0})
    sites = pipe_sites(Network(None, drawn, drawing=drawing), cell / 5)
    repairs = (pipes["expected_repairs"].to_numpy() * is_drawn / sites.pieces)[sites.pipe]
    corners, place = np.unique(np.floor(sites.metres / cell) @ [1, 1j], return_inverse=True)
    corners_m = cell * np.column_stack([corners.real, corners.imag])
    return Density(cell, corners_m, np.bincount(place, repairs) / (cell / KM) ** 2)
