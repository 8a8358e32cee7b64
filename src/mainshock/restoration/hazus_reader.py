"""Reading Hazus's county curves, with each county's households and crews."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.tables import Conventions, Table, Wanted, read_table
from mainshock.core.wording import count, some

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
_WANTED = Wanted(_COLUMNS, ["county"], _FIX)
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


def read_hazus(
    file: Path,
    *,
    default_workers: float,
    workers_per_crew: float,
    households_per_crew: float,
    aftershocks: Iterable[tuple[float, Path]] = (),
    layer: str | None = None,
    values: str | None = None,
    decimal_mark: str | None = None,
) -> Counties:
    """`values` is what the cells hold, if known. An aftershock is its day and its file."""
    read = partial(read_table, wanted=_WANTED, conventions=Conventions(decimal_mark=decimal_mark))
    service, about, kind = _curves(read(file, layer=layer), values, None)
    # An aftershock's few households without water could pass for shares.
    alike, households = kind if kind == _WITHOUT else values, about["households"]
    later = [(day, _curves(read(path), alike, households)[0]) for day, path in aftershocks]
    if len(about) > 1 and households.isna().any():
        notes.warn(
            "counties-without-households",
            f"No households are given for {some(about.index[households.isna()])}, so the "
            "curve of all counties weights them equally.",
        )
    factor = _crew_factor(about, default_workers, workers_per_crew, households_per_crew)
    return Counties(service, households, factor, later)


def _curves(
    table: Table, kind: str | None, known: "pd.Series[float] | None"
) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """The shares with water by county and day, the other numbers, and what the values were."""
    path = table.path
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
    values = pd.DataFrame({day: _numbers(table, header) for header, day in days.items()})
    numeric = [*_COLUMNS][1:]
    given = {name: table.numbers(name, 0, 1e9) for name in numeric if name in table.cells}
    about = pd.DataFrame(given, table.cells.index).reindex(columns=numeric)
    values.index = about.index = pd.Index(names)
    households = about["households"] if known is None else about["households"].fillna(known)
    kind = kind or _kind(table, values, days)
    notes.assume(
        "hazus-values",
        f"{path.name} has {count(len(values), 'curve')}, read as {kind.replace('-', ' ')} "
        "(hazus.values).",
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
    table = table.taking("value", header)
    cells = table.cells["value"].str.rstrip(" %")
    if cells.str.fullmatch(_GROUPED).any() and not table.conventions.decimal_mark:
        if cells.str.contains(",").any() and table.delimiter != ";":
            cells = cells.str.replace(",", "")
        elif table.delimiter == ";":
            raise InputError(
                f"Column {header!r} could hold decimals or thousands.",
                'Set hazus.decimal_mark to "." or ",".',
                table.path,
            )
    values = table.with_cells("value", cells).numbers("value", 0, 1e9)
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


def _crew_factor(
    about: pd.DataFrame, default_workers: float, workers_per_crew: float, households_per_crew: float
) -> "pd.Series[float]":
    """Porter's q / q0."""
    workers = about["workers"].fillna(about["crews"] * workers_per_crew)
    factor = about["crew_factor"].fillna(workers / default_workers)
    estimate = about["households"] / households_per_crew * workers_per_crew / default_workers
    if len(estimated := about.index[factor.isna() & estimate.notna()]):
        notes.assume(
            "hazus-crews-estimated",
            f"There is a crew of {workers_per_crew:g} for each {households_per_crew:,g} "
            f"households in {some(estimated)}, where Hazus had {default_workers:g} workers "
            "(hazus.households_per_crew).",
        )
    if len(unknown := about.index[factor.isna() & estimate.isna()]):
        notes.warn(
            "hazus-crews-unknown",
            f"No households, crews or workers are given for {some(unknown)}, so Hazus's own pace "
            "is kept.",
        )
    return factor.fillna(estimate).fillna(1.0)
