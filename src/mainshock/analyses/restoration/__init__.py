"""How service comes back."""

from mainshock.analyses import needs
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.restoration.outputs import TABLES, RestorationSummary
from mainshock.analyses.restoration.run import assess_restoration, check_restoration
from mainshock.analyses.restoration.view import view

ANALYSIS = Analysis(
    section="restoration",
    summary=RestorationSummary,
    tables=TABLES,
    needs=lambda _: [needs.earthquake, needs.suits_the_method],
    after=["damage", "totals"],
    then=["hazus_comparison"],
    run=assess_restoration,
    view=view,
    headlines=["lost_service_days", "days_to_full_service"],
    check=check_restoration,
    check_order=80,
)
