"""Who is cut off, and which pipes matter."""

from mainshock.analyses import needs
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.reliability.outputs import TABLES, ReliabilitySummary
from mainshock.analyses.reliability.run import assess_reliability, check_connectivity
from mainshock.analyses.reliability.view import view

ANALYSIS = Analysis(
    section="reliability",
    summary=ReliabilitySummary,
    tables=TABLES,
    needs=lambda _: [needs.located_damage, needs.nodes],
    after=["damage"],
    run=assess_reliability,
    view=view,
    headlines=["all_connected", "demand_connected"],
    check=check_connectivity,
    check_order=50,
)
