"""Hazus's curves, as given and as adjusted, beside our own (Porter 2016, Figs. 27, 42 and 43)."""

from collections.abc import Iterable
from typing import cast

import numpy as np
import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.hazus.outputs import HazusComparison
from mainshock.analyses.shared.resources import supplies_of
from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reused
from mainshock.core.wording import some
from mainshock.restoration.hazus import adjusted, completed
from mainshock.restoration.hazus_reader import Counties, read_hazus
from mainshock.study.schema import Study
from mainshock.study.sections.restoration import HazusSection

_CURVE_POINTS = 120


def read_counties(keys: HazusSection) -> Counties:
    aftershocks = [(each.day, each.file) for each in keys.aftershocks]
    options = keys.model_dump(exclude={"counties", "aftershocks"})
    return reused("counties", repr(keys), lambda: read_hazus(aftershocks=aftershocks, **options))


def adjust_counties(
    counties: Counties, study: Study, more_days: Iterable[float] = ()
) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """The curves, and each county's mean days without water."""
    notes.assume(
        "hazus-adjustment",
        "Hazus's curves are adjusted as in Porter (2016, 3.8): they are complete by day 540, their "
        "slope doesn't fall as they reach 100%, and nothing is restored before their first day.",
    )
    # Hazus's day 0 is its mainshock, whatever sequence the study lists.
    supplies = supplies_of(study.model_copy(update={"earthquake": []}), [])
    supplies = supplies.with_pumped_share(study.restoration.pumped_share)
    for name, lifeline in study.lifelines.items():
        if counties.aftershocks and lifeline.recurs_from_magnitude is not None:
            notes.warn(
                "hazus-aftershock-outages",
                f"Hazus's aftershocks have no magnitude, so they bring no outage of {name}. List "
                f"their days in lifelines.{name}.outages.",
            )
    return adjusted(
        counties.service, counties.crew_factor, supplies, counties.aftershocks, more_days
    )


def has_both_curves(context: Context) -> None:
    is_met = context.in_full and context.study.hazus and "restoration" in context.tables
    needs.require(is_met, "Only a single run compares curves with Hazus's.", "Run mainshock hazus.")


def compare_with_hazus(context: Context) -> Findings[HazusComparison]:
    study, service = context.study, context.tables["restoration"]["service"]
    assert study.hazus is not None
    if 1 - service.iloc[0] < (1 - service.min()) / 2:
        notes.warn(
            "hazus-later-mainshock",
            f"The study's worst day is day {service.idxmin():.3g}, but Hazus's curves start from "
            "their mainshock on day 0. To compare like with like, list the mainshock first.",
        )
    return comparison(read_counties(study.hazus), study, service)


def comparison(
    counties: Counties, study: Study, service: "pd.Series[float] | None"
) -> Findings[HazusComparison]:
    """The summary has Hazus's own days, and the table enough to draw. `service` is our curve."""
    names, given = _served(counties, study), completed(counties.service)
    first, last = given.columns.to_numpy(dtype=float)[[0, -1]]
    days = np.union1d(given.columns, first + (last - first) * np.linspace(0, 1, _CURVE_POINTS) ** 3)
    if service is not None:
        days = np.union1d(days, service.index)
    curves, _ = adjust_counties(counties, study, days[(days >= first) & (days <= last)])
    table = pd.DataFrame(index=pd.Index(np.union1d(days, curves.columns), name="day"))
    for column, curve in (
        ("service", service),
        ("hazus_service", counties.mean(given.loc[names])),
        ("adjusted_hazus_service", counties.mean(curves.loc[names])),
    ):
        if curve is not None:
            table[column] = np.interp(table.index, curve.index, curve, left=np.nan)
    listed = table.loc[given.columns]
    summary = {"counties": names, "days": listed.index.tolist()}
    summary |= {str(name): each.tolist() for name, each in listed.items()}
    return Findings(cast("HazusComparison", summary), {"hazus_comparison": table})


def _served(counties: Counties, study: Study) -> list[str]:
    assert study.hazus is not None
    by_folded = {name.casefold(): name for name in counties.service.index}
    wanted = study.hazus.counties
    if not wanted:
        if study.has_earthquake and len(by_folded) > 1:
            notes.warn(
                "hazus-all-counties",
                f"The restoration is set beside Hazus's curve for all {len(by_folded)} counties "
                "together. Name those that the utility serves in hazus.counties.",
            )
        return counties.service.index.tolist()
    if unknown := [name for name in wanted if name.casefold() not in by_folded]:
        raise InputError(
            f"hazus.counties names {some(unknown)}, which {study.hazus.file.name} lacks.",
            f"Use any of {some(by_folded.values(), 20)}.",
        )
    return list(dict.fromkeys(by_folded[name.casefold()] for name in wanted))
