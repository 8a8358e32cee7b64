"""Heat maps of the expected repairs per km² (Porter 2016, Figs. 19 to 21, 35 to 37)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.units import KM
from mainshock.hazard.sites import pipe_sites
from mainshock.network.geometry import Geometry
from mainshock.network.model import Network

_CELL_SIZES_M = (100, 250, 500, 1000, 2000, 5000, 10_000, 50_000, 250_000)
_MOST_CELLS_ACROSS = 40


@dataclass(frozen=True)
class Density:
    cell_m: float
    corners_m: FloatArray
    """The south-west corner of each cell with pipe in it, from the network's middle."""
    repairs_per_km2: FloatArray


@dataclass(frozen=True)
class Grid:
    """The cells with pipe in them. A pipe's repairs are spread evenly along it."""

    cell_m: float
    corners_m: FloatArray
    cell: IntArray
    pipe: IntArray
    share: FloatArray
    """By piece of pipe: where it is, whose it is, and how much of that pipe."""

    @property
    def cell_km2(self) -> float:
        return (self.cell_m / KM) ** 2

    def totals(self, by_pipe: "pd.Series[float]") -> FloatArray:
        return np.bincount(self.cell, by_pipe.to_numpy()[self.pipe] * self.share).astype(float)


def repair_density(geometry: Geometry, pipes: pd.DataFrame) -> Density | None:
    """Of the whole sequence. None if the geometry isn't to scale."""
    if not geometry.frame.is_to_scale or "expected_repairs" not in pipes:
        return None
    grid = _grid(geometry, pipes)
    per_km2 = grid.totals(pipes["expected_repairs"]) / grid.cell_km2
    return Density(grid.cell_m, grid.corners_m, per_km2)


def density_by_event(
    geometry: Geometry, pipes: pd.DataFrame, damage: Iterable[tuple[int, pd.DataFrame]]
) -> pd.DataFrame:
    """A row for each event and cell. `damage` is each event's number and its expected damage."""
    grid, tables = _grid(geometry, pipes), []
    x, y = geometry.from_metres(grid.corners_m + grid.cell_m / 2).T
    for number, expected in damage:
        repairs, breaks = (grid.totals(expected[f"expected_{n}"]) for n in ("repairs", "breaks"))
        columns = {
            "x": x,
            "y": y,
            "cell_m": float(grid.cell_m),
            "repairs": repairs,
            "repairs_per_km2": repairs / grid.cell_km2,
            "breaks_per_km2": breaks / grid.cell_km2,
        }
        tables.append(pd.DataFrame(columns, pd.Index([number] * len(x), name="event")))
    return pd.concat(tables)


def _grid(geometry: Geometry, pipes: pd.DataFrame) -> Grid:
    paths = geometry.pipe_paths
    points = geometry.in_metres(paths.xy)
    extent = (np.nanmax(points, axis=0) - np.nanmin(points, axis=0)).max()
    cell = next((s for s in _CELL_SIZES_M if extent / s <= _MOST_CELLS_ACROSS), _CELL_SIZES_M[-1])
    # An undrawn pipe is given no length here, and so needs no place.
    is_drawn = ~np.isin(np.arange(len(pipes)), paths.owners[np.isnan(points[:, 0])])
    drawn = pd.DataFrame({"length_m": pipes["length_m"] * is_drawn, "diameter_m": 1.0})
    sites = pipe_sites(Network(None, drawn, drawing=geometry), cell / 5)
    corners, place = np.unique(np.floor(sites.metres / cell) @ [1, 1j], return_inverse=True)
    corners_m = cell * np.column_stack([corners.real, corners.imag])
    return Grid(cell, corners_m, place, sites.pipe, (is_drawn / sites.pieces)[sites.pipe])
