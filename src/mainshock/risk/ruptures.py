"""Reading a layer of ruptures: traces or points, each with a magnitude and a rate."""

from typing import NamedTuple

import numpy as np
import shapely

from mainshock.core import limits, notes
from mainshock.core.arrays import FloatArray
from mainshock.core.cells import is_blank, normalise, words_of
from mainshock.core.errors import InputError
from mainshock.core.features import Shapes
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import count, figure, some
from mainshock.hazard.faults import (
    FAULT_COLUMNS,
    Trace,
    crs_of_traces,
    dip_azimuths,
    plane_values,
    stretches_of,
)
from mainshock.hazard.ground_motion import DEFAULT_MODEL, MAGNITUDE_LIMITS, MODELS, SUBDUCTION_MODEL
from mainshock.hazard.readings import Layer
from mainshock.hazard.rupture import MAX_DEPTH_KM, MECHANISMS, mechanism_of
from mainshock.hazard.sites import Sites
from mainshock.network.geometry import WGS84
from mainshock.network.points import PLACE_SPELLINGS, shapes_in_metres
from mainshock.risk import rate_columns

UNNAMED = "Unnamed sources"
_COLUMNS = {
    "magnitude": ("magnitude", "mag", "mw", "moment magnitude", "magnitude mw", "m"),
    **rate_columns.SPELLINGS,
    **FAULT_COLUMNS,
    "name": ("rupture name", "rupture", "name", "section name", "section"),
    "fault": ("fault", "fault name", "parent name", "source name", "source"),
    "depth": ("depth km", "depth", "hypo depth", "hypocentre depth", "hypocenter depth"),
    "mechanism": ("mechanism", "slip type", "style"),
    "model": ("model", "ground motion model"),
    "region": ("tectonic region", "tectonic region type", "trt", "tectonic"),
    **PLACE_SPELLINGS,
}
_MECHANISM_WORDS = {
    **{normalise(name): name for name in MECHANISMS},
    **dict.fromkeys(("ss", "dextral", "sinistral", "rightlateral", "leftlateral"), "strike-slip"),
    **dict.fromkeys(("r", "rs", "rv", "thrust"), "reverse"),
    **dict.fromkeys(("n", "ns", "nm"), "normal"),
}
# No fault has large earthquakes so often, so a column of such rates is of something else.
_LARGE_MAGNITUDE, _LIKELY_RATE = 6.0, 0.1


class RatedRupture(NamedTuple):
    trace: Trace
    fault: str
    magnitude: float
    annual_rate: float
    model: str
    distance_km: float
    """Of its trace, from the network's middle."""

    @property
    def label(self) -> str:
        return f"magnitude {self.magnitude:g} on {self.trace.name}"


def read_ruptures(
    layer: Layer, sites: Sites, years: float | None, model: str = DEFAULT_MODEL
) -> list[RatedRupture]:
    """`years` is the period of any probabilities, and `model` is the study's."""
    assert layer.file is not None
    fix = "Give each trace or point the columns magnitude and annual_rate."
    spellings = _COLUMNS | ({"fault": (layer.column,)} if layer.column else {})
    wanted = Wanted(
        spellings,
        ["magnitude", "fault"] if layer.column else ["magnitude"],
        fix,
        ("geometry", "x"),
        ("LineString", "Point"),
        rate_columns.TESTS,
    )
    table = read_table(layer.file, wanted, sites.network.origin.conventions, layer.layer)
    fewer = "Keep only those within 300 km of the network."
    limits.require_within(len(table.cells), limits.RUPTURES, "ruptures", fewer, layer.file)
    magnitudes = table.numbers("magnitude", *MAGNITUDE_LIMITS).to_numpy()
    rates, shapes = rate_columns.annual_rates(table, years), _shapes(table, layer, sites)
    _require_whole(table, magnitudes, rates, shapes)
    traces, models = _traces(table, shapes), _models(table, model)
    distances_km = shapely.distance(shapes, shapely.Point(0, 0)) / 1000
    # The USGS names each rupture of a fault "FAULT : SECTIONS".
    faults = [
        fault or trace.name.partition(" : ")[0].strip()
        for fault, trace in zip(_texts(table, "fault"), traces, strict=True)
    ]
    rows = zip(traces, faults, magnitudes, rates, models, distances_km, strict=True)
    return [each for each in map(RatedRupture._make, rows) if each.annual_rate > 0]


def _texts(table: Table, column: str) -> list[str]:
    cells = table.cells.get(column, [""] * len(table.cells))
    return ["" if is_blank(cell) else cell for cell in cells]


def _shapes(table: Table, layer: Layer, sites: Sites) -> Shapes:
    _ = sites.xy  # the network must be drawn
    sites.require_true_distances()
    crs = layer.crs or ("EPSG:4326" if crs_of_traces(table) == WGS84 else None)
    sites.require_placeable(table, crs)
    return shapes_in_metres(table, sites.network, crs)


def _require_whole(table: Table, magnitudes: FloatArray, rates: FloatArray, shapes: Shapes) -> None:
    for is_lacking, cause, fix in (
        (np.isnan(magnitudes), "no magnitude", "Give each its magnitude."),
        (np.isnan(rates), "no rate", "Give each its rate, or 0 to leave it out."),
        (np.isinf(rates), "a probability of 1, which gives no rate", "Give annual rates."),
        (
            shapely.is_missing(shapes),
            "no valid line or point on the Earth",
            "Give each its trace or its epicentre, with longitude first. An area must be given as "
            "a grid of points.",
        ),
    ):
        if is_lacking.any():
            some_of = f"Of the {count(len(rates), 'rupture')}, {is_lacking.sum():,}"
            verb = "has" if is_lacking.sum() == 1 else "have"
            raise table.error(f"{some_of} {verb} {cause}.", fix, table.cells.index[is_lacking][0])
    if not rates.any():
        raise InputError("Every rupture has a rate of 0.", "Export more decimals.", table.path)
    if zeros := int((rates == 0).sum()):
        notes.warn(
            "zero-rupture-rates",
            f"{table.path.name} has {count(zeros, 'rupture')} with a rate of 0, left out. If those "
            "are small rates that were rounded, export more decimals.",
        )
    if (highest := rates[magnitudes >= _LARGE_MAGNITUDE].max(initial=0)) > _LIKELY_RATE:
        sentence = (
            f"A rupture of magnitude {_LARGE_MAGNITUDE:g} or more has a rate of "
            f"{figure(highest, 3)} a year."
        )
        fix = "Check that the column is of earthquakes a year, and not of slip or return periods."
        if highest > 1:
            raise InputError(f"{sentence} No fault ruptures so often.", fix, table.path)
        notes.warn("high-rupture-rate", f"{sentence} {fix}")


def _traces(table: Table, shapes: Shapes) -> list[Trace]:
    values = plane_values(table)
    if "depth" in table.headers:
        values["depth"] = table.numbers("depth", 0, MAX_DEPTH_KM).to_numpy()
    names, azimuths, traces = _texts(table, "name"), dip_azimuths(table), []
    for row, (fault, mechanism) in enumerate(
        zip(_texts(table, "fault"), _mechanisms(table), strict=True)
    ):
        given = {key: float(each[row]) for key, each in values.items() if np.isfinite(each[row])}
        kind = mechanism or (mechanism_of(given["rake"]) if "rake" in given else None)
        name, top, bottom = names[row] or fault or UNNAMED, given.get("top"), given.get("bottom")
        if top is not None and bottom is not None and bottom < top:
            cause = f"The rupture's bottom, at {bottom:g} km, is above its top, at {top:g} km."
            raise table.error(cause, "Give both as depths.", table.cells.index[row])
        if shapes[row].length:
            stretches = stretches_of(shapes[row : row + 1], azimuths[row : row + 1])
            top = given.get("depth") if top is None and bottom is None else top
            traces.append(Trace(name, stretches, given.get("dip"), kind, top, bottom))
        else:
            point = np.tile(shapely.get_coordinates(shapes[row])[0], (1, 2, 1))
            middle = top if top is None or bottom is None else (top + bottom) / 2
            traces.append(Trace(name, point, None, kind, given.get("depth", middle)))
    return traces


def _mechanisms(table: Table) -> list[str | None]:
    cells = _texts(table, "mechanism")
    if unknown := sorted({c for c in cells if c and normalise(c) not in _MECHANISM_WORDS}):
        notes.warn(
            "unknown-mechanisms",
            f"{table.describe('mechanism')} has {some(map(repr, unknown))}, which went unused. "
            f"Use a rake, or one of: {', '.join(MECHANISMS)}.",
        )
    return [_MECHANISM_WORDS.get(normalise(cell)) for cell in cells]


def _models(table: Table, usual: str) -> list[str]:
    models, regions = [each.lower() for each in _texts(table, "model")], _texts(table, "region")
    if unknown := sorted({*models} - {"", *MODELS}):
        notes.warn(
            "unknown-rupture-models",
            f"{table.describe('model')} has {some(map(repr, unknown))}, which went unused. The "
            f"ground-motion models are {', '.join(MODELS)}.",
        )
    words = {region: {*words_of(region)} for region in regions}
    unmodelled = {"slab", "intraslab", "inslab", "stable", "volcanic"}
    if others := sorted(region for region in words if words[region] & unmodelled):
        notes.warn(
            "unmodelled-tectonic-region",
            f"No ground-motion model here is for {some(map(repr, others))}. Those ruptures shake "
            "as crustal ones do, which may be far off. Prefer a hazard curve.",
        )
    # The study's model is for the regions that it suits.
    is_interface = MODELS[usual].subduction_region is not None
    crustal, interface = (DEFAULT_MODEL, usual) if is_interface else (usual, SUBDUCTION_MODEL)
    by_region = {each: interface if "interface" in words[each] else crustal for each in words}
    by_region[""] = crustal if any("interface" in each for each in words.values()) else usual
    return [
        model if model in MODELS else by_region[region]
        for model, region in zip(models, regions, strict=True)
    ]
