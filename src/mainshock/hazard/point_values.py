"""A quantity at the pipes, from its values at points such as a grid's nodes or stations."""

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.units import KM
from mainshock.core.wording import count, figure
from mainshock.hazard.sites import PIECE_LENGTH_M, Sites

# A point's value reaches as far as the points are apart, within these limits.
_SHAKING_REACH_M = (2 * KM, 10 * KM)
_FAILURE_REACH_M = (50.0, 2 * KM)
# Between points further off than this, nothing is known of the shaking.
_MAX_SPAN_M = 50 * KM
_SPARSE_M = 5 * KM
_NEAR_M = 2 * PIECE_LENGTH_M
_UNLIKE = 0.1
_NEIGHBOURS = 12


def values_at(
    points_m: FloatArray,
    given_xy: FloatArray,
    values: FloatArray,
    sites: Sites,
    smooth: bool,
    subject: str,
) -> FloatArray:
    """Linear between the points if `smooth`, and else the nearest one's; NaN beyond their reach.

    `given_xy` are the points in the file's own coordinates, in which they may form a grid.
    """
    from scipy.spatial import KDTree

    tree = KDTree(points_m)
    ranks = [*range(1, min(_NEIGHBOURS, len(values)) + 1)]
    distances, neighbours = map(np.asarray, tree.query(sites.metres, ranks))
    distance, nearest = distances[:, 0], neighbours[:, 0]
    around = tree.query(points_m[np.unique(nearest)], [2])[0]
    spacing = np.median(around) if len(points_m) > 1 else 0
    reach = np.clip(spacing, *(_SHAKING_REACH_M if smooth else _FAILURE_REACH_M))
    result = np.where(distance <= reach, values[nearest], np.nan)
    if smooth and len(points_m) > 1:
        # A national grid is too large to triangulate whole.
        between = _between(points_m, given_xy, values, np.unique(neighbours), sites)
        is_between = np.isfinite(between) & (distance <= _MAX_SPAN_M)
        is_unlike_next = np.abs(result - values[neighbours[:, 1]]) > _UNLIKE * np.abs(result)
        if (is_rough := ~is_between & is_unlike_next & (distance > _NEAR_M)).any():
            notes.warn(
                "pipes-outside-hazard-points",
                f"{subject} can't be interpolated for {sites.describe(is_rough)}, since its points "
                "don't surround them. They take the nearest point's value, though the next one "
                "differs. Give points on every side of the network.",
            )
        result = np.where(is_between, between, result)
    _note_distance(distance[np.isfinite(result)].max(initial=0), len(points_m), smooth, subject)
    return result


def _between(
    points_m: FloatArray, given_xy: FloatArray, values: FloatArray, used: IntArray, sites: Sites
) -> FloatArray:
    """NaN outside the points `used`."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import QhullError

    try:
        triangles = LinearNDInterpolator(points_m[used], np.column_stack([values, given_xy])[used])
    except QhullError:  # the points are in a line
        return np.full(len(sites), np.nan)
    linear = triangles(sites.metres)
    on_grid = _on_grid(given_xy, values, linear[:, 1:])
    return np.where(np.isfinite(on_grid), on_grid, linear[:, 0])


def _on_grid(nodes: FloatArray, values: FloatArray, xy: FloatArray) -> FloatArray:
    """Bilinear, as for a raster; NaN unless the nodes fill a grid."""
    from scipy.interpolate import RegularGridInterpolator

    axes = [np.unique(each) for each in nodes.T]
    if len(axes[0]) * len(axes[1]) != len(nodes) or min(map(len, axes)) < 2:
        return np.full(len(xy), np.nan)
    grid = values[np.lexsort(nodes.T[::-1])].reshape(len(axes[0]), -1)
    return np.asarray(RegularGridInterpolator(axes, grid, bounds_error=False)(xy))


def _note_distance(farthest_m: float, points: int, smooth: bool, subject: str) -> None:
    how = "interpolated between" if smooth else "taken from the nearest of"
    sentence = (
        f"{subject} is {how} {count(points, 'point')}. Pipes are up to "
        f"{figure(farthest_m / KM)} km from the nearest point."
    )
    if farthest_m > (_SPARSE_M if smooth else _NEAR_M):
        notes.warn(
            "hazard-point-spacing",
            f"{sentence} It can vary much over that distance, so give a finer map.",
        )
    else:
        notes.assume("hazard-point-spacing", sentence)
