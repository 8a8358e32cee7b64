"""A study's adjustment of Hazus's county curves."""

import numpy as np

from mainshock.analyses.context import Context, Findings
from mainshock.analyses.hazus.comparison import adjust_counties, read_counties
from mainshock.analyses.hazus.outputs import HazusSummary
from mainshock.analyses.shared.crew_notes import note_lifelines
from mainshock.core import notes
from mainshock.core.wording import some
from mainshock.study.schema import Study


def adjust_curves(context: Context) -> Findings[HazusSummary]:
    study = context.study
    assert study.hazus is not None
    counties = read_counties(study.hazus)
    note_lifelines(study)
    if not study.has_earthquake:
        _warn_of_unused_crews(study)
    curves, days_lost = adjust_counties(counties, study)
    if len(late := curves.index[curves.iloc[:, -1] < 1 - 1e-9]):
        notes.warn(
            "hazus-not-restored",
            f"Service is not restored within {curves.columns[-1]:g} days in {some(late)}; "
            "losses count only that far.",
        )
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
    summary = HazusSummary(
        days=curves.columns.to_numpy().tolist(),
        service=counties.mean(curves).tolist(),
        lost_service_days=None if np.isnan(lost) else lost,
        counties={name: {"crew_factor": factor, "service": row} for name, factor, row in rows},
    )
    return Findings(summary, {"hazus": table.rename_axis("county")})


def _warn_of_unused_crews(study: Study) -> None:
    given, usual = study.restoration, type(study.restoration)()
    keys = ("crews", "assessment_days", "ramp_days", "work_hours_per_day", "repair_hours")
    if unused := [
        f"restoration.{key}" for key in keys if getattr(given, key) != getattr(usual, key)
    ]:
        notes.warn(
            "hazus-crews-unused",
            f"Hazus's curves take no account of {some(unused)}. Give each county's crews or "
            "workers in a column of their table.",
        )
