"""Reading Hazus's county curves, and a study's adjustment of them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.tables import Conventions, Table, Wanted, read_table
from mainshock.core.wording import count, some
from mainshock.restoration.hazus import adjusted
from mainshock.study.inputs import resolved_study
from mainshock.study.resources import supplies_of
from mainshock.study.restoration_keys import Hazus
from mainshock.study.restoration_step import say_lifelines
from mainshock.study.results import Results, gathered
from mainshock.study.schema import Study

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


def run_hazus(study: Study) -> Results:
    if (keys := study.hazus) is None:
        raise InputError(
            "The study names no curves from Hazus.", 'Add [hazus] with file = "curves.csv".'
        )
    with notes.gather() as said:
        notes.repeat(study.said)
        service, about, kind = _read(keys.file, keys, None)
        factor = _crew_factor(about, keys)
        # An aftershock's few households without water could pass for shares.
        alike = keys.model_copy(update={"values": kind}) if kind == _WITHOUT else keys
        later = [
            (each.day, _read(each.file, alike, about["households"])[0]) for each in keys.aftershocks
        ]
        supplies = supplies_of(study, []).with_pumped_share(study.restoration.pumped_share)
        say_lifelines(study)
        _warn_of_unused_crews(study)
        curves, days_lost = adjusted(service, factor, supplies, later)
        notes.assume(
            "Hazus's curves are adjusted as in Porter (2016, 3.8): their slope never decreases, "
            "they are complete by day 540, and nothing is restored before their first day."
        )
        if len(late := curves.index[curves.iloc[:, -1] < 1 - 1e-9]):
            notes.warn(
                f"Service is not restored within {curves.columns[-1]:g} days in {some(late)}; "
                "losses count only that far."
            )
    table = about[["households"]].assign(crew_factor=factor, mean_days_without_water=days_lost)
    table["lost_service_days"] = days_lost * about["households"]
    table = table.join(curves.rename(columns="day_{:g}".format)).join(
        service.rename(columns="hazus_day_{:g}".format)
    )
    weights = (
        about["households"].fillna(1)
        if about["households"].notna().all()
        else pd.Series(1.0, about.index)
    )
    lost = float(table["lost_service_days"].sum(skipna=False))
    summary = {
        "days": curves.columns.tolist(),
        "service": (weights @ curves / weights.sum()).tolist(),
        "lost_service_days": None if np.isnan(lost) else lost,
        "counties": {
            name: {"crew_factor": own, "service": row}
            for name, own, row in zip(curves.index, factor, curves.to_numpy().tolist(), strict=True)
        },
    }
    whole = {
        "title": study.title or f"Hazus curves of {keys.file.name}, adjusted",
        "hazus": summary,
    }
    return gathered(whole, {"hazus": table.rename_axis("county")}, said, resolved_study(study))


def _warn_of_unused_crews(study: Study) -> None:
    own, usual = study.restoration, type(study.restoration)()
    keys = ("crews", "assessment_days", "ramp_days", "work_hours_per_day", "repair_hours")
    if unused := [f"restoration.{key}" for key in keys if getattr(own, key) != getattr(usual, key)]:
        notes.warn(
            f"Hazus's curves take no account of {some(unused)}. Give each county's crews or "
            "workers in a column of their table."
        )


def _read(
    path: Path, keys: Hazus, known: "pd.Series[float] | None"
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
    is_total = table.cells["county"].str.fullmatch(r"(?i)(grand )?totals?:?")
    table = table.only((~is_total).tolist())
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


def _crew_factor(about: pd.DataFrame, keys: Hazus) -> "pd.Series[float]":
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
