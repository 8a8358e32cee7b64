"""Reading Hazus's county curves, with each county's households and crews."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.tables import Conventions, Table, Wanted, read_table
from mainshock.core.wording import count, some
from mainshock.study.sections.restoration import HazusSection

_FIX = (
    "Give a row for each county, with the columns county, households, and day 1, day 3 and so on."
)
_COLUMNS = {
    "county": ("county", "county name", "name", "area", "region", "id"),
    "households": ("households", "total households", "number of households", "services"),
    "crew_factor": ("crew factor", "q/q0"),
    "workers": ("workers",),
    "crews": ("crews",),
}
_WITHOUT = "households-without"
_GROUPED = r"[1-9]\d{0,2}([.,]\d{3})+"
_DAY = re.compile(
    r"(?i)(?:.*?(?:day|^d|^t)s?[\W_]*)?(\d+(?:\.\d+)?)[\W_]*(?:days?|d)?[\W_]*(?:pct|percent)?[\W_]*"
)


@dataclass(frozen=True)
class Counties:
    service: pd.DataFrame
    """The share with water, by county and day."""
    households: "pd.Series[float]"
    crew_factor: "pd.Series[float]"
    aftershocks: list[tuple[float, pd.DataFrame]]

    def mean(self, curves: pd.DataFrame) -> "pd.Series[float]":
        """Over the counties in `curves`, by their households where all are known."""
        weights = self.households[curves.index]
        if weights.isna().any() or not weights.any():
            weights = pd.Series(1.0, curves.index)
        return curves.mul(weights / weights.sum(), axis=0).sum()


def read_counties(keys: HazusSection) -> Counties:
    service, about, kind = _read(keys.file, keys, None)
    # An aftershock's few households without water could pass for shares.
    alike = keys.model_copy(update={"values": kind}) if kind == _WITHOUT else keys
    later = [
        (each.day, _read(each.file, alike, about["households"])[0]) for each in keys.aftershocks
    ]
    if len(about) > 1 and about["households"].isna().any():
        notes.warn(
            f"No households are given for {some(about.index[about['households'].isna()])}, so the "
            "curve of all counties weights them equally."
        )
    return Counties(service, about["households"], _crew_factor(about, keys), later)


def _read(
    path: Path, keys: HazusSection, known: "pd.Series[float] | None"
) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """The shares with water by county and day, the other numbers, and what the values were."""
    table = read_table(
        path,
        Wanted(_COLUMNS, ["county"], _FIX),
        Conventions(decimal_mark=keys.decimal_mark),
        keys.layer if known is None else None,
    )
    if "households" in table.cells:  # whole numbers, so any mark in them groups thousands
        cells = table.cells["households"]
        table.cells["households"] = cells.mask(
            cells.str.fullmatch(_GROUPED), cells.str.replace(r"\D", "", regex=True)
        )
    names = table.cells["county"]
    if len(wrong := names[names.duplicated() | (names == "")]):
        raise table.error(
            f"The county {wrong.iloc[0]!r} is blank, or listed twice.", _FIX, int(wrong.index[0])
        )
    days = {header: float(match[1]) for header in table.unused if (match := _DAY.fullmatch(header))}
    if not days or len({*days.values()}) < len(days):
        raise InputError(
            f"The columns {some(table.unused, 12)} don't name each day once.", _FIX, path
        )
    values = pd.DataFrame({day: _numbers(table, header) for header, day in days.items()}).set_axis(
        pd.Index(names)
    )
    about = (
        pd.DataFrame(
            {name: table.numbers(name, 0, 1e9) for name in [*_COLUMNS][1:] if name in table.cells},
            table.cells.index,
        )
        .reindex(columns=[*_COLUMNS][1:])
        .set_axis(values.index)
    )
    households = about["households"] if known is None else about["households"].fillna(known)
    kind = keys.values or _kind(table, values, days)
    notes.assume(
        f"{path.name} has {count(len(values), 'curve')}, read as {kind.replace('-', ' ')} "
        "(hazus.values)."
    )
    if kind != _WITHOUT:
        scale = 100 if kind == "percent" else 1
        if values.max().max() > scale:
            raise InputError(
                f"The values reach {values.max().max():g}, too high for a {kind}.",
                "Check hazus.values.",
                path,
            )
        return values / scale, about, kind
    if not (values.max(axis=1) <= households).all():
        raise InputError(
            "A county's households are missing, or fewer than those without water.", _FIX, path
        )
    return 1 - values.div(households.clip(lower=1e-9), axis=0), about, kind


def _numbers(table: Table, header: str) -> "pd.Series[float]":
    own = table.taking("value", header)
    own.cells["value"] = own.cells["value"].str.rstrip(" %")
    if own.cells["value"].str.fullmatch(_GROUPED).any() and not table.conventions.decimal_mark:
        if own.cells["value"].str.contains(",").any() and table.delimiter != ";":
            own.cells["value"] = own.cells["value"].str.replace(",", "")
        elif table.delimiter == ";":
            raise InputError(
                f"Column {header!r} could hold decimals or thousands.",
                'Set hazus.decimal_mark to "." or ",".',
                table.path,
            )
    values = own.numbers("value", 0, 1e9)
    if values.isna().any():
        raise table.error(
            f"Column {header!r} has a blank cell.", _FIX, int(values.index[values.isna()][0])
        )
    return values


def _kind(table: Table, values: pd.DataFrame, days: dict[str, float]) -> str:
    highest, falls = values.max().max(), (values.sort_index(axis=1).diff(axis=1) < 0).any().any()
    if not highest:
        raise InputError(
            "Every value is 0, which could mean that all have water or that none has.",
            f'Set hazus.values to "{_WITHOUT}", "share" or "percent".',
            table.path,
        )
    if highest > 100 and (falls or len(days) == 1):
        return _WITHOUT
    has_signs = any(cell.endswith("%") for header in days for cell in table.unused[header])
    return "percent" if has_signs or highest > 1 else "share"


def _crew_factor(about: pd.DataFrame, keys: HazusSection) -> "pd.Series[float]":
    """Porter's q / q0."""
    workers = about["workers"].fillna(about["crews"] * keys.workers_per_crew)
    factor = about["crew_factor"].fillna(workers / keys.default_workers)
    estimate = (
        about["households"]
        / keys.households_per_crew
        * keys.workers_per_crew
        / keys.default_workers
    )
    if len(estimated := about.index[factor.isna() & estimate.notna()]):
        notes.assume(
            f"There is a crew of {keys.workers_per_crew:g} for each {keys.households_per_crew:,g} "
            f"households in {some(estimated)}, where Hazus had {keys.default_workers:g} workers "
            "(hazus.households_per_crew)."
        )
    if len(unknown := about.index[factor.isna() & estimate.isna()]):
        notes.warn(
            f"No households, crews or workers are given for {some(unknown)}, so Hazus's own pace "
            "is kept."
        )
    return factor.fillna(estimate).fillna(1.0)
