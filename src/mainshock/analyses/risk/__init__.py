"""What earthquakes cost a year."""

from mainshock.analyses import needs
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.risk.outputs import TABLES, RiskSummary
from mainshock.analyses.risk.run import assess_risk, check_risk, has_rates
from mainshock.analyses.risk.view import view

ANALYSIS = Analysis(
    section="risk",
    summary=RiskSummary,
    tables=TABLES,
    needs=lambda _: [has_rates, needs.earthquake],
    after=["damage", "totals"],
    run=assess_risk,
    view=view,
    headlines=["annual_loss"],
    check=check_risk,
    check_order=88,
)
