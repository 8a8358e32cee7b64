"""Which failures would cost most."""

from mainshock.analyses import needs
from mainshock.analyses.criticality.outputs import TABLES, CriticalitySummary
from mainshock.analyses.criticality.run import assess_criticality
from mainshock.analyses.criticality.view import view
from mainshock.analyses.protocol import Analysis

ANALYSIS = Analysis(
    section="criticality",
    summary=CriticalitySummary,
    tables=TABLES,
    needs=lambda _: [needs.pipes],
    then=["survival", "multi_attribute"],
    run=assess_criticality,
    view=view,
    check=lambda context: context.network and context.criticality,
    check_order=20,
)
