"""Who loses pressure."""

from mainshock.analyses import needs
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.service.outputs import TABLES, ServiceSummary
from mainshock.analyses.service.run import assess_service, check_model
from mainshock.analyses.service.view import view

ANALYSIS = Analysis(
    section="service",
    summary=ServiceSummary,
    tables=TABLES,
    needs=lambda _: [needs.located_damage, needs.hydraulics],
    after=["damage"],
    run=assess_service,
    view=view,
    headlines=["serviceability"],
    check=check_model,
    check_order=70,
)
