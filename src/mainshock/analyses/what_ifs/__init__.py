"""What would shorten the outage."""

from mainshock.analyses import needs
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.what_ifs.outputs import TABLES, WhatIfSummary
from mainshock.analyses.what_ifs.run import assess_what_ifs, has_what_ifs
from mainshock.analyses.what_ifs.view import view
from mainshock.study.loading import what_ifs
from mainshock.study.schema import Study


def _needs(study: Study) -> list[needs.Need]:
    if study.has_earthquake:
        what_ifs(study)  # a mistake in one is refused before any work is done
    return [needs.earthquake, has_what_ifs]


ANALYSIS = Analysis(
    section="what_ifs",
    summary=dict[str, WhatIfSummary],
    tables=TABLES,
    needs=_needs,
    after=["recovery", "customers", "goals", "restoration", "hazus_comparison"],
    run=assess_what_ifs,
    view=view,
)
