"""Who loses water, and for how long."""

from mainshock.analyses import needs
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.recovery.outputs import TABLES, RecoverySummary
from mainshock.analyses.recovery.run import assess_recovery, check_recovery
from mainshock.analyses.recovery.view import view

ANALYSIS = Analysis(
    section="recovery",
    summary=RecoverySummary,
    tables=TABLES,
    needs=lambda _: [needs.earthquake, needs.suits_the_method],
    after=["damage", "totals", "response"],
    then=["customers", "goals", "restoration", "hazus_comparison"],
    run=assess_recovery,
    view=view,
    headlines=["lost_service_days", "days_to_full_service"],
    check=check_recovery,
    check_order=85,
)
