"""A study's adjustment of Hazus's county curves."""

import numpy as np

from mainshock.analyses.hazus.comparison import adjust_counties, comparison
from mainshock.analyses.hazus.curves import read_counties
from mainshock.analyses.restoration.empirical import say_lifelines
from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.wording import some
from mainshock.results.model import Results, gathered
from mainshock.study.provenance import resolved_study
from mainshock.study.schema import Study


def run_hazus(study: Study) -> Results:
    if (keys := study.hazus) is None:
        raise InputError(
            "The study names no curves from Hazus.", 'Add [hazus] with file = "curves.csv".'
        )
    with notes.gather() as said:
        notes.repeat(study.notes)
        counties = read_counties(keys)
        say_lifelines(study)
        if not study.earthquake:
            _warn_of_unused_crews(study)
        curves, days_lost = adjust_counties(counties, study)
        if len(late := curves.index[curves.iloc[:, -1] < 1 - 1e-9]):
            notes.warn(
                f"Service is not restored within {curves.columns[-1]:g} days in {some(late)}; "
                "losses count only that far."
            )
        beside = comparison(counties, study, None)
    table = counties.households.to_frame().assign(
        crew_factor=counties.crew_factor,
        mean_days_without_water=days_lost,
        lost_service_days=days_lost * counties.households,
    )
    table = table.join(curves.rename(columns="day_{:g}".format)).join(
        counties.service.rename(columns="hazus_day_{:g}".format)
    )
    lost = float(table["lost_service_days"].sum(skipna=False))
    rows = zip(curves.index, counties.crew_factor, curves.to_numpy().tolist(), strict=True)
    summary = {
        "title": study.title or f"Hazus curves of {keys.file.name}, adjusted",
        "hazus": {
            "days": curves.columns.tolist(),
            "service": counties.mean(curves).tolist(),
            "lost_service_days": None if np.isnan(lost) else lost,
            "counties": {
                name: {"crew_factor": factor, "service": row} for name, factor, row in rows
            },
        },
        "hazus_comparison": beside.summary,
    }
    tables = {"hazus": table.rename_axis("county"), **beside.tables}
    return gathered(summary, tables, said, resolved_study(study))


def _warn_of_unused_crews(study: Study) -> None:
    given, usual = study.restoration, type(study.restoration)()
    keys = ("crews", "assessment_days", "ramp_days", "work_hours_per_day", "repair_hours")
    if unused := [
        f"restoration.{key}" for key in keys if getattr(given, key) != getattr(usual, key)
    ]:
        notes.warn(
            f"Hazus's curves take no account of {some(unused)}. Give each county's crews or "
            "workers in a column of their table."
        )
