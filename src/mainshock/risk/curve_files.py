"""Reading a hazard curve of PGV: a table, an export from OpenQuake, or the JSON of the USGS."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.cells import normalise, words_of
from mainshock.core.errors import InputError
from mainshock.core.sheets import csv_readings, is_workbook, workbook_sheets
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.text import read_text
from mainshock.core.units import CM, KM
from mainshock.core.wording import count, figure, some
from mainshock.hazard.quantities import PGV
from mainshock.network.geometry import could_be_lon_lat, geodesic_m
from mainshock.network.model import Network
from mainshock.risk import rate_columns
from mainshock.risk.hazard_curve import HazardCurve, checked_curve

_EXPECTED = "a hazard curve: a table, an OpenQuake export or the JSON of the USGS"
_OTHER_MEASURE = re.compile(
    r"\b(pga|p?sa(?![a-z])|pgd|mmi|avgsa|spectral|acceleration|intensity)|\(%?g\)", re.IGNORECASE
)
_LEVEL = re.compile(r"poe-(\d[\d.eE+-]*)")
_TOP_ROWS, _FAR_KM = 30, 30
# Up to this, a PGV without a unit could as well be in m/s, or a PGA in g.
_WEAK_PGV = 10


def read_hazard_curve(path: Path, network: Network, years: float | None = None) -> HazardCurve:
    """`years` is the period of any probabilities, where the file doesn't say."""
    encoding = network.origin.conventions.encoding
    if is_workbook(path):
        sheets = workbook_sheets(path, None)
    elif (text := read_text(path, _EXPECTED, encoding).content).lstrip()[:1] in "{[":
        return checked_curve(*_from_usgs(text, path, network), path)
    elif text.lstrip().startswith("<"):
        fix = "Export it from OpenQuake as CSV, or give a table."
        raise InputError("A hazard curve can't be read from XML or a web page.", fix, path)
    else:
        sheets = [*csv_readings(path, encoding)]
    top = [cell for sheet in sheets for _, row in sheet.rows[:_TOP_ROWS] for cell in row]
    if any(map(_LEVEL.fullmatch, top)):
        return checked_curve(*_from_openquake(" ".join(top), path, network, years), path)
    if not any(map(_is_pgv, top)):
        found = (_OTHER_MEASURE.search(cell.replace("_", " ")) and cell for cell in top)
        if measure := next(filter(None, found), None):
            raise _other_measure([measure], path)
    return checked_curve(*_from_table(path, network, years), path)


def _is_pgv(header: str) -> bool:
    return "pgv" in normalise(header) or {"ground", "velocity"} <= {*words_of(header)}


def _other_measure(names: list[str], path: Path) -> InputError:
    return InputError(
        f"The hazard curve is of {some(names):.200}, and not of peak ground velocity (PGV).",
        "Give a curve of PGV, on which the damage to pipes depends.",
        path,
    )


def _from_table(path: Path, network: Network, years: float | None) -> tuple[FloatArray, FloatArray]:
    fix = "Head the columns pgv_cm_s and annual_rate (or return_period_years, or poe_50_years)."
    spellings = {"pgv": PGV.spellings(), **rate_columns.SPELLINGS}
    tests = {"pgv": _is_pgv, **rate_columns.TESTS}
    wanted = Wanted(spellings, ["pgv"], fix, rate_columns.KINDS, tests=tests)
    table = read_table(path, wanted, network.origin.conventions)
    if unit := PGV.unit_named(table.cells["pgv"].iloc[0].strip("()[]") or "none"):
        table = table.with_unit_row({"pgv": unit})
    if rivals := [*filter(_is_pgv, table.unused)]:
        notes.warn(
            "rival-curve-columns",
            f"{table.describe('pgv')} is read, and not {some(map(repr, rivals))}. If another is "
            "for the network's ground, delete this one.",
        )
    pgv, rates = table.numbers("pgv", 0, 1e5).to_numpy(), rate_columns.annual_rates(table, years)
    if len(halves := table.cells.index[np.isnan(pgv) != np.isnan(rates)]):
        cause = "This point lacks its PGV or its rate."
        raise table.error(cause, "Give both, or delete the row.", halves[0])
    pgv, rates = pgv[~np.isnan(pgv)], rates[~np.isnan(pgv)]
    return PGV.converted(pgv, unit or _unit_of(table, pgv.max(initial=0))), rates


def _unit_of(table: Table, highest: float) -> str:
    header = table.headers["pgv"]
    if (unit := PGV.unit_ending(header)) in PGV.units:
        return unit or ""
    if unit or highest <= _WEAK_PGV or _OTHER_MEASURE.search(header):
        raise InputError(
            f"Column {header!r} names no unit of PGV, and reaches {figure(highest, 3)}.",
            "Put the unit in the header, as in pgv_cm_s, pgv_m_s or pgv_in_s.",
            table.path,
        )
    notes.warn(
        "default-curve-unit", f"The PGV in {table.path.name} names no unit, and was read as cm/s."
    )
    return "cm/s"


def _from_openquake(
    top: str, path: Path, network: Network, years: float | None
) -> tuple[FloatArray, FloatArray]:
    """`top` is the text of its first rows. The first is a comment, with the measure and period."""

    def stated(name: str) -> str | None:
        found = re.search(rf"\b{name}=['\"]*([\w.()-]+)", top)
        return found[1] if found else None

    in_name = re.search(r"-(PG[AVD]|SA\(.*\)|MMI)", path.stem)
    measure = stated("imt") or (in_name[1] if in_name else None)
    if measure is None:
        cause = "Nothing says that this OpenQuake curve is of peak ground velocity (PGV)."
        raise InputError(cause, "Keep its first line, which has imt='PGV'.", path)
    if measure.upper() != "PGV":
        raise _other_measure([measure], path)
    wanted = Wanted({"x": ("lon",), "y": ("lat",)}, ["x", "y"], "Give the file as it was exported.")
    table = read_table(path, wanted, network.origin.conventions)
    in_comment = re.search(r"investigation_time=(\d+(\.\d*)?)", top)
    period = float(in_comment[1]) if in_comment else None
    if not (period or years):
        cause = "It holds probabilities, and nothing says over what period of years."
        fix = "Keep its first line, which has investigation_time; or set risk.investigation_years."
        raise InputError(cause, fix, path)
    rate_columns.require_same_period(period, years, table)
    if (kind := stated("kind")) not in (None, "mean"):
        notes.warn(
            "hazard-curve-not-mean",
            f"{path.name} is OpenQuake's {kind} curve. An annual loss needs the mean curve.",
        )
    places = np.column_stack([table.numbers(name, -360, 360) for name in "xy"])
    table = table.only((np.arange(len(places)) == _nearest_site(places, path, network)).tolist())
    levels = {header: found[1] for header in table.unused if (found := _LEVEL.fullmatch(header))}
    chances = np.array([table.taking("poe", each).numbers("poe", 0, 1).iloc[0] for each in levels])
    if np.isnan(chances).any():
        cause = "A probability is missing, as if the file were cut short."
        raise table.error(cause, "Export it again.", table.cells.index[0])
    pgv_cm_s = np.array([*map(float, levels.values())])
    return pgv_cm_s * CM, rate_columns.rates_of(chances, period or years or 1)


def _nearest_site(places: FloatArray, path: Path, network: Network) -> int:
    drawing = network.drawing
    if drawing is None or drawing.frame.crs is None or not could_be_lon_lat(places):
        if len(places) > 1:
            cause = f"It has {len(places):,} sites, and nothing says which is the network's."
            raise InputError(cause, "Keep one site's row, or set network.crs.", path)
        return 0
    distances_km = geodesic_m(places, np.tile(drawing.centre_lon_lat(), (len(places), 1))) / KM
    row = int(distances_km.argmin())
    among = f", the nearest of its {count(len(places), 'site')}" if len(places) > 1 else ""
    sentence = (
        f"The hazard curve in {path.name} is for longitude {places[row, 0]:.2f}, latitude "
        f"{places[row, 1]:.2f}{among}. That is {figure(distances_km[row])} km from the network."
    )
    if distances_km[row] > _FAR_KM:
        notes.warn("hazard-curve-site", f"{sentence} Give a curve for the network's own place.")
    else:
        notes.assume("hazard-curve-site", sentence)
    return row


def _from_usgs(text: str, path: Path, network: Network) -> tuple[FloatArray, FloatArray]:
    """Its PGV is in cm/s, whatever its label says."""
    try:
        whole: Any = json.loads(text)
        response = whole["response"]
        if isinstance(response, list):  # the services for earlier models, which have no PGV
            raise _other_measure([each["metadata"]["imt"]["value"] for each in response], path)
        curves = {str(each["imt"]["value"]).upper(): each for each in response["hazardCurves"]}
        if "PGV" not in curves:
            raise _other_measure([*curves] or ["nothing"], path)
        parts = {str(each["component"]).lower(): each for each in curves["PGV"]["data"]}
        values = parts["total"]["values"]
        pgv_cm_s, rates = np.array([values["xs"], values["ys"]], dtype=float)
        request = whole.get("request") or {}
        place = [request.get("longitude"), request.get("latitude")]
        vs30 = request.get("vs30")
    except InputError:
        raise
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(
            "This isn't a whole answer of the USGS hazard service, with a Total curve of PGV.",
            "Save the answer again, or give a table with pgv_cm_s and annual_rate.",
            path,
        ) from None
    if pgv_cm_s.ndim != 1 or not np.isfinite([pgv_cm_s, rates]).all():
        raise InputError("The curve of PGV has gaps.", "Save the answer again.", path)
    if all(isinstance(each, int | float) for each in place):
        _nearest_site(np.array([place], dtype=float), path, network)
    if isinstance(vs30, int | float):
        notes.assume(
            "hazard-curve-vs30", f"The curve in {path.name} is for a Vs30 of {vs30:g} m/s."
        )
    return pgv_cm_s * CM, rates
