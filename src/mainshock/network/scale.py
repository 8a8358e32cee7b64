"""Working out what coordinates mean, by comparing drawn lengths with stated ones."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError, ProjError

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.errors import InputError
from mainshock.core.units import FOOT, KM
from mainshock.core.wording import count, figure, some
from mainshock.network.geometry import (
    WGS84,
    CoordinateSystem,
    Polylines,
    could_be_lon_lat,
    off_the_globe,
)

_TO_SCALE_SPREAD = 0.05
_ROUNDED_SPREAD = 0.3
_SAME_UNIT = 0.05
# A sketch would have to be drawn at tens of kilometres a unit to pass for degrees.
_DEGREES_FACTOR = 2.0
_WRONG_CRS_FACTOR = 20.0
_DOUBTFUL_FACTOR = 1.25
_FEW_POINTS = 0.2
# Open ocean: coordinates this close to (0, 0) are a sketch on the unit square.
NULL_ISLAND_DEGREES = 1.5
_CRS_FIX = "Set network.crs to the system that the network was drawn in."
_CHECK_UNITS = "Check Units in [OPTIONS], which decides whether lengths are feet or metres."


@dataclass(frozen=True)
class _ScaleFit:
    ratio: float
    """The median of stated length over drawn length."""
    spread: float
    """The typical relative departure from that ratio."""

    @property
    def misfit(self) -> float:
        return abs(math.log(self.ratio)) + self.spread

    def within(self, factor: float) -> bool:
        return 1 / factor <= self.ratio <= factor

    def is_scale(self, ratio: float) -> bool:
        # Landing on a real unit is evidence in itself, so more spread is allowed.
        return self.spread <= _ROUNDED_SPREAD and abs(self.ratio / ratio - 1) <= _SAME_UNIT

    @property
    def mixes_feet_and_metres(self) -> bool:
        return self.is_scale(FOOT) or self.is_scale(1 / FOOT)


def find_frame(
    paths: Polylines, lengths_m: "pd.Series[float]", crs: str | None
) -> CoordinateSystem | None:
    """The frame of a drawing, or None where it has no extent to go by."""
    stated = np.asarray(lengths_m, dtype=np.float64)
    frame = _infer(paths, stated) if crs is None else _verify(paths, stated, crs)
    if frame is not None and frame.is_to_scale:
        too_long = paths.lengths_m(frame) > 3 * stated + 5 * KM
        if too_long.any():
            notes.warn(
                "misplaced-vertices",
                f"The drawing makes {count(too_long.sum(), 'pipe')} kilometres longer than stated "
                f"({some(lengths_m.index[too_long])}): a node or vertex may be misplaced, and "
                "shaking there is read at the wrong place.",
            )
    return frame


def _fit(paths: Polylines, stated: FloatArray, frame: CoordinateSystem) -> _ScaleFit | None:
    drawn = paths.lengths_m(frame)
    usable = np.isfinite(drawn) & (drawn > 0) & (stated > 0)
    if not usable.any():
        return None
    # Rounded coordinates distort short pipes, so the longer half decides.
    usable &= stated >= np.median(stated[usable])
    logs = np.log(stated[usable] / drawn[usable])
    centre = float(np.median(logs))
    return _ScaleFit(math.exp(centre), float(np.percentile(np.abs(logs - centre), 75)))


def _fit_degrees(paths: Polylines, stated: FloatArray) -> _ScaleFit | None:
    if not could_be_lon_lat(paths.xy) or np.nanmax(np.abs(paths.xy)) <= NULL_ISLAND_DEGREES:
        return None
    fit = _fit(paths, stated, CoordinateSystem("geographic", WGS84))
    return fit if fit and (fit.within(_DEGREES_FACTOR) or fit.mixes_feet_and_metres) else None


def misplaced_points(paths: Polylines, lengths_m: "pd.Series[float]") -> BoolArray:
    """The few points that are off the globe, in a drawing that is otherwise in degrees."""
    off = off_the_globe(paths.xy)
    if 0 < off.mean() <= _FEW_POINTS:
        rest = Polylines(np.where(off[:, None], np.nan, paths.xy), paths.starts)
        if _fit_degrees(rest, np.asarray(lengths_m, dtype=np.float64)):
            return off
    return np.zeros_like(off)


def _looks_swapped(paths: Polylines, stated: FloatArray) -> bool:
    swapped = _fit_degrees(Polylines(paths.xy[:, ::-1], paths.starts), stated)
    if swapped is None or not swapped.within(_DEGREES_FACTOR):
        return False
    straight = _fit_degrees(paths, stated)
    if straight is None:
        return True
    # Both readings are possible, so the swap must fit closely, on enough pipes, and far better.
    return len(stated) >= 20 and swapped.is_scale(1) and straight.misfit > 3 * swapped.misfit + 0.05


def _infer(paths: Polylines, stated: FloatArray) -> CoordinateSystem | None:
    flat = _fit(paths, stated, CoordinateSystem("schematic"))
    if flat is None:
        return None
    if _looks_swapped(paths, stated):
        notes.warn(
            "swapped-coordinates",
            "Longitude and latitude look swapped in the network's coordinates (longitude should "
            "come first), so it isn't placed on Earth.",
        )
        return CoordinateSystem("swapped", metres_per_unit=flat.ratio)
    if degrees := _fit_degrees(paths, stated):
        notes.assume(
            "coordinates-in-degrees",
            "The coordinates are longitude and latitude, since lengths drawn that way fit the "
            "stated ones; the datum is taken as WGS 84.",
        )
        _note_scale_mismatch(degrees)
        return CoordinateSystem("geographic", WGS84)
    nowhere = "The file doesn't say where on Earth that is (network.crs would)."
    for unit, metres in (("metres", 1.0), ("feet", FOOT)):
        if flat.is_scale(metres):
            notes.assume(
                "coordinate-unit",
                f"The coordinates are in {unit}, going by the pipes' lengths. {nowhere}",
            )
            return CoordinateSystem("to-scale", metres_per_unit=metres)
    scale = f"{figure(flat.ratio, 3)} m a unit"
    if flat.spread <= _TO_SCALE_SPREAD:
        notes.assume(
            "drawing-to-scale",
            f"The drawing is to scale, at {scale}, going by the pipes' lengths. {nowhere}",
        )
        return CoordinateSystem("to-scale", metres_per_unit=flat.ratio)
    notes.assume(
        "schematic-drawing", f"The drawing looks schematic, at very roughly {scale}. {nowhere}"
    )
    return CoordinateSystem("schematic", metres_per_unit=flat.ratio)


def _verify(paths: Polylines, stated: FloatArray, name: str) -> CoordinateSystem:
    crs = parse_crs(name, for_maps=True)
    frame = CoordinateSystem("geographic" if crs.is_geographic else "projected", crs)
    if crs.is_geographic and _looks_swapped(paths, stated):
        raise InputError(
            "Longitude and latitude look swapped in the coordinates.",
            "Put longitude first in [COORDINATES] and [VERTICES].",
        )
    require_on_earth(frame, paths.xy[np.isfinite(paths.xy).all(axis=1)])
    if fit := _fit(paths, stated, frame):
        wrong_unit = crs.is_projected and fit.mixes_feet_and_metres
        if wrong_unit or not fit.within(_WRONG_CRS_FACTOR):
            hint = ": feet and metres are mixed up" if wrong_unit else ""
            raise InputError(
                f"In {crs.name}, stated lengths are {figure(fit.ratio, 3)} times the drawn "
                f"ones{hint}.",
                f"{_CRS_FIX} {_CHECK_UNITS}",
            )
        _note_scale_mismatch(fit)
    return frame


def require_on_earth(frame: CoordinateSystem, xy: FloatArray) -> None:
    """Refuse points that the frame's CRS can't place, and say where it puts the rest."""
    crs = frame.crs
    assert crs is not None
    try:
        lon_lat = frame.lon_lat(xy)
    except ProjError:
        cause = f"{crs.name} can't be converted to longitude and latitude."
        raise InputError(cause, _CRS_FIX) from None
    if (impossible := ~np.isfinite(lon_lat).all(axis=1) | off_the_globe(lon_lat)).any():
        x, y = xy[impossible][0]
        raise InputError(
            f"The coordinates are impossible in {crs.name}, at {count(impossible.sum(), 'point')} "
            f"such as {x:.9g}, {y:.9g}.",
            _CRS_FIX,
        )
    longitude, latitude = np.median(lon_lat, axis=0)
    place = f"longitude {longitude:.3f}, latitude {latitude:.3f}"
    notes.assume(
        "network-location", f"The coordinates are in {crs.name}, which puts the network at {place}."
    )
    if not _is_used_at(crs, longitude, latitude):
        notes.warn(
            "outside-crs-area",
            f"The network is at {place}, where {crs.name} isn't used: check network.crs.",
        )


def parse_crs(name: str, *, for_maps: bool = False) -> CRS:
    fix = 'Give a geographic or projected system, such as "EPSG:2227".'
    try:
        crs = CRS.from_user_input(name)
    except CRSError:
        raise InputError(f"{name!r} isn't a known coordinate system.", fix) from None
    if for_maps and not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{crs.name} isn't a system of map coordinates.", fix)
    return crs


def _is_used_at(crs: CRS, longitude: float, latitude: float) -> bool:
    area, margin = crs.area_of_use, 1.0
    if area is None:
        return True
    width = area.east - area.west + (360 if area.east < area.west else 0)
    return (
        area.south - margin <= latitude <= area.north + margin
        and (longitude - area.west + margin) % 360 <= width + 2 * margin
    )


def _note_scale_mismatch(fit: _ScaleFit) -> None:
    if not fit.within(_DOUBTFUL_FACTOR):
        advice = "Check them, and the coordinates."
        if fit.mixes_feet_and_metres:
            advice = f"Feet and metres look mixed up. {_CHECK_UNITS}"
        notes.warn(
            "length-scale-mismatch",
            f"Stated pipe lengths are typically {figure(fit.ratio)} times the drawn ones. Damage "
            f"follows the stated lengths. {advice}",
        )
